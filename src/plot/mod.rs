//! Figures as SVG, and reports as one HTML page (feature `plot`).
//!
//! | To show | Use |
//! | --- | --- |
//! | where clusters are | [`ClusterMap`] |
//! | a value for each area, with clusters outlined | [`Choropleth`], with a [`Scale`] |
//! | which rates are beyond chance for their populations | [`Funnel`] |
//! | how unusual an observed statistic is | [`NullHistogram`] |
//! | how the bar for significance changes with a cluster's size | [`CriticalBySize`] |
//! | the trade between strength and compactness | [`ParetoFront`] |
//! | risk around a source | [`DistanceRisk`] |
//! | the shape of a posterior | [`Density`] |
//! | whether chains have mixed | [`Trace`] |
//! | all of these with tables and settings | [`Report`] |
//!
//! Each figure is set up, then drawn into a [`Figure`]. Maps take polygons
//! ([`Boundaries`](crate::geography::Boundaries)) or points ([`Locations`](crate::Locations)).
//! Every label is plain text: markup in a name is shown, never obeyed.
//!
//! ```
//! use episcan::datasets;
//! use episcan::plot::{Choropleth, Report, Scale};
//! use episcan::smoothing::EmpiricalBayes;
//!
//! let study = datasets::north_carolina()?.study()?;
//! let risks = EmpiricalBayes::global(&study).run()?.risks();
//! let map = Choropleth::new(study.locations(), &risks)
//!     .title("Smoothed relative risk")
//!     .scale(Scale::ratio(&risks))
//!     .draw()?;
//! let page = Report::new("Sudden infant deaths, 1974-78").figure(map).html();
//! assert!(page.contains("<svg"));
//! # Ok::<(), episcan::Error>(())
//! ```

mod basemap;
mod by_size;
mod chart;
mod choropleth;
mod clusters;
mod density;
mod distance;
mod funnel;
mod histogram;
mod numbered;
mod pareto;
mod projection;
mod report;
mod scale;
mod scatter;
#[cfg(feature = "io")]
mod series;
mod svg;
mod trace;

pub use basemap::Basemap;
pub use by_size::CriticalBySize;
pub use choropleth::Choropleth;
pub use clusters::ClusterMap;
pub use density::Density;
pub use distance::DistanceRisk;
pub use funnel::Funnel;
pub use histogram::NullHistogram;
pub use pareto::ParetoFront;
pub use report::Report;
pub use scale::Scale;
#[cfg(feature = "io")]
pub(crate) use series::time_series;
pub use svg::Figure;
pub use trace::Trace;
