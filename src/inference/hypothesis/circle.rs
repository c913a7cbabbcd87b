//! A place that a test points to.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::geography::Locations;
use crate::text::{self, TextTable};
use crate::zone::Zone;

/// How many circles a printed result lists.
const SHOWN: usize = 10;

/// The areas within a distance of a point, with their cases.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Circle {
    /// The centre's coordinates.
    pub centre: [f64; 2],
    /// The radius, in the map's unit of distance.
    pub radius: f64,
    /// The ids of the areas inside. A circle drawn about an area lists that one first.
    pub areas: Vec<String>,
    /// The same areas' indices.
    pub indices: Vec<usize>,
    /// The cases inside.
    pub cases: f64,
    /// The cases expected inside.
    pub expected: f64,
    /// The p-value of this circle alone, which ignores how many were tried.
    pub local_p_value: Option<f64>,
    /// The circle's own value of the test's statistic, where that is the largest over circles.
    pub statistic: Option<f64>,
    /// The map-wide p-value: how often a replicate's most extreme circle reaches `statistic`.
    pub p_value: Option<f64>,
}

impl Circle {
    /// A circle that holds these areas of a map, with no statistic or p-value yet.
    pub fn new(
        locations: &Locations,
        centre: [f64; 2],
        radius: f64,
        indices: Vec<usize>,
        cases: f64,
        expected: f64,
    ) -> Self {
        Self {
            centre,
            radius,
            areas: indices.iter().map(|&area| locations.id(area)).collect(),
            indices,
            cases,
            expected,
            local_p_value: None,
            statistic: None,
            p_value: None,
        }
    }

    fn some_areas(&self) -> String {
        match self.areas.len() {
            0..=3 => self.areas.join(" "),
            count => format!("{} and {} more", self.areas[..2].join(" "), count - 2),
        }
    }

    pub(super) fn list(circles: &[Self], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = TextTable::new([
            "radius",
            "cases",
            "expected",
            "local p",
            "map-wide p",
            "areas",
        ]);
        // Circles of a grid often hold the same areas, and one of each run is enough.
        let runs = circles.chunk_by(|a, b| a.areas == b.areas);
        for circle in runs.clone().take(SHOWN).map(|run| &run[0]) {
            table.row([
                format!("{:.3}", circle.radius),
                text::count(circle.cases),
                format!("{:.2}", circle.expected),
                text::optional(circle.local_p_value, text::p_value),
                text::optional(circle.p_value, text::p_value),
                circle.some_areas(),
            ]);
        }
        write!(f, "{table}")?;
        match circles.len() - runs.take(SHOWN).count() {
            0 => Ok(()),
            rest => writeln!(f, "and {rest} more"),
        }
    }
}

impl Zone for Circle {
    fn indices(&self) -> &[usize] {
        &self.indices
    }
}

impl fmt::Display for Circle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (areas, cases) = (
            self.some_areas(),
            text::counted(text::count(self.cases), "case"),
        );
        write!(f, "{areas}: {cases}, {:.2} expected", self.expected)
    }
}
