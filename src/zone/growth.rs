//! How much can a likelihood ratio rise when a zone gains an area?

use fearless_simd::{Level, dispatch};

use super::counts::ZoneCounts;
use super::likelihood::controls;
use crate::rounding::SUM;

/// Given some areas' cases and then their baselines, puts into `rises` an upper bound on what each
/// would add to the `zone`'s Poisson or Bernoulli ratio, and says whether it could.
pub(super) fn bound_rises(
    zone: &ZoneCounts<'_>,
    is_bernoulli: bool,
    areas: [&[f64]; 2],
    rises: &mut [f64],
) -> bool {
    let Some(ill) = Growth::of(zone) else {
        return false;
    };
    if !is_bernoulli {
        fill(areas, rises, move |cases, baseline| ill.at(cases, baseline));
        return true;
    }
    let Some(well) = Growth::of(&controls(zone)) else {
        return false;
    };
    fill(areas, rises, move |cases, people| {
        ill.at(cases, people) + well.at(people - cases, people)
    });
    true
}

/// An upper bound on the rise of the Poisson ratio, which needs no logarithm for each area.
///
/// Let the zone have c cases at the rate r. With y more cases and m more baseline, c log r rises
/// by y log r + (y - rm), and by the deviance of c + y from c + rm. That is at most (y - rm)² over
/// twice the smaller of the two. The rest of the map loses the same y and m.
#[derive(Debug, Clone, Copy)]
struct Growth {
    /// Inside and outside.
    cases: [f64; 2],
    rates: [f64; 2],
    /// The rise for each case and each unit of baseline, with room for rounding.
    slopes: [f64; 2],
}

impl Growth {
    /// `None` where a side is so nearly empty that its rate has no digits left.
    fn of(zone: &ZoneCounts<'_>) -> Option<Self> {
        let cases = [zone.cases, zone.total_cases - zone.cases];
        let rates = [
            cases[0] / zone.baseline,
            cases[1] / (zone.total_baseline - zone.baseline),
        ];
        let slopes = [
            (rates[0] / rates[1]).ln() + SUM,
            rates[1] - rates[0] + SUM * (rates[0] + rates[1]),
        ];
        let is_sound = cases[0] > 0.0
            && cases[1] > 1e-3 * zone.total_cases
            && slopes.iter().all(|own| own.is_finite());
        is_sound.then_some(Self {
            cases,
            rates,
            slopes,
        })
    }

    #[inline(always)]
    fn at(&self, cases: f64, baseline: f64) -> f64 {
        // Unlike `f64::max`, these are one vector instruction each.
        let (min, max) = (
            |a: f64, b: f64| if a < b { a } else { b },
            |a: f64, b: f64| if a > b { a } else { b },
        );
        let (inside, outside) = (self.rates[0] * baseline, self.rates[1] * baseline);
        let near = self.cases[0] + min(cases, inside);
        let far = max(self.cases[1] - max(cases, outside), SUM * self.cases[1]);
        let (gap_inside, gap_outside) = (cases - inside, cases - outside);
        let bends =
            (gap_inside * gap_inside * far + gap_outside * gap_outside * near) / (2.0 * near * far);
        self.slopes[0] * cases + self.slopes[1] * baseline + bends
    }
}

/// Fills `rises` from each area's cases and baseline, with the widest vectors that there are.
fn fill(areas: [&[f64]; 2], rises: &mut [f64], rise: impl Fn(f64, f64) -> f64 + Copy) {
    // Only with its own copy of `rise` does the loop know that writing cannot change it.
    #[inline(always)]
    fn each(cases: &[f64], baselines: &[f64], rises: &mut [f64], rise: impl Fn(f64, f64) -> f64) {
        for (own, (&cases, &baseline)) in rises.iter_mut().zip(cases.iter().zip(baselines)) {
            *own = rise(cases, baseline);
        }
    }
    dispatch!(Level::new(), _ => each(areas[0], areas[1], rises, rise));
}
