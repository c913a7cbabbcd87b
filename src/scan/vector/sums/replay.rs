//! Takes a stride that passed step by step, and finds the plain loop's sums of the zones that pass.

use super::LANES;
use super::run::Runner;
use super::sweep::Whole;
use crate::scan::vector::lanes::each_lane;
use crate::scan::vector::pass::Refusal;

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

impl<L: Whole> Runner<'_, '_, L> {
    pub(super) fn replay<const N: usize>(
        &mut self,
        areas: &[u32; N],
        place: Place,
        passed: u64,
    ) -> Result<(), Refusal> {
        let (kernel, program) = (self.kernel, self.job.program);
        let sizes = &self.job.plan.sizes[place.step..][..N];
        for lane in each_lane(passed & self.lanes.used()) {
            let mut squares = [0.0; N];
            for part in 0..kernel.units.len() {
                let bound = match kernel.moving {
                    Some(_) => self.bounds[place.slot],
                    None => program.bounds[part][place.stride],
                };
                let bound = bound.tilted(self.tilt(part, lane));
                let excesses = self.steps(part, lane, areas, place.slot);
                for (square, excess) in squares.iter_mut().zip(excesses) {
                    *square += bound.square(excess as f32);
                }
            }
            for (step, (square, &size)) in squares.into_iter().zip(sizes).enumerate() {
                if square <= self.limits.0[lane] || size == 0 {
                    continue;
                }
                // The stride's bound had to hold for the lane with the least baseline.
                if let Some(moving) = &kernel.moving {
                    let [excess, baseline] =
                        [0, 1].map(|sum| self.steps(sum, lane, areas, place.slot)[step]);
                    let own = moving.bound([baseline; 2], program.errors[place.stride]);
                    if own.tilted(self.tilt(0, lane)).square(excess as f32) <= self.limits.0[lane] {
                        continue;
                    }
                }
                self.find_sums(lane, areas, place, step);
                if self.lanes.offer(lane, self.job.window, &self.sums, size)? {
                    self.limits.0[lane] = self.lanes.levels[lane].powi(2) as f32;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn tilt(&self, part: usize, lane: usize) -> f32 {
        self.tilts[part].as_ref().map_or(0.0, |tilts| tilts.0[lane])
    }

    /// What a lane held of one sum, after each step of the sweep's stride number `slot`.
    #[inline(always)]
    fn steps<const N: usize>(
        &self,
        sum: usize,
        lane: usize,
        areas: &[u32; N],
        slot: usize,
    ) -> [i32; N] {
        let (rows, mut steps) = (self.rows(sum), [self.trails[sum].after[slot].0[lane]; N]);
        for step in (1..N).rev() {
            steps[step - 1] = steps[step] - rows[areas[step] as usize].0[lane].into();
        }
        steps
    }

    /// Sets the sums to those of a lane's zone after a `step` of a stride.
    #[inline]
    fn find_sums<const N: usize>(
        &mut self,
        lane: usize,
        areas: &[u32; N],
        place: Place,
        step: usize,
    ) {
        let (kernel, width) = (self.kernel, self.trails.len());
        for (number, track) in self.job.program.tracks.iter().enumerate() {
            let last = track.steps(place.stride, &areas[..=step]).last();
            let [baseline, offset] = last.unwrap_or_default();
            self.sums[width + kernel.screen.parts[number].stream()] = baseline;
            let excess = self.steps(number, lane, areas, place.slot)[step];
            self.sums[number] = (offset + f64::from(excess)) / kernel.units[number].scale;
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
