use episcan::ndarray::{Array2, array};
use episcan::rates::{Rates, Smr, Strata};
use episcan::{Locations, Study};

use crate::common::{Csv, assert_close, reference};
use crate::{assert_digits, assert_loads_back, assert_refused};

fn two_towns() -> Strata {
    let cases = array![[63.0, 50.0, 12.0], [90.0, 84.0, 8.0]];
    let people = array![[1500.0, 2500.0, 6000.0], [2500.0, 3500.0, 4000.0]];
    Strata::named(
        ["A", "B"],
        ["0-4", "5-14", "15+"],
        cases.view(),
        people.view(),
    )
    .unwrap()
}

fn pennsylvania() -> Strata {
    let table = Csv::data("pennsylvania/strata.csv");
    let [cases, people] = ["cases", "population"]
        .map(|name| Array2::from_shape_vec((67, 16), table.numbers(name)).unwrap());
    let ids = table.text("id").iter().step_by(16);
    Strata::named(ids, 0..16, cases.view(), people.view()).unwrap()
}

#[test]
fn the_two_towns_of_barcelo_and_saez() {
    let strata = two_towns();
    let smr = Smr::indirect(&strata).run().unwrap();
    for (found, expected) in smr.reference_rates.iter().zip([0.03825, 0.02233, 0.002]) {
        assert_close(*found, expected, 5e-6);
    }
    assert_close(smr.expected()[0], 125.21, 0.005);
    assert_close(smr.expected()[1], 181.79, 0.005);
    let crude = Rates::crude(&strata).per(1000.0).run().unwrap();
    assert_close(crude.rates()[0].unwrap(), 12.5, 1e-12);
    assert_close(crude.rates()[1].unwrap(), 18.2, 1e-12);
    // Specific rates of 42, 20 and 2 per 1,000, weighted 1:1:2.
    let direct = Rates::direct_to(&strata, [25.0, 25.0, 50.0]).per(1000.0);
    assert_close(direct.run().unwrap().rates()[0].unwrap(), 16.5, 1e-12);
}

#[test]
fn the_ward_of_barcelo_and_saez() {
    // England and Wales' people and cases, then the ward's, by age.
    let table = array![
        [41400692, 15, 11438, 0],
        [41143722, 6, 9697, 0],
        [41469696, 9, 9026, 0],
        [43087823, 39, 8650, 0],
        [45441353, 79, 12409, 0],
        [46873725, 172, 16963, 0],
        [46927658, 518, 17303, 0],
        [46936367, 1465, 13847, 0],
        [45304711, 4136, 11843, 1],
        [41657557, 9835, 9457, 5],
        [38451416, 20929, 8561, 3],
        [35842426, 40427, 7613, 8],
        [32480032, 68230, 6968, 5],
        [28231499, 95794, 6290, 15],
        [23315240, 110371, 5098, 27],
        [17297264, 102038, 4049, 22],
        [10498214, 68273, 2616, 20],
        [6289452, 38748, 1312, 12],
    ]
    .mapv(|count: u32| f64::from(count))
    .reversed_axes();
    let [people, cases] = [2, 3].map(|row| table.select(episcan::ndarray::Axis(0), &[row]));
    let strata = Strata::new(cases.view(), people.view()).unwrap();
    let result = Smr::indirect_to(&strata, &table.row(1) / &table.row(0))
        .run()
        .unwrap();
    let (ward, smr) = (&result.areas[0], result.areas[0].smr.unwrap());
    assert_eq!(ward.cases, 118.0);
    assert_close(ward.expected, 126.38, 0.005);
    assert_close(smr.value, 0.93, 0.005);
    assert_close(smr.variance, 118.0 / ward.expected.powi(2), 1e-15);
}

#[test]
fn exact_intervals_match_r() {
    // Cases, qgamma(0.025, cases) and qgamma(0.975, cases + 1).
    for (cases, lower, upper) in [
        (0.0, 0.000000000000e+00, 3.688879454114e+00),
        (0.3, 3.185679031739e-06, 4.293777110864e+00),
        (1.0, 2.531780798429e-02, 5.571643390939e+00),
        (10.0, 4.795388696132e+00, 1.839035604202e+01),
        (118.0, 9.767171894029e+01, 1.413115247239e+02),
        (5000.0, 4.862359188695e+03, 5.140548948535e+03),
        (2000000.0, 1.997229139626e+06, 2.002773755373e+06),
        (1000000000000.0, 9.999980400370e+11, 1.000001959966e+12),
    ] {
        let place = Locations::planar([[0.0, 0.0]]).unwrap();
        let study = Study::standardised(place, [cases], [2.0]).unwrap();
        let smr = Smr::of(&study).run().unwrap().areas[0].smr.unwrap();
        assert_close(2.0 * smr.lower, lower, 1e-9 * lower);
        assert_close(2.0 * smr.upper, upper, 1e-9 * upper);
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn pennsylvania_matches_spatialepi_and_epitools() {
    let (strata, expected) = (pennsylvania(), reference("rates.json"));
    let smr = Smr::indirect(&strata).run().unwrap();
    assert_digits(smr.expected(), &expected["indirect"]["expected"]);

    let direct = Rates::direct(&strata).run().unwrap();
    let (whole, partial): (Vec<_>, Vec<_>) = direct.areas.iter().partition(|a| a.uncovered == 0.0);
    let rates = || whole.iter().map(|area| area.rate.unwrap());
    assert_digits(rates().map(|rate| rate.value), &expected["direct"]["rate"]);
    assert_digits(rates().map(|rate| rate.lower), &expected["direct"]["lower"]);
    assert_digits(rates().map(|rate| rate.upper), &expected["direct"]["upper"]);
    assert_eq!(partial[0].id, "cameron");
    assert!(direct.to_string().contains("area \"cameron\""));
}

#[test]
fn empty_strata_and_areas_are_ordinary() {
    let cases = array![[2.0, 0.0, 0.0], [4.0, 3.0, 0.0], [0.0, 0.0, 0.0]];
    let people = array![[100.0, 0.0, 0.0], [200.0, 100.0, 0.0], [0.0, 0.0, 0.0]];
    let strata = Strata::new(cases.view(), people.view()).unwrap();
    let smr = Smr::indirect(&strata).run().unwrap();
    assert_eq!(smr.expected(), [2.0, 7.0, 0.0]);
    assert_eq!(smr.ratios(), [Some(1.0), Some(1.0), None]);
    let direct = Rates::direct(&strata).run().unwrap();
    assert_close(direct.rates()[0].unwrap(), 0.75 * 0.02, 1e-15);
    assert_eq!((direct.areas[0].uncovered, direct.rates()[2]), (0.25, None));
    assert!(direct.warnings()[0].starts_with("In 1 of the 3 areas"));
    assert_loads_back(&smr);
    assert_loads_back(&direct);
    assert_loads_back(&Rates::crude(&strata).run().unwrap());
}

#[test]
fn a_map_without_cases_has_rates_of_zero_and_no_ratios() {
    let strata = Strata::single([0.0, 0.0], [10.0, 20.0]).unwrap();
    let rate = Rates::direct(&strata).run().unwrap().areas[0].rate.unwrap();
    assert_eq!((rate.value, rate.lower), (0.0, 0.0));
    assert_close(rate.upper, -(0.025f64.ln()) / 10.0, 1e-9);
    assert_eq!(Smr::indirect(&strata).run().unwrap().ratios(), [None, None]);
}

#[test]
fn bad_input_names_the_area_and_the_stratum() {
    let table = |cases: f64, people: f64| {
        let (cases, people) = (array![[1.0, cases]], array![[9.0, people]]);
        Strata::named(["a"], ["young", "old"], cases.view(), people.view())
    };
    assert_refused(table(-1.0, 5.0), r#"stratum "old" of area "a" is -1"#);
    assert_refused(table(1.0, f64::NAN), r#"stratum "old" of area "a" is NaN"#);
    assert_refused(table(1.0, 0.0), r#"population in stratum "old" is 0"#);
    assert_refused(
        Rates::direct(&table(1.0, 1e-200).unwrap()).per(1e300).run(),
        "too large",
    );
    assert_refused(Strata::single([1.0], [1.0, 2.0]), "2 values, but 1");
    assert_refused(Strata::single([0.0], [0.0]), "total population");
    let towns = two_towns();
    assert_refused(Rates::direct_to(&towns, [1.0]).run(), "but 3 are needed");
    assert_refused(Rates::direct_to(&towns, [0.0; 3]).run(), "total");
    assert_refused(Smr::indirect_to(&towns, [0.1, -1.0, 0.1]).run(), "\"5-14\"");
    assert_refused(Smr::indirect(&towns).coverage(95.0).run(), "below 1");
    let young_only = table(0.0, 0.0).unwrap();
    assert_refused(
        Smr::indirect_to(&young_only, [0.0, 0.1]).run(),
        "expected count is 0",
    );
}
