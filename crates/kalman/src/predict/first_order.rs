//! The papers' prediction: the mean is integrated (Furukawa, 2.35), and the errors follow I + Δ F.

use yure_dynamics::{Dual, Error, Piece, Stepper, System};

#[derive(Debug)]
pub(super) struct FirstOrder {
    stepper: Stepper<f64>,
    dt: f64,
    sliders: Vec<usize>,
    /// The mean at the end of the step.
    next: Vec<f64>,
    inputs: Vec<Dual>,
    rates: Vec<Dual>,
}

impl FirstOrder {
    pub(super) fn new(system: &System, dt: f64) -> Self {
        let layout = system.layout();
        Self {
            stepper: system.stepper(dt),
            dt,
            sliders: layout.sliders.clone(),
            next: vec![0.0; layout.states],
            inputs: vec![Dual::default(); layout.inputs],
            rates: vec![Dual::default(); layout.states],
        }
    }

    /// Integrates the `mean` of the motion, for the calls of [`carry`](Self::carry) that follow.
    pub(super) fn begin(
        &mut self,
        values: &[f64],
        mean: &[f64],
        pieces: &[Piece],
    ) -> Result<(), Error> {
        self.stepper.set_parameters(values)?;
        self.next.copy_from_slice(mean);
        self.stepper.advance_all(&mut self.next, pieces, &[]);
        Ok(())
    }

    /// Moves `motion` to the new mean, and its slopes by one Euler step of `model`.
    pub(super) fn carry(
        &mut self,
        model: &Stepper<Dual>,
        motion: &mut [Dual],
        pieces: &[Piece],
        errors: &[Dual],
    ) {
        for ((input, piece), error) in self.inputs.iter_mut().zip(pieces).zip(errors) {
            *input = *error + piece.at(0.0);
        }
        model.derivative_all(motion, &self.inputs, &mut self.rates);
        for &slider in &self.sliders {
            let position = motion[slider].value;
            if position.abs() >= 1.0 && position * self.rates[slider].value * self.dt > 0.0 {
                self.rates[slider] = Dual::default();
            }
        }
        for ((state, rate), &value) in motion.iter_mut().zip(&self.rates).zip(&self.next) {
            *state = Dual { value, ..*state + *rate * self.dt };
        }
    }
}
