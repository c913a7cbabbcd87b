//! Where is the cluster? Scan statistics try many zones and test the best.
//!
//! | To find | Use |
//! | --- | --- |
//! | a compact cluster | [`Scan::circular`] |
//! | a long one | [`Scan::zones`] with [`Ellipses`] or [`Rectangles`] |
//! | each area's chance of being in the one cluster | [`AveragedScan`] |
//! | a connected one of any shape | [`Scan::zones`] with [`Flexible`], [`SpanningTree`], [`Annealing`] or [`Genetic`] |
//! | the trade between strength and compactness, with clusters in pieces | [`ParetoScan`] |
//! | an outbreak, past or present | [`Scan::space_time`], [`Scan::temporal`] |
//! | a place with another mix of subtypes or stages | [`Scan::multinomial`], [`Scan::ordinal`] |
//! | high or low measurements, or short survival | [`Scan::normal`], [`Scan::exponential`] |
//! | a rise over a forecast, even of the whole map | [`Scan::expectation_based`] |
//! | an outbreak in several data streams | [`Scan::streams`] |
//! | a cluster by travel time, or along a network | [`Scan::zones`] with [`Network`], [`Distances`] or [`NeighbourOrder`] |
//! | a group of diagnoses, drugs or districts | [`Scan::hierarchy`] |
//! | a scattered set of areas | [`Scan::zones`] with [`Subsets`] |
//! | a cluster under a model of your own | [`Scan::sums`], [`Scan::score`] |
//!
//! [`Scan::tail`] gives p-values far below the least that replicates allow.
//! [`DataDriven`] judges a cluster only against chance clusters of its own size, and [`Power`]
//! compares methods on planted clusters.

mod analysis;
mod averaged;
mod builder;
mod by_size;
mod cluster;
mod data_driven;
mod dispersion;
pub(crate) mod display;
mod draw;
mod extent;
pub(crate) mod extrapolation;
mod gini;
mod hull;
mod inclusion;
mod models;
mod observed;
mod outcome;
mod pareto;
mod plain;
mod power;
mod prepared;
mod result;
mod routes;
mod run;
mod search;
mod secondary;
mod series;
mod settings;
mod shapes;
mod statistic;
mod tail;
mod vector;
mod warnings;

pub use averaged::{AreaChance, AveragedResult, AveragedScan};
pub use builder::Scan;
pub use cluster::{CategoryCount, Cluster, Inclusion, Span};
pub use data_driven::{DataDriven, SizeCriticalValues, SizeTest};
pub use gini::GiniClusters;
pub use outcome::ScanOutcome;
pub use pareto::{
    Band, FractionFront, Isoline, ParetoPoint, ParetoResult, ParetoScan, ParetoSet, ParetoSettings,
};
pub use power::{Power, PowerResult};
pub use result::{CriticalValues, ScanResult};
pub use settings::{ScanSettings, Secondary};
#[cfg(feature = "compactness")]
pub use shapes::Compactness;
pub use shapes::{
    Annealing, Circles, Distances, Ellipses, Flexible, Genetic, Hierarchy, NeighbourOrder, Network,
    Rectangles, Regularity, SpanningTree, Subsets,
};
pub use statistic::ScanStatistic;
pub use tail::TailEstimate;
