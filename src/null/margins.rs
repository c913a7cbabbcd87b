//! Tables that keep both their row and their column totals.

use ndarray::{AsArray, Ix2};

use super::discrete::Discrete;
use super::model::NullModel;
use super::rng::ReplicateRng;
use crate::check;
use crate::error::Result;
use crate::number::{self, Number};
use crate::study::{Margins, Tally, column_sums, row_sums};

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
    cells: usize,
    strata: Vec<Stratum>,
}

/// Cases that swap their columns among themselves.
#[derive(Debug, Clone)]
struct Stratum {
    /// The first cell and the total of each row that has cases.
    rows: Vec<(usize, f64)>,
    /// The index and the total of each column.
    columns: Vec<(usize, f64)>,
    /// Each case's column, where the cases are few enough to shuffle.
    labels: Option<Vec<u32>>,
}

impl Stratum {
    /// `cells` is the size of the table, at which drawing cell by cell is costed.
    fn new(rows: Vec<(usize, f64)>, columns: Vec<(usize, f64)>, cells: usize) -> Self {
        let repeated =
            |&(label, cases): &(usize, f64)| std::iter::repeat_n(label as u32, cases as usize);
        let total: f64 = columns.iter().map(|column| column.1).sum();
        let is_few = total < (64.0 * cells as f64).min(5e7);
        Self {
            labels: is_few.then(|| columns.iter().flat_map(repeated).collect()),
            rows,
            columns,
        }
    }

    /// Calls `add` with cells and their cases.
    #[inline]
    fn draw(&self, rng: &mut ReplicateRng, mut add: impl FnMut(usize, f64)) {
        if let Some(mut labels) = self.labels.clone() {
            for &(first, total) in &self.rows {
                for _ in 0..total as usize {
                    let label = labels.swap_remove(rng.below(labels.len() as u64) as usize);
                    add(first + label as usize, 1.0);
                }
            }
            return;
        }
        let mut columns = self.columns.clone();
        for &(first, total) in &self.rows {
            let (mut pool, mut wanted): (f64, f64) =
                (columns.iter().map(|left| left.1).sum(), total);
            for (column, left) in &mut columns {
                if wanted == 0.0 {
                    break;
                }
                let cases = Discrete::hypergeometric(pool, *left, wanted).draw(rng);
                add(first + *column, cases);
                pool -= *left;
                wanted -= cases;
                *left -= cases;
            }
        }
    }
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
        let rows = (0..).step_by(width).zip(row_sums(cells, width));
        let rows = rows.filter(|row: &(usize, f64)| row.1 > 0.0).collect();
        let columns = (0..).zip(column_sums(cells, width)).collect();
        Self {
            cells: cells.len(),
            strata: vec![Stratum::new(rows, columns, cells.len())],
        }
    }

    /// Some of a table's columns, with their totals and each row's total in them. The rest is 0.
    pub(super) fn of_part(rows: &[f64], columns: Vec<(usize, f64)>, width: usize) -> Self {
        let cells = rows.len() * width;
        let rows = (0..).step_by(width).zip(rows.iter().copied());
        let rows = rows.filter(|row| row.1 > 0.0).collect();
        Self {
            cells,
            strata: vec![Stratum::new(rows, columns, cells)],
        }
    }

    /// Cases that swap their periods only within their stratum.
    pub(super) fn in_strata(tallies: &[Tally], areas: usize, periods: usize) -> Self {
        let stratum = |margins: Margins| {
            let cells = margins.areas.len() * margins.periods.len();
            let rows = margins
                .areas
                .into_iter()
                .map(|(area, cases)| (area * periods, cases));
            Stratum::new(rows.collect(), margins.periods.into_iter().collect(), cells)
        };
        Self {
            cells: areas * periods,
            strata: Margins::of_strata(tallies).map(stratum).collect(),
        }
    }
}

impl NullModel for FixedMargins {
    fn cells(&self) -> usize {
        self.cells
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        cases.fill(0.0);
        for stratum in &self.strata {
            stratum.draw(rng, |cell, count| cases[cell] += count);
        }
    }

    fn place(&self, rng: &mut ReplicateRng, cells: &mut Vec<usize>) -> bool {
        let cases: Option<usize> = self
            .strata
            .iter()
            .map(|own| own.labels.as_ref().map(Vec::len))
            .sum();
        let is_few = cases.is_some_and(|cases| cases <= self.cells);
        for stratum in self.strata.iter().filter(|_| is_few) {
            stratum.draw(rng, |cell, _| cells.push(cell));
        }
        is_few
    }

    fn name(&self) -> String {
        "fixed-margins".into()
    }
}
