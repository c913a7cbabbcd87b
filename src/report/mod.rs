//! A result as text, JSON, a table or a page, with what was read (features `io` and `plot`).
//!
//! Each command of `episcan` ends in a [`Document`]:
//!
//! | Command | In Rust |
//! | --- | --- |
//! | `scan`, `pareto` | [`Document::scan`], [`Document::pareto`] |
//! | `general`, `global`, `focused`, `local` | [`GeneralTests`], [`GlobalTests`], [`FocusedTests`], [`LocalTests`] |
//! | `rates` | [`RateTable`] |
//! | `smooth` | [`Document::empirical_bayes`], [`Document::smoothed`] |
//! | `map` | `Covariates` and `DiseaseMap`, or `Document::fit` (feature `bayes`) |
//!
//! ```
//! use episcan::io::Dataset;
//! use episcan::report::{Document, Format};
//! use episcan::{MonteCarlo, Scan};
//!
//! let data = Dataset::builder("examples/data/new-york.csv").read()?;
//! let result = Scan::circular(&data.study()?).run(&MonteCarlo::new(999))?;
//! let document = Document::scan(&result).data(&data);
//! assert!(document.render(Format::Text)?.contains("281 rows used"));
//! assert!(document.render(Format::Html)?.contains("unlikely to be chance"));
//! # Ok::<(), episcan::Error>(())
//! ```
//!
//! Messages spell a setting as the command does: `--circle-level` is the method `circle_level`.
//! The JSON fields stay in every release; the wording of text and pages may change.

mod classical;
mod document;
mod files;
mod format;
mod graph;
#[cfg(feature = "bayes")]
mod mapping;
mod places;
mod rates;
mod scan;
mod smoothing;
mod subject;
mod words;

pub use classical::{FocusedTests, GeneralTest, GeneralTests, GlobalTest, GlobalTests, LocalTests};
pub use document::Document;
pub use files::OutputFiles;
pub use format::Format;
#[cfg(feature = "bayes")]
pub use mapping::{Covariates, DiseaseMap, MapRows};
pub use rates::RateTable;
pub use smoothing::Quantity;
