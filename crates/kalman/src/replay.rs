//! Pure simulations of a record as it was measured, from the input alone.

use ndarray::{Array2, ArrayView1, ArrayView2};
use yure_dynamics::System;
use yure_estimate::Segment;

use crate::data::{Data, mean};
use crate::{Error, Filter, Noise, Tuning};

/// A simulation from the initial state and with the offsets that fit the record best.
#[derive(Debug, Clone)]
pub(crate) struct Replay {
    pub initial_state: Vec<f64>,
    /// With the offsets.
    pub outputs: Array2<f64>,
}

impl Replay {
    /// The initial state comes from a fixed-point smoother with no noise on the input, which is the
    /// least-squares fit within the variances of `tuning`.
    pub(crate) fn fit(
        system: &System,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let simulate = |initial_state: Vec<f64>| -> Result<Self, Error> {
            let mut outputs = data.raw.simulate(system, values, &initial_state)?.outputs;
            if !tuning.offset_variance.is_empty() {
                add_offsets(&mut outputs, &data.raw);
            }
            Ok(Self { initial_state, outputs })
        };
        let smoothed = || {
            let noise = Noise::new(0.0, tuning.noise.responses.clone());
            let tuning = Tuning { noise, sigma_points: None, ..tuning.clone() };
            let mut filter = Filter::knowing(system, values, data.dt(), &tuning)?;
            filter.take_passengers();
            filter.factor.board_passengers();
            (0..data.samples()).try_for_each(|sample| data.feed(&mut filter, sample))?;
            let errors = &filter.factor.mean[filter.factor.shape.passenger_rows()];
            simulate(
                errors.iter().zip(&tuning.motion_variance).map(|(e, v)| e * v.sqrt()).collect(),
            )
        };
        // A yielding model is linearised along the way, and can come out worse than from rest.
        let at_rest = simulate(vec![0.0; system.layout().states])?;
        let is_better = |other: &Self| {
            data.deviance(other.outputs.view()) < data.deviance(at_rest.outputs.view())
        };
        Ok(smoothed().ok().filter(is_better).unwrap_or(at_rest))
    }
}

/// Adds to each simulated response what it lacks of the measured one's mean.
fn add_offsets(simulated: &mut Array2<f64>, raw: &Segment) {
    let offsets: Vec<f64> =
        (&raw.outputs() - &*simulated).columns().into_iter().map(mean).collect();
    *simulated += &ArrayView1::from(&offsets);
}

/// The responses of a model whose parameters follow `path` (samples × parameters), `delay` samples
/// late. The offsets are fitted.
pub(crate) fn simulate_path(
    system: &System,
    path: ArrayView2<f64>,
    delay: usize,
    initial_state: &[f64],
    Data { raw, .. }: &Data,
) -> Result<Array2<f64>, Error> {
    let mut stepper = system.stepper(raw.dt());
    let (mut state, mut values) = (initial_state.to_vec(), vec![0.0; path.ncols()]);
    let (channels, mut inputs) = (system.layout().outputs, vec![0.0; system.layout().inputs]);
    let mut outputs = vec![0.0; raw.samples() * channels];
    for (k, output) in outputs.chunks_exact_mut(channels).enumerate() {
        values.iter_mut().zip(path.row(k.saturating_sub(delay))).for_each(|(to, from)| *to = *from);
        stepper.set_parameters(&values)?;
        if k > 0 {
            stepper.advance_all(&mut state, raw.pieces(k - 1), &[]);
        }
        inputs.iter_mut().zip(raw.pieces(k)).for_each(|(input, piece)| *input = piece.at(0.0));
        stepper.output_all(&state, &inputs, output);
        if output.iter().any(|v| !v.is_finite()) {
            return Err(yure_dynamics::Error::Diverged { time: k as f64 * raw.dt() }.into());
        }
    }
    let mut outputs =
        Array2::from_shape_fn((raw.samples(), channels), |(k, i)| outputs[k * channels + i]);
    add_offsets(&mut outputs, raw);
    Ok(outputs)
}
