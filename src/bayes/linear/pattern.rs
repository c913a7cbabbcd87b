//! Where the Cholesky factor of a sparse matrix has entries.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::memory;

/// The pattern's own index, and a few factors with their inverses.
const BYTES_FOR_AN_ENTRY: f64 = 64.0;

const ADVICE: &str = "use fewer areas, periods or neighbours";

/// Adjacent columns that end in the same `tail` rows, the first being the column they update.
#[derive(Debug, Clone)]
pub(super) struct Update {
    pub columns: Range<u32>,
    pub tail: u32,
}

/// The columns of a lower triangular factor, in an order of the variables that keeps it sparse.
/// Each column starts with its diagonal.
#[derive(Debug)]
pub struct Pattern {
    positions: Vec<u32>,
    starts: Vec<usize>,
    rows: Vec<u32>,
    updates: Vec<Vec<Update>>,
}

impl Pattern {
    /// For a symmetric matrix with entries at `pairs`, which may repeat.
    pub fn new(size: usize, pairs: impl Iterator<Item = (u32, u32)>) -> Result<Self> {
        let mut upper: Vec<Vec<u32>> = vec![Vec::new(); size];
        for (a, b) in pairs.filter(|(a, b)| a != b) {
            let list = &mut upper[a.max(b) as usize];
            if list.last() != Some(&a.min(b)) {
                list.push(a.min(b));
            }
        }
        upper.iter_mut().for_each(tidy);
        let positions = minimum_degree_order(&upper)?;

        let mut pending: Vec<Vec<u32>> = vec![Vec::new(); size];
        for (list, &a) in upper.into_iter().zip(&positions) {
            for b in list.into_iter().map(|b| positions[b as usize]) {
                pending[a.min(b) as usize].push(a.max(b));
            }
        }
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for column in 0..size {
            let mut below = std::mem::take(&mut pending[column]);
            tidy(&mut below);
            if let Some((&parent, inherited)) = below.split_first() {
                pending[parent as usize].extend(inherited);
            }
            rows.push(column as u32);
            rows.append(&mut below);
            starts.push(rows.len());
        }
        let mut pattern = Self {
            positions,
            starts,
            rows,
            updates: Vec::new(),
        };
        pattern.updates = pattern.find_updates();
        Ok(pattern)
    }

    fn find_updates(&self) -> Vec<Vec<Update>> {
        let mut updates = vec![Vec::new(); self.size()];
        let mut first = 0;
        while first < self.size() {
            let rows = self.rows(first);
            let shares_rows = |&offset: &usize| {
                rows[offset] as usize == first + offset
                    && self.rows(first + offset).len() == rows.len() - offset
            };
            let end = first + (0..rows.len()).take_while(shares_rows).count();
            for (offset, &row) in rows.iter().enumerate().skip(1) {
                updates[row as usize].push(Update {
                    columns: first as u32..row.min(end as u32),
                    tail: (rows.len() - offset) as u32,
                });
            }
            first = end;
        }
        updates
    }

    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    /// A variable's place in the factor's order, in which all other methods count.
    pub fn position(&self, variable: u32) -> u32 {
        self.positions[variable as usize]
    }

    /// Where a column's entries are stored.
    pub fn span(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    pub fn rows(&self, column: usize) -> &[u32] {
        &self.rows[self.span(column)]
    }

    pub(super) fn updates(&self, column: usize) -> &[Update] {
        &self.updates[column]
    }

    /// Where an entry is stored, if the factor has it.
    pub fn slot(&self, a: u32, b: u32) -> Option<usize> {
        let column = a.min(b) as usize;
        let offset = self.rows(column).binary_search(&a.max(b)).ok()?;
        Some(self.starts[column] + offset)
    }

    /// Where L⁻¹x can differ from zero if x does so only at `support`, in rising order.
    pub fn reach(&self, support: &[u32]) -> Vec<u32> {
        let mut reached = std::collections::BTreeSet::new();
        for &first in support {
            let mut next = Some(first);
            while let Some(column) = next.filter(|&column| reached.insert(column)) {
                next = self.rows(column as usize).get(1).copied();
            }
        }
        reached.into_iter().collect()
    }
}

fn tidy(list: &mut Vec<u32>) {
    list.sort_unstable();
    list.dedup();
}

fn minimum_degree_order(upper: &[Vec<u32>]) -> Result<Vec<u32>> {
    let size = upper.len();
    let rows: Vec<usize> = upper.iter().flatten().map(|&row| row as usize).collect();
    let mut starts = vec![0];
    for list in upper {
        starts.push(starts[starts.len() - 1] + list.len());
    }
    let (_, positions, cost) =
        amd::order(size, &starts, &rows, &amd::Control::default()).map_err(|status| {
            Error::undefined(
                "the model's sparse factor",
                format!("its ordering is {status:?}"),
            )
        })?;
    let entries = (cost.lnz + size) as f64;
    if entries > f64::from(u32::MAX) {
        return Err(Error::TooLarge {
            what: "the model's sparse factor".into(),
            size: format!("{entries:.0} entries"),
            limit: format!("{} entries", u32::MAX),
            advice: ADVICE.into(),
        });
    }
    memory::require(
        "the model's sparse factor",
        BYTES_FOR_AN_ENTRY * entries,
        ADVICE,
    )?;
    Ok(positions.into_iter().map(|at| at as u32).collect())
}
