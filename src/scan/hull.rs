//! Rules out zones from one that has been scored, when the score is convex.

use crate::zone::{Direction, Scorer};

/// In the plane of baseline and excess, a zone spans a triangle with the empty map and the whole
/// map, which both score 0. A convex score is lower everywhere inside it. Along a growing circle
/// this leaves about the square root of the zones to be scored.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hull {
    rate: f64,
    total_baseline: f64,
    /// For excesses and for deficits, the slopes from the empty map and from the whole one.
    slopes: [[f64; 2]; 2],
}

impl Hull {
    /// At first it holds only the zones that depart in the wrong direction.
    pub(super) fn new(scorer: &Scorer<'_>, total_cases: f64) -> Self {
        let total_baseline = scorer.cells.study.total_baseline();
        let side = |unwanted: Direction| {
            [if scorer.direction == unwanted {
                f64::MAX
            } else {
                0.0
            }; 2]
        };
        Self {
            rate: total_cases / total_baseline,
            total_baseline,
            slopes: [side(Direction::Low), side(Direction::High)],
        }
    }

    #[inline]
    pub(super) fn holds(&self, cases: f64, baseline: f64) -> bool {
        let (excess, outside) = (cases - self.rate * baseline, self.total_baseline - baseline);
        let is_under = |excess: f64, [near, far]: [f64; 2]| {
            (excess < near * baseline) & (excess < far * outside)
        };
        is_under(excess, self.slopes[0]) & is_under(-excess, self.slopes[1])
    }

    /// Moves the triangle's tip to a zone that has been offered. Zones that tie with it stay outside.
    #[inline]
    pub(super) fn reach(&mut self, cases: f64, baseline: f64) {
        let excess = cases - self.rate * baseline;
        let height = excess.abs() * (1.0 - 1e-6) - 1e-12 * cases;
        self.slopes[usize::from(excess < 0.0)] =
            [height / baseline, height / (self.total_baseline - baseline)];
    }
}
