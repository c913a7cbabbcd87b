//! What is known of the areas beyond their ids.

use std::collections::HashMap;

use super::words::counted;
use crate::error::Result;
use crate::geography::Locations;
use crate::io::Dataset;
use crate::plot::{Basemap, Report, Scale};
use crate::text;

#[derive(Debug)]
pub(super) struct Places<'a> {
    data: Option<&'a Dataset>,
    locations: Option<&'a Locations>,
    names: HashMap<&'a str, String>,
    breaks: Option<&'a [f64]>,
}

impl<'a> Places<'a> {
    pub(super) fn new(
        data: Option<&'a Dataset>,
        locations: Option<&'a Locations>,
        breaks: Option<&'a [f64]>,
    ) -> Self {
        let named = |data: &'a Dataset| {
            let ids = data.ids().iter().map(String::as_str);
            ids.zip(data.names().unwrap_or_default())
        };
        Self {
            data,
            locations: locations.filter(|locations| locations.has_coordinates()),
            names: data.into_iter().flat_map(named).collect(),
            breaks,
        }
    }

    /// The scale of a page's main maps: `usual`, or its colours with the reader's own breaks.
    pub(super) fn scale(&self, usual: Scale) -> Scale {
        match self.breaks {
            Some(breaks) => usual.recut(breaks),
            None => usual,
        }
    }

    /// Outlines or points, if anything says where the areas are.
    pub(super) fn basemap(&self) -> Result<Option<Basemap>> {
        match self.data {
            Some(data) if data.optional_locations()?.is_some() => data.basemap().map(Some),
            _ => Ok(self.locations.map(Basemap::from)),
        }
    }

    /// Adds maps if there can be any, and else says why there are none.
    pub(super) fn with_maps(
        &self,
        page: Report,
        add: impl FnOnce(Report, &Basemap) -> Result<Report>,
    ) -> Result<Report> {
        match self.basemap()? {
            Some(basemap) => add(page, &basemap),
            None => Ok(page.paragraph(
                "There are no maps, because no coordinates or boundaries were given \
                 (“episcan merge” takes them with --map).",
            )),
        }
    }

    /// Such as `Anson`, for an area that has a name besides its id.
    pub(super) fn own_name(&self, id: &str) -> Option<String> {
        let name = self.names.get(id)?;
        (!name.is_empty() && name != id).then(|| text::escaped(name))
    }

    /// Such as `Anson (37007)`, or the id alone.
    pub(super) fn name(&self, id: &str) -> String {
        self.own_name(id)
            .map_or(id.into(), |name| format!("{name} ({id})"))
    }

    pub(super) fn listed(&self, ids: &[String], separator: &str) -> String {
        Vec::from_iter(ids.iter().map(|id| self.name(id))).join(separator)
    }

    /// Such as `Anson (37007) and 3 other areas`.
    pub(super) fn briefly(&self, ids: &[String]) -> String {
        match ids {
            [first, _, _, ..] => {
                let others = counted(ids.len() as f64 - 1.0, "other area");
                format!("{} and {others}", self.name(first))
            }
            _ => self.listed(ids, " and "),
        }
    }
}
