//! What the pages of the scans say and show.

use crate::support::Folder;

const COUNTIES: &str = "north-carolina.csv --cases deaths_74 --population births_74";

/// The page of a command has this many figures, and each of `words`.
#[track_caller]
fn assert_page(folder: &Folder, line: &str, figures: usize, words: &[&str]) -> String {
    folder.succeed(&format!("{line} --report page.html"));
    let page = folder.read("page.html");
    assert_eq!(page.matches("<svg").count(), figures, "{line}");
    let prose = page
        .lines()
        .filter(|line| line.starts_with("<p") || line.starts_with("<dt"));
    let prose = Vec::from_iter(prose).join("\n");
    for word in words {
        assert!(
            page.contains(word),
            "{word:?} is not on the page of {line}:\n{prose}"
        );
    }
    page
}

/// Nine areas in three periods, with 10 cases in each cell but the first area's last.
fn panel(folder: &Folder, first_id: &str, last_cases: u32) {
    let row = |cell: u32| {
        let (area, period) = (cell / 3, cell % 3 + 1);
        let id = if area == 0 {
            first_id.into()
        } else {
            format!("a{area}")
        };
        let cases = if cell == 2 { last_cases } else { 10 };
        format!("{id},{},{},{period},{cases},1000\n", area % 3, area / 3)
    };
    let rows: String = (0..27).map(row).collect();
    folder.write("panel.csv", format!("id,x,y,time,cases,population\n{rows}"));
}

#[test]
fn a_scan_names_its_clusters_and_its_settings() {
    let folder = Folder::with_examples();
    let line = format!("scan {COUNTIES} --boundaries north-carolina.geojson --seed 7");
    let words = [
        "2 clusters are unlikely to be chance",
        "Carteret (37031) and 38 other areas",
        "Cluster 2: 15 cases where 3.17 were expected",
        "Robeson (37155)",
        "Gumbel fit",
        "<dt>Seed</dt><dd>7</dd>",
    ];
    assert!(!assert_page(&folder, &line, 4, &words).contains("Cluster 3:"));
    assert_page(
        &folder,
        &format!("{line} --direction low"),
        4,
        &["low rates", "with only "],
    );
    assert_page(
        &folder,
        &format!("{line} --data-driven"),
        4,
        &[
            "nearest sizes, pooled",
            "cluster 1 is significant",
            "inconclusive",
        ],
    );
    assert_page(
        &folder,
        &format!("{line} --data-driven --pooled"),
        4,
        &["cluster 1 is significant"],
    );
    assert_page(
        &folder,
        &format!("{line} --shape ellipse --replicates 9"),
        4,
        &["Penalised LLR", "no p-value can reach 0.05"],
    );
}

#[test]
fn scans_over_time_and_categories_say_when_and_which() {
    let folder = Folder::with_examples();
    panel(&folder, "first", 100);
    // The 360 cases give each of 27 cells 13.3.
    let words = [
        "Space-time",
        "first in period 3, with 100 cases where 13.3 were expected",
    ];
    assert_page(&folder, "scan panel.csv", 3, &words);
    assert_page(
        &folder,
        "scan panel.csv --prospective",
        4,
        &["Recurrence", "so strong an alarm"],
    );
    assert_page(
        &folder,
        "scan panel.csv --temporal",
        1,
        &["spans period 3, with 180 cases where 120 were"],
    );
    let words = [
        "100 of 120 cases in the category “3” where 60.0 were expected",
        "Cases by category",
    ];
    assert_page(
        &folder,
        "scan panel.csv --model multinomial --category time",
        3,
        &words,
    );
}

#[test]
fn text_says_which_clusters_are_significant_and_names_their_areas() {
    let folder = Folder::with_examples();
    let says = |line: &str, words: &[&str]| {
        let text = folder.text(line);
        for word in words {
            assert!(text.contains(word), "{word:?} is not in:\n{text}");
        }
        text
    };
    let line = format!("scan {COUNTIES} --replicates 99");
    let words = [
        "Clusters 1 and 2 are significant at 0.05, and no other.",
        "Cluster 2: 37007\n           Anson\n",
        "The most marked is Halifax (37083)",
    ];
    says(&line, &words);
    panel(&folder, "first", 100);
    let line = "scan panel.csv --prospective --max-periods 1 --max-areas 1";
    let words = [
        "Cluster 1 is significant",
        "go by the recurrence",
        "1 area and 1 period\n",
    ];
    assert!(says(line, &words).contains("Cluster 1: first\n\n"));
    says(
        "scan panel.csv --replicates 1",
        &["No cluster can be significant at 0.05 with 1 replicate;"],
    );
    says("scan panel.csv --temporal", &["\n1 area, 360 cases"]);
    panel(&folder, "first", 14);
    says("scan panel.csv", &["No cluster is significant at 0.05."]);
}

#[test]
fn figures_show_direction_dates_and_what_lies_outside() {
    let folder = Folder::with_examples();
    let line = format!("scan {COUNTIES} --direction low --replicates 99");
    let words = [
        "fill=\"#0072b2\"><title>Forsyth: cluster",
        "fill=\"#fff\"><title>Anson: other areas",
    ];
    assert!(!assert_page(&folder, &line, 4, &words).contains("No value"));
    let line = "scan line-list.csv --line-list --coordinates north-carolina.csv --model permutation \
                --prospective --max-periods 14 --end 2024-02-26 --replicates 19";
    let words = [
        ">2024-02-26</text>",
        "<span class=\"whole\">2024-02-19</span>",
    ];
    assert_page(&folder, line, 5, &words);
    let line = format!("general {COUNTIES} --tests cepp --replicates 19");
    let page = assert_page(
        &folder,
        &line,
        2,
        &["Map-wide p", "expected, map-wide p = "],
    );
    assert!(!page.contains("Asymptotic p") && !page.contains("Local p"));
    let line = format!("local {COUNTIES} --neighbours north-carolina.gal");
    let words = [
        "\"#b2182b\"><title>Northampton: Hot spot",
        "\"#e4e4e4\"><title>Wake: Not significant",
    ];
    assert_page(&folder, &line, 3, &words);
}

#[test]
fn a_page_says_plainly_when_nothing_is_found() {
    let folder = Folder::with_examples();
    panel(&folder, "first", 10);
    assert_page(&folder, "scan panel.csv", 0, &["There is no cluster"]);
    assert_page(&folder, "pareto panel.csv", 0, &["There is no cluster"]);
    panel(&folder, "first", 14);
    let words = [
        "No cluster is significant",
        "candidate, which is not significant",
    ];
    assert_page(&folder, "scan panel.csv", 3, &words);
    assert_page(&folder, "pareto panel.csv", 2, &words);
    assert_page(
        &folder,
        "scan panel.csv --stop-after 5",
        2,
        &["The run stopped", "5 exceedances"],
    );
}

#[test]
fn merged_parts_get_a_map_from_a_further_file() {
    let folder = Folder::with_examples();
    for (command, without, with, words) in [
        ("scan", 2, 4, "Anson (37007)"),
        ("pareto", 1, 5, "Cluster 14: 69 cases"),
    ] {
        folder.succeed(&format!(
            "{command} {COUNTIES} --replicates 200 --save a.json"
        ));
        folder.succeed(&format!(
            "{command} {COUNTIES} --replicates 199 --first-replicate 300 --save b.json"
        ));
        assert_page(
            &folder,
            "merge a.json b.json",
            without,
            &["--map", "399 (numbers 0 to 199, 300 to 498)"],
        );
        assert_page(
            &folder,
            "merge a.json b.json --map north-carolina.csv",
            with,
            &[words],
        );
        let geojson =
            folder.text("merge a.json --map north-carolina.geojson --id id --format geojson");
        assert!(geojson.contains("MultiPolygon"));
        folder.refuses(
            "merge a.json --map grid.csv --report page.html",
            &["the map"],
        );
    }
}

#[test]
fn markup_in_an_id_stays_text_on_every_page() {
    let folder = Folder::with_examples();
    panel(&folder, "<script>", 100);
    for (command, figures) in [
        ("scan", 3),
        ("pareto", 2),
        ("rates", 3),
        ("smooth", 3),
        ("smooth --method trend", 3),
    ] {
        let words = ["<title>&lt;script&gt;", "<td>&lt;script&gt;"];
        let page = assert_page(&folder, &format!("{command} panel.csv"), figures, &words);
        assert!(!page.contains("<script"), "{command}");
    }
}

#[test]
fn the_strongest_source_does_not_depend_on_the_order_of_their_rows() {
    let folder = Folder::with_examples();
    let cases = |area: usize| match area {
        2 => 40,
        17 => 90,
        _ => 10,
    };
    let rows: String = (0..20)
        .map(|area| format!("a{area},{area},0,{},1000\n", cases(area)))
        .collect();
    folder.write("t.csv", format!("id,x,y,cases,population\n{rows}"));
    for sources in ["Weak,2,0.1\nStrong,17,0.1", "Strong,17,0.1\nWeak,2,0.1"] {
        folder.write("s.csv", format!("id,x,y\n{sources}\n"));
        folder.text("focused t.csv --sources s.csv --replicates 99 --report page.html");
        assert!(folder.read("page.html").contains("is near Strong"));
    }
}

#[test]
fn a_score_of_ones_own_is_headed_by_its_name() {
    use episcan::report::{Document, Format};
    use episcan::zone::{ZoneCounts, ZoneScore};

    struct Excess;

    impl ZoneScore for Excess {
        fn score(&self, zone: &ZoneCounts<'_>) -> f64 {
            zone.cases - zone.expected()
        }

        fn name(&self) -> String {
            "excess of cases".into()
        }
    }

    let study = episcan::datasets::north_carolina()
        .unwrap()
        .study()
        .unwrap();
    let scan = episcan::Scan::circular(&study).max_areas(3).score(Excess);
    let result = scan.run(&episcan::MonteCarlo::new(19)).unwrap();
    let page = Document::scan(&result).render(Format::Html).unwrap();
    assert!(page.contains(">excess of cases</th>") && !page.contains("LLR"));
}
