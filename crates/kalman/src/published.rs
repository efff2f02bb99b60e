//! What a filter needs, and what it must do without, to be the one in its paper.

use yure_dynamics::Problem;

use crate::data::Data;
use crate::plan::Plan;
use crate::{Error, Filter, Method, Noise, Scale, Settings, Tuning};

pub(crate) fn check(settings: &Settings, problem: &Problem) -> Result<(), Error> {
    let reason = "is for the filters of the papers, which have no unscented one";
    Error::require(settings.method != Method::Ukf, "as_published", reason)?;
    for (departs, what) in [
        (settings.warm_up == Some(true), "warm_up"),
        (settings.scale != Scale::Linear, "scale"),
        (settings.offsets, "offsets"),
        (settings.threshold != 0.0, "threshold"),
        (!settings.drifting.is_empty(), "drifting"),
        (settings.smooths(), "smooth"),
    ] {
        Error::require(
            !departs,
            what,
            "departs from the paper, so leave it out or drop `as_published`",
        )?;
    }
    let (given, names) = (problem.given(), problem.system().parameters());
    let without = |has: &dyn Fn(usize) -> bool| -> Vec<&str> {
        let lacking = problem.unknowns().into_iter().filter(|&index| !has(index));
        lacking.map(|index| names[index].name.as_str()).collect()
    };
    let starts = without(&|index| given[index].is_some());
    let variances = without(&|index| settings.parameter_variance.iter().any(|own| own.0 == index));
    require_given(&starts, &variances, settings.response_variance.is_some())
}

/// Refuses with all that is lacking at once: the `starts` and initial `variances`, by name, and R.
pub(crate) fn require_given(
    starts: &[&str],
    variances: &[&str],
    has_noise: bool,
) -> Result<(), Error> {
    let named = [("a `start`", starts), ("an `initial_variance`", variances)].into_iter();
    let named = named.filter(|(_, names)| !names.is_empty());
    let mut lacking: Vec<String> =
        named.map(|(what, names)| format!("{what} for {}", names.join(", "))).collect();
    lacking.extend((!has_noise).then(|| "`response_variance`".to_owned()));
    let reason = format!("needs what the paper needs, and lacks {}", lacking.join("; "));
    Error::require(lacking.is_empty(), "as_published", &reason)
}

impl Plan {
    /// The settings and nothing more: nothing is taken from the record.
    pub(crate) fn published(
        problem: &Problem,
        data: &Data,
        settings: &Settings,
    ) -> Result<(Self, Filter), Error> {
        let start: Vec<f64> = problem.given().into_iter().flatten().collect();
        let (problem, system) = (problem.anchored(&start), problem.system());
        let mut tuning = Tuning::new(Noise::new(0.0, Vec::new()));
        tuning.band = data.band_of_errors();
        tuning.motion_variance = vec![0.0; system.layout().states];
        tuning.parameter_variance = vec![0.0; start.len()];
        tuning.adopt(settings, system, &start)?;
        tuning.adopt_parameter_variances(settings);
        let filter = Filter::new(&problem, &start, data.dt(), &tuning)?.unguarded();
        Ok((Self { problem, start, tuning, drift_rate: None, warm_up: None, trial: None }, filter))
    }
}
