//! Runs a multi-objective scan: the observed front, then the replicates.

use std::borrow::Cow;

use super::builder::ParetoScan;
use super::dispersion::outside_clusters;
use super::front::Front;
use super::point::ParetoPoint;
use super::result::{FractionFront, ParetoResult};
use super::set::ParetoSet;
use super::settings::ParetoSettings;
use super::statistic::Fronts;
use crate::check;
use crate::error::{Error, Result};
use crate::geography::Neighbours;
use crate::inference::{Gumbel, MonteCarlo, NullDistribution};
use crate::null::NullModel;
use crate::scan::cluster::Span;
use crate::scan::dispersion;
use crate::scan::shapes::Genetic;
use crate::scan::warnings::of_fractions;
use crate::stored::FormatVersion;
use crate::zone::{Window, ZoneCounts, ZoneFamily};

/// A zone of the observed map.
#[derive(Clone)]
struct Found {
    areas: Vec<usize>,
    window: Window,
    fraction: f64,
}

impl ParetoScan {
    /// Finds the front, and tests it under the scan's own [null model](Self::null_model).
    ///
    /// # Errors
    /// If a setting is out of range, the limit admits no zone, the map is too large, a graph or a
    /// regularity does not fit it, there are fewer than 10 replicates, sequential stopping is set,
    /// or as [`MonteCarlo::simulate`].
    pub fn run(&self, monte_carlo: &MonteCarlo) -> Result<ParetoResult> {
        self.test(None, monte_carlo)
    }

    /// As [`run`](Self::run), under another null model. Its cases may be fractional and its total
    /// may vary: each map's zones are compared with that map's own rate.
    ///
    /// # Errors
    /// As [`run`](Self::run) and [`Scan::run_under`](crate::Scan::run_under).
    pub fn run_under(
        &self,
        null: &dyn NullModel,
        monte_carlo: &MonteCarlo,
    ) -> Result<ParetoResult> {
        let circular = self.circular();
        circular.refuse_overdispersed("a run under another null model")?;
        let mut result = self.test(Some(null), monte_carlo)?;
        result.warnings.extend(circular.unseen_rise(null));
        Ok(result)
    }

    /// As [`run`](Self::run), with the replicates of an earlier run on a map with the same total
    /// of cases. It costs about two replicates, and is meant for studies of power.
    ///
    /// ```
    /// use episcan::null::ReplicateRng;
    /// use episcan::scan::ParetoScan;
    /// use episcan::{MonteCarlo, NullModel};
    ///
    /// let scan = ParetoScan::new(&episcan::datasets::north_carolina()?.study()?);
    /// let earlier = scan.run(&MonteCarlo::new(99))?;
    /// let other = scan.with_cases(scan.null_model().draw(&mut ReplicateRng::new(7, 0)))?;
    /// assert_eq!(other.run_against(&earlier.null)?, other.run(&MonteCarlo::new(99))?);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the replicates are not those that it would draw.
    pub fn run_against(&self, null: &NullDistribution<ParetoSet>) -> Result<ParetoResult> {
        self.judge(None, |fronts, model| {
            let end = null.ranges().last().map_or(0, |range| range.end);
            let next = MonteCarlo::range(end..end.saturating_add(1))
                .seed(null.seed())
                .threads(1);
            // Only replicates of one analysis merge.
            next.simulate(fronts, model)?.merge(null.clone())?;
            Ok(null.clone())
        })
    }

    /// The null model that [`run`](Self::run) uses, which is that of
    /// [`Scan::null_model`](crate::Scan::null_model).
    pub fn null_model(&self) -> Box<dyn NullModel + Send> {
        self.circular().null_model()
    }

    fn test(&self, null: Option<&dyn NullModel>, monte_carlo: &MonteCarlo) -> Result<ParetoResult> {
        monte_carlo.refuse_stopping("the multi-objective scan")?;
        // A front, and its points again in the bands, at about 3 sqrt(areas) points each.
        monte_carlo.check_replicates(64 * self.cells.study.areas().isqrt())?;
        if monte_carlo.replicates() < Gumbel::FEWEST_REPLICATES {
            return Err(Error::TooFewReplicates {
                what: "fitting the bands".into(),
                needed: Gumbel::FEWEST_REPLICATES,
                found: monte_carlo.replicates(),
            });
        }
        self.judge(null, |fronts, null| monte_carlo.simulate(fronts, null))
    }

    /// Without a `null` model it is the scan's own.
    fn judge(
        &self,
        null: Option<&dyn NullModel>,
        simulate: impl FnOnce(&Fronts<'_>, &dyn NullModel) -> Result<NullDistribution<ParetoSet>>,
    ) -> Result<ParetoResult> {
        let mut settings = self.settings.clone();
        if let Some(genetic) = &self.genetic {
            (settings.zones, settings.fractions) = (Some(genetic.name()), Vec::new());
        }
        settings.check()?;
        let circular = self.circular();
        let fronts = Fronts::new(self, &circular)?;
        let graph = self.graph()?;
        let (front, fraction_fronts) = observe(&fronts, &settings)?;
        let knees = front.knees();
        let point = |(slot, (objectives, zone)): (usize, &([f64; 2], Found))| ParetoPoint {
            is_knee: knees.contains(&slot),
            pieces: Some(graph.pieces(zone.areas.iter().copied()).len()),
            ..self.describe(&fronts, *objectives, zone)
        };
        let dispersion = match null.is_none() && settings.overdispersion.is_none() {
            true => outside_clusters(
                &circular,
                self.pieces(&fronts, &front, &graph)?,
                fronts.search().windows().len(),
            )?,
            false => None,
        };
        let mut warnings = Vec::from_iter(of_fractions(&self.cells.raw().cases));
        warnings.extend(dispersion.and_then(|own| dispersion::warning(&self.cells, own)));
        let result = ParetoResult {
            format_version: FormatVersion,
            p_value: 1.0,
            front: front.entries().iter().enumerate().map(point).collect(),
            fraction_fronts,
            bands: Vec::new(),
            isolines: Vec::new(),
            settings,
            warnings,
            dispersion,
            null: match null {
                Some(null) => simulate(&fronts, null)?,
                None => simulate(&fronts, &circular.null_model())?,
            },
        };
        result.judged()
    }

    /// The graph in which pieces are counted.
    fn graph(&self) -> Result<Cow<'_, Neighbours>> {
        let locations = self.cells.study.locations();
        let given = self
            .neighbours
            .as_ref()
            .or(self.genetic.as_ref().map(Genetic::graph));
        let graph = given.map_or_else(|| Cow::Owned(Neighbours::gabriel(locations)), Cow::Borrowed);
        check::length("the neighbour graph", graph.areas(), locations.areas())?;
        Ok(graph)
    }

    /// The pieces of the zone with the highest product of its objectives. Unlike the best zone, it
    /// is the same in every range of replicates.
    fn pieces(
        &self,
        fronts: &Fronts<'_>,
        front: &ParetoSet<Found>,
        graph: &Neighbours,
    ) -> Result<Vec<ParetoPoint>> {
        let product = |entry: &&([f64; 2], Found)| entry.0[0] * entry.0[1];
        let Some((_, zone)) = front
            .entries()
            .iter()
            .max_by(|a, b| product(a).total_cmp(&product(b)))
        else {
            return Ok(Vec::new());
        };
        let describe = |areas: Vec<usize>| {
            let piece = Found {
                areas,
                ..zone.clone()
            };
            let llr = fronts
                .search()
                .scorer
                .admitted(&self.counts(fronts, &piece))?;
            Ok(self.describe(fronts, [llr, 1.0], &piece))
        };
        graph
            .pieces(zone.areas.iter().copied())
            .into_iter()
            .map(describe)
            .collect()
    }

    /// A zone's real counts, whatever their weights.
    fn counts(&self, fronts: &Fronts<'_>, zone: &Found) -> ZoneCounts<'static> {
        let (search, cells) = (fronts.search(), self.cells.raw());
        let totals = match self.cells.weighting {
            Some(_) => &[cells.study.total_cases(), cells.study.total_baseline()],
            None => search
                .scorer
                .layout
                .totals(&search.observed, zone.window.frame),
        };
        let sum = |table: &[f64]| {
            let during =
                |area: &usize| &table[area * cells.periods()..][zone.window.periods.clone()];
            zone.areas.iter().flat_map(during).sum()
        };
        ZoneCounts::new(
            sum(&cells.cases),
            sum(&cells.baseline),
            totals[0],
            totals[1],
        )
    }

    fn describe(
        &self,
        fronts: &Fronts<'_>,
        [llr, regularity]: [f64; 2],
        zone: &Found,
    ) -> ParetoPoint {
        let (areas, window) = (&zone.areas, &zone.window);
        let counts = self.counts(fronts, zone);
        let locations = self.cells.study.locations();
        ParetoPoint {
            areas: areas.iter().map(|&area| locations.id(area)).collect(),
            indices: areas.clone(),
            llr,
            occupation: match self.regularity {
                Some(_) => fronts.occupation(areas),
                None => regularity,
            },
            regularity: self.regularity.as_ref().map(|_| regularity),
            fraction: zone.fraction,
            span: Span::of(&self.cells, &window.periods),
            cases: counts.cases,
            expected: counts.expected(),
            relative_risk: counts.relative_risk(),
            ..ParetoPoint::default()
        }
    }
}

/// The observed map's front, and each fraction's own.
fn observe(
    fronts: &Fronts<'_>,
    settings: &ParetoSettings,
) -> Result<(ParetoSet<Found>, Vec<FractionFront>)> {
    let of_fraction = |fraction: f64| {
        fronts.observed(fraction, |window, areas| Found {
            areas: areas.collect(),
            window: window.clone(),
            fraction,
        })
    };
    if settings.zones.is_some() {
        return Ok((of_fraction(1.0)?, Vec::new()));
    }
    let (mut union, mut each) = (Front::new(), Vec::new());
    for &fraction in &settings.fractions {
        let mut zones = ParetoSet::new();
        for &([llr, regularity], ref zone) in of_fraction(fraction)?.entries() {
            zones.insert([llr, regularity], zone.areas.clone());
            if regularity > union.regularity_to_beat(llr) {
                union.insert([llr, regularity], zone.clone());
            }
        }
        each.push(FractionFront { fraction, zones });
    }
    Ok((union.finish(), each))
}
