//! Mass, damping and stiffness matrices, and real eigenanalysis.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use ndarray_linalg::{Cholesky, Eigh, Inverse, UPLO};

use crate::Error;

/// `mass x'' + damping x' + stiffness x = load`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Matrices {
    /// In kg.
    pub mass: Array2<f64>,
    /// In N s/m.
    pub damping: Array2<f64>,
    /// In N/m.
    pub stiffness: Array2<f64>,
}

/// The modes of a structure without its damping.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NormalModes {
    /// In Hz, ascending.
    pub frequencies: Array1<f64>,
    /// One column a mode, scaled to unit modal mass.
    pub shapes: Array2<f64>,
}

impl Matrices {
    /// # Errors
    /// If the three are not square, of one size and finite.
    pub fn new(
        mass: Array2<f64>,
        damping: Array2<f64>,
        stiffness: Array2<f64>,
    ) -> Result<Self, Error> {
        for matrix in [&mass, &damping, &stiffness] {
            let sized = matrix.dim() == (mass.nrows(), mass.nrows()) && !matrix.is_empty();
            let sound = sized && matrix.iter().all(|v| v.is_finite());
            Error::check(sound, "the matrices", "must be square, of one size and finite")?;
        }
        Ok(Self { mass, damping, stiffness })
    }

    /// Real eigenanalysis of symmetric mass and stiffness.
    ///
    /// # Errors
    /// If the mass is not positive definite.
    pub fn normal_modes(&self) -> Result<NormalModes, Error> {
        let singular = |_| Error::Singular { task: "the real eigenanalysis" };
        let inverse_root =
            self.mass.cholesky(UPLO::Lower).and_then(|root| root.inv()).map_err(singular)?;
        let reduced = inverse_root.dot(&self.stiffness).dot(&inverse_root.t());
        let (squares, vectors) = reduced.eigh(UPLO::Lower).map_err(singular)?;
        let frequencies = squares.mapv(|square| square.max(0.0).sqrt() / TAU);
        Ok(NormalModes { frequencies, shapes: inverse_root.t().dot(&vectors) })
    }
}
