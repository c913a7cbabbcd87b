//! Local indicators of spatial association.

use super::discovery::{q_values, replicates_for_one};
use super::neighbourhoods::Neighbourhood;
use super::result::{LisaArea, LisaResult, Quadrant, Spot};
use super::tally::{Reached, Tally};
use super::warnings;
use crate::classical::{Counts, Field};
use crate::error::{Error, Result};
use crate::geography::{Locations, Weights};
use crate::inference::MonteCarlo;
use crate::null::NullModel;
use crate::number::Number;
use crate::stored::FormatVersion;
use crate::study::Study;
use crate::{check, rounding};

/// The most areas times replicates that [`Lisa::advised_replicates`] asks for.
const MOST_WORK: usize = 500_000_000;

/// Which areas are hot or cold spots, and which differ from their neighbours? Local Moran's I and
/// Getis and Ord's G* for every area.
///
/// With z the m areas' values less their mean, and s² = Σz² / m:
///
/// - Iᵢ = zᵢ Σⱼ wᵢⱼ zⱼ / s². It is positive where an area is like its neighbours.
/// - G*ᵢ = Σⱼ wᵢⱼ zⱼ / (s √((m Σⱼ wᵢⱼ² - (Σⱼ wᵢⱼ)²) / (m - 1))), where the area is its own
///   neighbour, as heavy as its heaviest one. It is positive where the neighbourhood is high.
///
/// On a study the replicates redraw the cases, which allows for unequal populations. Given values
/// are permuted conditionally: each area keeps its own, and the others are shuffled, so the two
/// statistics have the same p-value. P-values are twice the nearer tail's. An area is a discovery
/// by Benjamini and Hochberg's rule, for each statistic apart, which needs many
/// [replicates](Self::advised_replicates). Memory does not grow with the areas times the replicates.
///
/// A spot is the centre of a high or low neighbourhood, and its own value may be ordinary. High
/// and low are relative to the map, so a strong cluster can make the rest cold. For a cluster's
/// extent, or for a rare disease, prefer a [`Scan`](crate::Scan).
///
/// ```
/// use episcan::local::{Lisa, Spot};
/// use episcan::{MonteCarlo, Weights};
///
/// let tracts = episcan::datasets::new_york()?;
/// let weights = Weights::binary(&tracts.neighbours).row_standardised();
/// let lisa = Lisa::of_values(&tracts.locations, &tracts.exposure, weights)?;
/// let result = lisa.run(&MonteCarlo::new(lisa.advised_replicates()))?;
/// assert!(result.spots(Spot::Hot).count() > 10 && result.warnings.is_empty());
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// Anselin (1995), Local indicators of spatial association: LISA, *Geographical Analysis* 27. Ord
/// and Getis (1995), Local spatial autocorrelation statistics, in the same volume. Benjamini and
/// Hochberg (1995), Controlling the false discovery rate, *Journal of the Royal Statistical
/// Society B* 57.
#[derive(Debug, Clone)]
pub struct Lisa {
    pub(crate) locations: Locations,
    pub(crate) field: Field,
    pub(crate) is_permuting: bool,
    weights: Weights,
    /// The areas that have a value, and the neighbourhood of each.
    areas: Vec<usize>,
    neighbourhoods: Vec<Neighbourhood>,
    rate: f64,
}

impl Lisa {
    /// The statistics of the SMRs, y / E. Areas with no baseline are left out, and leave their
    /// weight to an area's other neighbours.
    ///
    /// # Errors
    /// If the weights are of another map or have no link, there is no case, or every area has the
    /// same SMR.
    pub fn new(study: &Study, weights: impl Into<Weights>) -> Result<Self> {
        Self::of(study.locations(), Field::smr(study)?, weights.into())
    }

    /// The statistics of the [empirical Bayes index](crate::global::Moran::empirical_bayes), in
    /// which small populations weigh less.
    ///
    /// # Errors
    /// As [`Lisa::new`].
    pub fn empirical_bayes(study: &Study, weights: impl Into<Weights>) -> Result<Self> {
        let field = Field::EmpiricalBayes(Counts::new(study)?);
        Self::of(study.locations(), field, weights.into())
    }

    /// The statistics of any values. The areas need no coordinates.
    ///
    /// # Errors
    /// If the values or the weights are of another map, there is no link, a value is not finite,
    /// or all are equal.
    pub fn of_values(
        locations: &Locations,
        values: impl IntoIterator<Item: Number>,
        weights: impl Into<Weights>,
    ) -> Result<Self> {
        let values = check::collect(values);
        check::length("the values", values.len(), locations.areas())?;
        let field = Field::given(values).map_err(|error| locations.name(error))?;
        Self::of(locations, field, weights.into()).map(Self::permuting)
    }

    fn of(locations: &Locations, field: Field, weights: Weights) -> Result<Self> {
        let areas = Vec::from_iter((0..locations.areas()).filter(|&area| field.has_value(area)));
        let neighbourhoods = Neighbourhood::each(&weights, &field, &areas)?;
        field.varying("local autocorrelation")?;
        Ok(Self {
            locations: locations.clone(),
            field,
            is_permuting: false,
            weights,
            areas,
            neighbourhoods,
            rate: 0.05,
        })
    }

    /// Permutes a study's SMRs or indices conditionally, as most GIS programs do, in place of
    /// redrawing its cases.
    #[must_use]
    pub fn permuting(mut self) -> Self {
        self.is_permuting = true;
        self
    }

    /// The share of the discoveries that may be false, on average. The default is 0.05.
    #[must_use]
    pub fn false_discovery_rate(mut self, rate: f64) -> Self {
        self.rate = rate;
        self
    }

    /// Enough replicates for one area to be a discovery on its own: twice the areas over the false
    /// discovery rate, from 999 to 999,999. They are kept to 5 × 10⁸ over the areas, which at 0.05
    /// is too few beyond 3,500 areas.
    pub fn advised_replicates(&self) -> usize {
        let areas = self.areas.len();
        let wanted = replicates_for_one(areas, self.rate)
            .min(MOST_WORK / areas)
            .min(999_999);
        (wanted + 1).next_multiple_of(1000) - 1
    }

    /// Runs the tests under the usual null model.
    ///
    /// # Errors
    /// If the false discovery rate is not between 0 and 1, the run is to be stopped sequentially,
    /// and as [`MonteCarlo::simulate`].
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<LisaResult> {
        let null = (!self.is_permuting).then(|| self.field.null());
        let mut result = self.tested(null.as_deref(), monte_carlo)?;
        let doubt = match (&self.field, self.field.study()) {
            (Field::Smr(_), Some(study)) if self.is_permuting => warnings::permuted_ratios(study),
            (_, Some(study)) if !self.is_permuting => {
                warnings::overdispersion(&result, study, &self.weights)
            }
            _ => None,
        };
        result.warnings.extend(doubt);
        Ok(result)
    }

    /// Runs the tests under any null model of the study's cases, or of the given values.
    ///
    /// # Errors
    /// As [`run`](Self::run), and if a study's values are to be [permuted](Self::permuting).
    pub fn run_under(&self, null: &dyn NullModel, monte_carlo: &MonteCarlo) -> Result<LisaResult> {
        if self.is_permuting && self.field.study().is_some() {
            let requirement = "left out under another null model";
            return Err(Error::invalid_setting("permuting", "given", requirement));
        }
        self.tested(Some(null), monte_carlo)
    }

    fn tested(&self, null: Option<&dyn NullModel>, monte_carlo: &MonteCarlo) -> Result<LisaResult> {
        check::level("the false discovery rate", self.rate)?;
        let mut tally = Tally::new(&self.field, &self.neighbourhoods);
        let (counts, record) = tally.run(null, monte_carlo)?;
        let (areas, undiscovered) = self.judged(&tally, &counts, record.replicates());
        let mut result = LisaResult {
            format_version: FormatVersion,
            values: match self.field.study() {
                Some(_) => format!("the {}", self.field.name()),
                None => "the given values".into(),
            },
            false_discovery_rate: self.rate,
            null_model: null.map_or("conditional permutation".into(), NullModel::name),
            replicates: record.replicates(),
            seed: record.seed(),
            areas,
            warnings: Vec::new(),
        };
        let few = warnings::few_replicates(&result, undiscovered.into_iter());
        result.warnings = warnings::islands(&result).into_iter().chain(few).collect();
        Ok(result)
    }

    /// Every area's row, and the counts of the tests that made no discovery.
    fn judged(
        &self,
        tally: &Tally<'_>,
        counts: &[[Reached; 2]],
        replicates: usize,
    ) -> (Vec<LisaArea>, Vec<Reached>) {
        let p_values = [0, 1].map(|statistic| {
            let p_value = |(around, counts): (&Neighbourhood, &[Reached; 2])| {
                (!around.links.is_empty()).then(|| counts[statistic].p_value(replicates))
            };
            Vec::from_iter(self.neighbourhoods.iter().zip(counts).map(p_value))
        });
        let q_values = p_values.each_ref().map(|p_values| q_values(p_values));
        let values = self.field.values(self.field.observed());
        let blank = |area: usize| LisaArea {
            id: self.locations.id(area),
            ..LisaArea::default()
        };
        let mut areas = Vec::from_iter((0..self.locations.areas()).map(blank));
        let mut undiscovered = Vec::new();
        for (at, around) in self.neighbourhoods.iter().enumerate() {
            let scores = tally.observed[at];
            // A neighbourhood can be low for so high an area, and yet above the mean with it. A
            // statistic that is extreme against its own sign has no class.
            let [is_patterned, is_spot] = [0, 1].map(|statistic| {
                let (reached, q_value) = (counts[at][statistic], q_values[statistic][at]);
                let is_kept = q_value.is_some_and(|q| rounding::is_within(q, self.rate));
                undiscovered.extend((!is_kept).then_some(reached));
                is_kept && (reached.above < reached.below) == (scores[statistic] > 0.0)
            });
            let quadrant = match (tally.values[at] > 0.0, scores[0] > 0.0) {
                (true, true) => Quadrant::HighHigh,
                (false, true) => Quadrant::LowLow,
                (true, false) => Quadrant::HighLow,
                (false, false) => Quadrant::LowHigh,
            };
            let area = &mut areas[self.areas[at]];
            *area = LisaArea {
                id: std::mem::take(&mut area.id),
                value: Some(values[at]),
                moran: Some(around.weight * scores[0] + 0.0),
                moran_p_value: p_values[0][at],
                moran_q_value: q_values[0][at],
                quadrant: is_patterned.then_some(quadrant),
                g_star: around.g_star(scores[1]),
                g_star_p_value: p_values[1][at],
                g_star_q_value: q_values[1][at],
                spot: is_spot.then_some(if scores[1] > 0.0 {
                    Spot::Hot
                } else {
                    Spot::Cold
                }),
            };
        }
        (areas, undiscovered)
    }
}
