//! The figures and warnings that every method gives for a cable.

use yure_dynamics as dynamics;

use super::{Cable, Damping, Ends, HIGHEST_MODE};
use crate::error::Failure;
use crate::models::Answer;
use crate::result::{Description, Estimate, Mode, Run};

/// Ends are identified if their fixity is known to this, and are taken for pinned or clamped this near to those.
pub(crate) const VAGUE_FIXITY: f64 = 0.15;
const NUDGE: f64 = 1e-5;

impl Cable {
    /// Numbers the modes of a fit to a measured force, and keeps those that the record showed.
    pub(super) fn summarise_forced(
        &self,
        answer: &Answer<'_>,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let (mut cable, found) = (self.cable()?, [answer.values[0], answer.values[1]]);
        let index = |name: &str| answer.problem.system().index_of(name).ok();
        index("axial_rigidity")
            .into_iter()
            .for_each(|i| cable = cable.with_axial_rigidity(answer.values[i]));
        if let Some(i) = index("end_fixity") {
            cable = cable.with_fixity(answer.values[i]);
        }
        let count = answer.problem.system().layout().states / 2;
        let mut numbers =
            self.named_modes().unwrap_or_else(|| (1..=count.min(HIGHEST_MODE)).collect());
        // Sag can take a mode past the next.
        numbers.sort_by_cached_key(|&number| cable.frequency(number, found[0], found[1]).to_bits());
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
        let is_pinned = self.ends == Ends::Pinned;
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

    /// Adds the figures and the warnings of the `cable` that was found, once `run` has its parameters and its
    /// numbered modes. `found` is the tension and the rigidity.
    pub(crate) fn add_findings(&self, cable: &dynamics::Cable, found: [f64; 2], run: &mut Run) {
        let modes: Vec<(usize, f64)> =
            run.modes.iter().filter_map(|mode| Some((mode.number?, mode.frequency_hz))).collect();
        if let Some(&(number, frequency)) = modes.iter().min_by_key(|mode| mode.0) {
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

        self.add_ends(cable, found, run);
        if !open[0] {
            self.add_sag(cable, found, run);
        }
        self.widen(cable, found, &Vec::from_iter(modes.iter().map(|mode| mode.0)), run);
    }

    fn add_ends(&self, cable: &dynamics::Cable, found: [f64; 2], run: &mut Run) {
        let fixity = run
            .parameters
            .get("end_fixity")
            .filter(|own| own.identified && own.value < 1.0 - VAGUE_FIXITY);
        if let Some((fixity, error)) = fixity.and_then(|own| Some((own.value, own.std_error?))) {
            let [low, own, high] = [-error, 0.0, error].map(|step| {
                cable.with_fixity((fixity + step).max(0.0)).rotational_stiffness(found[0], found[1])
            });
            run.figures.add(Estimate::new(
                "rotational_stiffness",
                own,
                Some(0.5 * (high - low)),
                "N*m",
            ));
        }
    }

    fn add_sag(&self, cable: &dynamics::Cable, [tension, rigidity]: [f64; 2], run: &mut Run) {
        self.known_axial()
            .into_iter()
            .for_each(|given| run.known.add(Estimate::new("axial_rigidity", given, None, "N")));
        let sag = cable.sag(tension, rigidity);
        if cable.axial_rigidity() > 0.0 {
            run.figures.add(Estimate::new("sag", sag, None, "m"));
            run.figures.add(Estimate::new(
                Description::new("irvine_parameter").labelled("Irvine's parameter λ²"),
                cable.irvine(tension, rigidity),
                None,
                "",
            ));
        }
        if sag > yure_dynamics::Cable::DEEPEST_SAG * self.length.si() {
            run.warn("sag", format!(
                "At this tension the cable's weight would make it sag by {:.0} % of its length, and the theory holds to an eighth. Check the mode numbers, and `inclination_degrees`.",
                100.0 * sag / self.length.si()
            ));
        }
    }

    /// Adds what the errors of the length and the mass do to those of the parameters, at the same frequencies of `modes`.
    fn widen(
        &self,
        cable: &dynamics::Cable,
        [tension, rigidity]: [f64; 2],
        modes: &[usize],
        run: &mut Run,
    ) {
        let [length, mass] = [self.length.si(), self.mass_per_length.si()];
        let shares = [
            self.length_error.map_or(0.0, |own| own.si() / length),
            self.mass_per_length_error.map_or(0.0, |own| own.si() / mass),
        ];
        // With nothing else given, each parameter goes as the mass and a power of the length.
        let mut powers = [
            ("tension", [2.0, 1.0]),
            ("flexural_rigidity", [4.0, 1.0]),
            ("axial_rigidity", [4.0, 1.0]),
        ];
        let logarithms = |[l, m, t]: [f64; 3]| {
            let own =
                self.sized(length * l, mass * m).ok()?.with_axial_rigidity(cable.axial_rigidity());
            let own = if self.has_open_ends() { own.with_fixity(cable.fixity()) } else { own };
            Some(ndarray::Array1::from(own.frequencies(modes, tension * t, rigidity)).ln())
        };
        let slope = |i: usize| {
            Some(
                logarithms(std::array::from_fn(|k| 1.0 + NUDGE * f64::from(k == i)))?
                    - logarithms([1.0; 3])?,
            )
        };
        if self.flexural_rigidity.known().is_some()
            && let [Some(of_length), Some(of_mass), Some(own)] = [0, 1, 2].map(slope)
            && own.dot(&own) > 0.0
        {
            powers[0].1 = [of_length, of_mass].map(|other| other.dot(&own) / own.dot(&own));
        }
        for (name, powers) in powers {
            if let Some(found) = run.parameters.get_mut(name) {
                found.std_error = found.std_error.map(|error| {
                    error.hypot(found.value * (powers[0] * shares[0]).hypot(powers[1] * shares[1]))
                });
            }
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
