//! The spans of periods that a scan tries, and the few sums over time from which all follow.

use std::ops::{Range, RangeInclusive};

/// A span of periods, whose sums are those of one plane less those of another.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) periods: Range<usize>,
    pub(crate) plus: usize,
    pub(crate) minus: Option<usize>,
    /// Which totals its zones are compared with: all windows share the first, unless each is
    /// compared with the map during its own periods.
    pub(crate) frame: usize,
}

/// A *plane* is every area's sums over some periods. In a prospective scan the planes are the
/// windows themselves, so periods that no window reads take no room. Otherwise they are running
/// totals from the first period.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    /// Shortest first.
    pub(crate) windows: Vec<Window>,
    /// Each plane's periods, which hold those of the plane before.
    pub(crate) planes: Vec<Range<usize>>,
    /// For each period, the first plane that holds it, or the number of planes.
    pub(crate) first_planes: Vec<usize>,
    /// Whether each window has totals of its own.
    pub(crate) has_frames: bool,
}

impl Timeline {
    /// The most planes that a window is made of.
    pub(crate) fn planes_in_window(&self) -> f64 {
        1.0 + f64::from(self.windows.iter().any(|window| window.minus.is_some()))
    }

    pub(crate) fn new(
        periods: usize,
        lengths: RangeInclusive<usize>,
        is_prospective: bool,
        has_frames: bool,
    ) -> Self {
        let (mut windows, mut planes): (Vec<Window>, Vec<Range<usize>>) = (Vec::new(), Vec::new());
        let mut push = |periods: Range<usize>, plus: usize, minus: Option<usize>| {
            let frame = if has_frames { windows.len() } else { 0 };
            windows.push(Window {
                periods,
                plus,
                minus,
                frame,
            });
        };
        for length in lengths {
            if is_prospective {
                push(periods - length..periods, planes.len(), None);
                planes.push(periods - length..periods);
            } else {
                for start in 0..=periods - length {
                    push(
                        start..start + length,
                        start + length - 1,
                        start.checked_sub(1),
                    );
                }
            }
        }
        if !is_prospective {
            planes.extend((1..=periods).map(|end| 0..end));
        }
        let first_plane = |period: usize| planes.partition_point(|plane| !plane.contains(&period));
        Self {
            first_planes: (0..periods).map(first_plane).collect(),
            windows,
            planes,
            has_frames,
        }
    }
}

/// A table's planes, each with a column of areas for each of a cell's numbers.
///
/// Every column ends on a further area that is always 0, with which the vector path pads.
#[derive(Debug, Clone)]
pub(crate) struct Planes {
    rows: usize,
    width: usize,
    sums: Vec<f64>,
}

impl Planes {
    pub(crate) fn zeros(timeline: &Timeline, areas: usize, width: usize) -> Self {
        Self {
            rows: areas + 1,
            width,
            sums: vec![0.0; timeline.planes.len() * width * (areas + 1)],
        }
    }

    pub(crate) fn sums(&self) -> &[f64] {
        &self.sums
    }

    #[inline]
    pub(crate) fn column(&self, plane: usize, column: usize) -> &[f64] {
        &self.sums[(plane * self.width + column) * self.rows..][..self.rows]
    }

    pub(crate) fn column_mut(&mut self, plane: usize, column: usize) -> &mut [f64] {
        &mut self.sums[(plane * self.width + column) * self.rows..][..self.rows]
    }

    /// Fills the `columns` from a table of areas by periods by those columns.
    #[inline(always)]
    pub(crate) fn fill(&mut self, timeline: &Timeline, columns: Range<usize>, table: &[f64]) {
        let (periods, width) = (timeline.first_planes.len(), columns.len());
        if periods * width == 1 {
            return self.sums[columns.start * self.rows..][..table.len()].copy_from_slice(table);
        }
        // Several areas at once give whole cache lines to write, and sums that do not wait on each
        // other. A plane is a difference of running totals even where it could be summed alone,
        // because the last bits of seeded results depend on it.
        const AREAS: usize = 8;
        let length = periods * width;
        let mut through: Vec<[f64; AREAS]> = vec![[0.0; AREAS]; periods + 1];
        for (first, cells) in (0..).step_by(AREAS).zip(table.chunks(AREAS * length)) {
            let count = cells.len() / length;
            let rows: [&[f64]; AREAS] =
                std::array::from_fn(|area| &cells[area.min(count - 1) * length..][..length]);
            for (slot, column) in columns.clone().enumerate() {
                let mut totals = [0.0; AREAS];
                for (through, cell) in through[1..].iter_mut().zip((slot..length).step_by(width)) {
                    totals = std::array::from_fn(|area| totals[area] + rows[area][cell]);
                    *through = totals;
                }
                for (plane, span) in timeline.planes.iter().enumerate() {
                    let (end, start) = (through[span.end], through[span.start]);
                    let own: [f64; AREAS] = std::array::from_fn(|area| end[area] - start[area]);
                    let sums = &mut self.column_mut(plane, column)[first..];
                    match count {
                        AREAS => sums[..AREAS].copy_from_slice(&own),
                        _ => sums[..count].copy_from_slice(&own[..count]),
                    }
                }
            }
        }
    }

    /// Fills the planes from single cases, each given by its first plane, column and area.
    #[inline(always)]
    pub(crate) fn count(&mut self, cases: &[[usize; 3]]) {
        self.sums.fill(0.0);
        for &[plane, column, area] in cases {
            self.sums[(plane * self.width + column) * self.rows + area] += 1.0;
        }
        let mut planes = self.sums.chunks_exact_mut(self.width * self.rows);
        let mut before = planes.next().unwrap_or_default();
        for plane in planes {
            plane
                .iter_mut()
                .zip(&*before)
                .for_each(|(sum, before)| *sum += before);
            before = plane;
        }
    }

    /// Each column's total over the map, during each window.
    pub(crate) fn totals(&self, timeline: &Timeline) -> Vec<f64> {
        let of_planes: Vec<f64> = self
            .sums
            .chunks(self.rows)
            .map(|own| own.iter().sum())
            .collect();
        let at = |plane: usize, column: usize| of_planes[plane * self.width + column];
        let during = |window: &Window, column: usize| {
            at(window.plus, column) - window.minus.map_or(0.0, |minus| at(minus, column))
        };
        let windows = timeline.windows.iter();
        windows
            .flat_map(|window| (0..self.width).map(move |column| during(window, column)))
            .collect()
    }
}

/// One of the numbers of every area, during a window.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column<'a> {
    pub(crate) plus: &'a [f64],
    pub(crate) minus: &'a [f64],
}

impl Column<'_> {
    #[inline(always)]
    pub(crate) fn at(&self, area: usize) -> f64 {
        self.plus[area] - self.minus[area]
    }
}
