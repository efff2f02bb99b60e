//! Exact discretisation of a linear model.

use ndarray::{Array1, Array2, aview1, s};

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
    /// States × [`Piece::TERMS`].
    pub b: Array2<f64>,
    /// Outputs × states.
    pub c: Array2<f64>,
    /// One entry an output.
    pub d: Array1<f64>,
}

impl StateSpace {
    /// The exact model over steps of `dt` seconds.
    ///
    /// # Errors
    /// If a matrix is not finite.
    pub fn discretise(&self, dt: f64) -> Result<Discrete, Error> {
        // A chain of integrators generates the polynomial input, so one exponential gives everything.
        let n = self.b.len();
        let size =
            self.b.fold(0.0, |largest: f64, b| largest.max((b * dt).abs())).max(f64::MIN_POSITIVE);
        let mut joint = Array2::zeros((n + Piece::TERMS, n + Piece::TERMS));
        joint.slice_mut(s![..n, ..n]).assign(&(&self.a * dt));
        joint.slice_mut(s![..n, n]).assign(&(&self.b * dt / size));
        for j in 1..Piece::TERMS {
            joint[[n + j - 1, n + j]] = j as f64;
        }
        let exponential = matrix_exponential(joint.view())?;
        let (a, b) =
            (exponential.slice(s![..n, ..n]).to_owned(), &exponential.slice(s![..n, n..]) * size);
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
        let n = self.layout().states;
        let mut slopes = Vec::new();
        for block in parameters.chunks(Dual::LANES) {
            let mut stepper = self.seeded_stepper(dt, values, block)?;
            let sensors = self.probe(&mut stepper, block.len()).1;
            // The next state, from each state and from each term of the input.
            let mut next = Array2::default((n, n + Piece::TERMS));
            for (j, mut column) in next.columns_mut().into_iter().enumerate() {
                let unit = |i: usize| f64::from(i == j);
                let mut state: Vec<Dual> = (0..n).map(|i| unit(i).into()).collect();
                stepper.advance(
                    &mut state,
                    &Piece { coefficients: std::array::from_fn(|i| unit(n + i)) },
                );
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
