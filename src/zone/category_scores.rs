//! Log likelihood ratios for cases of several categories.

use super::counts::{Direction, ZoneCounts};
use super::likelihood::PoissonLlr;
use super::score::{ZoneScore, require};
use super::scorer::Ceiling;
use crate::error::Result;
use crate::study::Baseline;

/// The ratio for categories given as (cases inside, cases in all).
fn table_llr(zone: &ZoneCounts<'_>, categories: impl Iterator<Item = (f64, f64)>) -> f64 {
    let counts = |(inside, all)| ZoneCounts::new(inside, zone.baseline, all, zone.total_baseline);
    let llr: f64 = categories
        .map(|category| PoissonLlr.score(&counts(category)))
        .sum();
    // Shares that are equal but for rounding are no cluster.
    if llr > 1e-10 { llr } else { 0.0 }
}

/// At least [`table_llr`] and close to it, without a logarithm. `pools` may merge a category with
/// those before it, given both as (cases inside, cases in all).
#[inline(always)]
fn table_ceiling(zone: &ZoneCounts<'_>, pools: impl Fn((f64, f64), (f64, f64)) -> bool) -> f64 {
    let share = zone.baseline / zone.total_baseline;
    // O log(O/E) - (O - E) is at most (O - E)² / (E + min(O, E)).
    let ceiling = |(inside, all): (f64, f64)| {
        let excess = inside - share * all;
        let less = if excess < 0.0 { excess } else { 0.0 };
        let (within, beyond) = (
            2.0 * share * all + less,
            2.0 * (1.0 - share) * all + less - excess,
        );
        excess * excess * (within + beyond) / (within * beyond + f64::MIN_POSITIVE)
    };
    let (mut sum, mut pool) = (0.0, (0.0, 0.0));
    for own in zone
        .categories
        .iter()
        .copied()
        .zip(zone.total_categories.iter().copied())
    {
        // Which categories pool is random, so a branch would often be mispredicted.
        let kept = f64::from(pools(own, pool));
        sum += (1.0 - kept) * ceiling(pool);
        pool = (own.0 + kept * pool.0, own.1 + kept * pool.1);
    }
    // The margin is for the rounding of both.
    (sum + ceiling(pool)) * (1.0 + 1e-6) + 1e-12 * zone.total_baseline
}

/// Whether a category's share inside fails to rise (or with a `sign` of -1, to fall) from `lower`.
#[inline(always)]
fn is_out_of_order(sign: f64, (inside, all): (f64, f64), lower: (f64, f64)) -> bool {
    sign * (inside * lower.1 - lower.0 * all) <= 0.0
}

/// The best of what `of_sign` gives for rising shares and for falling ones, as far as they count.
#[inline(always)]
fn in_direction(zone: &ZoneCounts<'_>, mut of_sign: impl FnMut(f64) -> f64) -> f64 {
    match zone.direction {
        Direction::High => of_sign(1.0),
        Direction::Low => of_sign(-1.0),
        Direction::Both => of_sign(1.0).max(of_sign(-1.0)),
    }
}

fn categories<'a>(zone: &ZoneCounts<'a>) -> impl Iterator<Item = (f64, f64)> + 'a {
    let pairs = zone.categories.iter().zip(zone.total_categories);
    pairs
        .map(|(&inside, &all)| (inside, all))
        .filter(|&(_, all)| all > 0.0)
}

/// The score of [`Scan::multinomial`](crate::Scan::multinomial): the log likelihood ratio for
/// any difference between the categories' shares inside and outside.
///
/// Jung, Kulldorff and Richard (2010), *Statistics in Medicine* 29:1910.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct MultinomialLlr;

impl MultinomialLlr {
    pub(crate) const CEILING: Ceiling = |zone| table_ceiling(zone, |_, _| false);
}

impl ZoneScore for MultinomialLlr {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        table_llr(zone, categories(zone))
    }

    fn bound(&self, _category: usize, _categories: usize) -> Option<&dyn ZoneScore> {
        Some(&PoissonLlr)
    }

    fn name(&self) -> String {
        "multinomial likelihood ratio".into()
    }

    fn check(&self, _kind: Baseline, categories: usize) -> Result<()> {
        require(self, categories > 0, "cases in categories")
    }
}

/// The score of [`Scan::ordinal`](crate::Scan::ordinal): the multinomial ratio after pooling
/// neighbouring categories until the zone's share of them rises with the category (or, for
/// [`Direction::Low`], falls).
///
/// Jung, Kulldorff and Klassen (2007), *Statistics in Medicine* 26:1594.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct OrdinalLlr;

impl OrdinalLlr {
    /// One pass makes some of the score's pools, and more pooling can only lower the ratio.
    pub(crate) const CEILING: Ceiling = |zone| {
        in_direction(zone, |sign| {
            table_ceiling(zone, |own, lower| is_out_of_order(sign, own, lower))
        })
    };
}

impl ZoneScore for OrdinalLlr {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        // The usual few categories need no allocation.
        let (mut few, mut many) = ([(0.0, 0.0); 8], Vec::new());
        let pools: &mut [(f64, f64)] = match zone.categories.len() {
            ..=8 => &mut few,
            count => {
                many.resize(count, (0.0, 0.0));
                &mut many
            }
        };
        let monotone = |sign: f64| {
            let mut count: usize = 0;
            for (mut inside, mut all) in categories(zone) {
                while let Some(&lower) = pools[..count].last()
                    && is_out_of_order(sign, (inside, all), lower)
                {
                    (inside, all, count) = (inside + lower.0, all + lower.1, count - 1);
                }
                pools[count] = (inside, all);
                count += 1;
            }
            if count > 1 {
                table_llr(zone, pools[..count].iter().copied())
            } else {
                0.0
            }
        };
        in_direction(zone, monotone)
    }

    /// Pooling categories can only lower the multinomial ratio.
    fn bound(&self, category: usize, categories: usize) -> Option<&dyn ZoneScore> {
        Some(match category {
            0 => &EndCategory { is_highest: false },
            _ if category + 1 == categories => &EndCategory { is_highest: true },
            _ => &PoissonLlr,
        })
    }

    fn name(&self) -> String {
        "ordinal likelihood ratio".into()
    }

    fn check(&self, _kind: Baseline, categories: usize) -> Result<()> {
        require(self, categories > 0, "cases in categories")
    }
}

/// The most that the lowest or the highest category adds to the ordinal ratio. Rising shares put the
/// lowest's under the zone's own, so an excess of it adds nothing; and likewise at the other end.
struct EndCategory {
    is_highest: bool,
}

impl ZoneScore for EndCategory {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        PoissonLlr.score(zone)
    }

    fn departure(&self, zone: &ZoneCounts<'_>) -> Option<Direction> {
        PoissonLlr.departure(zone).filter(|&side| {
            let is_rise = (side == Direction::High) == self.is_highest;
            zone.direction.admits(if is_rise {
                Direction::High
            } else {
                Direction::Low
            })
        })
    }

    fn is_convex(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::null::ReplicateRng;

    /// Tables with empty and full categories, from a few cases to billions.
    #[test]
    fn no_score_exceeds_its_ceiling() {
        let rng = &mut ReplicateRng::new(1, 0);
        for round in 0..30_000 {
            let most: f64 = [3.0, 40.0, 1e4, 1e10][round % 4];
            let (share, spread) = (rng.random::<f64>(), [1.0, 1.0 / most.sqrt()][round / 4 % 2]);
            let all: Vec<f64> = (0..2 + round % 5)
                .map(|_| rng.random_range(0.0..most).floor())
                .collect();
            let own = |all: &f64| {
                (all * (share + rng.random_range(-spread..spread)).clamp(0.0, 1.0)).round()
            };
            let inside: Vec<f64> = all.iter().map(own).collect();
            let (cases, total) = (inside.iter().sum(), all.iter().sum::<f64>().max(1.0));
            let zone = ZoneCounts {
                categories: &inside,
                total_categories: &all,
                direction: [Direction::High, Direction::Low, Direction::Both][round % 3],
                ..ZoneCounts::new(cases, cases, total, total)
            };
            assert!(
                MultinomialLlr.score(&zone) <= MultinomialLlr::CEILING(&zone),
                "{zone:?}"
            );
            assert!(
                OrdinalLlr.score(&zone) <= OrdinalLlr::CEILING(&zone),
                "{zone:?}"
            );
        }
    }
}
