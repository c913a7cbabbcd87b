//! Tango's index at the best of several scales.

use super::closeness::Closeness;
use super::tango::traces;
use crate::check;
use crate::classical::Counts;
use crate::error::Result;
use crate::geography::Locations;
use crate::inference::{HypothesisTest, TestSummary};
use crate::null::NullModel;
use crate::number::Number;
use crate::statistic::{Batch, Outcome, TestStatistic};
use crate::study::Study;

/// How many scales [`MaximisedTango::scales_for`] gives.
const SCALES: i32 = 6;

/// Do excesses of cases lie near each other at any of several scales?
///
/// The outcome is [`Tango`](super::Tango)'s index at each scale, less its null mean and over its
/// standard deviation. The p-value compares the observed map's smallest p-value over the scales
/// with each replicate's own smallest (see [`parts`](crate::statistic::Outcome::parts)), so it allows for
/// the search. The statistic is the largest standardised index, reached at the detail
/// `best_scale`. Memory and time are those of Tango's test for each scale.
///
/// ```
/// use episcan::inference::HypothesisTest;
/// use episcan::{MonteCarlo, global::MaximisedTango};
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let result = MaximisedTango::new(&study, [1.0, 5.0, 25.0])?.run(&MonteCarlo::new(999))?;
/// assert!(result.p_value < 0.01 && result.unadjusted_p_values().len() == 3);
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// Tango (2000), A test for spatial disease clustering adjusted for multiple testing, *Statistics
/// in Medicine* 19.
#[derive(Debug, Clone)]
pub struct MaximisedTango {
    counts: Counts,
    scales: Vec<f64>,
    matrices: Vec<Closeness>,
    traces: Vec<(f64, f64)>,
}

impl MaximisedTango {
    /// The test over `scales` in the map's unit of distance.
    ///
    /// # Errors
    /// If there is no scale, or as [`Tango::new`](super::Tango::new).
    pub fn new(study: &Study, scales: impl IntoIterator<Item: Number>) -> Result<Self> {
        let (counts, scales) = (Counts::new(study)?, check::collect(scales));
        let matrices = Closeness::each(study, &scales)?;
        let traces = matrices
            .iter()
            .zip(&scales)
            .map(|(matrix, &scale)| traces(matrix, scale));
        Ok(Self {
            counts,
            traces: traces.collect::<Result<_>>()?,
            scales,
            matrices,
        })
    }

    /// Six scales that depend on the map alone: in equal ratios from half the median distance
    /// between an area and its nearest, to a quarter of the map's width. Each has two significant
    /// digits. There are fewer if the map is too small for six, and none if it is one point.
    pub fn scales_for(locations: &Locations) -> Vec<f64> {
        let points = locations.points();
        let gap = |&point: &[f64; 2]| {
            locations
                .nearest(point)
                .map(|to| to.distance())
                .find(|&d| d > 0.0)
        };
        let gaps: Option<Vec<f64>> = points.iter().map(gap).collect();
        let Some(mut gaps) = gaps else {
            return Vec::new();
        };
        gaps.sort_unstable_by(f64::total_cmp);
        let farthest = |point: [f64; 2]| {
            locations
                .nearest(point)
                .last()
                .map(|to| (points[to.area()], to.distance()))
        };
        let corner = points
            .iter()
            .copied()
            .min_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let width = corner
            .and_then(farthest)
            .and_then(|(end, _)| farthest(end))
            .map_or(0.0, |(_, width)| width);
        let least = gaps[gaps.len() / 2] / 2.0;
        let ratio = (width / 4.0 / least).max(1.0);
        let scale = |step: i32| least * libm::pow(ratio, f64::from(step) / f64::from(SCALES - 1));
        let mut scales: Vec<f64> = (0..SCALES)
            .filter_map(|step| format!("{:.1e}", scale(step)).parse().ok())
            .collect();
        scales.dedup();
        scales
    }

    fn standardise(&self, total: f64, indices: &[f64]) -> Vec<f64> {
        let factor = Some(self.counts.variance_factor())
            .filter(|&factor| factor > 0.0)
            .unwrap_or(1.0);
        let score = |(index, (first, second)): (&f64, &(f64, f64))| {
            (index * total / factor - first) / (2.0 * second).sqrt()
        };
        indices.iter().zip(&self.traces).map(score).collect()
    }
}

impl TestStatistic for MaximisedTango {
    type Outcome = Vec<f64>;

    fn evaluate(&self, cases: &[f64]) -> Vec<f64> {
        let indices: Vec<f64> = self
            .matrices
            .iter()
            .map(|matrix| matrix.index(cases))
            .collect();
        self.standardise(cases.iter().sum(), &indices)
    }

    fn evaluate_batch(&self, batch: &Batch<'_>) -> Result<Vec<Vec<f64>>> {
        Closeness::indices(&self.matrices, batch, |total, indices| {
            self.standardise(total, indices)
        })
    }

    fn name(&self) -> String {
        "Maximised Tango".into()
    }

    fn cells(&self) -> Option<usize> {
        Some(self.observed().len())
    }

    fn check(&self, cases: &[f64]) -> Result<()> {
        Counts::check(cases)
    }
}

impl HypothesisTest for MaximisedTango {
    fn observed(&self) -> &[f64] {
        self.counts.study.cases()
    }

    fn null_model(&self) -> Box<dyn NullModel + '_> {
        self.counts.null()
    }

    fn summary(&self) -> Result<TestSummary> {
        let scores = self.evaluate(self.observed());
        let best = scores
            .iter()
            .position(|&score| score == scores.value())
            .unwrap_or(0);
        Ok(TestSummary::new(scores.value())
            .list("scales", &self.scales)
            .detail("best_scale", self.scales[best]))
    }
}
