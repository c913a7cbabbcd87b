//! Maps on which some zone reaches a score.

use std::sync::OnceLock;

use super::bins::{SIGNS, Target};
use super::goal::falls_again;
use super::zones::{Event, Span, Zone, Zones, refusal};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::inference::MonteCarlo;
use crate::null::{Given, NullModel, ReplicateRng};

/// About the most lots. Each takes 16 bytes, and a draw goes through all the zones of one.
const MOST_LOTS: usize = 1 << 16;

/// A scale is kept if the logarithm of the largest chance is this near to it.
const SCALE_MARGIN: f64 = 200.0;

/// The zones' chances of reaching a score, added up. A *lot* is one centre during some spans.
pub(super) struct Chances<'a> {
    pub(super) target: Target<'a>,
    spans_in_lot: usize,
    /// Each lot's sum of chance times credit, centre by centre.
    lots: Vec<f64>,
    /// The running sums of those.
    through: Vec<f64>,
    /// The logarithm of the sum of the chances.
    pub(super) log_bound: f64,
}

/// What some centres add to the [`Chances`].
#[derive(Default)]
struct Part {
    lots: Vec<f64>,
    sum: f64,
    /// Where zones are few, each one's hash and chance.
    listed: Vec<(u64, f64)>,
    largest: f64,
}

impl<'a> Chances<'a> {
    /// `None` if no zone can reach the score.
    pub(super) fn new(zones: &'a Zones<'a>, score: f64, run: &MonteCarlo) -> Result<Option<Self>> {
        let centres = zones.search.centres.len();
        let spans_in_lot = zones
            .spans
            .len()
            .div_ceil((MOST_LOTS / centres.max(1)).max(1));
        // The chance of a likelihood ratio is near this. Another score may need a second try.
        let (threads, mut log_scale) = (run.workers()?, -score);
        let (target, parts) = loop {
            let target = Target::new(zones, score, log_scale);
            let parts = threads.try_map(zones.chunks.len(), |chunk| {
                run.checkpoint()?;
                add_up(&target, zones.chunks[chunk], spans_in_lot)
            })?;
            let largest = parts
                .iter()
                .map(|own| own.largest)
                .fold(f64::NEG_INFINITY, f64::max);
            match (largest - log_scale).abs() {
                f64::INFINITY => return Ok(None),
                ..SCALE_MARGIN => break (target, parts),
                _ => log_scale = largest,
            }
        };
        let mut listed: Vec<(u64, f64)> =
            parts.iter().flat_map(|own| &own.listed).copied().collect();
        listed.sort_by_key(|own| own.0);
        listed.dedup_by_key(|own| own.0);
        let sum: f64 = match zones.are_few() {
            true => listed.iter().map(|own| own.1).sum(),
            false => parts.iter().map(|own| own.sum).sum(),
        };
        let lots: Vec<f64> = parts.into_iter().flat_map(|own| own.lots).collect();
        let through = lots.iter().scan(0.0, |sum, own| {
            *sum += own;
            Some(*sum)
        });
        Ok(Some(Self {
            target,
            spans_in_lot,
            through: through.collect(),
            lots,
            log_bound: log_scale + libm::log(sum),
        }))
    }

    fn total(&self) -> f64 {
        self.through[self.through.len() - 1]
    }

    /// The logarithm of what the draws' mean is multiplied by.
    pub(super) fn log_total(&self) -> f64 {
        self.target.log_scale + libm::log(self.total())
    }

    /// A zone, with the chance of its bin's bound times its credit.
    fn pick(&self, rng: &mut ReplicateRng) -> Result<Picked<'a>> {
        let (target, zones) = (&self.target, self.target.goal.zones);
        let point = rng.unit() * self.total();
        let lot = self.through.partition_point(|&sum| sum < point);
        let of_centre = zones.spans.len().div_ceil(self.spans_in_lot);
        let routes = zones.routes(&zones.search.centres[lot / of_centre..][..1])?;
        let spans = zones.spans[lot % of_centre * self.spans_in_lot..].iter();
        let (point, mut sum) = (rng.unit() * self.lots[lot], 0.0);
        let (mut areas, mut picked) = (Vec::new(), None);
        for span in spans.take(self.spans_in_lot) {
            target.with_bins(|bins| {
                zones.follow(&routes[0], span, |event| {
                    match event {
                        _ if picked.is_some() => {}
                        Event::Restart => areas.clear(),
                        Event::Add(area) => areas.push(area),
                        Event::Remove(_) => areas.truncate(areas.len() - 1),
                        Event::Zone(zone) => {
                            // The sum of `add_up`, to the bit, so that it comes to the lot's.
                            let chances = target.bin(bins, span, &zone)?.chances;
                            sum += (chances[0] + chances[1]) * f64::from(target.credit(&zone));
                            picked = (sum >= point).then_some((zone, chances));
                        }
                    }
                    Ok(())
                })
            })?;
            if let Some((zone, chances)) = picked {
                return Ok(Picked {
                    span,
                    areas,
                    zone,
                    chances,
                });
            }
        }
        Err(refusal("the zones changed from one walk to the next"))
    }
}

fn add_up(target: &Target<'_>, centres: &[usize], spans_in_lot: usize) -> Result<Part> {
    let (zones, routes) = (target.goal.zones, target.goal.zones.routes(centres)?);
    let of_centre = zones.spans.len().div_ceil(spans_in_lot);
    let mut part = Part {
        lots: vec![0.0; centres.len() * of_centre],
        ..Part::default()
    };

    target.with_bins(|bins| {
        for (slot, span) in zones.spans.iter().enumerate() {
            for (route, lots) in routes.iter().zip(part.lots.chunks_mut(of_centre)) {
                let (mut lot, mut sum, mut held) = (lots[slot / spans_in_lot], 0.0, 0u64);
                zones.follow(
                    route,
                    span,
                    #[inline(always)]
                    |event| {
                        match event {
                            Event::Zone(zone) => {
                                let chances = target.bin(bins, span, &zone)?.chances;
                                let chance = chances[0] + chances[1];
                                lot += chance * f64::from(target.credit(&zone));
                                sum += chance;
                                if zones.are_few() {
                                    let name = Digest::new().word(held).word(slot as u64);
                                    part.listed
                                        .push((name.numbers(&[zone.weight]).finish(), chance));
                                }
                            }
                            _ if !zones.are_few() => {}
                            Event::Restart => held = 0,
                            Event::Add(area) => held = held.wrapping_add(Digest::of_index(area)),
                            Event::Remove(area) => held = held.wrapping_sub(Digest::of_index(area)),
                        }
                        Ok(())
                    },
                )?;
                (lots[slot / spans_in_lot], part.sum) = (lot, part.sum + sum);
            }
        }
        part.largest = bins.largest;
        Ok(part)
    })
}

struct Picked<'a> {
    span: &'a Span<'a>,
    areas: Vec<usize>,
    zone: Zone,
    chances: [f64; 2],
}

/// The null model given that a picked zone reaches the score. A map is a table of areas by
/// columns, and then one more number: the zone's own chance over the bound that it was picked by.
pub(super) struct Draws<'a> {
    pub(super) chances: &'a Chances<'a>,
    pub(super) given: &'a Given,
    /// Why a map could not be drawn.
    pub(super) fault: OnceLock<Error>,
}

impl Draws<'_> {
    /// Fills the table, and returns the last number.
    fn fill(&self, rng: &mut ReplicateRng, table: &mut [f64]) -> Result<f64> {
        let Picked {
            span,
            areas,
            zone,
            chances,
        } = self.chances.pick(rng)?;
        let side = usize::from(rng.unit() * (chances[0] + chances[1]) > chances[0]);
        let (target, sign) = (&self.chances.target, SIGNS[side]);
        let law = target.goal.zones.law(span, zone.baseline);
        let Some(first) = target.goal.first_count(span, &zone, &law, sign)? else {
            table.fill(0.0);
            return Ok(0.0);
        };
        let (count, log_chance) = law.draw_tail(first, sign, rng);
        if !target.goal.is_reached(span, &zone, count)? {
            return Err(falls_again());
        }
        self.given
            .sample((&areas, &span.columns), count, rng, table);
        Ok(libm::exp(log_chance - target.log_scale) / chances[side])
    }
}

impl NullModel for Draws<'_> {
    fn cells(&self) -> usize {
        self.given.cells() + 1
    }

    /// The engine ends the run on a NaN.
    fn sample(&self, rng: &mut ReplicateRng, cases: &mut [f64]) {
        let (table, last) = cases.split_at_mut(self.given.cells());
        last[0] = self.fill(rng, table).unwrap_or_else(|error| {
            self.fault.get_or_init(|| error);
            f64::NAN
        });
    }

    fn name(&self) -> String {
        "maps on which a zone reaches the score".into()
    }
}
