//! Exact discretisation of a linear model.

use ndarray::{Array1, Array2, ArrayView2, aview1, s};

use crate::state_space::by_input;
use crate::{Dual, Error, Piece, StateSpace, System, matrix_exponential};

/// A linear model from one sample to the next: `next = a state + b piece`, where `piece` holds the
/// coefficients of the input's [`Piece`], and `output = c state + d input`.
///
/// It is exact for held, linear and smooth input alike, which differ only in their pieces.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Discrete {
    /// States × states.
    pub a: Array2<f64>,
    /// States × [`Piece::TERMS`], for each input in turn.
    pub b: Array2<f64>,
    /// Outputs × states.
    pub c: Array2<f64>,
    /// One entry an output, for each input in turn.
    pub d: Array1<f64>,
}

impl Discrete {
    /// `d` as outputs × inputs.
    pub fn feedthrough(&self) -> ArrayView2<'_, f64> {
        by_input(&self.d, self.c.nrows())
    }
}

impl StateSpace {
    /// The exact model over steps of `dt` seconds.
    ///
    /// # Errors
    /// If a matrix is not finite.
    pub fn discretise(&self, dt: f64) -> Result<Discrete, Error> {
        // A chain of integrators generates the polynomial input, so one exponential gives everything.
        let (n, drives) = (self.a.nrows(), self.input_matrix());
        let size = n + Piece::TERMS * drives.ncols();
        let (mut joint, mut scales) = (Array2::zeros((size, size)), Vec::new());
        joint.slice_mut(s![..n, ..n]).assign(&(&self.a * dt));
        for (first, b) in (n..).step_by(Piece::TERMS).zip(drives.columns()) {
            let scale = b.fold(f64::MIN_POSITIVE, |largest: f64, b| largest.max((b * dt).abs()));
            joint.slice_mut(s![..n, first]).assign(&(&b * dt / scale));
            (1..Piece::TERMS).for_each(|j| joint[[first + j - 1, first + j]] = j as f64);
            scales.extend([scale; Piece::TERMS]);
        }
        let exponential = matrix_exponential(joint.view())?;
        let a = exponential.slice(s![..n, ..n]).to_owned();
        let b = &exponential.slice(s![..n, n..]) * &aview1(&scales);
        Ok(Discrete { a, b, c: self.c.clone(), d: self.d.clone() })
    }
}

impl System {
    /// The derivative of a linear model's [`Discrete`] form with respect to each of `parameters`.
    ///
    /// # Errors
    /// If the model is not linear, or far too stiff for `dt`.
    pub fn discrete_slopes(
        &self,
        values: &[f64],
        parameters: &[usize],
        dt: f64,
    ) -> Result<Vec<Discrete>, Error> {
        Error::check(self.is_linear(), "the model", "must be linear to have a discrete form")?;
        let (n, inputs) = (self.layout().states, self.layout().inputs);
        let mut slopes = Vec::new();
        for block in parameters.chunks(Dual::LANES) {
            let mut stepper = self.seeded_stepper(dt, values, block)?;
            let sensors = self.probe(&mut stepper, block.len()).1;
            // The next state, from each state and from each term of the inputs.
            let mut next = Array2::default((n, n + Piece::TERMS * inputs));
            for (j, mut column) in next.columns_mut().into_iter().enumerate() {
                let unit = |i: usize| f64::from(i == j);
                let mut state: Vec<Dual> = (0..n).map(|i| unit(i).into()).collect();
                let piece = |input: usize| Piece {
                    coefficients: std::array::from_fn(|i| unit(n + Piece::TERMS * input + i)),
                };
                stepper.advance_all(&mut state, &Vec::from_iter((0..inputs).map(piece)), &[]);
                column.assign(&aview1(&state));
            }
            for (lane, StateSpace { c, d, .. }) in sensors.into_iter().enumerate() {
                let [a, b] =
                    [s![.., ..n], s![.., n..]].map(|part| next.slice(part).map(|x| x.slope[lane]));
                slopes.push(Discrete { a, b, c, d });
            }
        }
        Ok(slopes)
    }
}
