//! From a path to text: the size limit, encodings and line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::error::{Error, Result};

/// The most bytes in one file, or in a workbook once unpacked.
pub(super) const MOST_BYTES: u64 = 1_000_000_000;

/// A fault in a file, at a line if it has one.
pub(super) fn invalid(
    file: &str,
    line: impl Into<Option<usize>>,
    problem: impl Into<String>,
) -> Error {
    Error::InvalidFile {
        file: file.into(),
        line: line.into(),
        column: None,
        problem: problem.into(),
    }
}

/// A file with more of something than the stated limit.
pub(super) fn too_many(file: &str, limit: impl std::fmt::Display, things: &str) -> Error {
    Error::TooLarge {
        what: file.into(),
        size: format!("more than {limit} {things}"),
        limit: format!("{limit} {things}"),
        advice: "keep only the part that the analysis needs".into(),
    }
}

/// A cell in quotes, cut short enough for a message.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause| Error::io(path, cause);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    let mut bytes: Vec<u8> = Vec::new();
    if size <= MOST_BYTES {
        bytes.reserve(size as usize + 1);
        // A pipe does not know its size.
        file.take(MOST_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
    }
    match size.max(bytes.len() as u64) <= MOST_BYTES {
        true => Ok(bytes),
        false => Err(too_many(&path.display().to_string(), 1, "GB")),
    }
}

/// Names a file that is no text, in place of a puzzling complaint about its encoding.
pub(super) fn refuse_other_formats(file: &str, bytes: &[u8]) -> Result<()> {
    let problem = match bytes {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            "this is an xls workbook, or one with a password; save it as plain xlsx or CSV"
        }
        [0x1f, 0x8b, ..] => "this file is compressed; unpack it",
        [0, 0, 0x27, 0x0a, ..] => "a shapefile is several files; read it by the path of its .shp",
        _ if bytes.starts_with(b"SQLite format 3") => {
            "this is a GeoPackage or a database; export it as GeoJSON, a shapefile or CSV"
        }
        _ if file.to_ascii_lowercase().ends_with(".dbf") => {
            "this is a dBase table; name the shapefile's .shp, or save the table as CSV"
        }
        _ => return Ok(()),
    };
    Err(invalid(file, None, problem))
}

pub(super) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let known = "a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk or shift_jis";
        Error::invalid_setting("the encoding", label, known)
    })
}

/// The text of a file, with `\n` for every line end and each accent joined to its letter.
pub(super) fn decode<'a>(
    file: &str,
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
) -> Result<Cow<'a, str>> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), stated) {
        (Some(marked), _) => marked,
        (None, Some(stated)) => (stated, 0),
        (None, None) => (detect(file, bytes)?, 0),
    };
    let (mut text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if is_damaged {
        let line = text.split('\n').position(|line| line.contains('\u{fffd}'));
        let problem = format!(
            "this is not {} text; name the encoding with --encoding",
            encoding.name()
        );
        return Err(invalid(file, line.map(|line| line + 1), problem));
    }
    Ok(composed(text))
}

pub(super) fn composed(text: Cow<'_, str>) -> Cow<'_, str> {
    match text.is_ascii() || is_nfc(&text) {
        true => text,
        false => text.nfc().collect::<String>().into(),
    }
}

/// The encoding of bytes that carry no mark.
pub(super) fn detect(file: &str, bytes: &[u8]) -> Result<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => return Ok(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => return Ok(UTF_16BE),
        _ => {}
    }
    let Err(fault) = str::from_utf8(bytes) else {
        return Ok(UTF_8);
    };
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        stray += chunk.invalid().len();
    }
    // Western words have an accent here and there; other scripts fill whole words with such bytes.
    let is_western = bytes.split(u8::is_ascii).all(|run| run.len() < 4)
        && !bytes
            .iter()
            .any(|byte| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
    if is_western && sound < stray {
        return Ok(WINDOWS_1252);
    }
    let line = 1 + bytes[..fault.valid_up_to()]
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count();
    let problem = "the text is neither all UTF-8 nor all Windows-1252; save it as UTF-8, or name \
                   its encoding with --encoding, such as windows-1251, gbk or shift_jis";
    Err(invalid(file, line, problem))
}
