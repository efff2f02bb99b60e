//! What to run, and the published settings by name.

use yure_dynamics::Problem;

use crate::{Error, Scale, SigmaPoints, Transition, published};

/// A way of identifying a model's parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// One pass of the extended Kalman filter (Furukawa, 2.2.6).
    Ekf,
    /// One pass of the unscented Kalman filter.
    Ukf,
    /// Hoshiya and Saito's weighted global iteration: passes of the extended filter, each from the
    /// estimate of the last with its covariance weighted (Furukawa, 2.2.7).
    #[default]
    EkWgi,
    /// The extended filter with its process noise matched to the errors of the next few
    /// predictions (Furukawa, 2.2.8).
    AdaptiveEkf,
    /// A first stage of the adaptive filter, and then the extended filter with its covariance
    /// weighted section by section (Furukawa, 2.3.1).
    AfAwp,
}

/// The settings of [`identify`](crate::identify), in SI. The defaults need no tuning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// Whether to run the paper's equations and nothing else. Begin with [`Settings::published`].
    pub as_published: bool,
    /// The frequencies that count, in Hz. Give the record unfiltered.
    pub band: Option<[f64; 2]>,
    /// Whether the method starts where preliminary passes of the extended filter ended, rather than
    /// at the problem's starts. By default it does, unless an initial variance is given.
    pub warm_up: Option<bool>,
    /// The scale of positive parameters.
    pub scale: Scale,
    /// The transition matrix of the extended filter.
    pub transition: Transition,
    /// Initial variances of parameters, by index, in their own units.
    pub parameter_variance: Vec<(usize, f64)>,
    /// The initial variance of each displacement among the states.
    pub displacement_variance: Option<f64>,
    /// The initial variance of each velocity among the states.
    pub velocity_variance: Option<f64>,
    /// The variance of the noise on each response (R); estimated if absent.
    pub response_variance: Option<Vec<f64>>,
    /// The variance of the noise on each input, which makes Q; estimated if absent.
    pub input_variance: Option<f64>,
    /// Whether each response has a constant offset to estimate. Default true.
    pub offsets: bool,
    /// EK-WGI and AF-AWP: the weight on the covariance (W). Default 100.
    pub weight: f64,
    /// EK-WGI and AF-AWP: the most passes. Default 10.
    pub passes: usize,
    /// EK-WGI and AF-AWP: passes end once no estimate changes by this share of its size, so with
    /// zero all are made. By default they end at a fiftieth of a standard deviation.
    pub tolerance: Option<f64>,
    /// Adaptive EKF and AF-AWP: the samples predicted ahead (N_w). Default 10.
    pub window: usize,
    /// Adaptive EKF and AF-AWP: the samples between adaptations (M_w). Default 3.
    pub interval: usize,
    /// Adaptive EKF and AF-AWP: noise is added only where the mean square error of the predictions
    /// is this many times what was expected. Default 9; the published rule is 0.
    pub threshold: f64,
    /// AF-AWP: the samples in the first stage and in each later section (S_n). Default 300.
    pub first_stage: usize,
    /// UKF: the sigma points.
    pub sigma_points: SigmaPoints,
    /// EKF and UKF: the parameters, by index, that may change during the record.
    pub drifting: Vec<usize>,
    /// How fast they do, as in [`Tuning::drift`](crate::Tuning::drift); estimated if absent.
    pub drift_rate: Option<f64>,
    /// EKF and UKF: whether the history comes from the fixed-interval smoother. By default it does
    /// where parameters drift.
    pub smooth: Option<bool>,
    /// Whether to keep the estimates at every sample. Default true.
    pub history: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            as_published: false,
            band: None,
            warm_up: None,
            scale: Scale::default(),
            transition: Transition::default(),
            parameter_variance: Vec::new(),
            displacement_variance: None,
            velocity_variance: None,
            response_variance: None,
            input_variance: None,
            offsets: true,
            weight: 100.0,
            passes: 10,
            tolerance: None,
            window: 10,
            interval: 3,
            threshold: 9.0,
            first_stage: 300,
            sigma_points: SigmaPoints::default(),
            drifting: Vec::new(),
            drift_rate: None,
            smooth: None,
            history: true,
        }
    }
}

impl Settings {
    /// The defaults, for `method`.
    pub fn new(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    /// `method` as its paper has it, with no warm-up and no safeguards, so it may diverge. It needs
    /// a start and a [`parameter_variance`](Self::parameter_variance) for every unknown, and the
    /// [`response_variance`](Self::response_variance). The variances that are left out are zero.
    pub fn published(method: Method) -> Self {
        Self {
            as_published: true,
            scale: Scale::Linear,
            transition: Transition::FirstOrder,
            offsets: false,
            weight: 1000.0,
            threshold: 0.0,
            ..Self::new(method)
        }
    }

    /// Checks the settings against `problem`, as [`identify`](crate::identify) does first.
    ///
    /// # Errors
    /// [`Error::Invalid`], with the name of the field at fault.
    pub fn check(&self, problem: &Problem) -> Result<(), Error> {
        Error::require_no_memory(problem)?;
        let unknowns = problem.unknowns();
        let named = self.parameter_variance.iter().all(|(index, _)| unknowns.contains(index));
        Error::require(named, "parameter_variance", "is for unknown parameters only")?;
        let variances = self.parameter_variance.iter().map(|(_, variance)| variance);
        Error::require_not_negative("parameter_variance", variances)?;
        Error::require_not_negative("displacement_variance", &self.displacement_variance)?;
        Error::require_not_negative("velocity_variance", &self.velocity_variance)?;
        Error::require_not_negative("input_variance", &self.input_variance)?;
        if let Some(variances) = &self.response_variance {
            let responses = problem.system().layout().outputs;
            Error::require_length("response_variance", variances.len(), responses)?;
            Error::require_positive("response_variance", variances)?;
        }
        Error::require((1.0..=1e12).contains(&self.weight), "weight", "must be from 1 to 1e12")?;
        Error::require((1..=1000).contains(&self.passes), "passes", "must be from 1 to 1000")?;
        Error::require_not_negative("tolerance", &self.tolerance)?;
        Error::require((1..=1000).contains(&self.window), "window", "must be from 1 to 1000")?;
        let inside = (1..=self.window).contains(&self.interval);
        Error::require(inside, "interval", "must be from 1 to the length of the window")?;
        Error::require_not_negative("threshold", [&self.threshold])?;
        Error::require(self.first_stage > 0, "first_stage", "must be at least one sample")?;
        self.sigma_points.check()?;

        let named = self.drifting.iter().all(|index| unknowns.contains(index));
        Error::require(named, "drifting", "is for unknown parameters only")?;
        Error::require_positive("drift_rate", &self.drift_rate)?;
        let used = self.drift_rate.is_none() || !self.drifting.is_empty();
        Error::require(used, "drift_rate", "needs parameters that drift")?;
        let one_pass = matches!(self.method, Method::Ekf | Method::Ukf);
        Error::require(one_pass || self.drifting.is_empty(), "drifting", "is for EKF and UKF")?;
        Error::require(one_pass || self.smooth != Some(true), "smooth", "is for EKF and UKF")?;
        let extended = self.method != Method::Ukf || self.transition == Transition::Exact;
        if self.as_published {
            published::check(self, problem)?;
        }
        Error::require(extended, "transition", "is for the extended filters")
    }

    pub(crate) fn warms_up(&self) -> bool {
        self.warm_up.unwrap_or(self.parameter_variance.is_empty())
    }

    pub(crate) fn smooths(&self) -> bool {
        self.smooth.unwrap_or(!self.drifting.is_empty())
    }
}
