//! Which areas might be a cluster, and how much does one stand out?
//!
//! A [`Zone`] is a set of areas. A [`ZoneFamily`] names all the zones that a scan tries, and a
//! [`ZoneScore`] scores each from its counts. The built-in shapes are in [`scan`](crate::scan).

mod category_scores;
mod continuous_scores;
mod counts;
mod family;
mod growth;
mod likelihood;
mod list;
mod map;
mod route;
mod score;
mod scorer;
mod set;
mod streams;
mod timeline;
mod walk;

pub use category_scores::{MultinomialLlr, OrdinalLlr};
pub(crate) use continuous_scores::{ExponentialLlr, NormalLlr};
pub use counts::{Direction, ZoneCounts};
pub use family::ZoneFamily;
pub(crate) use likelihood::deviance;
pub use likelihood::{BernoulliLlr, ExpectationLlr, PoissonLlr};
pub use list::ZoneList;
pub(crate) use list::left_out;
pub(crate) use map::{Layout, Map, rounded};
pub use route::Ellipse;
pub(crate) use route::{PackedRoute, Route, Step};
pub use score::{Measure, ZoneScore};
pub(crate) use scorer::{Admission, Ceiling, Scorer, relative_risk};
pub use set::Zone;
pub use streams::StreamRule;
pub(crate) use streams::StreamScores;
pub(crate) use timeline::{Column, Planes, Timeline, Window};
pub(crate) use walk::Limits;
pub use walk::{Ties, Walk};
