//! The figures and warnings that every method gives for a cable.

use yure_dynamics as dynamics;

use super::{Cable, Damping, Ends, HIGHEST_MODE};
use crate::error::Failure;
use crate::models::Answer;
use crate::result::{Description, Estimate, Mode, Run};

/// Young's modulus over density for steel, in m²/s².
const STEEL: f64 = 200e9 / 7850.0;
/// A rise in frequency of this share is 1 % of the tension.
const LARGEST_SAG_EFFECT: f64 = 0.005;

impl Cable {
    /// Numbers the modes of a fit to a measured force, and keeps those that the record showed.
    pub(super) fn summarise_forced(
        &self,
        answer: &Answer<'_>,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let (cable, found) = (self.cable()?, [answer.values[0], answer.values[1]]);
        let numbers = self.named_modes().unwrap_or_else(|| (1..=HIGHEST_MODE).collect());
        let per_mode = self.damping.is_none_or(|damping| damping == Damping::PerMode);
        let numbered = |(mode, number): (Mode, usize)| {
            // The residual mode is at no mode's frequency.
            let is_real = (mode.frequency_hz / cable.frequency(number, found[0], found[1]) - 1.0)
                .abs()
                < 0.01;
            let own = answer.problem.system().index_of(&format!("mode{number}.damping_ratio"));
            (is_real && (own.is_ok() || !per_mode)).then_some(Mode { number: Some(number), ..mode })
        };
        run.modes =
            std::mem::take(&mut run.modes).into_iter().zip(numbers).filter_map(numbered).collect();
        let on_one_mode = self.both_unknown() && run.modes.len() == 1;
        let is_pinned = matches!(self.ends, Ends::Pinned);
        // A pinned cable's shapes do not change with ξ, so whatever the fit claims is chance.
        if on_one_mode && is_pinned {
            for (_, estimate) in run.parameters.iter_mut().take(2) {
                (estimate.identified, estimate.std_error) = (false, None);
            }
        }
        self.add_findings(&cable, found, run);

        if on_one_mode && !is_pinned && answer.identified[..2] == [true; 2] {
            run.warn(
                "single-mode",
                "The record shows one mode, so only the size of its response at each sensor tells \
                 tension from rigidity, and the standard errors assume that the mass, the positions \
                 and every calibration are exact. To be safe, excite a second mode as well.",
            );
        }
        Ok(())
    }

    /// Adds ξ, the taut string's tension and the warnings, once `run` has its parameters and its
    /// numbered modes. `found` is the tension and the rigidity.
    pub(crate) fn add_findings(&self, cable: &dynamics::Cable, found: [f64; 2], run: &mut Run) {
        let modes: Vec<(usize, f64)> =
            run.modes.iter().filter_map(|mode| Some((mode.number?, mode.frequency_hz))).collect();
        if let Some(&(number, frequency)) = modes.first() {
            let tension = cable.string_tension(number, frequency);
            run.figures.add(Estimate::new("taut_string_tension", tension, None, "N"));
        }
        let open = |name| run.parameters.get(name).is_some_and(|found| !found.identified);
        let open = [open("tension"), open("flexural_rigidity")];
        let what = Description::new("xi").labelled("ξ");
        let mut xi = Estimate::new(what, cable.xi(found[0], found[1]), None, "");
        xi.identified = open == [false; 2];
        run.figures.add(xi);
        if let Some(message) = self.advice(open, modes.len()) {
            run.warn("unidentifiable", message);
        }

        let axial =
            self.axial_rigidity.map_or(STEEL * self.mass_per_length.si(), |given| given.si());
        let effect =
            |n| (n, cable.sag_effect(n, found, axial, self.inclination_degrees.to_radians()));
        let worst = modes.iter().map(|mode| effect(mode.0)).max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((number, effect)) =
            worst.filter(|worst| !open[0] && worst.1 > LARGEST_SAG_EFFECT)
        {
            let message = format!(
                "Sag may raise the frequency of mode {number} by {:.1} %, which the model leaves out \
                 and takes for tension. Excite the even modes, which sag does not change, or compare \
                 with `even_modes_only` in `cable-frequencies`. The estimate is for a level cable of \
                 solid steel unless `inclination_degrees` and `axial_rigidity` say otherwise.",
                100.0 * effect
            );
            run.warn("sag", message);
        }
    }

    fn both_unknown(&self) -> bool {
        self.tension.known().is_none() && self.flexural_rigidity.known().is_none()
    }

    /// What to measure, given whether the tension and the rigidity are left `open`.
    fn advice(&self, open: [bool; 2], modes: usize) -> Option<&'static str> {
        Some(match open {
            [false, false] => return None,
            _ if self.both_unknown() && modes == 1 => {
                "One mode cannot separate the tension from the flexural rigidity. Measure a second \
                 mode, the higher the better, or give `flexural_rigidity`. With clamped ends, a \
                 measured force and two sensors also do."
            }
            [false, true] => {
                "These modes are too like a string's to show the flexural rigidity; the tension's \
                 standard error allows for that. Measure higher modes, or give `flexural_rigidity`."
            }
            [true, _] => {
                "These modes do not determine the tension, as bending could account for most of their \
                 stiffness. Measure both the lowest mode and a high one more precisely, or give \
                 `flexural_rigidity`."
            }
        })
    }
}
