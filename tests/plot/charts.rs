use episcan::inference::NullSample;
use episcan::ndarray::Array2;
use episcan::plot::{DistanceRisk, Figure, NullHistogram, Trace};
use episcan::{Locations, Study};

use crate::common::assert_close;
use crate::{assert_sound, attributes, element};

/// The value that a height on the page stands for, read off the grid whose lines are 0 and `step`.
pub(crate) fn read_height(figure: &Figure, step: f64, y: f64) -> f64 {
    let grid = attributes(figure.svg(), "points");
    step * (grid[0][1] - y) / (grid[0][1] - grid[1][1])
}

fn gumbel_quantiles() -> NullSample {
    NullSample::new((1..1000).map(|rank| 5.0 - (-(f64::from(rank) / 1000.0).ln()).ln())).unwrap()
}

#[test]
fn the_curve_and_the_bars_enclose_the_same_area() {
    let figure = NullHistogram::new(&gumbel_quantiles(), 9.0)
        .level(0.05)
        .draw()
        .unwrap();
    assert_sound(&figure);
    let bars = figure.svg().lines().filter(|line| line.contains("#b8c4ce"));
    let sizes = bars.map(|bar| ["y", "width", "height"].map(|name| attributes(bar, name)[0][0]));
    let floor = attributes(figure.svg(), "points")[0][1];
    let bars: f64 = sizes
        .filter(|bar| bar[0] < floor)
        .map(|[y, width, _]| (floor - y) * (width + 0.8))
        .sum();
    let curve = &attributes(element(&figure, "#0072b2"), "points")[0];
    let under: f64 = curve
        .windows(4)
        .step_by(2)
        .map(|p| (p[2] - p[0]) * (floor - p[1]))
        .sum();
    assert_close(under / bars, 1.0, 0.02);
    // The 95% point of this Gumbel is 7.970.
    assert!(
        figure.svg().contains("5% critical value, 7.97") && figure.svg().contains("Observed 9<")
    );
}

#[test]
fn a_far_observation_leaves_the_histogram_its_shape() {
    let sample = gumbel_quantiles();
    let draw = |observed| NullHistogram::new(&sample, observed).draw().unwrap();
    for far in [draw(6000.0), draw(-1e90)] {
        assert_sound(&far);
        assert!(far.svg().contains("off the scale"));
        assert_eq!(element(&far, "#b8c4ce"), element(&draw(6.0), "#b8c4ce"));
    }
    assert!(NullHistogram::new(&sample, f64::NAN).draw().is_err());
}

#[test]
fn a_long_trace_is_small_and_keeps_a_single_excursion() {
    let mut draws = Array2::from_shape_fn((4, 50_000), |(chain, draw)| {
        ((chain + draw * 7) % 10) as f64
    });
    draws[[0, 31_234]] = 60.0;
    let figure = Trace::new(draws.view()).draw().unwrap();
    assert_sound(&figure);
    assert!(figure.svg().len() < 40_000);
    let line = &attributes(element(&figure, "opacity"), "points")[0];
    let top = line
        .iter()
        .skip(1)
        .step_by(2)
        .copied()
        .fold(f64::MAX, f64::min);
    assert_close(read_height(&figure, 10.0, top), 60.0, 0.3);
    assert!(Trace::new(Array2::zeros((4, 0)).view()).draw().is_err());
}

#[test]
fn bands_show_observed_over_expected_from_the_nearest_source() {
    let line = Locations::planar([1.0, 9.0, 3.0, 7.0, 5.0].map(|x| [x, 0.0])).unwrap();
    let study = Study::poisson(
        line,
        [200.0, 100.0, 60.0, 40.0, 0.0],
        [5.0, 5.0, 5.0, 5.0, 0.0],
    )
    .unwrap();
    let figure = DistanceRisk::new(&study, [0.0, 0.0])
        .source([10.0, 0.0])
        .draw()
        .unwrap();
    assert_sound(&figure);
    // Two bands, since ties stay together, and the legend's dot.
    let dots = attributes(figure.svg(), "cy").concat();
    assert_eq!(dots.len(), 3);
    assert_close(read_height(&figure, 0.5, dots[0]), 1.5, 0.01);
    assert_close(read_height(&figure, 0.5, dots[1]), 0.5, 0.01);
    assert!(
        DistanceRisk::new(&study.with_cases([0.0; 5]).unwrap(), [0.0, 0.0])
            .draw()
            .is_err()
    );
}
