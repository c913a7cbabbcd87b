//! A result together with what was read, in any format.

use std::fmt;
use std::path::Path;

use serde_json::{Map, Value};

use super::format::Format;
use super::places::Places;
use super::subject::{RowsAt, Subject, to_json};
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::io::{Dataset, InputFile, InputSummary, write_file};
use crate::number::Number;
use crate::plot::Report;
use crate::warning::Warning;
use crate::{check, memory, text};

/// A result that is ready to be written, as the command writes it.
///
/// Text and pages open with what was read. JSON and GeoJSON have that as `input`, and every
/// warning in `warnings`. A page shows the warnings too; beside text or CSV, show
/// [`warnings`](Self::warnings) yourself. The [module](super) has an example.
pub struct Document<'a> {
    subject: Box<dyn Subject + 'a>,
    data: Option<&'a Dataset>,
    locations: Option<Locations>,
    breaks: Option<Vec<f64>>,
    input: InputSummary,
    other_files: Vec<String>,
    warnings: Vec<Warning>,
}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut document = f.debug_struct("Document");
        document.field("input", &self.summary());
        document.field("warnings", &self.warnings());
        document.finish_non_exhaustive()
    }
}

impl<'a> Document<'a> {
    pub(super) fn new(subject: impl Subject + 'a) -> Self {
        Self {
            subject: Box::new(subject),
            data: None,
            locations: None,
            breaks: None,
            input: InputSummary::default(),
            other_files: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The files that the result came from, which give it the record of what was read, their
    /// warnings, the areas' names and the map.
    #[must_use]
    pub fn data(mut self, data: &'a Dataset) -> Self {
        self.data = Some(data);
        self
    }

    /// The map, for a result that came from no [`Dataset`].
    #[must_use]
    pub fn locations(mut self, locations: impl Into<Locations>) -> Self {
        self.locations = Some(locations.into());
        self
    }

    /// Your own limits between the classes of the page's main maps, which show relative risks
    /// unless the result is of something else: up to six rising numbers. Pages that share them can
    /// be compared.
    #[must_use]
    pub fn breaks(mut self, breaks: impl IntoIterator<Item: Number>) -> Self {
        self.breaks = Some(check::collect(breaks));
        self
    }

    /// What was read, for a result that came from no [`Dataset`].
    #[must_use]
    pub fn input(mut self, input: InputSummary) -> Self {
        self.input = input;
        self
    }

    /// Lists a further file among those read, unless it is there already.
    #[must_use]
    pub fn also_read(mut self, file: impl AsRef<Path>) -> Self {
        self.other_files.push(file.as_ref().display().to_string());
        self
    }

    /// Adds a warning of your own.
    #[must_use]
    pub fn warning(mut self, warning: Warning) -> Self {
        self.warnings.push(warning);
        self
    }

    /// Every warning, once: those about the files, your own, and then the result's. Control
    /// characters in them are escaped.
    pub fn warnings(&self) -> Vec<Warning> {
        let of_files = self.data.into_iter().flat_map(Dataset::warnings);
        let all = of_files.chain(self.warnings.iter().cloned());
        let mut distinct: Vec<Warning> = Vec::new();
        for warning in all.chain(self.subject.warnings()) {
            let message = text::escaped(&warning.message);
            if distinct.iter().all(|known| known.message != message) {
                distinct.push(Warning::new(warning.kind, message));
            }
        }
        distinct
    }

    /// The document's content, which ends in a line break unless it is empty.
    ///
    /// # Errors
    /// If GeoJSON is asked of a result with no map, a map's file is at fault, or the output would
    /// not fit in memory.
    pub fn render(&self, format: Format) -> Result<String> {
        // A row is held as its cells, or as a tree of named fields, and then as text.
        let row = if format == Format::Text {
            1500.0
        } else {
            4000.0
        };
        memory::require(
            "the output",
            row * self.subject.length() as f64,
            "use fewer areas or periods",
        )?;
        match format {
            Format::Text => Ok(self.text()),
            Format::Json => self.json(),
            Format::Csv => Ok(self.subject.rows(format)?.to_csv()),
            Format::Geojson => self.geojson(),
            Format::Html => Ok(self.page()?.html()),
        }
    }

    /// Writes the document, whole or not at all, in the format that the file's ending names.
    ///
    /// # Errors
    /// As [`Format::of`], [`render`](Self::render) and [`write_file`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(&path, self.render(Format::of(&path)?)?)
    }

    /// The page, to which you can add sections of your own.
    ///
    /// # Errors
    /// If a map's file or the [breaks](Self::breaks) are at fault.
    pub fn page(&self) -> Result<Report> {
        let page = self.subject.page(&self.places())?;
        let lines = self.opening().into_iter();
        let page = lines.fold(page, |page, (name, value)| page.source(&name, &value));
        let warnings = self.warnings().into_iter();
        Ok(warnings.fold(page, |page, warning| page.warning(warning.message)))
    }

    fn places(&self) -> Places<'_> {
        Places::new(self.data, self.locations.as_ref(), self.breaks.as_deref())
    }

    fn summary(&self) -> InputSummary {
        self.data.map_or_else(|| self.input.clone(), Dataset::input)
    }

    /// The further files that the summary does not name, with or without a sheet.
    fn unlisted(&self, summary: &InputSummary) -> Vec<&str> {
        let is_listed = |file: &str| {
            let mut rests = summary
                .files
                .iter()
                .filter_map(|own| own.file.strip_prefix(file));
            rests.any(|rest| rest.is_empty() || rest.starts_with(['#', ',', ' ']))
        };
        let files = self.other_files.iter().map(String::as_str);
        files.filter(|file| !is_listed(file)).collect()
    }

    fn opening(&self) -> Vec<(String, String)> {
        let summary = self.summary();
        let (mut lines, others) = (summary.lines(), self.unlisted(&summary));
        if !others.is_empty() {
            let heading = if lines.is_empty() {
                "Files"
            } else {
                "Other files"
            };
            lines.insert(summary.files.len(), (heading.into(), others.join(", ")));
        }
        lines
    }

    fn text(&self) -> String {
        let line = |(name, value): (String, String)| format!("{name}: {}\n", text::escaped(&value));
        let mut content = String::from_iter(self.opening().into_iter().map(line));
        if !content.is_empty() {
            content.push('\n');
        }
        for line in self.subject.text(&self.places()).lines() {
            content += &text::escaped(line);
            content.push('\n');
        }
        content
    }

    /// `input` and `warnings`.
    fn head(&self) -> Result<Map<String, Value>> {
        let mut summary = self.summary();
        let others = self.unlisted(&summary).into_iter().map(|file| InputFile {
            file: file.into(),
            purpose: "other".into(),
            ..InputFile::default()
        });
        summary.files.extend(others);
        let warnings = self.warnings().into_iter().map(|warning| warning.message);
        Ok(Map::from_iter([
            ("input".into(), to_json(summary)?),
            ("warnings".into(), warnings.collect()),
        ]))
    }

    fn json(&self) -> Result<String> {
        let mut fields = self.head()?;
        if let Value::Object(own) = self.subject.json()? {
            for (name, value) in own {
                fields.entry(name).or_insert(value);
            }
        }
        Ok(format!("{:#}\n", Value::Object(fields)))
    }

    fn geojson(&self) -> Result<String> {
        let rows = || self.subject.rows(Format::Geojson);
        let collection = match (self.subject.rows_at(), self.data, &self.locations) {
            (RowsAt::Areas, Some(data), _) => data.geojson(rows()?)?,
            (RowsAt::Points(points), ..) | (RowsAt::Areas, _, Some(points)) => {
                rows()?.to_geojson_points(points)?
            }
            _ => {
                let formats = "text, json or csv, because this result has no map (merge takes one \
                               with --map)";
                return Err(Error::invalid_setting("--format", "geojson", formats));
            }
        };
        // GeoJSON allows further members. They go last, since some readers sniff the first bytes.
        let collection = collection.trim_end();
        let members = collection.strip_suffix('}').unwrap_or(collection);
        let head = Value::Object(self.head()?).to_string();
        Ok(format!("{members},{}\n", &head[1..]))
    }
}
