//! Independent counts with known means.

use super::NullModel;
use super::discrete::Discrete;
use super::rng::ReplicateRng;
use super::tables::Tables;
use crate::check;
use crate::error::Result;
use crate::number::Number;
use crate::study::{Baseline, Study};

/// Each area's count is Poisson with its own mean, so the total varies.
///
/// It fits when the means are known from outside the data. When they were scaled to the observed
/// total, [`Multinomial`](super::Multinomial) is the right null.
///
/// ```
/// use episcan::null::{NullModel, Poisson, ReplicateRng};
///
/// let study = episcan::datasets::new_york()?.study()?;
/// let map = Poisson::of(&study).draw(&mut ReplicateRng::new(1, 0));
/// assert!((map.iter().sum::<f64>() - 592.0).abs() < 100.0);
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Poisson {
    means: Vec<f64>,
    tables: Option<Tables>,
}

impl Poisson {
    /// Means from a study: its expected counts as given if it has them, else its population at
    /// the map's own rate.
    pub fn of(study: &Study) -> Self {
        Self::with_means(match study.kind() {
            Baseline::Expected => study.baseline().to_vec(),
            Baseline::Population | Baseline::Trials => study.expected().to_vec(),
        })
    }

    /// Each area's mean count, which may be 0.
    ///
    /// # Errors
    /// If a mean is negative or not finite.
    pub fn new(means: impl IntoIterator<Item: Number>) -> Result<Self> {
        let means = check::collect(means);
        check::amounts("the mean count", &means)?;
        Ok(Self::with_means(means))
    }

    fn with_means(means: Vec<f64>) -> Self {
        let tables = Tables::new(means.iter().copied().map(Discrete::poisson));
        Self { means, tables }
    }
}

impl NullModel for Poisson {
    fn cells(&self) -> usize {
        self.means.len()
    }

    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        if let Some(tables) = &self.tables {
            tables.fill(rng, cases);
            return;
        }
        for (count, &mean) in cases.iter_mut().zip(&self.means) {
            *count = Discrete::poisson(mean).draw(rng);
        }
    }

    fn name(&self) -> String {
        "Poisson".into()
    }
}
