use episcan::geography::{Boundaries, CoordinateSystem, Polygon};
use episcan::inference::NullSample;
use episcan::ndarray::ArrayView2;
use episcan::plot::{
    Basemap, Choropleth, ClusterMap, DistanceRisk, NullHistogram, Report, Scale, Trace,
};
use episcan::rand::seq::IndexedRandom;
use episcan::rand::{RngExt, SeedableRng};
use episcan::{Locations, Study};

use crate::assert_sound;

#[test]
fn markup_in_any_name_stays_text() {
    let name = "<script>\"&\u{1}</svg>";
    let points = Locations::planar([[0.0, 0.0], [1.0, 1.0]])
        .unwrap()
        .with_ids([name, "b"])
        .unwrap();
    let study = Study::poisson(points.clone(), [1.0, 2.0], [5.0, 5.0]).unwrap();
    let (sample, draws) = (NullSample::new([1.0]).unwrap(), [[1.0, 2.0]]);
    let named = Basemap::from(&points).names([name, name]);
    let figures = [
        ClusterMap::new(&points)
            .title(name)
            .cluster(name, [0])
            .source(name, [0.5, 0.5])
            .draw(),
        Choropleth::new(named, [1.0, 2.0])
            .title(name)
            .label(name)
            .draw(),
        NullHistogram::new(&sample, 1.0)
            .title(name)
            .label(name)
            .draw(),
        Trace::new(ArrayView2::from(&draws))
            .title(name)
            .label(name)
            .draw(),
        DistanceRisk::new(&study, [0.0, 0.0])
            .title(name)
            .label(name)
            .draw(),
    ]
    .map(Result::unwrap);
    figures.iter().for_each(assert_sound);
    let page = Report::new(name)
        .setting(name, name)
        .heading(name)
        .paragraph(name)
        .figures(figures);
    let page = page
        .table([name], [[name]])
        .warning(name)
        .finding(name)
        .html();
    assert!(!page.contains("<script") && !page.contains('\u{1}'));
    assert_eq!(page.matches("</svg>").count(), 5);
    assert!(page.contains("<td>&lt;script&gt;&quot;&amp;\u{fffd}&lt;/svg&gt;</td>"));
    let order = [
        "<h1>",
        "class=\"finding\"",
        "class=\"warning\"",
        "<figure>",
        "<table>",
        "<dt>",
    ];
    assert!(order.map(|part| page.find(part).unwrap()).is_sorted());
    assert!(!page.contains("src=") && !page.contains("href=") && !page.contains("url("));
}

#[test]
fn awkward_numbers_give_a_sound_figure_or_an_error() {
    let awkward = [
        0.0,
        -0.0,
        1.0,
        1.0 + f64::EPSILON,
        -1.0,
        0.3,
        90.0,
        -90.0,
        180.0,
        -180.0,
        360.0,
        5e-324,
        1e-200,
        1e-99,
        1e15,
        1e49,
        1e100,
        -1e100,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut drawn = 0;
    for round in 0..1500 {
        let pool: Vec<f64> = awkward.sample(&mut random, 3).copied().collect();
        let count = random.random_range(1..14);
        let mut numbers = || Vec::from_iter((0..count).map(|_| *pool.choose(&mut random).unwrap()));
        let (values, people) = (numbers(), numbers());
        let points = Vec::from_iter(numbers().into_iter().zip(numbers()).map(<[f64; 2]>::from));
        let system = [CoordinateSystem::Planar, CoordinateSystem::LonLat][round % 2];
        let scale = [Scale::sequential, Scale::ratio, Scale::difference][round % 3](&values);

        let mut figures =
            vec![Trace::new(ArrayView2::from_shape((1, count), &values).unwrap()).draw()];
        if let Ok(sample) = NullSample::new(&values) {
            figures.push(NullHistogram::new(&sample, pool[0]).level(0.2).draw());
        }
        if let Ok(shapes) = Boundaries::new(system, [("a", vec![Polygon::new(&points)])]) {
            figures.push(
                ClusterMap::new(&shapes)
                    .cluster("all", [0])
                    .source("s", points[0])
                    .draw(),
            );
        }
        if let Ok(locations) = Locations::new(system, &points) {
            figures.push(Choropleth::new(&locations, &values).scale(scale).draw());
            let study = Study::poisson(locations, &values, &people);
            figures.push(study.and_then(|study| DistanceRisk::new(&study, [0.0, 1.0]).draw()));
        }
        drawn += figures.iter().flatten().map(assert_sound).count();
    }
    assert!(drawn > 1500, "{drawn}");
}
