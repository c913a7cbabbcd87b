//! The arguments that say what the models are fitted to.

use episcan::bayes::{Model, Observations};
use episcan::{Error, Result, Weights};

use crate::shared::{self, Counts, Data, Graph};

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Likelihood {
    /// Counts against a population or expected counts; risk is relative
    Poisson,
    /// Cases among people; risk is a probability
    #[value(alias = "bernoulli")]
    Binomial,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Weighting {
    /// All neighbours count alike
    Binary,
    /// Nearer centroids count more
    InverseDistance,
    /// Longer shared borders count more
    Border,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Design {
    /// A column to regress on; repeat the option for more
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    pub covariate: Vec<String>,
    /// The distribution of the counts [default: binomial with controls, else poisson]
    #[arg(long, ignore_case = true)]
    likelihood: Option<Likelihood>,
    /// The weights of the links between neighbours, which are scaled to a mean of 1
    #[arg(long, ignore_case = true, default_value = "binary")]
    weights: Weighting,
}

impl Design {
    pub fn likelihood(&self) -> Option<shared::Model> {
        self.likelihood.map(|likelihood| match likelihood {
            Likelihood::Poisson => shared::Model::Poisson,
            Likelihood::Binomial => shared::Model::Bernoulli,
        })
    }

    pub fn weighting(&self) -> &'static str {
        match self.weights {
            Weighting::Binary => "equal",
            Weighting::InverseDistance => "inverse distance, with mean 1",
            Weighting::Border => "length of the shared border, with mean 1",
        }
    }

    /// The counts with their covariates, and as much geography as the models need.
    pub fn observations(
        &self,
        data: &Data<'_>,
        counts: &Counts,
        graph: &Graph,
        models: &[Model],
    ) -> Result<Observations> {
        let Counts {
            kind,
            periods,
            baseline,
            ..
        } = counts;
        let cases = counts
            .cases
            .mapv(|count| Some(count).filter(|count| !count.is_nan()));
        let mut observations = match periods.len() > 1 || data.names_time() {
            true => Observations::panel(*kind, data.ids(), periods, cases.view(), baseline.view())?,
            false => Observations::new(*kind, data.ids(), cases, baseline)?,
        };
        for name in &self.covariate {
            let values = data.values_by_period(name, periods)?;
            observations = observations.with_changing_covariate(name, values.view())?;
        }
        if models.iter().any(Model::needs_neighbours) {
            observations = observations.with_neighbours(self.links(data, graph)?)?;
        }
        if models.iter().any(Model::needs_locations) {
            observations = observations.with_locations(&data.locations()?)?;
        }
        Ok(observations)
    }

    fn links(&self, data: &Data<'_>, graph: &Graph) -> Result<Weights> {
        let neighbours = graph.load(data)?;
        let raw = match self.weights {
            Weighting::Binary => return Ok(Weights::binary(&neighbours)),
            Weighting::InverseDistance => {
                Weights::inverse_distance(&neighbours, &data.locations()?)?
            }
            Weighting::Border => {
                let missing = || {
                    Error::invalid_setting("--boundaries", "missing", "given for --weights border")
                };
                graph
                    .contiguity()
                    .border_lengths(&data.boundaries()?.ok_or_else(missing)?)?
            }
        };
        // Otherwise the unit of the coordinates would change what a prior on the sd means.
        let weights: Vec<f64> = neighbours
            .links()
            .map(|(from, to)| raw.get(from, to))
            .collect();
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        if mean == 0.0 {
            return Err(Error::undefined(
                "--weights border",
                "no two neighbours share a border",
            ));
        }
        Weights::from_fn(&neighbours, |from, to| raw.get(from, to) / mean)
    }
}
