//! Routes as areas to add, cut into strides. A plan is the same for every window and block.

use std::ops::Range;

use crate::zone::{Route, Step};

/// The additions of a full stride. With more, the comparison would cost little less, and the
/// bound would be looser.
pub(super) const STRIDE: usize = 8;

/// How a run's steps are taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Gait {
    /// One at a time, where a zone grows fast.
    Single,
    /// [`STRIDE`] at a time, padded with the empty area where fewer keep the zone's growth small.
    Stride,
    /// One at a time, each from an earlier zone of the path, which its depth names.
    Branch,
}

impl Gait {
    pub(super) fn steps(self) -> usize {
        if self == Self::Stride { STRIDE } else { 1 }
    }
}

/// Some of a path's steps.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub(super) gait: Gait,
    pub(super) steps: Range<usize>,
    /// The place in a program of its first stride, a single step being a stride of one.
    pub(super) first_stride: usize,
    /// Whether it starts from no area, and not from the zone of the run before.
    pub(super) starts_path: bool,
    pub(super) weight: f64,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    /// The area that each step adds.
    pub(super) areas: Vec<u32>,
    /// How many areas the zone then has, or 0 if it is not one of the family's.
    pub(super) sizes: Vec<u32>,
    /// For steps that branch, how many areas they start from.
    pub(super) depths: Vec<u32>,
    pub(super) runs: Vec<Run>,
    pub(super) strides: usize,
    /// One more than the greatest depth.
    pub(super) deepest: usize,
    /// The steps of the path being added: each one's area and size, and the baseline after it.
    path: Vec<(u32, u32, f64)>,
}

impl Plan {
    pub(super) fn clear(&mut self) {
        self.areas.clear();
        self.sizes.clear();
        self.depths.clear();
        self.runs.clear();
        (self.strides, self.deepest) = (0, 0);
    }

    /// `baselines` are the areas' own, and `growth` is the most by which a zone's may be multiplied
    /// within a stride.
    pub(super) fn push(&mut self, route: &Route, baselines: &[f64], growth: f64) {
        for path in &route.paths {
            match path.removes {
                true => self.push_branches(route.steps_of(path), path.weight),
                false => self.push_growth(route.steps_of(path), path.weight, baselines, growth),
            }
        }
    }

    /// Puts paths of one weight together, since each change of weight changes every level. The
    /// heaviest come first, and set the records.
    pub(super) fn sort(&mut self) {
        self.runs
            .sort_by(|one, other| other.weight.total_cmp(&one.weight));
    }

    fn push_growth(&mut self, steps: &[Step], weight: f64, baselines: &[f64], growth: f64) {
        let mut path = std::mem::take(&mut self.path);
        path.resize(path.len().max(steps.len() + 2), (0, 0, 0.0));
        let (mut count, mut baseline, mut size_here) = (0, 0.0, 0);
        // An area with no baseline changes no sum, so it takes no step. Of the zones that differ
        // only by such areas, the smallest wins. Sparse maps would mispredict a branch here, so
        // there is none, and the first entry takes the marks of zones that have nothing else.
        for (size, step) in (1..).zip(steps) {
            let own = baselines[step.area()];
            baseline += own;
            path[count + 1] = (step.area() as u32, 0, baseline);
            count += usize::from(own > 0.0);
            size_here *= u32::from(own <= 0.0);
            size_here += size * u32::from((size_here == 0) & step.is_marked());
            path[count].1 = size_here;
        }
        let (mut rest, mut gait) = (&path[1..=count], Gait::Single);
        while let Some(first) = rest.first() {
            let fits = |step: &(u32, u32, f64)| step.2 <= growth * first.2;
            let length = match rest.get(STRIDE - 1).is_some_and(fits) {
                true => STRIDE,
                false => rest.iter().take_while(|step| fits(step)).count().max(1),
            };
            // A stride costs about three single steps, and a change of gait more than a padded stride.
            if length >= 3 {
                gait = Gait::Stride;
            }
            self.extend(gait, self.areas.len(), rest.len() == count, weight);
            let taken;
            (taken, rest) = rest.split_at(length.min(gait.steps()));
            if gait == Gait::Single {
                self.areas.push(first.0);
                self.sizes.push(first.1);
                continue;
            }
            let step = |slot: usize| {
                taken
                    .get(slot)
                    .map_or((baselines.len() as u32, 0), |own| (own.0, own.1))
            };
            let stride: [(u32, u32); STRIDE] = std::array::from_fn(step);
            self.areas.extend(stride.map(|step| step.0));
            self.sizes.extend(stride.map(|step| step.1));
        }
        self.path = path;
    }

    /// Taking an area out needs no step: the next addition starts from the earlier zone.
    fn push_branches(&mut self, steps: &[Step], weight: f64) {
        let first = self.areas.len();
        self.depths.resize(first, 0);
        let mut held: Vec<usize> = Vec::new();
        for step in steps {
            if step.removes() {
                held.pop();
            } else {
                self.extend(
                    Gait::Branch,
                    self.areas.len(),
                    self.areas.len() == first,
                    weight,
                );
                self.depths.push(held.len() as u32);
                held.push(self.areas.len());
                self.areas.push(step.area() as u32);
                self.sizes.push(0);
                self.deepest = self.deepest.max(held.len());
            }
            if let Some(&last) = held.last().filter(|_| step.is_marked()) {
                self.sizes[last] = held.len() as u32;
            }
        }
    }

    /// Appends a stride that starts at `step`.
    #[inline]
    fn extend(&mut self, gait: Gait, step: usize, starts_path: bool, weight: f64) {
        let steps = step..step + gait.steps();
        match self
            .runs
            .last_mut()
            .filter(|run| run.gait == gait && !starts_path)
        {
            Some(run) => run.steps.end = steps.end,
            None => self.runs.push(Run {
                gait,
                steps,
                first_stride: self.strides,
                starts_path,
                weight,
            }),
        }
        self.strides += 1;
    }

    /// The areas of the zone that a branching `step` reaches, in the order that they were added.
    pub(super) fn branch_to<'z>(&self, step: usize, zone: &'z mut Vec<u32>) -> &'z [u32] {
        zone.clear();
        // A step starts from the last zone before it that has one area fewer.
        let mut earlier = (0..=step).rev();
        for depth in (0..=self.depths[step]).rev() {
            let found = earlier.find(|&step| self.depths[step] == depth);
            zone.extend(found.map(|step| self.areas[step]));
        }
        zone.reverse();
        zone
    }

    /// Follows the plan with some sums that are the same in every lane. `take` gets each stride's
    /// place in the program and its first step, its areas, and the sums before it to add them to.
    #[inline(always)]
    pub(super) fn follow<T: Copy + Default>(
        &self,
        mut take: impl FnMut(usize, usize, &[u32], &mut T),
    ) {
        let (mut sums, mut earlier) = (T::default(), vec![T::default(); self.deepest + 1]);
        for run in &self.runs {
            if run.starts_path {
                sums = T::default();
            }
            let (areas, first) = (&self.areas[run.steps.clone()], run.steps.start);
            match run.gait {
                Gait::Stride => {
                    for (slot, areas) in areas.as_chunks::<STRIDE>().0.iter().enumerate() {
                        take(
                            run.first_stride + slot,
                            first + STRIDE * slot,
                            areas,
                            &mut sums,
                        );
                    }
                }
                Gait::Single | Gait::Branch => {
                    for (slot, area) in areas.as_chunks::<1>().0.iter().enumerate() {
                        let depth =
                            (run.gait == Gait::Branch).then(|| self.depths[first + slot] as usize);
                        sums = depth.map_or(sums, |depth| earlier[depth]);
                        take(run.first_stride + slot, first + slot, area, &mut sums);
                        depth
                            .into_iter()
                            .for_each(|depth| earlier[depth + 1] = sums);
                    }
                }
            }
        }
    }
}
