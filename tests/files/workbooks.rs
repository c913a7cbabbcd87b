//! xlsx workbooks.

use episcan::io::Reader;

use crate::samples::{assert_refused, sheet, table, workbook};

#[test]
fn cells_keep_what_the_sheet_shows() {
    let rows = sheet(
        "Fever in 2024\n\nid|date|expected|cases\n#101@2|#45360@1|#1.234|#3\n0b|#45361.75@1|2,5|",
    );
    let read = table(workbook(&[("Empty", ""), ("Data", &rows)])).unwrap();
    let column = |name| read.column(name).unwrap();
    assert_eq!(column("id").ids().unwrap(), ["00101", "0b"]);
    assert_eq!(
        column("date").periods().unwrap().labels(),
        ["2024-03-09", "2024-03-10"]
    );
    assert_eq!(column("expected").counts().unwrap(), [1.234, 2.5]);
    assert_refused(column("cases").counts(), &["line 5", "empty cell"]);
}

#[test]
fn one_of_several_sheets_must_be_chosen() {
    let book = workbook(&[("Men", &sheet("cases\n#1")), ("Women", &sheet("cases\n#2"))]);
    let cases = |name| {
        Reader::new()
            .sheet(name)
            .table_from_bytes("a", &book)?
            .column("cases")?
            .counts()
    };
    assert_refused(table(&book), &["\"Men\", \"Women\"", "--sheet"]);
    assert_eq!(cases("women").unwrap(), [2.0]);
    assert_refused(cases("Both"), &["no sheet \"Both\"", "\"Men\""]);
}

#[test]
fn a_sheet_of_notes_is_passed_over_with_a_note() {
    let sheets = [sheet("Made by|Ana\nDate|#45360@1"), sheet("id|cases\na|#2")];
    let read = table(workbook(&[("Read me", &sheets[0]), ("Data", &sheets[1])])).unwrap();
    assert_eq!(read.column("cases").unwrap().counts().unwrap(), [2.0]);
    assert!(read.warnings()[0].contains("only \"Data\" is read"));
}

#[test]
fn a_far_cell_does_not_make_a_vast_table() {
    let far = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    let read = table(workbook(&[(
        "Data",
        &(sheet("id|cases\na|#1\nb|#2\nc|#3") + far),
    )]))
    .unwrap();
    assert_refused(read.column("cases").unwrap().counts(), &["line 1048576"]);
}

#[test]
fn a_workbook_that_unpacks_beyond_the_limit_is_refused() {
    let mut book = workbook(&[("Data", &sheet("cases\n#1"))]);
    let entry = book
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    let mut declare = |size: u32| {
        book[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        table(&book)
    };
    assert_refused(declare(2_000_000_000), &["1 GB once unpacked"]);
    assert_refused(declare(10), &["no sound xlsx workbook"]);
}

#[test]
fn an_old_workbook_is_named_as_one() {
    assert_refused(
        table(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
        &["xls", "save it as"],
    );
}
