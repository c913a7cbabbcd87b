use std::ops::ControlFlow;

use episcan::smoothing::{
    Correlation, Kriging, Method, Observations, SmoothingResult, ThinPlateSpline, TrendSurface,
};
use episcan::{Locations, Result, datasets};

use crate::common::{Csv, assert_close, reference};
use crate::{assert_loads_back, assert_refused};

fn new_york() -> Observations {
    Observations::log_ratios(&datasets::new_york().unwrap().study().unwrap()).unwrap()
}

fn first_tracts_unweighted() -> Observations {
    let all = new_york();
    let points = Locations::planar(&all.locations().points()[..150]).unwrap();
    Observations::with_gaps(points, &all.values()[..150]).unwrap()
}

fn planar(points: &[[f64; 2]], values: &[f64]) -> Observations {
    Observations::new(Locations::planar(points).unwrap(), values).unwrap()
}

const SURFACES: [fn(&Observations) -> Result<SmoothingResult>; 3] = [
    |data| TrendSurface::new(data).run(),
    |data| ThinPlateSpline::new(data).run(),
    |data| Kriging::new(data).run(),
];

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn kriging_matches_gstat_on_scotland() {
    let (table, expected) = (Csv::data("scotland/areas.csv"), reference("rates.json"));
    let column = |name: &str| -> Vec<f64> {
        serde_json::from_value(expected["kriging"][name].clone()).unwrap()
    };
    let counts = table
        .numbers("cases")
        .into_iter()
        .zip(table.numbers("expected"));
    let data =
        Observations::new(table.locations(), counts.map(|(y, e)| ((y + 0.5) / e).ln())).unwrap();
    for index in 0..3 {
        // The point is printed to 1e-6 km, so gstat's answer lies between those at its box's corners.
        let (x, y) = (column("x")[index], column("y")[index]);
        let corners = [-5e-7, 5e-7].map(|dx| [[x + dx, y - 5e-7], [x + dx, y + 5e-7]]);
        let kriging = Kriging::new(&data).covariance(0.5, 80.0, 0.1);
        let found = kriging
            .predict_at(corners.as_flattened())
            .run()
            .unwrap()
            .predictions;
        let values = Vec::from_iter(found.iter().map(|at| at.value));
        let variances = Vec::from_iter(found.iter().map(|at| at.observation_variance.unwrap()));
        for (found, name) in [(values, "prediction"), (variances, "variance")] {
            let expected = column(name)[index];
            let last_digit = 5e-9 * expected.abs();
            assert!(found.iter().any(|&value| value <= expected + last_digit));
            assert!(found.iter().any(|&value| value >= expected - last_digit));
        }
    }
}

#[test]
fn the_trend_surface_matches_lm() {
    let map = TrendSurface::new(&new_york()).degree(3).run().unwrap();
    for (area, value, variance) in [
        (0, 0.2290485342, 0.009083971397),
        (99, -0.254622266, 0.01684059446),
        (280, -0.1139664457, 0.01915697106),
    ] {
        assert_close(map.areas[area].smoothed.unwrap(), value, 1e-9);
        assert_close(map.areas[area].variance.unwrap(), variance, 1e-10);
    }
    assert!(map.to_string().contains("R squared 0.094"));
    assert_loads_back(&map);
}

#[test]
fn the_spline_matches_scipy_and_its_penalty_matches_mgcv() {
    // RBFInterpolator, with each tract's smoothing 500 over its scaled weight.
    let data = new_york();
    let map = ThinPlateSpline::new(&data)
        .penalty(500.0)
        .predict_at([[0.0, 0.0]])
        .run()
        .unwrap();
    for (area, value) in [(0, 0.4358419106), (99, -0.4095680380), (280, -0.1275696780)] {
        assert_close(map.areas[area].smoothed.unwrap(), value, 1e-9);
    }
    assert_close(map.predictions[0].value, 0.3062674141, 1e-9);
    // gam(z ~ s(x, y, k = 150), method = "REML"); the search finds the penalty to 0.4%.
    let map = ThinPlateSpline::new(&first_tracts_unweighted())
        .run()
        .unwrap();
    for (area, value) in [(0, 0.29893), (74, 0.13073), (149, 0.38123)] {
        assert_close(map.areas[area].smoothed.unwrap(), value, 1e-3);
    }
    assert_loads_back(&map);
}

#[test]
fn the_estimated_covariance_matches_nlme() {
    // gls(z ~ 1, correlation = corExp(form = ~ x + y, nugget = TRUE))
    let data = first_tracts_unweighted();
    let map = Kriging::new(&data).threads(1).run().unwrap();
    let Method::Kriging {
        sill,
        range,
        nugget,
        ..
    } = map.method
    else {
        panic!("{}", map.method)
    };
    for (found, expected) in [(sill, 0.18458), (range, 2.20977), (nugget, 0.53254)] {
        assert_close(found / expected, 1.0, 0.005);
    }
    let given = Kriging::new(&data)
        .covariance(sill, range, nugget)
        .threads(3);
    assert_eq!(given.run().unwrap().areas, map.areas);
    assert_loads_back(&map);
}

#[test]
fn kriging_between_two_points_follows_each_correlation() {
    let data = planar(&[[0.0, 0.0], [2.0, 0.0]], &[1.0, 3.0]);
    for (correlation, near, far) in [
        (Correlation::Exponential, (-0.25f64).exp(), (-0.5f64).exp()),
        (Correlation::Gaussian, (-0.0625f64).exp(), (-0.25f64).exp()),
        (Correlation::Spherical, 0.6328125, 0.3125),
    ] {
        let kriging = Kriging::new(&data)
            .correlation(correlation)
            .covariance(1.0, 4.0, 0.0);
        let middle = kriging.predict_at([[1.0, 0.0]]).run().unwrap().predictions[0];
        assert_close(middle.value, 2.0, 1e-12);
        assert_close(
            middle.variance.unwrap(),
            1.5 - 2.0 * near + 0.5 * far,
            1e-12,
        );
    }
}

#[test]
fn without_noise_surfaces_interpolate_and_pool_duplicate_points() {
    let points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [2.0, 3.0], [2.0, 3.0]];
    let data = planar(&points, &[1.0, 5.0, 2.0, 3.0, 4.0]);
    let kriged = Kriging::new(&data).covariance(1.0, 2.0, 0.0).run();
    for map in [kriged, ThinPlateSpline::new(&data).penalty(0.0).run()] {
        for (area, value) in map.unwrap().areas.iter().zip([1.0, 5.0, 2.0, 3.5, 3.5]) {
            assert_close(area.smoothed.unwrap(), value, 1e-10);
            assert_close(area.variance.unwrap_or(0.0), 0.0, 1e-10);
        }
    }
}

#[test]
fn surfaces_fill_gaps_and_do_not_notice_the_date_line() {
    let logs =
        Observations::log_ratios(&datasets::north_carolina().unwrap().study().unwrap()).unwrap();
    let mut values = logs.values().to_vec();
    values[7] = None;
    let moved = |east: f64| {
        let shift = |&[lon, lat]: &[f64; 2]| [(lon + east + 180.0).rem_euclid(360.0) - 180.0, lat];
        let points = Locations::lon_lat(logs.locations().points().iter().map(shift)).unwrap();
        Observations::with_gaps(points, &values).unwrap()
    };
    for surface in SURFACES {
        let [home, away] = [0.0, 260.0].map(|east| surface(&moved(east)).unwrap().smoothed());
        for (home, away) in home.into_iter().zip(away) {
            assert_close(home.unwrap(), away.unwrap(), 1e-8);
        }
    }
}

#[test]
fn block_estimates_recover_a_wave_from_noise() {
    use episcan::rand::{RngExt, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let points: Vec<[f64; 2]> = (0..420).map(|_| random.random()).collect();
    let wave = |[x, y]: [f64; 2]| (6.0 * x).sin() + (5.0 * y).cos();
    let values: Vec<f64> = points
        .iter()
        .map(|&at| wave(at) + random.random_range(-1.0..1.0))
        .collect();
    for surface in &SURFACES[1..] {
        let map = surface(&planar(&points, &values)).unwrap().smoothed();
        let errors = map
            .iter()
            .zip(&points)
            .map(|(z, &at)| (z.unwrap() - wave(at)).powi(2));
        // The noise has variance 1/3; a smoother should remove most of it.
        assert!(errors.sum::<f64>() / 420.0 < 1.0 / 12.0);
    }
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    let line = |count: usize| {
        let points: Vec<[f64; 2]> = (0..count).map(|i| [i as f64, 2.0 * i as f64]).collect();
        planar(&points, &vec![1.0; count])
    };
    for (surface, words) in SURFACES.iter().zip(["in line", "in line", "same value"]) {
        assert_refused(surface(&line(20)), words);
        assert_refused(surface(&line(1)), "observed");
    }
    for surface in &SURFACES[1..] {
        assert_refused(surface(&line(10_001)), "too large");
    }
    let data = first_tracts_unweighted();
    assert_refused(TrendSurface::new(&data).degree(7).run(), "at most 6");
    assert_refused(ThinPlateSpline::new(&data).penalty(-1.0).run(), "0 or more");
    let kriging = || Kriging::new(&data);
    assert_refused(kriging().covariance(1.0, 0.0, 0.0).run(), "the range");
    assert_refused(
        kriging().predict_at([[f64::NAN, 0.0]]).run(),
        "prediction point",
    );
    let too_smooth = kriging()
        .correlation(Correlation::Gaussian)
        .covariance(1.0, 100.0, 0.0);
    assert_refused(too_smooth.run(), "larger nugget");
    assert_refused(
        kriging().on_progress(|_| ControlFlow::Break(())).run(),
        "cancelled",
    );
}
