//! Joins by id, strata, periods and line lists.

use episcan::io::{DateOrder, Reader, RowGroups, TimeUnit};
use episcan::ndarray::array;

use crate::samples::{assert_refused, table};

fn periods(reader: Reader, times: &[&str]) -> episcan::Result<RowGroups> {
    let rows: String = times.iter().map(|time| format!("a;{time}\n")).collect();
    reader
        .table_from_bytes("a", format!("id;time\n{rows}").as_bytes())?
        .column("time")?
        .periods()
}

#[test]
fn periods_are_in_order_of_time() {
    for (times, labels) in [
        (["10", "9", "11"], ["9", "10", "11"]),
        (
            ["2024-01", "2023-12", "2024-02"],
            ["2023-12", "2024-01", "2024-02"],
        ),
        (
            ["fev/2024", "jan/2024", "mar/2024"],
            ["2024-01", "2024-02", "2024-03"],
        ),
        (
            ["2020-W53", "2020-W52", "2021-W01"],
            ["2020-W52", "2020-W53", "2021-W01"],
        ),
        (
            ["2024-Q1", "2023-Q4", "2024-Q2"],
            ["2023-Q4", "2024-Q1", "2024-Q2"],
        ),
        (
            ["29/02/2024", "28/02/2024", "01/03/2024"],
            ["2024-02-28", "2024-02-29", "2024-03-01"],
        ),
        (
            ["2/29/2024", "2/28/2024 23:10", "Mar 1, 2024"],
            ["2024-02-28", "2024-02-29", "2024-03-01"],
        ),
        (
            ["20240229", "20240131", "20240331"],
            ["2024-01", "2024-02", "2024-03"],
        ),
    ] {
        let found = periods(Reader::new(), &times).unwrap();
        assert_eq!(found.labels(), labels);
        assert_eq!(found.of_rows(), [1, 0, 2]);
    }
}

#[test]
fn day_and_month_are_never_guessed() {
    let times = ["01/02/2024", "01/03/2024"];
    assert_refused(
        periods(Reader::new(), &times),
        &["01/02/2024", "--date-order"],
    );
    let ordered = |order| periods(Reader::new().date_order(order), &times).unwrap();
    assert_eq!(
        ordered(DateOrder::DayFirst).labels(),
        ["2024-02", "2024-03"]
    );
    assert_eq!(ordered(DateOrder::DayFirst).days().unwrap(), [29, 31]);
    assert_eq!(
        ordered(DateOrder::MonthFirst).labels(),
        ["2024-01-02", "2024-01-03"]
    );
}

#[test]
fn bad_times_are_refused() {
    assert_refused(
        periods(Reader::new(), &["2019", "2020", "2022"]),
        &["line 4", "2021"],
    );
    assert_refused(
        periods(Reader::new(), &["2023-02-28", "2023-02-29"]),
        &["line 3"],
    );
    assert_refused(
        periods(Reader::new(), &["2023-02", "2023-03-01"]),
        &["line 3"],
    );
}

#[test]
fn a_line_list_is_gathered_with_its_empty_periods() {
    // 31 December 2023 was a Sunday.
    let list = table("id,date\nb,2023-12-31\na,2024-01-08\nb,2023-12-25\nb,2024-01-14\n").unwrap();
    let areas = list
        .column("id")
        .unwrap()
        .groups()
        .unwrap()
        .joined_to(&["a", "b", "c"], "map")
        .unwrap();
    let weeks = list
        .column("date")
        .unwrap()
        .gathered(Some(TimeUnit::Week))
        .unwrap();
    assert_eq!(weeks.labels(), ["2023-W52", "2024-W01", "2024-W02"]);
    let cases = list.sum_by([&areas, &weeks], &[1.0; 4]).unwrap();
    assert_eq!(
        cases,
        array![[0.0, 0.0, 1.0], [2.0, 0.0, 1.0], [0.0, 0.0, 0.0]]
    );
}

#[test]
fn long_form_must_have_each_cell_once() {
    let rows = |text: &str| {
        let read = table(text)?;
        read.rows_by([
            &read.column("id")?.groups()?,
            &read.column("sex")?.groups()?,
        ])
    };
    assert_eq!(
        rows("id,sex,n\na,f,1\nb,m,1\nb,f,1\na,m,1\n").unwrap(),
        array![[0, 3], [2, 1]]
    );
    assert_refused(
        rows("id,sex,n\na,f,1\nb,m,1\nb,f,1\n"),
        &["no row for id \"a\" with sex \"m\""],
    );
    assert_refused(
        rows("id,sex,n\na,f,1\na,f,2\n"),
        &["line 3", "repeated from line 2"],
    );
}

#[test]
fn unmatched_ids_are_listed() {
    let ids = table("id,n\n101,1\n0102,2\n7,3\n")
        .unwrap()
        .column("id")
        .unwrap()
        .groups()
        .unwrap();
    assert_refused(
        ids.joined_to(&["0101", "0102"], "map"),
        &["2 of the ids", "\"101\", \"7\"", "\"0101\""],
    );
}
