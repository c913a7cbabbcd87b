//! The kernel for any sums, in fixed point.
//!
//! A row holds `scale * cases - offset` for one part, as in [`counts`](super::counts). A stride is
//! added up in the rows' own width, and a zone in 32 bits, so the scale need only let eight rows
//! fit. Whole numbers at a whole scale are held *exactly*. Others are rounded, the bounds are
//! lowered by the most that this can add up to, and the few zones that pass are added up again from
//! the maps themselves.

mod bound;
mod moving;
mod replay;
mod run;
mod sweep;

use std::marker::PhantomData;

use self::bound::Bound;
use self::moving::Moving;
use self::sweep::Whole;
use super::lanes::Lanes;
use super::pass::{Job, Kernel, Refusal};
use super::plan::{Plan, STRIDE};
use super::screen::Screen;
use super::table::write_lane;
use super::track::{Track, round_offsets};
use crate::zone::{Map, Planes, Window};

/// A row of 16 bits is then one cache line, and the rows of some thousand areas fit the second cache.
const LANES: usize = 32;

/// Rows may be this many times the largest of the pilots'. A map with larger ones runs again.
const HEADROOM: f64 = 2.0;

/// Up to this scaled expectation, offsets add up exactly, and a row's own arithmetic errs by less
/// than [`ROUNDING`] leaves to spare.
const MOST_EXPECTED: f64 = (1u64 << 40) as f64;

/// The most by which a row differs from the number that it stands for.
const ROUNDING: f64 = 0.501;

/// How one part's cases become rows.
#[derive(Debug, Clone, Copy)]
struct Unit {
    /// The stream whose baseline the part has, or where that moves, whose observations.
    stream: usize,
    scale: f64,
    /// What a unit of baseline adds to the offset.
    rate: f64,
    /// For the whole map, how far the order of adding could move the scaled excess.
    noise: f64,
}

#[derive(Debug, Default)]
pub(super) struct Program {
    /// Part by part, as are the bounds.
    tracks: Vec<Track>,
    /// Each stride's. Where the baseline moves, the lanes find their own as they go.
    bounds: Vec<Vec<Bound>>,
    /// For those, how far rounding may have moved the sums of each stride.
    errors: Vec<f32>,
}

pub(super) struct Sums<'a, L> {
    screen: &'a Screen<'a>,
    units: Vec<Unit>,
    /// If the baseline moves with the cases. There is then one part.
    moving: Option<Moving>,
    offsets: Planes,
    most_in_row: f64,
    /// The most that an area's row in a window is off by: 0 if the rows are exact.
    error: f64,
    lane: PhantomData<L>,
}

impl<'a, L: Whole> Sums<'a, L> {
    pub(super) fn new(screen: &'a Screen<'a>) -> Result<Self, Refusal> {
        let (search, pilot) = (screen.search, &screen.pilot);
        let (layout, timeline) = (&search.scorer.layout, search.timeline());
        let (areas, planes) = (layout.areas() as f64, timeline.planes_in_window());
        let of_zone = f64::from(i32::MAX) / (areas + STRIDE as f64);
        let most_in_row = (L::LARGEST / STRIDE as f64).min(of_zone) / planes - 1.0;
        // An offset is up to 1 from the expectation, and small counts need room for another case.
        let scale_for = |largest: f64, expected: f64| {
            let largest = HEADROOM * (largest + f64::from(pilot.is_whole));
            let scale = ((most_in_row - 2.0) / largest).min(MOST_EXPECTED / expected.abs());
            if scale.is_finite() { scale } else { 1.0 }
        };
        let moving =
            (screen.parts[0].baseline < layout.width).then(|| scale_for(pilot.largest[1], 0.0));
        let expected = |part: usize| pilot.rates[part] * search.whole[screen.parts[part].baseline];
        let parts = 0..screen.parts.len();
        let scales = parts.map(|part| scale_for(pilot.largest[part], expected(part)));
        let is_exact = pilot.is_whole && moving.is_none() && scales.clone().all(|own| own >= 1.0);
        let units = scales.enumerate().map(|(part, scale)| {
            let scale = if is_exact { scale.floor() } else { scale };
            Unit {
                stream: screen.parts[part].baseline.saturating_sub(layout.width),
                scale,
                rate: scale * pilot.rates[part],
                noise: 1e-8 * scale * (expected(part).abs() + pilot.variances[part].sqrt()),
            }
        });
        let units: Vec<Unit> = units.collect();
        let error = if is_exact { 0.0 } else { planes * ROUNDING };

        // The rounding of half the areas should be under a twentieth of what half the map needs,
        // which is about two of the whole map's deviations, in the shortest window.
        let shortest = timeline.windows[0].periods.len() as f64 / search.cells().periods() as f64;
        let is_coarse = |size: f64| size > 0.0 && error * areas > 0.2 * size;
        let mut deviations = (units.iter().zip(&pilot.variances))
            .map(|(unit, variance)| unit.scale * (variance * shortest).sqrt());
        let baseline = moving.map_or(0.0, |scale| scale * search.whole[1] * shortest / 4.0);
        // Observations are never adjusted for time, so a moving baseline has one frame.
        let can_widen = L::LARGEST < f64::from(i32::MAX);
        if most_in_row < 4.0
            || (can_widen && (deviations.any(is_coarse) || is_coarse(baseline)))
            || (moving.is_some() && timeline.has_frames)
        {
            return Err(Refusal::TooNarrow);
        }

        let mut offsets = Planes::zeros(timeline, layout.areas(), layout.width);
        for (part, unit) in screen.parts.iter().zip(&units).filter(|_| moving.is_none()) {
            for plane in 0..timeline.planes.len() {
                let baselines = layout.baselines.column(plane, unit.stream);
                offsets
                    .column_mut(plane, part.cases)
                    .copy_from_slice(baselines);
            }
            round_offsets(search, &mut offsets, part.cases, unit.rate);
        }
        Ok(Self {
            screen,
            moving: moving
                .map(|scale| Moving::new(&screen.bounds(0)[0], &units[0], scale, search.whole[1])),
            units,
            offsets,
            most_in_row,
            error,
            lane: PhantomData,
        })
    }
}

impl<L: Whole> Kernel<LANES> for Sums<'_, L> {
    type Lane = L;
    type Program = Program;

    /// Each part's peak may lie at another step, which loosens the bound of several.
    fn growth(&self) -> f64 {
        if self.units.len() > 1 { 1.1 } else { 1.5 }
    }

    fn keeps_maps(&self) -> bool {
        self.error > 0.0
    }

    fn convert(&self, map: &Map, lane: &mut [L]) -> bool {
        let layout = &self.screen.search.scorer.layout;
        let mut columns = lane.chunks_mut(layout.areas() + 1).enumerate();
        (map.is_whole || self.keeps_maps())
            && columns.all(|(slot, lane)| {
                let (plane, column) = (slot / layout.width, slot % layout.width);
                let (own, unit) = (map.planes.column(plane, column), self.units.get(column));
                let (second, factors) = match (unit, self.moving.as_ref().map(|own| own.scale)) {
                    (Some(unit), None) => (self.offsets.column(plane, column), [unit.scale, 1.0]),
                    (Some(unit), _) => (map.planes.column(plane, 1), [unit.scale, unit.rate]),
                    (None, scale) => (own, [scale.unwrap_or_default(), 0.0]),
                };
                write_lane(
                    self.screen.search.simd,
                    lane,
                    [own, second],
                    factors,
                    self.most_in_row,
                )
            })
    }

    fn compile(&self, plan: &Plan, window: &Window, program: &mut Program) -> Result<(), Refusal> {
        let (screen, layout) = (self.screen, &self.screen.search.scorer.layout);
        program.tracks.resize(self.units.len(), Track::default());
        program.bounds.resize(self.units.len(), Vec::new());
        for (number, (part, unit)) in screen.parts.iter().zip(&self.units).enumerate() {
            let (track, own) = (
                &mut program.tracks[number],
                &screen.bounds(window.frame)[number],
            );
            let baselines = layout.during(&layout.baselines, unit.stream, window);
            track.open(
                window,
                [baselines, layout.during(&self.offsets, part.cases, window)],
            );
            let (bounds, errors) = (&mut program.bounds[number], &mut program.errors);
            match self.moving {
                Some(_) => errors.resize(plan.strides, 0.0),
                None => bounds.resize(plan.strides, Bound::default()),
            }
            track.follow(
                plan,
                unit.scale * own.rate,
                #[inline(always)]
                |span| {
                    let error =
                        (self.error * span.depth * f64::from(span.baselines[1] > 0.0)) as f32;
                    match self.moving {
                        Some(_) => errors[span.stride] = error,
                        None => {
                            let bound = Bound::new(own, unit, span.baselines, span.drifts);
                            bounds[span.stride] = bound.give_or_take(error);
                        }
                    }
                },
            );
        }
        Ok(())
    }

    fn run(&self, job: Job<'_, Program, L, LANES>, lanes: &mut Lanes<'_>) -> Result<(), Refusal> {
        run::Runner::new(self, job, lanes).run()
    }
}
