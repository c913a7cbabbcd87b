//! Numbered clusters, as a map of clusters and a choropleth both show them.

use std::collections::HashMap;

use super::basemap::{Basemap, Placed};
use super::svg::{self, Anchor, Canvas, INK, Key, MARGIN, Pixel, WIDTH};
use crate::error::{Error, Result};

const MOST_IN_LEGEND: usize = 12;
const BADGE_RADIUS: f64 = 9.0;

#[derive(Debug, Clone)]
pub(super) struct Numbered {
    clusters: Vec<(String, Members)>,
    pub(super) first_number: u32,
}

#[derive(Debug, Clone)]
enum Members {
    Indices(Vec<usize>),
    Ids(Vec<String>),
}

/// The clusters as areas of one basemap. An area in several belongs to the first.
#[derive(Debug)]
pub(super) struct Layers<'a> {
    numbered: &'a Numbered,
    members: Vec<Vec<usize>>,
    /// The areas that belong to each cluster.
    pub(super) shown: Vec<Vec<usize>>,
    owners: Vec<Option<usize>>,
}

impl Numbered {
    pub(super) fn new() -> Self {
        Self {
            clusters: Vec::new(),
            first_number: 1,
        }
    }

    pub(super) fn push(&mut self, label: String, areas: &[usize]) {
        self.clusters
            .push((label, Members::Indices(areas.to_vec())));
    }

    pub(super) fn push_ids(&mut self, label: String, ids: impl IntoIterator<Item: ToString>) {
        let ids = ids.into_iter().map(|id| id.to_string()).collect();
        self.clusters.push((label, Members::Ids(ids)));
    }

    pub(super) fn on(&self, basemap: &Basemap) -> Result<Layers<'_>> {
        let members = self.members(basemap)?;
        let (mut shown, mut owners) = (members.clone(), vec![None; basemap.areas()]);
        for (index, areas) in shown.iter_mut().enumerate() {
            areas.retain(|&area| *owners[area].get_or_insert(index) == index);
        }
        Ok(Layers {
            numbered: self,
            members,
            shown,
            owners,
        })
    }

    fn number(&self, index: usize) -> u64 {
        u64::from(self.first_number) + index as u64
    }

    fn members(&self, basemap: &Basemap) -> Result<Vec<Vec<usize>>> {
        let count = basemap.areas();
        let index: HashMap<String, usize> = (0..count).map(|a| (basemap.id(a), a)).collect();
        let resolve = |(label, members): &(String, Members)| {
            let cluster = format!("the cluster \"{label}\"");
            let areas: Vec<usize> = match members {
                Members::Indices(areas) => areas.clone(),
                Members::Ids(ids) if ids.iter().all(|id| index.contains_key(id)) => {
                    ids.iter().map(|id| index[id]).collect()
                }
                Members::Ids(ids) => {
                    return Err(Error::UnmatchedIds {
                        ids: ids
                            .iter()
                            .filter(|&id| !index.contains_key(id))
                            .cloned()
                            .collect(),
                        found_in: cluster,
                        missing_from: "the map".into(),
                    });
                }
            };
            match areas.iter().max() {
                None => Err(Error::invalid_setting(
                    cluster,
                    "empty",
                    "at least one area",
                )),
                Some(&area) if area >= count => {
                    let requirement = format!("below the map's {count} areas");
                    Err(Error::invalid_setting(
                        format!("an index in {cluster}"),
                        area,
                        requirement,
                    ))
                }
                Some(_) => Ok(areas),
            }
        };
        self.clusters.iter().map(resolve).collect()
    }

    pub(super) fn legend(&self, canvas: &mut Canvas, key: impl Fn(usize) -> Key) {
        for (index, (label, _)) in self.clusters.iter().enumerate().take(MOST_IN_LEGEND) {
            canvas.legend(&[(
                key(index),
                format!("Cluster {}: {label}", self.number(index)),
            )]);
        }
        if self.clusters.len() > MOST_IN_LEGEND {
            let [first, last] = [MOST_IN_LEGEND, self.clusters.len() - 1].map(|at| self.number(at));
            canvas.note(&format!(
                "Further clusters, from {first} to {last}, are numbered on the map."
            ));
        }
    }
}

impl Layers<'_> {
    /// The areas in no cluster.
    pub(super) fn outside(&self) -> impl Iterator<Item = usize> {
        (0..self.owners.len()).filter(|&area| self.owners[area].is_none())
    }

    /// An area's cluster, for its tooltip.
    pub(super) fn remark(&self, area: usize) -> Option<String> {
        self.owners[area].map(|index| format!("cluster {}", self.numbered.number(index)))
    }

    /// Numbers each cluster on a map that begins at `top`.
    pub(super) fn badges(&self, canvas: &mut Canvas, placed: &Placed<'_>, top: f64) {
        let mut taken: Vec<Pixel> = Vec::new();
        for (index, (all, shown)) in self.members.iter().zip(&self.shown).enumerate() {
            let areas = if shown.is_empty() { all } else { shown };
            let number = self.numbered.number(index);
            taken.push(badge(canvas, placed, areas, number, &taken, top));
        }
    }
}

/// Writes a cluster's number on it, or beside it if it would be hidden, and returns where.
fn badge(
    canvas: &mut Canvas,
    placed: &Placed<'_>,
    areas: &[usize],
    number: u64,
    taken: &[Pixel],
    top: f64,
) -> Pixel {
    let apart = |a: Pixel, b: Pixel| (a[0] - b[0]).hypot(a[1] - b[1]);
    let [[left, right], [upper, lower]] = placed.bounds(areas);
    let centre = [(left + right) / 2.0, (upper + lower) / 2.0];
    let middles = areas.iter().map(|&area| placed.middle(area));
    let target = middles
        .min_by(|&a, &b| apart(a, centre).total_cmp(&apart(b, centre)))
        .unwrap_or(centre);

    let size = (right - left).max(lower - upper);
    // On a point, a badge would hide the area itself.
    let is_roomy = placed.has_polygons() && size > 4.0 * BADGE_RADIUS;
    // It stands clear of a small cluster, and among the areas of a wide one.
    let clearance = if size > 8.0 * BADGE_RADIUS {
        0.0
    } else {
        size / 2.0
    };
    let reach = clearance + 1.5 * BADGE_RADIUS;
    let beside = [[1.0, -1.0], [-1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
        .map(|[dx, dy]| [target[0] + dx * reach, target[1] + dy * reach]);
    let is_free = |&[x, y]: &Pixel| {
        let inside = (MARGIN..WIDTH - MARGIN).contains(&x)
            && (top + BADGE_RADIUS..canvas.top - BADGE_RADIUS).contains(&y);
        inside
            && taken
                .iter()
                .all(|&other| apart(other, [x, y]) > 2.2 * BADGE_RADIUS)
    };
    let mut spots = is_roomy.then_some(target).into_iter().chain(beside);
    let spot = spots.find(is_free).unwrap_or(target);
    canvas.line([target, spot], &svg::stroke(INK, 1.0));
    canvas.circle(
        spot,
        BADGE_RADIUS,
        &format!(r##"fill="#fff" stroke="{INK}""##),
    );
    let font = [12.0, 10.0, 7.5][(number.max(1).ilog10() as usize).min(2)];
    let bold = format!(r#"font-size="{font}" font-weight="bold""#);
    canvas.text(
        [spot[0], spot[1] + 0.36 * font],
        Anchor::Middle,
        &bold,
        &number.to_string(),
    );
    spot
}
