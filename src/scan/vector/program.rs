//! Routes translated into rows to add and bounds to test.

use std::ops::Range;

use super::bounds::{Bounds, Curve, Levels};
use super::lane::Lane;
use super::table::Layout;
use super::{Refusal, signs};
use crate::scan::search::Search;
use crate::zone::{Step, Walk};

/// What the kernel does at one step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Instruction<L> {
    pub(super) plus: u32,
    pub(super) minus: u32,
    pub(super) slope: L,
    pub(super) intercept: L,
}

/// What it takes to score a step's zone exactly.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Note {
    pub(super) baseline: f64,
    /// The sum of the zone's offsets.
    pub(super) offset: i64,
    /// The zone's areas, or 0 if the step ends on no zone.
    pub(super) size: u32,
}

/// One path, for one window and direction.
#[derive(Debug, Clone)]
pub(super) struct Stretch {
    pub(super) steps: Range<usize>,
    pub(super) weight: f64,
    pub(super) is_low: bool,
    /// Whether any step subtracts a row.
    pub(super) subtracts: bool,
}

#[derive(Debug, Default)]
pub(super) struct Program<L> {
    pub(super) instructions: Vec<Instruction<L>>,
    pub(super) notes: Vec<Note>,
    pub(super) stretches: Vec<Stretch>,
}

impl<L> Program<L> {
    pub(super) fn clear(&mut self) {
        self.instructions.clear();
        self.notes.clear();
        self.stretches.clear();
    }
}

/// Everything that programs for one total of cases and one floor share.
#[derive(Debug)]
pub(super) struct Compiler {
    pub(super) layout: Layout,
    pub(super) levels: Levels,
    bounds: Vec<(f64, Bounds)>,
}

impl Compiler {
    pub(super) fn new<L: Lane>(
        search: &Search<'_>,
        total: f64,
        floor: f64,
        steps: f64,
    ) -> Result<Self, Refusal> {
        let layout = Layout::new::<L>(search, total)?;
        let signs = signs(search.scorer.direction);
        let curve = |sign: f64| Curve {
            search,
            total,
            sign,
        };
        let levels = Levels::new(&curve(signs[0]), floor, steps)?;
        let bounds = signs
            .iter()
            .map(|&sign| Ok((sign, Bounds::new(&curve(sign), &levels)?)));
        Ok(Self {
            bounds: bounds.collect::<Result<_, Refusal>>()?,
            layout,
            levels,
        })
    }

    /// Appends a centre's zones to `program`, and shows it to `grown` after each stretch.
    pub(super) fn compile<L: Lane>(
        &self,
        search: &Search<'_>,
        walk: &mut Walk<'_>,
        centre: usize,
        program: &mut Program<L>,
        mut grown: impl FnMut(&mut Program<L>) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        walk.record(search.family, centre, &search.windows[0])?;
        let route = walk.route();
        if route.is_adaptive {
            return Err(Refusal::Unsuitable);
        }
        for path in &route.paths {
            let steps = route.steps_of(path);
            let removes = steps.iter().any(|step| step.removes());
            for window in &search.windows {
                for (sign, bounds) in &self.bounds {
                    let first = program.instructions.len();
                    write_notes(
                        search,
                        &self.layout,
                        steps,
                        window,
                        removes,
                        &mut program.notes,
                    );
                    self.write_instructions(search, (*sign, bounds), steps, window, program)?;
                    program.stretches.push(Stretch {
                        steps: first..program.instructions.len(),
                        weight: path.weight,
                        is_low: *sign < 0.0,
                        subtracts: removes || *sign < 0.0 || window.start > 0,
                    });
                    grown(program)?;
                }
            }
        }
        Ok(())
    }

    fn write_instructions<L: Lane>(
        &self,
        search: &Search<'_>,
        (sign, bounds): (f64, &Bounds),
        steps: &[Step],
        window: &Range<usize>,
        program: &mut Program<L>,
    ) -> Result<(), Refusal> {
        let scale = self.layout.scale as f64;
        let per_baseline = search.cells().study.total_baseline().recip();
        let (scaled_total, limit) = (scale * self.layout.total, L::LIMIT as f64);
        let per_level = scale * L::DIVISOR / L::TOP_LEVEL;
        let mut fits = true;
        let notes = &program.notes[program.instructions.len()..];
        program
            .instructions
            .extend(steps.iter().zip(notes).map(|(step, note)| {
                let [later, earlier] = self.layout.rows(step.area(), window).map(|row| row as u32);
                let adds = step.removes() == (sign < 0.0);
                let share = note.baseline * per_baseline;
                let (slope, intercept) = if note.size == 0 || share <= bounds.hopeless_share {
                    (0, L::LIMIT)
                } else {
                    let (line, expected) = (bounds.at(share), scaled_total * share);
                    // The lanes hold the excess over the rounded offsets, not over the expectation.
                    let drift = sign * (note.offset as f64 - expected);
                    let intercept = scale * line.intercept - drift - 1e-13 * expected;
                    fits &= intercept > -limit;
                    let slope = (per_level * line.slope) as i64;
                    // Truncating a positive number rounds it down.
                    let intercept = (intercept + limit) as i64 - L::LIMIT;
                    (
                        slope.min(L::TOP_SLOPE as i64),
                        intercept.min(L::LIMIT / 2 - 1),
                    )
                };
                Instruction {
                    plus: if adds { later } else { earlier },
                    minus: if adds { earlier } else { later },
                    slope: L::truncate(slope),
                    intercept: L::truncate(intercept),
                }
            }));
        if fits { Ok(()) } else { Err(Refusal::Overflow) }
    }
}

/// Sums the baseline in the plain loop's order, so that the two score the same bits.
fn write_notes(
    search: &Search<'_>,
    layout: &Layout,
    steps: &[Step],
    window: &Range<usize>,
    removes: bool,
    notes: &mut Vec<Note>,
) {
    let (mut zone, mut earlier): (Note, Vec<Note>) = (Note::default(), Vec::new());
    notes.extend(steps.iter().map(|step| {
        if step.removes() {
            zone = earlier.pop().unwrap_or_default();
        } else {
            if removes {
                earlier.push(zone);
            }
            let [through, before] = layout.rows(step.area(), window);
            zone.baseline += search.scorer.baseline(step.area(), window);
            zone.offset += layout.offsets[through] - layout.offsets[before];
            zone.size += 1;
        }
        Note {
            size: if step.is_marked() { zone.size } else { 0 },
            ..zone
        }
    }));
}
