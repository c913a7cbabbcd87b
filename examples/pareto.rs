//! The trade between strength and compactness in North Carolina's sudden infant deaths.

use episcan::scan::ParetoScan;
use episcan::{MonteCarlo, datasets};

fn main() -> episcan::Result<()> {
    let study = datasets::north_carolina()?.study()?;
    let result = ParetoScan::new(&study).run(&MonteCarlo::new(999))?;
    println!("{result}");
    for knee in result.front.iter().filter(|point| point.is_knee) {
        println!(
            "Knee at occupation {:.2}: {}",
            knee.occupation,
            knee.areas.join(" ")
        );
    }
    Ok(())
}
