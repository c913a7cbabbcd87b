//! Two public data sets, for examples and first trials.
//!
//! Both come through the R package spData, under CC0.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::geography::{CoordinateSystem, Locations, Neighbours};
use crate::study::Study;

/// Leukaemia in 281 census tracts of upstate New York, 1978-82 (Waller and Gotway 2004).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NewYork {
    /// The tracts' centroids in kilometres, with their census codes as ids.
    pub locations: Locations,
    /// The tracts that share a border.
    pub neighbours: Neighbours,
    /// Residents in 1980.
    pub population: Vec<f64>,
    /// Cases. They are fractional, because those with no known tract were shared out.
    pub cases: Vec<f64>,
    /// Cases rounded down.
    pub cases_whole: Vec<f64>,
    /// Closeness to a waste site that holds trichloroethylene.
    pub exposure: Vec<f64>,
    /// The share of residents over 65.
    pub over_65: Vec<f64>,
    /// The share of residents who own their home.
    pub own_home: Vec<f64>,
}

impl NewYork {
    /// The fractional cases against the population.
    ///
    /// # Errors
    /// Only if the fields were changed to something invalid.
    pub fn study(&self) -> Result<Study> {
        Study::poisson(self.locations.clone(), &self.cases, &self.population)
    }
}

/// Sudden infant deaths in the 100 counties of North Carolina (Cressie 1993).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NorthCarolina {
    /// The counties' longitudes and latitudes, with their census codes as ids.
    pub locations: Locations,
    /// The counties that share a border or a corner.
    pub neighbours: Neighbours,
    /// Births, 1974-78.
    pub births_74: Vec<f64>,
    /// Deaths, 1974-78.
    pub deaths_74: Vec<f64>,
    /// Non-white births, 1974-78.
    pub nonwhite_74: Vec<f64>,
    /// Births, 1979-84.
    pub births_79: Vec<f64>,
    /// Deaths, 1979-84.
    pub deaths_79: Vec<f64>,
    /// Non-white births, 1979-84.
    pub nonwhite_79: Vec<f64>,
}

impl NorthCarolina {
    /// The deaths of 1974-78 against the births, as Poisson counts.
    ///
    /// # Errors
    /// Only if the fields were changed to something invalid.
    pub fn study(&self) -> Result<Study> {
        Study::poisson(self.locations.clone(), &self.deaths_74, &self.births_74)
    }
}

/// Loads the New York leukaemia data.
///
/// # Errors
/// Only if the files built into the crate are damaged.
pub fn new_york() -> Result<NewYork> {
    let table = Embedded(include_str!("../examples/data/new-york.csv"));
    Ok(NewYork {
        locations: table.locations(CoordinateSystem::Planar, ["x", "y"])?,
        neighbours: table.neighbours(include_str!("../examples/data/new-york.gal"))?,
        population: table.numbers("population")?,
        cases: table.numbers("cases")?,
        cases_whole: table.numbers("cases_whole")?,
        exposure: table.numbers("exposure")?,
        over_65: table.numbers("over_65")?,
        own_home: table.numbers("own_home")?,
    })
}

/// Loads the North Carolina sudden infant death data.
///
/// # Errors
/// Only if the files built into the crate are damaged.
pub fn north_carolina() -> Result<NorthCarolina> {
    let table = Embedded(include_str!("../examples/data/north-carolina.csv"));
    Ok(NorthCarolina {
        locations: table.locations(CoordinateSystem::LonLat, ["lon", "lat"])?,
        neighbours: table.neighbours(include_str!("../examples/data/north-carolina.gal"))?,
        births_74: table.numbers("births_74")?,
        deaths_74: table.numbers("deaths_74")?,
        nonwhite_74: table.numbers("nonwhite_74")?,
        births_79: table.numbers("births_79")?,
        deaths_79: table.numbers("deaths_79")?,
        nonwhite_79: table.numbers("nonwhite_79")?,
    })
}

/// A table of known, plain form, read without the `io` feature's dependencies.
struct Embedded(&'static str);

impl Embedded {
    fn column(&self, name: &str) -> Result<Vec<&'static str>> {
        let mut rows = self.0.lines().map(|line| line.split(','));
        let column = rows
            .next()
            .and_then(|mut header| header.position(|cell| cell == name));
        let cells = column.and_then(|column| rows.map(|mut row| row.nth(column)).collect());
        cells.ok_or_else(|| damaged(name))
    }

    fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let parse = |cell: &str| cell.parse().map_err(|_| damaged(name));
        self.column(name)?.into_iter().map(parse).collect()
    }

    fn locations(&self, system: CoordinateSystem, [x, y]: [&str; 2]) -> Result<Locations> {
        let points = self.numbers(x)?.into_iter().zip(self.numbers(y)?);
        Locations::new(system, points.map(<[f64; 2]>::from))?.with_ids(self.column("id")?)
    }

    /// The GAL files list the areas in the table's order, with neighbours on every second line.
    fn neighbours(&self, gal: &str) -> Result<Neighbours> {
        let index: HashMap<&str, usize> = self.column("id")?.into_iter().zip(0..).collect();
        let list = |line: &str| {
            line.split_whitespace()
                .map(|id| index.get(id).copied())
                .collect()
        };
        let lists: Option<Vec<Vec<usize>>> = gal.lines().skip(2).step_by(2).map(list).collect();
        Neighbours::from_lists(lists.ok_or_else(|| damaged("neighbours"))?)
    }
}

fn damaged(part: &str) -> Error {
    Error::undefined(
        "the built-in data set",
        format!("its {part:?} cannot be read"),
    )
}
