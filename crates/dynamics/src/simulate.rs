//! The response of a model to a whole input.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use crate::newmark::ModelNewmark;
use crate::{
    BetweenSamples, Discrete, Error, Excitation, NewmarkRule, Piece, Stepper, System, gill,
};

/// A method of time integration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Integrator {
    /// The matrix exponential for a linear model, and the [`Stepper`](crate::Stepper) for others.
    #[default]
    Exact,
    /// Newmark's method.
    Newmark(NewmarkRule),
    /// The Runge-Kutta-Gill method.
    RungeKuttaGill,
}

/// How to simulate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The input's time step in seconds.
    pub dt: f64,
    /// How the input runs between its samples.
    pub between: BetweenSamples,
    /// The method.
    pub integrator: Integrator,
    /// The integrator's steps to one sample.
    pub substeps: usize,
    /// The state at the first sample; rest if absent.
    pub initial_state: Option<Vec<f64>>,
}

impl Simulation {
    /// An exact simulation from rest, of a smooth input sampled every `dt` seconds.
    pub fn new(dt: f64) -> Self {
        Self {
            dt,
            between: BetweenSamples::default(),
            integrator: Integrator::default(),
            substeps: 1,
            initial_state: None,
        }
    }
}

/// A simulated response, one row a sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// Samples × states.
    pub states: Array2<f64>,
    /// Samples × outputs.
    pub outputs: Array2<f64>,
}

type Advance = Box<dyn FnMut(&mut [f64], &[Piece])>;

impl System {
    /// The response to `input`.
    ///
    /// # Errors
    /// If the settings or values do not suit the model, or the response diverges.
    pub fn simulate(
        &self,
        values: &[f64],
        input: ArrayView1<f64>,
        settings: &Simulation,
    ) -> Result<Motion, Error> {
        self.simulate_all(values, input.insert_axis(Axis(1)), settings)
    }

    /// The response to `inputs`, samples × inputs.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate). Several inputs need the [exact](Integrator::Exact) integrator.
    pub fn simulate_all(
        &self,
        values: &[f64],
        inputs: ArrayView2<f64>,
        settings: &Simulation,
    ) -> Result<Motion, Error> {
        Error::check_length("the inputs", self.layout().inputs, inputs.ncols())?;
        let suits = inputs.ncols() == 1 || settings.integrator == Integrator::Exact;
        Error::check(suits, "the integrator", "must be the exact one for several inputs")?;
        let suits = self.layout().memory.is_empty() || settings.integrator == Integrator::Exact;
        Error::check(suits, "the integrator", "must be the exact one for a peak-oriented spring")?;
        Error::check_positive("the time step", settings.dt)?;
        Error::check_positive("the number of sub-steps", settings.substeps as f64)?;
        let (n, m, span) =
            (self.layout().states, self.layout().outputs, 1.0 / settings.substeps as f64);
        let mut state = settings.initial_state.clone().unwrap_or_else(|| vec![0.0; n]);
        Error::check_length("the initial state", n, state.len())?;
        let mut advance = self.integrator(values, settings.dt * span, settings.integrator)?;
        let sensors = self.stepper_at(values, 0.0)?;
        sensors.confine(&mut state);

        let excitations: Vec<_> =
            inputs.columns().into_iter().map(|u| Excitation::new(u, settings.between)).collect();
        let samples = inputs.nrows();
        let (mut states, mut outputs) = (Vec::with_capacity(samples * n), vec![0.0; samples * m]);
        let mut now = vec![0.0; inputs.ncols()];
        let [mut pieces, mut parts] = [(); 2].map(|()| vec![Piece::default(); inputs.ncols()]);
        for k in 0..samples {
            for (i, excitation) in excitations.iter().enumerate() {
                (now[i], pieces[i]) = (excitation.samples()[k], excitation.piece(k));
            }
            let output = &mut outputs[k * m..][..m];
            sensors.output_all(&state, &now, output);
            if !state.iter().chain(&*output).fold(true, |all, v| all & v.is_finite()) {
                return Err(Error::Diverged { time: k as f64 * settings.dt });
            }
            states.extend(state.iter().copied());
            if settings.substeps == 1 {
                advance(&mut state, &pieces);
                continue;
            }
            for step in 0..settings.substeps {
                let (from, to) = (step as f64 * span, (step + 1) as f64 * span);
                parts
                    .iter_mut()
                    .zip(&pieces)
                    .for_each(|(part, piece)| *part = piece.part(from, to));
                advance(&mut state, &parts);
            }
        }
        let table =
            |columns, all| Array2::from_shape_vec((samples, columns), all).expect("a row a sample");
        Ok(Motion { states: table(n, states), outputs: table(m, outputs) })
    }

    /// A stepper with its parameters set. With a `dt` of zero it only evaluates the equations.
    pub(crate) fn stepper_at(&self, values: &[f64], dt: f64) -> Result<Stepper<f64>, Error> {
        let mut stepper = self.stepper(dt);
        stepper.keep_matrices();
        stepper.set_parameters(values)?;
        Ok(stepper)
    }

    fn integrator(
        &self,
        values: &[f64],
        dt: f64,
        integrator: Integrator,
    ) -> Result<Advance, Error> {
        Ok(match integrator {
            Integrator::Exact if self.is_linear() => {
                multiply(&self.linearise(values)?.discretise(dt)?)
            }
            Integrator::Exact => {
                let mut stepper = self.stepper_at(values, dt)?;
                Box::new(move |state, inputs| stepper.advance_all(state, inputs, &[]))
            }
            Integrator::Newmark(rule) => {
                let mut newmark = ModelNewmark::new(self, values, dt, rule)?;
                Box::new(move |state, inputs| newmark.advance(state, &inputs[0]))
            }
            Integrator::RungeKuttaGill => {
                let mut step = gill::steps(self.stepper_at(values, 0.0)?, self.layout().states, dt);
                Box::new(move |state, inputs| step(state, &inputs[0]))
            }
        })
    }
}

fn multiply(discrete: &Discrete) -> Advance {
    const LANES: usize = 8;
    let (n, drivers) = (discrete.a.nrows(), discrete.a.nrows() + discrete.b.ncols());
    let entry = |i: usize, j: usize| {
        *if j < n { discrete.a.get([i, j]) } else { discrete.b.get([i, j - n]) }.unwrap_or(&0.0)
    };
    // Some rows at a time, whose sums then stay in registers.
    let strip = |first: usize| {
        Vec::from_iter((0..drivers).map(|j| std::array::from_fn(|i| entry(first + i, j))))
    };
    let strips: Vec<Vec<[f64; LANES]>> = (0..n).step_by(LANES).map(strip).collect();
    let mut next = vec![[0.0; LANES]; strips.len()];
    Box::new(move |state, inputs| {
        for (next, strip) in next.iter_mut().zip(&strips) {
            let mut sum = [0.0; LANES];
            let mut add = |columns: &[[f64; LANES]], factors: &[f64]| {
                columns
                    .iter()
                    .zip(factors)
                    .for_each(|(column, x)| sum = std::array::from_fn(|i| sum[i] + column[i] * x));
            };
            inputs
                .iter()
                .zip(strip[n..].chunks(Piece::TERMS))
                .for_each(|(input, columns)| add(columns, &input.coefficients));
            add(strip, state);
            *next = sum;
        }
        state.copy_from_slice(&next.as_flattened()[..n]);
    })
}
