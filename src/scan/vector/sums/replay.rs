//! Takes a stride that passed step by step, and finds the plain loop's sums of the zones that pass.

use super::LANES;
use super::bound::Bound;
use super::run::Runner;
use super::sweep::Whole;
use crate::scan::vector::lanes::each_lane;
use crate::scan::vector::pass::Refusal;
use crate::scan::vector::plan::STRIDE;

/// Where a stride stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// In the sweep.
    pub(super) slot: usize,
    /// In the program.
    pub(super) stride: usize,
    /// Its first step in the plan, and that of its path.
    pub(super) step: usize,
    pub(super) path: usize,
    pub(super) branches: bool,
}

/// Zones that were added up from the lanes' own maps, so that a longer one need not start again.
#[derive(Debug, Default)]
pub(super) struct Recount {
    /// For each lane, the steps that its last zone took, as a range of the plan.
    taken: [[usize; 2]; LANES],
    /// Lane by lane, that zone's sums.
    sums: Vec<f64>,
    branch: Vec<u32>,
}

/// One sum, after each step of the stride being replayed.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Steps {
    /// What the lane held.
    held: [i32; STRIDE],
    /// The baseline and the offset.
    fixed: [[f64; 2]; STRIDE],
}

impl<L: Whole> Runner<'_, '_, L> {
    #[inline(never)]
    pub(super) fn replay<const N: usize>(
        &mut self,
        areas: &[u32; N],
        place: Place,
        passed: u64,
    ) -> Result<(), Refusal> {
        let (kernel, program) = (self.kernel, self.job.program);
        let (sizes, mut has_fixed) = (&self.job.plan.sizes[place.step..][..N], false);
        for lane in each_lane(passed & self.lanes.used()) {
            let columns = self.trails.iter().zip(&self.rows);
            for (Steps { held, .. }, (trail, rows)) in self.steps.iter_mut().zip(columns) {
                held[N - 1] = trail.after[place.slot].0[lane];
                for step in (1..N).rev() {
                    held[step - 1] = held[step] - rows[areas[step] as usize].0[lane].into();
                }
            }
            let squares: [f32; N] = self.squares(lane, place);
            let passes = |step: usize| u64::from(squares[step] > self.limits.0[lane]) << step;
            for step in each_lane((0..N).fold(0, |all, step| all | passes(step))) {
                if sizes[step] == 0 {
                    continue;
                }
                // One long time can widen a stride's range, and adding up again is costly.
                if let Some(moving) = kernel.moving.as_ref().filter(|_| N > 1) {
                    let [excess, baseline] = [0, 1].map(|sum| self.steps[sum].held[step]);
                    let own = moving.bound([baseline; 2], program.errors[place.stride]);
                    if self.tilted(own, 0, lane).square(excess as f32) <= self.limits.0[lane] {
                        continue;
                    }
                }
                if !std::mem::replace(&mut has_fixed, true) {
                    for (steps, track) in self.steps.iter_mut().zip(&program.tracks) {
                        let own = track.steps(place.stride, areas);
                        steps
                            .fixed
                            .iter_mut()
                            .zip(own)
                            .for_each(|(fixed, own)| *fixed = own);
                    }
                }
                self.find_sums(lane, place, step);
                if self
                    .lanes
                    .offer(lane, self.job.window, &self.sums, sizes[step])?
                {
                    self.limits.0[lane] = self.lanes.levels[lane].powi(2) as f32;
                }
            }
        }
        Ok(())
    }

    /// After each step, the sum of the squares of a lane's levels.
    #[inline(always)]
    fn squares<const N: usize>(&self, lane: usize, place: Place) -> [f32; N] {
        let mut squares = [0.0; N];
        for (part, (steps, bounds)) in self.steps.iter().zip(&self.job.program.bounds).enumerate() {
            let bound = match &self.kernel.moving {
                // The sweep's bound had to hold for the lane with the least baseline.
                Some(moving) => {
                    let range = [0, N - 1].map(|step| self.steps[1].held[step]);
                    moving.bound(range, self.job.program.errors[place.stride])
                }
                None => bounds[place.stride],
            };
            let bound = self.tilted(bound, part, lane);
            for (square, excess) in squares.iter_mut().zip(steps.held) {
                *square += bound.square(excess as f32);
            }
        }
        squares
    }

    #[inline(always)]
    fn tilted(&self, bound: Bound, part: usize, lane: usize) -> Bound {
        let tilts = self.tilts[part].as_ref();
        tilts.map_or(bound, |tilts| bound.tilted(tilts.0[lane]))
    }

    /// Sets the sums to those of a lane's zone after a `step` of the stride.
    #[inline(always)]
    fn find_sums(&mut self, lane: usize, place: Place, step: usize) {
        let (kernel, width) = (self.kernel, self.trails.len());
        for (part, (unit, steps)) in kernel.units.iter().zip(&self.steps).enumerate() {
            let [baseline, offset] = steps.fixed[step];
            self.sums[part] = (offset + f64::from(steps.held[step])) / unit.scale;
            self.sums[width + unit.stream] = baseline;
        }
        if let Some(map) = self.lanes.map(lane) {
            let (plan, end) = (self.job.plan, place.step + step + 1);
            let Recount {
                taken,
                sums,
                branch,
            } = &mut self.recount;
            sums.resize(LANES * width, 0.0);
            let (taken, sums) = (&mut taken[lane], &mut sums[lane * width..][..width]);
            if taken[0] != place.path || place.branches {
                *taken = [place.path; 2];
                sums.fill(0.0);
            }
            let areas = match place.branches {
                true => plan.branch_to(place.step, branch),
                false => &plan.areas[taken[1]..end],
            };
            let layout = &kernel.screen.search.scorer.layout;
            for (column, sum) in sums.iter_mut().enumerate() {
                let column = layout.during(map, column, self.job.window);
                *sum = areas
                    .iter()
                    .fold(*sum, |sum, &area| sum + column.at(area as usize));
            }
            taken[1] = end;
            self.sums[..width].copy_from_slice(sums);
        }
    }
}
