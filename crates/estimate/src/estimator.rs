//! The one thing that an estimator gives: a local fit from a start.

use yure_dynamics::Problem;
use yure_signal::Whiteness;

use crate::{Covariance, Information, Segment};

/// A way of fitting a model to records, from a start to the nearest minimum.
pub trait Estimator: Sync {
    /// What it keeps of a fit for itself.
    type Own: Clone + Send + Sync;

    /// The records that it fits.
    fn segments(&self) -> &[Segment];

    /// Fits the unknowns of `problem` from `values`, which run over all its parameters. Gives
    /// nothing if the model cannot be run from there.
    ///
    /// The problem is the user's with some parameters [held](Problem::holding), or a simpler twin.
    fn fit(
        &self,
        problem: &Problem,
        values: Vec<f64>,
        start: Start<'_, Self::Own>,
    ) -> Option<LocalFit<Self::Own>>;

    /// Is told of a fit that a free thread made ahead of its turn, and that was not needed after all.
    fn discard(&self, _fit: &LocalFit<Self::Own>) {}
}

/// Where a fit's first values come from, which tells how far it must go and how well.
#[derive(Debug)]
pub enum Start<'a, Own> {
    /// From the user or the model, and perhaps far off.
    Far(Route),
    /// The same, in search of a rival to this fit, which describes the records. The search may be given up
    /// as soon as it is plainly heading for that fit.
    Rival(Route, &'a LocalFit<Own>),
    /// From far off for a simpler twin, whose fit is only a stepping stone and may be very rough.
    Twin {
        /// The way to take.
        route: Route,
        /// Whether the structure may yield where the twin does not. A simulation would then chase
        /// its permanent drift.
        may_yield: bool,
    },
    /// From this fit with some values changed. The noise levels are to be found anew.
    Near(&'a LocalFit<Own>),
    /// From values that respond nearly as this fit's do. Its noise levels may serve, and the search
    /// must stay in the bowl that it starts in.
    Alike(&'a LocalFit<Own>),
    /// From this [rough](LocalFit::rough) fit, which is to be searched to its end.
    Rough(&'a LocalFit<Own>),
    /// From this fit with a parameter moved and held. A few steps will do, on this fit's own
    /// criterion, so that the two [costs](LocalFit::cost) compare.
    Profile(&'a LocalFit<Own>),
}

/// The way from a start into the right basin.
///
/// A simulation of a lightly damped structure drifts out of phase unless its frequencies are nearly
/// right, so its criterion has many minima. A high gain pulls the state back to the responses at
/// every sample and leaves a smooth bowl, though a biased one. The gain is then lowered in stages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// From a very high gain down.
    Staged,
    /// From a moderate gain, which keeps more of the start.
    Gentle,
    /// With no gain.
    Straight,
}

/// A minimum, as an estimator found it.
#[derive(Debug, Clone)]
pub struct LocalFit<Own> {
    /// The problem that was fitted.
    pub problem: Problem,
    /// All its parameters.
    pub values: Vec<f64>,
    /// The origin of the search's [coordinates](crate::Coordinates).
    pub origin: Vec<f64>,
    /// The state at the first sample of each segment.
    pub initial_states: Vec<Vec<f64>>,
    /// What the records say about the unknowns here.
    pub information: Information,
    /// What the search made small, on the scale of a deviance.
    pub cost: f64,
    /// What is left unexplained.
    pub residuals: Residuals,
    /// Whether the search reached a minimum.
    pub converged: bool,
    /// Whether the search was cut short, since most fits that do not describe the records lose to
    /// another start.
    pub rough: bool,
    /// The estimator's own.
    pub own: Own,
}

/// What a fit leaves unexplained. Both deviances are minus twice a log likelihood, with each
/// response in units of its standard deviation.
#[derive(Debug, Clone, Copy, Default)]
pub struct Residuals {
    /// Whether the errors that were made small are one-step predictions' rather than a simulation's.
    pub predicted: bool,
    /// Whether they are white.
    pub white: bool,
    /// Their deviance.
    pub deviance: f64,
    /// That of the simulation errors, which ranks fits that do not describe the records.
    pub simulation_deviance: f64,
    /// Present if the model does not describe the records.
    pub mismatch: Option<Mismatch>,
}

/// The part of a simulation's errors that is not white noise.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Mismatch {
    /// The response with the largest misfit.
    pub channel: usize,
    /// That misfit, as a share of the response's RMS.
    pub misfit: f64,
    /// The [excess](Whiteness::excess) of all responses.
    pub excess: f64,
}

impl Mismatch {
    /// See the fields.
    pub fn new(channel: usize, misfit: f64, excess: f64) -> Self {
        Self { channel, misfit, excess }
    }

    /// Nothing unless the errors of some segment are coloured enough to matter. Noise on the input
    /// may still explain it.
    pub fn of(segments: &[Whiteness]) -> Option<Self> {
        let coloured = segments.iter().filter(|one| !one.is_white() && !one.is_negligible());
        let misfits = coloured.clone().flat_map(|one| one.misfit.iter().copied().enumerate());
        let (channel, misfit) = misfits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Self { channel, misfit, excess: coloured.map(|one| one.excess).sum() })
    }
}

impl Residuals {
    /// How much worse `other` fits, as a difference of deviance; negative if it is better.
    pub(crate) fn lead_over(&self, other: &Self) -> f64 {
        if self.predicted == other.predicted && self.white && other.white {
            return other.deviance - self.deviance;
        }
        match (self.white, other.white, other.simulation_deviance - self.simulation_deviance) {
            (true, false, lead) => lead.abs(),
            (false, true, lead) => -lead.abs(),
            (_, _, lead) => lead,
        }
    }
}

impl<Own> LocalFit<Own> {
    /// The covariance of the values, unless the information is not finite.
    pub fn covariance(&self) -> Option<&Covariance> {
        let unknowns = self.problem.unknowns();
        self.information.covariance(&unknowns, self.values.len(), self.residuals.white)
    }

    pub(crate) fn lead_over(&self, other: &Self) -> f64 {
        self.residuals.lead_over(&other.residuals)
    }

    /// Takes its place in `ranked`. It must be plainly better to pass an earlier fit, such as the
    /// user's, which also keeps rounding from choosing between two fits of one minimum.
    pub(crate) fn rank_among(self, ranked: &mut Vec<Self>) {
        let place = ranked.iter().position(|other| self.lead_over(other) > 0.1);
        ranked.insert(place.unwrap_or(ranked.len()), self);
    }
}
