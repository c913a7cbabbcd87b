//! Routes as rows to add and bounds to test.

use std::ops::Range;

use crate::zone::Step;

/// The steps of a [`Stride`].
pub(super) const STRIDE: usize = 8;

/// What the kernel does at one step.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Instruction<L> {
    pub(super) plus: u32,
    pub(super) minus: u32,
    pub(super) bound: Bound<L>,
}

/// A lane passes if its excess is above `level * slope + intercept`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bound<L> {
    pub(super) slope: L,
    pub(super) intercept: L,
}

/// Additions that change a zone so little that one bound serves them all. They become
/// instructions only if some lane passes it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stride<L> {
    /// Each area's row at the end of the window.
    pub(super) rows: [u32; STRIDE],
    pub(super) bound: Bound<L>,
}

/// What it takes to score a zone exactly.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Note {
    pub(super) baseline: f64,
    /// The sum of the zone's offsets.
    pub(super) offset: f64,
    /// The zone's areas, or 0 if an instruction ends on no zone that could win.
    pub(super) size: u32,
}

/// How a path is read.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    pub(super) window: Range<usize>,
    pub(super) weight: f64,
    pub(super) is_low: bool,
    /// Whether any step subtracts a row.
    pub(super) subtracts: bool,
}

/// Part of a path: some of a program's instructions, or some of its strides.
#[derive(Debug, Clone)]
pub(super) struct Stretch {
    pub(super) slots: Range<usize>,
    pub(super) is_strided: bool,
    /// Whether it grows the zone of the stretch before it.
    pub(super) continues: bool,
    pub(super) reading: Reading,
}

#[derive(Debug, Default)]
pub(super) struct Program<L> {
    pub(super) stretches: Vec<Stretch>,
    pub(super) instructions: Vec<Instruction<L>>,
    /// The zone after each instruction.
    pub(super) notes: Vec<Note>,
    pub(super) strides: Vec<Stride<L>>,
    /// The zone before each stride, and its steps.
    pub(super) stride_notes: Vec<(Note, [Step; STRIDE])>,
}

impl<L> Program<L> {
    pub(super) fn steps(&self) -> usize {
        self.instructions.len() + STRIDE * self.strides.len()
    }

    pub(super) fn clear(&mut self) {
        self.stretches.clear();
        self.instructions.clear();
        self.notes.clear();
        self.strides.clear();
        self.stride_notes.clear();
    }
}
