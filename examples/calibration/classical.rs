//! The p-values of the general, focused and global tests on null maps of North Carolina.

use episcan::focused::{self, EachSource, Exposure, KnownRisks, Score, Stone};
use episcan::general::{BesagNewell, Cepp, Choynowski, CuzickEdwards, Gam};
use episcan::global::{
    ChiSquare, CrossProduct, Geary, LikelihoodRatio, MaximisedTango, Moran, PotthoffWhittinghill,
    Tango,
};
use episcan::inference::HypothesisTest;
use episcan::null::{
    Bernoulli, Multinomial, NegativeBinomial, OverallRate, Permutation, Poisson, ReplicateRng,
};
use episcan::{Locations, MonteCarlo, NullModel, Result, Study, Weights, datasets};

const REPLICATES: usize = 199;

/// The seed of the null maps. Map m's replicates have seed m, so the two never share a stream.
const SEED: u64 = u64::MAX;

/// Charlotte, Raleigh and Asheville.
const SOURCES: [[f64; 2]; 3] = [[-80.84, 35.23], [-78.64, 35.78], [-82.55, 35.60]];

/// The variance of the relative risks on overdispersed maps.
const DISPERSION: f64 = 0.15;

/// Each test's name, with its p-value on each of `maps` null maps.
pub fn p_values(maps: usize) -> Result<Vec<(String, Vec<f64>)>> {
    let counties = datasets::north_carolina()?;
    let weights = Weights::binary(&counties.neighbours).row_standardised();
    let real = counties.study()?;
    let mut table = Table::default();
    for map in 0..maps as u64 {
        table.monte_carlo = MonteCarlo::new(REPLICATES).seed(map).threads(1);
        let rng = &mut ReplicateRng::new(SEED, map);

        let study = real.with_cases(Multinomial::of(&real).draw(rng))?;
        table.general(&study)?;
        table.focused(&study)?;
        table.global(&study, &weights)?;

        let cases = Poisson::of(&real).draw(rng);
        table.known_rate(&Study::standardised(
            real.locations().clone(),
            cases,
            real.expected(),
        )?)?;

        let people: Vec<f64> = counties
            .births_74
            .iter()
            .map(|n| (n / 1e3).ceil())
            .collect();
        let cases = Bernoulli::new(&people, 100.0)?.draw(rng);
        let study = Study::bernoulli(real.locations().clone(), cases, people)?;
        table.add(
            "Cuzick-Edwards for points",
            CuzickEdwards::points(&study, 6)?,
        )?;

        let values = Permutation::new(&counties.deaths_79)?.draw(rng);
        table.add(
            "Moran of shuffled values",
            Moran::of_values(&values, &weights)?,
        )?;
        table.add(
            "Geary of shuffled values",
            Geary::of_values(&values, &weights)?,
        )?;

        let uneven = NegativeBinomial::new(real.expected(), DISPERSION)?;
        let study = real.with_cases(uneven.draw(rng))?;
        let moran = Moran::empirical_bayes(&study, &weights)?;
        for (dispersion, null) in [("known", uneven), ("fitted", NegativeBinomial::of(&study))] {
            let p_value = moran.run_under(&null, &table.monte_carlo)?.p_value;
            table.record(
                format!("Moran of the EB index, {dispersion} overdispersion"),
                p_value,
            );
        }
    }
    Ok(table.rows)
}

#[derive(Default)]
struct Table {
    monte_carlo: MonteCarlo,
    rows: Vec<(String, Vec<f64>)>,
}

impl Table {
    fn general(&mut self, study: &Study) -> Result<()> {
        self.add("GAM", Gam::new(study, [40.0], 0.002)?)?;
        self.add("Besag-Newell", BesagNewell::new(study, 30, 0.05)?)?;
        self.add("CEPP", Cepp::new(study, 15_000.0)?)?;
        self.add(
            "Cuzick-Edwards for areas",
            CuzickEdwards::areas(study, 20.0)?,
        )?;
        self.add("Choynowski", Choynowski::new(study)?)
    }

    fn focused(&mut self, study: &Study) -> Result<()> {
        let source = &SOURCES[..1];
        self.add("Stone", Stone::new(study, source)?)?;
        self.add(
            "Score",
            Score::new(study, source, Exposure::InverseDistance)?,
        )?;
        self.add(
            "Focused Besag-Newell",
            focused::BesagNewell::new(study, &SOURCES[2..], 30)?,
        )?;
        let risks = study
            .locations()
            .points()
            .iter()
            .map(|[_, latitude]| latitude - 33.0);
        self.add("Known relative risks", KnownRisks::new(study, risks)?)?;
        let several =
            EachSource::new(study, &Locations::lon_lat(SOURCES)?).run(&self.monte_carlo)?;
        for combined in several.combined {
            let name = format!("{}, Bonferroni over 3 sources", combined.test);
            self.record(name, combined.monte_carlo_bonferroni);
        }
        Ok(())
    }

    fn global(&mut self, study: &Study, weights: &Weights) -> Result<()> {
        self.add("Chi-square", ChiSquare::new(study)?)?;
        self.add("Likelihood ratio", LikelihoodRatio::new(study)?)?;
        self.add("Potthoff-Whittinghill", PotthoffWhittinghill::new(study)?)?;
        self.add("Moran of the SMR", Moran::new(study, weights)?)?;
        self.add(
            "Moran of the EB index",
            Moran::empirical_bayes(study, weights)?,
        )?;
        self.add("Geary of the SMR", Geary::new(study, weights)?)?;
        self.add(
            "Cross-product",
            CrossProduct::new(study, weights, f64::min)?,
        )?;
        self.add("Tango", Tango::new(study, 50.0)?)?;
        self.add(
            "Maximised Tango",
            MaximisedTango::new(study, [10.0, 50.0, 200.0])?,
        )
    }

    fn known_rate(&mut self, study: &Study) -> Result<()> {
        let (source, known) = (&SOURCES[..1], OverallRate::Known);
        self.add(
            "Stone, known rate",
            Stone::new(study, source)?.overall_rate(known),
        )?;
        let score = Score::new(study, source, Exposure::InverseDistance)?;
        self.add("Score, known rate", score.overall_rate(known))
    }

    fn add(&mut self, name: &str, test: impl HypothesisTest) -> Result<()> {
        let result = test.run(&self.monte_carlo)?;
        self.record(name.into(), result.p_value);
        for (kind, p_value) in [
            ("exact", result.exact_p_value),
            ("asymptotic", result.asymptotic_p_value),
        ] {
            if let Some(p_value) = p_value {
                self.record(format!("{name} ({kind})"), p_value);
            }
        }
        Ok(())
    }

    fn record(&mut self, name: String, p_value: f64) {
        match self.rows.iter_mut().find(|row| row.0 == name) {
            Some(row) => row.1.push(p_value),
            None => self.rows.push((name, vec![p_value])),
        }
    }
}
