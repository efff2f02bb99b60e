//! What a user may choose. The defaults need no tuning.

use yure_dynamics::Problem;

use crate::{Causes, Error};

/// Which errors the final fit makes small.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Focus {
    /// Prediction errors if they come out white, and otherwise simulation errors.
    #[default]
    Automatic,
    /// One-step prediction errors, with the gain that the estimated noise levels give. This is
    /// the most precise choice when the model is right.
    Prediction,
    /// Simulation errors, with no gain. This keeps the resonances in place when the model is only roughly right.
    Simulation,
}

/// The settings of a fit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Whether to run the thesis's equations and nothing else. Begin with [`Settings::published`].
    pub as_published: bool,
    /// Which errors to make small.
    pub focus: Focus,
    /// The frequencies that count, in Hz. Give the records unfiltered: the model is driven by the
    /// whole input, and its errors are filtered.
    pub band: Option<[f64; 2]>,
    /// The most Gauss-Newton iterations of the final fit.
    pub max_iterations: usize,
    /// The most starts to try; automatic if absent. With 1, the user's start is never given up.
    pub starts: Option<usize>,
    /// Whether to approach the fit through high predictor gains.
    pub staged: bool,
    /// Whether to estimate the state at the first sample, or take it to be rest.
    pub estimate_initial_state: bool,
    /// Whether to estimate a constant offset on each response.
    pub estimate_offsets: bool,
    /// Whether to search for what sets the records apart from the model, such as a late sensor, and with
    /// what knowledge. By default there is no search.
    pub causes: Option<Causes>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            as_published: false,
            focus: Focus::default(),
            band: None,
            max_iterations: 100,
            starts: None,
            staged: true,
            estimate_initial_state: true,
            estimate_offsets: true,
            causes: None,
        }
    }
}

impl Settings {
    /// The method as Furukawa has it: one search on the simulation errors' full determinant, with no
    /// safeguards, so it may fail. It needs a start for every unknown.
    pub fn published() -> Self {
        Self {
            as_published: true,
            focus: Focus::Simulation,
            starts: Some(1),
            staged: false,
            estimate_initial_state: false,
            estimate_offsets: false,
            ..Self::default()
        }
    }

    /// Checks the settings against `problem`, as [`identify`](crate::identify) does first.
    ///
    /// # Errors
    /// [`Error::Setting`], with the name of the field at fault.
    pub fn check(&self, problem: &Problem) -> Result<(), Error> {
        if !self.as_published {
            return Ok(());
        }
        let departures = [
            (self.focus != Focus::Simulation, "focus"),
            (self.starts != Some(1), "starts"),
            (self.staged, "staged"),
            (self.estimate_initial_state, "estimate_initial_state"),
            (self.estimate_offsets, "estimate_offsets"),
            (self.causes.is_some(), "causes"),
        ];
        if let Some((_, what)) = departures.into_iter().find(|departure| departure.0) {
            let reason =
                "departs from the paper, so leave it out or drop `as_published`".to_owned();
            return Err(Error::Setting { what, reason });
        }
        let pairs = problem.system().parameters().iter().zip(problem.given());
        let lacking =
            Vec::from_iter(pairs.filter(|pair| pair.1.is_none()).map(|pair| pair.0.name.as_str()));
        let reason =
            format!("needs what the paper needs, and lacks a `start` for {}", lacking.join(", "));
        if lacking.is_empty() {
            Ok(())
        } else {
            Err(Error::Setting { what: "as_published", reason })
        }
    }
}
