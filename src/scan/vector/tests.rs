//! The vector path equals the plain loop, replicate by replicate.

use fearless_simd::Level;
use ndarray::{Array2, Array3};
use rand::RngExt;

use crate::geography::{Locations, Neighbours};
use crate::inference::MonteCarlo;
use crate::null::{NegativeBinomial, NullModel, Poisson, ReplicateRng};
use crate::scan::{Ellipses, Flexible, Scan, ScanOutcome, ScanStatistic};
use crate::statistic::{Batch, TestStatistic};
use crate::study::{Adjustment, Baseline, Categories, Individuals, Panel, Study};
use crate::zone::{Direction, StreamRule, Ties, ZoneCounts, ZoneScore};

/// Every vector width that this machine has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    let levels = [best, Level::baseline()].into_iter();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let levels = levels
        .chain(best.as_avx2().map(Level::Avx2))
        .chain(best.as_sse4_2().map(Level::Sse4_2));
    levels.collect()
}

/// The vector path alone, so that a silent retreat to the plain loop fails.
struct VectorOnly<'a>(ScanStatistic<'a>);

impl TestStatistic for VectorOnly<'_> {
    type Outcome = ScanOutcome;

    fn evaluate(&self, cases: &[f64]) -> ScanOutcome {
        self.0.evaluate(cases)
    }

    fn evaluate_batch(&self, batch: &Batch<'_>) -> crate::Result<Vec<ScanOutcome>> {
        assert!(self.0.is_vector, "{:?}", self.0);
        let outcomes = super::evaluate(&self.0.search, self.0.sample.steps, batch)?;
        Ok(outcomes
            .into_iter()
            .map(|own| own.expect("the vector path gave up"))
            .collect())
    }

    fn fingerprint(&self, _probe: &[f64]) -> u64 {
        0
    }
}

/// A null model that never places single cases.
struct Dense<'a>(&'a dyn NullModel);

impl NullModel for Dense<'_> {
    fn cells(&self) -> usize {
        self.0.cells()
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        self.0.sample(rng, cases);
    }
}

fn assert_paths_agree(scan: &Scan<'_>, null: &dyn NullModel, seed: u64) {
    let run = MonteCarlo::new(70).seed(seed).threads(1);
    let plain = scan.clone().plain_loop();
    let plain = run
        .simulate(&plain.statistic().unwrap(), &Dense(null))
        .unwrap();
    // Skipping by hulls, as the observed map does.
    let mut skipping = scan.statistic().unwrap();
    skipping.is_vector = false;
    assert_eq!(
        run.simulate(&skipping, null).unwrap().outcomes(),
        plain.outcomes(),
        "seed {seed}, {scan:?}"
    );
    for level in levels() {
        let mut statistic = scan.statistic().unwrap();
        statistic.search.simd = level;
        let tuned = run.simulate(&VectorOnly(statistic), null).unwrap();
        assert_eq!(
            tuned.outcomes(),
            plain.outcomes(),
            "seed {seed}, {level:?}, {scan:?}"
        );
    }
}

struct ChiSquare;

impl ZoneScore for ChiSquare {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        let expected = zone.expected();
        (zone.cases - expected).powi(2) / (expected * (1.0 - expected / zone.total_cases))
    }

    fn is_convex(&self) -> bool {
        true
    }
}

/// A map with ties, duplicates, empty areas and very unequal ones, and about `total` cases.
fn random_scan(seed: u64, total: f64) -> Scan<'static> {
    let rng = &mut ReplicateRng::new(seed, 0);
    let areas = rng.random_range(12..70);
    let periods = [1, 1, 1, 4][rng.random_range(0..4usize)];
    let on_grid = rng.random_bool(0.4);
    let mut coordinate = || match on_grid {
        true => f64::from(rng.random_range(0..7)),
        false => rng.random_range(0.0..7.0),
    };
    let locations = Locations::planar((0..areas).map(|_| [coordinate(), coordinate()])).unwrap();
    let kind = [Baseline::Expected, Baseline::Trials][rng.random_range(0..2usize)];
    let (skew, rate): (f64, f64) = (
        rng.random_range(0.0..6.0),
        [0.001, 0.3, 0.9][rng.random_range(0..3usize)],
    );
    let mut baseline = Array2::from_shape_fn((areas, periods), |_| {
        f64::from(rng.random_bool(0.9)) * (skew * rng.random::<f64>()).exp()
    });
    baseline *= total / rate / baseline.sum();
    if kind == Baseline::Trials {
        baseline.mapv_inplace(f64::ceil);
    }
    let mut left = total;
    let cases = baseline.mapv(|people| {
        let own = if kind == Baseline::Trials {
            people.min(left)
        } else {
            left * f64::from(people > 0.0)
        };
        left -= own;
        own
    });
    let scan = match periods {
        1 => Scan::circular(&Study::new(kind, locations.clone(), &cases, &baseline).unwrap()),
        _ => Scan::space_time(&Panel::new(kind, locations.clone(), &cases, &baseline).unwrap()),
    };
    let scan = if rng.random_bool(0.125) {
        scan.score(ChiSquare)
    } else {
        scan
    };
    with_random_settings(scan, &locations, rng)
        .min_cases(f64::from(rng.random_range(0..4)).min(total))
}

fn with_random_settings(
    scan: Scan<'static>,
    locations: &Locations,
    rng: &mut ReplicateRng,
) -> Scan<'static> {
    let scan = match rng.random_range(0..8) {
        0 => scan.zones(Ellipses::new().forms([(2.0, 2), (4.0, 3)])),
        1 => scan.zones(Flexible::new(
            &Neighbours::nearest(locations, 3).unwrap(),
            6,
        )),
        _ => scan,
    };
    let periods = scan.cells.periods();
    let scan = match periods > 1 && rng.random_bool(0.5) {
        true => scan
            .prospective()
            .min_periods(rng.random_range(1..=periods / 2)),
        false if periods > 8 => scan.max_periods(3),
        false => scan,
    };
    scan.direction([Direction::High, Direction::Low, Direction::Both][rng.random_range(0..3usize)])
        .ties([Ties::Together, Ties::Split][rng.random_range(0..2usize)])
        .max_population([0.2, 0.5, 1.0][rng.random_range(0..3usize)])
}

/// Runs `check` on seeded maps, with a number of periods.
fn on_random_maps(
    seeds: u64,
    periods: &[usize],
    check: impl Fn(u64, &Locations, usize, &mut ReplicateRng),
) {
    for seed in 0..seeds {
        let rng = &mut ReplicateRng::new(seed, 1);
        let periods = periods[rng.random_range(0..periods.len())];
        let areas = rng.random_range(15..if periods > 1 { 35 } else { 110 });
        let locations =
            Locations::planar((0..areas).map(|_| [0; 2].map(|_| rng.random_range(0..25)))).unwrap();
        check(seed, &locations, periods, rng);
    }
}

/// Unequal baselines, some of them 0, and whole cases that add up to `total`.
fn random_tables(shape: (usize, usize), total: f64, rng: &mut ReplicateRng) -> [Array2<f64>; 2] {
    let sizes: Vec<f64> = (0..shape.0)
        .map(|_| f64::from(rng.random_bool(0.9)) * (2.0 * rng.random::<f64>()).exp())
        .collect();
    let mut baseline =
        Array2::from_shape_fn(shape, |(area, _)| sizes[area] * rng.random_range(0.5..1.5));
    baseline *= total / baseline.sum();
    let cases = crate::null::Multinomial::new(&baseline, total)
        .unwrap()
        .draw(rng);
    [Array2::from_shape_vec(shape, cases).unwrap(), baseline]
}

fn scan_of(
    kind: Baseline,
    locations: &Locations,
    [cases, baseline]: &[Array2<f64>; 2],
) -> Scan<'static> {
    match cases.ncols() {
        1 => Scan::circular(&Study::new(kind, locations, cases, baseline).unwrap()),
        _ => Scan::space_time(&Panel::new(kind, locations, cases, baseline).unwrap()),
    }
}

#[test]
fn equals_the_plain_loop_on_sparse_and_long_tables() {
    on_random_maps(24, &[14, 14, 40], |seed, locations, periods, rng| {
        let total = [25.0, 120.0, 5e3, 1e6][rng.random_range(0..4usize)];
        let [cases, baseline] = random_tables((locations.areas(), periods), total, rng);
        let alone = Panel::cases_only(locations, &cases).unwrap();
        let counts = Panel::new(Baseline::Expected, locations, &cases, &baseline).unwrap();
        let trials = Panel::new(
            Baseline::Trials,
            locations,
            &cases,
            &(baseline.ceil() + &cases),
        )
        .unwrap();
        let panel = match seed % 6 {
            0 => alone,
            1 => alone.adjusted(Adjustment::DayOfWeek).unwrap(),
            2 => counts,
            3 => counts.adjusted(Adjustment::EachPeriod).unwrap(),
            4 => counts.adjusted(Adjustment::EachPlace).unwrap(),
            _ => trials.adjusted(Adjustment::EachPeriod).unwrap(),
        };
        let scan = with_random_settings(Scan::space_time(&panel), locations, rng);
        assert_paths_agree(&scan, &scan.null_model(), seed);
    });
}

#[test]
fn equals_the_plain_loop_on_categories() {
    on_random_maps(40, &[1, 1, 4], |seed, locations, periods, rng| {
        let (width, most) = (
            rng.random_range(2..6),
            [1.3, 4.0, 300.0, 1e8][seed as usize % 4],
        );
        let count = |(.., category): (usize, usize, usize)| {
            (rng.random_range(0.0..most) / (1.0 + category as f64 / 9.0)).floor()
        };
        let table = Array3::from_shape_fn((locations.areas(), periods, width), count);
        let categories = match periods {
            1 => Categories::new(locations, table.index_axis(ndarray::Axis(1), 0)),
            _ => Categories::over_time(locations, &table, 0..periods),
        };
        let scan =
            [Scan::multinomial, Scan::ordinal][rng.random_range(0..2usize)](&categories.unwrap());
        let scan = with_random_settings(scan, locations, rng);
        assert_paths_agree(&scan, &scan.null_model(), seed);
    });
}

/// The weighted normal ratio, less its logarithm.
struct Between;

impl ZoneScore for Between {
    fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
        let outside = (1.0 - zone.baseline / zone.total_baseline).max(1e-9);
        (zone.cases - zone.expected()).powi(2) / (zone.baseline * outside)
    }

    fn is_convex(&self) -> bool {
        true
    }
}

#[test]
fn equals_the_plain_loop_on_observations() {
    on_random_maps(60, &[1, 1, 5], |seed, locations, periods, rng| {
        let count = rng.random_range(20..300);
        let mut draw =
            |most: usize| -> Vec<usize> { (0..count).map(|_| rng.random_range(0..most)).collect() };
        let mut observations = Individuals::new(locations, draw(locations.areas())).unwrap();
        if periods > 1 {
            observations = observations.during(draw(periods), 0..periods).unwrap();
        }
        // Whole values with many ties, or fractions with a long tail.
        let value = |at: usize| {
            if seed % 2 == 0 {
                (at % 3 + 1) as f64
            } else {
                1e3 / (at as f64 + 1.5)
            }
        };
        let (values, others): (Vec<f64>, _) = (draw(999).into_iter().map(value).collect(), draw(4));
        let scan = match seed % 3 {
            0 => Scan::normal(&observations, &values),
            1 => Scan::exponential(&observations, &values, others.iter().map(|&own| own == 0)),
            _ => Scan::sums(
                &observations,
                [others.iter().map(|&own| own as f64 - 1.0).collect(), values],
                Between,
            ),
        };
        let scan = with_random_settings(scan.unwrap(), locations, rng);
        assert_paths_agree(&scan, &scan.null_model(), seed);
    });
}

#[test]
fn equals_the_plain_loop_on_streams() {
    on_random_maps(36, &[1, 6], |seed, locations, periods, rng| {
        let mut stream = |label: usize| {
            let total = [8.0, 90.0, 4e4][rng.random_range(0..3usize)];
            let [cases, baseline] = random_tables((locations.areas(), periods), total, rng);
            (
                label,
                match (seed % 3, label) {
                    (0, _) => scan_of(Baseline::Expected, locations, &[cases, baseline])
                        .expectation_based(),
                    (1, 0) => scan_of(
                        Baseline::Trials,
                        locations,
                        &[cases.clone(), baseline.ceil() + cases],
                    ),
                    _ => scan_of(Baseline::Population, locations, &[cases, baseline]),
                },
            )
        };
        let rule = [StreamRule::Combine, StreamRule::Adjust][seed as usize % 2];
        let scan = with_random_settings(
            Scan::streams([0, 1, 2].map(&mut stream), rule).unwrap(),
            locations,
            rng,
        );
        assert_paths_agree(&scan, &scan.null_model(), seed);
    });
}

#[test]
fn equals_the_plain_loop_where_the_total_varies() {
    on_random_maps(64, &[1, 1, 6], |seed, locations, periods, rng| {
        let total = [4.0, 40.0, 3e3, 1e6, 1e10][rng.random_range(0..5usize)];
        let tables = random_tables((locations.areas(), periods), total, rng);
        let scan = with_random_settings(
            scan_of(Baseline::Expected, locations, &tables),
            locations,
            rng,
        );
        match seed % 4 {
            0 => assert_paths_agree(&scan, &Poisson::new(&tables[1]).unwrap(), seed),
            1 => assert_paths_agree(
                &scan,
                &NegativeBinomial::new(&tables[1], 0.2).unwrap(),
                seed,
            ),
            2 => assert_paths_agree(
                &scan.score(ChiSquare),
                &Poisson::new(&tables[1]).unwrap(),
                seed,
            ),
            _ => {
                let scan = scan.expectation_based();
                assert_paths_agree(&scan, &scan.null_model(), seed);
            }
        }
    });
}

#[test]
fn equals_the_plain_loop_on_fractional_replicates() {
    let study = crate::datasets::north_carolina().unwrap().study().unwrap();
    assert_paths_agree(
        &Scan::circular(&study),
        &crate::null::Permutation::of(&study),
        1,
    );
}

#[test]
fn equals_the_plain_loop_from_one_case_to_billions() {
    let totals = [
        1.0, 2.0, 3.0, 10.0, 60.0, 900.0, 3e4, 2e6, 7e6, 1e8, 5e9, 3e11,
    ];
    for (seed, total) in (0..144).zip(totals.into_iter().cycle()) {
        let scan = random_scan(seed, total);
        assert_paths_agree(&scan, &scan.null_model(), seed);
    }
}

#[test]
fn equals_the_plain_loop_where_lanes_start_above_a_floor() {
    let data = crate::datasets::new_york().unwrap();
    let bernoulli =
        Study::bernoulli(data.locations.clone(), &data.cases_whole, &data.population).unwrap();
    let alternate = (0..281).map(|area| f64::from(area % 2));
    let points = Study::bernoulli(data.locations.clone(), alternate, [1.0; 281]).unwrap();
    for (seed, study) in (0..).zip([data.study().unwrap(), bernoulli, points]) {
        for scan in [
            Scan::circular(&study).max_areas(2),
            Scan::circular(&study).max_population(0.15),
        ] {
            let scan = scan.direction(Direction::Both);
            assert_paths_agree(&scan, &scan.null_model(), seed);
        }
    }
}

/// Long paths go in strides, here over periods too, and in lanes of both widths.
#[test]
fn equals_the_plain_loop_on_long_paths() {
    for (seed, total) in (0..).zip([40.0, 5e3, 1e9]) {
        let rng = &mut ReplicateRng::new(seed, 0);
        let locations = Locations::planar((0..150).map(|_| rng.random::<[f64; 2]>())).unwrap();
        let baseline = Array2::from_shape_fn((150, 3), |_| (4.0 * rng.random::<f64>()).exp());
        let mut cases = Array2::zeros((150, 3));
        cases[(0, 0)] = total;
        let panel = Panel::new(Baseline::Expected, locations, &cases, &baseline).unwrap();
        for scan in [Scan::circular(panel.totals()), Scan::space_time(&panel)] {
            let scan = scan.max_population(0.9).direction(Direction::Both);
            assert_paths_agree(&scan, &scan.null_model(), seed);
        }
    }
}

/// Paths of several sweeps, on which rounding adds up and lanes start above a floor. A far outlier
/// leaves the other values few digits, and 32 bits are then needed.
#[test]
fn equals_the_plain_loop_on_long_paths_of_rounded_rows() {
    let rng = &mut ReplicateRng::new(1, 0);
    let locations = Locations::planar((0..320).map(|_| rng.random::<[f64; 2]>())).unwrap();
    let people = Individuals::new(&locations, 0..320).unwrap();
    for (seed, outlier) in (0..).zip([1.0, 1e7]) {
        let mut times: Vec<f64> = (0..320).map(|_| -rng.random::<f64>().ln()).collect();
        times[7] = outlier;
        let censored = (0..320).map(|person| person % 3 == 0);
        for scan in [
            Scan::normal(&people, &times),
            Scan::exponential(&people, &times, censored),
        ] {
            let scan = scan.unwrap().direction(Direction::Both);
            assert_paths_agree(&scan, &scan.null_model(), seed);
        }
    }
}

/// Now and then, a map that is nothing like the pilots: one area has half of all the cases.
struct Freaks(crate::null::Multinomial);

impl NullModel for Freaks {
    fn cells(&self) -> usize {
        self.0.cells()
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        self.0.sample(rng, cases);
        if rng.random_bool(0.03) {
            let moved: f64 = cases.iter_mut().step_by(2).map(std::mem::take).sum();
            cases[1] += moved;
        }
    }
}

#[test]
fn maps_that_do_not_fit_the_lanes_run_again() {
    on_random_maps(8, &[1], |seed, locations, _, rng| {
        let total = [3e3, 1e8][seed as usize % 2];
        let baseline = Array2::from_elem((locations.areas(), 1), total / locations.areas() as f64);
        let null = Freaks(crate::null::Multinomial::new(&baseline, total).unwrap());
        let cases = Array2::from_shape_vec(baseline.dim(), null.0.draw(rng)).unwrap();
        assert_paths_agree(
            &scan_of(Baseline::Expected, locations, &[cases, baseline]),
            &null,
            seed,
        );
    });
}

/// A fixed total, but with the western half's risk raised until narrow lanes overflow.
#[test]
fn overflowing_lanes_are_widened() {
    let data = crate::datasets::north_carolina().unwrap();
    let study = data.study().unwrap();
    for (seed, risk) in (0..).zip([1.5, 3.0, 50.0]) {
        let points = data.locations.points().iter().zip(&data.births_74);
        let weights = points.map(|(point, births)| {
            if point[0] < -79.5 {
                risk * births
            } else {
                *births
            }
        });
        let null = crate::null::Multinomial::new(weights, 20_000.0).unwrap();
        for direction in [Direction::High, Direction::Low] {
            assert_paths_agree(&Scan::circular(&study).direction(direction), &null, seed);
        }
    }
}
