//! Which estimates to trust, and what to warn of.

use ndarray::{Array2, ArrayView2};
use yure_dynamics::{Problem, fit_percent};

use crate::Warning;
use crate::assess::Assessment;
use crate::data::Data;
use crate::drift::misfit;
use crate::plan::Plan;

/// An estimate has not settled if the record asks for a change of more than this share of its size
/// and more than this many standard errors.
const UNSETTLED: (f64, f64) = (0.02, 5.0);
/// The rise in the logarithm of the mean squared error that shows another minimum than the best one found.
const ASTRAY: f64 = 1.4;
/// A simulation error under this share of the response leaves no room for another minimum.
const CLOSE: f64 = 0.05;

pub(crate) struct Evidence<'a> {
    /// As the user gave it.
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    pub data: &'a Data,
    pub values: &'a [f64],
    pub assessment: &'a Assessment,
    /// The simulated responses, inside the band, and states.
    pub simulated: ArrayView2<'a, f64>,
    pub states: ArrayView2<'a, f64>,
}

pub(crate) struct Verdict {
    pub identified: Vec<bool>,
    pub lower_bounds: Vec<(usize, f64)>,
    pub warnings: Vec<Warning>,
}

pub(crate) fn judge(evidence: &Evidence<'_>) -> Verdict {
    let &Evidence { problem, plan, data, values, assessment, .. } = evidence;
    let system = problem.system();
    let active = plan.problem.unknowns();
    let mut identified = problem.identified(values, assessment.covariance.view());
    let off: Vec<usize> = problem.unknowns().into_iter().filter(|i| !active.contains(i)).collect();
    off.iter().for_each(|&index| identified[index] = false);
    let features = system.features(values, evidence.states);
    let mut lower_bounds: Vec<_> = features.iter().filter_map(|f| f.lower_bound).collect();
    lower_bounds.retain(|&(index, bound)| !identified[index] && values[index] >= bound);

    let time = (data.samples() - 1) as f64 * data.dt();
    let mut warnings = Vec::new();
    if is_astray(evidence) {
        warnings.push(Warning::Astray { time });
    } else {
        warnings.extend(unsettled(evidence, &identified, time));
    }
    let errors = data.whiteness((&data.record.outputs() - &evidence.simulated).view());
    if !assessment.whiteness.is_white() && !errors.is_negligible() {
        let misfit = errors.misfit.iter().copied().fold(0.0, f64::max);
        warnings.push(Warning::ModelMismatch { misfit });
    }
    let on_bound = |&i: &usize| {
        let near = 1e-3 * assessment.covariance[[i, i]].sqrt();
        identified[i] && problem.bounds(i).iter().any(|bound| (values[i] - bound).abs() <= near)
    };
    let lists = [
        (Warning::NeverActed as fn(_) -> _, off),
        (Warning::Unidentifiable, active.iter().copied().filter(|&i| !identified[i]).collect()),
        (Warning::AtBound, active.iter().copied().filter(on_bound).collect()),
    ];
    for (warning, indices) in lists.into_iter().filter(|list| !list.1.is_empty()) {
        let names = indices.iter().map(|&i| system.parameters()[i].name.clone());
        warnings.push(warning(names.collect()));
    }
    Verdict { identified, lower_bounds, warnings }
}

fn is_astray(evidence: &Evidence<'_>) -> bool {
    let &Evidence { problem, plan, data, values, simulated, .. } = evidence;
    let measured = data.record.outputs();
    let pairs = measured.columns().into_iter().zip(simulated.columns());
    let fits: Vec<f64> = pairs.map(|(y, simulated)| fit_percent(y, simulated)).collect();
    let negative =
        |&i: &usize| problem.system().parameters()[i].is_logarithmic() && values[i] <= 0.0;
    if fits.iter().all(|&fit| fit <= 1.0) || plan.problem.unknowns().iter().any(negative) {
        return true;
    }
    let is_far = fits.iter().any(|fit| *fit < 100.0 * (1.0 - CLOSE));
    let excess = |rival: &Array2<f64>| misfit(data, simulated) - misfit(data, rival.view());
    is_far && plan.rival.as_ref().is_some_and(|rival| excess(rival) > ASTRAY * fits.len() as f64)
}

fn unsettled(evidence: &Evidence<'_>, identified: &[bool], time: f64) -> Option<Warning> {
    let (system, Assessment { shift, covariance, .. }) =
        (evidence.problem.system(), evidence.assessment);
    let share = |i: usize| shift[i] / system.size(evidence.values, i);
    let is_off = |&i: &usize| {
        identified[i]
            && share(i).abs() > UNSETTLED.0
            && shift[i].abs() > UNSETTLED.1 * covariance[[i, i]].sqrt()
    };
    let furthest = (0..shift.len())
        .filter(is_off)
        .max_by(|&i, &j| share(i).abs().total_cmp(&share(j).abs()))?;
    let parameter = system.parameters()[furthest].name.clone();
    Some(Warning::Unsettled { parameter, share: share(furthest), time })
}
