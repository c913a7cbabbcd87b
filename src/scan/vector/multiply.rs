//! The high halves of 16-bit products.
//!
//! The portable vector types lack this operation, and inside a loop the compiler does not find
//! x86's single instruction for it, which costs the kernel half its speed.

use fearless_simd::Level;

#[inline(always)]
pub(super) fn multiply_high(level: Level, first: [i16; 32], second: [i16; 32]) -> [i16; 32] {
    #[cfg(target_arch = "x86_64")]
    if let Some(product) = x86::multiply_high(level, first, second) {
        return product;
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = level;
    std::array::from_fn(|lane| {
        (i32::from(first[lane]).wrapping_mul(second[lane].into()) >> 16) as i16
    })
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{
        __m128i, __m256i, __m512i, _mm_mulhi_epi16, _mm256_mulhi_epi16, _mm512_mulhi_epi16,
    };

    use fearless_simd::prelude::*;
    use fearless_simd::{Level, i16x8, i16x16, i16x32, kernel};

    kernel!(
        #[inline(always)]
        fn on_avx512(token: Avx512, first: __m512i, second: __m512i) -> __m512i {
            _mm512_mulhi_epi16(first, second)
        }
    );
    kernel!(
        #[inline(always)]
        fn on_avx2(token: Avx2, first: __m256i, second: __m256i) -> __m256i {
            _mm256_mulhi_epi16(first, second)
        }
    );
    kernel!(
        #[inline(always)]
        fn on_sse2(token: Sse2, first: __m128i, second: __m128i) -> __m128i {
            _mm_mulhi_epi16(first, second)
        }
    );

    #[inline(always)]
    pub(super) fn multiply_high(
        level: Level,
        first: [i16; 32],
        second: [i16; 32],
    ) -> Option<[i16; 32]> {
        let mut product = [0; 32];
        macro_rules! in_parts {
            ($token:expr, $vector:ident, $lanes:literal, $multiply:ident) => {
                for part in 0..32 / $lanes {
                    let (start, end) = (part * $lanes, (part + 1) * $lanes);
                    let first = $vector::from_slice($token, &first[start..end]);
                    let second = $vector::from_slice($token, &second[start..end]);
                    let high: $vector<_> =
                        $multiply($token, first.into(), second.into()).simd_into($token);
                    high.store_slice(&mut product[start..end]);
                }
            };
        }
        if let Some(token) = level.as_avx512() {
            in_parts!(token, i16x32, 32, on_avx512);
        } else if let Some(token) = level.as_avx2() {
            in_parts!(token, i16x16, 16, on_avx2);
        } else {
            let token = level.as_sse2()?;
            in_parts!(token, i16x8, 8, on_sse2);
        }
        Some(product)
    }
}
