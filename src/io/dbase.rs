//! Reads the attributes of a shapefile from its dBase table.
//!
//! The `dbase` crate does not serve here. Its reader skips a record that is marked as deleted
//! while the shape of that record stays, so every later area would get its neighbour's outline.
//! It also turns codes into floating-point numbers, which loses their leading zeros.

use encoding_rs::Encoding;

use super::grid::Grid;
use super::source::{decode, detect, invalid};
use crate::error::Result;

/// The length of the file's header, and of each field's description.
const BLOCK: usize = 32;

/// The records that are not deleted, each with its number in the file as its line, and the names
/// of the fields. The file must have `shapes` records.
pub(super) fn read(
    file: &str,
    bytes: &[u8],
    encoding: Option<&'static Encoding>,
    shapes: usize,
) -> Result<(Grid, Vec<String>)> {
    let damaged = || {
        invalid(
            file,
            None,
            "the dBase table is damaged or cut short; export it again",
        )
    };
    let &[_, _, _, _, n0, n1, n2, n3, s0, s1, w0, w1, ..] = bytes else {
        return Err(damaged());
    };
    let count = u32::from_le_bytes([n0, n1, n2, n3]) as usize;
    let [start, width] = [[s0, s1], [w0, w1]].map(|pair| usize::from(u16::from_le_bytes(pair)));
    let descriptions = bytes
        .get(BLOCK..start)
        .ok_or_else(damaged)?
        .chunks_exact(BLOCK);
    let fields: Vec<&[u8]> = descriptions.take_while(|field| field[0] != b'\r').collect();
    let length = |field: &[u8]| usize::from(field[16]);
    let body = bytes[start..]
        .get(..count.saturating_mul(width))
        .ok_or_else(damaged)?;
    if fields.iter().map(|field| length(field)).sum::<usize>() >= width {
        return Err(damaged());
    }
    if count != shapes {
        let problem =
            format!("there are {count} records for {shapes} shapes; export the map again");
        return Err(invalid(file, None, problem));
    }
    let names = fields
        .iter()
        .map(|field| field[..11].split(|&byte| byte == 0).next());
    let names: Vec<&[u8]> = names.map(Option::unwrap_or_default).collect();
    let encoding = match encoding {
        Some(encoding) => encoding,
        None => detect(file, &[b"  ", &names.join(&b' ')[..], body].concat())?,
    };
    let mut grid = Grid::new(file);
    for (record, number) in body
        .chunks_exact(width)
        .zip(1..)
        .filter(|(row, _)| row[0] != b'*')
    {
        let mut rest = &record[1..];
        for field in &fields {
            let (cell, after) = rest.split_at(length(field));
            rest = after;
            match field[11] {
                b'N' | b'F' => grid.push_number(plain_number(&String::from_utf8_lossy(cell)))?,
                // A writer may cut a long name in the middle of a letter, which harms nothing else.
                b'C' | b'D' | b'L' => {
                    let text = encoding.decode_without_bom_handling(cell).0;
                    grid.push(&super::source::composed(text))?;
                }
                _ => grid.push("")?,
            }
        }
        grid.end_row(number)?;
    }
    let name = |name| Ok(decode(file, name, Some(encoding))?.trim().to_owned());
    Ok((grid, names.into_iter().map(name).collect::<Result<_>>()?))
}

/// Without the zeros that fill a field's decimals. Asterisks stand for no value.
fn plain_number(cell: &str) -> &str {
    match cell.trim_matches([' ', '\0', '*']) {
        cell if cell.contains('.') && !cell.contains(['e', 'E']) => {
            cell.trim_end_matches('0').trim_end_matches('.')
        }
        cell => cell,
    }
}
