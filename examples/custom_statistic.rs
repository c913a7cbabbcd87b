//! A statistic of your own, the largest standardised excess of any tract, gets both p-values.

use episcan::null::Multinomial;
use episcan::{MonteCarlo, datasets, from_fn};

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let worst = from_fn(|cases| {
        let tracts = cases.iter().zip(study.expected());
        tracts.map(|(y, e)| (y - e) / e.sqrt()).fold(0.0, f64::max)
    });
    let test = MonteCarlo::new(9_999).test(&worst, &Multinomial::of(&study), study.cases())?;
    println!("rank p = {}, Gumbel p = {}", test.p_value(), test.gumbel()?);
    Ok(())
}
