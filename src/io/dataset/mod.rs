//! One way from files to a study.
//!
//! Reading opens each file as a `sheet`, chooses the `keys`, `sift`s the rows and `join`s the
//! files. A method then asks for a view: the `amounts` and the `clock` of a file make its `layout`,
//! a `plan` divides the study into the `periods` of a `timeline`, and a `frame` puts the `cases` in
//! them. The `exposure` adds the people, which makes a `cube`.

mod amounts;
mod cases;
mod clock;
mod codes;
mod counts;
mod cube;
mod exposure;
mod frame;
mod graph;
mod join;
mod joined;
mod keys;
mod layout;
mod load;
mod log;
mod options;
mod periods;
mod places;
mod plan;
mod sheet;
mod sift;
#[cfg(feature = "plot")]
mod standard;
mod strays;
mod summary;
mod sums;
#[cfg(all(test, feature = "bayes", feature = "plot"))]
mod tests;
mod timeline;
mod totals;
mod values;

pub use joined::Dataset;
pub use options::{DatasetBuilder, Skip};
pub use summary::{InputFile, InputSummary};
pub use values::Rows;
