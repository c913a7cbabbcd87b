//! Validated counts and observations on a map.

mod adjustment;
mod categories;
mod cells;
mod dispersion;
mod individuals;
mod panel;
mod spatial;
mod tally;

pub use adjustment::Adjustment;
pub use categories::Categories;
pub(crate) use cells::{Cells, Content, Fixed, Records, Weighting, column_sums, row_sums};
pub use dispersion::Dispersion;
pub use individuals::Individuals;
pub use panel::Panel;
pub(crate) use panel::view;
pub use spatial::{Baseline, Study};
pub(crate) use tally::{Margins, Tally};
