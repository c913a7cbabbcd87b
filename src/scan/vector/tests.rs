//! The vector path equals the plain loop, replicate by replicate.

use fearless_simd::Level;
use ndarray::Array2;
use rand::RngExt;

use crate::geography::{Locations, Neighbours};
use crate::inference::MonteCarlo;
use crate::null::{NullModel, ReplicateRng};
use crate::scan::{Ellipses, Flexible, Scan, ScanOutcome, ScanStatistic};
use crate::statistic::{Batch, TestStatistic};
use crate::study::{Baseline, Panel, Study};
use crate::zone::{Direction, Ties, ZoneCounts, ZoneScore};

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
        let vector = self.0.vector.as_ref().unwrap();
        Ok(vector
            .evaluate(&self.0.search, batch)?
            .expect("the vector path gave up"))
    }

    fn fingerprint(&self, _probe: &[f64]) -> u64 {
        0
    }
}

fn assert_paths_agree(scan: &Scan<'_>, null: &dyn NullModel, seed: u64) {
    let run = MonteCarlo::new(70).seed(seed).threads(1);
    let plain = run
        .simulate(&scan.clone().plain_loop().statistic().unwrap(), null)
        .unwrap();
    for (slot, level) in levels().into_iter().enumerate() {
        let mut statistic = scan.statistic().unwrap();
        let vector = statistic.vector.as_mut().unwrap();
        vector.level = level;
        vector.keeps_programs = (slot as u64 + seed).is_multiple_of(2);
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
    let scan = match rng.random_range(0..8) {
        0 => scan.zones(Ellipses::new().forms([(2.0, 2), (4.0, 3)])),
        1 => scan.zones(Flexible::new(
            &Neighbours::nearest(&locations, 3).unwrap(),
            6,
        )),
        2 => scan.score(ChiSquare),
        _ => scan,
    };
    scan.direction([Direction::High, Direction::Low, Direction::Both][rng.random_range(0..3usize)])
        .ties([Ties::Together, Ties::Split][rng.random_range(0..2usize)])
        .max_population([0.2, 0.5, 1.0][rng.random_range(0..3usize)])
        .min_cases(f64::from(rng.random_range(0..4)).min(total))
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
