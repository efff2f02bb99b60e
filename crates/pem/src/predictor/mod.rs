//! The predictor in innovation form (Furukawa, equation 2.68): the model's own step, plus a gain
//! times the last error. With no gain it is a pure simulation.

mod linear;
pub(crate) mod modal;
mod nonlinear;
mod riccati;
mod schedule;
mod stream;

use ndarray::{Array2, Array3, Axis, aview1};
use yure_dynamics::System;
use yure_estimate::{Noise, Segment};

use crate::columns::{Columns, Nuisance};
use crate::normal::{Accumulator, Sink, Sums};
use linear::Linear;
use nonlinear::Nonlinear;
use riccati::Steady;

/// Where a predictor's gain comes from.
#[derive(Debug, Clone)]
pub(crate) enum Gain {
    None,
    /// The steady-state gain of a linear model, which follows the parameters.
    Riccati {
        noise: Noise,
        /// Whether to divide the determinant by the one that the noise levels predict. A noisy input
        /// otherwise rewards a model for responding less to it, which biases the damping upward.
        unbiased: bool,
    },
    /// The gain of a nonlinear model, samples × states × outputs, or one for all samples. It stays
    /// as it is during a search.
    Frozen(Array3<f64>),
}

impl Gain {
    /// A gain for approaching the fit, from noise levels that are made up: on each response as large
    /// as the response, and on the input `ratio` times the input.
    pub(crate) fn artificial(
        system: &System,
        values: &[f64],
        segment: &Segment,
        ratio: f64,
    ) -> Option<Self> {
        let powers = segment.scales.iter().map(|scale| scale * scale).collect();
        let first = segment.input_scales[0];
        let mut noise = Noise::new((ratio * first).powi(2), powers);
        noise.proportions =
            segment.input_scales.iter().map(|scale| (scale / first).powi(2)).collect();
        if system.is_linear() {
            return Some(Self::Riccati { noise, unbiased: false });
        }
        let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
        Some(Self::Frozen(
            Steady::new(&model, segment.is_held(), &noise)?.gain.insert_axis(Axis(0)),
        ))
    }

    /// The best gain for `noise`, and the covariance of the innovations that it leaves.
    pub(crate) fn optimal(
        system: &System,
        values: &[f64],
        nuisance: &Nuisance,
        segment: &Segment,
        noise: &Noise,
    ) -> Option<(Self, Array2<f64>)> {
        if noise.input == 0.0 {
            return Some((Self::None, Array2::from_diag(&aview1(&noise.responses))));
        }
        if system.is_linear() {
            let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
            let innovations = Steady::new(&model, segment.is_held(), noise)?.innovations;
            return Some((
                Self::Riccati { noise: noise.clone(), unbiased: noise.is_plausible(segment) },
                innovations,
            ));
        }
        schedule::gains(system, values, nuisance, segment, noise)
            .map(|(gains, innovations)| (Self::Frozen(gains), innovations))
    }
}

/// What one pass over a segment leaves.
#[derive(Debug, Clone)]
pub(crate) struct Pass {
    /// Samples × channels, NaN where a response is missing.
    pub errors: Array2<f64>,
    /// The largest size that each state reached.
    pub peaks: Vec<f64>,
}

impl Pass {
    fn new(segment: &Segment, states: usize) -> Self {
        Self { errors: segment.outputs().to_owned(), peaks: vec![0.0; states] }
    }
}

/// Raises each of `peaks` to the size of its `state`.
#[inline(always)]
fn note_peaks(peaks: &mut [f64], state: &[f64]) {
    for (peak, x) in peaks.iter_mut().zip(state) {
        *peak = if x.abs() > *peak { x.abs() } else { *peak };
    }
}

/// What a predictor is made of.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub system: &'a System,
    pub values: &'a [f64],
    pub segment: &'a Segment,
    pub gain: &'a Gain,
    /// See [`Stepper::roughen`](yure_dynamics::Stepper::roughen).
    pub is_rough: bool,
}

/// A model at fixed parameter values, ready for one segment.
pub(crate) enum Predictor<'a> {
    Linear(Box<Linear<'a>>),
    Nonlinear(Nonlinear<'a>),
}

impl<'a> Predictor<'a> {
    pub(crate) fn new(
        Subject { system, values, segment, gain, is_rough }: Subject<'a>,
    ) -> Option<Self> {
        if system.is_linear() {
            return Linear::new(system, values, segment, gain)
                .map(|linear| Self::Linear(Box::new(linear)));
        }
        let gains = if let Gain::Frozen(gains) = gain { Some(gains) } else { None };
        Some(Self::Nonlinear(Nonlinear { system, values, segment, gains, is_rough }))
    }

    /// The errors, unless the prediction diverges.
    pub(crate) fn errors(&self, nuisance: &Nuisance) -> Option<Pass> {
        match self {
            Self::Linear(linear) => linear.errors(nuisance),
            Self::Nonlinear(nonlinear) => nonlinear.errors(nuisance),
        }
    }

    /// Streams the sensitivities of `columns` into `sink`.
    pub(crate) fn normal(
        &self,
        nuisance: &Nuisance,
        columns: &Columns,
        sink: impl Sink,
    ) -> Option<Sums> {
        match self {
            Self::Linear(linear) => linear.normal(nuisance, columns, sink),
            Self::Nonlinear(nonlinear) => nonlinear.normal(nuisance, columns, sink),
        }
    }

    /// What is taken off the criterion; see [`Gain::Riccati::unbiased`].
    pub(crate) fn allowance(&self) -> f64 {
        if let Self::Linear(linear) = self { linear.allowance() } else { 0.0 }
    }
}

/// How the normal equations take missing samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gaps {
    Exact,
    /// As if the model were right there. That keeps a simulation in [modal coordinates](modal), but
    /// overstates the information, so no search ends with it. It gives nothing where those do not hold.
    Overlooked,
}

/// The normal equations of one segment whose errors are those of `pass`, each sample weighted by `root rootᵀ`.
pub(crate) fn normal(
    subject: Subject,
    nuisance: &Nuisance,
    columns: &Columns,
    root: &Array2<f64>,
    pass: &Pass,
    gaps: Gaps,
) -> Option<Sums> {
    let Subject { system, segment, gain, .. } = subject;
    let is_whole =
        gaps == Gaps::Overlooked || segment.counts.iter().all(|&count| count == segment.samples());
    let in_modes = is_whole && system.is_linear() && matches!(gain, Gain::None);
    let by_recursion = || {
        let sink = Accumulator::new(segment, root, columns.count());
        Predictor::new(subject)?.normal(nuisance, columns, sink)
    };
    let normal = in_modes
        .then(|| modal::normal(subject, nuisance, columns, root, &pass.errors))
        .flatten()
        .or_else(|| (gaps == Gaps::Exact).then(by_recursion)?);
    normal.filter(|normal| normal.information.iter().chain(&normal.gradient).all(|v| v.is_finite()))
}
