//! The vector path: many replicates at a time, scoring only the zones that could win.
//!
//! Nearly every zone of a replicate is far from its best so far, and that can be seen without a
//! logarithm. So the zones are *screened* by additions and a comparison, in all the replicates of a
//! *block* at once, and the few that pass are scored with the plain loop's own arithmetic. The
//! outcomes therefore equal the plain loop's, bit for bit.
//!
//! | Word | Meaning | File |
//! | --- | --- | --- |
//! | part | cases with their baseline: all of the data, or one category or stream | [`parts`] |
//! | excess | a part's cases in a zone, less those expected | |
//! | level | the root of a lane's best score so far, scaled to lie from 0 to 1 | [`levels`] |
//! | bound | a line in the level, under the excess that a zone of some share needs to beat it | [`bounds`] |
//! | lane | one replicate's place in a vector | [`lanes`] |
//! | table | a block's maps, with a row of lanes for each area | [`table`] |
//! | plan | the areas that some centres add, in order, cut into strides | [`plan`] |
//! | stride | up to eight additions, which share one bound and one comparison | |
//! | offset | an area's scaled expectation, rounded, which its rows leave out to stay small | [`track`] |
//! | drift | a zone's offsets less its scaled expectation | [`track`] |
//! | tilt | what a lane's own total changes in the whole map's excess | |
//! | program | the bound of each stride of a plan, during one window | [`counts`], [`sums`] |
//!
//! A [`pass`] takes each window as a spatial scan of its own, so that one window's rows stay in
//! the cache. It has two kernels. [`counts`] holds one stream of whole counts in 16 bits, and is
//! the faster. [`sums`] holds anything, rounded if need be.

mod bounds;
mod counts;
mod curve;
mod lanes;
mod levels;
mod parts;
mod pass;
mod pilot;
mod plan;
mod screen;
mod sums;
mod table;
#[cfg(test)]
mod tests;
mod track;

use self::counts::Counts;
use self::parts::Part;
use self::pass::{Pass, Refusal};
use self::pilot::Pilot;
use self::screen::Screen;
use self::sums::Sums;
use super::outcome::ScanOutcome;
use super::search::Search;
use crate::error::Result;
use crate::statistic::Batch;

/// Whether the scan's score has the bounds that the vector path needs.
pub(super) fn suits(search: &Search<'_>) -> bool {
    Part::all(search).is_some()
}

/// The outcome of each of a batch's replicates, or `None` for one that needs the plain loop.
/// `steps` is about how many additions walk all the zones of one window.
///
/// Lanes start as if they had already met a modest score, the *floor*, which spares the many
/// small records at the start of a scan. The few that never pass it, or whose total of cases the
/// first replicates did not foretell, run again from nothing.
pub(super) fn evaluate(
    search: &Search<'_>,
    steps: f64,
    batch: &Batch<'_>,
) -> Result<Vec<Option<ScanOutcome>>> {
    let mut outcomes: Vec<Option<ScanOutcome>> = vec![None; batch.replicates()];
    for is_first in [true, false] {
        let pending: Vec<usize> = (0..outcomes.len())
            .filter(|&at| outcomes[at].is_none())
            .collect();
        let Some(parts) = Part::all(search).filter(|_| !pending.is_empty()) else {
            break;
        };
        let pilot = Pilot::draw(search, &parts, batch, &pending, is_first)?;
        let floor = if is_first { floor(search, steps) } else { 0.0 };
        let Some(screen) = Screen::new(search, parts, pilot, floor, steps) else {
            break;
        };
        let pass = Pass {
            screen: &screen,
            batch,
            steps,
            is_first,
        };
        for (replicate, outcome) in narrowest(&pass, &pending)? {
            outcomes[replicate] = Some(outcome);
        }
    }
    Ok(outcomes)
}

/// The floor, in units of z²/2. The best of n independent zones has about ln n, and each centre is
/// worth at least one. The margin leaves about one replicate in a hundred to run again.
fn floor(search: &Search<'_>, steps: f64) -> f64 {
    let centres = search.centres.len() as f64;
    let margin = match steps * search.windows().len() as f64 {
        // Here running again costs more than the records do, since it compiles the scan again.
        all if all > 1e6 => 5.0,
        // Long paths hold several independent zones each.
        all if all >= 50.0 * centres => 2.0,
        _ => 3.0,
    };
    (centres.ln() - margin).max(0.0)
}

/// Runs the pass in the narrowest lanes that hold its maps.
fn narrowest(pass: &Pass<'_>, replicates: &[usize]) -> Result<Vec<(usize, ScanOutcome)>> {
    let screen = pass.screen;
    let in_counts = |headroom: f64| pass.run(&Counts::new(screen, headroom)?, replicates);
    let outcomes = in_counts(1.0)
        // Overdispersed counts have heavier tails than the first headroom allows for.
        .or_else(|refusal| refusal.or_try(|| in_counts(8.0)))
        .or_else(|refusal| refusal.or_try(|| pass.run(&Sums::<i16>::new(screen)?, replicates)))
        .or_else(|refusal| refusal.or_try(|| pass.run(&Sums::<i32>::new(screen)?, replicates)));
    match outcomes {
        Ok(outcomes) => Ok(outcomes),
        Err(Refusal::TooNarrow) => Ok(Vec::new()),
        Err(Refusal::Failed(error)) => Err(error),
    }
}
