//! What the general, focused and global tests share.

mod counts;
mod pairs;
pub(crate) mod tails;

pub(crate) use counts::Counts;
pub(crate) use pairs::PairSums;

/// 0 for a sum of terms of this `size` that cancel but for rounding. The rank p-value judges ties
/// relative to the statistic, and so would miss those at 0.
pub(crate) fn zero_if_rounding(sum: f64, size: f64) -> f64 {
    if sum.abs() < 1e-12 * size { 0.0 } else { sum }
}
