//! The options that say what a map would look like by chance.

use episcan::null::NegativeBinomial;
use episcan::study::Baseline;
use episcan::{Error, Result, Study};

use crate::shared::{Model, Replicates, Run};

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Null model")]
pub struct Chance {
    /// The probability model [default: bernoulli for controls, else poisson]
    #[arg(long, ignore_case = true)]
    pub model: Option<Model>,
    /// Grant that risk is uneven: simulate negative binomial counts, as dispersed as the map's
    #[arg(long)]
    pub overdispersed: bool,
    #[command(flatten)]
    pub replicates: Replicates,
}

impl Chance {
    /// The null model that replaces each test's usual one, if any.
    pub fn null(&self, study: &Study, run: &Run) -> Result<Option<NegativeBinomial>> {
        run.warn_of_fractions(study.cases());
        if !self.overdispersed {
            return Ok(None);
        }
        if study.kind() == Baseline::Trials {
            let requirement = "poisson for --overdispersed";
            return Err(Error::invalid_setting("--model", "bernoulli", requirement));
        }
        run.warn("only the Monte Carlo p-values allow for overdispersion");
        Ok(Some(NegativeBinomial::of(study)))
    }
}
