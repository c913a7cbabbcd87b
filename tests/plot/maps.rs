use episcan::geography::{Boundaries, CoordinateSystem, Polygon};
use episcan::plot::{Basemap, Choropleth, ClusterMap, Figure, Scale};
use episcan::{Locations, datasets};

use crate::common::{Csv, assert_close, shared, shipped};
use crate::{assert_sound, attributes, boundaries, element};

fn colour<'a>(figure: &'a Figure, id: &str) -> &'a str {
    let shape = element(figure, &format!("<title>{id}"));
    shape
        .split("fill=\"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap()
}

fn row(count: usize) -> Locations {
    Locations::planar((0..count).map(|x| [x as f64, 0.0])).unwrap()
}

#[test]
fn clusters_join_polygons_by_id_and_the_first_is_on_top() {
    let counties = boundaries(shipped("north-carolina.geojson"));
    let map = ClusterMap::new(&counties)
        .cluster_of_ids("first", ["37007", "37153"])
        .cluster_of_ids("second", ["37153", "37165"])
        .source("Plant", [-80.0, 35.0])
        .draw()
        .unwrap();
    assert_sound(&map);
    assert_eq!(map.svg().matches("<title>").count(), 100);
    assert_eq!(colour(&map, "37153: cluster 1"), colour(&map, "37007"));
    assert_ne!(colour(&map, "37165: cluster 2"), colour(&map, "37007"));
    assert_ne!(colour(&map, "37009"), colour(&map, "37165"));
}

#[test]
fn a_square_on_the_ground_is_square_on_either_side_of_the_date_line() {
    // At 60 degrees north, two degrees of longitude are as long as one of latitude.
    let map = |west: f64, east: f64| {
        let square = Polygon::new([[west, 59.5], [east, 59.5], [east, 60.5], [west, 60.5]]);
        let shapes = Boundaries::new(CoordinateSystem::LonLat, [("a", vec![square])]).unwrap();
        Choropleth::new(&shapes, [1.0]).draw().unwrap()
    };
    let path = &attributes(map(9.0, 11.0).svg(), "d")[0];
    let [width, height] = [2, 3].map(|axis| {
        path[axis..]
            .iter()
            .step_by(2)
            .fold(0.0, |most, step| step.abs().max(most))
    });
    assert_close(width / height, 1.0, 1e-3);
    for (west, east) in [(179.0, -179.0), (179.0, 181.0), (-1.0, 1.0), (359.0, 1.0)] {
        assert_eq!(map(west, east), map(9.0, 11.0));
    }
}

#[test]
fn north_is_up_and_east_is_right_across_the_date_line() {
    let fiji = Locations::lon_lat([[178.4, -18.1], [-179.9, -16.8]]).unwrap();
    let map = ClusterMap::new(&fiji).draw().unwrap();
    let [x, y] = ["cx", "cy"].map(|name| attributes(map.svg(), name).concat());
    let slope = -1.3 / (1.7 * 17.45f64.to_radians().cos());
    assert!(x[1] > x[0]);
    assert_close((y[1] - y[0]) / (x[1] - x[0]), slope, 0.002);
}

#[test]
fn a_shared_scale_gives_a_value_one_colour_and_gaps_their_own() {
    let (raw, smooth) = (
        [Some(0.0), Some(1.05), Some(3.0), None],
        [1.05, 0.95, 1.0, 1.2],
    );
    let scale = Scale::ratio(raw.iter().flatten().chain(&smooth));
    let first = Choropleth::with_gaps(&row(4), raw)
        .scale(scale.clone())
        .draw()
        .unwrap();
    let second = Choropleth::new(&row(4), smooth)
        .scale(scale)
        .draw()
        .unwrap();
    assert_eq!(colour(&first, "1: 1.05"), colour(&second, "0: 1.05"));
    assert!((0..3).all(|area| colour(&first, &area.to_string()) != colour(&first, "3: no value")));
    assert!(first.svg().contains("No value") && !second.svg().contains("No value"));
}

#[test]
fn scales_have_round_breaks_and_distinct_colours() {
    let mostly_zero = (0..100).map(|i| f64::from(i - 96).max(0.0));
    assert_eq!(Scale::sequential(mostly_zero).breaks(), [1.0, 2.0, 3.0]);
    let even = Scale::sequential((0..700).map(|i| f64::from(i) + 0.123));
    assert_eq!(even.breaks(), [100.0, 200.0, 300.0, 400.0, 500.0, 600.0]);
    let signed = Scale::difference([-0.7, 0.1, 0.4]);
    assert_eq!(signed.breaks(), [-0.5, -0.3, -0.1, 0.1, 0.3, 0.5]);
    let own = (1..6).map(|count| Scale::with_breaks((0..count).map(f64::from)));
    for scale in own.chain([even, signed, Scale::probability()]) {
        let values = [&[-9.0], scale.breaks()].concat();
        let map = Choropleth::new(&row(values.len()), &values)
            .scale(scale)
            .draw()
            .unwrap();
        let mut colours =
            Vec::from_iter((0..values.len()).map(|area| colour(&map, &format!("{area}:"))));
        colours.dedup();
        assert_eq!(colours.len(), values.len());
    }
}

#[test]
fn a_very_detailed_border_makes_a_small_file() {
    let corner =
        |step: u32| <[f64; 2]>::from((f64::from(step) * std::f64::consts::TAU / 2e5).sin_cos());
    let disc = vec![Polygon::new((0..200_000).map(corner))];
    let speck = vec![Polygon::new([[2.0, 0.0], [2.0, 1e-9], [2.000000001, 0.0]])];
    let shapes =
        Boundaries::new(CoordinateSystem::Planar, [("disc", disc), ("speck", speck)]).unwrap();
    let map = Choropleth::new(&shapes, [1.0, 2.0]).draw().unwrap();
    assert!(map.svg().len() < 5000);
    assert!(!attributes(element(&map, "speck"), "d")[0].is_empty());
}

#[test]
#[ignore = "needs EPISCAN_REFERENCE"]
fn large_real_maps_stay_small() {
    let (minas, brazil) = (
        Csv::data("minas-gerais/areas.csv"),
        Csv::data("brazil/areas.csv"),
    );
    let shapes = boundaries(shared("data/minas-gerais/areas.geojson"));
    let polygons =
        Basemap::from(&shapes.select(minas.text("id")).unwrap()).names(minas.text("name"));
    let points = Basemap::from(&brazil.locations());
    for (basemap, table, bytes) in [(polygons, minas, 200_000), (points, brazil, 80_000)] {
        let map = Choropleth::new(basemap, table.numbers("population"))
            .draw()
            .unwrap();
        assert_sound(&map);
        assert!(map.svg().len() < bytes, "{}", map.svg().len());
    }
}

#[test]
fn bad_maps_are_refused_with_the_cause() {
    let counties = datasets::north_carolina().unwrap().locations;
    let (clusters, ones) = (|| ClusterMap::new(&counties), [1.0; 100]);
    for (result, words) in [
        (Choropleth::new(&counties, [1.0]).draw(), "100 are needed"),
        (
            Choropleth::new(&counties, [f64::NAN; 100]).draw(),
            "area \"37009\" is NaN",
        ),
        (
            Choropleth::new(&counties, ones)
                .scale(Scale::with_breaks([2.0, 1.0]))
                .draw(),
            "rising",
        ),
        (
            Choropleth::new(Basemap::from(&counties).names(["a"]), ones).draw(),
            "names",
        ),
        (
            clusters().cluster("far", [100]).draw(),
            "below the map's 100",
        ),
        (
            clusters().cluster("none", Vec::from_iter(0..0)).draw(),
            "empty",
        ),
        (
            clusters().cluster_of_ids("lost", ["x"]).draw(),
            "not in the map: \"x\"",
        ),
        (
            clusters().source("", [0.0, 91.0]).draw(),
            "latitude of the source",
        ),
    ] {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
