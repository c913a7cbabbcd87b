//! Where the areas are: coordinates, outlines, and other points such as sources.

use std::path::Path;

use super::joined::Dataset;
use super::sheet::{Coordinates, Purpose, SYSTEMS, Sheet, has_fractions, is_serial};
use super::sift::{extent_and_distance, is_origin_stray};
use crate::geography::{Boundaries, CoordinateSystem};
use crate::io::column::Column;
#[cfg(feature = "plot")]
use crate::io::records::Records;
use crate::io::roles::Role;
use crate::io::source::quoted;
#[cfg(feature = "plot")]
use crate::plot::Basemap;
use crate::{Error, Locations, Result, WarningKind};

impl Sheet {
    fn located(&self, (system, columns): Coordinates<'_>) -> Result<Locations> {
        let ([x, y], ids) = (self.coordinates_of(columns)?, self.areas.labels());
        let points = self
            .by_area(columns[0], &x)?
            .into_iter()
            .zip(self.by_area(columns[1], &y)?);
        let locations = Locations::new(system, points.map(<[f64; 2]>::from));
        locations
            .map_err(|error| error.with_ids(ids))?
            .with_ids(ids)
    }
}

impl Dataset {
    /// From the file of coordinates, else the columns of the table or of the population file, else
    /// the points or centroids of a map.
    ///
    /// # Errors
    /// If no file has coordinates, or an area has none, two, or impossible ones.
    pub fn locations(&self) -> Result<Locations> {
        self.optional_locations()?.ok_or_else(|| {
            let sheet = self.sheet(Purpose::Coordinates).unwrap_or(self.main());
            sheet.invalid(format!(
                "there are no coordinates; name their columns with --x and --y or with --lon and \
                 --lat, or give --coordinates or --boundaries ({})",
                sheet.listing()
            ))
        })
    }

    /// As [`Dataset::locations`], for a method that can do without.
    ///
    /// # Errors
    /// If an area has no coordinates where others do, or has two, or impossible ones.
    pub fn optional_locations(&self) -> Result<Option<Locations>> {
        if let Some(known) = self.locations.get() {
            return Ok(Some(known.clone()));
        }
        let Some((sheet, columns)) = self.placed()? else {
            return Ok(None);
        };
        let found = match columns {
            Some(pair @ (system, columns)) => {
                let roles = SYSTEMS[usize::from(system == CoordinateSystem::LonLat)].1;
                roles
                    .iter()
                    .zip(columns)
                    .for_each(|(role, column)| self.log.role(role, &[column]));
                sheet
                    .located(pair)
                    .inspect(|found| self.warn_of_degrees(sheet, columns, found))?
            }
            None => {
                self.check_projection(sheet, self.outlined())?;
                self.warn_of_namesakes(sheet)?;
                sheet.table.locations(&sheet.areas)?
            }
        };
        if is_origin_stray(found.system(), found.points()) {
            let area = found.points().iter().position(|point| *point == [0.0; 2]);
            let message = format!(
                "area {} lies at 0, 0, far from all others, where a geocoder puts what it cannot \
                 place; leave it out with --skip unknown-places",
                quoted(&found.id(area.unwrap_or_default()))
            );
            self.log.warn(WarningKind::Coordinates, message);
        }
        Ok(Some(self.locations.get_or_init(|| found).clone()))
    }

    /// The file that places the areas, with its columns unless its shapes do.
    fn placed(&self) -> Result<Option<(&Sheet, Option<Coordinates<'_>>)>> {
        let sheets: Vec<&Sheet> = match self.sheet(Purpose::Coordinates) {
            Some(only) => vec![only],
            None => self.complete_sheets().collect(),
        };
        let mut fault: Option<Error> = None;
        for &sheet in &sheets {
            match sheet.coordinate_columns() {
                Ok(Some(pair)) => return Ok(Some((sheet, Some(pair)))),
                Ok(None) => {}
                Err(error) if sheet.stated_system().is_some() => fault = fault.or(Some(error)),
                Err(error) => return Err(error),
            }
        }
        let map = sheets.into_iter().find(|sheet| sheet.table.has_geometry());
        fault.map_or(Ok(map.map(|sheet| (sheet, None))), Err)
    }

    /// Notes a column that was asked for by name, which may also have been taken for a coordinate.
    pub(super) fn note_value(&self, sheet: &Sheet, column: Column<'_>) {
        self.log.value(column);
        if let Ok(Some((own, Some((CoordinateSystem::Planar, pair))))) = self.placed()
            && std::ptr::eq(own, sheet)
            && pair.iter().any(|own| own.index == column.index)
            && sheet.stated_system().is_none()
            && self.outlined().is_some()
        {
            let message = format!(
                "{} is also taken for a coordinate, ahead of the map; if it is none, give the map \
                 with --coordinates too",
                quoted(column.name())
            );
            self.log.warn(WarningKind::Column, message);
        }
    }

    /// Planar coordinates of so few units seldom lie far from their origin, and degrees mostly do.
    fn warn_of_degrees(&self, sheet: &Sheet, [x, y]: [Column<'_>; 2], found: &Locations) {
        let points = found.points();
        let fits = |lat: usize| {
            points
                .iter()
                .all(|point| point[1 - lat].abs() <= 180.0 && point[lat].abs() <= 90.0)
        };
        let (size, distance) = extent_and_distance(points.iter());
        let is_fine = |axis: usize| {
            points
                .iter()
                .any(|point| (2.0 * point[axis]).fract() != 0.0)
        };
        let is_doubtful =
            found.system() == CoordinateSystem::Planar && sheet.stated_system().is_none();
        if is_doubtful && (fits(0) || fits(1)) && is_fine(0) && is_fine(1) && distance > size / 2.0
        {
            let [x, y] = [x, y].map(|column| quoted(column.name()));
            let (lon, lat) = if fits(1) { (&x, &y) } else { (&y, &x) };
            let message = format!(
                "{x} and {y} look like degrees, but are taken as planar, so no distance is in \
                 kilometres; say which they are with --lon {lon} --lat {lat}, or with --x {x} --y {y}"
            );
            self.log.warn(WarningKind::Coordinates, message);
        }
    }

    /// Features with one id are the pieces of one area, unless they are namesakes: far apart, and
    /// with another text in some attribute.
    fn warn_of_namesakes(&self, sheet: &Sheet) -> Result<()> {
        if !sheet.is_long() || !sheet.table.has_polygons() {
            return Ok(());
        }
        let (table, firsts) = (&sheet.table, sheet.first_rows());
        let pieces = table.boundaries(&table.row_numbers())?;
        let outline = |row: usize| {
            pieces
                .polygons(row)
                .iter()
                .flat_map(|polygon| &polygon.rings()[0])
        };
        for (row, &area) in sheet.areas.of_rows().iter().enumerate() {
            let first = firsts[area].unwrap_or(row);
            let differs = |column: &Column<'_>| column.text(row) != column.text(first);
            let Some(column) = table
                .columns()
                .filter(|&column| !has_fractions(column) && !is_serial(column))
                .find(differs)
            else {
                continue;
            };
            let [one, other] = [first, row].map(|row| extent_and_distance(outline(row)).0);
            if extent_and_distance(outline(first).chain(outline(row))).0 > 2.0 * (one + other) {
                let problem = format!(
                    "area {} has pieces that lie far apart and differ here ({} and {}), and is \
                     taken for one; if they are two places, keep one with --where, or join on a \
                     column that tells them apart",
                    quoted(sheet.id_of(row)),
                    quoted(column.text(first)),
                    quoted(column.text(row))
                );
                self.log.warn(
                    WarningKind::Coordinates,
                    column.invalid(row, problem).to_string(),
                );
                break;
            }
        }
        Ok(())
    }

    /// Refuses two maps in different projections, because nothing is reprojected.
    fn check_projection(&self, one: &Sheet, other: Option<&Sheet>) -> Result<()> {
        let is_planar =
            |sheet: &Sheet| sheet.table.coordinate_system() == Some(CoordinateSystem::Planar);
        if let Some(other) =
            other.filter(|&other| !std::ptr::eq(one, other) && is_planar(one) && is_planar(other))
        {
            one.table
                .same_projection(&other.table)?
                .into_iter()
                .for_each(|doubt| self.log.add(doubt));
        }
        Ok(())
    }

    fn outlined(&self) -> Option<&Sheet> {
        let own = || {
            self.complete_sheets()
                .find(|sheet| sheet.table.has_polygons())
        };
        self.sheet(Purpose::Boundaries).or_else(own)
    }

    /// The outlines, from the boundaries or from a table that has them.
    ///
    /// # Errors
    /// If an area has no polygon, or the map does not say what its coordinates mean.
    pub fn boundaries(&self) -> Result<Option<Boundaries>> {
        let read = |sheet: &Sheet| {
            self.warn_of_namesakes(sheet)?;
            sheet.table.boundaries(&sheet.areas)
        };
        self.outlined().map(read).transpose()
    }

    /// Outlines if there are any, else points, with the areas' names if a file has them.
    ///
    /// # Errors
    /// As [`Dataset::boundaries`] and [`Dataset::locations`].
    #[cfg(feature = "plot")]
    pub(crate) fn basemap(&self) -> Result<Basemap> {
        let basemap = match self.boundaries()? {
            Some(boundaries) => Basemap::from(&boundaries),
            None => Basemap::from(&self.locations()?),
        };
        Ok(self.names().into_iter().fold(basemap, Basemap::names))
    }

    /// GeoJSON of `rows`, on the outlines if there are any, else on points.
    ///
    /// # Errors
    /// As [`Dataset::boundaries`] and [`Dataset::locations`], or if a row's id is no area's.
    #[cfg(feature = "plot")]
    pub(crate) fn geojson(&self, rows: Records) -> Result<String> {
        let map = self
            .outlined()
            .or_else(|| self.sheets.iter().find(|sheet| sheet.table.has_geometry()));
        let rows = map
            .and_then(|sheet| sheet.table.crs())
            .into_iter()
            .fold(rows, Records::crs);
        match self.boundaries()? {
            Some(boundaries) => rows.to_geojson_polygons(&boundaries),
            None => rows.to_geojson_points(&self.locations()?),
        }
    }

    /// The points of another table, such as sources.
    ///
    /// # Errors
    /// If the file cannot be read, repeats an id, or is not in the areas' coordinate system.
    pub fn points(&self, path: impl AsRef<Path>) -> Result<Locations> {
        let (mut sheet, areas) = (self.open(path.as_ref(), "points")?, self.locations()?);
        sheet.areas = match sheet.find(Role::Id)? {
            Some(ids) => ids.groups()?,
            None => sheet.table.row_numbers(),
        };
        sheet.table.rows_by([&sheet.areas])?;
        let system = areas.system();
        let [x, y] = SYSTEMS[usize::from(system == CoordinateSystem::LonLat)].1;
        let is_mapped =
            sheet.table.has_geometry() && sheet.table.coordinate_system() == Some(system);
        let points = match (sheet.find(x)?, sheet.find(y)?) {
            (Some(x), Some(y)) if !is_mapped || sheet.stated_system().is_some() => {
                Some(sheet.located((system, [x, y]))?)
            }
            _ if sheet.table.has_geometry() => {
                let placed = self.placed()?.filter(|placed| placed.1.is_none());
                self.check_projection(&sheet, placed.map(|placed| placed.0))?;
                Some(sheet.table.locations(&sheet.areas)?)
            }
            _ => None,
        };
        let points = points
            .filter(|points| points.system() == system)
            .ok_or_else(|| {
                sheet.invalid(format!(
                    "the areas have {x} and {y} coordinates, so this file needs them too"
                ))
            })?;
        let size = |points: &[&[[f64; 2]]]| extent_and_distance(points.iter().copied().flatten()).0;
        let apart = size(&[areas.points()]) + size(&[points.points()]);
        if size(&[areas.points(), points.points()]) > 10.0 * apart {
            let message = format!(
                "{}: the points lie far outside the map; check that they are in the areas' \
                 coordinate system and unit",
                sheet.file()
            );
            self.log.warn(WarningKind::Coordinates, message);
        }
        Ok(points)
    }
}
