//! The flags of `episcan scan` that say which areas may form a cluster.

use std::path::PathBuf;

use episcan::scan::{
    Annealing, Compactness, Ellipses, Flexible, Genetic, Rectangles, SpanningTree, Subsets,
};
use episcan::{Error, Result, Scan};

use crate::shared::flags::{Setter, refuse_idle};
use crate::shared::{Data, Graph, Run};

/// The flexible scan's usual number of nearest areas.
const FLEXIBLE_AREAS: usize = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Shape {
    /// Circles about each area
    Circle,
    /// Circles and ellipses
    Ellipse,
    /// Squares and rectangles
    Rectangle,
    /// Connected sets among each area's nearest --max-areas (15 by default)
    Flexible,
    /// Connected zones grown greedily
    Tree,
    /// Connected zones found by simulated annealing
    Annealing,
    /// Connected zones found by a genetic search
    Genetic,
    /// Any set of areas, connected or not
    Subsets,
}

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Shape")]
pub struct Zones {
    /// The shape of the zones
    #[arg(long, ignore_case = true, default_value = "circle", group = "zones")]
    shape: Shape,
    /// The exponent of the penalty on shape, such as 0, 0.5 or 1: on the length of an ellipse or
    /// rectangle [default: 0.5], or by a connected zone's compactness, which needs --boundaries [default: none]
    #[arg(long, value_name = "EXPONENT")]
    penalty: Option<f64>,
    /// For ellipses and rectangles, the largest half of the short axis
    #[arg(long, value_name = "DISTANCE")]
    max_short_radius: Option<f64>,
    /// For the flexible scan, use only areas whose own mid-p is below LEVEL (0.2 is usual)
    #[arg(long, value_name = "LEVEL")]
    restricted: Option<f64>,
    /// The generations of the genetic search [default: 10]
    #[arg(long, value_name = "N")]
    generations: Option<usize>,
    /// For subsets, take them from each area's K nearest [default: from the whole map]
    #[arg(long, value_name = "K")]
    among_nearest: Option<usize>,
    /// Grow zones by shortest paths along two-way links: columns from, to and distance
    #[arg(long, value_name = "FILE", group = "zones")]
    distances: Option<PathBuf>,
    /// Grow zones by distances as they stand, such as travel times: columns from, to and distance
    #[arg(long, value_name = "FILE", group = "zones")]
    distance_table: Option<PathBuf>,
    /// Grow zones by each centre's neighbours in the order of the rows: columns from and to
    #[arg(long, value_name = "FILE", group = "zones", alias = "neighbor-order")]
    neighbour_order: Option<PathBuf>,
    /// Scan the nodes of a hierarchy, such as diagnoses: columns node and parent
    #[arg(long, value_name = "FILE", group = "zones")]
    hierarchy: Option<PathBuf>,
    #[command(flatten)]
    graph: Graph,
}

impl Zones {
    fn file(&self) -> Option<&PathBuf> {
        let files = [
            &self.distances,
            &self.distance_table,
            &self.neighbour_order,
            &self.hierarchy,
        ];
        files.into_iter().flatten().next()
    }

    pub fn need_coordinates(&self) -> bool {
        let is_whole_map = self.shape == Shape::Subsets && self.among_nearest.is_none();
        self.file().is_none() && !is_whole_map
    }

    #[rustfmt::skip]
    pub fn check(&self, run: &Run) -> Result<()> {
        let is_long = matches!(self.shape, Shape::Ellipse | Shape::Rectangle);
        let is_connected = matches!(self.shape, Shape::Flexible | Shape::Tree | Shape::Annealing | Shape::Genetic);
        refuse_idle(&[
            ("--penalty", self.penalty.is_some(), is_long || is_connected, "--shape ellipse, rectangle, flexible, tree, annealing or genetic"),
            ("--generations", self.generations.is_some(), self.shape == Shape::Genetic, "--shape genetic"),
            ("--max-short-radius", self.max_short_radius.is_some(), is_long, "--shape ellipse or rectangle"),
            ("--restricted", self.restricted.is_some(), self.shape == Shape::Flexible, "--shape flexible"),
            ("--among-nearest", self.among_nearest.is_some(), self.shape == Shape::Subsets, "--shape subsets"),
        ])?;
        if !is_connected && self.graph.is_given() {
            run.warn("these zones use no neighbours; --shape flexible does");
        }
        self.file().map_or(Ok(()), |file| run.reading(file))
    }

    pub fn apply(
        &self,
        scan: Scan<'static>,
        data: &Data<'_>,
        max_areas: Option<usize>,
        seed: u64,
    ) -> Result<Scan<'static>> {
        let graph = || self.graph.load(data);
        Ok(match (self.shape, self.file()) {
            (_, Some(file)) if self.distances.is_some() => scan.zones(data.network(file)?),
            (_, Some(file)) if self.distance_table.is_some() => scan.zones(data.distances(file)?),
            (_, Some(file)) if self.hierarchy.is_some() => {
                scan.hierarchy(&data.hierarchy(file)?)?
            }
            (_, Some(file)) => scan.zones(data.neighbour_order(file)?),
            (Shape::Circle, _) => scan,
            (Shape::Ellipse, _) => scan.zones(
                Ellipses::new()
                    .with(self.penalty, Ellipses::penalty)
                    .with(self.max_short_radius, Ellipses::max_short_radius),
            ),
            (Shape::Rectangle, _) => scan.zones(
                Rectangles::new()
                    .with(self.penalty, Rectangles::penalty)
                    .with(self.max_short_radius, Rectangles::max_short_radius),
            ),
            (Shape::Flexible, _) => {
                let zones = Flexible::new(&graph()?, max_areas.unwrap_or(FLEXIBLE_AREAS))
                    .with(self.restricted, Flexible::restricted);
                scan.zones(self.penalised(zones, Flexible::penalty, data)?)
            }
            (Shape::Tree, _) => {
                let zones = SpanningTree::new(&graph()?);
                scan.zones(self.penalised(zones, SpanningTree::penalty, data)?)
            }
            (Shape::Annealing, _) => {
                let zones = Annealing::new(&graph()?).seed(seed);
                scan.zones(self.penalised(zones, Annealing::penalty, data)?)
            }
            (Shape::Genetic, _) => {
                let zones = Genetic::new(&graph()?)
                    .seed(seed)
                    .with(self.generations, Genetic::generations);
                scan.zones(self.penalised(zones, Genetic::penalty, data)?)
            }
            (Shape::Subsets, _) => {
                scan.zones(Subsets::new().with(self.among_nearest, Subsets::among_nearest))
            }
        })
    }

    fn penalised<F>(
        &self,
        zones: F,
        penalise: fn(F, Compactness, f64) -> F,
        data: &Data<'_>,
    ) -> Result<F> {
        Ok(match self.penalty {
            Some(exponent) => penalise(zones, compactness(data, "--penalty")?, exponent),
            None => zones,
        })
    }
}

/// The compactness of the data's polygons, which `flag` asked for.
pub fn compactness(data: &Data<'_>, flag: &str) -> Result<Compactness> {
    let rule = format!("given for {flag}, since compactness is measured on the areas' polygons");
    let missing = || Error::invalid_setting("--boundaries", "missing", rule);
    Ok(Compactness::new(&data.boundaries()?.ok_or_else(missing)?))
}
