//! Reads one sheet of an xlsx workbook.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, DataType, Reader, SheetType, SheetVisible, Style, Xlsx};
use zip::ZipArchive;

use super::grid::Grid;
use super::layout::{self, Layout};
use super::roles::Role;
use super::source::{MOST_BYTES, composed, invalid, quoted, too_many};
use crate::error::{Error, Result};

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

pub(super) fn read(file: &str, bytes: &[u8], sheet: Option<&str>) -> Result<(Grid, Layout)> {
    check_unpacked_size(file, bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let (name, warning) = choose_sheet(file, &mut book, sheet)?;
    let mut cells = book
        .worksheet_cells_reader(&name)
        .map_err(|error| damaged(file, error))?;
    let widths: Vec<usize> = cells.styles().iter().map(padded_width).collect();
    let (mut grid, mut line) = (Grid::new(file), 1);
    while let Some((cell, style)) = cells
        .next_cell_with_style_id()
        .map_err(|e| damaged(file, e))?
    {
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        let (row, column) = cell.get_position();
        let (row, column) = (row as usize + 1, column as usize);
        if row > line {
            grid.end_row_unless_empty(line)?;
            line = row;
        }
        if row < line || column < grid.pending() {
            return Err(damaged(file, "its cells are out of order"));
        }
        while grid.pending() < column {
            grid.push("")?;
        }
        push(
            &mut grid,
            cell.get_value(),
            widths.get(style).copied().unwrap_or(0),
        )?;
    }
    grid.end_row_unless_empty(line)?;
    let mut layout = layout::arrange(&mut grid, None)?;
    layout.warnings.extend(warning);
    Ok((grid, layout))
}

fn damaged(file: &str, cause: impl Display) -> Error {
    let problem = format!(
        "this is no sound xlsx workbook ({cause}); save it again as xlsx or CSV, or unpack it if \
         it is an archive"
    );
    invalid(file, None, problem)
}

/// The sizes that an archive declares give a quick refusal, and are then held to.
fn check_unpacked_size(file: &str, bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(file, error))?;
    let mut total: u64 = 0;
    for index in 0..archive.len() {
        let part = archive
            .by_index_raw(index)
            .map_err(|error| damaged(file, error))?;
        total = total.saturating_add(part.size());
    }
    if total > MOST_BYTES {
        return Err(too_many(file, 1, "GB once unpacked"));
    }
    for index in 0..archive.len() {
        let part = archive
            .by_index(index)
            .map_err(|error| damaged(file, error))?;
        let declared = part.size();
        let found = io::copy(&mut part.take(declared + 1), &mut io::sink());
        if found.map_err(|error| damaged(file, error))? > declared {
            return Err(damaged(file, "a part is larger than it declares"));
        }
    }
    Ok(())
}

/// The sheet that is named, else the only one with data, else the only one with columns of the
/// usual names. That last choice comes with a warning.
fn choose_sheet(
    file: &str,
    book: &mut Book<'_>,
    stated: Option<&str>,
) -> Result<(String, Option<String>)> {
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let list = |names: &[String]| {
        Vec::from_iter(names.iter().take(30).map(|name| quoted(name))).join(", ")
    };
    if let Some(stated) = stated {
        let names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
        let found = names
            .iter()
            .find(|name| name.to_lowercase() == stated.to_lowercase());
        return found.map(|name| (name.clone(), None)).ok_or_else(|| {
            let problem = format!(
                "there is no sheet {}; the sheets are {}",
                quoted(stated),
                list(&names)
            );
            invalid(file, None, problem)
        });
    }
    let (mut filled, mut likely) = (Vec::new(), Vec::new());
    for sheet in sheets
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
    {
        let known = known_names(book, &sheet.name).map_err(|error| damaged(file, error))?;
        filled.extend(known.map(|_| sheet.name.clone()));
        likely.extend(known.filter(|&known| known >= 2).map(|_| &sheet.name));
    }
    let problem = match (&filled[..], &likely[..]) {
        ([only], _) => return Ok((only.clone(), None)),
        (_, &[only]) => {
            let warning = format!(
                "{file}: of the sheets {}, only {} is read",
                list(&filled),
                quoted(only)
            );
            return Ok((only.clone(), Some(warning)));
        }
        ([], _) => "the workbook is empty; it needs a header and a row of data".into(),
        _ => format!(
            "the sheets {} all have data; choose one with --sheet",
            list(&filled)
        ),
    };
    Err(invalid(file, None, problem))
}

/// The most usual names of columns in one row near the top, or `None` for an empty sheet.
fn known_names(book: &mut Book<'_>, sheet: &str) -> Result<Option<usize>, calamine::XlsxError> {
    let (mut cells, mut rows) = (book.worksheet_cells_reader(sheet)?, BTreeMap::new());
    while rows.len() <= layout::MARGIN
        && let Some(cell) = cells.next_cell()?
    {
        if *cell.get_value() != DataRef::Empty {
            let is_known = cell.get_value().get_string().is_some_and(Role::is_known);
            *rows.entry(cell.get_position().0).or_default() += usize::from(is_known);
        }
    }
    Ok(rows.into_values().max())
}

/// A format such as `00000` shows a code with the leading zeros that its number has lost.
fn padded_width(style: &Style) -> usize {
    let code = style
        .number_format
        .as_ref()
        .map_or("", |format| &format.format_code);
    match code.len() <= 20 && code.bytes().all(|byte| byte == b'0') {
        true => code.len(),
        false => 0,
    }
}

fn push(grid: &mut Grid, value: &DataRef<'_>, width: usize) -> Result<()> {
    match value {
        DataRef::Int(number) => grid.push_number(&format!("{number:0width$}")),
        DataRef::Float(number) => grid.push_number(&format!("{number:0width$}")),
        DataRef::SharedString(text) => grid.push(&composed((*text).into())),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            grid.push(&composed(text.into()))
        }
        DataRef::Bool(truth) => grid.push_number(if *truth { "1" } else { "0" }),
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            grid.push(&format!("{year:04}-{month:02}-{day:02}"))
        }
        DataRef::Error(error) => grid.push(&error.to_string()),
        DataRef::Empty => grid.push(""),
    }
}
