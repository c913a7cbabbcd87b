//! The views that only reports take.

use std::path::PathBuf;

use ndarray::array;
use tempfile::TempDir;

use super::{Dataset, DatasetBuilder};
use crate::io::TimeUnit;

fn write(folder: &TempDir, name: &str, content: &str) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path
}

#[test]
fn a_suppressed_count_keeps_its_range() {
    let rows = "a,2024-01,<5,900\na,2024-02,7,900\na,2024-03,*,900\nb,2024-01,1,500\nb,2024-02,,500\nb,2024-03,1-4,500\n";
    let files = TempDir::new().unwrap();
    let builder = Dataset::builder(write(
        &files,
        "table.csv",
        &format!("id,month,cases,population\n{rows}"),
    ))
    .suppressed("*", 1, 9);
    let ranges = |builder: DatasetBuilder| -> Vec<_> {
        let counts = builder.read().unwrap().counts_with_gaps().unwrap();
        assert!(
            counts
                .censored
                .iter()
                .all(|own| counts.cases[[own.area, own.period]].is_nan())
        );
        counts
            .censored
            .iter()
            .map(|own| (own.area, own.period, own.low, own.high))
            .collect()
    };
    assert_eq!(
        ranges(builder.clone()),
        [(0, 0, 0.0, 4.0), (0, 2, 1.0, 9.0), (1, 2, 1.0, 4.0)]
    );
    // A quarter with a missing month has no upper bound.
    assert_eq!(
        ranges(builder.time_unit(TimeUnit::Quarter)),
        [(0, 0, 8.0, 20.0)]
    );
}

#[test]
fn a_covariate_holds_in_every_period_that_its_row_covers() {
    let files = TempDir::new().unwrap();
    let people =
        "id,year,population,income\na,2023,100,1\na,2024,100,2\nb,2023,300,3\nb,2024,300,4\n";
    let data = Dataset::builder(write(
        &files,
        "table.csv",
        "id,week,cases,rain\na,2023-W52,1,9\na,2024-W01,2,8\nb,2023-W52,0,7\nb,2024-W01,1,\n",
    ))
    .population_file(write(&files, "people.csv", people))
    .read()
    .unwrap();
    let periods = data.counts().unwrap().periods;
    assert_eq!(
        data.values_by_period("income", &periods).unwrap(),
        array![[1.0, 2.0], [3.0, 4.0]]
    );
    let error = data
        .values_by_period("rain", &periods)
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("line 5") && error.contains("--where \"id!=b\""),
        "{error}"
    );
    assert!(
        data.values("income")
            .unwrap_err()
            .to_string()
            .contains("repeated")
    );
}

#[test]
fn rows_and_categories_fall_in_their_own_area_and_week() {
    let files = TempDir::new().unwrap();
    let list = "id,onset,stage\nb,2024-01-09,2\na,2023-12-01,1\na,2024-01-02,1\nb,2024-01-10,1\n";
    let data = Dataset::builder(write(&files, "list.csv", list))
        .line_list()
        .time_unit(TimeUnit::Week)
        .start("2024-W01")
        .coordinates(write(&files, "places.csv", "id,x,y\na,0,0\nb,1,0\n"))
        .read()
        .unwrap();
    let rows = data.rows(true).unwrap();
    assert_eq!([rows.areas, rows.periods], [[1, 0, 1], [1, 0, 1]]);
    let stages = data.categories_by_period(data.locations().unwrap(), "stage", &[], true);
    let cells = stages.unwrap().cells();
    assert_eq!(*cells.labels.unwrap(), ["2024-W01", "2024-W02"]);
    assert_eq!(*cells.cases, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0]);
}
