//! The settings that say what a file does not, and the choice of parser.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::Encoding;

use super::dates::DateOrder;
use super::numbers::Decimal;
use super::table::Table;
use super::{delimited, gal, geojson, layout, shapefile, source, workbook};
use crate::error::Result;
use crate::geography::{CoordinateSystem, Neighbours};

/// Reads tables, maps and neighbours.
///
/// The kind of file, its encoding, its separator, its header and its decimal mark are found from
/// its content. Where the content leaves one open, the error names the setting that settles it,
/// in its command-line form: `--date-order` is [`Reader::date_order`].
///
/// A file may have 1 GB (a workbook, once unpacked), 20 million rows, 16,384 columns, 200 million
/// cells and 2 million features. GeoJSON may be nested 127 deep.
///
/// ```
/// use episcan::io::{Decimal, Reader};
///
/// let file = b"id;population\na;1,234\n";
/// let read = |reader: Reader| reader.table_from_bytes("a.csv", file)?.column("population")?.numbers();
/// assert!(read(Reader::new()).is_err());
/// assert_eq!(read(Reader::new().decimal(Decimal::Point))?, [1234.0]);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Reader {
    encoding: Option<String>,
    separator: Option<char>,
    sheet: Option<String>,
    pub(super) decimal: Option<Decimal>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) coordinates: Option<CoordinateSystem>,
}

impl Reader {
    /// A reader that goes by each file's content.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of text with no byte-order mark, such as `windows-1251` or `gbk`. UTF-8,
    /// UTF-16 and Windows-1252 are recognised without it.
    #[must_use]
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// The character between cells.
    #[must_use]
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// The decimal mark of numbers that are stored as text.
    #[must_use]
    pub fn decimal(mut self, decimal: Decimal) -> Self {
        self.decimal = Some(decimal);
        self
    }

    /// The order of day and month in dates that end with the year.
    #[must_use]
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// The sheet to read, in a workbook where more than one looks like a table of areas.
    #[must_use]
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// What the coordinates of a map file mean, in place of what it declares.
    #[must_use]
    pub fn crs(mut self, system: CoordinateSystem) -> Self {
        self.coordinates = Some(system);
        self
    }

    /// Reads a delimited text, an xlsx workbook, a GeoJSON file or a shapefile. For a shapefile,
    /// name the `.shp`; its `.dbf`, `.prj` and `.cpg` are found beside it.
    ///
    /// # Errors
    /// If the file cannot be read, is beyond a limit, is damaged, or has no row of data.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        let path = path.as_ref();
        let bytes = source::read(path)?;
        if shapefile::is_one(&bytes) {
            let (grid, layout, shapes) = shapefile::read(path, &bytes, self.stated_encoding()?)?;
            return Ok(Table::new(self, grid, layout).with_shapes(shapes));
        }
        self.table_from_bytes(&path.display().to_string(), &bytes)
    }

    /// As [`Reader::table`], for the content of any file but a shapefile. Errors call it `file`.
    ///
    /// # Errors
    /// As [`Reader::table`].
    pub fn table_from_bytes(&self, file: &str, bytes: &[u8]) -> Result<Table> {
        if workbook::is_one(bytes) {
            let (grid, layout) = workbook::read(file, bytes, self.sheet.as_deref())?;
            return Ok(Table::new(self, grid, layout));
        }
        source::refuse_other_formats(file, bytes)?;
        let text = self.decode(file, bytes)?;
        if text.trim_start().starts_with('{') || file.to_ascii_lowercase().ends_with("json") {
            let (grid, layout, shapes) = geojson::read(file, &text)?;
            return Ok(Table::new(self, grid, layout).with_shapes(shapes));
        }
        let (mut grid, separator) = delimited::read(file, &text, self.separator)?;
        let layout = layout::arrange(&mut grid, Some(separator))?;
        let mut table = Table::new(self, grid, layout);
        table.separator = Some(separator);
        Ok(table)
    }

    /// Reads a GAL file, with either form of header, and puts its areas in the order of `ids`.
    ///
    /// ```
    /// use episcan::io::{Reader, Table};
    ///
    /// let table = Table::read("examples/data/north-carolina.csv")?;
    /// let ids = table.column("id")?.ids()?;
    /// let graph = Reader::new().gal("examples/data/north-carolina.gal", &ids)?;
    /// assert_eq!(graph.links().count(), 490);
    /// # Ok::<(), episcan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or does not have exactly these ids.
    pub fn gal(&self, path: impl AsRef<Path>, ids: &[impl AsRef<str>]) -> Result<Neighbours> {
        let path = path.as_ref();
        self.gal_from_bytes(&path.display().to_string(), &source::read(path)?, ids)
    }

    /// As [`Reader::gal`], for a file's content. Errors call it `file`.
    ///
    /// # Errors
    /// As [`Reader::gal`].
    pub fn gal_from_bytes(
        &self,
        file: &str,
        bytes: &[u8],
        ids: &[impl AsRef<str>],
    ) -> Result<Neighbours> {
        gal::read(file, &self.decode(file, bytes)?, ids)
    }

    pub(super) fn stated_encoding(&self) -> Result<Option<&'static Encoding>> {
        self.encoding
            .as_deref()
            .map(source::encoding_named)
            .transpose()
    }

    fn decode<'a>(&self, file: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
        source::decode(file, bytes, self.stated_encoding()?)
    }
}
