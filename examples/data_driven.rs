//! Judges each New York cluster against chance clusters of its own size.

use episcan::scan::DataDriven;
use episcan::{MonteCarlo, Scan, datasets};

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let by_size = DataDriven::new().level(0.05).budget(100_000);
    let scan = Scan::circular(&study).clusters(3).data_driven(by_size);
    println!("{}", scan.run(&MonteCarlo::new(9_999))?);
    Ok(())
}
