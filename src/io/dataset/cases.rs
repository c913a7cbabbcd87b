//! Adds the cases up by area, period and stratum.

use std::collections::BTreeMap;

use ndarray::{Array3, Axis};

use super::amounts::{Amounts, Source};
use super::frame::{Frame, Over};
use super::joined::Dataset;
use super::layout::Layout;
use super::sheet::{Purpose, Sheet};
use crate::io::groups::RowGroups;
use crate::io::roles::Role;
use crate::study::Baseline;
use crate::text::counted;
use crate::{Result, WarningKind, memory};

/// The range of each cell, by area, period and stratum, whose count is not known.
pub(super) type Ranges = BTreeMap<[usize; 3], [f64; 2]>;

/// What a method asks of the cases.
#[derive(Debug, Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) over: Over,
    /// Whether a count may be missing or suppressed.
    pub(super) may_lack: bool,
    /// A stream's column of cases, in place of the one in the settings.
    pub(super) cases: Option<&'a str>,
    /// Its column of expected counts, in place of the usual baseline.
    pub(super) expected: Option<&'a str>,
}

impl From<Over> for View<'_> {
    fn from(over: Over) -> Self {
        Self {
            over,
            may_lack: false,
            cases: None,
            expected: None,
        }
    }
}

pub(super) fn zeros(shape: [usize; 3]) -> Result<Array3<f64>> {
    let [areas, periods, strata] = shape;
    let what = format!("the table of {areas} areas by {periods} periods by {strata} strata");
    let cells: f64 = shape.iter().map(|&length| length as f64).product();
    memory::require(&what, 32.0 * cells, "use longer periods or fewer strata")?;
    Ok(Array3::zeros(shape))
}

impl Dataset {
    /// The file with the baseline.
    pub(super) fn people(&self) -> &Sheet {
        self.sheet(Purpose::Population).unwrap_or(self.main())
    }

    pub(super) fn baseline(&self) -> Result<Option<(Role, Source<'_>)>> {
        match self.options.case_control {
            true => Ok(None),
            false => self.people().baseline(self.model == Some(Baseline::Trials)),
        }
    }

    /// The outcomes, if each row is one person: by a setting, or because the Bernoulli model has
    /// nothing else to go on.
    pub(super) fn outcomes(&self) -> Result<Option<Amounts<'_>>> {
        let read = || Amounts::of_outcomes(self.main(), self.main().require(Role::Cases)?);
        if self.options.case_control {
            return read().map(Some);
        }
        let is_implied = self.model == Some(Baseline::Trials)
            && self.options.population_file.is_none()
            && self.baseline()?.is_none();
        Ok(is_implied.then(read).and_then(Result::ok))
    }

    /// The cases, and whether their rows add up as those of a list do.
    pub(super) fn case_amounts(&self, column: Option<&str>) -> Result<(Amounts<'_>, bool)> {
        if let Some(outcomes) = self.outcomes()? {
            return Ok((outcomes, true));
        }
        let source = self
            .main()
            .cases(column.or(self.options.stated(Role::Cases)), &self.log)?;
        Ok((
            Amounts::read(self.main(), Role::Cases, source)?,
            self.options.line_list,
        ))
    }

    /// The cases alone, by area, period and the groups in `key`.
    pub(super) fn cases_alone(
        &self,
        view: View<'_>,
        key: Option<RowGroups>,
    ) -> Result<(Frame<'_>, Array3<f64>)> {
        let (amounts, is_list) = self.case_amounts(view.cases)?;
        let mut frame = self.frame(amounts, key, (view.over, is_list), None)?;
        self.check_cases(&mut frame, is_list, true)?;
        let (cases, _) = self.add_cases(&frame, view)?;
        Ok((frame, cases))
    }

    pub(super) fn check_cases(
        &self,
        frame: &mut Frame<'_>,
        is_list: bool,
        may_be_list: bool,
    ) -> Result<()> {
        if is_list {
            self.warn_of_hidden_sums(&frame.cases);
            return Ok(());
        }
        let is_used = frame.is_used();
        frame
            .cases
            .check_complete(&is_used, may_be_list)
            .or_else(|error| {
                // One mistyped date leaves every other area without a row at it.
                if let Some(clock) = &frame.cases.clock {
                    self.plan(clock, None, None).check_strays()?;
                }
                Err(error)
            })
    }

    pub(super) fn add_cases(
        &self,
        frame: &Frame<'_>,
        view: View<'_>,
    ) -> Result<(Array3<f64>, Ranges)> {
        let (layout, timeline) = (&frame.cases, frame.periods(view.over));
        let [areas, _, strata] = layout.shape();
        let mut sums = zeros([
            areas,
            timeline.map_or(1, |timeline| timeline.periods()),
            strata,
        ])?;
        let (mut ranges, mut corrections) = (Ranges::new(), Vec::new());
        for (entry, [area, time, stratum], value) in layout.entries() {
            let Some(period) = frame.of_times[time] else {
                continue;
            };
            let cell = [area, timeline.map_or(0, |_| period), stratum];
            if value.is_nan() {
                let (own, sum) = (
                    layout.range(entry, view.may_lack)?,
                    ranges.entry(cell).or_default(),
                );
                *sum = [sum[0] + own[0], sum[1] + own[1]];
                continue;
            }
            sums[cell] += value;
            if value < 0.0 {
                corrections.push((entry, cell));
            }
        }
        self.correct(layout, &mut sums, &corrections)?;
        for (&cell, range) in &mut ranges {
            let known = std::mem::replace(&mut sums[cell], f64::NAN);
            *range = range.map(|bound| bound + known);
        }
        Ok((sums, ranges))
    }

    /// Accepts numbers below 0 that leave no period below 0, or carries them back if asked to.
    fn correct(
        &self,
        layout: &Layout<'_>,
        sums: &mut Array3<f64>,
        corrections: &[(usize, [usize; 3])],
    ) -> Result<()> {
        let (carries, is_cumulative) = (self.options.carry_corrections, self.options.cumulative);
        for &(entry, cell @ [area, period, stratum]) in corrections {
            if sums[cell] >= 0.0 {
                continue;
            }
            let mut earlier = sums
                .index_axis_mut(Axis(0), area)
                .index_axis_move(Axis(1), stratum)
                .split_at(Axis(0), period + 1)
                .0;
            let can_carry = earlier.sum() >= 0.0;
            if !(carries && can_carry) {
                let fault = if is_cumulative {
                    "is less than the total before it"
                } else {
                    "is negative"
                };
                let advice = match can_carry {
                    true => {
                        "; if it is a correction, choose a longer --time-unit, or take it off the periods before with --carry-corrections"
                    }
                    false => "",
                };
                let fault = format!("{fault}, but the cases of a period must be 0 or more{advice}");
                return Err(layout.amounts.unusable(entry, &fault));
            }
            for later in (1..=period).rev() {
                let debt = earlier[later].min(0.0);
                earlier[later] -= debt;
                earlier[later - 1] += debt;
            }
        }
        if let Some(&(entry, _)) = corrections.first() {
            let fault = format!(
                "is taken for a correction, and off the other cases ({} in all); if it stands for a \
                 missing number, name it with --missing",
                counted(corrections.len(), "correction")
            );
            self.log.warn(
                WarningKind::Counts,
                layout.amounts.unusable(entry, &fault).to_string(),
            );
        }
        Ok(())
    }
}
