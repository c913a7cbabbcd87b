//! Routes translated into rows to add and bounds to test.

use std::ops::Range;

use super::bounds::{Bounds, Curve, Levels};
use super::lane::Lane;
use super::table::{Layout, rounded};
use super::{Refusal, signs};
use crate::scan::search::Search;
use crate::zone::{Step, Walk};

/// What the kernel does at one step.
#[derive(Debug, Clone, Copy, Default)]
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
    pub(super) offset: f64,
    /// The zone's areas, or 0 if the step ends on no zone that could win.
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
    pub(super) warnings: Vec<Note>,
    pub(super) stretches: Vec<Stretch>,
}

impl<L> Program<L> {
    pub(super) fn clear(&mut self) {
        self.instructions.clear();
        self.warnings.clear();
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
        let per_level = layout.scale * L::DIVISOR / L::TOP_LEVEL;
        let scaled = |bounds: Bounds| bounds.scaled(per_level, L::TOP_SLOPE, layout.scale);
        let bounds = signs
            .iter()
            .map(|&sign| Ok((sign, scaled(Bounds::new(&curve(sign), &levels)?))));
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
        let route = search.route(walk, centre, &search.windows[0])?;
        if route.is_adaptive {
            return Err(Refusal::Unsuitable);
        }
        for path in &route.paths {
            for window in &search.windows {
                for (sign, bounds) in &self.bounds {
                    let (steps, first) = (route.steps_of(path), program.warnings.len());
                    match path.removes {
                        true => {
                            self.write::<L, true>(search, (*sign, bounds), steps, window, program)?
                        }
                        false => {
                            self.write::<L, false>(search, (*sign, bounds), steps, window, program)?
                        }
                    }
                    program.stretches.push(Stretch {
                        steps: first..program.warnings.len(),
                        weight: path.weight,
                        is_low: *sign < 0.0,
                        subtracts: path.removes || *sign < 0.0 || window.start > 0,
                    });
                    grown(program)?;
                }
            }
        }
        Ok(())
    }

    /// Sums the baseline in the plain loop's order, so that the two score the same bits.
    fn write<L: Lane, const REMOVES: bool>(
        &self,
        search: &Search<'_>,
        (sign, bounds): (f64, &Bounds),
        steps: &[Step],
        window: &Range<usize>,
        program: &mut Program<L>,
    ) -> Result<(), Refusal> {
        let (layout, window, first) = (&self.layout, window.clone(), program.warnings.len());
        let per_baseline = search.cells().study.total_baseline().recip();
        let (scaled_total, hopeless) = (layout.scale * layout.total, bounds.hopeless_share);
        program
            .warnings
            .resize(first + steps.len(), Note::default());
        program
            .instructions
            .resize(first + steps.len(), Instruction::default());
        let slots = program.warnings[first..]
            .iter_mut()
            .zip(&mut program.instructions[first..]);
        let (mut zone, mut earlier): (Note, Vec<Note>) = (Note::default(), Vec::new());
        for (step, (warning, instruction)) in steps.iter().zip(slots) {
            let [through, before] = layout.rows(step.area(), &window);
            let removes = REMOVES && step.removes();
            if removes {
                zone = earlier.pop().unwrap_or_default();
            } else {
                if REMOVES {
                    earlier.push(zone);
                }
                zone.baseline += search.scorer.baseline(step.area(), &window);
                zone.offset += layout.offsets[through] - layout.offsets[before];
                zone.size += 1;
            }
            let (share, mut slope, mut intercept) = (zone.baseline * per_baseline, 0, L::LIMIT);
            if step.is_marked() && share > hopeless {
                let (line, expected) = (bounds.at(share), scaled_total * share);
                // The lanes hold the excess over the rounded offsets, not over the expectation.
                let drift = sign * (zone.offset - expected);
                // Taking off a half rounds down. An empty zone keeps 0, so it never passes.
                intercept =
                    rounded(line.intercept - drift - 1e-13 * expected - 0.5).min(L::LIMIT / 2 - 1);
                slope = rounded(line.slope);
                if intercept <= -L::LIMIT {
                    return Err(Refusal::Overflow);
                }
                *warning = zone;
            }
            let [plus, minus] = if removes == (sign < 0.0) {
                [through, before]
            } else {
                [before, through]
            };
            *instruction = Instruction {
                plus: plus as u32,
                minus: minus as u32,
                slope: L::truncate(slope),
                intercept: L::truncate(intercept),
            };
        }
        Ok(())
    }
}
