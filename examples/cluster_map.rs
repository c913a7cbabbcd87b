//! Draws the map that the README shows:
//!
//! ```sh
//! cargo run --example cluster_map --features io,plot > docs/north-carolina.svg
//! ```

use episcan::io::Table;
use episcan::plot::ClusterMap;
use episcan::{MonteCarlo, Scan, datasets};

const OUTLINES: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/examples/data/north-carolina.geojson"
);

fn main() -> episcan::Result<()> {
    let study = datasets::north_carolina()?.study()?;
    let scan = Scan::circular(&study)
        .max_population(0.25)
        .run(&MonteCarlo::new(9_999))?;

    let outlines = Table::read(OUTLINES)?;
    let counties = outlines.boundaries(&outlines.column("id")?.groups()?)?;
    let mut map =
        ClusterMap::new(&counties).title("Sudden infant deaths in North Carolina, 1974-78");
    for cluster in scan
        .clusters
        .iter()
        .filter(|cluster| cluster.p_value <= 0.05)
    {
        let label = format!(
            "{} deaths where {:.1} were expected, p = {:.4}",
            cluster.cases, cluster.expected, cluster.p_value
        );
        map = map.cluster_of_ids(label, &cluster.areas);
    }
    print!("{}", map.draw()?);
    Ok(())
}
