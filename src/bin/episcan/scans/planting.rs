//! The flags of `episcan power` that every method shares.

use std::path::PathBuf;

use episcan::report::Document;
use episcan::scan::{Power, PowerResult};
use episcan::study::Baseline;
use episcan::{Error, MonteCarlo, Result, Study};

use crate::shared::flags::refuse_idle;
use crate::shared::{Breaks, Data, Input, Model, Run};

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "What to plant", group = clap::ArgGroup::new("planted").required(true))]
pub struct Planting {
    /// Multiply the risk in the areas with these ids
    #[arg(long, value_name = "ID,...", value_delimiter = ',', group = "planted")]
    areas: Vec<String>,
    /// Let the excess risk fade as exp(-d/DISTANCE), with d the distance to the nearest source
    #[arg(long, value_name = "DISTANCE", group = "planted")]
    fade: Option<f64>,
    /// Take each area's relative risk from this column
    #[arg(long, value_name = "COLUMN", group = "planted")]
    risks: Option<String>,
    /// The relative risk in --areas, or at a source; several give a row each
    #[arg(
        long,
        alias = "risk",
        value_name = "RISK,...",
        value_delimiter = ',',
        conflicts_with = "risks",
        required_unless_present = "risks"
    )]
    relative_risk: Vec<f64>,
    /// A table of the sources, with coordinates like those of the areas
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// One source: its x and y, or its longitude and latitude
    #[arg(long, value_name = "X,Y", value_parser = point, allow_hyphen_values = true, conflicts_with = "sources")]
    at: Option<[f64; 2]>,
    /// The cases of each map [default: as many as the table has]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub total_cases: Option<u32>,
    /// How many maps to plant it in
    #[arg(long, value_name = "N", default_value_t = 1000)]
    maps: usize,
    /// The significance level
    #[arg(long, default_value_t = 0.05)]
    level: f64,
    /// The number of maps to simulate under the null hypothesis [default: 9999, and for pareto 999]
    #[arg(long, value_name = "N")]
    replicates: Option<usize>,
    /// The probability model [default: bernoulli if the table has controls, else poisson]
    #[arg(long, ignore_case = true)]
    model: Option<Model>,
    #[command(flatten)]
    breaks: Breaks,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    pub run: Run,
}

fn point(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    let point = text
        .split_once(',')
        .and_then(|(x, y)| Some([number(x)?, number(y)?]));
    point.ok_or("write it as in -79.5,35.2")
}

/// The map, and a study for each relative risk.
#[derive(Debug)]
pub struct Setup<'a> {
    pub data: Data<'a>,
    pub study: Study,
    pub sources: Vec<[f64; 2]>,
    powers: Vec<Power>,
    planting: &'a Planting,
}

impl Planting {
    /// `column` is one that the method reads, and a method that `is_focused` needs sources.
    pub fn load<'a>(&'a self, column: Option<&'a String>, is_focused: bool) -> Result<Setup<'a>> {
        let needs_sources = is_focused || self.fade.is_some();
        refuse_idle(&[
            ("--sources", self.sources.is_some(), needs_sources, "--fade"),
            ("--at", self.at.is_some(), needs_sources, "--fade"),
        ])?;
        if needs_sources && self.sources.is_none() && self.at.is_none() {
            let rule = "given, or else --at, for --fade and for focused tests";
            return Err(Error::invalid_setting("--sources", "missing", rule));
        }
        let columns = self.risks.iter().chain(column);
        let data = self
            .input
            .load_reserving(columns, &self.run)?
            .model(self.model);
        let mut study = data.study()?;
        if let Some(total) = self.total_cases {
            let rate = f64::from(total) / study.total_baseline();
            if rate > 1.0 && study.kind() == Baseline::Trials {
                let rule = format!("at most the {} people", study.total_baseline());
                return Err(Error::invalid_setting("--total-cases", total, rule));
            }
            study = study.with_cases(study.baseline().iter().map(|baseline| rate * baseline))?;
        } else if study.total_cases().round() == 0.0 {
            let rule = "given, because the table has no cases";
            return Err(Error::invalid_setting("--total-cases", "missing", rule));
        }
        let sources = match &self.sources {
            Some(file) => data.points(file)?.points().to_vec(),
            None => Vec::from_iter(self.at),
        };
        let planted = |&risk: &f64| match self.fade {
            Some(scale) => Power::fading(study.locations(), &sources, risk, scale),
            None => Power::of_ids(study.locations(), &self.areas, risk),
        };
        let powers = match &self.risks {
            Some(column) => vec![Power::with_risks(data.values(column)?)],
            None => self
                .relative_risk
                .iter()
                .map(planted)
                .collect::<Result<_>>()?,
        };
        let set = |power: Power| power.maps(self.maps).level(self.level);
        Ok(Setup {
            powers: powers.into_iter().map(set).collect(),
            data,
            study,
            sources,
            planting: self,
        })
    }
}

impl Setup<'_> {
    /// Runs one method on each study, with so many replicates unless the flag says otherwise.
    pub fn measure(
        &self,
        replicates: usize,
        method: impl Fn(&Power, &MonteCarlo) -> Result<PowerResult>,
    ) -> Result<Vec<PowerResult>> {
        let replicates = self.planting.replicates.unwrap_or(replicates);
        let monte_carlo = self.planting.run.monte_carlo(replicates);
        self.powers
            .iter()
            .map(|power| method(power, &monte_carlo))
            .collect()
    }

    pub fn show(&self, results: &[PowerResult]) -> Result<()> {
        let document = Document::power(&self.study, results).data(&self.data);
        self.planting.run.show(self.planting.breaks.on(document))
    }
}
