//! How often the classical tests warn, and how often the local ones find anything.

use episcan::focused::{EachSource, Exposure, Score};
use episcan::geography::CoordinateSystem::LonLat;
use episcan::global::Moran;
use episcan::local::{Lisa, LisaResult};
use episcan::null::{Multinomial, NegativeBinomial, Permutation, Planted, Poisson, ReplicateRng};
use episcan::{
    HypothesisTest, Locations, MonteCarlo, NullModel, Result, WarningKind, Weights, datasets,
};

use crate::classical::{CLOSE, DISPERSION, SEED, SOURCES};

const MAPS: u64 = 500;

pub fn print() -> Result<()> {
    let counties = datasets::north_carolina()?;
    let weights = Weights::binary(&counties.neighbours).row_standardised();
    let real = counties.study()?;
    let cluster = Planted::new(&real, [counties.neighbours.of(50), &[50]].concat(), 2.5)?;
    let uneven = NegativeBinomial::new(real.expected(), DISPERSION)?;
    let mut counts: Vec<(String, usize)> = Vec::new();
    for map in 0..MAPS {
        let run = |replicates| MonteCarlo::new(replicates).seed(map).threads(1);
        let rng = &mut ReplicateRng::new(SEED, map);
        let mut note =
            |name: &str, happened: bool| match counts.iter_mut().find(|row| row.0 == name) {
                Some(row) => row.1 += usize::from(happened),
                None => counts.push((name.into(), happened.into())),
            };
        let study = real.with_cases(Multinomial::of(&real).draw(rng))?;

        let source = Score::new(&study, &SOURCES[..1], Exposure::InverseDistance)?;
        let (smr, index) = (
            Moran::new(&study, &weights)?,
            Moran::empirical_bayes(&study, &weights)?,
        );
        for (name, result) in [
            ("the score", source.run(&run(999))?),
            ("Moran of the EB index", index.run(&run(999))?),
            ("Moran of the SMR", smr.run(&run(999))?),
        ] {
            let warns = result
                .warnings
                .iter()
                .any(|own| own.starts_with("The replicates"));
            note(&format!("Asymptotic p-value too small: {name}"), warns);
        }
        for (name, points) in [("distant sources", SOURCES), ("close sources", CLOSE)] {
            let result = EachSource::new(&study, &Locations::lon_lat(points)?).run(&run(999))?;
            let warns = result
                .warnings()
                .iter()
                .any(|own| own.starts_with("Fisher"));
            note(&format!("Fisher's formula too small: {name}"), warns);
        }
        let risks = real.locations().points().iter().zip(real.expected());
        let means =
            risks.map(|(&at, e)| e * (1.0 + (-LonLat.distance(at, SOURCES[0]) / 40.0).exp()));
        let fading = real.with_cases(Poisson::new(means)?.draw(rng))?;
        for (name, study) in [("even risk", &study), ("risk that fades from it", &fading)] {
            let result =
                EachSource::new(study, &Locations::lon_lat(&SOURCES[..1])?).run(&run(199))?;
            note(
                &format!("A significant source with no excess near it: {name}"),
                result
                    .warnings()
                    .iter()
                    .any(|own| own.contains("no excess near")),
            );
        }

        let local = |lisa: Lisa| lisa.run(&run(lisa.advised_replicates()));
        let warns = |result: &LisaResult, kind| result.warnings.iter().any(|own| own.kind == kind);
        let has_spot = |result: &LisaResult| result.areas.iter().any(|area| area.spot.is_some());
        let has_quadrant =
            |result: &LisaResult| result.areas.iter().any(|area| area.quadrant.is_some());
        let even = local(Lisa::new(&study, &weights)?)?;
        note(
            "Local tests of even risk: any warning",
            !even.warnings.is_empty(),
        );
        note("Local tests of even risk: any spot", has_spot(&even));
        note(
            "Local tests of even risk: any quadrant",
            has_quadrant(&even),
        );
        let values = Permutation::new(&counties.deaths_79)?.draw(rng);
        let shuffled = local(Lisa::of_values(real.locations(), values, &weights)?)?;
        note(
            "Local tests of shuffled values: any spot",
            has_spot(&shuffled),
        );
        for (name, null) in [
            ("one true cluster", &cluster as &dyn NullModel),
            ("overdispersed counts", &uneven),
        ] {
            let result = local(Lisa::new(&real.with_cases(null.draw(rng))?, &weights)?)?;
            let has_any = has_spot(&result) || has_quadrant(&result);
            note(
                &format!("Local tests of {name}: any spot or quadrant"),
                has_any,
            );
            let warns = warns(&result, WarningKind::Overdispersion);
            note(
                &format!("Local tests of {name}: warning of overdispersion"),
                warns,
            );
        }
    }
    println!("| Event | Share of {MAPS} maps |\n| --- | ---: |");
    for (name, count) in counts {
        println!("| {name} | {:.3} |", count as f64 / MAPS as f64);
    }
    Ok(())
}
