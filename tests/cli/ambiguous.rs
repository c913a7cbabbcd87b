//! Input that could be read in two ways is settled by an option or a warning, never in silence.

use crate::common::assert_close;
use crate::support::Folder;

fn folder() -> Folder {
    let folder = Folder::with_examples();
    folder
        .write(
            "people.csv",
            "id,x,y,population\na,0,0,100\nb,1,0,100\nc,5,0,300\n",
        )
        .write(
            "years.csv",
            "id,year,cases\na,2020,1\na,2021,3\nb,2020,0\nb,2021,2\nc,2020,2\nc,2021,2\n",
        );
    folder
}

#[test]
fn a_population_with_no_times_counts_once_in_each_period() {
    let folder = folder();
    folder.write(
        "list.csv",
        "id,onset\na,2020-05-01\na,2021-02-03\nb,2021-07-09\n",
    );
    let rate = |arguments: &str| {
        let result = folder.json(&format!(
            "rates {arguments} --population-file people.csv --per 100"
        ));
        result["areas"][0]["crude"]["value"].as_f64().unwrap()
    };
    assert_close(rate("years.csv"), 4.0 / 2.0, 1e-12);
    assert_close(
        rate("list.csv --line-list --time-unit year"),
        2.0 / 2.0,
        1e-12,
    );
    assert_close(rate("list.csv --line-list"), 2.0, 1e-12);

    folder.write("expected.csv", "id,expected\na,2\nb,2\nc,6\n");
    let (_, warnings) = folder.succeed("rates years.csv --population-file expected.csv");
    assert!(warnings.contains("all periods together"), "{warnings}");
}

#[test]
fn ordinal_categories_are_numbers_or_are_put_in_order() {
    let folder = folder();
    let rows = "a,late,9\na,early,1\nb,late,2\nb,early,8\nc,late,5\nc,early,5\n";
    folder
        .write("words.csv", format!("id,stage,cases\n{rows}"))
        .write(
            "numbers.csv",
            folder
                .read("words.csv")
                .replace("late", "2")
                .replace("early", "1"),
        );
    let scan = "scan --coordinates people.csv --model ordinal --category stage --replicates 9";
    folder.refuses(
        &format!("{scan} words.csv"),
        &["--category-order", "early, late"],
    );
    folder.refuses(
        &format!("{scan} words.csv --category-order early"),
        &["late"],
    );
    folder.refuses(
        &format!("{scan} words.csv --category-order early,late,early"),
        &["early"],
    );
    for arguments in ["numbers.csv", "words.csv --category-order early,late"] {
        assert_eq!(
            folder.json(&format!("{scan} {arguments}"))["clusters"][0]["areas"][0],
            "a"
        );
    }
}

#[test]
fn an_outcome_in_a_line_list_is_not_taken_for_a_count() {
    let folder = folder();
    folder.write("list.csv", "id,deaths\na,0\na,1\nb,0\n");
    let rates = "rates list.csv --line-list --population-file people.csv";
    folder.refuses(rates, &["deaths", "--cases"]);
    assert_eq!(
        folder.json(&format!("{rates} --cases deaths"))["overall"]["cases"],
        1.0
    );
}

#[test]
fn rows_of_sums_and_fractional_cases_get_a_warning() {
    let folder = folder();
    folder.write(
        "sums.csv",
        "id,cases,population\na,1,10\nb,2,30\nState,3,40\n",
    );
    assert!(
        folder
            .succeed("rates sums.csv")
            .1
            .contains("\"State\" looks like the sum")
    );
    assert!(
        folder
            .succeed("scan new-york.csv --replicates 9")
            .1
            .contains("fractional")
    );
}

#[test]
fn packed_months_and_unwritten_formats_are_refused() {
    let folder = folder();
    folder.write("list.csv", "id,month\na,202012\nb,202101\n");
    folder.refuses(
        "scan list.csv --line-list --population-file people.csv",
        &["202101", "2024-03"],
    );
    folder.refuses("rates grid.csv -o rates.xlsx", &["rates.xlsx", ".csv"]);
}
