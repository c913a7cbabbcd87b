//! The labels of a panel's periods.

use crate::error::{Error, Result};

/// Labels in order of time; none for counts of a single period.
#[derive(Debug, Clone, Default)]
pub(super) struct Periods(Vec<String>);

impl Periods {
    pub fn new(labels: Vec<String>) -> Result<Self> {
        if labels.len() < 2 {
            let found = format!("{} ({labels:?})", labels.len());
            return Err(Error::invalid_setting(
                "the number of periods",
                found,
                "at least 2",
            ));
        }
        let mut seen = std::collections::HashSet::new();
        if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
            let setting = format!("the period {label:?}");
            return Err(Error::invalid_setting(setting, "repeated", "given once"));
        }
        let periods = Self(labels);
        let numbers = periods.numbers().unwrap_or_default();
        let steps: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Months written as fractions of a year are rounded, so their steps are only nearly equal.
        let are_whole = numbers.iter().all(|number| number.fract() == 0.0);
        let slack = if are_whole { 1.0 } else { 1.2 };
        let least = steps.iter().copied().fold(f64::INFINITY, f64::min);
        let out_of_step = |&step: &f64| match least > 0.0 {
            true => step > least * slack,
            false => step <= 0.0,
        };
        let Some(at) = steps.iter().position(out_of_step) else {
            return Ok(periods);
        };
        let requirement = match least > 0.0 {
            true => format!("{least} like the shortest; add any absent period with missing counts"),
            false => "above 0; put the periods in order of time".into(),
        };
        let setting = format!(
            "the step from period {} to {}",
            periods.0[at],
            periods.0[at + 1]
        );
        Err(Error::invalid_setting(setting, steps[at], requirement))
    }

    /// The labels, if all are numbers.
    fn numbers(&self) -> Option<Vec<f64>> {
        let number = |label: &String| label.parse().ok().filter(|value: &f64| value.is_finite());
        self.0.iter().map(number).collect()
    }

    pub fn count(&self) -> usize {
        self.0.len().max(1)
    }

    pub fn labels(&self) -> &[String] {
        &self.0
    }

    /// A period's label. Beyond the last, whole numbers count on and other labels gain " +1", " +2".
    pub fn label(&self, period: usize) -> Option<String> {
        let [.., before, last] = &self.0[..] else {
            return None;
        };
        if let Some(label) = self.0.get(period) {
            return Some(label.clone());
        }
        let ahead = period + 1 - self.0.len();
        Some(match (before.parse::<i32>(), last.parse::<i32>()) {
            (Ok(before), Ok(last)) => {
                let (before, last) = (i128::from(before), i128::from(last));
                (last + ahead as i128 * (last - before)).to_string()
            }
            _ => format!("{last} +{ahead}"),
        })
    }

    /// The words that place a value in its period, for messages.
    pub fn during(&self, period: usize) -> String {
        self.label(period)
            .map_or_else(String::new, |label| format!(" in period {label}"))
    }
}
