//! A map of clusters.

use super::basemap::{self, Basemap, Placed};
use super::numbered::Numbered;
use super::svg::{self, Anchor, Canvas, Figure, INK, Key, PALETTE, Pixel, WIDTH};
use crate::error::Result;
use crate::zone::Zone;

/// The colour of clusters after the palette's last, which their numbers tell apart.
const FURTHER: &str = "#b9a58c";
/// Where a map has low clusters, these colours tell the high from the low.
const WARM: [&str; 3] = [PALETTE[0], PALETTE[3], PALETTE[4]];
const COOL: [&str; 3] = [PALETTE[1], PALETTE[5], PALETTE[2]];
const MOST_SOURCE_LABELS: usize = 20;

/// A map of numbered clusters, on polygons or points. Where they overlap, the first is on top.
///
/// ```
/// use episcan::datasets;
/// use episcan::plot::ClusterMap;
///
/// let counties = datasets::north_carolina()?;
/// let map = ClusterMap::new(&counties.locations)
///     .cluster_of_ids("The north-east", ["37015", "37083", "37091", "37131"])
///     .draw()?;
/// assert!(map.svg().contains("Cluster 1: The north-east"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ClusterMap {
    basemap: Basemap,
    clusters: Numbered,
    is_low: Vec<bool>,
    sources: Vec<(String, [f64; 2])>,
    title: String,
}

impl ClusterMap {
    /// A map with no cluster yet.
    pub fn new(basemap: impl Into<Basemap>) -> Self {
        Self {
            basemap: basemap.into(),
            clusters: Numbered::new(),
            is_low: Vec::new(),
            sources: Vec::new(),
            title: String::new(),
        }
    }

    /// Adds a result's cluster, or any indices. The basemap must be in the order of the study.
    /// The legend reads "Cluster 1: label".
    #[must_use]
    pub fn cluster(mut self, label: impl Into<String>, zone: impl Zone) -> Self {
        self.clusters.push(label.into(), zone.indices());
        self
    }

    /// Adds a cluster by its areas' ids, as results give them. The basemap may be in any order.
    #[must_use]
    pub fn cluster_of_ids(
        mut self,
        label: impl Into<String>,
        ids: impl IntoIterator<Item: ToString>,
    ) -> Self {
        self.clusters.push_ids(label.into(), ids);
        self
    }

    /// Says of each cluster whether it is low, so that no cluster of low risk is red.
    #[cfg(feature = "io")]
    pub(crate) fn low(mut self, is_low: impl Iterator<Item = bool>) -> Self {
        self.is_low = is_low.collect();
        self
    }

    /// Marks a suspected source, in the basemap's coordinates. Up to 20 are labelled.
    #[must_use]
    pub fn source(mut self, label: impl Into<String>, point: [f64; 2]) -> Self {
        self.sources.push((label.into(), point));
        self
    }

    /// The first cluster's number, for a map of part of a list. The default is 1.
    #[must_use]
    pub fn numbered_from(mut self, first: u32) -> Self {
        self.clusters.first_number = first;
        self
    }

    /// The heading over the map.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Draws the map.
    ///
    /// # Errors
    /// If a cluster is empty or has an area that the basemap lacks, or a source's coordinates are
    /// impossible.
    pub fn draw(&self) -> Result<Figure> {
        let clusters = self.clusters.on(&self.basemap)?;
        let sources: Vec<[f64; 2]> = self.sources.iter().map(|source| source.1).collect();
        for &source in &sources {
            basemap::check_source(self.basemap.system(), source)?;
        }
        let mut canvas = Canvas::new(&self.title);
        let top = canvas.top;
        let placed = self.basemap.place(&mut canvas, &sources)?;

        let remark = |area: usize| clusters.remark(area);
        let plain = if placed.has_polygons() {
            "#f3f3f0"
        } else {
            "#d4d4d4"
        };
        placed.paint(
            &mut canvas,
            &Vec::from_iter(clusters.outside().map(|area| (area, plain))),
            &remark,
        );
        for (index, areas) in clusters.shown.iter().enumerate().rev() {
            if placed.has_polygons() {
                placed.rim(&mut canvas, areas, INK, 1.2);
            }
            let painted = Vec::from_iter(areas.iter().map(|&area| (area, self.colour(index))));
            placed.paint(&mut canvas, &painted, &remark);
        }

        clusters.badges(&mut canvas, &placed, top);
        self.mark_sources(&mut canvas, &placed);
        self.legend(&mut canvas);
        Ok(canvas.finish())
    }

    fn mark_sources(&self, canvas: &mut Canvas, placed: &Placed<'_>) {
        let places = Vec::from_iter(
            self.sources
                .iter()
                .map(|source| placed.projection.at(source.1)),
        );
        places.iter().for_each(|&place| canvas.cross(place));
        if places.len() > MOST_SOURCE_LABELS {
            return;
        }
        // Each label's middle and half width. It takes the first spot that clears the others.
        let mut taken: Vec<(Pixel, f64)> = places.iter().map(|&place| (place, 5.0)).collect();
        for ((label, _), [x, y]) in self.sources.iter().zip(places) {
            let label = svg::shorten(label, 30);
            let half = svg::CHARACTER * label.chars().count() as f64 / 2.0;
            let spots = [12.0, -12.0, 0.0, 26.0, -26.0]
                .map(|dy| [[x + 8.0 + half, y + dy], [x - 8.0 - half, y + dy]]);
            let is_free = |spot: &&Pixel| {
                let clears = |(other, width): &(Pixel, f64)| {
                    (other[0] - spot[0]).abs() > half + width || (other[1] - spot[1]).abs() > 12.0
                };
                (half..WIDTH - half).contains(&spot[0]) && taken.iter().all(clears)
            };
            let spot = *spots
                .as_flattened()
                .iter()
                .find(is_free)
                .unwrap_or(&spots[0][0]);
            canvas.label([spot[0], spot[1] + 4.5], Anchor::Middle, INK, &label);
            taken.push((spot, half));
        }
    }

    fn legend(&self, canvas: &mut Canvas) {
        let key = |index| Key::Patch(svg::edged(self.colour(index)));
        self.clusters.legend(canvas, key);
        if !self.sources.is_empty() {
            canvas.legend(&[(Key::Cross, "Source".into())]);
        }
    }

    fn colour(&self, index: usize) -> &'static str {
        if !self.is_low.contains(&true) {
            return PALETTE.get(index).copied().unwrap_or(FURTHER);
        }
        let is_low = self.is_low[index];
        let alike = self.is_low[..index].iter().filter(|&&own| own == is_low);
        let colours = if is_low { COOL } else { WARM };
        colours[alike.count() % colours.len()]
    }
}
