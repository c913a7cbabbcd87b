//! Reading tables of growing size, and finding neighbours from a map.
//!
//! The map of Minas Gerais is used if `EPISCAN_REFERENCE` names the folder that holds it.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use episcan::geography::Contiguity;
use episcan::io::{Reader, Role, Table};
use episcan::{Locations, Neighbours, Result, Study};

fn csv(rows: usize) -> String {
    let mut text = String::from("id,x,y,cases,population\n");
    for row in 0..rows {
        let (x, y) = ((row % 1000) as f64 * 1.0625, (row / 1000) as f64 * 0.9375);
        writeln!(
            text,
            "{row:07},{x:.4},{y:.4},{},{}",
            row % 7,
            1000 + row % 9001
        )
        .unwrap();
    }
    text
}

fn study(text: &str) -> Result<Study> {
    let table = Reader::new().table_from_bytes("areas.csv", text.as_bytes())?;
    let numbers = |role| table.require(role)?.numbers();
    let points = numbers(Role::X)?.into_iter().zip(numbers(Role::Y)?);
    let locations = Locations::planar(points.map(<[f64; 2]>::from))?;
    let locations = locations.with_ids(table.require(Role::Id)?.ids()?)?;
    Study::poisson(locations, numbers(Role::Cases)?, numbers(Role::Population)?)
}

fn tables(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("table to study");
    group.sample_size(10);
    for (name, rows) in [
        ("plain", 10_000),
        ("plain", 100_000),
        ("plain", 1_000_000),
        ("decimal commas", 1_000_000),
    ] {
        let text = match name {
            "plain" => csv(rows),
            _ => csv(rows).replace(',', ";").replace('.', ","),
        };
        group.throughput(Throughput::Elements(rows as u64));
        group.bench_function(BenchmarkId::new(name, rows), |bench| {
            bench.iter(|| study(&text).unwrap())
        });
    }
}

fn neighbours(path: &Path) -> Result<Neighbours> {
    let map = Table::read(path)?;
    Contiguity::queen().neighbours(&map.boundaries(&map.column("id")?.groups()?)?)
}

fn maps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("map to neighbours");
    group.sample_size(10);
    let shared = std::env::var_os("EPISCAN_REFERENCE").map(PathBuf::from);
    let minas = shared.map(|folder| {
        (
            "Minas Gerais",
            folder.join("data/minas-gerais/areas.geojson"),
        )
    });
    let carolina = (
        "North Carolina",
        "examples/data/north-carolina.geojson".into(),
    );
    for (name, path) in [carolina].into_iter().chain(minas) {
        group.bench_function(name, |bench| bench.iter(|| neighbours(&path).unwrap()));
    }
}

criterion_group!(benches, tables, maps);
criterion_main!(benches);
