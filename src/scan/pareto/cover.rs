//! The lightest circle, centred on one of a zone's own areas, that covers the zone.
//!
//! Areas go by their rank here, so the active ones of any fraction are the first few.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x32};

use super::circles::Circles;

/// How many centres are worked on at once.
const BLOCK: usize = 64;
const HALF: usize = BLOCK / 2;

/// The newest members lie on the rim, so this many of them nearly settle every cover.
const RIM: usize = 8;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Block([i16; BLOCK]);

impl Block {
    #[inline(always)]
    fn halves<S: Simd>(&self, simd: S) -> [i16x32<S>; 2] {
        let (low, high) = self.0.split_at(HALF);
        [
            i16x32::from_slice(simd, low),
            i16x32::from_slice(simd, high),
        ]
    }
}

/// Lower bounds on the covers of a growing zone, which are tightened only on demand.
pub(super) struct Cover<'a> {
    circles: &'a Circles,
    /// The area at each rank.
    areas: &'a [usize],
    level: Level,
    /// For each area on the rim and each centre, the coarse baseline of the circle.
    table: Vec<Block>,
    /// For each centre, a coarse circle that covers at least the first `counted` members.
    covers: Vec<Block>,
    counted: usize,
    /// 0 for the first `admitted` members, and the largest code for all other centres.
    barred: Vec<Block>,
    admitted: usize,
}

impl<'a> Cover<'a> {
    /// For zones among `areas`.
    pub(super) fn new(circles: &'a Circles, areas: &'a [usize]) -> Self {
        let mut table: Vec<Block> = Vec::with_capacity(areas.len() * areas.len().div_ceil(BLOCK));
        let mut through: Vec<i16> = Vec::new();
        for &rim in areas {
            // Reading the row in order first is faster than missing the cache all over it.
            circles.codes_through(rim).clone_into(&mut through);
            table.extend(areas.chunks(BLOCK).map(|centres| {
                let mut block = Block([0; BLOCK]);
                block
                    .0
                    .iter_mut()
                    .zip(centres)
                    .for_each(|(code, &centre)| *code = through[centre]);
                block
            }));
        }
        Self {
            circles,
            areas,
            level: Level::new(),
            table,
            covers: Vec::new(),
            counted: 0,
            barred: Vec::new(),
            admitted: 0,
        }
    }

    /// Starts a zone that will grow among the first `active` ranks.
    pub(super) fn restart(&mut self, active: usize) {
        for (blocks, code) in [(&mut self.covers, 0), (&mut self.barred, i16::MAX)] {
            blocks.clear();
            blocks.resize(active.div_ceil(BLOCK), Block([code; BLOCK]));
        }
        (self.counted, self.admitted) = (0, 0);
    }

    /// The bound so far on the circle about one centre.
    #[inline]
    pub(super) fn about(&self, rank: u16) -> i16 {
        self.covers[usize::from(rank) / BLOCK].0[usize::from(rank) % BLOCK]
    }

    /// A bound on the lightest cover of `members`, from the newest of them alone.
    pub(super) fn estimate(&mut self, members: &[u16]) -> i16 {
        let first = members.len().saturating_sub(RIM).max(self.admitted);
        self.widen(members, first)
    }

    /// The code of the lightest cover of `members`.
    pub(super) fn settle(&mut self, members: &[u16]) -> i16 {
        self.widen(members, self.counted)
    }

    fn widen(&mut self, members: &[u16], first: usize) -> i16 {
        for &rank in &members[self.admitted..] {
            self.barred[usize::from(rank) / BLOCK].0[usize::from(rank) % BLOCK] = 0;
        }
        self.admitted = members.len();
        if first == self.counted {
            self.counted = members.len();
        }
        dispatch!(self.level, simd => self.least_with(simd, &members[first..]))
    }

    #[inline(always)]
    fn least_with<S: Simd>(&mut self, simd: S, rims: &[u16]) -> i16 {
        let width = self.areas.len().div_ceil(BLOCK);
        let mut least = i16x32::splat(simd, i16::MAX);
        for (block, (covers, barred)) in self.covers.iter_mut().zip(&self.barred).enumerate() {
            let [mut low, mut high] = covers.halves(simd);
            for &rim in rims {
                let through = self.table[usize::from(rim) * width + block].halves(simd);
                (low, high) = (low.max(through[0]), high.max(through[1]));
            }
            low.store_slice(&mut covers.0[..HALF]);
            high.store_slice(&mut covers.0[HALF..]);
            let barred = barred.halves(simd);
            least = least.min((low | barred[0]).min(high | barred[1]));
        }
        least.to_array().into_iter().fold(i16::MAX, i16::min)
    }

    /// The exact baseline of the lightest cover, whose `code` has just been
    /// [settled](Self::settle). Only circles with that code need to be looked up.
    pub(super) fn lightest(&self, members: &[u16], code: i16) -> f64 {
        let width = self.areas.len().div_ceil(BLOCK);
        let exact = |centre: usize| {
            let is_rim =
                |rim: &usize| self.table[rim * width + centre / BLOCK].0[centre % BLOCK] == code;
            let rims = members.iter().map(|&rim| usize::from(rim)).filter(is_rim);
            rims.map(|rim| self.circles.weight(self.areas[centre], self.areas[rim]))
                .fold(0.0, f64::max)
        };
        let centres = members.iter().filter(|&&centre| self.about(centre) == code);
        centres
            .map(|&centre| exact(centre.into()))
            .fold(f64::MAX, f64::min)
    }
}
