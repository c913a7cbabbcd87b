//! A scan's clusters, to be outlined on the map of exceedance.

use std::collections::{BTreeSet, HashSet};

use crate::bayes::Fit;
use crate::error::{Error, Result};
use crate::plot::Choropleth;
use crate::report::words::LEVEL;
use crate::scan::{Cluster, ScanResult};
use crate::text;

#[derive(Debug, Clone)]
pub(super) struct Clusters {
    /// Significant or not, strongest first.
    all: Vec<Cluster>,
    areas: usize,
    is_tested: bool,
}

impl Clusters {
    pub fn of(result: &ScanResult) -> Self {
        Self {
            all: result.clusters.clone(),
            areas: result.areas,
            is_tested: result.is_tested(),
        }
    }

    /// Fails unless the scan was tested, and could have been of the areas with these ids.
    pub fn check(&self, ids: &[String]) -> Result<()> {
        let known: HashSet<&String> = ids.iter().collect();
        let mut members = self.all.iter().flat_map(|cluster| &cluster.areas);
        let reason = match members.find(|id| !known.contains(id)) {
            Some(id) => {
                format!("the fit has no area {id:?}; scan the same areas, with the same ids")
            }
            None if self.areas != ids.len() => format!(
                "the scan has {} areas and the fit {}; scan the same areas",
                self.areas,
                ids.len()
            ),
            None if !self.is_tested => "the scan ran no replicates, so none is significant".into(),
            None => return Ok(()),
        };
        Err(Error::undefined("the outline of the clusters", reason))
    }

    fn significant(&self) -> impl Iterator<Item = &Cluster> {
        self.all.iter().filter(|cluster| cluster.p_value <= LEVEL)
    }

    /// The periods of the fit in which a significant cluster ends. The last stands in for a cluster
    /// whose periods are not the fit's.
    pub fn periods(&self, fit: &Fit) -> BTreeSet<usize> {
        let end = |cluster: &Cluster| {
            let last = &cluster.span.as_ref()?.last;
            fit.periods.iter().position(|period| period == last)
        };
        let latest = fit.periods.len().saturating_sub(1);
        let ends = self.significant().map(end);
        ends.map(|end| end.unwrap_or(latest)).collect()
    }

    pub fn caption(&self) -> String {
        match self.significant().next() {
            None => format!("The scan found no cluster with a p-value of {LEVEL} or less."),
            Some(_) => format!(
                "The scan's clusters with a p-value of {LEVEL} or less are outlined. The scan says \
                 whether a cluster is chance, and the colours say which of its areas are high. Both \
                 may rest on the same cases, and then neither confirms the other."
            ),
        }
    }

    pub fn outline(&self, map: Choropleth) -> Choropleth {
        self.significant().fold(map, |map, cluster| {
            map.outline_of_ids(label(cluster), &cluster.areas)
        })
    }
}

fn label(cluster: &Cluster) -> String {
    let when = cluster.span.as_ref().map(|span| match span.periods.len() {
        1 => format!("in {span}"),
        _ => span.to_string(),
    });
    let risk = cluster.relative_risk;
    let parts = [
        when,
        risk.map(|risk| format!("relative risk {risk:.2}")),
        Some(format!("p-value {}", text::p_value(cluster.p_value))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}
