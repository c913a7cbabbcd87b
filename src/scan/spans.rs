//! Secondary clusters that may share a place, if their times are apart.

use std::ops::Range;
use std::slice;

use super::observed::{Candidate, Finder, Found};
use super::outcome::ScanOutcome;
use crate::error::Result;
use crate::zone::Walk;

/// A centre's further zones must score more than this.
const LEAST_SCORE: f64 = 1.0;

/// Whether at least one period lies between two spans.
fn are_apart(one: &Range<usize>, other: &Range<usize>) -> bool {
    one.end < other.start || other.end < one.start
}

impl Finder<'_> {
    /// The clusters of [`Secondary::PerCentreAndSpan`](super::Secondary::PerCentreAndSpan).
    pub(super) fn apart_in_time(&self, most: usize) -> Result<Vec<Found>> {
        let chunks: Vec<&[usize]> = self.search.centres.chunks(16).collect();
        let found = self.threads.try_map(chunks.len(), |task| {
            let (mut walk, mut found) = (self.search.walk(), Vec::new());
            for &centre in chunks[task] {
                (self.go_on)()?;
                for span in self.spans_of(&mut walk, centre)? {
                    let best = self.best_of(&mut walk, centre, &[], Some(&span))?;
                    found.extend(best.map(|best| (Candidate::new(centre, &best, 0), span)));
                }
            }
            Ok(found)
        })?;
        let mut candidates: Vec<(Candidate, Range<usize>)> = found.into_iter().flatten().collect();
        candidates.sort_by(|(one, _), (other, _)| other.rank(one));

        let mut taken: Vec<Vec<Range<usize>>> = vec![Vec::new(); self.search.cells().study.areas()];
        let (mut walk, mut clusters) = (self.search.walk(), Vec::new());
        for (candidate, span) in candidates {
            if clusters.len() == most {
                break;
            }
            (self.go_on)()?;
            let is_free = |&area: &usize| taken[area].iter().all(|other| are_apart(&span, other));
            let best = self.best_of(&mut walk, candidate.centre, &[], Some(&span))?;
            if let Some(best) = best.filter(|best| best.areas.iter().all(is_free)) {
                best.areas
                    .iter()
                    .for_each(|&area| taken[area].push(span.clone()));
                clusters.push(best);
            }
        }
        Ok(clusters)
    }

    /// The span of a centre's best zone, then that of the best one apart from it, and so on.
    fn spans_of<'w>(&'w self, walk: &mut Walk<'w>, centre: usize) -> Result<Vec<Range<usize>>> {
        let mut bests: Vec<(ScanOutcome, Range<usize>)> = Vec::new();
        self.search.routes(
            walk,
            centre,
            (slice::from_ref(self.map), &[]),
            |_, route, span| {
                let mut outcome = ScanOutcome::default();
                let place = self
                    .search
                    .trace(route, self.map, span, &[], &mut outcome)?;
                bests.extend(place.map(|_| (outcome, span.clone())));
                Ok(())
            },
        )?;
        bests.sort_by(|(one, _), (other, _)| other.merit(one));
        let (periods, mut spans) = (self.search.cells().periods(), Vec::new());
        for (outcome, span) in bests {
            let may_follow = outcome.statistic > LEAST_SCORE && span.end < periods;
            if spans.is_empty() || (may_follow && spans.iter().all(|other| are_apart(&span, other)))
            {
                spans.push(span);
            }
        }
        Ok(spans)
    }
}
