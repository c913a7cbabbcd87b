//! Tables as people save them give the clean file's values, or say what is in doubt.

use episcan::io::{Decimal, Reader, Role, Table};

use crate::samples::{assert_refused, table};

const CLEAN: &str = "id,lat,cases,population\n0101,-19.92,12,2315560\nSão João,-21.5,7,540756\n";

#[track_caller]
fn assert_clean(name: &str, read: episcan::Result<Table>) {
    let table = read.unwrap_or_else(|error| panic!("{name}: {error}"));
    let column = |role| {
        table
            .require(role)
            .unwrap_or_else(|error| panic!("{name}: {error}"))
    };
    assert_eq!(
        column(Role::Id).ids().unwrap(),
        ["0101", "São João"],
        "{name}"
    );
    assert_eq!(
        column(Role::Lat).numbers().unwrap(),
        [-19.92, -21.5],
        "{name}"
    );
    assert_eq!(column(Role::Cases).counts().unwrap(), [12.0, 7.0], "{name}");
    assert_eq!(
        column(Role::Population).counts().unwrap(),
        [2_315_560.0, 540_756.0],
        "{name}"
    );
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN
        .lines()
        .enumerate()
        .map(|(row, line)| change(row, line) + "\n")
        .collect()
}

#[test]
fn encodings() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let marked = format!("\u{feff}{CLEAN}");
    for (name, bytes) in [
        ("UTF-8", CLEAN.into()),
        ("UTF-8 with a mark", marked.clone().into_bytes()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(CLEAN, u16::to_le_bytes)),
        (
            "Windows-1252",
            CLEAN.chars().map(|letter| letter as u8).collect(),
        ),
        ("accents apart", CLEAN.replace('ã', "a\u{303}").into_bytes()),
    ] {
        assert_clean(name, table(bytes));
    }
}

#[test]
fn another_code_page_is_never_guessed() {
    let moscow = b"id,cases\n\xcc\xee\xf1\xea\xe2\xe0,1\n";
    assert_refused(table(moscow), &["line 2", "--encoding"]);
    let read = Reader::new()
        .encoding("windows-1251")
        .table_from_bytes("a", moscow)
        .unwrap();
    assert_eq!(read.column("id").unwrap().ids().unwrap(), ["Москва"]);
}

#[test]
fn layouts() {
    let header = |names: &str| CLEAN.replace("id,lat,cases,population", names);
    let brazilian = CLEAN.replace(',', ";").replace('.', ",");
    for (name, text) in [
        ("CRLF", CLEAN.replace('\n', "\r\n")),
        ("CR", CLEAN.replace('\n', "\r")),
        ("no last line end", CLEAN.trim_end().into()),
        ("tabs", CLEAN.replace(',', "\t")),
        ("semicolons", CLEAN.replace(',', ";")),
        (
            "Excel's sep line",
            format!("sep=;\n{}", CLEAN.replace(',', ";")),
        ),
        ("decimal commas", brazilian.clone()),
        (
            "thousands points",
            brazilian
                .replace("2315560", "2.315.560")
                .replace("540756", "540.756"),
        ),
        (
            "thousands commas",
            CLEAN
                .replace("2315560", "\"2,315,560\"")
                .replace("540756", "\"540,756\""),
        ),
        (
            "thousands spaces",
            CLEAN.replace("2315560", "2\u{a0}315\u{a0}560"),
        ),
        ("a true minus", CLEAN.replace('-', "\u{2212}")),
        ("padding", CLEAN.replace(',', " , ")),
        (
            "all quoted",
            each_line(|_, line| format!("\"{}\"", line.replace(',', "\",\""))),
        ),
        ("a title", format!("Cases in 2020, by town\n\n{CLEAN}")),
        ("a padded title", format!("Table 1,,,\n,,,\n{CLEAN}")),
        ("empty rows", CLEAN.replace('\n', "\n\n,,,\n")),
        ("empty columns", CLEAN.replace('\n', ",,\n")),
        (
            "a total",
            format!("{CLEAN}Total,,19,2856316\nSource: a register\n"),
        ),
        (
            "write.csv",
            each_line(|row, line| format!("\"{}\",{line}", ["", "1", "2"][row])),
        ),
        (
            "write.table",
            each_line(|row, line| format!("{}{line}", ["", "1,", "2,"][row]).replace(',', "\t")),
        ),
        ("capitals", header("ID,LAT,Cases,Population (2020)")),
        ("Portuguese", header("Município,Latitude,Óbitos,População")),
        ("Spanish", header("Código,Latitud,Casos,Población")),
    ] {
        assert_clean(name, table(text));
    }
}

#[test]
fn a_row_that_is_set_aside_is_noted() {
    let read = table(format!("{CLEAN}Total,,19,2856316\n")).unwrap();
    assert!(read.warnings()[0].contains("line 4"));
    assert!(table(CLEAN).unwrap().warnings().is_empty());
}

#[test]
fn an_ambiguous_number_needs_the_decimal_mark() {
    let counts = |reader: Reader, cell: &str| {
        let text = format!("id;population\na;{cell}\nb;12\n");
        reader
            .table_from_bytes("a", text.as_bytes())?
            .column("population")?
            .counts()
    };
    for cell in ["1,234", "1.234"] {
        assert_refused(counts(Reader::new(), cell), &["line 2", cell, "--decimal"]);
    }
    assert_eq!(
        counts(Reader::new().decimal(Decimal::Point), "1,234").unwrap(),
        [1234.0, 12.0]
    );
    assert_eq!(
        counts(Reader::new().decimal(Decimal::Comma), "1,234").unwrap(),
        [1.234, 12.0]
    );
}

#[test]
fn faults_name_their_place() {
    let cases = |text: &str| table(text)?.require(Role::Cases)?.counts();
    assert_refused(
        cases("id,cases\na,1\nb,\n"),
        &["line 3", "\"cases\"", "area \"b\"", "never taken for 0"],
    );
    assert_refused(cases("id,cases\na,NA\n"), &["line 2", "missing"]);
    assert_refused(cases("id,cases\na,<5\n"), &["line 2", "<5"]);
    assert_refused(cases("id,cases\na,inf\n"), &["line 2", "finite"]);
    assert_refused(cases("id,cases\na,-1\n"), &["line 2", "negative"]);
    assert_refused(
        cases("id,cases,observed\na,1,2\n"),
        &["\"cases\" and \"observed\"", "--cases"],
    );
    assert_refused(cases("id,sick\na,1\n"), &["--cases", "\"sick\""]);
    assert_refused(cases("id,cases\na,1\nb,2,5\nc,3\n"), &["line 3", "3 cells"]);
    assert_refused(
        cases("cases,name\n1,\"a\n2,b\n3,c\n"),
        &["line 2", "quotation mark"],
    );
    assert_refused(cases("id,cases\n"), &["no rows"]);
    assert_refused(cases(""), &["empty"]);
    assert_refused(
        table("id,cases\n3.6E+10,1\n")
            .unwrap()
            .column("id")
            .unwrap()
            .ids(),
        &["rounded"],
    );
}

#[test]
fn quoted_cells_keep_separators_and_line_numbers() {
    let read = table("id,cases\n\"a, \"\"b\"\"\nc\",1\nd,x\n").unwrap();
    assert_eq!(
        read.column("id").unwrap().ids().unwrap(),
        ["a, \"b\"\nc", "d"]
    );
    assert_refused(read.column("cases").unwrap().counts(), &["line 4"]);
}
