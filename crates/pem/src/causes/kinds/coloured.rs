//! Noise that is not white, or a force that was not measured. It is the richest [noise
//! model](crate::causes::noise), which is taken only if the plainer ones fail and it leaves noise.

use super::{Cause, Conclusion, Inquiry, Kind};

pub(in crate::causes) struct ColouredNoise;

impl Kind for ColouredNoise {
    fn code(&self) -> &'static str {
        "coloured-noise"
    }

    fn counted(&self, _: &Inquiry, conclusion: &Conclusion) -> Vec<Cause> {
        Vec::from_iter(conclusion.colouring.map(|value| Cause { value, ..self.blank() }))
    }

    fn sentence(&self, _: &Cause, _: [&str; 2]) -> String {
        "The noise is not white, or a force such as wind was not measured; each frequency is weighed by its noise.".to_owned()
    }
}
