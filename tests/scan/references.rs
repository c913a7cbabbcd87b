//! Agreement with SaTScan, rflexscan, smerc and literal computations on real data.

use episcan::ndarray::Array2;
use episcan::scan::{Cluster, Ellipses, Flexible, ScanResult, Secondary, SpanningTree};
use episcan::study::{Baseline, Panel};
use episcan::zone::{Direction, Ties};
use episcan::{MonteCarlo, Scan, Study};
use serde_json::Value;

use crate::common::{Csv, assert_close, assert_same_p, reference};
use crate::{new_york_whole, sorted};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn study_of(entry: &Value) -> Study {
    let table = Csv::data(entry["file"].as_str().unwrap());
    let column = |key: &str| table.numbers(entry[key].as_str().unwrap());
    let kind = if entry["model"] == "bernoulli" {
        Baseline::Trials
    } else {
        Baseline::Population
    };
    Study::new(
        kind,
        table.locations(),
        column("cases"),
        column("population"),
    )
    .unwrap()
}

fn assert_same_zone(found: &Cluster, expected: &Value, score: &str) {
    let areas: Vec<String> = serde_json::from_value(expected["areas"].clone()).unwrap();
    assert_close(found.llr, number(&expected[score]), 1e-6);
    assert_eq!(sorted(&found.areas), sorted(&areas));
}

fn assert_same_clusters(result: &ScanResult, expected: &Value, their_replicates: usize) {
    let expected = expected.as_array().unwrap();
    assert!(result.clusters.len() >= expected.len());
    for (found, expected) in result.clusters.iter().zip(expected) {
        assert_same_zone(found, expected, "llr");
        let digits = [
            ("cases", found.cases, 0.0),
            ("expected", found.expected, 0.0051),
            ("relative_risk", found.relative_risk.unwrap(), 0.0051),
            ("statistic", found.statistic, 1e-6),
        ];
        for (key, value, tolerance) in digits
            .into_iter()
            .filter(|digit| expected.get(digit.0).is_some())
        {
            assert_close(value, number(&expected[key]), tolerance);
        }
        if let Some(period) = expected.get("period") {
            let span = found.span.as_ref().unwrap();
            assert_eq!(&format!("{} to {}", span.first, span.last), period);
        }
        if let Some(p) = expected["p_value"].as_f64() {
            assert_same_p(found.p_value, result.null.replicates(), p, their_replicates);
        }
    }
}

fn assert_same_as_satscan(scan: Scan, satscan: &Value, replicates: usize) {
    let scan = scan.ties(Ties::Split).secondary(Secondary::PerCentre);
    let result = scan.run(&MonteCarlo::new(replicates)).unwrap();
    let theirs = number(&satscan["replicates"]) as usize;
    assert_same_clusters(&result, &satscan["clusters"], theirs);
    for level in ["0.05", "0.01"] {
        // Their critical value must sit at its level among our replicates. Where scores are
        // discrete, the level may fall anywhere within the atom at that value.
        if let Some(critical) = satscan["critical_values"][level].as_f64() {
            let sample = result.null.sample();
            let level: f64 = level.parse().unwrap();
            let nearest = level.clamp(
                sample.p_value(critical + 1e-6),
                sample.p_value(critical - 1e-6),
            );
            assert_same_p(nearest, replicates, level, theirs);
        }
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn circular_scans() {
    let entries = reference("scan-circular.json");
    assert_eq!(entries.as_array().unwrap().len(), 10);
    for entry in entries.as_array().unwrap() {
        println!("{} {}", entry["file"], entry["cases"]);
        let study = study_of(entry);
        let scan = Scan::circular(&study)
            .max_population(number(&entry["max_population"]))
            .clusters(6);
        if let Some(clusters) = entry.get("by_definition") {
            assert_same_clusters(&scan.run(&MonteCarlo::new(1)).unwrap(), clusters, 0);
        }
        if let Some(satscan) = entry.get("satscan") {
            assert_same_as_satscan(
                scan,
                satscan,
                if study.areas() > 1000 { 999 } else { 19_999 },
            );
        }
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn low_two_sided_and_elliptic_scans() {
    for entry in reference("scan-variants.json").as_array().unwrap() {
        let options = &entry["satscan"]["options"];
        println!("{options}");
        let scan =
            Scan::circular(&study_of(entry)).max_population(number(&entry["max_population"]));
        let scan = match options["ScanAreas"].as_u64() {
            Some(2) => scan.direction(Direction::Low),
            Some(_) => scan.direction(Direction::Both),
            None => {
                scan.zones(Ellipses::new().penalty(number(&options["NonCompactnessPenalty"]) / 2.0))
            }
        };
        assert_same_as_satscan(scan, &entry["satscan"], 9_999);
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn irregular_scans() {
    let expected = reference("scan-irregular.json");
    let graph = episcan::datasets::new_york().unwrap().neighbours;
    let scan = Scan::circular(&new_york_whole()).clusters(3);
    for (name, zones) in [
        ("flexible_15", Flexible::new(&graph, 15)),
        ("restricted_50", Flexible::new(&graph, 50).restricted(0.2)),
    ] {
        let result = scan
            .clone()
            .zones(zones)
            .run(&MonteCarlo::new(999))
            .unwrap();
        assert_same_clusters(&result, &expected[name]["clusters"], 999);
    }
    let tree = scan.zones(SpanningTree::new(&graph)).max_population(0.1);
    let result = tree.run(&MonteCarlo::new(1)).unwrap();
    assert_same_zone(
        &result.clusters[0],
        &expected["spanning_tree"]["clusters"],
        "statistic",
    );
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn space_time_scans() {
    let (areas, monthly) = (
        Csv::data("minas-gerais/areas.csv"),
        Csv::data("minas-gerais/monthly.csv"),
    );
    let table = |column: &str| {
        let mut table = Array2::zeros((853, 9));
        let cells = monthly.text("id").iter().zip(monthly.numbers("time"));
        for ((id, time), value) in cells.zip(monthly.numbers(column)) {
            let area = areas.text("id").iter().position(|own| own == id).unwrap();
            table[(area, time as usize - 1)] = value;
        }
        table
    };
    let panel = Panel::new(
        Baseline::Population,
        areas.locations(),
        &table("cases"),
        &table("population"),
    )
    .unwrap();
    for entry in reference("scan-space-time.json").as_array().unwrap() {
        let scan = Scan::space_time(&panel)
            .max_population(0.1)
            .max_periods(4)
            .clusters(3);
        let scan = if entry["prospective"] == true {
            scan.prospective()
        } else {
            scan
        };
        assert_same_as_satscan(scan, &entry["satscan"], 1_999);
    }
}

#[test]
fn the_new_york_data_show_binghamton() {
    let study = episcan::datasets::new_york().unwrap().study().unwrap();
    let result = Scan::circular(&study).run(&MonteCarlo::new(999)).unwrap();
    assert_eq!(result.clusters[0].areas.len(), 24);
    assert_close(result.clusters[0].llr, 13.058117, 1e-6);
    assert!(result.to_string().contains("13.058117"));
}
