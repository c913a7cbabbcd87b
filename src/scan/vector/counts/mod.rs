//! The kernel for one stream of whole counts, in lanes of 16 bits.
//!
//! A row holds `scale * cases - offset`, where the offset is the scaled expectation rounded to a
//! whole number. Its sums stay small, and still give the cases exactly. A scan for low rates alone
//! holds the negative, so that the *first side* is always the positive one.

mod multiply;
mod run;

use fearless_simd::dispatch;

use super::bounds::Line;
use super::lanes::Lanes;
use super::pass::{Job, Kernel, Refusal};
use super::plan::Plan;
use super::screen::Screen;
use super::table::write_lane;
use super::track::{Track, round_offsets};
use crate::study::Content;
use crate::zone::{Direction, Map, Planes, Window, rounded};

const LANES: usize = 64;

/// A step changes a lane by less than this.
const STEP: i32 = 1 << 13;

/// Every lane beyond this passes its bound, and ends the run. So no lane wraps unseen: upwards it
/// must come here first, and downwards it lands here.
const WATCHED: i32 = i16::MAX as i32 - STEP;

/// What twelve standard deviations are scaled to, and the most that a level times a slope can be.
const RANGE: f64 = (1 << 14) as f64 - 1.0;

/// A level, or a share, of 1.
const ONE: f64 = i16::MAX as f64;

/// A lane passes if it is above `level * slope / 2¹⁶ + intercept`, to either side.
#[derive(Debug, Clone, Copy, Default)]
struct Bound {
    slopes: [i16; 2],
    intercepts: [i16; 2],
    /// The least and the greatest share of the stride's zones, for lanes with totals of their own.
    shares: [i16; 2],
}

#[derive(Debug, Default)]
pub(super) struct Program {
    bounds: Vec<Bound>,
    track: Track,
}

pub(super) struct Counts<'a> {
    screen: &'a Screen<'a>,
    scale: f64,
    sign: f64,
    has_both_sides: bool,
    offsets: Planes,
    /// The most that a row may be. A window of two planes is their difference.
    most_in_row: f64,
    /// How far a lane's total can take the whole map's scaled expectation from that of the bounds.
    most_tilt: f64,
}

impl<'a> Counts<'a> {
    /// With a `headroom` above 1, the lanes hold that many times the usual range.
    pub(super) fn new(screen: &'a Screen<'a>, headroom: f64) -> Result<Self, Refusal> {
        let (search, part, pilot) = (screen.search, &screen.parts[0], &screen.pilot);
        let (layout, timeline) = (&search.scorer.layout, search.timeline());
        if !(matches!(search.cells().content, Content::Counts) && pilot.is_whole) {
            return Err(Refusal::TooNarrow);
        }
        let ([least, most], baseline) = (pilot.ranges[0], search.whole[1]);
        let rate = part.rate((least + most) / 2.0, baseline);
        let tilt = [least, most].map(|total| (part.rate(total, baseline) - rate).abs() * baseline);
        let tilt = tilt[0].max(tilt[1]);

        let of_areas = layout.baselines.column(timeline.planes.len() - 1, 0);
        let of_row = of_areas.iter().fold(0.0, |most: f64, &own| most.max(own)) / baseline;
        let longest = timeline.windows[timeline.windows.len() - 1].periods.len();
        // Twice the share that the limits allow, since the baseline need not be even over time.
        let of_zone = (2.0 * search.limits.share * longest as f64
            / search.cells().periods() as f64)
            .min(search.limits.share);
        let reach = |share: f64| {
            let spread = if least < most {
                share
            } else {
                share.min(0.5) * (1.0 - share.min(0.5))
            };
            // The constant is for the long tail of a count that expects next to nothing.
            12.0 * (pilot.variances[0] * spread).sqrt() + 32.0
        };
        let planes = timeline.planes_in_window();
        let scale =
            (RANGE / (headroom * reach(of_zone).max(planes * reach(of_row))).max(tilt)).floor();
        if scale < 1.0 {
            return Err(Refusal::TooNarrow);
        }

        let mut offsets = layout.baselines.clone();
        round_offsets(search, &mut offsets, 0, scale * rate);
        Ok(Self {
            screen,
            scale,
            sign: if part.direction == Direction::Low {
                -1.0
            } else {
                1.0
            },
            has_both_sides: part.direction == Direction::Both,
            offsets,
            most_in_row: f64::from(STEP) / planes,
            most_tilt: scale * tilt,
        })
    }

    /// A line in the lanes' units, as a slope and an intercept. The lanes are up to `drift` below
    /// the true excess, and `tilt` is the most that their totals add to the bound.
    #[inline(always)]
    fn scaled(&self, line: Line, drift: f64, tilt: f64) -> (i16, i64) {
        let at_most = |value: f64, most: f64| if value < most { value } else { most };
        // Taking off a half rounds down. A bound of exactly 0 stays, so an empty zone never passes.
        let slope = rounded(at_most(2.0 * self.scale * line.slope, ONE) - 0.5);
        let highest = f64::from(WATCHED) - 1.0 - 0.5 * slope as f64 - tilt;
        let intercept = at_most(self.scale * line.intercept - drift, highest);
        (slope as i16, rounded(intercept - 0.5))
    }

    #[inline(always)]
    fn write<const BOTH: bool>(
        &self,
        plan: &Plan,
        window: &Window,
        program: &mut Program,
    ) -> Result<(), Refusal> {
        let bounds = &self.screen.bounds(window.frame)[0];
        let (rate, first_side) = (self.scale * bounds.rate, usize::from(self.sign < 0.0));
        let (written, mut lowest) = (&mut program.bounds[..], 0);
        program.track.follow(
            plan,
            rate,
            #[inline(always)]
            |span| {
                let ([least, baseline], [low, high]) = (span.baselines, span.drifts);
                let [least_drift, most_drift] = match self.sign > 0.0 {
                    true => [low, high],
                    false => [-high, -low],
                };
                let is_zone = span.steps > 1 || plan.sizes[span.first_step] > 0;
                let line = |side: usize| {
                    if is_zone {
                        bounds.line(side, least, baseline)
                    } else {
                        Line::UNREACHABLE
                    }
                };
                let shares = [least, baseline].map(|own| own * bounds.per_baseline);
                let (rounding, tilt) = (1e-13 * rate * baseline, self.most_tilt * shares[1]);
                let first = self.scaled(line(first_side), most_drift + rounding, tilt);
                let second = if BOTH {
                    self.scaled(line(1), rounding - least_drift, tilt)
                } else {
                    (0, 0)
                };
                lowest = first.1.min(second.1).min(lowest);
                written[span.stride] = Bound {
                    slopes: [first.0, second.0],
                    intercepts: [first.1 as i16, second.1 as i16],
                    shares: shares.map(|share| rounded(share * ONE) as i16),
                };
            },
        );
        if lowest > -i64::from(WATCHED) {
            Ok(())
        } else {
            Err(Refusal::TooNarrow)
        }
    }
}

impl Kernel<LANES> for Counts<'_> {
    type Lane = i16;
    type Program = Program;

    fn growth(&self) -> f64 {
        1.25
    }

    fn convert(&self, map: &Map, lane: &mut [i16]) -> bool {
        let columns = [map.planes.sums(), self.offsets.sums()];
        let (simd, factors) = (self.screen.search.simd, [self.sign * self.scale, self.sign]);
        map.is_whole && write_lane(simd, lane, columns, factors, self.most_in_row)
    }

    fn compile(&self, plan: &Plan, window: &Window, program: &mut Program) -> Result<(), Refusal> {
        let layout = &self.screen.search.scorer.layout;
        let planes = [&layout.baselines, &self.offsets];
        let columns = planes.map(|planes| layout.during(planes, 0, window));
        program.track.open(window, columns);
        program.bounds.resize(plan.strides, Bound::default());
        match self.has_both_sides {
            true => self.write::<true>(plan, window, program),
            false => self.write::<false>(plan, window, program),
        }
    }

    fn run(&self, job: Job<'_, Program, i16, LANES>, lanes: &mut Lanes<'_>) -> Result<(), Refusal> {
        let mut runner = run::Runner::new(self, job, lanes);
        match self.has_both_sides {
            true => dispatch!(self.screen.search.simd, simd => runner.run::<_, true>(simd)),
            false => dispatch!(self.screen.search.simd, simd => runner.run::<_, false>(simd)),
        }
    }
}
