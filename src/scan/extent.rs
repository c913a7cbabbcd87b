//! The pointer from a large cluster to the smaller ones that it may hide.

use super::result::ScanResult;
use crate::text;
use crate::zone::deviance;

/// A cluster of this many areas, and this share of the expected cases, is too large to act on.
const LARGE: (usize, f64) = (20, 0.2);

impl ScanResult {
    /// A pointer to smaller clusters, if the first is significant and large. `name` spells an id.
    pub(crate) fn large_cluster(&self, name: impl Fn(&str) -> String) -> Option<String> {
        let cluster = self
            .clusters
            .first()
            .filter(|own| own.p_value <= 0.05 && own.name.is_none())?;
        let share = cluster.expected / self.total_cases;
        if cluster.area_cases.len() < LARGE.0 || share < LARGE.1 || !self.gini.is_empty() {
            return None;
        }
        // By likelihood ratio, since the highest ratio itself is some hamlet's.
        let strength = |slot: usize| {
            let (cases, expected) = (cluster.area_cases[slot], cluster.area_expected[slot]);
            match (cases > expected) == (cluster.cases > cluster.expected) {
                true => deviance(cases, expected),
                false => 0.0,
            }
        };
        let slot = (0..cluster.areas.len())
            .max_by(|&one, &other| strength(one).total_cmp(&strength(other)))?;
        let has_gini = cluster.span.is_none() && self.settings.overall_rate.is_none();
        Some(format!(
            "Cluster 1 is large: its {} areas may hide smaller and sharper clusters. The most marked \
             is {}, with {} where {:.1} were expected. To look inside, use {}.",
            cluster.areas.len(),
            name(&cluster.areas[slot]),
            text::counted(text::count(cluster.area_cases[slot]), "case"),
            cluster.area_expected[slot],
            if has_gini {
                "--gini, for Gini clusters"
            } else {
                "--max-reported-population"
            }
        ))
    }
}
