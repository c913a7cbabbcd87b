//! What a stream's zones have in every lane alike: their baseline and their offset.

use super::plan::Plan;
use crate::scan::search::Search;
use crate::zone::{Column, Planes, Window};

/// Turns a column of baselines into offsets: whole numbers near `rate` times each.
pub(super) fn round_offsets(search: &Search<'_>, planes: &mut Planes, column: usize, rate: f64) {
    for plane in 0..search.timeline().planes.len() {
        // Each area takes on the rounding of the last, so near areas' roundings cancel.
        let (offsets, mut carry) = (planes.column_mut(plane, column), 0.0);
        for &area in search.cells().study.locations().spatial_order() {
            let offset = &mut offsets[area as usize];
            if *offset > 0.0 {
                let exact = carry + rate * *offset;
                (*offset, carry) = (exact.round(), exact - exact.round());
            }
        }
    }
}

/// The zones of one stride.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    /// The stride's place in the program, and its steps in the plan.
    pub(super) stride: usize,
    pub(super) first_step: usize,
    pub(super) steps: usize,
    /// The steps that the last zone took.
    pub(super) depth: f64,
    /// That of the first zone that has any, since those before it have no excess, and the last's.
    pub(super) baselines: [f64; 2],
    /// The least and the most by which a lane is below its zone's true excess.
    pub(super) drifts: [f64; 2],
}

/// Baselines and offsets along a plan, during one window.
#[derive(Debug, Clone, Default)]
pub(super) struct Track {
    /// Each area's.
    areas: Vec<[f64; 2]>,
    /// The zone's before each stride.
    before: Vec<[f64; 2]>,
    window: Option<Window>,
}

impl Track {
    /// Takes the areas' baselines and offsets during a window.
    pub(super) fn open(&mut self, window: &Window, columns: [Column<'_>; 2]) {
        if self.window.as_ref() != Some(window) {
            let areas = 0..columns[0].plus.len();
            self.areas.clear();
            self.areas
                .extend(areas.map(|area| columns.map(|column| column.at(area))));
            self.window = Some(window.clone());
        }
    }

    /// Hands `take` each stride. A unit of baseline expects `rate`, in the offsets' units.
    #[inline(always)]
    pub(super) fn follow(&mut self, plan: &Plan, rate: f64, mut take: impl FnMut(Span)) {
        self.before.resize(plan.strides, [0.0; 2]);
        let (of_areas, before) = (&self.areas[..], &mut self.before[..]);
        plan.follow(
            #[inline(always)]
            |stride, first_step, areas, sums: &mut [f64; 3]| {
                let [mut baseline, mut offset, depth] = *sums;
                before[stride] = [baseline, offset];
                let mut first = baseline + of_areas[areas[0] as usize][0];
                if first == 0.0 {
                    let mut own = areas.iter().map(|&area| of_areas[area as usize][0]);
                    first = own.find(|&own| own != 0.0).unwrap_or(0.0);
                }
                let (mut least, mut most) = (f64::MAX, f64::MIN);
                for &area in areas {
                    // In the plain loop's order, so that the two score the same bits.
                    let own = of_areas[area as usize];
                    (baseline, offset) = (baseline + own[0], offset + own[1]);
                    let drift = offset - rate * baseline;
                    least = if drift < least { drift } else { least };
                    most = if drift > most { drift } else { most };
                }
                *sums = [baseline, offset, depth + areas.len() as f64];
                take(Span {
                    stride,
                    first_step,
                    steps: areas.len(),
                    depth: sums[2],
                    baselines: [first, baseline],
                    drifts: [least, most],
                });
            },
        );
    }

    /// The baseline and the offset after each of a stride's `areas`.
    #[inline(always)]
    pub(super) fn steps(&self, stride: usize, areas: &[u32]) -> impl Iterator<Item = [f64; 2]> {
        let mut sums = self.before[stride];
        areas.iter().map(move |&area| {
            let own = self.areas[area as usize];
            sums = [sums[0] + own[0], sums[1] + own[1]];
            sums
        })
    }
}
