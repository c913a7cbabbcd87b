//! Tables that keep both their row and their column totals.

use ndarray::{AsArray, Ix2};

use super::NullModel;
use super::discrete::Discrete;
use super::rng::ReplicateRng;
use crate::check;
use crate::error::Result;
use crate::number::{self, Number};

/// The cases keep their areas and swap their periods or categories at random.
///
/// This is the null of the space-time permutation, multinomial and ordinal scans. A map is the
/// table row by row.
///
/// ```
/// use episcan::ndarray::{Axis, stack};
/// use episcan::null::{FixedMargins, NullModel, ReplicateRng};
///
/// let nc = episcan::datasets::north_carolina()?;
/// let null = FixedMargins::new(&stack![Axis(1), nc.deaths_74, nc.deaths_79])?;
/// let map = null.draw(&mut ReplicateRng::new(1, 0));
/// assert_eq!(map.iter().step_by(2).sum::<f64>(), 667.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct FixedMargins {
    rows: Vec<f64>,
    columns: Vec<f64>,
    /// Each case's column, where the cases are few enough to shuffle.
    labels: Option<Vec<u32>>,
}

impl FixedMargins {
    /// The totals of a table of areas by periods or categories.
    ///
    /// # Errors
    /// If the table has no column, or a count is not a whole number of 0 or more.
    pub fn new<'a, C: Number + 'a>(table: impl AsArray<'a, C, Ix2>) -> Result<Self> {
        let table = number::table(table);
        let table = table.view();
        check::at_least("the number of columns", table.ncols(), 1)?;
        for column in table.columns() {
            check::amounts("the case count", &column.to_vec())?;
            check::whole("the case count", &column.to_vec())?;
        }
        check::total_cases(table.sum(), check::LARGEST_COUNT)?;
        Ok(Self::of_cells(&check::collect(table), table.ncols()))
    }

    pub(crate) fn of_cells(cells: &[f64], width: usize) -> Self {
        let column = |first: usize| cells.iter().skip(first).step_by(width).sum();
        let columns: Vec<f64> = (0..width).map(column).collect();
        let repeated = |(label, &cases): (u32, &f64)| std::iter::repeat_n(label, cases as usize);
        let is_few = columns.iter().sum::<f64>() < (64.0 * cells.len() as f64).min(5e7);
        Self {
            rows: cells.chunks(width).map(|row| row.iter().sum()).collect(),
            labels: is_few.then(|| (0..).zip(&columns).flat_map(repeated).collect()),
            columns,
        }
    }
}

impl NullModel for FixedMargins {
    fn cells(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        cases.fill(0.0);
        let rows = cases.chunks_mut(self.columns.len()).zip(&self.rows);
        if let Some(mut labels) = self.labels.clone() {
            for (row, &total) in rows {
                for _ in 0..total as usize {
                    let label = labels.swap_remove(rng.below(labels.len() as u64) as usize);
                    row[label as usize] += 1.0;
                }
            }
            return;
        }
        let mut columns_left = self.columns.clone();
        for (row, &total) in rows {
            let (mut pool, mut wanted): (f64, f64) = (columns_left.iter().sum(), total);
            for (cell, column_left) in row.iter_mut().zip(&mut columns_left) {
                if wanted > 0.0 {
                    *cell = Discrete::hypergeometric(pool, *column_left, wanted).draw(rng);
                }
                pool -= *column_left;
                wanted -= *cell;
                *column_left -= *cell;
            }
        }
    }

    fn name(&self) -> String {
        "fixed-margins".into()
    }
}
