//! Dense Cholesky factors and least squares.

use crate::error::Result;

/// How many right-hand sides share one pass over a factor, which is too large for the cache.
pub(super) const LANES: usize = 16;

/// A pivot or a column that shrinks below this share of its size has lost all its digits.
const SINGULAR: f64 = 1e-11;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The lower triangle L of a matrix L Lᵀ.
#[derive(Debug)]
pub(super) struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// `None` if the matrix is not positive definite. `report` hears how many rows are done.
    pub(super) fn new(
        size: usize,
        entry: impl Fn(usize, usize) -> f64,
        report: impl Fn(usize) -> Result<()>,
    ) -> Result<Option<Self>> {
        let mut factor = Self {
            rows: Vec::with_capacity(size),
        };
        for first in (0..size).step_by(LANES) {
            report(first)?;
            let row = |lane: usize| (first + lane).min(size - 1);
            let column = |j| std::array::from_fn(|lane| entry(row(lane), j));
            let mut block: Vec<[f64; LANES]> = (0..first).map(column).collect();
            factor.solve(&mut block);
            for i in first..size.min(first + LANES) {
                let mut row = Vec::with_capacity(i + 1);
                row.extend(block.iter().map(|lanes| lanes[i - first]));
                for (j, above) in factor.rows.iter().enumerate().skip(first) {
                    row.push((entry(i, j) - dot(&row, above)) / above[j]);
                }
                let pivot = entry(i, i) - dot(&row, &row);
                if !pivot.is_finite() || pivot <= SINGULAR * entry(i, i) {
                    return Ok(None);
                }
                row.push(pivot.sqrt());
                factor.rows.push(row);
            }
        }
        Ok(Some(factor))
    }

    /// Replaces each lane's b by L⁻¹ b.
    pub(super) fn solve<const N: usize>(&self, sides: &mut [[f64; N]]) {
        for (i, row) in self.rows.iter().enumerate() {
            let mut rest = sides[i];
            for (entry, solved) in row.iter().zip(&sides[..i]) {
                for lane in 0..N {
                    rest[lane] -= entry * solved[lane];
                }
            }
            sides[i] = rest.map(|value| value / row[i]);
        }
    }

    /// L⁻¹ b.
    pub(super) fn whiten(&self, side: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut side: Vec<[f64; 1]> = side.map(|value| [value]).collect();
        self.solve(&mut side);
        side.into_flattened()
    }

    /// L⁻ᵀ b.
    pub(super) fn solve_transposed(&self, mut side: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate().rev() {
            side[i] /= row[i];
            let solved = side[i];
            for (rest, entry) in side[..i].iter_mut().zip(row) {
                *rest -= entry * solved;
            }
        }
        side
    }

    /// The log determinant of L Lᵀ.
    pub(super) fn log_determinant(&self) -> f64 {
        let diagonal = self.rows.iter().enumerate().map(|(i, row)| row[i]);
        2.0 * diagonal.map(libm::log).sum::<f64>()
    }
}

/// The fit of y to the columns of X, by modified Gram-Schmidt.
#[derive(Debug)]
pub(super) struct LeastSquares {
    /// The factor of XᵀX.
    pub(super) normal: Cholesky,
    pub(super) coefficients: Vec<f64>,
    pub(super) residuals: Vec<f64>,
}

impl LeastSquares {
    /// `None` if the columns are dependent.
    pub(super) fn new(columns: &[Vec<f64>], mut residuals: Vec<f64>) -> Option<Self> {
        let largest = columns.iter().map(|c| dot(c, c).sqrt()).fold(0.0, f64::max);
        let (mut units, mut rows): (Vec<Vec<f64>>, _) = (Vec::new(), Vec::new());
        for column in columns {
            let mut column = column.clone();
            let mut row = remove(&units, &mut column);
            let norm = dot(&column, &column).sqrt();
            if !norm.is_finite() || norm <= SINGULAR * largest {
                return None;
            }
            column.iter_mut().for_each(|value| *value /= norm);
            row.push(norm);
            units.push(column);
            rows.push(row);
        }
        let normal = Cholesky { rows };
        let coefficients = normal.solve_transposed(remove(&units, &mut residuals));
        Some(Self {
            normal,
            coefficients,
            residuals,
        })
    }

    /// xᵀ (XᵀX)⁻¹ x.
    pub(super) fn leverage(&self, x: &[f64]) -> f64 {
        let whitened = self.normal.whiten(x.iter().copied());
        dot(&whitened, &whitened)
    }

    pub(super) fn residual_squares(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }
}

/// Takes each unit vector's part out of `vector`, and returns the parts.
fn remove(units: &[Vec<f64>], vector: &mut [f64]) -> Vec<f64> {
    let part = |unit: &Vec<f64>| {
        let part = dot(unit, vector);
        for (value, unit) in vector.iter_mut().zip(unit) {
            *value -= part * unit;
        }
        part
    };
    units.iter().map(part).collect()
}
