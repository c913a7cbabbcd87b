//! Runs a program on one block of counts.

use fearless_simd::i16x32;
use fearless_simd::prelude::*;

use super::multiply::multiply_high;
use super::{Bound, Counts, LANES, ONE, Program, WATCHED};
use crate::scan::vector::lanes::{Lanes, each_lane};
use crate::scan::vector::pass::{Job, Refusal};
use crate::scan::vector::plan::{Gait, Run, STRIDE};
use crate::zone::rounded;

type Row = crate::scan::vector::table::Row<i16, LANES>;

/// A row, in registers.
type Vectors<S> = [i16x32<S>; 2];

/// What rounding a tilt, a share and their product can add to a bound, with one to spare.
const TILT_ERROR: i16 = 3;

pub(super) struct Runner<'a, 'l> {
    kernel: &'a Counts<'a>,
    job: Job<'a, Program, i16, LANES>,
    lanes: &'a mut Lanes<'l>,
    state: State,
}

struct State {
    /// The lanes of the zone reached.
    sums: Row,
    levels: Row,
    /// Twice what each lane's own total adds to the whole map's scaled expectation, if any differ.
    tilts: Option<Row>,
    /// Where paths branch, the zone at each depth.
    earlier: Vec<Row>,
}

impl<'a, 'l> Runner<'a, 'l> {
    pub(super) fn new(
        kernel: &'a Counts<'a>,
        job: Job<'a, Program, i16, LANES>,
        lanes: &'a mut Lanes<'l>,
    ) -> Self {
        let per_shift = 2.0 * kernel.sign * kernel.scale * kernel.screen.search.whole[1];
        let tilt = |lane: usize| (per_shift * lanes.shift(lane, 0)).round() as i16;
        let state = State {
            sums: Row::zero(),
            levels: Row::zero(),
            tilts: (kernel.most_tilt > 0.0)
                .then(|| crate::scan::vector::table::Row(std::array::from_fn(tilt))),
            earlier: vec![
                Row::zero();
                if job.plan.deepest > 0 {
                    job.plan.deepest + 1
                } else {
                    0
                }
            ],
        };
        Self {
            kernel,
            job,
            lanes,
            state,
        }
    }

    #[inline(always)]
    pub(super) fn run<S: Simd, const BOTH: bool>(&mut self, simd: S) -> Result<(), Refusal> {
        for (slot, run) in self.job.plan.runs.iter().enumerate() {
            if self.lanes.weigh(run.weight) || slot == 0 {
                // Lanes that are not in use stay at the top, where they seldom pass.
                self.state.levels.0.fill(i16::MAX);
                for (level, &own) in self.state.levels.0.iter_mut().zip(&self.lanes.levels) {
                    *level = in_lane(own);
                }
            }
            if run.starts_path {
                self.state.sums = Row::zero();
            }
            match run.gait {
                Gait::Single => self.follow::<S, 1, BOTH, false>(simd, run)?,
                Gait::Stride => self.follow::<S, STRIDE, BOTH, false>(simd, run)?,
                Gait::Branch => self.follow::<S, 1, BOTH, true>(simd, run)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn follow<S: Simd, const N: usize, const BOTH: bool, const BRANCHES: bool>(
        &mut self,
        simd: S,
        run: &Run,
    ) -> Result<(), Refusal> {
        let Job {
            plan,
            program,
            rows,
            ..
        } = self.job;
        let strides = plan.areas[run.steps.clone()].as_chunks::<N>().0;
        let bounds = &program.bounds[run.first_stride..][..strides.len()];
        let depths = if BRANCHES {
            &plan.depths[run.steps.clone()]
        } else {
            &[]
        };
        let mut next: usize = 0;
        while let Some((slot, passed)) = screen::<S, N, BOTH, BRANCHES>(
            simd,
            (strides, bounds, depths),
            next,
            rows,
            &mut self.state,
        ) {
            self.replay::<N>(run.first_stride + slot, run.steps.start + N * slot, passed)?;
            next = slot + 1;
        }
        Ok(())
    }

    /// Takes the stride that was just screened step by step, in the lanes that `passed`.
    #[inline(never)]
    fn replay<const N: usize>(
        &mut self,
        stride: usize,
        first: usize,
        passed: u64,
    ) -> Result<(), Refusal> {
        let (
            Job {
                plan,
                program,
                rows,
                window,
            },
            kernel,
        ) = (&self.job, self.kernel);
        let (areas, sizes) = (&plan.areas[first..][..N], &plan.sizes[first..][..N]);
        let mut fixed = program.track.steps(stride, areas);
        let steps: [(&Row, f64, f64); N] = std::array::from_fn(|step| {
            let [baseline, offset] = fixed.next().unwrap_or_default();
            (&rows[areas[step] as usize], baseline, offset)
        });
        let bound = program.bounds[stride];
        for lane in each_lane(passed & self.lanes.used()) {
            let undo = |sum: i16, step: &(&Row, f64, f64)| sum.wrapping_sub(step.0.0[lane]);
            let mut sum = i32::from(steps.iter().fold(self.state.sums.0[lane], undo));
            let tilt = self.state.tilts.as_ref().map_or([0; 2], |tilts| {
                let ends = bound
                    .shares
                    .map(|share| (i32::from(tilts.0[lane]) * i32::from(share)) >> 16);
                [ends[0].min(ends[1]), -ends[0].max(ends[1])].map(|end| end - i32::from(TILT_ERROR))
            });
            let limit = |side: usize| {
                let product =
                    (i32::from(self.state.levels.0[lane]) * i32::from(bound.slopes[side])) >> 16;
                product + i32::from(bound.intercepts[side]) + tilt[side]
            };
            let [above, below] = [
                limit(0),
                if kernel.has_both_sides {
                    -limit(1)
                } else {
                    i32::MIN
                },
            ];
            for (&(row, baseline, offset), &size) in steps.iter().zip(sizes) {
                sum += i32::from(row.0[lane]);
                if sum.abs() > WATCHED {
                    return Err(Refusal::TooNarrow);
                }
                if (sum > above || sum < below) && size > 0 {
                    let cases = (offset + kernel.sign * f64::from(sum)) / kernel.scale;
                    if self.lanes.could_win(lane, window, [cases, baseline])
                        && self.lanes.offer(lane, window, &[cases, baseline], size)?
                    {
                        self.state.levels.0[lane] = in_lane(self.lanes.levels[lane]);
                    }
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn in_lane(level: f64) -> i16 {
    rounded(level * ONE - 0.5) as i16
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row) -> Vectors<S> {
    [row.load(simd, 0), row.load(simd, 1)]
}

#[inline(always)]
fn store<S: Simd>(row: &mut Row, [first, second]: Vectors<S>) {
    row.store(0, first);
    row.store(1, second);
}

/// Takes strides from number `first` until some lanes pass the bound of one, and returns its number
/// and those lanes as bits. It calls nothing, so its vectors stay in registers.
#[inline(always)]
fn screen<S: Simd, const N: usize, const BOTH: bool, const BRANCHES: bool>(
    simd: S,
    (strides, bounds, depths): (&[[u32; N]], &[Bound], &[u32]),
    first: usize,
    rows: &[Row],
    state: &mut State,
) -> Option<(usize, u64)> {
    let (mut sums, levels) = (load(simd, &state.sums), load(simd, &state.levels));
    let mut found = None;
    for slot in first..strides.len().min(bounds.len()) {
        if BRANCHES {
            sums = load(simd, &state.earlier[depths[slot] as usize]);
        }
        let (mut peaks, mut troughs) = (sums, sums);
        for step in 0..N {
            let row = load(simd, &rows[strides[slot][step] as usize]);
            for half in 0..2 {
                sums[half] += row[half];
                peaks[half] = if step == 0 {
                    sums[half]
                } else {
                    peaks[half].max(sums[half])
                };
                if BOTH {
                    troughs[half] = if step == 0 {
                        sums[half]
                    } else {
                        troughs[half].min(sums[half])
                    };
                }
            }
        }
        if BRANCHES {
            store(&mut state.earlier[depths[slot] as usize + 1], sums);
        }
        let bound = &bounds[slot];
        for half in 0..2 {
            let product = multiply_high(simd, levels[half], i16x32::splat(simd, bound.slopes[0]));
            peaks[half] = peaks[half].saturating_sub(product);
            if BOTH {
                let product =
                    multiply_high(simd, levels[half], i16x32::splat(simd, bound.slopes[1]));
                troughs[half] = troughs[half].saturating_add(product);
            }
        }
        if let Some(tilts) = &state.tilts {
            let (tilts, error) = (load(simd, tilts), i16x32::splat(simd, TILT_ERROR));
            for half in 0..2 {
                let from = multiply_high(simd, tilts[half], i16x32::splat(simd, bound.shares[0]));
                let to = multiply_high(simd, tilts[half], i16x32::splat(simd, bound.shares[1]));
                peaks[half] = peaks[half].saturating_sub(from.min(to) - error);
                if BOTH {
                    troughs[half] = troughs[half].saturating_sub(from.max(to) + error);
                }
            }
        }
        let above = i16x32::splat(simd, bound.intercepts[0]);
        let below = i16x32::splat(simd, bound.intercepts[1].wrapping_neg());
        if peaks[0].max(peaks[1]).simd_gt(above).any_true()
            || (BOTH && troughs[0].min(troughs[1]).simd_lt(below).any_true())
        {
            let mut passed: u64 = 0;
            for half in 0..2 {
                passed |= peaks[half].simd_gt(above).to_bitmask() << (32 * half);
                if BOTH {
                    passed |= troughs[half].simd_lt(below).to_bitmask() << (32 * half);
                }
            }
            found = Some((slot, passed));
            break;
        }
    }
    store(&mut state.sums, sums);
    found
}
