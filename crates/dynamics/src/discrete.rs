//! Exact discretisation of a linear model.

use ndarray::{Array1, Array2, s};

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
        if !self.is_linear() {
            return Err(Error::invalid("the model", "must be linear to have a discrete form"));
        }
        let n = self.layout().states;
        let (mut slopes, mut state) = (Vec::new(), vec![Dual::default(); n]);
        for block in parameters.chunks(Dual::LANES) {
            let mut stepper = self.seeded_stepper(dt, values, block)?;
            let first = slopes.len();
            slopes.extend(self.probe(&mut stepper, block.len()).1.into_iter().map(
                |StateSpace { a, c, d, .. }| Discrete {
                    a,
                    b: Array2::zeros((n, Piece::TERMS)),
                    c,
                    d,
                },
            ));
            for column in 0..n + Piece::TERMS {
                state
                    .iter_mut()
                    .enumerate()
                    .for_each(|(i, x)| *x = Dual::from(f64::from(i == column)));
                stepper.advance(
                    &mut state,
                    &Piece { coefficients: std::array::from_fn(|j| f64::from(n + j == column)) },
                );
                for (lane, slope) in slopes[first..].iter_mut().enumerate() {
                    let mut target = if column < n {
                        slope.a.column_mut(column)
                    } else {
                        slope.b.column_mut(column - n)
                    };
                    target.iter_mut().zip(&state).for_each(|(to, from)| *to = from.slope[lane]);
                }
            }
        }
        Ok(slopes)
    }
}
