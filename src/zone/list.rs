//! A family of zones given one by one.

use super::family::ZoneFamily;
use super::set::Zone;
use super::walk::Walk;
use crate::check;
use crate::error::{Error, Result};
use crate::geography::Locations;
use crate::text;
use crate::warning::{Warning, WarningKind};

/// The user's own list of zones, such as health districts or water supply areas.
///
/// A zone that is beyond the scan's limits on size is not tried, and the result warns of it.
///
/// ```
/// use episcan::zone::ZoneList;
/// use episcan::{MonteCarlo, Scan};
///
/// // The eight counties of the New York data: a tract's code begins with its county's.
/// let study = episcan::datasets::new_york()?.study()?;
/// let tracts: Vec<usize> = (0..study.areas()).collect();
/// let id = |&tract: &usize| study.locations().id(tract);
/// let counties = ZoneList::new(tracts.chunk_by(|a, b| id(a)[..5] == id(b)[..5]));
/// let result = Scan::circular(&study).zones(counties).run(&MonteCarlo::new(999))?;
/// assert!(result.clusters[0].areas[0].starts_with("36023")); // Cortland County
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ZoneList(Vec<Vec<usize>>);

impl ZoneList {
    /// The family of these zones' areas. Any periods of theirs are ignored: a space-time scan
    /// tries each zone over every span.
    pub fn new(zones: impl IntoIterator<Item: Zone>) -> Self {
        Self(
            zones
                .into_iter()
                .map(|zone| zone.indices().to_vec())
                .collect(),
        )
    }
}

impl ZoneFamily for ZoneList {
    fn walk(&self, centre: usize, walk: &mut Walk<'_>) -> Result<()> {
        walk.add_zone(&self.0[centre]);
        Ok(())
    }

    fn centres(&self, _locations: &Locations) -> usize {
        self.0.len()
    }

    fn check(&self, locations: &Locations) -> Result<()> {
        if self.0.iter().all(Vec::is_empty) {
            return Err(Error::invalid_setting(
                "the list of zones",
                "empty",
                "at least one zone of some areas",
            ));
        }
        for (index, zone) in self.0.iter().enumerate() {
            if let Some(&area) = zone.iter().find(|&&area| area >= locations.areas()) {
                let setting = format!("an area of the zone at index {index}");
                return check::area_index(&setting, area, locations.areas());
            }
        }
        Ok(())
    }

    fn warnings(&self, walk: &mut Walk<'_>) -> Vec<Warning> {
        left_out(&self.0, |index| format!("index {index}"), walk)
    }

    fn name(&self) -> String {
        format!("{} listed zones", self.0.len())
    }
}

/// A warning that names the zones beyond the scan's limits, if there are any.
pub(crate) fn left_out(
    zones: &[Vec<usize>],
    name: impl Fn(usize) -> String,
    walk: &mut Walk<'_>,
) -> Vec<Warning> {
    let is_left_out = |&index: &usize| !walk.add_zone(&zones[index]);
    let names: Vec<String> = (0..zones.len()).filter(is_left_out).map(name).collect();
    let message = format!(
        "{} of the {} zones {} beyond the limits on size and {} not tried ({}); raise the limits \
         to try them",
        names.len(),
        zones.len(),
        text::by_number(names.len(), ["is", "are"]),
        text::by_number(names.len(), ["was", "were"]),
        text::some_ids(&names)
    );
    Vec::from_iter((!names.is_empty()).then(|| Warning::new(WarningKind::LeftOut, message)))
}
