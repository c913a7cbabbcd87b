//! Maps drawn from each model by its definition, sharing no code with the fits.

use std::collections::BTreeMap;

use episcan::bayes::{Model, Observations, Smoothness};
use episcan::ndarray::Array2;
use episcan::study::Baseline;
use episcan::{Locations, Neighbours};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    Iid(&'static str),
    Car(&'static str),
    Bym2,
    Matern,
    Trend,
    IidSlopes,
    CarSlopes,
    FreshIid,
    FreshCar,
    Walk,
    AreaWalks,
    ScaledWalk,
}

/// Every named model, with its parts written out again.
pub fn models() -> Vec<(Model, Vec<Part>)> {
    use Part::*;
    let (iid, car) = (Iid("sd_iid"), Car("sd_spatial"));
    vec![
        (Model::lognormal(), vec![iid]),
        (Model::bym(), vec![iid, car]),
        (Model::bym2(), vec![Bym2]),
        (Model::matern(Smoothness::ThreeHalves), vec![iid, Matern]),
        (Model::ufrgs1(), vec![Iid("sd_level"), Trend, IidSlopes]),
        (Model::ufrgs2(), vec![Car("sd_level"), Trend, CarSlopes]),
        (Model::ufrgs3(), vec![Car("sd_level"), ScaledWalk]),
        (Model::bernardinelli(), vec![iid, car, Trend, CarSlopes]),
        (Model::xia_carlin(), vec![Trend, FreshCar]),
        (Model::waller(), vec![Walk, FreshCar, FreshIid]),
        (Model::random_walk(), vec![iid, car, Walk]),
        (Model::area_random_walks(), vec![iid, car, Walk, AreaWalks]),
    ]
}

pub fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

fn normals(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| normal(rng)).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A grid of areas, beside which lie a linked pair and an island.
#[derive(Debug)]
pub struct World {
    pub locations: Locations,
    pub neighbours: Neighbours,
    /// The cases expected in a typical area and period.
    pub typical: f64,
}

/// What was planted. Lists go period by period, and include one period beyond the data.
#[derive(Debug)]
pub struct Truth {
    pub parameters: BTreeMap<&'static str, f64>,
    pub risks: Vec<f64>,
    pub trends: Vec<f64>,
    /// At [`NEW_POINT`].
    pub prediction: f64,
}

pub const NEW_POINT: [f64; 2] = [1.4, 0.6];

impl World {
    pub fn new(width: usize, height: usize, typical: f64) -> Self {
        let grid = (0..width * height).map(|at| [(at % width) as f64, (at / width) as f64]);
        let apart = [[-1.5, 0.0], [-1.5, 1.0], [-1.5, 2.5]];
        let locations = Locations::planar(grid.chain(apart)).unwrap();
        let neighbours = Neighbours::within(&locations, 1.0).unwrap();
        Self {
            locations,
            neighbours,
            typical,
        }
    }

    /// Solves R x = b for the graph's Laplacian R by conjugate gradients, which keep each piece's
    /// sum at zero.
    fn solve(&self, mut residual: Vec<f64>) -> Vec<f64> {
        let (mut x, mut direction) = (vec![0.0; residual.len()], residual.clone());
        while dot(&residual, &residual) > 1e-18 {
            let mut image = vec![0.0; x.len()];
            self.neighbours
                .links()
                .for_each(|(i, j)| image[i] += direction[i] - direction[j]);
            let before = dot(&residual, &residual);
            let step = before / dot(&direction, &image);
            x.iter_mut()
                .zip(&direction)
                .for_each(|(x, d)| *x += step * d);
            residual
                .iter_mut()
                .zip(&image)
                .for_each(|(r, i)| *r -= step * i);
            let kept = dot(&residual, &residual) / before;
            direction
                .iter_mut()
                .zip(&residual)
                .for_each(|(d, r)| *d = r + kept * *d);
        }
        x
    }

    fn car(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut flows = vec![0.0; self.locations.areas()];
        for (from, to) in self.neighbours.links().filter(|(from, to)| from < to) {
            let flow = normal(rng);
            flows[from] += flow;
            flows[to] -= flow;
        }
        let mut effect = self.solve(flows);
        self.neighbours
            .islands()
            .into_iter()
            .for_each(|island| effect[island] = normal(rng));
        effect
    }

    fn scaled_car(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut effect = self.car(rng);
        for piece in self
            .neighbours
            .components()
            .iter()
            .filter(|piece| piece.len() > 1)
        {
            let log_variance = |&area: &usize| {
                let mut centred = vec![0.0; effect.len()];
                piece
                    .iter()
                    .for_each(|&at| centred[at] = f64::from(at == area) - 1.0 / piece.len() as f64);
                self.solve(centred)[area].ln()
            };
            let typical = (piece.iter().map(log_variance).sum::<f64>() / piece.len() as f64).exp();
            piece
                .iter()
                .for_each(|&area| effect[area] /= typical.sqrt());
        }
        effect
    }

    /// The dense field of smoothness 3/2, at the centroids and then the new point.
    fn matern(&self, range: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let points = [self.locations.points(), &[NEW_POINT]].concat();
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for a in &points {
            let mut row = Vec::new();
            for (b, above) in points.iter().zip(&factor) {
                let h = 12f64.sqrt() * (a[0] - b[0]).hypot(a[1] - b[1]) / range;
                row.push(((1.0 + h) * (-h).exp() - dot(&row, above)) / above[row.len()]);
            }
            row.push((1.0 + 1e-9 - dot(&row, &row)).sqrt());
            factor.push(row);
        }
        let scores = normals(rng, points.len());
        factor.iter().map(|row| dot(row, &scores)).collect()
    }

    /// Counts with a covariate named "x", and the first count missing. `plant` gives each
    /// parameter its value.
    pub fn simulate(
        &self,
        parts: &[Part],
        periods: usize,
        seed: u64,
        plant: &dyn Fn(&str, &mut ChaCha8Rng) -> f64,
    ) -> (Observations, Truth) {
        let (rng, areas) = (&mut ChaCha8Rng::seed_from_u64(seed), self.locations.areas());
        let mut parameters = BTreeMap::new();
        let mut value =
            |name, rng: &mut ChaCha8Rng| *parameters.entry(name).or_insert(plant(name, rng));
        let walk = |sd: f64, rng: &mut ChaCha8Rng| -> Vec<f64> {
            let steps = normals(rng, periods);
            (0..=periods)
                .map(|t| sd * steps[..t].iter().sum::<f64>())
                .collect()
        };
        let x = Array2::from_shape_fn((areas, periods), |_| 1.0 + rng.random::<f64>());
        let (intercept, slope) = (value("intercept", rng), value("x", rng));
        let mut prediction = intercept + slope * x.mean().unwrap();
        let mut lasting = Array2::from_elem((areas, periods + 1), intercept);
        let mut fresh = Array2::<f64>::zeros(lasting.dim());
        for &part in parts {
            let effect = |rng: &mut ChaCha8Rng| match part {
                Part::Iid(_) | Part::IidSlopes | Part::FreshIid => normals(rng, areas),
                _ => self.car(rng),
            };
            let term: Box<dyn Fn(usize, usize) -> f64> = match part {
                Part::Iid(name) | Part::Car(name) => {
                    let (sd, effect) = (value(name, rng), effect(rng));
                    Box::new(move |i, _| sd * effect[i])
                }
                Part::Bym2 => {
                    let (sd, mixing) = (value("sd", rng), value("mixing", rng));
                    let (u, b) = (normals(rng, areas), self.scaled_car(rng));
                    Box::new(move |i, _| sd * ((1.0 - mixing).sqrt() * u[i] + mixing.sqrt() * b[i]))
                }
                Part::Matern => {
                    let (sd, field) = (
                        value("sd_field", rng),
                        self.matern(value("range", rng), rng),
                    );
                    prediction += sd * field[areas];
                    Box::new(move |i, _| sd * field[i])
                }
                Part::Trend => {
                    let trend = value("trend", rng);
                    Box::new(move |_, t| trend * (t + 1) as f64)
                }
                Part::IidSlopes | Part::CarSlopes => {
                    let (sd, effect) = (value("sd_slope", rng), effect(rng));
                    Box::new(move |i, t| sd * effect[i] * (t + 1) as f64)
                }
                Part::FreshIid | Part::FreshCar => {
                    let name = if part == Part::FreshIid {
                        "sd_fresh_iid"
                    } else {
                        "sd_fresh_spatial"
                    };
                    let sd = value(name, rng);
                    let effects: Vec<_> = (0..=periods).map(|_| effect(rng)).collect();
                    Box::new(move |i, t| sd * effects[t][i])
                }
                Part::Walk => {
                    let walk = walk(value("sd_time", rng), rng);
                    Box::new(move |_, t| walk[t])
                }
                Part::AreaWalks => {
                    let sd = value("sd_area_time", rng);
                    let walks: Vec<_> = (0..areas).map(|_| walk(sd, rng)).collect();
                    Box::new(move |i, t| walks[i][t])
                }
                Part::ScaledWalk => {
                    let (sd, effect) = (value("sd_slope", rng), effect(rng));
                    let walk = walk(value("sd_time", rng), rng);
                    Box::new(move |i, t| (1.0 + sd * effect[i]) * walk[t])
                }
            };
            let is_fresh = matches!(part, Part::FreshIid | Part::FreshCar);
            let sum = if is_fresh { &mut fresh } else { &mut lasting };
            sum.indexed_iter_mut()
                .for_each(|((i, t), eta)| *eta += term(i, t));
        }
        let risks = Array2::from_shape_fn(lasting.dim(), |(i, t)| {
            (lasting[[i, t]] + fresh[[i, t]] + slope * x[[i, t.min(periods - 1)]]).exp()
        });
        let trend = |i: usize| (lasting[[i, periods - 1]] - lasting[[i, 0]]) / (periods - 1) as f64;
        let truth = Truth {
            parameters,
            risks: risks.t().iter().copied().collect(),
            trends: (0..areas).map(trend).collect(),
            prediction: prediction.exp(),
        };
        (self.observe(&risks, &x, rng), truth)
    }

    fn observe(&self, risks: &Array2<f64>, x: &Array2<f64>, rng: &mut ChaCha8Rng) -> Observations {
        let (areas, periods) = x.dim();
        // Sizes differ as those of municipalities do, with a mean of `typical`.
        let sizes: Vec<f64> = normals(rng, areas)
            .iter()
            .map(|z| self.typical * (z - 0.5).exp())
            .collect();
        let expected = Array2::from_shape_fn(x.dim(), |(i, _)| sizes[i]);
        let cases = Array2::from_shape_fn(x.dim(), |at| {
            (at != (0, 0)).then(|| rng.sample(Poisson::new(expected[at] * risks[at]).unwrap()))
        });
        let data = match periods {
            1 => Observations::new(Baseline::Expected, 0..areas, cases, &expected),
            _ => Observations::panel(
                Baseline::Expected,
                0..areas,
                1..=periods,
                cases.view(),
                expected.view(),
            ),
        };
        let data = data
            .unwrap()
            .with_changing_covariate("x", x.view())
            .unwrap();
        data.with_neighbours(&self.neighbours)
            .unwrap()
            .with_locations(&self.locations)
            .unwrap()
    }
}

/// Values like those of a real map.
pub fn planted(name: &str, _: &mut ChaCha8Rng) -> f64 {
    match name {
        "intercept" => -0.3,
        "x" => 0.2,
        "trend" => -0.05,
        "mixing" => 0.6,
        "range" => 4.0,
        "sd_slope" | "sd_time" | "sd_area_time" => 0.12,
        "sd_iid" | "sd_fresh_iid" => 0.2,
        _ => 0.4,
    }
}
