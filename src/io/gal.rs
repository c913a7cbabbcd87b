//! GAL files: each area's id and number of neighbours, then their ids.

use std::collections::HashMap;
use std::fmt::Write;

use super::groups::positions;
use super::source::{invalid, quoted};
use crate::check;
use crate::error::{Error, Result};
use crate::geography::Neighbours;

struct Record<'a> {
    line: usize,
    id: &'a str,
    neighbours: Vec<&'a str>,
}

pub(super) fn read(file: &str, text: &str, ids: &[impl AsRef<str>]) -> Result<Neighbours> {
    let records = records(file, text)?;
    let mut index: HashMap<&str, usize> = HashMap::with_capacity(records.len());
    for (position, record) in records.iter().enumerate() {
        if let Some(first) = index.insert(record.id, position) {
            let problem = format!(
                "area {} is repeated from line {}",
                quoted(record.id),
                records[first].line
            );
            return Err(invalid(file, record.line, problem));
        }
    }
    let listed: Vec<&str> = records.iter().map(|record| record.id).collect();
    let spelled = spelled(ids)?;
    let order = positions(&spelled, "the data", &listed, file)?;
    let areas = positions(&listed, file, &spelled, "the data")?;
    let list = |record: &Record<'_>| -> Result<Vec<usize>> {
        let area = |id: &&str| {
            index
                .get(id)
                .map(|&position| areas[position])
                .ok_or_else(|| {
                    let problem = format!(
                        "the neighbour {} of area {} has no entry of its own",
                        quoted(id),
                        quoted(record.id)
                    );
                    invalid(file, record.line + 1, problem)
                })
        };
        record.neighbours.iter().map(area).collect()
    };
    let lists: Vec<Vec<usize>> = order
        .iter()
        .map(|&record| list(&records[record]))
        .collect::<Result<_>>()?;
    Neighbours::from_lists(lists).map_err(|error| error.with_ids(ids))
}

fn records<'a>(file: &str, text: &'a str) -> Result<Vec<Record<'a>>> {
    let lines = text
        .lines()
        .zip(1..)
        .map(|(text, line)| (line, text.split_whitespace().collect::<Vec<_>>()));
    let mut lines = lines.filter(|(_, words)| !words.is_empty());
    let (header_line, header) = lines.next().unwrap_or((1, Vec::new()));
    let stated: Option<usize> = match header[..] {
        [areas] | ["0", areas, ..] => areas.parse().ok(),
        _ => None,
    };
    let Some(stated @ 1..) = stated else {
        let problem = "a GAL file starts with the number of areas, as `100` or `0 100 map id`";
        return Err(invalid(file, header_line, problem));
    };
    let mut records: Vec<Record<'a>> = Vec::new();
    while let Some((line, words)) = lines.next() {
        let (id, Some(count)) = (
            words[0],
            words
                .get(1)
                .and_then(|n| n.parse::<usize>().ok())
                .filter(|_| words.len() == 2),
        ) else {
            return Err(invalid(
                file,
                line,
                "an area's id and its number of neighbours are due here",
            ));
        };
        let mut neighbours: Vec<&str> = Vec::new();
        while neighbours.len() < count
            && let Some((_, words)) = lines.next()
        {
            neighbours.extend(words);
        }
        if neighbours.len() != count {
            let problem = format!(
                "area {} is said to have {count} neighbours, but its list has another number",
                quoted(id)
            );
            return Err(invalid(file, line, problem));
        }
        records.push(Record {
            line,
            id,
            neighbours,
        });
    }
    if records.len() != stated {
        let problem = format!(
            "the header says {stated} areas, but the file lists {}",
            records.len()
        );
        return Err(invalid(file, header_line, problem));
    }
    Ok(records)
}

/// Spaces part the ids of a GAL file, so within an id they are written as underscores.
fn spelled(ids: &[impl AsRef<str>]) -> Result<Vec<String>> {
    let spelled: Vec<String> = ids
        .iter()
        .map(|id| id.as_ref().replace(char::is_whitespace, "_"))
        .collect();
    if let Some(index) = spelled.iter().position(String::is_empty) {
        let setting = format!("the id at index {index}");
        return Err(Error::invalid_setting(setting, "empty", "some text"));
    }
    check::distinct(&spelled)?;
    Ok(spelled)
}

/// The text of a GAL file, as GeoDa and spdep read it. A space in an id becomes an underscore.
///
/// ```
/// use episcan::{Neighbours, io::to_gal};
///
/// let graph = Neighbours::from_lists([vec![1], vec![0], vec![]])?;
/// let text = to_gal(&graph, &["a", "b", "isle"])?;
/// assert_eq!(text, "0 3 areas id\na 1\nb\nb 1\na\nisle 0\n\n");
/// # Ok::<(), episcan::Error>(())
/// ```
///
/// # Errors
/// If there is not one id for each area, or one is empty or repeated.
pub fn to_gal(neighbours: &Neighbours, ids: &[impl AsRef<str>]) -> Result<String> {
    check::length("ids", ids.len(), neighbours.areas())?;
    let ids = spelled(ids)?;
    let mut text = format!("0 {} areas id\n", ids.len());
    for (area, id) in ids.iter().enumerate() {
        let list: Vec<&str> = neighbours
            .of(area)
            .iter()
            .map(|&to| ids[to].as_str())
            .collect();
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{id} {}\n{}", list.len(), list.join(" "));
    }
    Ok(text)
}
