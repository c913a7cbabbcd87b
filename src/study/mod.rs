//! Validated counts on a map.

mod categories;
mod cells;
mod panel;
mod spatial;

pub use categories::Categories;
pub(crate) use cells::{Cells, Columns};
pub use panel::Panel;
pub use spatial::{Baseline, Study};
