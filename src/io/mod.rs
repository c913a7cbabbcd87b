//! Reads the files that people have, and writes results.
//!
//! | Task | Use |
//! | --- | --- |
//! | Go from cases, a population and a map to a study | [`Dataset`] |
//! | Read CSV, TSV, xlsx, GeoJSON or a shapefile | [`Table::read`], or a [`Reader`] to settle what a file leaves open |
//! | Find a column by name, or by its usual names | [`Table::column`], [`Table::find`] |
//! | Join files by id; arrange long form by strata or periods | [`RowGroups`], [`Table::rows_by`], [`Table::sum_by`] |
//! | Get polygons and centroids | [`Table::boundaries`] |
//! | Read or write neighbours | [`Reader::gal`], [`to_gal`] |
//! | Run an analysis from SaTScan's files | [`satscan`] |
//! | Write CSV or GeoJSON | [`Records`], [`write_file`] |
//!
//! ```
//! use episcan::io::{Reader, Role};
//! use episcan::{Locations, Study};
//!
//! let file = "Código;Latitude;Longitude;Casos;População\n\
//!             0101;-19,92;-43,94;12;2.315.560\n\
//!             0102;-21,76;-43,35;7;540.756\n";
//! let table = Reader::new().table_from_bytes("casos.csv", file.as_bytes())?;
//! let numbers = |role| table.require(role)?.numbers();
//! let points = numbers(Role::Lon)?.into_iter().zip(numbers(Role::Lat)?);
//! let locations = Locations::lon_lat(points.map(<[f64; 2]>::from))?
//!     .with_ids(table.require(Role::Id)?.ids()?)?;
//! let study = Study::poisson(locations, numbers(Role::Cases)?, numbers(Role::Population)?)?;
//! assert_eq!(study.locations().id(0), "0101");
//! assert_eq!(study.baseline(), [2_315_560.0, 540_756.0]);
//! # Ok::<(), episcan::Error>(())
//! ```

mod archive;
mod column;
mod crs;
mod dataset;
mod dates;
mod dbase;
mod delimited;
mod encoding;
mod footer;
mod formats;
mod gal;
mod geojson;
#[cfg(feature = "geopackage")]
mod geopackage;
mod grid;
mod groups;
mod layout;
mod numbers;
mod periods;
mod reader;
mod records;
mod roles;
pub mod satscan;
mod scan_inputs;
mod shape;
mod shapefile;
mod shapes;
mod source;
mod table;
mod time_cells;
mod times;
mod values;
mod workbook;
mod write;

pub use column::Column;
pub use dataset::{Dataset, DatasetBuilder, InputFile, InputSummary, Rows, Skip};
pub use dates::DateOrder;
pub use gal::to_gal;
pub use groups::RowGroups;
pub use numbers::Decimal;
pub use periods::{TimeUnit, WeekStart};
pub use reader::Reader;
pub use records::Records;
pub use roles::Role;
pub use table::Table;
pub use write::write_file;
