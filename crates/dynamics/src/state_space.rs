//! The matrices of a model's equations, and their derivatives.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::{Dual, Error, Stepper, System};

/// `state' = a state + b input` and `output = c state + d input` (Furukawa, equation 2.67).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StateSpace {
    /// States × states.
    pub a: Array2<f64>,
    /// One entry a state, for each input in turn.
    pub b: Array1<f64>,
    /// Outputs × states.
    pub c: Array2<f64>,
    /// One entry an output, for each input in turn.
    pub d: Array1<f64>,
}

impl StateSpace {
    /// `b` as states × inputs.
    pub fn input_matrix(&self) -> ArrayView2<'_, f64> {
        by_input(&self.b, self.a.nrows())
    }

    /// `d` as outputs × inputs.
    pub fn feedthrough(&self) -> ArrayView2<'_, f64> {
        by_input(&self.d, self.c.nrows())
    }
}

/// `entries` in columns of so many `rows`.
pub(crate) fn by_input(entries: &Array1<f64>, rows: usize) -> ArrayView2<'_, f64> {
    let shape = (entries.len().checked_div(rows).unwrap_or(1), rows);
    entries.view().into_shape_with_order(shape).expect("a whole number of inputs").reversed_axes()
}

/// Small enough that any nonlinear model is linear there.
const AMPLITUDE: f64 = 1.0 / (1u64 << 40) as f64;

impl System {
    /// The model's matrices; for a nonlinear model, those of small motion about rest.
    ///
    /// # Errors
    /// If the number of values is wrong, or they are not finite.
    pub fn linearise(&self, values: &[f64]) -> Result<StateSpace, Error> {
        let mut stepper = self.seeded_stepper(0.0, values, &[])?;
        Ok(self.probe(&mut stepper, 0).0)
    }

    /// The derivative of [`linearise`](Self::linearise) with respect to each of `parameters`.
    ///
    /// # Errors
    /// As [`linearise`](Self::linearise), or if there is no parameter of such an index.
    pub fn linearised_slopes(
        &self,
        values: &[f64],
        parameters: &[usize],
    ) -> Result<Vec<StateSpace>, Error> {
        let mut slopes = Vec::new();
        for block in parameters.chunks(Dual::LANES) {
            slopes.extend(self.probe(&mut self.seeded_stepper(0.0, values, block)?, block.len()).1);
        }
        Ok(slopes)
    }

    /// A stepper whose lanes differentiate with respect to the parameters in `block`.
    pub(crate) fn seeded_stepper(
        &self,
        dt: f64,
        values: &[f64],
        block: &[usize],
    ) -> Result<Stepper<Dual>, Error> {
        let mut duals: Vec<Dual> = values.iter().map(|&value| value.into()).collect();
        for (lane, &index) in block.iter().enumerate() {
            duals
                .get_mut(index)
                .ok_or(Error::UnknownParameter { name: index.to_string() })?
                .slope[lane] = 1.0;
        }
        let mut stepper = self.dual_stepper(dt);

        stepper.set_parameters(&duals)?;
        Ok(stepper)
    }

    /// Reads the matrices and `lanes` of their derivatives off the response to each state and input.
    pub(crate) fn probe(
        &self,
        stepper: &mut Stepper<Dual>,
        lanes: usize,
    ) -> (StateSpace, Vec<StateSpace>) {
        let (n, outputs) = (self.layout().states, self.layout().outputs);
        let columns = n + self.layout().inputs;
        // One row for each state and input, and a last for none.
        let mut all = Array2::<Dual>::default((columns + 1, n + outputs));
        let mut point = vec![Dual::default(); columns + 1];
        for (j, response) in all.rows_mut().into_iter().enumerate() {
            let (rate, output) =
                response.into_slice().expect("a row is contiguous").split_at_mut(n);
            point[j].value = AMPLITUDE;
            stepper.derivative_all(&point[..n], &point[n..columns], rate);
            stepper.output_all(&point[..n], &point[n..columns], output);
            point[j].value = 0.0;
        }
        let (mut all, at_rest) = all.view_mut().split_at(Axis(0), columns);
        all.zip_mut_with(&at_rest, |moved, &rest| *moved = (*moved - rest) / AMPLITUDE);
        let mut all = all.reversed_axes();
        for &state in &self.layout().memory {
            all.row_mut(state).fill(Dual::default());
            all.column_mut(state).fill(Dual::default());
        }
        let matrices = |lane: Option<usize>| {
            let read = |v: &Dual| lane.map_or(v.value, |lane| v.slope[lane]);
            StateSpace {
                a: Array2::from_shape_fn((n, n), |(i, j)| read(&all[[i, j]])),
                b: all.slice(s![..n, n..]).t().iter().map(read).collect(),
                c: Array2::from_shape_fn((outputs, n), |(i, j)| read(&all[[n + i, j]])),
                d: all.slice(s![n.., n..]).t().iter().map(read).collect(),
            }
        };
        (matrices(None), (0..lanes).map(Some).map(matrices).collect())
    }
}
