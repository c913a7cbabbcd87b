//! The lightest circle, centred on one of a zone's own areas, that covers the zone.
//!
//! Areas go by their rank here, so the active ones of any fraction are the first few.

use fearless_simd::{Level, dispatch};

use super::circles::Circles;

/// How many centres are worked on at once.
const BLOCK: usize = 64;

type Block = [i16; BLOCK];

/// A baseline rounded down to 15 bits: 10 of mantissa, over the 31 octaves below the total.
#[derive(Debug, Clone, Copy)]
struct Coarse {
    zero: i64,
}

impl Coarse {
    const SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - 10;

    fn below(total: f64) -> Self {
        let zero = (total.to_bits() >> Self::SHIFT) as i64 - (31 << 10);
        Self { zero }
    }

    #[inline]
    fn encode(self, baseline: f64) -> i16 {
        ((baseline.to_bits() >> Self::SHIFT) as i64 - self.zero).max(0) as i16
    }

    fn decode(self, code: i16) -> f64 {
        match code {
            0 => 0.0,
            _ => f64::from_bits(((i64::from(code) + self.zero) as u64) << Self::SHIFT),
        }
    }
}

/// A growing zone, with a lower bound on its lightest cover that is tightened only on demand.
pub(super) struct Cover<'a> {
    circles: &'a Circles,
    /// The area at each rank.
    areas: &'a [usize],
    coarse: Coarse,
    level: Level,
    /// For each area on the rim and each centre, the coarse baseline of the circle.
    table: Vec<Block>,
    members: Vec<usize>,
    /// For each centre, the coarse circle that covers the first `counted` members.
    covers: Vec<Block>,
    counted: usize,
    /// 0 for the centres that are members, and the largest code for the rest.
    barred: Vec<Block>,
    /// The least of the members' covers, and one over the baseline that it stands for.
    least: i16,
    per_least: f64,
}

impl<'a> Cover<'a> {
    /// For zones among `areas`, on a map whose baseline is `total`.
    pub(super) fn new(circles: &'a Circles, areas: &'a [usize], total: f64) -> Self {
        let coarse = Coarse::below(total);
        let mut table: Vec<Block> = vec![[0; BLOCK]; areas.len() * areas.len().div_ceil(BLOCK)];
        for (row, &rim) in table
            .chunks_mut(areas.len().div_ceil(BLOCK).max(1))
            .zip(areas)
        {
            let (codes, through) = (row.as_flattened_mut().iter_mut(), circles.through(rim));
            codes
                .zip(areas)
                .for_each(|(code, &centre)| *code = coarse.encode(through[centre]));
        }
        Self {
            circles,
            areas,
            coarse,
            level: Level::new(),
            table,
            members: Vec::new(),
            covers: Vec::new(),
            counted: 0,
            barred: Vec::new(),
            least: 0,
            per_least: f64::INFINITY,
        }
    }

    /// Empties the zone, which will grow among the first `active` ranks.
    pub(super) fn restart(&mut self, active: usize) {
        self.members.clear();
        for (blocks, code) in [(&mut self.covers, 0), (&mut self.barred, i16::MAX)] {
            blocks.clear();
            blocks.resize(active.div_ceil(BLOCK), [code; BLOCK]);
        }
        self.counted = 0;
        self.set_least(0);
    }

    #[inline]
    pub(super) fn add(&mut self, rank: usize) {
        self.members.push(rank);
        self.barred.as_flattened_mut()[rank] = 0;
        let own = self.covers.as_flattened()[rank];
        if own < self.least {
            self.set_least(own);
        }
    }

    /// An upper bound on the occupation of the zone, whose baseline this is.
    #[inline]
    pub(super) fn occupation_at_most(&self, baseline: f64) -> f64 {
        baseline * self.per_least
    }

    /// Brings the bound to within 0.1% of the truth.
    pub(super) fn tighten(&mut self) {
        let least = dispatch!(self.level, _ => self.count_the_rest());
        self.set_least(least);
    }

    #[inline(always)]
    fn count_the_rest(&mut self) -> i16 {
        let (width, mut least) = (self.areas.len().div_ceil(BLOCK), [i16::MAX; BLOCK]);
        for (block, (covers, barred)) in self.covers.iter_mut().zip(&self.barred).enumerate() {
            let mut widest = *covers;
            for rim in &self.members[self.counted..] {
                let through = &self.table[rim * width + block];
                for lane in 0..BLOCK {
                    widest[lane] = widest[lane].max(through[lane]);
                }
            }
            *covers = widest;
            for lane in 0..BLOCK {
                least[lane] = least[lane].min(widest[lane] | barred[lane]);
            }
        }
        self.counted = self.members.len();
        least.into_iter().fold(i16::MAX, i16::min)
    }

    fn set_least(&mut self, least: i16) {
        (self.least, self.per_least) = (least, self.coarse.decode(least).recip());
    }

    /// The exact baseline of the lightest cover, just after [`tighten`](Self::tighten). Only
    /// circles with the least code need to be looked up.
    pub(super) fn lightest(&self) -> f64 {
        let (width, table) = (
            BLOCK * self.areas.len().div_ceil(BLOCK),
            self.table.as_flattened(),
        );
        let exact = |&centre: &usize| {
            let rims = self
                .members
                .iter()
                .filter(|&&rim| table[rim * width + centre] == self.least);
            rims.map(|&rim| self.circles.through(self.areas[rim])[self.areas[centre]])
                .fold(0.0, f64::max)
        };
        let centres = self
            .members
            .iter()
            .filter(|&&centre| self.covers.as_flattened()[centre] == self.least);
        centres.map(exact).fold(f64::MAX, f64::min)
    }
}
