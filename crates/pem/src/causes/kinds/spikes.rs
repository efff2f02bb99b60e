//! A few wild samples. Those of the responses are found among the errors of every guess, and left out.
//! Those of an input would shake the model, so they are mended.

use ndarray::Array1;
use yure_signal::spikes;

use super::{Cause, Conclusion, Evidence, Guess, Inquiry, Kind};

/// A blow lasts about so many samples to each side of its peak.
const BLOW: usize = 8;

pub(in crate::causes) struct Spikes;

impl Kind for Spikes {
    fn code(&self) -> &'static str {
        "spikes"
    }

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let mut guess = evidence.guess.clone();
        let is_followed = evidence
            .errors
            .iter()
            .zip(&inquiry.task.segments[0].scales)
            .any(|(error, scale)| error.exp() < 0.5 * scale * scale);
        for segment in 0..inquiry.task.segments.len() {
            for (j, u) in inquiry.inputs(&evidence.guess, segment).columns().into_iter().enumerate()
            {
                // How far each sample lies from the cubic through its four neighbours.
                let off =
                    |k: usize| u[k] - (4.0 * (u[k - 1] + u[k + 1]) - u[k - 2] - u[k + 2]) / 6.0;
                let offs = Array1::from_shape_fn(u.len(), |k| {
                    if (2..u.len() - 2).contains(&k) { off(k) } else { 0.0 }
                });
                let is_centre =
                    |&k: &usize| (k - 2..=k + 2).all(|other| offs[other].abs() <= offs[k].abs());
                let wild = Vec::from_iter(spikes(offs.view(), u).into_iter().filter(is_centre));
                let is_near = |k: &usize| wild.iter().any(|centre| centre.abs_diff(*k) <= BLOW);
                let held: f64 = (0..u.len()).filter(is_near).map(|k| u[k] * u[k]).sum();
                // What holds most of the input, and is followed by the responses, is a blow.
                if !(is_followed && held > 0.5 * u.dot(&u)) {
                    guess.mended.extend(wild.iter().map(|&k| ([segment, k, j], u[k] - offs[k])));
                }
            }
        }
        Vec::from_iter((guess.mended.len() > evidence.guess.mended.len()).then_some(guess))
    }

    fn counted(&self, inquiry: &Inquiry, Conclusion { evidence, .. }: &Conclusion) -> Vec<Cause> {
        let of_inputs = evidence.guess.mended.iter().map(|(at, _)| inquiry.responses() + at[2]);
        let mut channels =
            Vec::from_iter(evidence.spikes.iter().flatten().map(|at| at[1]).chain(of_inputs));
        channels.sort_unstable();
        channels
            .chunk_by(|a, b| a == b)
            .map(|all| Cause { channels: vec![all[0]], value: all.len() as f64, ..self.blank() })
            .collect()
    }

    fn sentence(&self, cause: &Cause, [name, _]: [&str; 2]) -> String {
        let count = if cause.value == 1.0 {
            "one wild sample".to_owned()
        } else {
            format!("{} wild samples", cause.value)
        };
        format!(
            "{name} has {count}; left out. Check its cable, and whether anything struck near it."
        )
    }
}
