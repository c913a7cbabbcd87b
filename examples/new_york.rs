//! Scans the New York leukaemia data for clusters.

use episcan::{MonteCarlo, Scan, datasets};

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let result = Scan::circular(&study)
        .clusters(5)
        .run(&MonteCarlo::new(9_999))?;
    println!("{result}");
    Ok(())
}
