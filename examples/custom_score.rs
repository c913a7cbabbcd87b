//! A zone score of your own gets secondary clusters, data-driven inference and the vector path.

use episcan::scan::DataDriven;
use episcan::zone::{ZoneCounts, ZoneScore};
use episcan::{MonteCarlo, Scan, datasets};

/// The squared Hellinger distance between observed and expected, inside and outside. It favours
/// larger zones than the likelihood ratio does.
struct Hellinger;

impl ZoneScore for Hellinger {
    fn score(&self, zone: &ZoneCounts) -> f64 {
        let distance = |a: f64, b: f64| (a.max(0.0).sqrt() - b.max(0.0).sqrt()).powi(2);
        let (expected, total) = (zone.expected(), zone.total_cases);
        distance(zone.cases, expected) + distance(total - zone.cases, total - expected)
    }

    fn is_convex(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        "Hellinger distance".into()
    }
}

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let scan = Scan::circular(&study).score(Hellinger).clusters(3);

    // A claim of convexity is worth checking once against the plain loop.
    let few = MonteCarlo::new(99);
    assert_eq!(scan.run(&few)?, scan.clone().plain_loop().run(&few)?);

    let scan = scan.data_driven(DataDriven::new().pooled());
    println!("{}", scan.run(&MonteCarlo::new(9_999))?);
    Ok(())
}
