//! The settings that say what a file does not, and the choice of parser.

use std::path::Path;

use super::archive::{self, Archive};
use super::dates::DateOrder;
use super::encoding::{Charset, decode};
use super::gal::Graph;
use super::numbers::Decimal;
use super::shapefile::Beside;
use super::source::{self, invalid};
use super::table::{Stated, Table};
use super::{dbase, delimited, formats, geojson, layout, shapefile, workbook};
use crate::error::Result;
use crate::geography::{CoordinateSystem, Neighbours};

/// Reads tables, maps and neighbours.
///
/// The kind of file, its encoding, its separator, its header and its decimal mark are found from
/// its content. Where the content leaves one open, the error names the setting that settles it,
/// in its command-line form: `--date-order` is [`Reader::date_order`].
///
/// A file may have 1 GB once unpacked, 20 million rows, 16,384 columns, 200 million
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
    pub(super) stated: Stated,
}

impl Reader {
    /// A reader that goes by each file's content.
    pub fn new() -> Self {
        Self::default()
    }

    /// The encoding of text with no byte-order mark, such as `windows-1251`, `cp850` or `gbk`. UTF-8,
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
        self.stated.decimal = Some(decimal);
        self
    }

    /// The order of day, month and year in dates that leave it open, such as `01/02/03`.
    #[must_use]
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.stated.date_order = Some(order);
        self
    }

    /// The sheet to read, in a workbook where more than one looks like a table of areas. It also
    /// names a layer of a GeoPackage, or a file in a zip archive.
    #[must_use]
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// What the coordinates of a map file mean, in place of what it declares.
    #[must_use]
    pub fn crs(mut self, system: CoordinateSystem) -> Self {
        self.stated.coordinates = Some(system);
        self
    }

    /// Reads a delimited text, a workbook (xlsx, xls, xlsb or ods), a dBase table, GeoJSON, a
    /// shapefile or, with the feature `geopackage`, a GeoPackage. The file may be packed with gzip
    /// or zip, and `-` is standard input. For a shapefile, name the `.shp`; its `.dbf`, `.prj` and
    /// `.cpg` are found beside it.
    ///
    /// # Errors
    /// If the file cannot be read, is beyond a limit, is damaged, or has no row of data.
    pub fn table(&self, path: impl AsRef<Path>) -> Result<Table> {
        let path = path.as_ref();
        let mut beside = |ending: &str| {
            let paths = [ending, &ending.to_uppercase()].map(|ending| path.with_extension(ending));
            let found = paths.into_iter().find(|path| path.is_file());
            found.map(|path| source::read(&path)).transpose()
        };
        self.unpack(&source::name(path), &source::read(path)?, &mut beside)
    }

    /// As [`Reader::table`], for a file's content. Errors call it `file`.
    ///
    /// # Errors
    /// As [`Reader::table`].
    pub fn table_from_bytes(&self, file: &str, bytes: &[u8]) -> Result<Table> {
        self.unpack(file, bytes, &mut |_| Ok(None))
    }

    fn unpack(&self, file: &str, bytes: &[u8], beside: Beside<'_>) -> Result<Table> {
        let unpacked = source::gunzip(file, bytes)?;
        let bytes = unpacked.as_deref().unwrap_or(bytes);
        formats::refuse_binary(file, bytes)?;
        let archive = archive::is_one(bytes).then(|| Archive::open(file, bytes));
        let archive = archive.transpose()?;
        let mut table = match archive.filter(|archive| !workbook::is_in(archive)) {
            Some(mut archive) => {
                let member = archive.choose(self.sheet.as_deref())?;
                let (file, bytes) = (format!("{file}#{member}"), archive.read(&member)?);
                let stem = member.rsplit_once('.').map_or(&*member, |(stem, _)| stem);
                let mut beside = |ending: &str| {
                    let name = format!("{stem}.{ending}");
                    archive.has(&name).then(|| archive.read(&name)).transpose()
                };
                formats::refuse_binary(&file, &bytes)?;
                self.parse(&file, &bytes, &mut beside, None)?
            }
            None => self.parse(file, bytes, beside, self.sheet.as_deref())?,
        };
        table.reader = self.stated;
        Ok(table)
    }

    fn parse(
        &self,
        file: &str,
        bytes: &[u8],
        beside: Beside<'_>,
        part: Option<&str>,
    ) -> Result<Table> {
        let charset = self.charset()?;
        if workbook::is_one(bytes) {
            return workbook::read(file, bytes, part);
        }
        if shapefile::is_one(bytes) {
            return shapefile::read(file, bytes, beside, charset);
        }
        if dbase::is_one(bytes) {
            let declared = shapefile::text_beside(beside, "cpg")?;
            return Ok(dbase::read(file, bytes, charset, declared.as_deref())?.0);
        }
        if bytes.starts_with(b"SQLite format 3\0") {
            // SQLite keeps recent changes in a log, until the last program closes the file.
            if beside("gpkg-wal")?.is_some_and(|log| !log.is_empty()) {
                let problem = "the GeoPackage has unsaved changes; close it in your GIS first";
                return Err(invalid(file, None, problem));
            }
            #[cfg(feature = "geopackage")]
            return super::geopackage::read(file, bytes, part);
            #[cfg(not(feature = "geopackage"))]
            return Err(invalid(
                file,
                None,
                "a GeoPackage needs episcan's feature `geopackage`",
            ));
        }
        let text = decode(file, bytes, charset)?;
        formats::refuse_text(file, &text)?;
        if text.trim_start().starts_with('{') || formats::ending(file).ends_with("json") {
            return geojson::read(file, &text);
        }
        let (grid, dialect) = delimited::read(file, &text, self.separator)?;
        layout::arrange(grid, &dialect)
    }

    /// Reads a GAL file, with either form of header, and puts its areas in the order of `ids`.
    /// It also reads an INLA graph, whose ids are the numbers of its areas.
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
        self.graph(path.as_ref())?.neighbours(ids)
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
        self.graph_from_bytes(file, bytes)?.neighbours(ids)
    }

    pub(super) fn graph(&self, path: &Path) -> Result<Graph> {
        self.graph_from_bytes(&source::name(path), &source::read(path)?)
    }

    fn graph_from_bytes(&self, file: &str, bytes: &[u8]) -> Result<Graph> {
        let unpacked = source::gunzip(file, bytes)?;
        let bytes = unpacked.as_deref().unwrap_or(bytes);
        formats::refuse_binary(file, bytes)?;
        Graph::read(file, &decode(file, bytes, self.charset()?)?)
    }

    pub(super) fn charset(&self) -> Result<Option<Charset>> {
        self.encoding.as_deref().map(Charset::named).transpose()
    }
}

impl Table {
    /// Reads a file with the settings of [`Reader::new`].
    ///
    /// # Errors
    /// As [`Reader::table`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new().table(path)
    }
}
