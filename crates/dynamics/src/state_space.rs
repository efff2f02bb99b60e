//! The matrices of a model's equations, and their derivatives.

use ndarray::{Array1, Array2, ArrayView2};

use crate::{Dual, Error, Layout, Stepper, System};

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

    /// The entry of `[a b; c d]` in this `row` and `column`.
    fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        let (n, outputs) = (self.a.nrows(), self.c.nrows());
        match (row.checked_sub(n), column.checked_sub(n)) {
            (None, None) => &mut self.a[[row, column]],
            (None, Some(input)) => &mut self.b[input * n + row],
            (Some(output), None) => &mut self.c[[output, column]],
            (Some(output), Some(input)) => &mut self.d[input * outputs + output],
        }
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
        let Layout { states: n, outputs, inputs, ref memory, .. } = *self.layout();
        let zeros = || StateSpace {
            a: Array2::zeros((n, n)),
            b: Array1::zeros(n * inputs),
            c: Array2::zeros((outputs, n)),
            d: Array1::zeros(outputs * inputs),
        };
        let (mut model, mut slopes) = (zeros(), Vec::from_iter((0..lanes).map(|_| zeros())));
        let respond = |point: &[Dual], response: &mut [Dual]| {
            let (rate, output) = response.split_at_mut(n);
            stepper.derivative_all(&point[..n], &point[n..], rate);
            stepper.output_all(&point[..n], &point[n..], output);
        };
        let mut point = vec![Dual::default(); n + inputs];
        let [mut at_rest, mut moved] = [(); 2].map(|()| vec![Dual::default(); n + outputs]);
        respond(&point, &mut at_rest);
        for j in (0..n + inputs).filter(|j| !memory.contains(j)) {
            point[j].value = AMPLITUDE;
            respond(&point, &mut moved);
            point[j].value = 0.0;
            // A state reaches few others, and the rest have no bit set but their sign.
            for (i, (&moved, &at_rest)) in moved.iter().zip(&at_rest).enumerate() {
                let entry = (moved - at_rest) * AMPLITUDE.recip();
                let bits =
                    entry.slope.iter().fold(entry.value.to_bits(), |all, v| all | v.to_bits());
                if bits << 1 == 0 || memory.contains(&i) {
                    continue;
                }
                *model.entry(i, j) = entry.value;
                slopes.iter_mut().zip(entry.slope).for_each(|(of, slope)| *of.entry(i, j) = slope);
            }
        }
        (model, slopes)
    }
}
