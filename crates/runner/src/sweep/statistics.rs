//! The statistics of one quantity over the seeds of a case.

use crate::result::{Observation, Statistics};

/// A 95 % interval reaches so many standard errors to each side.
const INTERVAL: f64 = 1.959_964;

impl Statistics {
    /// From the values `found` in so many `runs`, of which there is at least one.
    pub(super) fn new(found: &[&Observation], runs: usize) -> Self {
        let values = sorted(found.iter().map(|one| one.estimate.value));
        let relative = |of: fn(&Observation) -> Option<f64>| -> Vec<f64> {
            let ratios = found.iter().filter_map(|one| Some(of(one)? / one.estimate.truth?));
            ratios.filter(|ratio| ratio.is_finite()).collect()
        };
        let errors = relative(|one| Some(one.estimate.value - one.estimate.truth?));
        let mut sizes = sorted(errors.iter().map(|error| error.abs()));
        sizes.resize(runs, f64::INFINITY);

        let intervals = found.iter().filter_map(|one| {
            Some((one.estimate.value - one.estimate.truth?, one.estimate.std_error?))
        });
        let hits: Vec<bool> =
            intervals.map(|(miss, sigma)| miss.abs() <= INTERVAL * sigma).collect();
        let covered = hits.iter().filter(|hit| **hit).count() as f64 / runs as f64;
        Self {
            kind: found[0].kind,
            description: found[0].estimate.description.clone(),
            unit: found[0].estimate.unit.clone(),
            count: found.len(),
            unidentified: found.iter().filter(|one| !one.estimate.identified).count(),
            truth: percentile(&sorted(found.iter().filter_map(|one| one.estimate.truth)), 0.5),
            mean: mean(&values),
            std_dev: standard_deviation(&values),
            median: percentile(&values, 0.5),
            low: percentile(&values, 0.1),
            high: percentile(&values, 0.9),
            bias: mean(&errors),
            scatter: standard_deviation(&errors),
            rms_error: root_mean_square(&errors),
            median_error: percentile(&sizes, 0.5),
            low_error: percentile(&sizes, 0.1),
            high_error: percentile(&sizes, 0.9),
            worst_error: percentile(&sizes, 1.0),
            std_error: root_mean_square(&relative(|one| one.estimate.std_error)),
            bound: root_mean_square(&relative(|one| one.bound)),
            coverage: (runs > 1 && !hits.is_empty()).then_some(covered),
        }
    }
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

pub(super) fn mean(values: &[f64]) -> Option<f64> {
    finite(values.iter().sum::<f64>() / values.len() as f64)
}

fn root_mean_square(values: &[f64]) -> Option<f64> {
    finite((values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt())
}

fn standard_deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values)?;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    finite((squares / (values.len() - 1) as f64).sqrt())
}

/// On a straight line between the two nearest of the `sorted` values, as NumPy has it.
fn percentile(sorted: &[f64], share: f64) -> Option<f64> {
    let place = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    finite(below + place.fract() * (above - below))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::result::{Estimate, QuantityKind};

    fn of(values: &[f64], runs: usize) -> Statistics {
        let found = |&value: &f64| Observation {
            kind: QuantityKind::Parameter,
            estimate: Estimate {
                truth: Some(10.0),
                ..Estimate::new("stiffness", value, Some(1.0), "")
            },
            bound: Some(0.5),
        };
        let found: Vec<Observation> = values.iter().map(found).collect();
        Statistics::new(&found.iter().collect::<Vec<_>>(), runs)
    }

    #[test]
    fn figures_agree_with_a_hand_calculation() {
        let statistics = of(&[14.0, 9.0, 10.0, 11.0], 4);
        let expected = [
            (statistics.bias, 0.1),
            (statistics.scatter, (0.14_f64 / 3.0).sqrt()),
            (statistics.rms_error, 0.045_f64.sqrt()),
            (statistics.median, 10.5),
            (statistics.low, 9.3),
            (statistics.median_error, 0.1),
            (statistics.high_error, 0.31),
            (statistics.worst_error, 0.4),
            (statistics.std_error, 0.1),
            (statistics.bound, 0.05),
            (statistics.coverage, 0.75),
        ];
        for (found, expected) in expected {
            assert_relative_eq!(found.unwrap(), expected, epsilon = 1e-12);
        }
    }

    #[test]
    fn a_failure_is_a_miss_and_an_infinite_error() {
        let statistics = of(&[10.0, 11.0], 3);
        assert_relative_eq!(statistics.median_error.unwrap(), 0.1);
        assert_relative_eq!(statistics.coverage.unwrap(), 2.0 / 3.0);
        assert_eq!((statistics.count, statistics.worst_error), (2, None));
        assert_eq!(of(&[10.0], 3).median_error, None);
    }
}
