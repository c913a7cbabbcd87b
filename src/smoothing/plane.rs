//! Flat coordinates of order 1, for smoothers that are defined on a plane.

use super::observations::Site;
use crate::geography::CoordinateSystem;

/// Centres and scales planar points. Longitudes and latitudes take the azimuthal equidistant
/// projection about the centre, which has no seam at the date line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plane {
    system: CoordinateSystem,
    centre: [f64; 2],
    /// The distance that becomes 1.
    pub(super) unit: f64,
}

impl Plane {
    /// About one point, in the unit of distance.
    pub(super) fn at(system: CoordinateSystem, centre: [f64; 2]) -> Self {
        let unit = 1.0;
        Self {
            system,
            centre,
            unit,
        }
    }

    /// About the middle of these sites, in units of their spread.
    pub(super) fn about(system: CoordinateSystem, sites: &[Site]) -> Self {
        let mean = |part: &dyn Fn([f64; 2]) -> f64| {
            sites.iter().map(|site| part(site.point)).sum::<f64>() / sites.len() as f64
        };
        let centre = match system {
            CoordinateSystem::Planar => [mean(&|p| p[0]), mean(&|p| p[1])],
            CoordinateSystem::LonLat => {
                let [x, y, z] = [0, 1, 2].map(|axis| mean(&|p| in_space(system, p)[axis]));
                [libm::atan2(y, x), libm::atan2(z, libm::hypot(x, y))].map(f64::to_degrees)
            }
        };
        let spread = mean(&|point| system.distance(centre, point).powi(2)).sqrt();
        let unit = if spread > 0.0 { spread } else { 1.0 };
        Self {
            system,
            centre,
            unit,
        }
    }

    pub(super) fn project(&self, point: [f64; 2]) -> [f64; 2] {
        if self.system == CoordinateSystem::Planar {
            return [0, 1].map(|axis| (point[axis] - self.centre[axis]) / self.unit);
        }
        let (sin_lon, cos_lon) = sin_cos(point[0] - self.centre[0]);
        let ((sin_lat, cos_lat), (sin_centre, cos_centre)) =
            (sin_cos(point[1]), sin_cos(self.centre[1]));
        let north = cos_centre * sin_lat - sin_centre * cos_lat * cos_lon;
        let (sin, cos) = libm::sincos(libm::atan2(cos_lat * sin_lon, north));
        let radius = self.system.distance(self.centre, point) / self.unit;
        [radius * sin, radius * cos]
    }
}

/// A point in three dimensions: on the plane, or on the Earth in kilometres from its centre.
pub(super) fn in_space(system: CoordinateSystem, [first, second]: [f64; 2]) -> [f64; 3] {
    if system == CoordinateSystem::Planar {
        return [first, second, 0.0];
    }
    let radius = system.distance([0.0, 0.0], [90.0, 0.0]) / std::f64::consts::FRAC_PI_2;
    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (sin_cos(first), sin_cos(second));
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].map(|part| radius * part)
}

fn sin_cos(degrees: f64) -> (f64, f64) {
    libm::sincos(degrees.to_radians())
}
