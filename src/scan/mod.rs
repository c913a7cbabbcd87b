//! Where is the cluster? Scan statistics try many zones and test the best.
//!
//! | To find | Use |
//! | --- | --- |
//! | a compact cluster | [`Scan::circular`] |
//! | a long one | [`Scan::zones`] with [`Ellipses`] |
//! | a connected one of any shape | [`Scan::zones`] with [`Flexible`], [`SpanningTree`] or [`Annealing`] |
//! | the trade between strength and compactness, with clusters in pieces | [`ParetoScan`] |
//! | an outbreak, past or present | [`Scan::space_time`], [`Scan::temporal`] |
//! | a place with another mix of subtypes or stages | [`Scan::multinomial`], [`Scan::ordinal`] |
//!
//! [`DataDriven`] judges a cluster only against chance clusters of its own size, and [`Power`]
//! compares scans on planted clusters.

mod builder;
mod cluster;
mod data_driven;
mod display;
mod hull;
mod observed;
mod outcome;
mod pareto;
mod power;
mod result;
mod run;
mod search;
mod settings;
mod shapes;
mod spans;
mod statistic;
mod vector;

pub use builder::Scan;
pub use cluster::{CategoryCount, Cluster, Span};
pub use data_driven::{DataDriven, SizeCriticalValues, SizeTest};
pub use outcome::ScanOutcome;
pub use pareto::{
    Band, FractionFront, Isoline, ParetoPoint, ParetoResult, ParetoScan, ParetoSet, ParetoSettings,
};
pub use power::{Power, PowerResult};
pub use result::{CriticalValues, ScanResult};
pub use settings::{ScanSettings, Secondary};
pub use shapes::{Annealing, Circles, Ellipses, Flexible, SpanningTree};
pub use statistic::ScanStatistic;
