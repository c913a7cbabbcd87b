//! The best zone so far of each replicate of a block.

use super::screen::Screen;
use crate::error::Result;
use crate::scan::outcome::ScanOutcome;
use crate::zone::{Map, Planes, Window};

/// What tells a block's replicates apart, besides their rows.
#[derive(Debug, Default)]
pub(super) struct Replicates {
    /// Each lane's replicate, counted from the batch's first.
    pub(super) numbers: Vec<usize>,
    /// Lane by lane, the totals of the whole map.
    totals: Vec<f64>,
    /// Lane by lane, how far each part's rate is above that of the bounds.
    shifts: Vec<f64>,
    /// Each lane's map, if the kernel keeps them.
    maps: Vec<Planes>,
}

impl Replicates {
    pub(super) fn push(&mut self, screen: &Screen<'_>, number: usize, map: &Map, keeps_map: bool) {
        let totals = &map.totals;
        self.maps.extend(keeps_map.then(|| map.planes.clone()));
        self.numbers.push(number);
        self.totals
            .extend(&totals[..screen.search.scorer.layout.sums]);
        for (part, bounds) in screen.parts.iter().zip(screen.bounds(0)) {
            self.shifts
                .push(part.rate(totals[part.cases], totals[part.baseline]) - bounds.rate);
        }
    }
}

pub(super) struct Lanes<'a> {
    screen: &'a Screen<'a>,
    replicates: &'a Replicates,
    pub(super) best: Vec<ScanOutcome>,
    /// Each lane's level for zones of `weight`.
    pub(super) levels: Vec<f64>,
    weight: f64,
}

impl<'a> Lanes<'a> {
    pub(super) fn new(
        screen: &'a Screen<'a>,
        replicates: &'a Replicates,
        best: Vec<ScanOutcome>,
    ) -> Self {
        Self {
            screen,
            replicates,
            best,
            levels: Vec::new(),
            weight: 0.0,
        }
    }

    /// The lanes in use, as bits.
    #[inline]
    pub(super) fn used(&self) -> u64 {
        u64::MAX >> (64 - self.best.len())
    }

    /// A lane beyond those in use repeats the last.
    #[inline]
    pub(super) fn shift(&self, lane: usize, part: usize) -> f64 {
        self.replicates.shifts[lane.min(self.best.len() - 1) * self.screen.parts.len() + part]
    }

    /// A lane's map, if the kernel keeps them.
    #[inline]
    pub(super) fn map(&self, lane: usize) -> Option<&'a Planes> {
        self.replicates.maps.get(lane)
    }

    /// Sets the weight of the zones to come, and says whether that changed the levels.
    #[inline]
    pub(super) fn weigh(&mut self, weight: f64) -> bool {
        let is_new = std::mem::replace(&mut self.weight, weight) != weight;
        if is_new {
            self.levels.clear();
            self.levels.extend(
                self.best
                    .iter()
                    .map(|best| self.screen.levels.of(best.statistic, weight)),
            );
        }
        is_new
    }

    /// Whether a zone passes its own bound in one lane, in a scan of one part.
    #[inline]
    pub(super) fn could_win(
        &self,
        lane: usize,
        window: &Window,
        [cases, baseline]: [f64; 2],
    ) -> bool {
        let bounds = &self.screen.bounds(window.frame)[0];
        let expected = (bounds.rate + self.shift(lane, 0)) * baseline;
        let line = bounds.line(usize::from(cases < expected), baseline, baseline);
        (cases - expected).abs() + 1e-13 * expected.abs()
            > line.slope * self.levels[lane] + line.intercept
    }

    /// Scores a zone of `size` areas in one lane. True if it is the lane's best so far, which
    /// raises the lane's level.
    #[inline]
    pub(super) fn offer(
        &mut self,
        lane: usize,
        window: &Window,
        sums: &[f64],
        size: u32,
    ) -> Result<bool> {
        let (screen, scorer) = (self.screen, &*self.screen.search.scorer);
        let totals = match scorer.layout.timeline.has_frames {
            true => screen.frame_totals(window.frame),
            false => &self.replicates.totals[lane * sums.len()..][..sums.len()],
        };
        let zone = scorer.counts(sums, totals);
        if scorer.is_below(&zone, self.best[lane].statistic / self.weight) {
            return Ok(false);
        }
        let is_best = self.best[lane].improve(ScanOutcome {
            statistic: self.weight * scorer.admitted(&zone)?,
            size: size as usize,
            cases: scorer.cases(&zone),
        });
        if is_best {
            self.levels[lane] = screen.levels.of(self.best[lane].statistic, self.weight);
        }
        Ok(is_best)
    }
}

/// The lanes whose bits are set.
#[inline]
pub(super) fn each_lane(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
