//! A cable under a measured force, as a sum of its exact modes (Zui's equations 2 to 4).

use super::exact::{Wave, flexibility};
use super::{Cable, CableLimits, Spectrum};
use crate::{Clues, Domain, Error, Layout, Model, Parameter, Quantity, Role, Scalar, System};

/// How far above the first mode left out the residual mode lies, to stand for all of them.
const RESIDUAL_RATIO: f64 = 1.3;

/// Which modes of a [`CableModel`] have a damping ratio of their own.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum CableDamping {
    /// These modes. The others follow a power law in frequency through their neighbours, or with a
    /// single mode here, have damping proportional to stiffness.
    Modes(Vec<usize>),
    /// The lowest mode, and all others share its ratio.
    Uniform,
}

/// The parameters are `tension`, `flexural_rigidity`, and `modeN.damping_ratio` as
/// [`CableDamping`] says; then `axial_rigidity` if its sag is unknown, and `end_fixity` if its ends are.
/// The states are each mode's coordinate, then their rates.
///
/// Frequencies and shapes both follow the parameters, so that the shapes help to tell tension from
/// rigidity.
#[derive(Debug, Clone, PartialEq)]
pub struct CableModel {
    pub(super) cable: Cable,
    pub(super) force: f64,
    pub(super) sensors: Vec<(f64, Quantity)>,
    pub(super) modes: Vec<usize>,
    pub(super) damped: Vec<usize>,
    uniform: bool,
    residual: bool,
    /// Whether EA is a parameter.
    pub(super) sags: bool,
    pub(super) limits: CableLimits,
    /// What a [survey](Self::survey) of the record found.
    pub(super) proposals: Vec<super::starts::Proposal>,
}

impl CableModel {
    /// A model of the given `modes`, each with its own damping. The force acts `force` metres from
    /// an end, and each sensor is a position and what is measured there.
    ///
    /// # Errors
    /// If a position is not between the ends, or there is no mode, or one is numbered 0.
    pub fn new(
        cable: Cable,
        force: f64,
        sensors: &[(f64, Quantity)],
        modes: &[usize],
    ) -> Result<Self, Error> {
        cable.check_positions(force, sensors)?;
        let modes = ascending(modes)?;
        Ok(Self {
            cable,
            force,
            sensors: sensors.to_vec(),
            damped: modes.clone(),
            modes,
            uniform: false,
            residual: false,
            sags: false,
            limits: CableLimits::default(),
            proposals: Vec::new(),
        })
    }

    /// Sets which modes have a damping ratio of their own.
    ///
    /// # Errors
    /// If it names no mode, or one that the model lacks.
    pub fn with_damping(mut self, damping: CableDamping) -> Result<Self, Error> {
        self.uniform = damping == CableDamping::Uniform;
        self.damped = match damping {
            CableDamping::Modes(modes) => ascending(&modes)?,
            CableDamping::Uniform => vec![self.modes[0]],
        };
        let own = self.damped.iter().all(|mode| self.modes.contains(mode));
        Error::check(own, "the damped modes", "must be modes of the model")?;
        Ok(self)
    }

    /// Adds or removes a last, fictitious mode that carries the static flexibility of all the
    /// higher modes. Without it, a cable shaken in its first mode seems too slack.
    ///
    /// # Errors
    /// If it is wanted, and the modes do not run from 1 without a gap.
    pub fn with_residual(mut self, residual: bool) -> Result<Self, Error> {
        let gapless = self.modes.last() == Some(&self.modes.len());
        Error::check(gapless || !residual, "the residual mode", "needs every mode below it")?;
        self.residual = residual;
        Ok(self)
    }

    /// Keeps the automatic starts within `limits`, so that a known rigidity guides the tension's.
    ///
    /// # Errors
    /// If they are out of order.
    pub fn with_limits(mut self, limits: CableLimits) -> Result<Self, Error> {
        limits.check()?;
        self.limits = limits;
        Ok(self)
    }

    /// Makes EA a parameter, whatever the record shows.
    #[must_use]
    pub fn with_unknown_sag(self) -> Self {
        Self { sags: true, ..self }
    }

    /// That of steel strands.
    pub(super) fn usual_axial_rigidity(&self) -> f64 {
        2e7 * self.cable.mass_per_length
    }

    /// The numbers of the modes, without the residual one.
    pub fn modes(&self) -> &[usize] {
        &self.modes
    }

    /// The model as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    fn oscillators(&self) -> usize {
        self.modes.len() + usize::from(self.residual)
    }

    /// Each oscillator has ω², 2 ζ ω, and its share in each sensor.
    fn stride(&self) -> usize {
        2 + self.sensors.len()
    }

    /// The damping ratio of `mode`, given the ratios of the damped modes and every ω.
    #[inline(always)]
    fn damping<S: Scalar>(&self, mode: usize, ratios: &[S], circular: impl Fn(usize) -> S) -> S {
        let last = self.damped.len() - 1;
        let (from, other) = match self.damped.binary_search(&mode) {
            Ok(own) => return ratios[own],
            Err(_) if self.uniform => return ratios[0],
            Err(0) => (0, last),
            Err(above) if above > last => (last, last / 2),
            Err(above) => (above - 1, above),
        };
        let above = |mode: usize| circular(mode) / circular(self.damped[from]);
        let mut power = S::from(1.0);
        if other != from && ratios[from].value() > 0.0 && ratios[other].value() > 0.0 {
            power = (ratios[other] / ratios[from]).ln() / above(self.damped[other]).ln();
            // Two rough ratios must not send the modes beyond them to extremes.
            if !(-1.0..=1.5).contains(&power.value()) {
                power = power.value().clamp(-1.0, 1.5).into();
            }
        }
        ratios[from] * above(mode).powf(power)
    }

    #[inline(always)]
    fn acceleration<S: Scalar>(&self, own: &[S], state: &[S], i: usize, input: S) -> S {
        input - own[0] * state[i] - own[1] * state[self.oscillators() + i]
    }
}

fn ascending(modes: &[usize]) -> Result<Vec<usize>, Error> {
    let mut modes = modes.to_vec();
    modes.sort_unstable();
    modes.dedup();
    Error::check(modes.first() > Some(&0), "the modes", "must be at least one, counted from 1")?;
    Ok(modes)
}

/// The parameters of a cable with damping ratios for the `damped` modes.
pub(super) fn parameters(cable: &Cable, damped: &[usize]) -> Vec<Parameter> {
    // A steel cable at a working stress of 400 MPa, with ξ = 50.
    let tension = cable.mass_per_length * 5e4;
    let rigidity = tension * (cable.length / 50.0).powi(2);
    let damping = |mode: &usize| {
        Parameter::new("damping_ratio", "1", Domain::UsuallyPositive, 0.01)
            .within(0.0, 0.99)
            .with_role(Role::Modal)
            .in_group("mode", *mode)
    };
    [
        Parameter::new("tension", "N", Domain::Positive, tension),
        Parameter::new("flexural_rigidity", "N*m2", Domain::Positive, rigidity),
    ]
    .into_iter()
    .map(|parameter| parameter.with_role(Role::Principal))
    .chain(damped.iter().map(damping))
    .collect()
}

impl Model for CableModel {
    fn layout(&self) -> Layout {
        let mut parameters = parameters(&self.cable, &self.damped);
        parameters.extend(self.sags.then(|| {
            Parameter::new("axial_rigidity", "N", Domain::Positive, self.usual_axial_rigidity())
        }));
        parameters.extend(
            self.cable
                .has_open_ends()
                .then(|| Parameter::new("end_fixity", "1", Domain::Fraction, 0.5)),
        );
        let layout = Layout::new(parameters, 2 * self.oscillators(), self.sensors.len()).linear();
        // One mode leaves a start anywhere along the valley of tension and rigidity.
        Layout { first_start_near: !self.proposals.is_empty() && self.damped.len() > 1, ..layout }
    }

    #[inline(always)]
    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        let (cable, stride, first) = (&self.cable, self.stride(), coefficients.len());
        let (further, next) =
            (&values[2 + self.damped.len()..], self.modes[self.modes.len() - 1] + 1);
        let axial = if self.sags { further[0] } else { cable.axial_rigidity.into() };
        let fixity = further.get(usize::from(self.sags)).copied().unwrap_or(cable.fixity.into());
        let mut spectrum = Spectrum::new(cable, [values[0], values[1], axial, fixity], next);
        let Spectrum { grip, xi_squared, .. } = spectrum;
        let (scale, force) = (cable.circular_scale(values[1]), self.force / cable.length);
        coefficients.resize(first + stride * self.oscillators(), S::from(0.0));
        let all = &mut coefficients[first..];
        let (modes, residual) = all.split_at_mut(stride * self.modes.len());
        let positions = || self.sensors.iter().map(|sensor| sensor.0 / cable.length);
        if let Some((sag, _)) = &mut spectrum.sag {
            positions().chain([force]).for_each(|x| sag.remember(x));
        }
        for (share, x) in residual.iter_mut().skip(2).zip(positions()) {
            *share = flexibility(grip, xi_squared, x, force);
            spectrum
                .sag
                .iter()
                .for_each(|(sag, irvine)| *share -= sag.stiffening(*irvine, x, force));
        }
        for (own, &mode) in modes.chunks_exact_mut(stride).zip(&self.modes) {
            let (eigenvalue, shape) = spectrum.mode(cable, mode);
            // The residual must be exact, whatever formula gives the frequency.
            let exact = if spectrum.sag.is_some() || cable.equation == super::CableEquation::Exact {
                eigenvalue
            } else {
                Wave::new(grip, mode, xi_squared).eigenvalue()
            };
            let (at_force, compliance) = (shape(force), exact.powi(-2));
            own[0] = eigenvalue * scale;
            for (i, x) in positions().enumerate() {
                let share = shape(x) * at_force;
                own[2 + i] = share / cable.mass();
                if self.residual {
                    residual[2 + i] -= share * compliance;
                }
            }
        }
        if self.residual {
            let eigenvalue = Wave::new(grip, next, xi_squared).eigenvalue() * RESIDUAL_RATIO;
            residual[0] = eigenvalue * scale;
            let factor = eigenvalue * eigenvalue / cable.mass();
            residual[2..].iter_mut().for_each(|share| *share = *share * factor);
        }
        for (i, &mode) in self.modes.iter().chain([&next]).take(self.oscillators()).enumerate() {
            let circular = |mode: usize| all[stride * self.modes.partition_point(|&n| n < mode)];
            all[stride * i + 1] = self.damping(mode, &values[2..], circular);
        }
        for own in all.chunks_exact_mut(stride) {
            (own[0], own[1]) = (own[0] * own[0], own[0] * own[1] * 2.0);
        }
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        let n = self.oscillators();
        for (i, own) in coefficients.chunks_exact(self.stride()).enumerate() {
            rate[i] = state[n + i];
            rate[n + i] = self.acceleration(own, state, i, input);
        }
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        output.fill(S::from(0.0));
        for (i, own) in coefficients.chunks_exact(self.stride()).enumerate() {
            let acceleration = self.acceleration(own, state, i, input);
            for ((sum, &share), sensor) in output.iter_mut().zip(&own[2..]).zip(&self.sensors) {
                *sum += share * sensor.1.of(state[i], state[self.oscillators() + i], acceleration);
            }
        }
    }

    /// One mode fixes little but its frequency, whose square is nearly a sum of tension and rigidity. That
    /// valley is curved on a log scale, so both are scaled until the step moves the frequency as it meant to.
    fn follow(&self, from: &[f64], values: &mut [f64]) {
        const NUDGE: f64 = 1e-4;
        let (cable, mode) = (&self.cable, self.damped[0]);
        let log_frequency = |share: f64| {
            let [tension, rigidity] = [0, 1].map(|i| from[i] * (values[i] / from[i]).powf(share));
            let straight = Spectrum::new(cable, [tension, rigidity, 0.0, cable.fixity], mode);
            (straight.eigenvalue(cable, mode) * cable.circular_scale(rigidity)).ln()
        };
        let before = log_frequency(0.0);
        let factor =
            (2.0 * (before + (log_frequency(NUDGE) - before) / NUDGE - log_frequency(1.0))).exp();
        if factor.is_normal() && values[0] != from[0] && values[1] != from[1] {
            values[..2].iter_mut().for_each(|value| *value *= factor);
        }
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let mut proposals = self.proposals.clone();
        if proposals.is_empty() {
            proposals = self.propose(clues.record, clues.peaks, true);
        }
        proposals.iter().map(|proposal| proposal.values(self)).collect()
    }
}
