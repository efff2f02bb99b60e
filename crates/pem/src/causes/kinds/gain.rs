//! A sensor that reads some per cent high or low, against the input's.

use super::{Cause, Inquiry, Kind, Member, percent};

/// Sensors in service keep their calibration to about this share.
const SPREAD: f64 = 0.05;

pub(super) struct Gain;

impl Kind for Gain {
    fn code(&self) -> &'static str {
        "gain"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        let member = |c: usize| Member {
            terms: vec![(inquiry.gain(c), 1.0)],
            spread: SPREAD,
            is_given: inquiry.wishes.gains.iter().any(|given| given.0 == c),
            cause: Cause { channels: vec![c], value: 1.0, ..self.blank() },
        };
        (0..inquiry.responses()).map(member).collect()
    }

    fn sentence(&self, cause: &Cause, [name, _]: [&str; 2]) -> String {
        let way = if cause.value > 1.0 { "high" } else { "low" };
        format!(
            "{name} reads {} {way}; allowed for. Check its calibration.",
            percent(cause.value - 1.0)
        )
    }
}
