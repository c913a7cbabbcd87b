//! Poisson, binomial and hypergeometric counts, exact for parameters up to 9e15.
//!
//! `rand_distr` has these three, but not at such sizes, nor with draws that stay the same from
//! one version to the next. Logarithms come from `libm`, which agrees across platforms.

use super::alias::Alias;
use super::rng::ReplicateRng;

/// Counts this much less likely than the mode are beyond a draw's 64 random bits.
const NEGLIGIBLE: f64 = 1e-20;

/// The most table entries that one null model keeps, at 8 bytes each.
const TABLE_BUDGET: f64 = 8e6;

/// A log-concave law: P(k) ∝ oddsᵏ / Π (rising + k)! Π (falling - k)!.
#[derive(Debug, Clone, Copy)]
pub(super) struct Discrete {
    odds: f64,
    rising: [Option<f64>; 2],
    falling: [Option<f64>; 2],
    mean: f64,
    variance: f64,
}

impl Discrete {
    pub(super) fn poisson(mean: f64) -> Self {
        Self {
            odds: mean,
            rising: [Some(0.0), None],
            falling: [None, None],
            mean,
            variance: mean,
        }
    }

    /// `odds` is finite: the chance of success over that of failure.
    pub(super) fn binomial(trials: f64, odds: f64) -> Self {
        let mean = trials * (odds / (1.0 + odds));
        Self {
            odds,
            rising: [Some(0.0), None],
            falling: [Some(trials), None],
            mean,
            variance: mean / (1.0 + odds),
        }
    }

    /// The cases among `drawn` of `people`, of whom `cases` are cases.
    pub(super) fn hypergeometric(people: f64, cases: f64, drawn: f64) -> Self {
        let mean = drawn * (cases / people);
        Self {
            odds: 1.0,
            rising: [Some(0.0), Some(people - cases - drawn)],
            falling: [Some(cases), Some(drawn)],
            mean,
            variance: mean * (1.0 - cases / people) * (1.0 - drawn / people),
        }
    }

    /// The same law with the odds multiplied. It must have a largest count.
    pub(super) fn tilted(self, factor: f64) -> Self {
        let tilted = Self {
            odds: self.odds * factor,
            ..self
        };
        let (mut mode, mut high) = tilted.support();
        while mode < high {
            let middle = mode + ((high - mode) / 2.0).floor();
            match tilted.step(middle) > 1.0 {
                true => mode = middle + 1.0,
                false => high = middle,
            }
        }
        // The curvature at the mode. It sets the width of the hat, and so only the speed.
        let rising = self.rising.iter().flatten().map(|r| r + mode);
        let counts = rising.chain(self.falling.iter().flatten().map(|f| f - mode));
        let variance = counts
            .map(|count| (count + 1.0).recip())
            .sum::<f64>()
            .recip();
        Self {
            mean: mode,
            variance,
            ..tilted
        }
    }

    fn support(&self) -> (f64, f64) {
        let low = self
            .rising
            .iter()
            .flatten()
            .fold(0.0, |low: f64, r| low.max(0.0 - r));
        let high = self
            .falling
            .iter()
            .flatten()
            .fold(f64::MAX, |high, &f| high.min(f));
        (low, if self.odds == 0.0 { low } else { high })
    }

    /// P(k + 1) / P(k).
    fn step(&self, k: f64) -> f64 {
        let up: f64 = self.falling.iter().flatten().map(|f| f - k).product();
        let down: f64 = self.rising.iter().flatten().map(|r| r + k + 1.0).product();
        self.odds * up / down
    }

    /// The mode, which is within one of the mean.
    fn mode(&self) -> f64 {
        let (low, high) = self.support();
        let start = (self.mean.floor() - 1.0).clamp(low, high);
        (0..3).fold(start, |k, _| k + f64::from(k < high && self.step(k) > 1.0))
    }

    /// log P(k + shift) / P(k).
    fn log_ratio(&self, k: f64, shift: f64) -> f64 {
        let rising = self
            .rising
            .iter()
            .flatten()
            .map(|r| log_factorial_ratio(r + k, shift));
        let falling = self
            .falling
            .iter()
            .flatten()
            .map(|f| log_factorial_ratio(f - k, -shift));
        shift * libm::log(self.odds) - rising.chain(falling).sum::<f64>()
    }

    /// Rejection under a hat that is flat about the mode and falls geometrically on each side,
    /// along the chords that log-concavity puts above the tails.
    pub(super) fn draw(&self, rng: &mut ReplicateRng) -> f64 {
        let (low, high) = self.support();
        if low == high {
            return low;
        }
        let mode = self.mode();
        let width = (2.0 * self.variance).sqrt().floor() + 2.0;
        let sides = [(-1.0, mode - low), (1.0, high - mode)].map(|(sign, room): (f64, f64)| {
            if room <= width {
                return (room, 0.0, 0.0);
            }
            let slope = self.log_ratio(mode, sign * width) / width;
            (width, slope, libm::exp(slope * width) / libm::expm1(-slope))
        });
        let [
            (left, left_slope, left_tail),
            (right, right_slope, right_tail),
        ] = sides;
        let flat = left + right + 1.0;
        loop {
            let pick = rng.unit() * (flat + left_tail + right_tail) - flat;
            let (shift, log_hat) = if pick <= 0.0 {
                (rng.below(flat as u64) as f64 - left, 0.0)
            } else {
                let (sign, slope) = match pick < left_tail {
                    true => (-1.0, left_slope),
                    false => (1.0, right_slope),
                };
                let distance = width + 1.0 + (libm::log(rng.unit()) / slope).floor();
                (sign * distance, slope * distance)
            };
            if (low..=high).contains(&(mode + shift))
                && libm::log(rng.unit()) + log_hat <= self.log_ratio(mode, shift)
            {
                return mode + shift;
            }
        }
    }

    fn table(&self) -> Table {
        let (low, high) = self.support();
        let mode = self.mode();
        let (mut first, mut weights) = (mode, vec![1.0]);
        while first > low && weights[weights.len() - 1] > NEGLIGIBLE {
            first -= 1.0;
            weights.push(weights[weights.len() - 1] / self.step(first));
        }
        weights.reverse();
        let mut last = mode;
        while last < high && weights[weights.len() - 1] > NEGLIGIBLE {
            weights.push(weights[weights.len() - 1] * self.step(last));
            last += 1.0;
        }
        Table {
            first: first as i64,
            alias: Alias::new(&weights),
        }
    }
}

/// log (n + shift)! / n!, without the cancellation of two large log-gammas.
fn log_factorial_ratio(n: f64, shift: f64) -> f64 {
    let m = n + shift;
    if n.min(m) < 100.0 {
        return libm::lgamma(m + 1.0) - libm::lgamma(n + 1.0);
    }
    let stirling_remainder = |x: f64| (1.0 - 1.0 / (30.0 * x * x)) / (12.0 * x);
    (n + 0.5) * libm::log1p(shift / n) + shift * (libm::log(m) - 1.0) + stirling_remainder(m)
        - stirling_remainder(n)
}

#[derive(Debug, Clone)]
struct Table {
    first: i64,
    alias: Alias,
}

/// An alias table of each cell's count.
#[derive(Debug, Clone)]
pub(super) struct Tables(Vec<Table>);

impl Tables {
    /// `None` if the tables would be too large.
    pub(super) fn new(laws: impl Iterator<Item = Discrete> + Clone) -> Option<Self> {
        let entries = laws.clone().map(|law| 28.0 * law.variance.sqrt() + 16.0);
        (entries.sum::<f64>() <= TABLE_BUDGET).then(|| Self(laws.map(|law| law.table()).collect()))
    }

    /// Draws every cell independently, and returns the total.
    pub(super) fn fill(&self, rng: &mut ReplicateRng, cases: &mut [f64]) -> u64 {
        let mut total: i64 = 0;
        rng.deal(cases.iter_mut().zip(&self.0), |(cell, table), bits, rng| {
            let count = table.first + table.alias.pick(bits, rng) as i64;
            *cell = count as f64;
            total += count;
        });
        total as u64
    }
}

/// How to place a fixed total of cases on the cells.
#[derive(Debug, Clone)]
pub(super) enum Placement {
    /// Case by case.
    OneByOne,
    /// Independent counts that aim a little low and are redrawn if they overshoot; the rest case
    /// by case. Given their sum the counts have the wanted law, so this is exact.
    ToppedUp(Tables),
    /// Cell by cell, each given the cells before it.
    Conditional,
}

impl Placement {
    /// The cheapest way, where `law(cell, mean_total)` is a cell's independent count.
    pub(super) fn choose(cells: usize, total: f64, law: impl Fn(usize, f64) -> Discrete) -> Self {
        // Costs in alias draws. Aiming lower overshoots less often, and leaves more to top up.
        let deviations = if cells as f64 > 4.0 * total.sqrt() {
            1.5
        } else {
            0.5
        };
        let topped_up = 1.3 * (cells as f64 + total.sqrt()) + 8.0;
        let conditional = 150.0 * cells as f64;
        if total <= topped_up {
            return Self::OneByOne;
        }
        let laws = (0..cells).map(|cell| law(cell, total - deviations * total.sqrt()));
        match (topped_up < conditional)
            .then(|| Tables::new(laws))
            .flatten()
        {
            Some(tables) => Self::ToppedUp(tables),
            None if total < conditional => Self::OneByOne,
            None => Self::Conditional,
        }
    }

    /// Starts a map that will be finished case by case, and returns how many are left to place.
    pub(super) fn start(&self, total: u64, rng: &mut ReplicateRng, cases: &mut [f64]) -> u64 {
        let Self::ToppedUp(tables) = self else {
            cases.fill(0.0);
            return total;
        };
        loop {
            if let Some(left) = total.checked_sub(tables.fill(rng, cases)) {
                return left;
            }
        }
    }
}
