//! The arguments that name the files and their columns.

use std::path::{Path, PathBuf};

use episcan::Result;
use episcan::geography::CoordinateSystem;
use episcan::io::{
    Dataset, DatasetBuilder as Builder, DateOrder, Decimal, Reader, Role, Skip, TimeUnit, WeekStart,
};

use super::data::Data;
use super::flags::{Setter, choices};
use super::run::Run;

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
pub struct Input {
    /// The cases of each area: a text table, a workbook or a map, or - for standard input
    #[arg(value_name = "TABLE", help_heading = None)]
    table: PathBuf,
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    time: Time,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Columns (found by their usual names unless given)")]
struct Columns {
    /// The id of each area
    #[arg(long, value_name = "COLUMN")]
    id: Option<String>,
    /// The first planar coordinate
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lon", "lat"])]
    x: Option<String>,
    /// The second planar coordinate
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lon", "lat"])]
    y: Option<String>,
    /// The longitude in degrees
    #[arg(long, value_name = "COLUMN")]
    lon: Option<String>,
    /// The latitude in degrees
    #[arg(long, value_name = "COLUMN")]
    lat: Option<String>,
    /// The number of cases
    #[arg(long, value_name = "COLUMN")]
    cases: Option<String>,
    /// The people at risk, cases included
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["expected", "controls"])]
    population: Option<String>,
    /// The expected number of cases
    #[arg(long, value_name = "COLUMN", conflicts_with = "controls")]
    expected: Option<String>,
    /// The people who are not cases
    #[arg(long, value_name = "COLUMN")]
    controls: Option<String>,
    /// The period or date of each row, or its parts, such as year,week
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The columns that part each area's people into strata, such as age,sex
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    strata: Vec<String>,
}

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Dates")]
struct Time {
    /// Gather dates into periods of this length; rates are for this long
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    time_unit: Option<Unit>,
    /// The study's first day or period, such as 2024-03-09, 2024-W10 or 2024
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// The study's last day or period
    #[arg(long, value_name = "TIME")]
    end: Option<String>,
    /// The first day of a week [default: monday, or sunday where the column shows it]
    #[arg(long, value_name = "DAY", ignore_case = true)]
    week_start: Option<Weekday>,
    /// The first month of a year, such as 4 for fiscal years from April
    #[arg(long, value_name = "MONTH")]
    year_start: Option<u8>,
}

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Rows and cells")]
struct Rows {
    /// Each row is a case (or a number of them); rows add up, and no row means no case
    #[arg(long)]
    line_list: bool,
    /// A line list in which no column is a number of cases
    #[arg(long)]
    one_case_per_row: bool,
    /// Each row is a person, and the cases are 1 for a case and 0 for a control
    #[arg(long)]
    case_control: bool,
    /// The cases are running totals
    #[arg(long)]
    cumulative: bool,
    /// Where corrections take a period below 0, take the rest off the periods before it
    #[arg(long)]
    carry_corrections: bool,
    /// The population adds up over time, as person-years, births and visits do
    #[arg(long)]
    person_time: bool,
    /// Keep the rows with COLUMN=VALUE, or those with COLUMN!=VALUE; may be repeated
    #[arg(long = "where", value_name = "CONDITION", value_parser = condition)]
    conditions: Vec<(String, bool, String)>,
    /// Leave out and count these rows
    #[arg(long, value_name = "ROWS", value_delimiter = ',', ignore_case = true)]
    skip: Vec<Skipped>,
    /// A word that stands for 0 cases or people, such as -
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    zero: Vec<String>,
    /// A word or code that stands for a missing number, such as -99
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// A word that stands for a count in a range, such as Suppressed=0-9
    #[arg(long, value_name = "WORD=LOW-HIGH", allow_hyphen_values = true, value_parser = range)]
    suppressed: Vec<(String, u32, u32)>,
}

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Other files (joined by id)")]
struct Files {
    /// A table with the population, expected cases or controls
    #[arg(long, value_name = "FILE")]
    population_file: Option<PathBuf>,
    /// A table with the coordinates
    #[arg(long, value_name = "FILE", alias = "coordinates-file")]
    coordinates: Option<PathBuf>,
    /// GeoJSON or a shapefile with the outlines, for maps, centroids and neighbours
    #[arg(long, value_name = "FILE")]
    boundaries: Option<PathBuf>,
    /// The attribute of the boundaries that holds the ids
    #[arg(long, value_name = "COLUMN")]
    boundaries_id: Option<String>,
    /// The column of the population file that holds the ids
    #[arg(long, value_name = "COLUMN")]
    population_id: Option<String>,
    /// The column of the file of coordinates that holds the ids
    #[arg(long, value_name = "COLUMN")]
    coordinates_id: Option<String>,
    /// Match codes that lost a zero, differ by a check digit or carry their name
    #[arg(long)]
    loose_ids: bool,
}

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Reading (needed only where a file is ambiguous)")]
struct Reading {
    /// The encoding of text, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The character between cells, or "tab"
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    separator: Option<char>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", ignore_case = true)]
    decimal: Option<Mark>,
    /// How to read a date such as 01/02/2024
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    date_order: Option<Order>,
    /// The sheet of TABLE; for any workbook, write FILE.xlsx#SHEET
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What the coordinates of a map file are, in place of what it declares
    #[arg(long, value_name = "SYSTEM", ignore_case = true)]
    crs: Option<System>,
}

choices!(Unit => TimeUnit { Day, Week, Month, Quarter, Year, });
choices!(Weekday => WeekStart { Monday, Sunday, });
choices!(Order => DateOrder { DayFirst, MonthFirst, YearFirst, });
choices!(System => CoordinateSystem { Planar, LonLat, });
choices!(Skipped => Skip {
    /// Rows with no id, an id that no other file has, or no coordinates
    UnknownPlaces,
    /// Rows with no date
    UnknownDates,
    /// Areas and strata that are sums of others
    Totals,
    /// Areas with a missing or suppressed number
    IncompleteAreas,
    /// Areas of the population file that are outside the study
    OtherAreas,
});

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Mark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

fn separator(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().map_err(|_| "give one character, or \"tab\""),
    }
}

/// The column, whether its value is kept, and the value.
fn condition(text: &str) -> Result<(String, bool, String), &'static str> {
    let (column, value) = text
        .split_once('=')
        .ok_or("give COLUMN=VALUE or COLUMN!=VALUE")?;
    let name = column.trim_end_matches('!').trim();
    Ok((
        name.into(),
        !column.ends_with('!'),
        value.trim_start_matches('=').into(),
    ))
}

fn range(text: &str) -> Result<(String, u32, u32), &'static str> {
    let read = || {
        let (word, range) = text.rsplit_once('=')?;
        let (low, high) = range.split_once('-')?;
        Some((word.into(), low.parse().ok()?, high.parse().ok()?))
    };
    read().ok_or("give the word and its range, as in Suppressed=0-9")
}

impl Input {
    /// One file, with every column but the ids found by its usual name.
    pub fn of(table: &Path, id: Option<String>) -> Self {
        Self {
            table: table.into(),
            columns: Columns {
                id,
                ..Columns::default()
            },
            ..Self::default()
        }
    }

    fn reader(&self) -> Reader {
        let options = &self.reading;
        let decimal = options.decimal.map(|mark| match mark {
            Mark::Point => Decimal::Point,
            Mark::Comma => Decimal::Comma,
        });
        Reader::new()
            .with(options.encoding.as_ref(), Reader::encoding)
            .with(options.separator, Reader::separator)
            .with(decimal, Reader::decimal)
            .with(options.date_order.map(Into::into), Reader::date_order)
            .with(options.crs.map(Into::into), Reader::crs)
    }

    fn builder(&self) -> Builder {
        let Self {
            columns,
            time,
            rows,
            files,
            ..
        } = self;
        let names = [
            (Role::Id, &columns.id),
            (Role::X, &columns.x),
            (Role::Y, &columns.y),
            (Role::Lon, &columns.lon),
            (Role::Lat, &columns.lat),
            (Role::Cases, &columns.cases),
            (Role::Population, &columns.population),
            (Role::Expected, &columns.expected),
            (Role::Controls, &columns.controls),
            (Role::Time, &columns.time),
        ];
        Dataset::builder(&self.table)
            .reader(self.reader())
            .with(self.reading.sheet.as_ref(), Builder::sheet)
            .each(names, |data, (role, name)| {
                data.with(name.as_ref(), |data, name| data.column(role, name))
            })
            .strata(&columns.strata)
            .with(time.time_unit.map(Into::into), Builder::time_unit)
            .with(time.start.as_ref(), Builder::start)
            .with(time.end.as_ref(), Builder::end)
            .with(time.week_start.map(Into::into), Builder::week_start)
            .with(time.year_start, Builder::year_start)
            .when(rows.line_list, Builder::line_list)
            .when(rows.one_case_per_row, Builder::one_case_per_row)
            .when(rows.case_control, Builder::case_control)
            .when(rows.cumulative, Builder::cumulative)
            .when(rows.carry_corrections, Builder::carry_corrections)
            .when(rows.person_time, Builder::person_time)
            .each(
                &rows.conditions,
                |data, (column, is_kept, value)| match is_kept {
                    true => data.keep(column, value),
                    false => data.exclude(column, value),
                },
            )
            .each(&rows.skip, |data, &rows| data.skip(rows.into()))
            .each(&rows.zero, Builder::zero)
            .each(&rows.missing, Builder::missing)
            .each(&rows.suppressed, |data, (word, low, high)| {
                data.suppressed(word, *low, *high)
            })
            .with(files.population_file.as_ref(), Builder::population_file)
            .with(files.coordinates.as_ref(), Builder::coordinates)
            .with(files.boundaries.as_ref(), Builder::boundaries)
            .with(files.population_id.as_ref(), Builder::population_id)
            .with(files.coordinates_id.as_ref(), Builder::coordinates_id)
            .with(files.boundaries_id.as_ref(), Builder::boundaries_id)
            .when(files.loose_ids, Builder::loose_ids)
    }

    /// The column of cases, if a flag names it.
    pub fn cases(&self) -> Option<&str> {
        self.columns.cases.as_deref()
    }

    /// Whether `--time` or `--time-unit` is given.
    pub fn names_time(&self) -> bool {
        self.columns.time.is_some() || self.time.time_unit.is_some()
    }

    /// Reads the table and the files that go with it.
    pub fn load<'a>(&self, run: &'a Run) -> Result<Data<'a>> {
        self.load_with(run, |builder| builder)
    }

    /// As [`Input::load`], with no role guessed for `columns`, which the command's own flags name.
    pub fn load_reserving<'a, 'c>(
        &self,
        columns: impl IntoIterator<Item = &'c String>,
        run: &'a Run,
    ) -> Result<Data<'a>> {
        self.load_with(run, |builder| {
            columns.into_iter().fold(builder, Builder::reserve)
        })
    }

    /// As [`Input::load`], with further settings that a command's own flags make.
    pub fn load_with<'a>(
        &self,
        run: &'a Run,
        set: impl FnOnce(Builder) -> Builder,
    ) -> Result<Data<'a>> {
        let files = &self.files;
        let others = [
            &files.population_file,
            &files.coordinates,
            &files.boundaries,
        ];
        let files = [&self.table]
            .into_iter()
            .chain(others.into_iter().flatten());
        Data::read(&set(self.builder()), files, run)
    }
}
