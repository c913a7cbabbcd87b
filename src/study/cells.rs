//! The one form in which a scan sees any data.

use std::ops::Range;
use std::slice;
use std::sync::Arc;

use super::adjustment::Adjustment;
use super::spatial::{Baseline, Study};
use super::tally::Tally;
use crate::check;
use crate::error::{Error, Result};

/// What the numbers of a cell are.
#[derive(Debug, Clone)]
pub(crate) enum Content {
    /// A count of cases, against the baseline.
    Counts,
    /// A count for each of these categories. The baseline is their sum.
    Categories(Vec<String>),
    /// The sums of the observations' values. The baseline is their number.
    Observations(Arc<Records>),
    /// A count for each of these streams, against its own baseline.
    Streams(Vec<(String, Cells)>),
}

/// Observations in the order of their cells.
#[derive(Debug)]
pub(crate) struct Records {
    pub(crate) cells: Vec<usize>,
    /// `width` values for each observation.
    pub(crate) values: Vec<f64>,
    pub(crate) width: usize,
    /// Whether the first value counts events, which are then a zone's cases. Otherwise every
    /// observation is one.
    pub(crate) has_events: bool,
}

/// The totals that chance leaves as they are.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Fixed {
    Total,
    EachPeriod,
    EachPlace,
    /// Both of those, in each stratum if there are several: the data are cases alone.
    Margins(Option<Arc<[Tally]>>),
}

/// A *cell* is an area in one period. It holds a few numbers that add up over a zone.
#[derive(Debug, Clone)]
pub(crate) struct Cells {
    /// Each area's totals.
    pub(crate) study: Study,
    /// The periods' names, if the data are over time.
    pub(crate) labels: Option<Arc<[String]>>,
    pub(crate) content: Content,
    /// The observed map: the numbers that chance moves, cell by cell and area by area. Streams
    /// stand one after another.
    pub(crate) cases: Arc<Vec<f64>>,
    /// One number for each cell. Streams have their own, and leave this empty.
    pub(crate) baseline: Arc<Vec<f64>>,
    pub(crate) fixed: Fixed,
    pub(crate) adjustments: Vec<Adjustment>,
    /// If the cases and the baseline are weighted for overdispersion, what they were made from.
    pub(crate) weighting: Option<Arc<Weighting>>,
}

/// What weighted cells were made from.
#[derive(Debug)]
pub(crate) struct Weighting {
    pub(crate) raw: Cells,
    /// Each cell's mean count.
    pub(crate) means: Vec<f64>,
    /// The φ of a variance E + φE².
    pub(crate) dispersion: f64,
    /// The cases that a unit of baseline expects, if that does not come from the map.
    pub(crate) known_rate: Option<f64>,
}

impl Cells {
    pub(crate) fn new(
        study: Study,
        labels: Option<Arc<[String]>>,
        content: Content,
        [cases, baseline]: [Vec<f64>; 2],
    ) -> Self {
        Self {
            study,
            labels,
            content,
            cases: Arc::new(cases),
            baseline: Arc::new(baseline),
            fixed: Fixed::Total,
            adjustments: Vec::new(),
            weighting: None,
        }
    }

    pub(crate) fn of(study: &Study) -> Self {
        let tables = [study.cases().to_vec(), study.baseline().to_vec()];
        Self::new(study.clone(), None, Content::Counts, tables)
    }

    /// Several streams of counts on one map. Their baselines add up to limit a zone's size.
    pub(crate) fn of_streams(streams: Vec<(String, Self)>) -> Result<Self> {
        check::at_least("the number of streams", streams.len(), 2)?;
        let (first_label, first) = &streams[0];
        let (places, areas) = (first.study.locations(), first.study.areas());
        let (mut cases, mut baseline) = (vec![0.0; areas], vec![0.0; areas]);
        for (label, stream) in &streams {
            let own = stream.study.locations();
            let faults = [
                (
                    !matches!(stream.content, Content::Counts),
                    "is not of counts",
                ),
                (stream.weighting.is_some(), "allows for overdispersion"),
                (own.areas() != areas, "has another number of areas"),
                (
                    own.ids() != places.ids(),
                    "has other ids, or has them in another order",
                ),
                (own.points() != places.points(), "has other coordinates"),
                (stream.labels != first.labels, "has other periods"),
                (
                    stream.adjustments != first.adjustments,
                    "is adjusted otherwise",
                ),
            ];
            if let Some((_, fault)) = faults.iter().find(|fault| fault.0) {
                let reason = format!(
                    "the stream {label:?} {fault}; all must be counts on the areas and periods of \
                     {first_label:?}"
                );
                return Err(Error::undefined("a scan of several streams", reason));
            }
            crate::linear::add_scaled(&mut cases, 1.0, stream.study.cases());
            crate::linear::add_scaled(&mut baseline, 1.0, stream.study.baseline());
        }
        let is_uniform = streams
            .iter()
            .all(|(_, own)| own.study.kind() == first.study.kind());
        let kind = if is_uniform {
            first.study.kind()
        } else {
            Baseline::Population
        };
        let maps = streams
            .iter()
            .flat_map(|(_, own)| own.cases.iter().copied());
        Ok(Self {
            study: Study::new(kind, places, cases, baseline)?,
            labels: first.labels.clone(),
            cases: Arc::new(maps.collect()),
            baseline: Arc::default(),
            fixed: first.fixed.clone(),
            adjustments: first.adjustments.clone(),
            weighting: None,
            content: Content::Streams(streams),
        })
    }

    pub(crate) fn periods(&self) -> usize {
        self.labels.as_ref().map_or(1, |labels| labels.len())
    }

    /// How many of a cell's numbers chance moves.
    pub(crate) fn width(&self) -> usize {
        match &self.content {
            Content::Counts => 1,
            Content::Categories(labels) => labels.len(),
            Content::Observations(records) => records.width,
            Content::Streams(streams) => streams.len(),
        }
    }

    /// 0 unless the cases are in categories.
    pub(crate) fn categories(&self) -> usize {
        match &self.content {
            Content::Categories(labels) => labels.len(),
            _ => 0,
        }
    }

    /// The streams, or else these cells as the only one.
    pub(crate) fn streams(&self) -> impl Iterator<Item = &Self> + Clone {
        let (streams, alone) = match &self.content {
            Content::Streams(streams) => (&streams[..], &[][..]),
            _ => (&[][..], slice::from_ref(self)),
        };
        streams.iter().map(|stream| &stream.1).chain(alone)
    }

    /// Whether the data are one series of cases against one baseline.
    pub(crate) fn has_one_series(&self) -> bool {
        matches!(self.content, Content::Counts | Content::Observations(_))
    }

    /// Whether the data are a table of counts or categories alone, without strata or adjustments.
    pub(crate) fn is_simple(&self) -> bool {
        matches!(self.content, Content::Counts | Content::Categories(_))
            && self.adjustments.is_empty()
            && self.weighting.is_none()
            && !matches!(self.fixed, Fixed::Margins(Some(_)))
    }

    /// Whether a cell can hold no more cases than its baseline.
    pub(crate) fn is_bernoulli(&self) -> bool {
        self.study.kind() == Baseline::Trials
    }

    /// Whether the data are cases alone, so that chance keeps the totals of a table's rows and
    /// columns.
    pub(crate) fn keeps_margins(&self) -> bool {
        matches!(self.fixed, Fixed::Margins(_)) || self.categories() > 0
    }

    /// For each cell, whether it belongs to these areas during these periods.
    pub(crate) fn mask(&self, areas: &[usize], window: Option<Range<usize>>) -> Result<Vec<bool>> {
        let (count, periods) = (self.study.areas(), self.periods());
        let window = window.unwrap_or(0..periods);
        if window.is_empty() || window.end > periods {
            let requirement = format!("a part of 0..{periods}");
            return Err(Error::invalid_setting(
                "the span of periods",
                format!("{window:?}"),
                requirement,
            ));
        }
        let mut inside: Vec<bool> = vec![false; count * periods];
        for &area in areas {
            check::area_index("a zone's area index", area, count)?;
            inside[area * periods..][window.clone()].fill(true);
        }
        Ok(inside)
    }

    /// Refuses a map that a custom null model could draw but the data's model cannot explain.
    #[inline(always)]
    pub(crate) fn check_map(&self, map: &[f64]) -> Result<()> {
        check::length("the map", map.len(), self.cases.len())?;
        let length = map.len() / self.streams().count();
        for (stream, map) in self.streams().zip(map.chunks(length)) {
            // Without a branch this is vector code; the slow search is for the message.
            let is_bernoulli = stream.is_bernoulli();
            let holds = |all: bool, (&count, &baseline): (&f64, &f64)| {
                all & (count >= 0.0) & (count <= capacity(baseline, is_bernoulli))
            };
            if !matches!(stream.content, Content::Counts)
                || !map.iter().zip(stream.baseline.iter()).fold(true, holds)
            {
                stream.find_fault(map)?;
            }
        }
        Ok(())
    }

    fn find_fault(&self, map: &[f64]) -> Result<()> {
        for (cell, (numbers, &baseline)) in
            map.chunks(self.width()).zip(&*self.baseline).enumerate()
        {
            let refuse = |what: &str, value: f64, requirement: String| {
                let area = self.study.locations().area(cell / self.periods());
                Err(Error::invalid_value(
                    format!("a replicate's {what}"),
                    area,
                    value,
                    requirement,
                ))
            };
            let most = capacity(baseline, self.is_bernoulli());
            for (slot, &number) in numbers.iter().enumerate() {
                match self.content {
                    Content::Observations(_) if baseline == 0.0 && number != 0.0 => {
                        return refuse("sum", number, "0 where nothing was observed".into());
                    }
                    Content::Observations(_) if slot == 1 && number < 0.0 => {
                        return refuse("second sum", number, "0 or more".into());
                    }
                    Content::Observations(_) => {}
                    _ if (0.0..=most).contains(&number) => {}
                    _ => return refuse("case count", number, format!("from 0 to {most}")),
                }
            }
            let sum: f64 = numbers.iter().sum();
            if self.categories() > 0 && sum != baseline {
                return refuse("case count", sum, format!("{baseline}, as in the data"));
            }
        }
        Ok(())
    }
}

/// The most cases that a cell can hold.
#[inline(always)]
fn capacity(baseline: f64, is_bernoulli: bool) -> f64 {
    match is_bernoulli | (baseline == 0.0) {
        true => baseline,
        false => check::LARGEST_COUNT,
    }
}

/// The sum of each row of a table.
pub(crate) fn row_sums(table: &[f64], width: usize) -> Vec<f64> {
    table.chunks(width).map(|row| row.iter().sum()).collect()
}

/// The sum of each column of a table.
pub(crate) fn column_sums(table: &[f64], width: usize) -> Vec<f64> {
    let sum = |column: usize| table.chunks(width).fold(0.0, |sum, row| sum + row[column]);
    (0..width).map(sum).collect()
}

/// "1", "2" and so on.
pub(super) fn numbered<L: FromIterator<String>>(count: usize) -> L {
    (1..=count).map(|number| number.to_string()).collect()
}
