//! The Cramér-Rao bound: the least scatter that an unbiased method can have on a simulated record.

use super::Truth;
use crate::models::Model;
use crate::result::Named;

impl Truth {
    /// The bound on the standard deviation of each unknown of `model`, and of each mode.
    pub(crate) fn bound(&self, _model: &Model) -> Option<Named<f64>> {
        None
    }
}
