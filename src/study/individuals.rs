//! Where and when each of many observations was made.

use std::sync::Arc;

use super::cells::{Cells, Content, Records, row_sums};
use super::panel::check_period;
use super::spatial::Study;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::{check, memory};

/// Beyond this, sums of squares could overflow.
const LARGEST_VALUE: f64 = 1e100;

/// The area, and perhaps the period, of each observation: a birth, a patient, a sample.
///
/// Their values go to [`Scan::normal`](crate::Scan::normal),
/// [`Scan::exponential`](crate::Scan::exponential) or [`Scan::sums`](crate::Scan::sums). An area
/// may have any number of observations, and their order changes no result.
///
/// ```
/// use episcan::study::Individuals;
///
/// // Each county's rate, in each of two periods.
/// let nc = episcan::datasets::north_carolina()?;
/// let rates = Individuals::new(&nc.locations, (0..200).map(|row| row % 100))?
///     .during((0..200).map(|row| row / 100), ["1974-78", "1979-84"])?;
/// assert_eq!(rates.count(), 200);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Individuals {
    locations: Locations,
    areas: Vec<usize>,
    /// Each observation's period, and the periods' names.
    time: Option<(Vec<usize>, Arc<[String]>)>,
}

impl Individuals {
    /// From the index of each observation's area.
    ///
    /// # Errors
    /// If there are fewer than three observations, or an index is not an area's.
    pub fn new(
        locations: impl Into<Locations>,
        areas: impl IntoIterator<Item = usize>,
    ) -> Result<Self> {
        let (locations, areas): (Locations, Vec<usize>) =
            (locations.into(), areas.into_iter().collect());
        check::at_least("the number of observations", areas.len(), 3)?;
        if let Some(row) = areas.iter().position(|&area| area >= locations.areas()) {
            let setting = format!("the area of the observation at index {row}");
            check::area_index(&setting, areas[row], locations.areas())?;
        }
        Ok(Self {
            locations,
            areas,
            time: None,
        })
    }

    /// Gives each observation a period, as an index into the periods' `labels`. Scans of them are
    /// then over time.
    ///
    /// # Errors
    /// If there are fewer than two labels or not one period for each observation, or an index is
    /// not a label's.
    pub fn during(
        mut self,
        periods: impl IntoIterator<Item = usize>,
        labels: impl IntoIterator<Item: ToString>,
    ) -> Result<Self> {
        let periods: Vec<usize> = periods.into_iter().collect();
        let labels: Arc<[String]> = labels.into_iter().map(|label| label.to_string()).collect();
        check::at_least("the number of periods", labels.len(), 2)?;
        check::length("the observations' periods", periods.len(), self.count())?;
        if let Some(row) = periods.iter().position(|&period| period >= labels.len()) {
            let setting = format!("the period of the observation at index {row}");
            check_period(&setting, periods[row], labels.len())?;
        }
        self.time = Some((periods, labels));
        Ok(self)
    }

    /// The number of observations.
    pub fn count(&self) -> usize {
        self.areas.len()
    }

    /// Where the areas are.
    pub fn locations(&self) -> &Locations {
        &self.locations
    }

    /// Checks that each observation has a value called `name`, and that it `holds`.
    pub(crate) fn check(
        &self,
        name: &str,
        values: &[f64],
        rule: &str,
        holds: fn(f64) -> bool,
    ) -> Result<()> {
        check::length(
            &format!("the observations' {name}"),
            values.len(),
            self.count(),
        )?;
        match values
            .iter()
            .position(|&value| !(holds(value) && value.abs() <= LARGEST_VALUE))
        {
            Some(row) => Err(Error::invalid_value(
                format!("the {name} at index {row}"),
                self.locations.area(self.areas[row]),
                values[row],
                format!("{rule}, within ±{LARGEST_VALUE:e}"),
            )),
            None => Ok(()),
        }
    }

    /// The sums of checked `columns` in each cell.
    pub(crate) fn cells(&self, columns: &[Vec<f64>], has_events: bool) -> Result<Cells> {
        let (width, areas) = (columns.len(), self.locations.areas());
        let periods = self.time.as_ref().map_or(1, |time| time.1.len());
        let bytes = 8.0 * (width + 1) as f64 * areas as f64 * periods as f64;
        memory::require("the table of areas by periods", bytes, "use longer periods")?;
        let cell = |row: usize| {
            self.areas[row] * periods + self.time.as_ref().map_or(0, |time| time.0[row])
        };
        let values = |row: usize| columns.iter().map(move |column| column[row]);
        // Replicates shuffle this order, so it must not be that of the rows.
        let mut rows: Vec<usize> = (0..self.count()).collect();
        rows.sort_by(|&one, &other| {
            let by_values = || {
                values(one)
                    .partial_cmp(values(other))
                    .unwrap_or(one.cmp(&other))
            };
            cell(one).cmp(&cell(other)).then_with(by_values)
        });
        let records = Records {
            cells: rows.iter().map(|&row| cell(row)).collect(),
            values: rows.iter().flat_map(|&row| values(row)).collect(),
            width,
            has_events,
        };
        let (mut sums, mut counts) = (
            vec![0.0; areas * periods * width],
            vec![0.0; areas * periods],
        );
        for (&cell, values) in records.cells.iter().zip(records.values.chunks(width)) {
            crate::linear::add_scaled(&mut sums[cell * width..][..width], 1.0, values);
            counts[cell] += 1.0;
        }
        let in_areas = row_sums(&counts, periods);
        let events = |own: &[f64]| own.iter().step_by(width).sum();
        let cases = match has_events {
            true => sums.chunks(periods * width).map(events).collect(),
            false => in_areas.clone(),
        };
        let study = Study::poisson(&self.locations, cases, in_areas)?;
        let labels = self.time.as_ref().map(|time| time.1.clone());
        Ok(Cells::new(
            study,
            labels,
            Content::Observations(Arc::new(records)),
            [sums, counts],
        ))
    }
}
