//! A null model of your own: is there a cluster that differences between counties do not explain?

use episcan::null::{Multinomial, NullModel, ReplicateRng};
use episcan::{MonteCarlo, Scan, Study, datasets};

/// Each county keeps its own total of cases, spread over its tracts by population.
struct WithinCounties(Vec<Multinomial>);

impl WithinCounties {
    /// The tracts come county by county, and a tract's code begins with its county's.
    fn of(study: &Study) -> episcan::Result<Self> {
        let tracts: Vec<usize> = (0..study.areas()).collect();
        let id = |tract: &usize| study.locations().id(*tract);
        let counties = tracts
            .chunk_by(|a, b| id(a)[..5] == id(b)[..5])
            .map(|county| {
                let cases = county.iter().map(|&tract| study.cases()[tract]).sum();
                Multinomial::new(county.iter().map(|&tract| study.baseline()[tract]), cases)
            });
        counties.collect::<episcan::Result<_>>().map(Self)
    }
}

impl NullModel for WithinCounties {
    fn cells(&self) -> usize {
        self.0.iter().map(NullModel::cells).sum()
    }

    fn sample(&self, rng: &mut ReplicateRng, mut cases: &mut [f64]) {
        for county in &self.0 {
            let (own, rest) = cases.split_at_mut(county.cells());
            county.sample(rng, own);
            cases = rest;
        }
    }

    fn name(&self) -> String {
        "within-county".into()
    }
}

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let scan = Scan::circular(&study).clusters(3);
    println!(
        "{}",
        scan.run_under(&WithinCounties::of(&study)?, &MonteCarlo::new(9_999))?
    );
    Ok(())
}
