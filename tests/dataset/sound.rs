//! A warning that fires on sound data teaches people to ignore warnings.

use episcan::WarningKind;
use episcan::io::{Dataset, Role, Skip, TimeUnit};
use episcan::rand::seq::SliceRandom;
use episcan::rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson};

use crate::{Files, unplaced};

fn poisson(mean: f64, rng: &mut ChaCha8Rng) -> u64 {
    Poisson::new(mean).unwrap().sample(rng) as u64
}

/// An area's cases and people, the people in whole `step`s.
fn area(step: u64, rng: &mut ChaCha8Rng) -> [u64; 2] {
    let people = (10_f64.powf(rng.random_range(3.0..5.0)) as u64).div_ceil(step) * step;
    [poisson(people as f64 / 1000.0, rng), people]
}

#[test]
fn the_shipped_files_raise_no_doubt() {
    let path = |name: &str| format!("{}/examples/data/{name}", env!("CARGO_MANIFEST_DIR"));
    let carolina = |table: &str| {
        Dataset::builder(path(table))
            .column(Role::Population, "births_74")
            .boundaries(path("north-carolina.geojson"))
    };
    for builder in [
        Dataset::builder(path("new-york.csv")),
        Dataset::builder(path("grid.csv")),
        carolina("north-carolina.csv").column(Role::Cases, "deaths_74"),
        carolina("line-list.csv")
            .line_list()
            .population_file(path("north-carolina.csv")),
    ] {
        let data = builder.read().unwrap();
        data.study().unwrap();
        assert_eq!(data.warnings(), []);
    }
}

#[test]
fn sound_tables_are_seldom_taken_for_sums() {
    let (files, mut rng) = (Files::new(), ChaCha8Rng::seed_from_u64(1));
    let is_doubted = |trial: &usize| {
        let (areas, step) = ([6, 12, 40, 200][trial % 4], [1, 100, 1000][trial % 3]);
        let mut text = "id,region,age,cases,population\n".to_owned();
        for (id, age) in
            (0..areas).flat_map(|id| (0..[1, 5][trial / 12 % 2]).map(move |age| (id, age)))
        {
            let [cases, people] = area(step, &mut rng);
            text += &format!("{},r{},{age},{cases},{people}\n", 1000 + id, id / 4);
        }
        let data = files.table(text).strata(["age"]).read().unwrap();
        data.study_at(unplaced(&data)).unwrap();
        !data.warnings().is_empty()
    };
    let doubted = (0..1200).filter(is_doubted).count();
    println!("{doubted} of 1200");
    assert!(doubted <= 12, "{doubted} of 1200");
}

#[test]
fn sound_lists_seldom_raise_a_doubt() {
    let (files, mut rng) = (Files::new(), ChaCha8Rng::seed_from_u64(2));
    let people = files.write("people.csv", "id,population\na,1000\nb,2300\nc,1700\n");
    let is_doubted = |trial: &usize| {
        let (cases, weeks) = ([4, 12, 60, 400][trial % 4], [4, 26, 150][trial % 3]);
        let mut text = "patient_id,id,age,onset\n".to_owned();
        for patient in 0..cases {
            // An even rate, or one epidemic wave.
            let draws = 1 + 2 * (trial / 12 % 2);
            let day = (0..draws)
                .map(|_| rng.random_range(0..7 * weeks))
                .sum::<i64>()
                / draws as i64;
            let onset = jiff::civil::date(2024, 1, 1) + jiff::Span::new().days(day);
            let (id, age) = (
                ["a", "b", "c"][rng.random_range(0..3)],
                rng.random_range(0..90),
            );
            text += &format!("{patient},{id},{age},{onset}\n");
        }
        let data = files
            .table(text)
            .line_list()
            .time_unit(TimeUnit::Week)
            .population_file(&people)
            .read()
            .unwrap();
        // Four cases may all fall in one week, which is no panel.
        if let Err(error) = data.panel_at(unplaced(&data)) {
            assert_eq!(data.input().periods, Some(1), "{error}");
        }
        !data.warnings().is_empty()
    };
    let doubted = (0..1200).filter(is_doubted).count();
    println!("{doubted} of 1200");
    assert!(doubted <= 12, "{doubted} of 1200");
}

#[test]
fn sums_are_found_at_every_depth_and_in_every_order() {
    let (files, mut rng) = (Files::new(), ChaCha8Rng::seed_from_u64(3));
    for trial in 0..40 {
        // Rows of a path, such as region 1, county 2, district 0, and an amount.
        let mut rows: Vec<(Vec<usize>, [u64; 2])> = Vec::new();
        for path in (0..3).flat_map(|region| (0..3).map(move |county| [region, county])) {
            for district in 0..rng.random_range(if path == [0, 0] { 1..2 } else { 2..6 }) {
                rows.push((vec![path[0], path[1], district], area(1, &mut rng)));
            }
        }
        let districts = rows.clone();
        let parents: std::collections::BTreeSet<&[usize]> = districts
            .iter()
            .flat_map(|row| (0..3).map(|depth| &row.0[..depth]))
            .collect();
        for parent in parents {
            let below = || districts.iter().filter(|row| row.0.starts_with(parent));
            rows.push((
                parent.to_vec(),
                [0, 1].map(|side| below().map(|row| row.1[side]).sum()),
            ));
        }
        // Above their parts, below them, or anywhere but with a code or a parent that tells.
        rows.sort();
        match trial % 4 {
            0 => {}
            1 => rows.reverse(),
            _ => rows.shuffle(&mut rng),
        }
        let code = |path: &[usize]| {
            path.iter()
                .fold("c".to_owned(), |code, part| format!("{code}{part}"))
        };
        let line = |(row, (path, [cases, people])): (usize, &(Vec<usize>, [u64; 2]))| {
            let id = if trial % 4 == 2 {
                code(path)
            } else {
                format!("{:x}", (row + 7) * 7919 % 4093)
            };
            let parent = if trial % 4 == 3 && !path.is_empty() {
                code(&path[..path.len() - 1])
            } else {
                String::new()
            };
            format!("{id},{parent},{cases},{people}\n")
        };
        let builder = files.table(format!(
            "id,parent,cases,population\n{}",
            rows.iter().enumerate().map(line).collect::<String>()
        ));
        let data = builder.read().unwrap();
        data.study_at(unplaced(&data)).unwrap();
        assert_eq!(
            data.warnings()[0].kind,
            WarningKind::Totals,
            "trial {trial}"
        );
        let data = builder.skip(Skip::Totals).read().unwrap();
        let study = data.study_at(unplaced(&data)).unwrap();
        let people: u64 = districts.iter().map(|row| row.1[1]).sum();
        assert_eq!(
            (study.areas(), study.total_baseline()),
            (districts.len(), people as f64),
            "trial {trial}"
        );
    }
}

#[test]
fn sums_that_cannot_be_told_from_their_parts_are_not_half_removed() {
    let (files, mut rng) = (Files::new(), ChaCha8Rng::seed_from_u64(4));
    let mut rows: Vec<[u64; 2]> = (0..400).map(|_| area(1, &mut rng)).collect();
    let sum = |parts: &[[u64; 2]]| [0, 1].map(|side| parts.iter().map(|part| part[side]).sum());
    let sums: Vec<[u64; 2]> = [4, 400]
        .iter()
        .flat_map(|&size| rows.chunks(size).map(sum))
        .collect();
    rows.extend(sums);
    rows.shuffle(&mut rng);
    let line = |(row, [cases, people]): (usize, &[u64; 2])| format!("{row},{cases},{people}\n");
    let text: String = rows.iter().enumerate().map(line).collect();
    let builder = files.table(format!("id,cases,population\n{text}"));
    let error = builder.skip(Skip::Totals).read().unwrap_err().to_string();
    assert!(
        error.contains("everybody 2 times") && error.contains("--where"),
        "{error}"
    );
}
