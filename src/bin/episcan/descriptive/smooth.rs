//! `episcan smooth`.

use std::path::PathBuf;

use episcan::report::{Document, Quantity};
use episcan::smoothing::{
    Correlation, EmpiricalBayes, HeadBanging, Kriging, MovingAverage, Observations,
    SmoothingResult, ThinPlateSpline, TrendSurface,
};
use episcan::{Locations, Result};

use crate::shared::flags::{Setter, choices, refuse_idle};
use crate::shared::{Breaks, Data, Graph, Input, Run};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// Empirical Bayes, with a gamma prior by marginal likelihood
    PoissonGamma,
    /// Empirical Bayes, towards the whole map (Marshall)
    Global,
    /// Empirical Bayes, towards the neighbours (Marshall, as in spdep)
    Local,
    /// The same, centred on each neighbourhood (as in GeoDa)
    #[value(alias = "local-centered")]
    LocalCentred,
    /// The weighted average of each area and its neighbours
    Average,
    /// Weighted medians, which keep edges and remove spikes
    HeadBanging,
    /// A polynomial surface
    Trend,
    /// A thin-plate spline
    Spline,
    /// Ordinary kriging, with its variance
    Kriging,
}

choices!(Decay => Correlation {
    Exponential,
    Spherical,
    Gaussian,
});

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// The smoother
    #[arg(long, ignore_case = true, default_value = "poisson-gamma")]
    method: Method,
    /// Smooth this column, not observed over expected cases (not for empirical Bayes)
    #[arg(long, value_name = "COLUMN")]
    value: Option<String>,
    /// How reliable each --value is, such as its population [default: all alike]
    #[arg(long, value_name = "COLUMN", requires = "value")]
    weight: Option<String>,
    /// Smooth log((observed + 0.5) / expected), so that no risk is negative (not for empirical Bayes)
    #[arg(long, conflicts_with = "value")]
    log: bool,

    /// Also give the surface at the points of this table; they are then the rows of CSV and GeoJSON
    #[arg(long, value_name = "FILE", help_heading = "Surfaces")]
    predict: Option<PathBuf>,
    /// The degree of the trend, from 0 to 6 [default: 2]
    #[arg(long, value_name = "N", help_heading = "Surfaces")]
    degree: Option<usize>,
    /// The spline's penalty, in squared units of distance [default: estimated]
    #[arg(long, value_name = "LAMBDA", help_heading = "Surfaces")]
    penalty: Option<f64>,
    /// How kriging's correlation falls with distance [default: exponential]
    #[arg(long, ignore_case = true, help_heading = "Surfaces")]
    correlation: Option<Decay>,
    /// Kriging's partial sill, range and nugget [default: estimated]
    #[arg(long, value_name = "SILL,RANGE,NUGGET", value_parser = covariance, help_heading = "Surfaces")]
    covariance: Option<[f64; 3]>,

    /// How many nearest areas may end a triple [default: 12]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    nearest: Option<usize>,
    /// How many triples to keep [default: 8]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    triples: Option<usize>,
    /// The smallest angle of a triple [default: 135]
    #[arg(long, value_name = "DEGREES", help_heading = "Head-banging")]
    angle: Option<f64>,
    /// The most passes [default: 10]
    #[arg(long, value_name = "N", help_heading = "Head-banging")]
    passes: Option<usize>,

    #[command(flatten)]
    breaks: Breaks,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    run: Run,
}

fn covariance(text: &str) -> Result<[f64; 3], &'static str> {
    let numbers: Option<Vec<f64>> = text
        .split(',')
        .map(|part| part.trim().parse().ok())
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or("give three numbers, as in 0.5,80,0.1")
}

pub fn run(args: &Args) -> Result<()> {
    args.check()?;
    let data = args.input.load(&args.run)?;
    let locations = match args.is_empirical_bayes() || args.method == Method::Average {
        true => Locations::without_coordinates(data.ids())?,
        false => data.locations()?,
    };
    if args.is_empirical_bayes() {
        let (study, graph) = (data.study_at(locations)?, || args.graph.load(&data));
        let result = match args.method {
            Method::Global => EmpiricalBayes::global(&study).run(),
            Method::Local => EmpiricalBayes::local(&study, &graph()?).run(),
            Method::LocalCentred => EmpiricalBayes::local_centred(&study, &graph()?).run(),
            _ => EmpiricalBayes::poisson_gamma(&study).run(),
        }?;
        return args.run.show(
            args.breaks
                .on(Document::empirical_bayes(&result).data(&data)),
        );
    }
    let quantity = match (args.value.clone(), args.weight.clone()) {
        (Some(value), weight) => Quantity::Column { value, weight },
        (None, _) if args.log => Quantity::LogRatio,
        (None, _) => Quantity::Ratio,
    };
    let points = args
        .predict
        .as_ref()
        .map(|path| data.points(path))
        .transpose()?;
    let further = points.as_ref().map_or(&[][..], Locations::points);
    let result = args.smoothed(&data, &quantity.observations(&data, locations)?, further)?;
    let document = Document::smoothed(&result, quantity, points.as_ref()).data(&data);
    args.run.show(args.breaks.on(document))
}

impl Args {
    fn is_empirical_bayes(&self) -> bool {
        use Method::{Global, Local, LocalCentred, PoissonGamma};
        matches!(self.method, PoissonGamma | Global | Local | LocalCentred)
    }

    #[rustfmt::skip]
    fn check(&self) -> Result<()> {
        use Method::{Average, HeadBanging, Kriging, Local, LocalCentred, Spline, Trend};
        let is = |methods: &[Method]| methods.contains(&self.method);
        let of_values = "--method average or head-banging or trend or spline or kriging";
        let (kriging, head_banging) = ("--method kriging", "--method head-banging");
        let (of_surfaces, of_neighbours) = ("--method trend or spline or kriging", "--method local or local-centred or average");
        refuse_idle(&[
            ("--value", self.value.is_some(), !self.is_empirical_bayes(), of_values),
            ("--log", self.log, !self.is_empirical_bayes(), of_values),
            ("--predict", self.predict.is_some(), is(&[Trend, Spline, Kriging]), of_surfaces),
            ("--degree", self.degree.is_some(), is(&[Trend]), "--method trend"),
            ("--penalty", self.penalty.is_some(), is(&[Spline]), "--method spline"),
            ("--correlation", self.correlation.is_some(), is(&[Kriging]), kriging),
            ("--covariance", self.covariance.is_some(), is(&[Kriging]), kriging),
            ("--nearest", self.nearest.is_some(), is(&[HeadBanging]), head_banging),
            ("--triples", self.triples.is_some(), is(&[HeadBanging]), head_banging),
            ("--angle", self.angle.is_some(), is(&[HeadBanging]), head_banging),
            ("--passes", self.passes.is_some(), is(&[HeadBanging]), head_banging),
            ("a list of neighbours", self.graph.is_given(), is(&[Local, LocalCentred, Average]), of_neighbours),
        ])
    }

    fn smoothed(
        &self,
        data: &Data<'_>,
        values: &Observations,
        points: &[[f64; 2]],
    ) -> Result<SmoothingResult> {
        match self.method {
            Method::HeadBanging => HeadBanging::new(values)
                .with(self.nearest, HeadBanging::nearest)
                .with(self.triples, HeadBanging::triples)
                .with(self.angle, HeadBanging::angle)
                .with(self.passes, HeadBanging::passes)
                .run(),
            Method::Trend => TrendSurface::new(values)
                .with(self.degree, TrendSurface::degree)
                .predict_at(points)
                .run(),
            Method::Spline => ThinPlateSpline::new(values)
                .with(self.penalty, ThinPlateSpline::penalty)
                .predict_at(points)
                .on_progress(self.run.progress())
                .run(),
            Method::Kriging => Kriging::new(values)
                .with(self.correlation.map(Into::into), Kriging::correlation)
                .with(self.covariance, |kriging, [sill, range, nugget]| {
                    kriging.covariance(sill, range, nugget)
                })
                .with(self.run.threads, Kriging::threads)
                .predict_at(points)
                .on_progress(self.run.progress())
                .run(),
            _ => MovingAverage::new(values, &self.graph.load(data)?).run(),
        }
    }
}
