//! What a [`Filter`](crate::Filter) assumes.

use yure_dynamics::Problem;

use crate::{Error, Noise};

/// The scale on which positive parameters are estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Scale {
    /// Their logarithms, which keeps them positive.
    #[default]
    Logarithmic,
    /// The values themselves, as in the papers. Only bounds that the problem states are kept.
    Linear,
}

/// How the extended filter carries its covariance over a step. The mean is integrated exactly in both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Transition {
    /// Φ is the derivative of the step itself.
    #[default]
    Exact,
    /// Φ = I + Δ F, with F at the last estimate: Sasa's form, and Furukawa's 2.37 to first order.
    FirstOrder,
}

/// The sigma points of the scaled unscented transform.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SigmaPoints {
    /// Their spread. By default they lie √3 standard deviations out, where a normal
    /// distribution's fourth moment is matched.
    pub alpha: Option<f64>,
    /// The extra weight of the centre in the covariance; 2 suits a normal distribution. Where
    /// `alpha²` is larger it is used instead, so that the covariance stays positive.
    pub beta: f64,
    /// The secondary spread.
    pub kappa: f64,
}

impl Default for SigmaPoints {
    fn default() -> Self {
        Self { alpha: None, beta: 2.0, kappa: 0.0 }
    }
}

impl SigmaPoints {
    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::require_positive("alpha", &self.alpha)?;
        Error::require_not_negative("beta", [&self.beta])?;
        Error::require_not_negative("kappa", [&self.kappa])
    }
}

/// The noise levels and the initial uncertainty of a [`Filter`](crate::Filter), in SI.
///
/// [`identify`](crate::identify) finds all of it from a record. A list that is left empty takes
/// the default that its field names.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The noise on the channels.
    pub noise: Noise,
    /// The initial variance of each of the model's states. By default it starts at rest.
    pub motion_variance: Vec<f64>,
    /// The initial variance of each of the model's parameters, in its own unit; that of a known one
    /// is ignored. By default a start is taken to be right within about half its size.
    pub parameter_variance: Vec<f64>,
    /// The initial variance of each response's constant offset. By default there are none.
    pub offset_variance: Vec<f64>,
    /// How fast each of the model's parameters wanders: the standard deviation that it gains in
    /// one second, as a share of its size. By default all are constant.
    pub drift: Vec<f64>,
    /// The frequencies, in Hz, at which errors count. The errors pass through a Butterworth filter
    /// whose memory is part of the state, so the model is still driven by the whole input. For a
    /// linear model it is cheaper to filter the record. By default all frequencies count.
    pub band: Option<[f64; 2]>,
    /// The scale of positive parameters.
    pub scale: Scale,
    /// Makes the filter unscented. By default it is the extended filter.
    pub sigma_points: Option<SigmaPoints>,
    /// The transition matrix of the extended filter.
    pub transition: Transition,
}

impl Tuning {
    /// The defaults, with the given noise.
    pub fn new(noise: Noise) -> Self {
        Self {
            noise,
            motion_variance: Vec::new(),
            parameter_variance: Vec::new(),
            offset_variance: Vec::new(),
            drift: Vec::new(),
            band: None,
            scale: Scale::default(),
            sigma_points: None,
            transition: Transition::default(),
        }
    }

    pub(crate) fn check(&self, problem: &Problem) -> Result<(), Error> {
        let layout = problem.system().layout();
        Error::require_not_negative("input_variance", [&self.noise.input])?;
        Error::require_not_negative("input_variance", &self.noise.proportions)?;
        Error::require_length("response_variance", self.noise.responses.len(), layout.outputs)?;
        Error::require_positive("response_variance", &self.noise.responses)?;
        for (what, values, needed) in [
            ("motion_variance", &self.motion_variance, layout.states),
            ("parameter_variance", &self.parameter_variance, layout.parameters.len()),
            ("offset_variance", &self.offset_variance, layout.outputs),
            ("drift", &self.drift, layout.parameters.len()),
        ] {
            if !values.is_empty() {
                Error::require_length(what, values.len(), needed)?;
                Error::require_not_negative(what, values)?;
            }
        }
        self.sigma_points.iter().try_for_each(SigmaPoints::check)
    }
}
