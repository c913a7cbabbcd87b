//! Grows a zone outwards from a point.

use super::{MOST_STEPS, Ties, Walk};
use crate::geography::Nearest;
use crate::zone::Step;

impl Walk<'_> {
    /// Adds areas from near to far until one does not [fit](Self::fits), and marks a zone wherever
    /// the scan's rule for [ties](Self::ties) lets one end. This makes circles and ellipses, and is
    /// faster than adding their areas one by one.
    pub fn add_rings(&mut self, nearest: Nearest<'_>) {
        let mut nearest = nearest.expecting(self.likely_areas());
        let points = self.locations().points();
        let mut tied_with: Option<usize> = None;
        while let Some(nearby) = nearest.next() {
            let area = nearby.area();
            if tied_with.is_some_and(|last| {
                self.ties() == Ties::Split && points.get(area) != Some(&points[last])
            }) {
                self.mark();
            }
            if !self.add(area) || self.is_blocked() {
                return;
            }
            tied_with = Some(area).filter(|_| !nearby.ends_ring());
            if nearby.ends_ring() {
                self.mark();
                if !self.add_untied(nearest.take_untied()) {
                    return;
                }
            }
        }
    }

    fn likely_areas(&self) -> usize {
        let by_share = (1.25 * self.limits.share * self.inside.len() as f64) as usize;
        let by_radius = self.limits.radius.map_or(usize::MAX, |_| 64);
        self.limits.areas.min(by_share).min(by_radius)
    }

    /// As `add` and `mark` for each area, in bulk. False if one of them ends the growth.
    fn add_untied(&mut self, areas: impl ExactSizeIterator<Item = usize>) -> bool {
        let (offered, held) = (areas.len(), self.areas.len());
        self.areas.extend(areas);
        self.baselines.resize(held + offered, 0.0);
        let (baselines, inside, reported) = (
            self.scorer.cells.study.baseline(),
            &mut self.inside[..],
            self.reported,
        );
        let (mut baseline, most, mut end) = (self.baseline, self.most_baseline, held);
        let room =
            (self.limits.areas - held).min(MOST_STEPS.saturating_sub(self.route.steps.len()));
        let reach = self.ruler.zip(self.limits.radius);
        for (&area, before) in self.areas[held..]
            .iter()
            .zip(&mut self.baselines[held..])
            .take(room)
        {
            let (Some(is_inside @ false), Some(own)) = (inside.get_mut(area), baselines.get(area))
            else {
                break;
            };
            if baseline + own > most
                || reported.get(area) == Some(&true)
                || reach.is_some_and(|(ruler, radius)| ruler.to(area) > radius * (1.0 + 1e-12))
            {
                break;
            }
            (*is_inside, *before) = (true, baseline);
            baseline += own;
            end += 1;
        }
        let refused = self.areas.get(end).copied();
        self.areas.truncate(end);
        self.baselines.truncate(end);
        self.baseline = baseline;
        self.route.steps.extend(
            self.areas[held..]
                .iter()
                .map(|&area| Step::add(area).marked()),
        );
        self.path.steps.end = self.route.steps.len();
        refused.inspect(|&area| self.note_fault(area)).is_none()
    }
}
