//! The cases and their baseline, in the forms that the methods take.

use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::amounts::Source;
use super::cases::View;
use super::codes::is_unknown;
use super::cube::Cube;
use super::frame::Over;
use super::joined::Dataset;
use super::layout::levels;
use super::log::Log;
use crate::io::groups::RowGroups;
use crate::io::roles::Role;
use crate::io::source::quoted;
use crate::rates::Strata;
use crate::study::{Baseline, Categories, Panel};
use crate::text::counted;
use crate::{Error, Locations, Result, Study, WarningKind};

/// Cases and a baseline, with a row for each area and a column for each period.
#[derive(Debug, Clone)]
pub(crate) struct Counts {
    /// What the baseline is.
    pub(crate) kind: Baseline,
    /// The periods' labels; none if the table has no times, and then there is one column.
    pub(crate) periods: Vec<String>,
    /// The cases.
    pub(crate) cases: Array2<f64>,
    /// The people at risk, times the length of the period relative to the mean, or the expected cases.
    pub(crate) baseline: Array2<f64>,
    /// The counts that are known only to lie in a range. They are NaN in `cases`.
    pub(crate) censored: Vec<Censored>,
}

/// A count that is known only to lie in a range, such as one printed as `<5`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Censored {
    /// Its row in [`Counts::cases`].
    pub(crate) area: usize,
    /// Its column.
    pub(crate) period: usize,
    /// The least that it can be.
    pub(crate) low: f64,
    /// The most that it can be.
    pub(crate) high: f64,
}

impl Counts {
    /// All periods together.
    fn study(&self, locations: Locations) -> Result<Study> {
        let [cases, baseline] = [&self.cases, &self.baseline].map(|own| own.sum_axis(Axis(1)));
        Study::new(self.kind, locations, &cases, &baseline)
    }

    fn panel(&self, locations: Locations) -> Result<Panel> {
        Panel::new(self.kind, locations, &self.cases, &self.baseline)?.with_labels(&self.periods)
    }
}

/// # Counts
///
/// Each of these fails if a column that it needs is absent or in doubt, a number or a time cannot
/// be read, or a table lacks or repeats a row.
impl Dataset {
    /// One count and baseline for each area. Periods are added up, and strata become expected
    /// counts by indirect standardisation.
    pub fn study(&self) -> Result<Study> {
        self.totals()?.study(self.locations()?)
    }

    /// As [`Dataset::study`], at other locations, such as [`Locations::without_coordinates`].
    pub fn study_at(&self, locations: Locations) -> Result<Study> {
        self.totals()?.study(locations)
    }

    /// A count and a baseline for each area in each period. Strata become expected counts.
    pub fn panel(&self) -> Result<Panel> {
        self.counts()?.panel(self.locations()?)
    }

    /// As [`Dataset::panel`], at other locations.
    pub fn panel_at(&self, locations: Locations) -> Result<Panel> {
        self.counts()?.panel(locations)
    }

    /// As [`Dataset::study_at`], for one of several [streams](crate::Scan::streams): the column
    /// `cases`, against its own column of `expected` counts or else against the usual baseline.
    pub fn stream_study(
        &self,
        locations: Locations,
        cases: &str,
        expected: Option<&str>,
    ) -> Result<Study> {
        self.standardised(self.stream(Over::Whole, Some(cases), expected))?
            .study(locations)
    }

    /// As [`Dataset::stream_study`], in each period.
    pub fn stream_panel(
        &self,
        locations: Locations,
        cases: &str,
        expected: Option<&str>,
    ) -> Result<Panel> {
        self.standardised(self.stream(Over::Periods, Some(cases), expected))?
            .panel(locations)
    }

    /// The panel of the space-time permutation model, whose cases swap their periods only within
    /// their stratum. `column` holds the cases, in place of the one in the settings.
    pub fn panel_of_cases(&self, locations: Locations, column: Option<&str>) -> Result<Panel> {
        let view = self.stream(Over::Periods, column, None);
        let (frame, cases) = self.cases_alone(view, self.main().strata()?)?;
        let cells = cases.indexed_iter().filter(|cell| *cell.1 != 0.0);
        let rows = cells.map(|((area, period, stratum), &count)| (area, period, stratum, count));
        Panel::cases_in_strata(locations, cases.dim().1, rows)?
            .with_labels(frame.labels(Over::Periods))
    }

    /// The panel of a scan of time alone, which needs no coordinates. With no baseline, and no
    /// model that needs one, each period expects cases in proportion to its days.
    pub fn temporal_panel(&self) -> Result<Panel> {
        let locations = self
            .optional_locations()?
            .map_or_else(|| Locations::without_coordinates(self.ids()), Ok)?;
        let has_people = self.options.population_file.is_some();
        if self.model.is_some() || has_people || self.baseline_role()?.is_some() {
            return self.panel_at(locations);
        }
        let (frame, cases) = self.cases_alone(Over::Periods.into(), self.main().strata()?)?;
        let (cases, timeline) = (cases.sum_axis(Axis(2)), frame.periods(Over::Periods));
        let days = timeline.map_or_else(Vec::new, |timeline| timeline.exposures());
        let panel = match days.iter().all(|&own| own == days[0]) {
            true => Panel::cases_only(locations, &cases)?,
            false => {
                let share = cases.sum() / days.iter().sum::<f64>() / cases.nrows() as f64;
                let expected =
                    Array2::from_shape_fn(cases.dim(), |(_, period)| share * days[period]);
                Panel::new(Baseline::Expected, locations, &cases, &expected)?
            }
        };
        panel.with_labels(frame.labels(Over::Periods))
    }

    /// The cases and person-time of each area in each stratum, or in one without strata. A rate
    /// from them is for one [`InputSummary::time_unit`](super::InputSummary::time_unit).
    pub fn strata(&self) -> Result<Strata> {
        let cube = self.checked_cube(Over::Whole.into(), "; --by-period gives a rate for each")?;
        self.strata_in(&cube, 0)
    }

    /// [`Dataset::strata`] in each period, with its label.
    pub fn strata_by_period(&self) -> Result<Vec<(String, Strata)>> {
        let cube = self.checked_cube(Over::Periods.into(), "")?;
        if cube.periods.is_empty() {
            return Err(self.main().lacks(Role::Time, ""));
        }
        let periods = cube.periods.iter().enumerate();
        periods
            .map(|(period, label)| Ok((label.clone(), self.strata_in(&cube, period)?)))
            .collect()
    }

    /// Each area's cases in the categories that the column `name` tells apart. They come in the
    /// `order` given, or ascending. Only numbers have an order of their own, so other categories
    /// that must be `ranked` need one given.
    pub fn categories(
        &self,
        locations: Locations,
        name: &str,
        order: &[String],
        ranked: bool,
    ) -> Result<Categories> {
        let groups = self.category_groups(name, order, ranked)?;
        let (_, cases) = self.cases_alone(Over::Whole.into(), Some(groups.clone()))?;
        Categories::new(locations, &cases.sum_axis(Axis(1)))?.with_labels(groups.labels())
    }

    /// As [`Dataset::categories`], in each period.
    pub fn categories_by_period(
        &self,
        locations: Locations,
        name: &str,
        order: &[String],
        ranked: bool,
    ) -> Result<Categories> {
        let groups = self.category_groups(name, order, ranked)?;
        let (frame, cases) = self.cases_alone(Over::Periods.into(), Some(groups.clone()))?;
        Categories::over_time(locations, &cases, frame.labels(Over::Periods))?
            .with_labels(groups.labels())
    }

    /// Whether the files give a population, expected counts or controls.
    pub fn baseline_role(&self) -> Result<Option<Role>> {
        let controls = self.outcomes()?.map(|_| Role::Controls);
        Ok(self.baseline()?.map(|(role, _)| role).or(controls))
    }

    /// Whether the cases fall in more than one period.
    pub fn has_periods(&self) -> Result<bool> {
        if self.options.has_window() {
            return Ok(self.rows(true)?.labels().len() > 1);
        }
        let stated = self.options.stated(Role::Cases);
        if let Ok(Source::Wide(_)) = self.main().cases(stated, &Log::default()) {
            return Ok(true);
        }
        let columns = self.time_columns(false)?;
        Ok(columns
            .iter()
            .any(|column| column.texts().any(|text| text != column.text(0))))
    }
}

impl Dataset {
    /// The numbers of [`Dataset::study`], in one column and without coordinates.
    pub(crate) fn totals(&self) -> Result<Counts> {
        self.standardised(Over::Whole.into())
    }

    /// The numbers of [`Dataset::panel`], without coordinates.
    pub(crate) fn counts(&self) -> Result<Counts> {
        self.standardised(Over::Periods.into())
    }

    /// As [`Dataset::counts`], with NaN for a count that is missing or suppressed.
    #[cfg(all(feature = "bayes", feature = "plot"))]
    pub(crate) fn counts_with_gaps(&self) -> Result<Counts> {
        let may_lack = self.options.strata.is_empty();
        self.standardised(View {
            may_lack,
            ..Over::Periods.into()
        })
    }

    /// Whether the settings ask for an analysis in time, however many periods there are.
    #[cfg(feature = "plot")]
    pub(crate) fn names_time(&self) -> bool {
        self.options.stated(Role::Time).is_some() || self.options.time_unit.is_some()
    }

    /// The view of one stream, whose columns are noted beside those of the others.
    fn stream<'a>(
        &self,
        over: Over,
        cases: Option<&'a str>,
        expected: Option<&'a str>,
    ) -> View<'a> {
        for (role, name) in [(Role::Cases, cases), (Role::Expected, expected)] {
            name.into_iter()
                .for_each(|name| self.log.stream(role, name));
        }
        View {
            cases,
            expected,
            ..over.into()
        }
    }

    fn checked_cube(&self, view: View<'_>, advice: &str) -> Result<Cube> {
        let cube = self.cube(view)?;
        if cube.added > 1 {
            self.log.warn(
                WarningKind::Time,
                format!("the {} periods are added up{advice}", cube.added),
            );
        }
        for (area, id) in self
            .ids()
            .iter()
            .enumerate()
            .filter(|area| is_unknown(area.1))
        {
            let message = format!(
                "{} is taken for an area; if it is none, say --skip unknown-places",
                quoted(id)
            );
            if cube.baseline.index_axis(Axis(0), area).sum() == 0.0
                && cube.cases.index_axis(Axis(0), area).sum() > 0.0
            {
                return Err(self
                    .people()
                    .invalid(format!("{message} (it has cases and no people)")));
            }
            self.log.warn(WarningKind::Column, message);
        }
        self.warn_of_sums(&cube)?;
        Ok(cube)
    }

    fn strata_in(&self, cube: &Cube, period: usize) -> Result<Strata> {
        if cube.kind == Baseline::Expected {
            let reason =
                "it needs the people at risk, not expected counts; name them with --population";
            return Err(Error::undefined("a rate", reason));
        }
        let names = cube
            .strata
            .as_ref()
            .map_or_else(|| vec!["all".into()], |own| own.labels().to_vec());
        let [cases, people] =
            [&cube.cases, &cube.baseline].map(|own| own.index_axis(Axis(1), period));
        Strata::named(self.ids(), names, cases, people)
    }

    fn standardised(&self, view: View<'_>) -> Result<Counts> {
        let mut cube = self.checked_cube(view, "")?;
        cube.baseline *= &cube.lengths.view().insert_axis(Axis(1));
        if cube.strata.is_some() && cube.kind != Baseline::Expected {
            if cube.kind == Baseline::Trials {
                let reason = "strata are adjusted for by expected counts; choose --model poisson";
                return Err(Error::undefined(
                    "the Bernoulli model with --strata",
                    reason,
                ));
            }
            cube.baseline *= &self.rates_of_strata(&cube)?;
            cube.kind = Baseline::Expected;
        }
        let known = cube.ranges.iter().filter(|(_, range)| range[1].is_finite());
        let censored = known.map(|(&[area, period, _], &[low, high])| Censored {
            area,
            period,
            low,
            high,
        });
        let counts = Counts {
            kind: cube.kind,
            cases: cube.cases.sum_axis(Axis(2)),
            baseline: cube.baseline.sum_axis(Axis(2)),
            censored: censored.collect(),
            periods: cube.periods,
        };
        if !counts.censored.is_empty() {
            let message = format!(
                "only the range is known of {}",
                counted(counts.censored.len(), "suppressed count")
            );
            self.log.warn(WarningKind::Counts, message);
        }
        Ok(counts)
    }

    /// The whole study's rate in each stratum.
    fn rates_of_strata(&self, cube: &Cube) -> Result<Array1<f64>> {
        let [cases, people] = [&cube.cases, &cube.baseline].map(|own| own.sum_axis(Axis(1)));
        let labels = cube.strata.iter().flat_map(RowGroups::labels);
        let strata = Strata::named(self.ids(), labels, &cases, &people)?;
        strata
            .warnings()
            .into_iter()
            .for_each(|warning| self.log.add(warning));
        let total = |table: ArrayView2<'_, f64>| table.sum_axis(Axis(0));
        let rates = total(strata.cases()) / total(strata.population());
        Ok(rates.mapv(|rate| if rate.is_finite() { rate } else { 0.0 }))
    }

    fn category_groups(&self, name: &str, order: &[String], ranked: bool) -> Result<RowGroups> {
        let (table, column) = (&self.main().table, self.main().table.column(name)?);
        self.log.role("category", &[column]);
        let found = levels(column)?;
        let mut labels = found.labels().to_vec();
        labels.sort();
        let number = |label: &String| label.replace(',', ".").parse::<f64>().unwrap_or(f64::NAN);
        if !order.is_empty() {
            found.positions(order, "--category-order")?;
            labels = order.to_vec();
        } else if labels.iter().all(|label| number(label).is_finite()) {
            labels.sort_by(|a, b| number(a).total_cmp(&number(b)));
        } else if ranked {
            let problem = format!(
                "the categories are not numbers; list them from lowest to highest with \
                 --category-order (they are {})",
                labels.join(", ")
            );
            return Err(table.invalid(None, Some(name), problem));
        }
        found.joined_to(&labels, "--category-order")
    }
}
