//! The coordinate in which the filter carries an unknown parameter.

use yure_dynamics::{Domain, Knowledge, Problem};

use crate::Scale;

/// A parameter that has grown by this factor from its start has run away.
const RUNAWAY: f64 = 1e6;
/// The compensation holds within this share of a parameter's size from the start. Further out it
/// could drive one that the record hardly determines away.
const COMPENSATED: f64 = 0.3;

#[derive(Debug, Clone)]
pub(crate) struct Unknown {
    /// Its place among the model's parameters.
    pub index: usize,
    pub logarithmic: bool,
    /// In the coordinate, as are the fields below.
    pub bounds: [f64; 2],
    /// A large change.
    pub size: f64,
    /// How far off a start is likely to be.
    pub prior_std_dev: f64,
    /// The standard deviation of its drift in one step.
    pub drift: f64,
    /// Each sample's share of the [compensation](crate::linearised::compensation) at the start.
    pub compensation: f64,
    start: f64,
}

impl Unknown {
    pub(crate) fn new(problem: &Problem, values: &[f64], index: usize, scale: Scale) -> Self {
        let parameter = &problem.system().parameters()[index];
        let logarithmic = parameter.is_logarithmic() && scale == Scale::Logarithmic;
        let bounds = match problem.knowledge()[index] {
            _ if logarithmic => problem.bounds(index).map(f64::ln),
            Knowledge::Unknown { min, max, .. } if parameter.is_logarithmic() => {
                [min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY)]
            }
            _ => problem.bounds(index),
        };
        let size = if logarithmic { 1.0 } else { problem.system().size(values, index) };
        let share = match parameter.domain {
            Domain::Positive => 0.4,
            Domain::UsuallyPositive => 0.6,
            _ => 0.3,
        };
        let start = if logarithmic { values[index].ln() } else { values[index] };
        Self {
            index,
            logarithmic,
            bounds,
            size,
            prior_std_dev: share * size,
            drift: 0.0,
            compensation: 0.0,
            start,
        }
    }

    pub(crate) fn coordinate(&self, value: f64) -> f64 {
        if self.logarithmic { value.ln() } else { value }
    }

    #[inline(always)]
    pub(crate) fn value(&self, coordinate: f64) -> f64 {
        if self.logarithmic { coordinate.exp() } else { coordinate }
    }

    /// The derivative of the value with respect to the coordinate.
    #[inline(always)]
    pub(crate) fn slope(&self, value: f64) -> f64 {
        if self.logarithmic { value } else { 1.0 }
    }

    #[inline(always)]
    pub(crate) fn is_compensated(&self, coordinate: f64) -> bool {
        self.compensation != 0.0 && (coordinate - self.start).abs() < COMPENSATED * self.size
    }

    #[inline(always)]
    pub(crate) fn has_run_away(&self, coordinate: f64) -> bool {
        let reach = if self.logarithmic { RUNAWAY.ln() * 2.0 } else { RUNAWAY * self.size };
        coordinate.is_nan() || (coordinate - self.start).abs() > reach
    }
}
