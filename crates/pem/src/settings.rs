//! What a user may choose. The defaults need no tuning.

use crate::Causes;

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
    /// Which errors to make small.
    pub focus: Focus,
    /// The frequencies that count, in Hz. Give the records unfiltered: the model is driven by the
    /// whole input, and its errors are filtered.
    pub band: Option<[f64; 2]>,
    /// The most Gauss-Newton iterations of the final fit.
    pub max_iterations: usize,
    /// The most starts to try; automatic if absent. With 1, the user's start is never given up.
    pub starts: Option<usize>,
    /// Whether to approach the fit through high predictor gains. Without, the search is Furukawa's own.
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
