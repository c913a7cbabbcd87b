//! Maps the risk of sudden infant death in North Carolina, first in space and then over time.
//!
//! `cargo run --release --features bayes --example disease_map`

use episcan::bayes::{Comparison, Laplace, Mcmc, Model, Observations};
use episcan::datasets::{NorthCarolina, north_carolina};
use episcan::ndarray::Array2;
use episcan::study::Baseline;

fn main() -> episcan::Result<()> {
    let counties = north_carolina()?;
    in_space(&counties)?;
    over_time(&counties)
}

/// How much of the map of 1974-78 does the share of non-white births explain?
fn in_space(counties: &NorthCarolina) -> episcan::Result<()> {
    let births = counties.nonwhite_74.iter().zip(&counties.births_74);
    let data = Observations::of(&counties.study()?)?
        .with_neighbours(&counties.neighbours)?
        .with_covariate("nonwhite", births.map(|(nonwhite, all)| nonwhite / all))?;
    let fit = Mcmc::new().seed(1).fit(&Model::bym2(), &data)?;
    println!("{fit}");
    Ok(())
}

/// Which model suits the two periods, and what does it expect of the next?
fn over_time(counties: &NorthCarolina) -> episcan::Result<()> {
    let areas = counties.locations.areas();
    let table = |periods: [&[f64]; 2]| Array2::from_shape_fn((areas, 2), |(i, t)| periods[t][i]);
    let deaths = table([&counties.deaths_74, &counties.deaths_79]);
    let births = table([&counties.births_74, &counties.births_79]);
    let ids = (0..areas).map(|area| counties.locations.id(area));
    let data = Observations::panel(
        Baseline::Population,
        ids,
        [1974, 1979],
        deaths.view(),
        births.view(),
    )?
    .with_neighbours(&counties.neighbours)?;

    let models = [Model::ufrgs1(), Model::ufrgs2(), Model::xia_carlin()];
    let fits = models.map(|model| Laplace::new().fit(&model.forecast(1), &data));
    let fits = fits.into_iter().collect::<episcan::Result<Vec<_>>>()?;
    let comparison = Comparison::of(&fits)?;
    println!("{comparison}\n{}", fits[comparison.models[0].index]);
    Ok(())
}
