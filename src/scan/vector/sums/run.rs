//! Runs a program on one block of sums.
//!
//! Each part in turn *sweeps* some strides, and takes the square of its level from each lane's
//! limit. The strides that overdraw it are [replayed](super::replay).

use fearless_simd::dispatch;

use super::bound::Bound;
use super::replay::{Place, Recount, Steps};
use super::sweep::{Row, SWEEP, Scratch, Sweep, Test, Trail, Whole};
use super::{LANES, Program, Sums};
use crate::scan::vector::lanes::Lanes;
use crate::scan::vector::pass::{Job, Refusal};
use crate::scan::vector::plan::{Gait, Run, STRIDE};
use crate::scan::vector::table;
use crate::zone::Direction;

pub(super) struct Runner<'a, 'l, L> {
    pub(super) kernel: &'a Sums<'a, L>,
    pub(super) job: Job<'a, Program, L, LANES>,
    pub(super) lanes: &'a mut Lanes<'l>,
    /// For each part, what each lane's own total adds to the whole map's excess, if any differ.
    pub(super) tilts: Vec<Option<Row<f32>>>,
    /// The square of each lane's level.
    pub(super) limits: Row<f32>,
    /// For each of the sums that move, as are the next two.
    pub(super) rows: Vec<&'a [Row<L>]>,
    pub(super) trails: Vec<Trail>,
    pub(super) steps: Vec<Steps>,
    scratch: Scratch<L>,
    /// Where the baseline moves, the bound of each stride of the sweep.
    bounds: [Bound; SWEEP],
    pub(super) recount: Recount,
    /// One lane's sums.
    pub(super) sums: Vec<f64>,
}

impl<'a, 'l, L: Whole> Runner<'a, 'l, L> {
    pub(super) fn new(
        kernel: &'a Sums<'a, L>,
        job: Job<'a, Program, L, LANES>,
        lanes: &'a mut Lanes<'l>,
    ) -> Self {
        let (screen, layout) = (kernel.screen, &kernel.screen.search.scorer.layout);
        let parts = kernel.units.iter().zip(screen.bounds(job.window.frame));
        let tilts = parts.enumerate().map(|(part, (unit, bounds))| {
            let tilt = |lane: usize| match lanes.shift(lane, part) {
                0.0 => 0.0,
                shift => (-unit.scale * shift / bounds.per_baseline) as f32,
            };
            let tilts: Row<f32> = table::Row(std::array::from_fn(tilt));
            // Smaller tilts are within what the bounds allow for the order of adding.
            let counts = |&tilt: &f32| f64::from(tilt.abs()) > unit.noise / 2.0;
            tilts.0.iter().any(counts).then_some(tilts)
        });
        let trail = Trail {
            after: [Row::zero(); SWEEP],
            reached: vec![Row::zero(); job.plan.deepest + 1],
        };
        Self {
            tilts: tilts.collect(),
            limits: Row::zero(),
            rows: job.rows.chunks(layout.areas() + 1).collect(),
            steps: vec![Steps::default(); layout.width],
            trails: vec![trail; layout.width],
            scratch: Scratch::new(),
            bounds: [Bound::default(); SWEEP],
            recount: Recount::default(),
            sums: vec![0.0; layout.sums],
            kernel,
            job,
            lanes,
        }
    }

    pub(super) fn run(&mut self) -> Result<(), Refusal> {
        let mut path: usize = 0;
        for (slot, run) in self.job.plan.runs.iter().enumerate() {
            if self.lanes.weigh(run.weight) || slot == 0 {
                self.limits.0.fill(f32::MAX);
                for (limit, level) in self.limits.0.iter_mut().zip(&self.lanes.levels) {
                    *limit = (level * level) as f32;
                }
            }
            if run.starts_path {
                path = run.steps.start;
                for trail in &mut self.trails {
                    trail.reached[0] = Row::zero();
                }
            }
            match run.gait {
                Gait::Stride => self.follow::<STRIDE>(run, path)?,
                Gait::Single | Gait::Branch => self.follow::<1>(run, path)?,
            }
        }
        Ok(())
    }

    /// Takes a run of the path that starts at the step `path`.
    fn follow<const N: usize>(&mut self, run: &Run, path: usize) -> Result<(), Refusal> {
        let (plan, program, screen) = (self.job.plan, self.job.program, self.kernel.screen);
        let (simd, branches) = (screen.search.simd, run.gait == Gait::Branch);
        let strides = plan.areas[run.steps.clone()].as_chunks::<N>().0;
        for (done, areas) in (0..).step_by(SWEEP).zip(strides.chunks(SWEEP)) {
            let (stride, step) = (run.first_stride + done, run.steps.start + done * N);
            let depths = if branches { &plan.depths[step..] } else { &[] };
            let of = |rows: &'a [Row<L>]| Sweep {
                areas,
                depths,
                rows,
            };
            if let Some(moving) = &self.kernel.moving {
                // Along a path the baseline grows about as the strides do, so one bound serves
                // while they grow by a quarter.
                let length = |slot: usize| if N > 1 { ((done + slot) / 4).max(1) } else { 1 };
                let (sweep, state) = (of(self.rows[1]), (&mut self.trails[1], &mut self.scratch));
                let (bounds, errors) = (&mut self.bounds, &program.errors[stride..]);
                dispatch!(simd, simd => sweep.ranges(simd, state, length, #[inline(always)] |slots, range| {
                    let bound = moving.bound(range, errors[slots.end - 1]);
                    bounds[slots].fill(bound);
                }));
            }
            let mut is_passed = false;
            for (number, part) in screen.parts.iter().enumerate() {
                let (sweep, tilts) = (of(self.rows[number]), self.tilts[number].as_ref());
                let test = Test {
                    bounds: match self.kernel.moving {
                        Some(_) => &self.bounds,
                        None => &program.bounds[number][stride..],
                    },
                    tilts: tilts.unwrap_or(&self.limits),
                    limits: (number == 0).then_some(&self.limits),
                };
                let state = (&mut self.trails[number], &mut self.scratch);
                // A side that does not count is out of reach, so leaving it out only saves time.
                is_passed = match (N, tilts, part.direction) {
                    (_, Some(_), _) => {
                        dispatch!(simd, simd => sweep.screen::<_, true, true, true>(simd, state, test))
                    }
                    (STRIDE, _, Direction::High) => {
                        dispatch!(simd, simd => sweep.screen::<_, true, false, false>(simd, state, test))
                    }
                    (STRIDE, _, Direction::Low) => {
                        dispatch!(simd, simd => sweep.screen::<_, false, true, false>(simd, state, test))
                    }
                    _ => {
                        dispatch!(simd, simd => sweep.screen::<_, true, true, false>(simd, state, test))
                    }
                };
            }
            if !is_passed {
                continue;
            }
            let passed = dispatch!(simd, simd => self.scratch.passed(simd, areas.len()));
            for (slot, passed) in passed.into_iter().enumerate().filter(|own| own.1 != 0) {
                let place = Place {
                    slot,
                    stride: stride + slot,
                    step: step + N * slot,
                    path,
                    branches,
                };
                self.replay(&areas[slot], place, passed)?;
            }
        }
        Ok(())
    }
}
