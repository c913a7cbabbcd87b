use episcan::plot::{CriticalBySize, Figure, ParetoFront};
use episcan::scan::{DataDriven, ParetoScan};
use episcan::{Locations, MonteCarlo, Scan, Study, datasets};

use crate::charts::read_height;
use crate::common::assert_close;
use crate::{assert_sound, attributes, element};

/// Twelve areas of equal population, all but the first with 20 cases.
fn grid(first: f64) -> Study {
    let points = (0..12).map(|area| [f64::from(area % 4), 1.1 * f64::from(area / 4)]);
    let cases = [first].into_iter().chain([20.0; 11]);
    Study::poisson(Locations::planar(points).unwrap(), cases, [1e5; 12]).unwrap()
}

/// The centres of the circles that hold `marker`, without the last, which is the legend's.
fn circles(figure: &Figure, marker: &str) -> Vec<[f64; 2]> {
    let lines = figure
        .svg()
        .lines()
        .filter(|line| line.starts_with("<circle") && line.contains(marker));
    let mut centres =
        Vec::from_iter(lines.map(|line| ["cx", "cy"].map(|name| attributes(line, name)[0][0])));
    centres.pop();
    centres
}

const FILLED: &str = r##"fill="#d55e00""##;

#[test]
fn critical_values_and_clusters_stand_at_their_heights() {
    let study = datasets::north_carolina().unwrap().study().unwrap();
    let scan = Scan::circular(&study)
        .clusters(3)
        .data_driven(DataDriven::new().pooled());
    let result = scan.run(&MonteCarlo::new(999)).unwrap();
    let figure = CriticalBySize::new(&result)
        .title("<script>")
        .label("<script>")
        .draw()
        .unwrap();
    assert_sound(&figure);
    assert!(!figure.svg().contains("<script"));
    let height = |y| read_height(&figure, 5.0, y);
    let line = |marker| attributes(element(&figure, marker), "points").concat();
    assert_close(
        height(line("dasharray")[1]),
        result.critical_values.five_percent.unwrap(),
        0.02,
    );
    let (steps, bins) = (line("#0072b2"), result.critical_values_by_size().unwrap());
    assert_eq!(steps.len(), 4 * bins.len());
    for (step, bin) in steps.chunks(4).zip(bins) {
        assert_close(height(step[1]), bin.rank.unwrap(), 0.02);
    }
    let dots = circles(&figure, FILLED);
    assert_eq!(dots.len(), 2);
    for (dot, cluster) in dots.iter().rev().zip(&result.clusters) {
        assert_close(height(dot[1]), cluster.statistic, 0.02);
    }
}

#[test]
fn the_front_is_drawn_point_for_point_with_its_knees() {
    let study = datasets::north_carolina().unwrap().study().unwrap();
    let result = ParetoScan::new(&study).run(&MonteCarlo::new(199)).unwrap();
    let figure = ParetoFront::new(&result).title("<script>").draw().unwrap();
    assert_sound(&figure);
    assert!(!figure.svg().contains("<script"));
    let (dots, left) = (
        circles(&figure, FILLED),
        attributes(figure.svg(), "points")[0][0],
    );
    let significant = Vec::from_iter(result.front.iter().filter(|zone| zone.p_value <= 0.05));
    assert_eq!(dots.len(), significant.len());
    let per_pixel = significant[0].llr / (dots[dots.len() - 1][0] - left);
    for (dot, zone) in dots.iter().rev().zip(significant) {
        assert_close(read_height(&figure, 0.2, dot[1]), zone.occupation, 0.002);
        assert_close((dot[0] - left) * per_pixel, zone.llr, 0.03);
    }
    let knees = result.front.iter().filter(|zone| zone.is_knee).count();
    assert!(knees > 0 && circles(&figure, r##"stroke="#222""##).len() == knees);
    let isoline = attributes(element(&figure, "#0072b2"), "points").concat();
    assert_close(
        (isoline[0] - left) * per_pixel,
        result.isolines[1].rank[0].unwrap(),
        0.03,
    );
    assert!(ParetoFront::new(&result).level(5.0).draw().is_err());
}

#[test]
fn a_large_cloud_gives_a_small_figure() {
    let result = ParetoScan::new(&grid(40.0))
        .run(&MonteCarlo::new(100_000))
        .unwrap();
    assert!(result.cloud().count() > 100_000);
    let figure = ParetoFront::new(&result).draw().unwrap();
    assert!(figure.svg().len() < 100_000);
}

#[test]
fn no_cluster_and_an_enormous_one_are_both_drawn() {
    for (first, replicates) in [(20.0, 10), (20.0, 99), (2000.0, 10), (2000.0, 99)] {
        let (study, run) = (grid(first), MonteCarlo::new(replicates));
        let figures = [
            CriticalBySize::new(&Scan::circular(&study).run(&run).unwrap()).draw(),
            ParetoFront::new(&ParetoScan::new(&study).run(&run).unwrap()).draw(),
        ];
        for figure in figures.map(Result::unwrap) {
            assert_sound(&figure);
            assert_eq!(
                figure.svg().contains("ratio (log scale)")
                    || figure.svg().contains("statistic (log scale)"),
                first > 20.0
            );
        }
    }
    let stopped = Scan::circular(&grid(22.0))
        .run(&MonteCarlo::new(999).stop_after(5))
        .unwrap();
    assert!(CriticalBySize::new(&stopped).draw().is_err());
}
