//! What a scan takes from files beyond counts, and the rows that it gives back.

use std::iter::repeat_n;
use std::ops::RangeInclusive;
use std::path::Path;

use ndarray::Array2;

use super::dataset::{Dataset, Rows};
use super::records::Records;
use super::source::quoted;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::scan::{Distances, Hierarchy, NeighbourOrder, Network, ScanResult};
use crate::study::Individuals;
use crate::{check, memory};

/// # A scan's zones
///
/// Each of these fails if the file cannot be read, lacks a column, or has an id that is no area's.
impl Dataset {
    /// A table of `from`, `to` and `distance`, whose two-way links are joined by shortest paths.
    pub fn network(&self, path: impl AsRef<Path>) -> Result<Network> {
        self.links(path).map(Network::new)
    }

    /// A table of `from`, `to` and `distance`, taken as it stands and not joined into paths. A pair
    /// that is given one way only holds both ways, and a pair that is not given shares no zone.
    pub fn distances(&self, path: impl AsRef<Path>) -> Result<Distances> {
        let (links, areas) = (self.links(&path)?, self.ids().len());
        let advice = "give only the short links, as a network";
        memory::require(
            "the table of distances",
            16.0 * (areas as f64).powi(2),
            advice,
        )?;
        let mut table = Array2::from_elem((areas, areas), f64::INFINITY);
        for &(from, to, distance) in &links {
            let known = std::mem::replace(&mut table[[from, to]], distance);
            if known.is_finite() && known != distance {
                let [from, to] = [from, to].map(|area| quoted(&self.ids()[area]));
                let problem =
                    format!("from {from} to {to} is both {known} and {distance}; keep one");
                return Err(Error::invalid_file(path.as_ref().display(), problem));
            }
        }
        for (from, to, distance) in links {
            if table[[to, from]].is_infinite() {
                table[[to, from]] = distance;
            }
        }
        table.diag_mut().fill(0.0);
        Ok(Distances::new(&table))
    }

    /// A table of `from` and `to`, whose rows list each centre's neighbours from near to far. An
    /// area with no row is a zone on its own.
    pub fn neighbour_order(&self, path: impl AsRef<Path>) -> Result<NeighbourOrder> {
        let table = self.table(path, "neighbour order")?;
        let [from, to] = ["from", "to"].map(|name| self.areas_in(&table, name));
        let mut lists: Vec<Vec<usize>> = (0..self.ids().len()).map(|area| vec![area]).collect();
        for (from, to) in from?.into_iter().zip(to?).filter(|(from, to)| from != to) {
            lists[from].push(to);
        }
        Ok(NeighbourOrder::new(lists))
    }

    /// A table of `node` and `parent`. A root's parent is empty, or it has no row. The areas are
    /// the nodes that their ids name.
    pub fn hierarchy(&self, path: impl AsRef<Path>) -> Result<Hierarchy> {
        let table = self.table(path, "hierarchy")?;
        let (nodes, parents) = (table.column("node")?, table.column("parent")?);
        if let Some(row) = nodes.texts().position(str::is_empty) {
            return Err(table.invalid(Some(row), Some(nodes.name()), "the node has no name"));
        }
        let pairs = nodes.texts().zip(parents.texts());
        Ok(Hierarchy::new(pairs.filter(|pair| !pair.1.is_empty())))
    }

    /// The days in a period on average, once a study or a panel has shown the periods to have dates.
    pub fn days_per_period(&self) -> Option<f64> {
        match &*self.input().time_unit? {
            "day" => Some(1.0),
            "week" => Some(7.0),
            "month" => Some(365.25 / 12.0),
            "quarter" => Some(365.25 / 4.0),
            "year" => Some(365.25),
            _ => None,
        }
    }

    /// The table's rows that lie in a cluster of a scan of these data, such as the patients of a
    /// line list. Each has every column, after the number of the strongest `cluster` that holds it.
    ///
    /// # Errors
    /// As [`Dataset::rows`], and if a cluster has an area or a period that these data lack.
    pub fn rows_in_clusters(&self, result: &ScanResult) -> Result<Records> {
        // The rows can have more periods than the scan had, such as those of a population that it
        // did not use. So spans are found by their labels, and the study's record stays as it is.
        let rows = self.unnoted(|| self.rows(result.settings.max_periods.is_some()))?;
        let among = |names: &[String], known: &[String]| {
            check::positions(names, "the clusters", known, "the table")
        };
        let mut holding: Vec<Vec<(usize, RangeInclusive<usize>)>> =
            vec![Vec::new(); self.ids().len()];
        for (number, cluster) in (1..).zip(&result.clusters) {
            let periods = match &cluster.span {
                Some(span) => {
                    let ends = among(&[span.first.clone(), span.last.clone()], rows.labels())?;
                    ends[0]..=ends[1]
                }
                None => 0..=usize::MAX,
            };
            // A scan of time alone has one area, which is the whole map.
            let ids = if result.areas == 1 {
                self.ids()
            } else {
                &cluster.areas
            };
            for area in among(ids, self.ids())? {
                holding[area].push((number, periods.clone()));
            }
        }
        rows.records("cluster", |area, period| {
            let mut clusters = holding[area].iter();
            clusters
                .find(|own| own.1.contains(&period))
                .map(|own| own.0)
        })
    }
}

impl Rows<'_> {
    /// Each row as many times as a column says, for a table that counts its like observations.
    ///
    /// # Errors
    /// If there is no such column, or a row has no whole number of 0 or more in it.
    pub fn repeated(mut self, name: &str) -> Result<Self> {
        let counts = self.values(name)?;
        if let Some(at) = counts
            .iter()
            .position(|&count| count < 0.0 || count.fract() != 0.0)
        {
            let fault = "is not a whole number of observations";
            return Err(self.column(name)?.unusable(self.positions[at], fault));
        }
        memory::require(
            "the observations",
            100.0 * counts.iter().sum::<f64>(),
            "check their counts",
        )?;
        for list in [&mut self.areas, &mut self.periods, &mut self.positions] {
            let copies = list
                .iter()
                .zip(&counts)
                .flat_map(|(&own, &count)| repeat_n(own, count as usize));
            *list = copies.collect();
        }
        Ok(self)
    }

    /// One observation for each row, in its period if the rows have several.
    ///
    /// # Errors
    /// As [`Individuals::new`].
    pub fn individuals(&self, locations: Locations) -> Result<Individuals> {
        let observations = Individuals::new(locations, self.areas.iter().copied())?;
        match self.labels().len() {
            0 | 1 => Ok(observations),
            _ => observations.during(self.periods.iter().copied(), self.labels()),
        }
    }

    /// Each row's 1 or 0, true or false, or yes or no in a column of the table.
    ///
    /// # Errors
    /// If there is no such column, or a row holds anything else.
    pub fn flags(&self, name: &str) -> Result<Vec<bool>> {
        let column = self.column(name)?;
        let flag = |&row: &usize| match column.text(row).to_lowercase().trim_end_matches(".0") {
            "1" | "true" | "yes" => Ok(true),
            "0" | "false" | "no" => Ok(false),
            _ => Err(column.unusable(row, "is not 1 or 0, true or false, or yes or no")),
        };
        self.positions.iter().map(flag).collect()
    }
}
