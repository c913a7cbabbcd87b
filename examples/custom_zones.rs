//! A zone family of your own: squares, for data reported by grid cell.

use episcan::zone::{Walk, ZoneFamily};
use episcan::{MonteCarlo, Scan, datasets};

/// Upright squares of every size about each area.
struct Squares;

impl ZoneFamily for Squares {
    fn walk(&self, centre: usize, walk: &mut Walk) -> episcan::Result<()> {
        let points = walk.locations().points();
        let [x, y] = points[centre];
        let reach = |area: &usize| {
            (points[*area][0] - x)
                .abs()
                .max((points[*area][1] - y).abs())
        };
        let mut areas: Vec<usize> = (0..points.len()).collect();
        areas.sort_by(|a, b| reach(a).total_cmp(&reach(b)));
        for ring in areas.chunk_by(|a, b| reach(a) == reach(b)) {
            // The walk refuses an area that would pass the scan's limits on size.
            if !ring.iter().all(|&area| walk.add(area)) {
                break;
            }
            walk.mark();
        }
        Ok(())
    }

    fn name(&self) -> String {
        "squares".into()
    }
}

fn main() -> episcan::Result<()> {
    let study = datasets::new_york()?.study()?;
    let scan = Scan::circular(&study).zones(Squares).clusters(3);
    println!("{}", scan.run(&MonteCarlo::new(9_999))?);
    Ok(())
}
