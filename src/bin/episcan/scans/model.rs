//! The flags of `episcan scan` that say what the data are.

use episcan::io::{Role, Rows};
use episcan::study::{Adjustment, Panel};
use episcan::zone::StreamRule;
use episcan::{Error, Locations, Result, Scan};

use crate::shared::flags::{Setter, choices, refuse_idle};
use crate::shared::{self, Data, Input, Run};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Model {
    /// Counts against a population or expected counts
    Poisson,
    /// People who are each a case or a control
    Bernoulli,
    /// Cases alone, over time, within any --strata
    Permutation,
    /// Counts against expected counts that are known, and so not rescaled
    Expectation,
    /// Cases of unordered categories
    Multinomial,
    /// Cases of ordered categories
    Ordinal,
    /// A measurement in each row, such as a birth weight
    Normal,
    /// A survival time in each row; high means shorter survival
    Exponential,
}

choices!(Rule => StreamRule {
    /// Add up the evidence of the streams that depart in the wanted direction
    Combine,
    /// Let streams that depart the other way count against, as strata do
    Adjust,
});

choices!(Pattern => Adjustment {
    /// The day of the week, for daily periods; under --model permutation, each place's own week
    DayOfWeek,
    /// A steady change of the whole map's rate
    LogLinearTrend,
    /// A change that may also bend
    LogQuadraticTrend,
    /// Each period's own level
    EachPeriod,
    /// Each place's own level
    EachPlace,
});

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Model")]
pub struct Modelling {
    /// The probability model [default: bernoulli if the table has controls, else poisson]
    #[arg(long, ignore_case = true)]
    model: Option<Model>,
    /// The column of each row's category, for the multinomial and ordinal models
    #[arg(long, value_name = "COLUMN", conflicts_with = "strata", required_if_eq_any = [("model", "multinomial"), ("model", "ordinal")])]
    category: Option<String>,
    /// The categories from lowest to highest; needed for the ordinal model unless they are numbers
    #[arg(
        long,
        value_name = "FIRST,...",
        value_delimiter = ',',
        requires = "category"
    )]
    category_order: Vec<String>,
    /// The column of each row's measurement or survival time; a row counts once, or by --cases
    #[arg(long, value_name = "COLUMN", conflicts_with = "strata", required_if_eq_any = [("model", "normal"), ("model", "exponential")])]
    value: Option<String>,
    /// The column that is 1 where a survival time is censored, and else 0
    #[arg(long, value_name = "COLUMN")]
    censored: Option<String>,
    /// The column that is 1 where a survival time ends in the event, and else 0
    #[arg(long, value_name = "COLUMN", conflicts_with = "censored")]
    event: Option<String>,
    /// Scan several columns of cases together
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', conflicts_with_all = ["cases", "category", "value"])]
    streams: Vec<String>,
    /// Each stream's own expected counts [default: all share the table's baseline]
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', requires = "streams", conflicts_with_all = ["population", "expected", "controls"])]
    stream_expected: Vec<String>,
    /// How the streams' evidence is added up [default: combine]
    #[arg(long, value_name = "RULE", ignore_case = true, requires = "streams")]
    stream_rule: Option<Rule>,
    /// Patterns that are not to count as clusters, in a scan of counts over time
    #[arg(
        long,
        value_name = "PATTERN,...",
        value_delimiter = ',',
        ignore_case = true
    )]
    adjust: Vec<Pattern>,
    /// Adjust for a known trend: the rate changes by this percentage each period
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true)]
    trend: Option<f64>,
}

/// What the flags of time ask for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Space,
    Time,
    Both,
    Unstated,
}

impl Modelling {
    fn is(&self, models: &[Model]) -> bool {
        self.model.is_some_and(|model| models.contains(&model))
    }

    pub fn has_direction(&self) -> bool {
        !self.is(&[Model::Multinomial])
    }

    #[rustfmt::skip]
    pub fn load<'a>(&self, input: &Input, run: &'a Run, extent: Extent) -> Result<Data<'a>> {
        use Model::{Exponential, Multinomial, Normal, Ordinal, Permutation};
        let of_counts = self.category.is_none() && self.value.is_none();
        let (in_time, counts) = (of_counts && extent != Extent::Space, "a scan of counts over time");
        let (survival, own) = (self.is(&[Exponential]), self.stream_expected.len());
        refuse_idle(&[
            ("--category", self.category.is_some(), self.is(&[Multinomial, Ordinal]), "--model multinomial or ordinal"),
            ("--value", self.value.is_some(), self.is(&[Normal, Exponential]), "--model normal or exponential"),
            ("--censored", self.censored.is_some(), survival, "--model exponential"),
            ("--event", self.event.is_some(), survival, "--model exponential"),
            ("--adjust", !self.adjust.is_empty(), in_time, counts),
            ("--trend", self.trend.is_some(), in_time, counts),
            ("--temporal", extent == Extent::Time, of_counts, "a model of counts"),
            ("--spatial", extent == Extent::Space, !self.is(&[Permutation]), "a model that has a population"),
            ("--stream-expected", own > 0, own == self.streams.len(), "one column for each of --streams"),
            ("--stream-expected", own > 0, !self.is(&[Permutation]), "a model that has a baseline"),
        ])?;
        let data = input.load_with(run, |data| {
            let named = [&self.value, &self.censored, &self.event].into_iter().flatten();
            let data = named.chain(&self.streams).fold(data, |data, name| data.reserve(name));
            data.with(self.stream_expected.first(), |data, name| data.column(Role::Expected, name))
        })?;
        Ok(data.model(match self.model {
            Some(Model::Poisson | Model::Expectation) => Some(shared::Model::Poisson),
            Some(Model::Bernoulli) => Some(shared::Model::Bernoulli),
            _ => None,
        }))
    }

    pub fn scan(
        &self,
        data: &Data<'_>,
        locations: Locations,
        extent: Extent,
        input: &Input,
        run: &Run,
    ) -> Result<Scan<'static>> {
        if self.category.is_none() && self.value.is_none() {
            return self.of_counts(data, locations, extent);
        }
        // A table of patients often has a date that the question is not about.
        let is_unstated = extent == Extent::Unstated;
        let in_time =
            extent == Extent::Both || is_unstated && self.value.is_some() && input.names_time();
        if is_unstated && !in_time && data.has_periods()? {
            run.warn("the rows' times are not used; say --space-time to scan them too, or --spatial to confirm it");
        }
        match (&self.category, &self.value) {
            (Some(column), _) => self.of_categories(data, column, locations, in_time),
            (None, value) => {
                let rows = counted_rows(data, in_time, input.cases(), run)?;
                self.of_rows(&rows, value.as_deref().unwrap_or_default(), locations, run)
            }
        }
    }

    fn of_categories(
        &self,
        data: &Data<'_>,
        column: &str,
        locations: Locations,
        in_time: bool,
    ) -> Result<Scan<'static>> {
        let (order, is_ranked) = (&self.category_order, self.is(&[Model::Ordinal]));
        let categories = match in_time {
            true => data.categories_by_period(locations, column, order, is_ranked)?,
            false => data.categories(locations, column, order, is_ranked)?,
        };
        Ok(if is_ranked {
            Scan::ordinal(&categories)
        } else {
            Scan::multinomial(&categories)
        })
    }

    fn of_rows(
        &self,
        rows: &Rows<'_>,
        column: &str,
        locations: Locations,
        run: &Run,
    ) -> Result<Scan<'static>> {
        let (observations, values) = (rows.individuals(locations)?, rows.values(column)?);
        if self.is(&[Model::Normal]) {
            return Scan::normal(&observations, values);
        }
        let censored = match (&self.censored, &self.event) {
            (Some(column), _) => rows.flags(column)?,
            (_, Some(column)) => rows.flags(column)?.iter().map(|event| !event).collect(),
            (None, None) => {
                run.warn("every time is taken to end in the event; if some are censored, name their column with --censored or --event");
                vec![false; values.len()]
            }
        };
        Scan::exponential(&observations, values, censored)
    }

    fn of_counts(
        &self,
        data: &Data<'_>,
        locations: Locations,
        extent: Extent,
    ) -> Result<Scan<'static>> {
        let (is_permutation, is_known) = (
            self.is(&[Model::Permutation]),
            self.is(&[Model::Expectation]),
        );
        if is_known && data.baseline_role()? != Some(Role::Expected) {
            let rule = "given for --model expectation, which takes those counts as known";
            return Err(Error::invalid_setting("--expected", "missing", rule));
        }
        let is_adjusted = !self.adjust.is_empty() || self.trend.is_some();
        let in_time = match extent {
            Extent::Unstated => is_permutation || is_adjusted || data.has_periods()?,
            Extent::Both if !(is_permutation || data.has_periods()?) => return Err(one_period()),
            extent => extent != Extent::Space,
        };
        let of_panel = |panel: Panel| {
            let panel = self.adjusted(panel, data)?;
            Ok(if extent == Extent::Time {
                Scan::temporal(&panel)
            } else {
                Scan::space_time(&panel)
            })
        };
        let scan = if !self.streams.is_empty() {
            let stream = |(at, cases): (usize, &String)| {
                let (places, expected) = (
                    locations.clone(),
                    self.stream_expected.get(at).map(String::as_str),
                );
                match (is_permutation, in_time) {
                    (true, _) => of_panel(data.panel_of_cases(places, Some(cases))?),
                    (_, true) => of_panel(data.stream_panel(places, cases, expected)?),
                    _ => Ok(Scan::circular(&data.stream_study(places, cases, expected)?)),
                }
            };
            let scans: Result<Vec<Scan<'_>>> =
                self.streams.iter().enumerate().map(stream).collect();
            let rule = self.stream_rule.map_or(StreamRule::Combine, Into::into);
            Scan::streams(self.streams.iter().zip(scans?), rule)
        } else if is_permutation {
            of_panel(data.panel_of_cases(locations, None)?)
        } else if extent == Extent::Time {
            of_panel(data.temporal_panel()?)
        } else if in_time {
            of_panel(data.panel_at(locations)?)
        } else {
            Ok(Scan::circular(&data.study_at(locations)?))
        };
        Ok(scan?.when(is_known, Scan::expectation_based))
    }

    fn adjusted(&self, panel: Panel, data: &Data<'_>) -> Result<Panel> {
        let is_weekly = self.adjust.contains(&Pattern::DayOfWeek);
        let daily = "dates, in periods of one day (--time-unit day)";
        refuse_idle(&[(
            "--adjust day-of-week",
            is_weekly,
            data.days_per_period() == Some(1.0),
            daily,
        )])?;
        let trend = self
            .trend
            .map(|percent| Adjustment::GivenTrend(1.0 + percent / 100.0));
        // In one order, however the flags are written.
        let patterns = clap::ValueEnum::value_variants()
            .iter()
            .filter(|own| self.adjust.contains(own));
        trend
            .into_iter()
            .chain(patterns.map(|&own| own.into()))
            .try_fold(panel, Panel::adjusted)
    }
}

/// The table's rows, each repeated by its number in the column that `--cases` names.
fn counted_rows<'a>(
    data: &'a Data<'_>,
    in_time: bool,
    cases: Option<&str>,
    run: &Run,
) -> Result<Rows<'a>> {
    let rows = data.rows(in_time)?;
    if in_time && rows.labels().len() < 2 {
        return Err(one_period());
    }
    if let Some(column) = cases {
        return rows.repeated(column);
    }
    if let Some(found) = data.input().columns.get("cases")
        && rows
            .values(found)
            .is_ok_and(|counts| counts.iter().any(|&count| count != 1.0))
    {
        run.warn(format!(
            "each row is one observation; if {found:?} counts them, say so with --cases"
        ));
    }
    Ok(rows)
}

fn one_period() -> Error {
    let reason = "the data have one period; if a column holds their times, name it with --time";
    Error::undefined("a scan over time", reason)
}
