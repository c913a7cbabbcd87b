//! Runs an analysis that was set up for SaTScan, from its own files.
//!
//! [`Parameters`] reads a `.prm` file, and loads the case, control, population, coordinates and
//! grid files that it names into an [`Analysis`]. The scan follows SaTScan's rules for ties and
//! secondary clusters, so the clusters and their statistics are SaTScan's, and the p-values agree
//! within Monte Carlo error. A setting that is not supported and could change the answer is
//! refused by name; `docs/satscan-files.md` lists them.
//!
//! ```
//! use episcan::MonteCarlo;
//! use episcan::io::satscan::Parameters;
//!
//! let analysis = Parameters::read("examples/data/north-carolina.prm")?
//!     .set("MaxSpatialSizeInPopulationAtRisk", 25)
//!     .load()?;
//! let result = analysis.scan().run(&MonteCarlo::new(analysis.replicates()))?;
//! assert_eq!(result.total_cases, 1503.0);
//! assert!(result.clusters[0].p_value < 0.05);
//! # Ok::<(), episcan::Error>(())
//! ```

mod analysis;
mod calendar;
mod lines;
mod parameters;
mod places;
mod population;
mod records;
mod settings;
mod support;

pub use analysis::Analysis;
pub use parameters::Parameters;
