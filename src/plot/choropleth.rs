//! A map coloured by value.

use super::basemap::Basemap;
use super::chart::{DRAWABLE, LARGEST};
use super::numbered::Numbered;
use super::scale::Scale;
use super::svg::{self, Canvas, Figure, INK, Key};
use crate::check;
use crate::error::Result;
use crate::number::{self, Number, OptionalNumber};
use crate::zone::Zone;

const MISSING: &str = "#8f8f8f";

/// A map of one value for each area, on polygons or points.
///
/// ```
/// use episcan::datasets;
/// use episcan::plot::{Choropleth, Scale};
/// use episcan::rates::Smr;
///
/// let study = datasets::north_carolina()?.study()?;
/// let ratios = Smr::of(&study).run()?.ratios();
/// let map = Choropleth::with_gaps(study.locations(), &ratios)
///     .title("Sudden infant deaths, 1974-78")
///     .label("Observed over expected")
///     .scale(Scale::ratio(ratios.iter().flatten()))
///     .draw()?;
/// assert!(map.svg().contains("37007: 4.726"));
/// # Ok::<(), episcan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Choropleth {
    basemap: Basemap,
    values: Vec<Option<f64>>,
    scale: Option<Scale>,
    /// The colour and the name of the areas with no value.
    gaps: [&'static str; 2],
    outlines: Numbered,
    title: String,
    label: String,
}

impl Choropleth {
    /// With the values in the order of the basemap's areas.
    pub fn new(basemap: impl Into<Basemap>, values: impl IntoIterator<Item: Number>) -> Self {
        Self::with_gaps(basemap, check::collect(values).into_iter().map(Some))
    }

    /// As [`Choropleth::new`], with areas that have no value in grey.
    pub fn with_gaps(
        basemap: impl Into<Basemap>,
        values: impl IntoIterator<Item: OptionalNumber>,
    ) -> Self {
        Self {
            basemap: basemap.into(),
            values: number::options(values),
            scale: None,
            gaps: [MISSING, "No value"],
            outlines: Numbered::new(),
            title: String::new(),
            label: String::new(),
        }
    }

    /// The classes and their colours. The default is [`Scale::sequential`] of the values.
    #[must_use]
    pub fn scale(mut self, scale: Scale) -> Self {
        self.scale = Some(scale);
        self
    }

    /// Leaves white, under this name, the areas with no value: they are not missing, but not shown.
    #[cfg(feature = "io")]
    pub(crate) fn blank_gaps(mut self, name: &'static str) -> Self {
        self.gaps = ["#fff", name];
        self
    }

    /// Outlines and numbers a result's cluster, or any indices, to compare a scan with a map of
    /// risk. The legend reads "Cluster 1: label". Where clusters overlap, the first is on top.
    ///
    /// ```
    /// use episcan::plot::Choropleth;
    /// use episcan::smoothing::EmpiricalBayes;
    /// use episcan::{MonteCarlo, Scan};
    ///
    /// let study = episcan::datasets::north_carolina()?.study()?;
    /// let scan = Scan::circular(&study).run(&MonteCarlo::new(99))?;
    /// let risks = EmpiricalBayes::global(&study).run()?.risks();
    /// let map = Choropleth::new(study.locations(), &risks).outline("Most likely", &scan.clusters[0]);
    /// assert!(map.draw()?.svg().contains("Cluster 1: Most likely"));
    /// # Ok::<(), episcan::Error>(())
    /// ```
    #[must_use]
    pub fn outline(mut self, label: impl Into<String>, zone: impl Zone) -> Self {
        self.outlines.push(label.into(), zone.indices());
        self
    }

    /// As [`outline`](Self::outline), by the areas' ids, for a basemap in any order.
    #[cfg(all(feature = "io", feature = "bayes"))]
    pub(crate) fn outline_of_ids(
        mut self,
        label: impl Into<String>,
        ids: impl IntoIterator<Item: ToString>,
    ) -> Self {
        self.outlines.push_ids(label.into(), ids);
        self
    }

    /// The heading over the map.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// What the values are, written over the legend.
    #[must_use]
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = label.into();
        self
    }

    /// Draws the map.
    ///
    /// # Errors
    /// If there is not one value and one name for each area, a value is not finite, the scale's
    /// breaks do not rise, or an outline has an area that the basemap lacks.
    pub fn draw(&self) -> Result<Figure> {
        let values = &self.values;
        check::length("the map's values", values.len(), self.basemap.areas())?;
        let scale = self
            .scale
            .clone()
            .unwrap_or_else(|| Scale::sequential(values.iter().flatten()));
        let filled: Vec<f64> = values.iter().map(|value| value.unwrap_or(0.0)).collect();
        check::each("the value", &filled, DRAWABLE, |value| {
            value.abs() <= LARGEST
        })
        .map_err(|error| self.basemap.name(error))?;
        scale.check()?;
        let outlines = self.outlines.on(&self.basemap)?;

        let mut canvas = Canvas::new(&self.title);
        let top = canvas.top;
        let placed = self.basemap.place(&mut canvas, &[])?;
        let colours = scale.colours();
        let painted = |area: usize| {
            let colour = values[area].map_or(self.gaps[0], |value| &colours[scale.class(value)]);
            (area, colour)
        };
        let remark = |area: usize| {
            let value = values[area].map_or_else(
                || self.gaps[1].to_lowercase(),
                |value| scale.describe(value),
            );
            let cluster = outlines.remark(area).map(|cluster| format!(", {cluster}"));
            Some(value + &cluster.unwrap_or_default())
        };
        // A point with no value must not hide one that has, so those go first.
        let (gaps, others): (Vec<_>, Vec<_>) =
            outlines.outside().partition(|&area| values[area].is_none());
        if !placed.has_edges() {
            placed.rim(&mut canvas, &gaps, "#b5b5b5", 0.5);
        }
        for areas in [gaps, others].into_iter().filter(|areas| !areas.is_empty()) {
            placed.paint(
                &mut canvas,
                &Vec::from_iter(areas.into_iter().map(painted)),
                &remark,
            );
        }
        for areas in outlines.shown.iter().rev() {
            // The white keeps the line clear of the darkest classes.
            placed.rim(&mut canvas, areas, "#fff", 3.2);
            placed.rim(&mut canvas, areas, INK, 2.2);
            let inside = Vec::from_iter(areas.iter().copied().map(painted));
            placed.paint(&mut canvas, &inside, &remark);
        }
        outlines.badges(&mut canvas, &placed, top);
        scale.legend(
            &mut canvas,
            &self.label,
            values.contains(&None).then_some(self.gaps),
        );
        let key = |_| Key::Patch(svg::stroke(INK, 2.0));
        self.outlines.legend(&mut canvas, key);
        Ok(canvas.finish())
    }
}
