//! The two widths of lane: 16 bits for speed, and 32 for counts in the billions.

use std::fmt::Debug;

use fearless_simd::prelude::*;
use fearless_simd::{i16x32, i32x16};

use super::multiply::multiply_high;

/// The replicates of one block.
pub(super) const LANES: usize = 64;

/// One number for each replicate of a block, on cache lines of its own.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row<L>(pub(super) [L; LANES]);

/// An integer that holds a scaled excess.
///
/// An excess is trusted up to `LIMIT`, half the type's range. A step changes it by less than
/// `LIMIT / 2`, and a bound is below `1.5 * LIMIT`, so an excess cannot wrap without first passing
/// a bound, where the kernel sees it.
pub(super) trait Lane: Copy + Default + Debug + Send + Sync + Into<i64> + 'static {
    type Vector<S: Simd>: SimdBase<S, Element = Self>;

    const LIMIT: i64;
    /// A bound is `level * slope / DIVISOR + intercept`.
    const DIVISOR: f64;
    const TOP_LEVEL: f64;
    const TOP_SLOPE: f64;
    /// How many times twelve standard deviations of an excess fit within the limit.
    const HEADROOM: f64;

    fn truncate(value: i64) -> Self;

    fn product<S: Simd>(
        simd: S,
        levels: Self::Vector<S>,
        slope: Self::Vector<S>,
    ) -> Self::Vector<S>;
}

impl Lane for i16 {
    type Vector<S: Simd> = i16x32<S>;

    const LIMIT: i64 = 1 << 14;
    const DIVISOR: f64 = 65536.0;
    const TOP_LEVEL: f64 = 32767.0;
    const TOP_SLOPE: f64 = 32767.0;
    const HEADROOM: f64 = 1.0;

    #[inline(always)]
    fn truncate(value: i64) -> Self {
        value as i16
    }

    #[inline(always)]
    fn product<S: Simd>(simd: S, levels: i16x32<S>, slope: i16x32<S>) -> i16x32<S> {
        multiply_high(simd, levels, slope)
    }
}

impl Lane for i32 {
    type Vector<S: Simd> = i32x16<S>;

    const LIMIT: i64 = 1 << 30;
    const DIVISOR: f64 = 1.0;
    const TOP_LEVEL: f64 = 1023.0;
    const TOP_SLOPE: f64 = 1_048_575.0;
    const HEADROOM: f64 = 16.0;

    #[inline(always)]
    fn truncate(value: i64) -> Self {
        value as i32
    }

    #[inline(always)]
    fn product<S: Simd>(_simd: S, levels: i32x16<S>, slope: i32x16<S>) -> i32x16<S> {
        levels * slope
    }
}
