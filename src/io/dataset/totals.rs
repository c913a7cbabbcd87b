//! Areas and strata that are sums of others, and areas whose numbers are incomplete.

use ndarray::{Array2, Array3, Axis};

use super::amounts::{Amounts, Gap, Source};
use super::cases::View;
use super::cube::Cube;
use super::frame::Over;
use super::join::align;
use super::joined::Dataset;
use super::layout::Layout;
use super::log::some_of;
use super::sheet::has_fractions;
use super::sift::{TOTALS, is_everybody};
use super::sums::{Amount, Subset, Sums, among_areas, rarity};
use crate::io::column::Column;
use crate::io::groups::distinct;
use crate::io::roles::{Role, fold};
use crate::io::source::quoted;
use crate::{Result, WarningKind};

/// The most levels of one column, and the most areas, that sums of strata are sought in.
const LEVELS: usize = 150;
const AREAS: usize = 40;

/// The levels that are sums of others in every area, with their parts. The tables are areas by levels.
fn among_levels(cases: &Array2<f64>, people: Option<&Array2<f64>>) -> Vec<(usize, Vec<usize>)> {
    let sizes = people.unwrap_or(cases);
    let largest_first = |axis: usize| {
        let totals = sizes.sum_axis(Axis(1 - axis));
        let mut order: Vec<usize> = (0..totals.len()).filter(|&at| totals[at] > 0.0).collect();
        order.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
        order
    };
    let (mut areas, mut left) = (largest_first(0), largest_first(1));
    areas.truncate(AREAS);
    let tables = || people.into_iter().chain([cases]);
    let vector = |level: usize| {
        tables()
            .flat_map(|table| areas.iter().map(move |&area| table[[area, level]]))
            .collect()
    };
    let vectors: Vec<Vec<f64>> = (0..cases.ncols()).map(vector).collect();
    let first_case = vectors[0].len() - areas.len();
    let mut found = Vec::new();
    // From the smallest up, so that the parts are always levels that sum nothing.
    for at in (0..left.len()).rev().filter(|_| cases.ncols() <= LEVELS) {
        let target = &vectors[left[at]];
        let counts = target[first_case..].iter().map(|count| count.to_bits());
        let evidence: f64 = distinct(counts)
            .0
            .into_iter()
            .map(|count| rarity(f64::from_bits(count)))
            .sum();
        // A level of the population alone has no cases to match.
        let is_unused = evidence == 0.0 && people.is_some() && cases.sum() >= 20.0;
        let used = if is_unused { first_case } else { target.len() };
        let slack = |(component, value): (usize, &f64)| {
            value * if component < first_case { 0.002 } else { 1e-9 }
        };
        let mut search = Subset {
            parts: left[at + 1..]
                .iter()
                .map(|&level| &vectors[level][..used])
                .collect(),
            tolerance: target[..used].iter().enumerate().map(slack).collect(),
            budget: 20_000,
            steps: 0,
        };
        if let Some(parts) = search.find(&target[..used]).filter(|parts| parts.len() > 1)
            && (is_unused || evidence >= 4.0 + (search.steps as f64).ln())
        {
            found.push((
                left[at],
                parts.iter().map(|part| left[at + 1 + part]).collect(),
            ));
            left.remove(at);
        }
    }
    found
}

fn hidden(copies: usize) -> String {
    format!(
        "the other areas count everybody {copies} times, so further sums hide among them; keep \
         one level of areas with --where"
    )
}

/// A level of a column that is the sum of others.
struct Level {
    column: String,
    label: String,
    parts: Vec<String>,
}

impl Level {
    fn of(column: Column<'_>, labels: &[&str], (level, parts): (usize, Vec<usize>)) -> Self {
        Self {
            column: column.name().into(),
            label: labels[level].into(),
            parts: parts.iter().map(|&part| labels[part].into()).collect(),
        }
    }

    fn warning(&self) -> String {
        format!(
            "{} in {} looks like the sum of {}, so that people count twice; leave it out with --where {}",
            quoted(&self.label),
            quoted(&self.column),
            some_of(&self.parts),
            quoted(&format!("{}!={}", self.column, self.label))
        )
    }
}

impl Dataset {
    /// Ways in which areas may belong together: by a column's value, or by how their ids start.
    fn groupings(&self) -> Vec<Vec<usize>> {
        let (ids, mut groupings) = (self.ids(), Vec::new());
        if ids.len() > 20_000 {
            return Vec::new();
        }
        for sheet in self.complete_sheets() {
            let rows = sheet.first_rows();
            for column in sheet.table.columns().take(30) {
                let name = column.name();
                if (!Role::is_known(name) || Role::Id.rank(&fold(name)).is_some())
                    && !has_fractions(column)
                {
                    groupings.push(distinct(
                        rows.iter().map(|row| row.map(|row| column.text(row))),
                    ));
                }
            }
        }
        for length in 1..=5 {
            groupings.push(distinct(ids.iter().map(|id| id.get(..length))));
        }
        let groupings = groupings
            .into_iter()
            .filter(|own| own.0.len() > 1 && 3 * own.0.len() <= 2 * ids.len());
        groupings.map(|own| own.1).collect()
    }

    fn sums_among_areas(&self, cube: &Cube) -> Sums {
        let [cases, people] =
            [&cube.cases, &cube.baseline].map(|cube| cube.sum_axis(Axis(2)).sum_axis(Axis(1)));
        // Where some counts are not known, the people alone must show it.
        let cases = if cases.sum().is_nan() {
            cases.mapv(|_| 0.0)
        } else {
            cases
        };
        let amounts: Vec<Amount> = cases.into_iter().zip(people).map(Amount::from).collect();
        let groupings = self.groupings();
        let mut sums = among_areas(&amounts, &groupings);
        // No case of a list names a region as its area, so there the people alone add up.
        if self.options.line_list && sums.areas.is_empty() {
            let alone: Vec<Amount> = amounts.iter().map(|own| [0.0, own[1]]).collect();
            let found = among_areas(&alone, &groupings);
            let share = found
                .areas
                .iter()
                .map(|&area| amounts[area][1])
                .sum::<f64>()
                / cube.baseline.sum();
            if found.areas.iter().all(|&area| amounts[area][0] == 0.0)
                && share * cube.cases.sum() >= 2.0
            {
                sums = found;
            }
        }
        let is_named = |id: &String| {
            ["total", "subtotal"].iter().any(|word| {
                id.get(..word.len())
                    .is_some_and(|start| start.eq_ignore_ascii_case(word))
            })
        };
        sums.areas
            .extend((0..amounts.len()).filter(|&area| is_named(&self.ids()[area])));
        sums.areas.sort_unstable();
        sums.areas.dedup();
        sums
    }

    fn sums_among_strata(&self, cube: &Cube) -> Result<Vec<Level>> {
        let (Some(strata), mut found) = (&cube.strata, Vec::new()) else {
            return Ok(Vec::new());
        };
        let known = |cube: &Array3<f64>| cube.sum_axis(Axis(1)).mapv(|sum| sum.max(0.0));
        let tables = [&cube.cases, &cube.baseline].map(known);
        let mut rows = vec![0; strata.labels().len()];
        strata
            .of_rows()
            .iter()
            .enumerate()
            .for_each(|(row, &stratum)| rows[stratum] = row);
        for name in &self.options.strata {
            let column = self.people().table.column(name)?;
            let (labels, of_strata) = distinct(rows.iter().map(|&row| column.text(row)));
            let [cases, people] = tables.each_ref().map(|table| {
                let mut sums = Array2::zeros((table.nrows(), labels.len()));
                table
                    .indexed_iter()
                    .for_each(|((area, stratum), value)| sums[[area, of_strata[stratum]]] += value);
                sums
            });
            let sums = among_levels(&cases, Some(&people)).into_iter();
            found.extend(sums.map(|sum| Level::of(column, &labels, sum)));
        }
        Ok(found)
    }

    /// A row of sums that passes for an area or a stratum would count its cases twice.
    pub(super) fn warn_of_sums(&self, cube: &Cube) -> Result<()> {
        let Sums { areas, copies } = self.sums_among_areas(cube);
        let ids = some_of(areas.iter().map(|&area| &self.ids()[area]));
        let advice = copies.map_or_else(|| "remove such rows, or say --skip totals".into(), hidden);
        match areas.len() {
            0 => {}
            1 => self.log.warn(
                WarningKind::Totals,
                format!("area {ids} looks like the sum of others; if it is, {advice}"),
            ),
            _ => self.log.warn(
                WarningKind::Totals,
                format!("each of the areas {ids} looks like the sum of others; if so, {advice}"),
            ),
        }
        for level in self.sums_among_strata(cube)? {
            self.log.warn(WarningKind::Totals, level.warning());
        }
        Ok(())
    }

    /// The rows of a list add up, whatever tells them apart, so any column may hide a total.
    pub(super) fn warn_of_hidden_sums(&self, cases: &Layout<'_>) {
        let (main, areas) = (self.main(), self.ids().len());
        if !matches!(cases.amounts.source, Source::Column(_)) || main.options.case_control {
            return;
        }
        let is_free = |column: &Column<'_>| {
            !Role::is_known(column.name()) && !main.is_taken(*column, Role::Id)
        };
        for column in main.table.columns().take(30).filter(is_free) {
            if distinct(column.texts().take(1000)).0.len() > 30 {
                continue;
            }
            let (labels, of_rows) = distinct(column.texts());
            let mut sums = Array2::zeros((areas, labels.len().min(LEVELS + 1)));
            for (row, [area, ..], value) in cases.entries().filter(|entry| !entry.2.is_nan()) {
                sums[[area, of_rows[row].min(LEVELS)]] += value;
            }
            let mut found = among_levels(&sums, None);
            let named = labels.iter().position(|label| is_everybody(label));
            if let Some(level) = named.filter(|_| found.is_empty() && labels.len() > 1) {
                found.push((
                    level,
                    (0..labels.len()).filter(|&part| part != level).collect(),
                ));
            }
            for sum in found {
                self.log.warn(
                    WarningKind::Totals,
                    Level::of(column, &labels, sum).warning(),
                );
            }
        }
    }

    /// The numbers before rows are left out. Their warnings would not hold afterwards.
    pub(super) fn trial_cube(&self) -> Result<Cube> {
        self.unnoted(|| {
            self.cube(View {
                may_lack: true,
                ..Over::Whole.into()
            })
        })
    }

    pub(super) fn leave_out_sums(&mut self) -> Result<()> {
        if self.baseline()?.is_none() {
            return Ok(());
        }
        let cube = self.trial_cube()?;
        let (Sums { areas, copies }, levels) =
            (self.sums_among_areas(&cube), self.sums_among_strata(&cube)?);
        let mut names: Vec<String> = areas.iter().map(|&area| self.ids()[area].clone()).collect();
        if let Some(copies) = copies {
            let problem = format!(
                "the sums include {}, but {}",
                some_of(names),
                hidden(copies)
            );
            return Err(self.people().invalid(problem));
        }
        let mut is_out = vec![false; self.ids().len()];
        areas.into_iter().for_each(|area| is_out[area] = true);
        self.leave_out_areas(TOTALS, &is_out)?;
        for level in levels {
            for sheet in &mut self.sheets {
                if let Some(column) = sheet.table.optional_column(&level.column)? {
                    let is_out: Vec<bool> =
                        column.texts().map(|text| text == level.label).collect();
                    sheet.leave_out(TOTALS, &is_out)?;
                }
            }
            names.push(level.label);
        }
        if !names.is_empty() {
            self.log.warn(
                WarningKind::LeftOut,
                format!("left out as sums of others: {}", some_of(names)),
            );
        }
        align(&mut self.sheets)
    }

    pub(super) fn leave_out_incomplete_areas(&mut self) -> Result<()> {
        let mut is_out = vec![false; self.ids().len()];
        let (amounts, is_list) = self.case_amounts(None)?;
        let baseline = self.baseline()?;
        let clock = baseline
            .as_ref()
            .map(|own| self.other_clock(self.people(), &own.1))
            .transpose()?
            .flatten();
        let frame = self.frame(
            amounts,
            self.main().strata()?,
            (Over::Whole, is_list),
            clock.as_ref(),
        )?;
        let mut mark = |amounts: &Amounts<'_>, is_used: &dyn Fn(usize) -> bool| {
            let gaps = (0..amounts.values.len()).filter(|&entry| amounts.values[entry].is_nan());
            for entry in gaps.filter(|&entry| is_used(entry)) {
                if amounts.gap(entry) == Gap::Word {
                    return Err(amounts.refuse_gap(entry));
                }
                is_out[amounts.sheet.areas.of_rows()[amounts.row(entry)]] = true;
            }
            Ok(())
        };
        let is_used = |entry: usize| frame.of_times[frame.cases.keys(entry)[1]].is_some();
        mark(&frame.cases.amounts, &is_used)?;
        if let Some((role, source)) = baseline {
            let is_beside = clock.is_none()
                && self.options.population_file.is_none()
                && !matches!(frame.cases.amounts.source, Source::Wide(_));
            mark(&Amounts::read(self.people(), role, source)?, &|entry| {
                !is_beside || is_used(entry)
            })?;
        }
        if is_out.contains(&true) {
            let ids = self.ids().iter().zip(&is_out).filter(|area| *area.1);
            let message = format!(
                "left out for a missing or suppressed number: {}; where small counts are the ones \
                 suppressed, the areas that are left have too high a rate",
                some_of(ids.map(|area| area.0))
            );
            self.log.warn(WarningKind::LeftOut, message);
        }
        self.leave_out_areas("a number is missing or suppressed", &is_out)
    }
}
