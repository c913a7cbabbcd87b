//! The law of a zone's count under the usual null models, and their maps given that count.

use std::ops::Range;

use super::bernoulli::Bernoulli;
use super::discrete::Discrete;
use super::margins::FixedMargins;
use super::model::NullModel;
use super::multinomial::Multinomial;
use super::poisson::Poisson;
use super::rng::ReplicateRng;
use crate::study::{column_sums, row_sums};

/// A null model under which a zone's count has a known law.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Law {
    Multinomial,
    /// With the cases that a unit of baseline expects.
    Poisson(f64),
    Bernoulli,
    FixedMargins,
}

impl Law {
    /// The law of the cases in a zone that has less than the whole baseline, on a map with these
    /// totals. Only fixed margins read the map's cases `during` the zone's periods.
    pub(crate) fn of_zone(self, baseline: f64, [cases, whole]: [f64; 2], during: f64) -> Discrete {
        let units = || (baseline / self.unit(cases, during).unwrap_or(1.0)).round();
        match self {
            Self::Multinomial => Discrete::binomial(cases, baseline / (whole - baseline)),
            Self::Poisson(rate) => Discrete::poisson(rate * baseline),
            Self::Bernoulli => Discrete::hypergeometric(whole, cases, units()),
            Self::FixedMargins => Discrete::hypergeometric(cases, during, units()),
        }
    }

    /// What every zone's baseline is a multiple of: a person, or what one case adds.
    pub(crate) fn unit(self, cases: f64, during: f64) -> Option<f64> {
        match self {
            Self::Multinomial | Self::Poisson(_) => None,
            Self::Bernoulli => Some(1.0),
            Self::FixedMargins => Some(during / cases),
        }
    }
}

/// Draws tables of areas by columns in which some areas and columns have a given count.
pub(crate) struct Given {
    law: Law,
    width: usize,
    baseline: Vec<f64>,
    rows: Vec<f64>,
    columns: Vec<f64>,
    usual: Box<dyn NullModel + Send>,
}

impl Given {
    /// From the observed table and its baseline, each of `width` columns.
    pub(crate) fn new(
        law: Law,
        cases: &[f64],
        baseline: Vec<f64>,
        width: usize,
        total: f64,
    ) -> Self {
        Self {
            usual: match law {
                Law::Multinomial => Box::new(Multinomial::spread(&baseline, total)),
                Law::Poisson(rate) => Box::new(Poisson::quickest(
                    baseline.iter().map(|own| rate * own).collect(),
                )),
                Law::Bernoulli => Box::new(Bernoulli::among(&baseline, total)),
                Law::FixedMargins => Box::new(FixedMargins::of_cells(cases, width)),
            },
            rows: row_sums(cases, width),
            columns: column_sums(cases, width),
            law,
            width,
            baseline,
        }
    }

    pub(crate) fn cells(&self) -> usize {
        self.baseline.len()
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// A map with a possible `count` of cases in these `areas` and `columns`.
    ///
    /// Cases are exchangeable. So an ordinary map, in which random cases are moved across the
    /// zone's edge until the count is right, has the conditional law; and few need to move.
    pub(crate) fn sample(
        &self,
        (areas, columns): (&[usize], &Range<usize>),
        count: f64,
        rng: &mut ReplicateRng,
        cases: &mut [f64],
    ) {
        if self.law == Law::FixedMargins {
            let mut is_inside = vec![false; self.rows.len()];
            areas.iter().for_each(|&area| is_inside[area] = true);
            return self.with_margins(&is_inside, columns, count, rng, cases);
        }
        self.usual.sample(rng, cases);
        let row =
            |&area: &usize| area * self.width + columns.start..area * self.width + columns.end;
        let inside: Vec<usize> = areas.iter().flat_map(row).collect();
        let change = count - inside.iter().map(|&cell| cases[cell]).sum::<f64>();
        let weights = inside.iter().map(|&cell| self.weight(cell, change, cases));
        self.change(weights.collect(), change, rng, |slot, by| {
            cases[inside[slot]] += by
        });
        if !matches!(self.law, Law::Poisson(_)) {
            let mut weights =
                Vec::from_iter((0..cases.len()).map(|cell| self.weight(cell, -change, cases)));
            inside.iter().for_each(|&cell| weights[cell] = 0.0);
            self.change(weights, -change, rng, |cell, by| cases[cell] += by);
        }
    }

    /// A cell's share of the cases that are added, or taken away if `by` is negative.
    #[inline]
    fn weight(&self, cell: usize, by: f64, cases: &[f64]) -> f64 {
        match self.law {
            _ if by < 0.0 => cases[cell],
            Law::Bernoulli => self.baseline[cell] - cases[cell],
            _ => self.baseline[cell],
        }
    }

    /// Spreads a change of so many cases by these weights, and calls `add` with each part.
    fn change(
        &self,
        mut weights: Vec<f64>,
        by: f64,
        rng: &mut ReplicateRng,
        mut add: impl FnMut(usize, f64),
    ) {
        let (count, are_people) = (by.abs(), by < 0.0 || self.law == Law::Bernoulli);
        let mut total = 0.0;
        let through = Vec::from_iter(weights.iter().map(|own| {
            total += own;
            total
        }));
        // A few cases do not repay a sampler's table, unless most picks would be of somebody taken.
        if 2.0 * count > weights.len() as f64 || (are_people && 2.0 * count > total) {
            let parts = match are_people {
                true => Bernoulli::once(&weights, count).draw(rng),
                false => Multinomial::once(&weights, count).draw(rng),
            };
            return (0..)
                .zip(parts)
                .for_each(|(slot, part)| add(slot, part.copysign(by)));
        }
        let mut left = count;
        while left > 0.0 {
            let point = rng.unit() * total;
            let slot = through.partition_point(|&sum| sum < point);
            if !are_people || through[slot] - point < weights[slot] {
                (weights[slot], left) = (weights[slot] - 1.0, left - 1.0);
                add(slot, by.signum());
            }
        }
    }

    /// Chooses which of each area's cases fall in the `columns`, and then shuffles the columns of
    /// those and of the others.
    fn with_margins(
        &self,
        is_inside: &[bool],
        columns: &Range<usize>,
        count: f64,
        rng: &mut ReplicateRng,
        cases: &mut [f64],
    ) {
        let in_columns: f64 = self.columns[columns.clone()].iter().sum();
        let mut during = vec![0.0; self.rows.len()];
        for (side, count) in [(true, count), (false, in_columns - count)] {
            let own = |(&row, &is_inside): (&f64, &bool)| if is_inside == side { row } else { 0.0 };
            let rows: Vec<f64> = self.rows.iter().zip(is_inside).map(own).collect();
            if count > 0.0 {
                crate::linear::add_scaled(
                    &mut during,
                    1.0,
                    &Bernoulli::once(&rows, count).draw(rng),
                );
            }
        }
        let others: Vec<f64> = self.rows.iter().zip(&during).map(|(a, b)| a - b).collect();
        let totals = self.columns.iter().copied().enumerate();
        let (within, beyond) = totals.partition(|own| columns.contains(&own.0));
        FixedMargins::of_part(&during, within, self.width).sample(rng, cases);
        let rest = FixedMargins::of_part(&others, beyond, self.width).draw(rng);
        crate::linear::add_scaled(cases, 1.0, &rest);
    }
}
