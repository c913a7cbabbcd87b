//! Translates routes into programs.

use std::ops::Range;

use super::bounds::{Bounds, Curve, Levels, Line};
use super::lane::Lane;
use super::program::{Bound, Instruction, Note, Program, Reading, STRIDE, Stretch, Stride};
use super::table::{Layout, rounded};
use super::{Refusal, signs};
use crate::scan::search::Search;
use crate::zone::{Step, Walk};

/// The most that a zone's baseline may grow within a stride. With more, many strides pass in vain.
const STRIDE_GROWTH: f64 = 1.4;

/// Everything that programs for one total of cases and one floor share.
#[derive(Debug)]
pub(super) struct Compiler {
    pub(super) layout: Layout,
    pub(super) levels: Levels,
    /// For each sign of excess that the scan looks for, the high one first.
    bounds: Vec<Bounds>,
    per_baseline: f64,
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
            .map(|&sign| Ok(scaled(Bounds::new(&curve(sign), &levels)?)));
        Ok(Self {
            bounds: bounds.collect::<Result<_, Refusal>>()?,
            layout,
            levels,
            per_baseline: search.cells().study.total_baseline().recip(),
        })
    }

    /// Appends a centre's zones to `program`, and shows it to `grown` after each path.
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
                for &sign in signs(search.scorer.direction) {
                    let reading = Reading {
                        window: window.clone(),
                        weight: path.weight,
                        is_low: sign < 0.0,
                        subtracts: path.removes || sign < 0.0 || window.start > 0,
                    };
                    let (writer, steps) = (self.writer(search, &reading), route.steps_of(path));
                    match path.removes {
                        true => writer.append_steps::<L, true>(Note::default(), steps, program)?,
                        false => writer.append_growth(steps, program)?,
                    }
                    grown(program)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn writer<'a>(&'a self, search: &'a Search<'a>, reading: &'a Reading) -> Writer<'a> {
        let slot = if reading.is_low {
            self.bounds.len() - 1
        } else {
            0
        };
        Writer {
            compiler: self,
            search,
            reading,
            bounds: &self.bounds[slot],
            sign: if reading.is_low { -1.0 } else { 1.0 },
            rate: self.layout.scale * self.layout.total * self.per_baseline,
        }
    }
}

/// Compiles one reading of a path.
pub(super) struct Writer<'a> {
    compiler: &'a Compiler,
    search: &'a Search<'a>,
    reading: &'a Reading,
    bounds: &'a Bounds,
    sign: f64,
    /// The scaled cases that a unit of baseline expects.
    rate: f64,
}

impl Writer<'_> {
    /// Appends a path that only adds areas, in strides wherever the zone grows slowly.
    fn append_growth<L: Lane>(
        &self,
        steps: &[Step],
        program: &mut Program<L>,
    ) -> Result<(), Refusal> {
        let (layout, window) = (&self.compiler.layout, &self.reading.window);
        let (head, strides) = steps.as_rchunks::<STRIDE>();
        let mut zone = head
            .iter()
            .fold(Note::default(), |zone, step| self.with(zone, *step));
        // The steps that are in no stride and not yet appended, and the zone before them.
        let (mut single, mut before): (Range<usize>, Note) = (0..head.len(), Note::default());
        for own in strides {
            let (after, bound) = self.stride(zone, own)?;
            if let Some(bound) = bound {
                self.append_steps::<L, false>(before, &steps[single.clone()], program)?;
                if !single.is_empty() || single.start == 0 {
                    self.open(
                        program.strides.len()..program.strides.len(),
                        true,
                        zone,
                        program,
                    );
                }
                let rows = own.map(|step| layout.rows(step.area(), window)[0] as u32);
                program.strides.push(Stride { rows, bound });
                program.stride_notes.push((zone, *own));
                if let Some(stretch) = program.stretches.last_mut() {
                    stretch.slots.end += 1;
                }
                (single.start, before) = (single.end + STRIDE, after);
            }
            single.end += STRIDE;
            zone = after;
        }
        self.append_steps::<L, false>(before, &steps[single], program)
    }

    /// The zone after a stride, and a bound for all its steps unless that would be too loose. The
    /// true bound is concave in the share, so it is least at an end.
    #[inline]
    fn stride<L: Lane>(
        &self,
        before: Note,
        steps: &[Step; STRIDE],
    ) -> Result<(Note, Option<Bound<L>>), Refusal> {
        let first = self.with(before, steps[0]);
        let (mut last, mut drift) = (first, self.drift(&first));
        for &step in &steps[1..] {
            last = self.with(last, step);
            let own = self.drift(&last);
            drift = if own > drift { own } else { drift };
        }
        let [least, most] = [first, last].map(|zone| zone.baseline * self.compiler.per_baseline);
        if least <= self.bounds.hopeless_share || most > least * STRIDE_GROWTH {
            return Ok((last, None));
        }
        let (from, to) = (self.bounds.at(least), self.bounds.at(most));
        let line = Line {
            slope: from.slope.min(to.slope),
            intercept: from.intercept.min(to.intercept),
        };
        Ok((last, Some(self.bound(line, drift, &last)?)))
    }

    #[inline]
    fn append_steps<L: Lane, const REMOVES: bool>(
        &self,
        before: Note,
        steps: &[Step],
        program: &mut Program<L>,
    ) -> Result<(), Refusal> {
        if steps.is_empty() {
            return Ok(());
        }
        let (first, end) = (program.notes.len(), program.notes.len() + steps.len());
        self.open(first..end, false, before, program);
        program.notes.resize(end, Note::default());
        program.instructions.resize(end, Instruction::default());
        let (instructions, notes) = (
            &mut program.instructions[first..],
            &mut program.notes[first..],
        );
        self.write::<L, REMOVES>(before, steps, instructions, notes)
    }

    fn open<L>(
        &self,
        slots: Range<usize>,
        is_strided: bool,
        before: Note,
        program: &mut Program<L>,
    ) {
        program.stretches.push(Stretch {
            slots,
            is_strided,
            continues: before.size > 0,
            reading: self.reading.clone(),
        });
    }

    /// Fills in an instruction for each step from `zone`, and a note for each that could win.
    pub(super) fn write<L: Lane, const REMOVES: bool>(
        &self,
        mut zone: Note,
        steps: &[Step],
        instructions: &mut [Instruction<L>],
        notes: &mut [Note],
    ) -> Result<(), Refusal> {
        let unreachable = Bound {
            slope: L::default(),
            intercept: L::truncate(L::LIMIT),
        };
        let mut earlier: Vec<Note> = Vec::new();
        for (&step, (instruction, note)) in steps.iter().zip(instructions.iter_mut().zip(notes)) {
            let removes = REMOVES && step.removes();
            if removes {
                zone = earlier.pop().unwrap_or_default();
            } else {
                if REMOVES {
                    earlier.push(zone);
                }
                zone = self.with(zone, step);
            }
            let (share, mut bound) = (zone.baseline * self.compiler.per_baseline, unreachable);
            if step.is_marked() && share > self.bounds.hopeless_share {
                bound = self.bound(self.bounds.at(share), self.drift(&zone), &zone)?;
                *note = zone;
            }
            let [through, before] = self.compiler.layout.rows(step.area(), &self.reading.window);
            let [plus, minus] = if removes == self.reading.is_low {
                [through, before]
            } else {
                [before, through]
            };
            *instruction = Instruction {
                plus: plus as u32,
                minus: minus as u32,
                bound,
            };
        }
        Ok(())
    }

    /// Sums the baseline in the plain loop's order, so that the two score the same bits.
    #[inline(always)]
    fn with(&self, zone: Note, step: Step) -> Note {
        let (layout, window) = (&self.compiler.layout, &self.reading.window);
        let [through, before] = layout.rows(step.area(), window);
        Note {
            baseline: zone.baseline + self.search.scorer.baseline(step.area(), window),
            offset: zone.offset + (layout.offsets[through] - layout.offsets[before]),
            size: zone.size + 1,
        }
    }

    /// The lanes hold the excess over the rounded offsets, which is this much below the true one.
    #[inline(always)]
    fn drift(&self, zone: &Note) -> f64 {
        self.sign * (zone.offset - self.rate * zone.baseline)
    }

    #[inline(always)]
    fn bound<L: Lane>(&self, line: Line, drift: f64, zone: &Note) -> Result<Bound<L>, Refusal> {
        // Taking off a half rounds down. An empty zone keeps 0, so it never passes.
        let intercept = rounded(line.intercept - drift - 1e-13 * self.rate * zone.baseline - 0.5);
        if intercept <= -L::LIMIT {
            return Err(Refusal::Overflow);
        }
        Ok(Bound {
            slope: L::truncate(rounded(line.slope)),
            intercept: L::truncate(intercept.min(L::LIMIT / 2 - 1)),
        })
    }
}
