//! Tables that give an external standard for the strata.

use std::path::Path;

use super::joined::Dataset;
use super::sheet::Sheet;
use crate::Result;
use crate::io::roles::Role;

impl Dataset {
    /// The people of a standard population in each of `strata`, which must be all that it has.
    ///
    /// # Errors
    /// If the file cannot be read, or has not one row for each stratum.
    pub(crate) fn standard_population(
        &self,
        path: impl AsRef<Path>,
        strata: &[String],
    ) -> Result<Vec<f64>> {
        let sheet = self.open(path.as_ref(), "standard")?;
        if let Some(own) = sheet.strata()? {
            own.joined_to(strata, self.main().file())?;
        }
        let people = amounts(&sheet, Role::Population)?;
        let rows = self.rows_of(&sheet, strata)?;
        Ok(rows.into_iter().map(|row| people[row]).collect())
    }

    /// A reference's cases per person in each of `strata`.
    ///
    /// # Errors
    /// As [`Dataset::standard_population`], or if a stratum has nobody.
    pub(crate) fn reference_rates(
        &self,
        path: impl AsRef<Path>,
        strata: &[String],
    ) -> Result<Vec<f64>> {
        let sheet = self.open(path.as_ref(), "reference")?;
        let (cases, people) = (
            amounts(&sheet, Role::Cases)?,
            amounts(&sheet, Role::Population)?,
        );
        let rate = |row: usize| match people[row] > 0.0 {
            true => Ok(cases[row] / people[row]),
            false => Err(sheet
                .table
                .invalid(Some(row), None, "a population of 0 gives no rate")),
        };
        self.rows_of(&sheet, strata)?
            .into_iter()
            .map(rate)
            .collect()
    }

    /// The one row of each of `strata`.
    fn rows_of(&self, sheet: &Sheet, strata: &[String]) -> Result<Vec<usize>> {
        let Some(own) = sheet.strata()? else {
            return match sheet.table.rows() {
                1 => Ok(vec![0]),
                _ => {
                    Err(sheet.invalid("it must have one row, or one for each stratum of --strata"))
                }
            };
        };
        let rows = sheet.table.rows_by([&own])?;
        let groups = own.positions(strata, self.main().file())?;
        Ok(groups.into_iter().map(|group| rows[group]).collect())
    }
}

fn amounts(sheet: &Sheet, role: Role) -> Result<Vec<f64>> {
    sheet
        .find(role)?
        .ok_or_else(|| sheet.lacks(role, ""))?
        .counts()
}
