//! R-hat and effective sizes against the R package posterior 1.4.0.

use episcan::bayes::Diagnostics;
use episcan::ndarray::Array2;

use crate::common::assert_close;

/// Autoregressive chains from the Park-Miller generator, which R reproduces exactly.
fn chains(shape: (usize, usize), [memory, shift, spread, grain]: [f64; 4]) -> Array2<f64> {
    let (mut state, mut x) = (1_u64, 0.0);
    Array2::from_shape_fn(shape, |(chain, draw)| {
        state = state * 16807 % 2_147_483_647;
        x = if draw == 0 { 0.0 } else { memory * x } + state as f64 / 2_147_483_647.0 - 0.5;
        let value = x * (1.0 + spread * chain as f64) + shift * chain as f64;
        if grain > 0.0 {
            (value / grain).floor()
        } else {
            value
        }
    })
}

#[test]
fn agree_with_the_posterior_package() {
    // Independent, slow, antithetic, apart, unequally wide, single, and full of ties.
    let cases = [
        (
            (4, 1000),
            [0.000, 0.000, 0.000, 0.000],
            [1.000394449, 4009.498227, 3929.764440],
        ),
        (
            (4, 501),
            [0.900, 0.000, 0.000, 0.000],
            [1.036074955, 113.348159, 216.850300],
        ),
        (
            (2, 400),
            [-0.600, 0.000, 0.000, 0.000],
            [0.998743144, 2322.471990, 750.283877],
        ),
        (
            (3, 1200),
            [0.500, 0.400, 0.000, 0.000],
            [1.454959954, 6.054313, 40.219962],
        ),
        (
            (4, 300),
            [0.000, 0.000, 1.000, 0.000],
            [1.223771070, 1251.479630, 59.480363],
        ),
        (
            (1, 200),
            [0.300, 0.000, 0.000, 0.000],
            [1.005327775, 104.187087, 152.814259],
        ),
        (
            (4, 250),
            [0.700, 0.000, 0.000, 0.125],
            [1.014722546, 194.236539, 476.422045],
        ),
    ];
    for (shape, recipe, [rhat, bulk, tail]) in cases {
        let found = Diagnostics::of(chains(shape, recipe).view()).unwrap();
        assert_close(found.rhat, rhat, 1e-8);
        assert_close(found.ess_bulk, bulk, 1e-5);
        assert_close(found.ess_tail, tail, 1e-5);
    }
}

#[test]
fn refuse_draws_that_have_none() {
    let message = |draws: Array2<f64>| Diagnostics::of(draws.view()).unwrap_err().to_string();
    assert!(message(Array2::ones((4, 100))).contains("do not move"));
    assert!(message(Array2::ones((4, 3))).contains("at least 12"));
    assert!(message(Array2::ones((0, 100))).contains("chains"));
    assert!(message(Array2::from_elem((2, 100), f64::NAN)).contains("finite"));
}
