//! Critical values by cluster size.

use super::chart::{self, Axis, Frame, extent};
use super::scatter;
use super::svg::{self, BLUE, Canvas, Figure, INK, Key, PALETTE};
use crate::error::Result;
use crate::inference::{NullDistribution, Verdict};
use crate::scan::{Cluster, ScanResult, SizeCriticalValues};
use crate::text;

/// Beyond this, the numbers of clusters would only crowd each other.
const MOST_NUMBERED: usize = 20;

/// How strong a cluster of each size must be to be significant, with the observed clusters.
///
/// Each replicate's most likely cluster is a grey dot. Over them stand the
/// [critical values by size](ScanResult::critical_values_by_size), where a size has replicates
/// enough, and the classical critical value, which is the same for all sizes. The level is that of
/// the scan's [`DataDriven`](crate::scan::DataDriven) settings, or else 0.05.
///
/// ```
/// use episcan::plot::CriticalBySize;
/// use episcan::scan::DataDriven;
/// use episcan::{MonteCarlo, Scan};
///
/// let study = episcan::datasets::north_carolina()?.study()?;
/// let scan = Scan::circular(&study).data_driven(DataDriven::new().pooled());
/// let figure = CriticalBySize::new(&scan.run(&MonteCarlo::new(999))?).draw()?;
/// assert!(figure.svg().contains("By size, by rank"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CriticalBySize<'a> {
    result: &'a ScanResult,
    title: String,
    label: String,
}

impl<'a> CriticalBySize<'a> {
    /// Of this scan.
    pub fn new(result: &'a ScanResult) -> Self {
        Self {
            result,
            title: "Critical values by cluster size".into(),
            label: "Scan statistic".into(),
        }
    }

    /// The heading over the chart.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// The statistic's name, written beside its axis.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Draws the chart.
    ///
    /// # Errors
    /// If sequential stopping ended the run, or a statistic is beyond ±1e100.
    pub fn draw(&self) -> Result<Figure> {
        let (result, by_size) = (self.result, self.result.critical_values_by_size()?);
        let level = result.level();
        let nulls = || [&result.null].into_iter().chain(&result.further_null);
        let cloud = || {
            let outcomes = nulls().flat_map(NullDistribution::outcomes);
            outcomes.map(|outcome| [outcome.size as f64, outcome.statistic])
        };
        let place = |cluster: &Cluster| [cluster.areas.len() as f64, cluster.statistic];
        let found = || result.clusters.iter().map(place);
        chart::check_drawable("a statistic", cloud().chain(found()).map(|at| at[1]))?;

        let [_, largest] = extent(cloud().chain(found()).map(|at| at[0]));
        let fitted = by_size.iter().filter_map(|sizes| sizes.gumbel);
        let [_, by_chance] = extent(cloud().map(|at| at[1]).chain(fitted));
        let [_, strongest] = extent(found().map(|at| at[1]));
        let x = Axis::logarithmic("Areas in the cluster", [1.0, largest]);
        let y = Axis::of_scores(&self.label, by_chance, strongest);
        let mut canvas = Canvas::new(&self.title);
        let frame = Frame::draw(&mut canvas, x, y, 250.0);

        let replicates: usize = nulls().map(NullDistribution::replicates).sum();
        let key = scatter::cloud(&mut canvas, &frame, cloud());
        let mut legend = vec![(key, scatter::by_chance(replicates))];
        if let Ok(critical) = result.null.sample().critical_value(level) {
            let style = svg::dashed(INK, 1.2);
            canvas.line(frame.horizontal(critical), &style);
            let (percent, critical) = (text::percent(level), chart::number(critical, 4));
            legend.push((
                Key::Line(style),
                format!("{percent} critical value for all sizes, {critical}"),
            ));
        }
        let gumbel = steps(
            &mut canvas,
            &frame,
            &by_size,
            |sizes| sizes.gumbel,
            PALETTE[2],
        );
        let rank = steps(&mut canvas, &frame, &by_size, |sizes| sizes.rank, BLUE);
        legend.extend(rank.map(|key| (key, "By size, by rank".into())));
        legend.extend(gumbel.map(|key| (key, "By size, by Gumbel fit".into())));
        legend.extend(self.mark_clusters(&mut canvas, &frame));
        canvas.legend(&legend);
        if by_size.is_empty() || by_size.iter().any(|sizes| sizes.rank.is_none()) {
            canvas.note("Sizes with too few replicates have no critical value of their own.");
        }
        Ok(canvas.finish())
    }

    fn mark_clusters(&self, canvas: &mut Canvas, frame: &Frame) -> Vec<(Key, String)> {
        let settings = self.result.settings.data_driven;
        let level = self.result.level();
        let point = |cluster: &Cluster| {
            let test = self.result.pooled_test(cluster).or(cluster.data_driven);
            let by_size = test.map(|test| test.by_size.rank.verdict);
            let is_significant = by_size.map_or(cluster.p_value <= level, |verdict| {
                verdict == Verdict::Significant
            });
            (
                frame.at(cluster.areas.len() as f64, cluster.statistic),
                is_significant,
            )
        };
        let points = Vec::from_iter(self.result.clusters.iter().map(point));
        let labels = match settings {
            Some(_) => [
                "Cluster significant for its size",
                "Not significant for its size, or not judged",
            ],
            None => ["Significant cluster", "Cluster not significant"],
        };
        let legend = scatter::observed(canvas, &points, labels.map(String::from));
        scatter::number(canvas, frame, &points, 0..points.len().min(MOST_NUMBERED));
        legend
    }
}

/// A level stroke across each size or bin that has a value. Returns the legend's key if any has.
fn steps(
    canvas: &mut Canvas,
    frame: &Frame,
    by_size: &[SizeCriticalValues],
    value: fn(&SizeCriticalValues) -> Option<f64>,
    colour: &str,
) -> Option<Key> {
    let style = svg::stroke(colour, 2.0);
    let ends = |group: &SizeCriticalValues| {
        let ([first, last], value) = (group.sizes, value(group)?);
        Some([first as f64 - 0.5, last as f64 + 0.5].map(|size| frame.at(size, value)))
    };
    let mut is_drawn = false;
    let adjoin = |a: &SizeCriticalValues, b: &SizeCriticalValues| {
        a.sizes[1] + 1 == b.sizes[0] && value(a).is_some() == value(b).is_some()
    };
    for run in by_size
        .chunk_by(adjoin)
        .filter(|run| value(&run[0]).is_some())
    {
        canvas.line(run.iter().filter_map(ends).flatten(), &style);
        is_drawn = true;
    }
    is_drawn.then_some(Key::Line(style))
}
