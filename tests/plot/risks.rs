//! Funnels, densities, and a choropleth's classes and outlines.

use episcan::Locations;
use episcan::plot::{Choropleth, Density, Figure, Funnel, Scale};
use statrs::distribution::{ContinuousCDF, DiscreteCDF, Exp, Normal, Poisson};

use crate::charts::read_height;
use crate::common::assert_close;
use crate::{assert_sound, attributes, element};

fn fill_of<'a>(figure: &'a Figure, tooltip: &str) -> &'a str {
    let element = element(figure, &format!("<title>{tooltip}"));
    &element.split_once("fill=\"").unwrap().1[..7]
}

fn row(areas: u32) -> Locations {
    Locations::planar((0..areas).map(|x| [x, 0])).unwrap()
}

#[test]
fn an_area_is_beyond_a_funnels_limit_when_its_exact_tail_is() {
    let law = Poisson::new(20.0).unwrap();
    let figure = Funnel::ratios(0..=40, [20.0; 41])
        .names(0..=40)
        .draw()
        .unwrap();
    assert_sound(&figure);
    // The upper and the lower limit at 95%, and then at 99.8%, where each passes the areas.
    let lines = figure.svg().lines();
    let lines = lines.filter(|line| line.contains(r##"stroke="#666" stroke-width="1.2""##));
    let dot = |count: u64, name| attributes(element(&figure, &format!(">{count}: ")), name)[0][0];
    let height = |line: &str| {
        let (x, points) = (dot(0, "cx"), &attributes(line, "points")[0]);
        let step = points.windows(4).step_by(2).find(|p| p[2] >= x).unwrap();
        step[1] + (step[3] - step[1]) * (x - step[0]) / (step[2] - step[0])
    };
    let limits = Vec::from_iter(lines.take(4).map(height));
    for count in 1..=40 {
        let (at_least, at_most, y) = (law.sf(count - 1), law.cdf(count), dot(count, "cy"));
        for (tail, limits) in [0.025, 0.001].into_iter().zip(limits.chunks(2)) {
            assert_eq!(
                (y < limits[0], y > limits[1]),
                (at_least < tail, at_most < tail),
                "{count}"
            );
        }
        let is_grey = fill_of(&figure, &format!("{count}: ")) == "#8e9dab";
        assert_eq!(is_grey, at_least.min(at_most) >= 0.001);
    }
}

#[test]
fn a_funnel_takes_empty_areas_hamlets_and_nations() {
    let mut people = vec![1e4; 40];
    people[..3].copy_from_slice(&[0.0, 1.0, 1e11]);
    let mut cases = vec![10.0; 40];
    cases[..3].copy_from_slice(&[0.0, 1.0, 1e8]);
    let figure = Funnel::rates(&cases, &people)
        .smoothed([90.0; 40])
        .draw()
        .unwrap();
    assert_sound(&figure);
    for text in ["Whole map, 100<", "at its top: 1.", "not drawn: 1."] {
        assert!(figure.svg().contains(text), "{text}");
    }
    assert_sound(&Funnel::ratios([0], [1e-300]).draw().unwrap());
    for funnel in [
        Funnel::rates([0, 0], [5, 5]),
        Funnel::rates([1, 1], [0, 0]),
        Funnel::ratios([1, -1], [5, 5]),
        Funnel::ratios([1], [5, 5]),
        Funnel::ratios([1], [5]).smoothed([f64::NAN]),
    ] {
        assert!(funnel.draw().is_err());
    }
}

#[test]
fn a_density_has_its_laws_height_even_at_a_limit() {
    let evenly = || (0..4000).map(|rank| (f64::from(rank) + 0.5) / 4000.0);
    let heights = |figure: &Figure, step: f64| {
        let curve = attributes(element(figure, "#0072b2"), "points").remove(0);
        Vec::from_iter(curve.chunks(2).map(|at| read_height(figure, step, at[1])))
    };
    let normal = Density::new(evenly().map(|p| Normal::standard().inverse_cdf(p)));
    let normal = normal.reference(1.0).draw().unwrap();
    assert_sound(&normal);
    assert_close(
        heights(&normal, 0.1).into_iter().fold(0.0, f64::max),
        0.3989,
        0.02,
    );
    assert!(normal.svg().contains("-1.96 to 1.96") && normal.svg().contains("15.9% above 1"));
    // The kernel's width takes a tenth off the corner. Without reflection it would take half.
    let waits = evenly().map(|p| Exp::new(1.0).unwrap().inverse_cdf(p));
    assert!((0.85..1.0).contains(&heights(&Density::new(waits).draw().unwrap(), 0.2)[0]));

    let long_tail = Density::new(evenly().map(|p| p.powi(-3))).draw().unwrap();
    assert!(long_tail.svg().contains("beyond the curve"));
    for draws in [&[2.0][..], &[0.0, 0.0, 0.0, 0.0, 1.0], &[-1e100, 1e100]] {
        assert_sound(&Density::new(draws).draw().unwrap());
    }
    assert!(Density::new([0; 0]).draw().is_err() && Density::new([f64::NAN]).draw().is_err());
}

#[test]
fn breaks_of_ones_own_turn_from_blue_to_red_at_the_centre() {
    let values = [0.5, 0.9, 1.1, 1.3, 1.7, 2.5, 4.0];
    let scale = Scale::with_breaks([0.8, 1.0, 1.2, 1.5, 2.0, 3.0]).centred_on(1.0);
    let figure = Choropleth::new(&row(7), values)
        .scale(scale)
        .draw()
        .unwrap();
    let channels = |area: usize| {
        let fill = fill_of(&figure, &format!("{area}: "));
        [1, 3, 5].map(|at| u8::from_str_radix(&fill[at..at + 2], 16).unwrap())
    };
    for (area, value) in values.into_iter().enumerate() {
        assert_eq!(channels(area)[0] > channels(area)[2], value > 1.0);
    }
    assert!(
        (2..7)
            .map(|area| channels(area)[1])
            .is_sorted_by(|a, b| a > b)
    );
}

#[test]
fn an_outline_keeps_the_colours_and_paints_each_area_once() {
    let plain = Choropleth::new(&row(4), [1, 2, 3, 4]);
    let outlined = plain
        .clone()
        .outline("first", [1, 2])
        .outline("second", [2, 3]);
    let (before, after) = (plain.draw().unwrap(), outlined.draw().unwrap());
    assert_sound(&after);
    for tooltip in [
        "0: 1<",
        "1: 2, cluster 1",
        "2: 3, cluster 1",
        "3: 4, cluster 2",
    ] {
        assert_eq!(fill_of(&after, tooltip), fill_of(&before, &tooltip[..3]));
    }
    assert_eq!(after.svg().matches("<title>").count(), 4);
    assert!(plain.outline("lost", [9]).draw().is_err());
}
