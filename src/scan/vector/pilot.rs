//! The first replicates of a pass, which its bounds and scales are fitted to.

use super::parts::{Part, Support};
use crate::error::Result;
use crate::scan::draw::Drawer;
use crate::scan::search::Search;
use crate::statistic::Batch;
use crate::zone::Map;

/// Enough replicates to know a standard deviation within a third, which only the speed needs.
const PILOTS: usize = 16;

/// What some of a pass's replicates are like.
#[derive(Debug)]
pub(super) struct Pilot {
    /// The first one's totals, in every frame.
    pub(super) totals: Vec<f64>,
    /// For each part, the least and the greatest total that the bounds are to hold for.
    pub(super) ranges: Vec<[f64; 2]>,
    /// For each part, the variance of the whole map's cases, were their total free.
    pub(super) variances: Vec<f64>,
    /// For each part, what a unit of baseline expects on the first one.
    pub(super) rates: Vec<f64>,
    /// For each part, the largest excess over that rate, to either side, of an area in a plane; and
    /// then the largest baseline, if it moves.
    pub(super) largest: Vec<f64>,
    pub(super) is_whole: bool,
}

impl Pilot {
    /// With `foretells`, a few of the replicates stand for all.
    pub(super) fn draw(
        search: &Search<'_>,
        parts: &[Part<'_>],
        batch: &Batch<'_>,
        replicates: &[usize],
        foretells: bool,
    ) -> Result<Self> {
        let drawn = &replicates[..if foretells {
            replicates.len().min(PILOTS)
        } else {
            replicates.len()
        }];
        let (mut drawer, count) = (Drawer::new(search), drawn.len() as f64);
        let (mut first, mut is_whole) = (None, true);
        let (mut totals, mut squares) = (vec![Vec::new(); parts.len()], vec![0.0; parts.len()]);
        let (mut rates, mut largest) = (Vec::new(), vec![0.0; search.scorer.layout.width]);
        for &replicate in drawn {
            let map = drawer.draw(batch, replicate)?;
            first.get_or_insert_with(|| map.totals.clone());
            is_whole &= map.is_whole;
            let whole = if search.timeline().has_frames {
                &search.whole
            } else {
                &map.totals
            };
            if rates.is_empty() {
                let rate = |part: &Part<'_>| part.rate(whole[part.cases], whole[part.baseline]);
                rates.extend(parts.iter().map(rate));
            }
            for (sum, largest) in largest.iter_mut().enumerate() {
                let (part, rate) = (parts.get(sum).unwrap_or(&parts[0]), rates.get(sum));
                for plane in 0..search.timeline().planes.len() {
                    let baselines = baselines(search, part, map, plane);
                    for (own, baseline) in map.planes.column(plane, sum).iter().zip(baselines) {
                        let size = (own - rate.unwrap_or(&0.0) * baseline).abs();
                        if size > *largest {
                            *largest = size;
                        }
                    }
                }
            }
            for ((part, totals), squares) in parts.iter().zip(&mut totals).zip(&mut squares) {
                totals.push(whole[part.cases]);
                *squares += spread(search, part, map, whole) / count;
            }
        }
        let range = |totals: &Vec<f64>| {
            let mean = totals.iter().sum::<f64>() / count;
            let variance = totals
                .iter()
                .map(|total| (total - mean).powi(2))
                .sum::<f64>()
                / count;
            // Four deviations leave out about one replicate in 500, the error of this one included.
            let reach = if drawn.len() < replicates.len() {
                4.0 * variance.sqrt()
            } else {
                0.0
            };
            let start = if reach > 0.0 {
                [mean - reach, mean + reach]
            } else {
                [totals[0]; 2]
            };
            totals.iter().fold(start, |[least, most], &total| {
                [least.min(total), most.max(total)]
            })
        };
        let mut ranges: Vec<[f64; 2]> = totals.iter().map(range).collect();
        for ((part, [least, most]), variance) in parts.iter().zip(&mut ranges).zip(&mut squares) {
            let people = search.whole[part.baseline];
            if part.support != Support::Reals {
                *least = least.max(0.0);
            }
            if part.support == Support::Trials {
                *most = most.min(people);
            }
            let cases = part.expected((*least + *most) / 2.0, people);
            let theory = cases
                * if part.support == Support::Trials {
                    1.0 - cases / people
                } else {
                    1.0
                };
            // Counts vary as their law says, unless the pilots clearly vary more.
            if !search.has_observations() && *variance < 1.5 * theory {
                *variance = theory;
            }
        }
        Ok(Self {
            totals: first.unwrap_or_default(),
            ranges,
            variances: squares,
            rates,
            largest,
            is_whole,
        })
    }
}

/// A part's baselines in one plane of a map.
fn baselines<'m>(search: &'m Search<'_>, part: &Part<'_>, map: &'m Map, plane: usize) -> &'m [f64] {
    let layout = &search.scorer.layout;
    match part.baseline.checked_sub(layout.width) {
        Some(stream) => layout.baselines.column(plane, stream),
        None => map.planes.column(plane, part.baseline),
    }
}

/// The areas' squared excesses, scaled up to the whole baseline. A map of one area has none over
/// all its periods, so the first plane is tried as well as the last.
fn spread(search: &Search<'_>, part: &Part<'_>, map: &Map, totals: &[f64]) -> f64 {
    let layout = &search.scorer.layout;
    let rate = part.rate(totals[part.cases], totals[part.baseline]);
    let of_plane = |plane: usize| {
        let baselines = baselines(search, part, map, plane);
        let areas = map.planes.column(plane, part.cases).iter().zip(baselines);
        let squares: f64 = areas
            .map(|(cases, baseline)| (cases - rate * baseline).powi(2))
            .sum();
        squares * totals[part.baseline] / baselines.iter().sum::<f64>()
    };
    [0, layout.timeline.planes.len() - 1]
        .map(of_plane)
        .into_iter()
        .fold(0.0, f64::max)
}
