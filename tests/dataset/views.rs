//! What the methods ask of a dataset.

use episcan::io::{InputSummary, TimeUnit};
use episcan::ndarray::array;
use episcan::scan::Network;
use episcan::{MonteCarlo, Scan};

use crate::{Files, unplaced};

#[test]
fn the_rows_of_a_list_are_those_in_the_study() {
    let files = Files::new();
    let list = "patient,id,onset,stage,weight\np1,b,2024-01-09,2,3.5\np2,a,2023-12-01,1,\np3,a,2024-01-02,1,2.5\np4,b,2024-01-10,1,4.25\n";
    let data = files
        .table(list)
        .line_list()
        .time_unit(TimeUnit::Week)
        .start("2024-W01")
        .coordinates(files.write("places.csv", "id,x,y\na,0,0\nb,1,0\n"))
        .read()
        .unwrap();
    let rows = data.rows(true).unwrap();
    assert_eq!(rows.labels(), ["2024-W01", "2024-W02"]);
    assert_eq!(rows.values("weight").unwrap(), [3.5, 2.5, 4.25]);
    let stages = data
        .categories_by_period(unplaced(&data), "stage", &[], true)
        .unwrap();
    assert_eq!(stages.labels(), ["1", "2"]);
    assert_eq!(stages.cases(), array![[1.0, 0.0], [1.0, 1.0]]);

    let network =
        |link: &str| data.network(files.write("links.csv", format!("from,to,distance\n{link}\n")));
    assert_eq!(
        format!("{:?}", network("b,a,2.5").unwrap()),
        format!("{:?}", Network::new([(1, 0, 2.5)]))
    );
    assert!(network("b,z,1").is_err());

    let input = data.input();
    let text = input.to_string();
    assert!(
        text.contains("3 rows used, 1 left out (outside the study period)"),
        "{text}"
    );
    assert!(
        text.contains("2024-W01 to 2024-W02 (2024-01-01 to 2024-01-14), 2 weeks"),
        "{text}"
    );
    let stored = serde_json::to_string(&input).unwrap();
    assert_eq!(
        serde_json::from_str::<InputSummary>(&stored).unwrap(),
        input
    );
}

#[test]
fn time_alone_expects_cases_by_the_days() {
    let files = Files::new();
    let days: String = (1..=9)
        .map(|day| format!("a,2024-01-{day:02},2,{day}\n"))
        .collect();
    let data = files
        .table(format!("id,date,cases,calls\n{days}"))
        .time_unit(TimeUnit::Week)
        .read()
        .unwrap();
    let panel = data.temporal_panel().unwrap();
    assert!(
        (&panel.baseline() - &array![[14.0, 4.0]])
            .iter()
            .all(|error| error.abs() < 1e-12)
    );
}

#[test]
fn streams_share_their_people() {
    let files = Files::new();
    let data = files
        .table("id,flu,mumps,population\na,1,5,100\nb,2,0,300\n")
        .read()
        .unwrap();
    let [flu, mumps] =
        ["flu", "mumps"].map(|cases| data.stream_study(unplaced(&data), cases, None).unwrap());
    assert_eq!([flu.cases(), mumps.cases()], [[1.0, 2.0], [5.0, 0.0]]);
    assert_eq!(mumps.baseline(), [100.0, 300.0]);
    assert_eq!(data.input().columns["cases"], "flu,mumps");
}

#[test]
fn a_stream_of_running_totals_keeps_its_expected_counts() {
    let files = Files::new();
    let rows = "a,1,1,1.5\na,2,3,2.5\na,3,6,3\nb,1,0,1\nb,2,2,1\nb,3,3,1\n";
    let data = files
        .table(format!("id,time,flu,usual\n{rows}"))
        .cumulative()
        .read()
        .unwrap();
    let panel = data
        .stream_panel(unplaced(&data), "flu", Some("usual"))
        .unwrap();
    assert_eq!(panel.cases(), array![[1.0, 2.0, 3.0], [0.0, 2.0, 1.0]]);
    assert_eq!(panel.baseline(), array![[1.5, 2.5, 3.0], [1.0, 1.0, 1.0]]);
}

#[test]
fn a_cluster_has_the_rows_of_its_own_periods() {
    let files = Files::new();
    // The population starts two weeks before the cases, and the permutation model does not use it.
    let weeks = (1..=6).map(|week| format!("a,0,0,2024-W0{week},90\nb,1,0,2024-W0{week},90\n"));
    let people = files.write(
        "people.csv",
        format!("id,x,y,week,population\n{}", String::from_iter(weeks)),
    );
    let cases = "a,2024-01-15\na,2024-01-22\nb,2024-01-29\nb,2024-01-30\na,2024-02-05\n";
    let list = files
        .table(format!("id,date\n{cases}"))
        .line_list()
        .time_unit(TimeUnit::Week);
    let list = list.population_file(people).read().unwrap();
    let listed = ["1,b,2024-01-29", "1,b,2024-01-30"];
    let panel = list
        .panel_of_cases(list.locations().unwrap(), None)
        .unwrap();

    // A table may have a row for every tenth day alone.
    let rows =
        "a,0,0,10,1,9\na,0,0,20,1,9\na,0,0,30,1,9\nb,1,0,10,1,9\nb,1,0,20,8,9\nb,1,0,30,1,9\n";
    let table = Files::new();
    let table = table
        .table(format!("id,x,y,time,cases,population\n{rows}"))
        .read()
        .unwrap();

    for (data, panel, wanted) in [
        (&list, panel, &listed[..]),
        (&table, table.panel().unwrap(), &["1,b,1,0,20,8,9"]),
    ] {
        let result = Scan::space_time(&panel)
            .clusters(1)
            .run(&MonteCarlo::new(0))
            .unwrap();
        let before = data.input();
        let rows = data.rows_in_clusters(&result).unwrap().to_csv();
        assert_eq!(Vec::from_iter(rows.lines().skip(1)), wanted);
        assert_eq!(data.input(), before);
    }
}

#[test]
fn permuted_cases_stay_in_their_stratum() {
    // The young live in a and fall ill first, and the old live in b: no cluster once age is known.
    let files = Files::new();
    let list = files
        .table("id,x,y,age,time,n\na,0,0,young,1,6\nb,1,0,old,2,2\n")
        .line_list();
    let expected = |list: episcan::io::DatasetBuilder| {
        let data = list.read().unwrap();
        let panel = data.panel_of_cases(data.locations().unwrap(), Some("n"));
        panel.unwrap().baseline().to_owned()
    };
    assert_eq!(expected(list.clone()), array![[4.5, 1.5], [1.5, 0.5]]);
    assert_eq!(
        expected(list.strata(["age"])),
        array![[6.0, 0.0], [0.0, 2.0]]
    );
}

#[test]
fn a_reserved_column_takes_no_other_role() {
    let files = Files::new();
    let table = files.table("id,time\na,3\na,40\nb,7.5\n");
    assert!(table.read().unwrap().has_periods().unwrap());
    let data = table.reserve("time").read().unwrap();
    assert!(!data.has_periods().unwrap());
    assert_eq!(
        data.rows(false).unwrap().values("time").unwrap(),
        [3.0, 40.0, 7.5]
    );
}
