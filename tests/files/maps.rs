//! GeoJSON, shapefiles and GAL files.

use std::fs;
use std::path::PathBuf;

use episcan::Neighbours;
use episcan::geography::{Boundaries, Contiguity, CoordinateSystem};
use episcan::io::{Reader, Table, to_gal};
use shapefile::PolygonRing::{Inner, Outer};

use crate::common::{Csv, shared, shipped};
use crate::samples::{assert_refused, attributes, shapes, square, table};

fn outlines(map: &Table) -> episcan::Result<Boundaries> {
    map.boundaries(&map.column("id")?.groups()?)
}

fn assert_contiguity(rule: Contiguity, map: PathBuf, areas: PathBuf, gal: PathBuf) {
    let areas = Csv::read(areas);
    let boundaries = outlines(&Table::read(map).unwrap())
        .unwrap()
        .select(areas.text("id"))
        .unwrap();
    let expected = areas.neighbours(gal.clone());
    let found = rule.neighbours(&boundaries).unwrap();
    for (area, id) in areas.text("id").iter().enumerate() {
        assert_eq!(found.of(area), expected.of(area), "area {id}");
    }
    assert_eq!(Reader::new().gal(gal, areas.text("id")).unwrap(), expected);
}

#[test]
fn north_carolina_has_the_neighbours_of_spdep() {
    for (rule, gal) in [
        (Contiguity::queen(), "north-carolina.gal"),
        (Contiguity::rook(), "north-carolina-rook.gal"),
    ] {
        assert_contiguity(
            rule,
            shipped("north-carolina.geojson"),
            shipped("north-carolina.csv"),
            shipped(gal),
        );
    }
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn minas_gerais_has_the_neighbours_of_spdep() {
    let file = |ending: &str| shared(&format!("data/minas-gerais/areas.{ending}"));
    assert_contiguity(
        Contiguity::queen(),
        file("geojson"),
        file("csv"),
        file("gal"),
    );
}

#[test]
fn gal_files_join_by_id_in_either_form() {
    let expected = Neighbours::from_lists([vec![], vec![2], vec![1]]).unwrap();
    let ids = ["isle", "01", "New Town"];
    let read = |text: &str| Reader::new().gal_from_bytes("a.gal", text.as_bytes(), &ids);
    for text in [
        "3\nNew_Town 1\n01\nisle 0\n\n01 1\nNew_Town\n",
        "0 3 map id\r\nisle 0\r\n01 1\r\nNew_Town\r\nNew_Town 1\r\n01",
        &to_gal(&expected, &ids).unwrap(),
    ] {
        assert_eq!(read(text).unwrap(), expected);
    }
    assert_refused(
        read("3\n1 1\n2\n2 1\n1\n3 0\n"),
        &["3 of the ids", "\"isle\""],
    );
    assert_refused(
        read("3\nisle 0\n01 1\nx\nNew_Town 0\n"),
        &["line 4", "\"x\""],
    );
    assert_refused(read("3\nisle 0\n01 0\n"), &["3 areas", "lists 2"]);
    assert_refused(read("3\nisle 0\n01 1\nisle New_Town\n"), &["line 3"]);
}

fn collection(crs: &str, geometry: &str) -> String {
    let feature = format!(
        r#"{{"type":"Feature","id":"07","properties":{{"n":1.234}},"geometry":{geometry}}}"#
    );
    format!(r#"{{"type":"FeatureCollection",{crs}"features":[{feature}]}}"#)
}

#[test]
fn geojson_says_what_its_coordinates_are() {
    let located = |reader: Reader, crs: &str| {
        let text = collection(crs, r#"{"type":"Point","coordinates":[600000,7800000,12]}"#);
        let map = reader.table_from_bytes("a", text.as_bytes())?;
        assert_eq!(map.column("n")?.counts()?, [1.234]);
        map.locations(&map.column("id")?.groups()?)
    };
    let named =
        |code: u32| format!(r#""crs":{{"type":"name","properties":{{"name":"EPSG:{code}"}}}},"#);
    let projected = located(Reader::new(), &named(31983)).unwrap();
    assert_eq!(
        (projected.system(), projected.id(0)),
        (CoordinateSystem::Planar, "07".into())
    );
    assert_eq!(projected.points(), [[600_000.0, 7_800_000.0]]);
    assert_refused(located(Reader::new(), ""), &["--crs planar"]);
    assert_refused(located(Reader::new(), &named(9999)), &["--crs"]);
    assert!(located(Reader::new().crs(CoordinateSystem::Planar), "").is_ok());
}

#[test]
fn a_feature_with_no_outline_is_named() {
    assert_refused(
        outlines(&table(collection("", "null")).unwrap()),
        &["feature 1", "\"07\""],
    );
    let short = r#"{"type":"Polygon","coordinates":[[[0,0],[1],[1,1],[0,0]]]}"#;
    assert_refused(
        table(collection("", short)),
        &["feature 1", "incomplete point"],
    );
}

#[test]
fn a_shapefile_keeps_holes_and_attributes_with_their_areas() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    let [shp, shx] = shapes(vec![
        vec![Outer(square(50.0, 0.0, 1.0))],
        vec![
            Outer(square(0.0, 0.0, 4.0)),
            Outer(square(10.0, 0.0, 2.0)),
            Inner(square(1.0, 1.0, 2.0)),
        ],
        vec![Outer(square(1.0, 1.0, 2.0))],
    ]);
    write("map.shp", &shp);
    write("map.shx", &shx);
    let read = || Table::read(folder.path().join("map.shp"));
    assert_refused(read(), &[".dbf"]);
    write(
        "map.DBF",
        &attributes(&[b"*gone     9", b" 007  1.234", b" S\xe3o ******"]),
    );
    assert_refused(outlines(&read().unwrap()), &["--crs"]);
    write("map.prj", br#"PROJCS["a plane",GEOGCS["a globe"]]"#);

    let map = read().unwrap();
    let boundaries = outlines(&map).unwrap();
    assert_eq!(boundaries.ids(), ["007", "São"]);
    assert_eq!(
        map.column("cases").unwrap().optional_counts().unwrap(),
        [Some(1.234), None]
    );
    // 12 units about (2, 2) and 4 about (11, 1).
    assert_eq!(
        boundaries.centroids().unwrap().points(),
        [[4.25, 1.75], [2.0, 2.0]]
    );
    assert_eq!(
        Contiguity::rook().neighbours(&boundaries).unwrap().of(0),
        [1]
    );

    write("map.cpg", b"ANSI 1251");
    assert_eq!(
        read().unwrap().column("id").unwrap().ids().unwrap()[1],
        "Sгo"
    );
    write("map.DBF", &attributes(&[b" a        1"]));
    assert_refused(read(), &["1 records for 3 shapes"]);
}
