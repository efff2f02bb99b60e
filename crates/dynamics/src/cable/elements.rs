//! A finite-element cable, to simulate tests with a model that is not the estimator's.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis, array, s};

use super::{Cable, CableEnds, Spectrum, model};
use crate::dense::{sum, swept};
use crate::{Error, Layout, Matrices, Model, Quantity, Scalar, System};

/// Cubic beam elements with consistent mass and geometric stiffness, and damping proportional to
/// stiffness, as in Zui's section 4(2). If it sags, its profile under its weight is that of the elements too.
///
/// The parameters are `tension`, `flexural_rigidity` and `mode1.damping_ratio`. The states are
/// coordinates in the modes of the slack cable, all of which are kept, and then their rates.
#[derive(Debug, Clone)]
pub struct CableElements {
    cable: Cable,
    /// The bending stiffness per unit rigidity, which is diagonal in these coordinates.
    bending: Vec<f64>,
    /// The geometric stiffness per unit tension.
    geometric: Array2<f64>,
    /// What a unit rotational stiffness at the ends adds, and the load of a unit weight per length.
    at_ends: Array2<f64>,
    load: Array1<f64>,
    force: Vec<f64>,
    sensors: Vec<(Vec<f64>, Quantity)>,
}

impl CableElements {
    /// A cable of `elements` equal elements, with the force and sensors of a
    /// [`CableModel`](crate::CableModel).
    ///
    /// # Errors
    /// If a position is not between the ends, or the elements are not from 2 to 200.
    pub fn new(
        cable: Cable,
        force: f64,
        sensors: &[(f64, Quantity)],
        elements: usize,
    ) -> Result<Self, Error> {
        cable.check_positions(force, sensors)?;
        Error::check_elements(elements)?;
        // Each node has a deflection, and a rotation times the element's length.
        let (h, size) = (cable.length / elements as f64, 2 * elements + 2);
        let held = |i: usize| {
            let at_end = i < 2 || i >= size - 2;
            at_end && (i.is_multiple_of(2) || cable.ends == CableEnds::Clamped)
        };
        let free: Vec<usize> = (0..size).filter(|&i| !held(i)).collect();
        let assemble = |element: Array2<f64>| {
            let mut whole = Array2::<f64>::zeros((size, size));
            for i in (0..size - 2).step_by(2) {
                whole.slice_mut(s![i..i + 4, i..i + 4]).scaled_add(1.0, &element);
            }
            whole.select(Axis(0), &free).select(Axis(1), &free)
        };
        let element = |[a, b, c, d, e, f]: [f64; 6]| {
            array![[a, b, c, d], [b, e, -d, f], [c, -d, a, -b], [d, f, -b, e]]
        };
        let mass = element([156., 22., 54., -13., 4., -3.]) * (cable.mass_per_length * h / 420.0);
        let bending = element([12., 6., -12., 6., 4., 2.]) / h.powi(3);
        let geometric = element([36., 3., -36., 3., 4., -1.]) / (30.0 * h);
        let no_damping = Array2::zeros((free.len(), free.len()));
        let slack = Matrices::new(assemble(mass), no_damping, assemble(bending))?.normal_modes()?;
        let at = |position: f64| {
            let index = ((position / h) as usize).min(elements - 1);
            let (x, mut row) = (position / h - index as f64, Array1::zeros(size));
            let y = 1.0 - x;
            let hermite =
                array![y * y * (1. + 2. * x), x * y * y, x * x * (1. + 2. * y), -x * x * y];
            row.slice_mut(s![2 * index..2 * index + 4]).assign(&hermite);
            row.select(Axis(0), &free).dot(&slack.shapes).to_vec()
        };
        let of_nodes = |value: &dyn Fn(usize) -> f64| {
            Array1::from_iter(free.iter().map(|&i| value(i))).dot(&slack.shapes)
        };
        let turns =
            [1, size - 1].map(|end| of_nodes(&|i| f64::from(i == end) / h).insert_axis(Axis(1)));
        let load = of_nodes(&|i| {
            h * if i % 2 == 0 { 1.0 } else { (f64::from(i == 1) - f64::from(i == size - 1)) / 12.0 }
        });
        Ok(Self {
            cable,
            bending: slack.frequencies.iter().map(|f| (TAU * f).powi(2)).collect(),
            geometric: slack.shapes.t().dot(&assemble(geometric)).dot(&slack.shapes),
            at_ends: turns[0].dot(&turns[0].t()) + turns[1].dot(&turns[1].t()),
            load,
            force: at(force),
            sensors: sensors.iter().map(|&(position, quantity)| (at(position), quantity)).collect(),
        })
    }

    /// The model as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// `coefficients` are the damping over the stiffness, and the stiffness row by row.
    fn acceleration<S: Scalar>(&self, coefficients: &[S], state: &[S], i: usize, input: S) -> S {
        let n = self.force.len();
        input * self.force[i]
            - sum((0..n)
                .map(|j| (state[j] + coefficients[0] * state[n + j]) * coefficients[1 + n * i + j]))
    }
}

impl Model for CableElements {
    fn layout(&self) -> Layout {
        let parameters = model::parameters(&self.cable, &[1]);
        Layout::new(parameters, 2 * self.force.len(), self.sensors.len()).linear()
    }

    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        let (cable, n, [tension, rigidity]) =
            (&self.cable, self.force.len(), [values[0], values[1]]);
        let spectrum = Spectrum::new(
            cable,
            [tension, rigidity, cable.axial_rigidity.into(), cable.fixity.into()],
            1,
        );
        let spring = if cable.ends == CableEnds::Elastic {
            spectrum.grip.hold / spectrum.grip.play * rigidity / cable.length
        } else {
            S::from(0.0)
        };
        let mut stiffness = Array2::from_shape_fn((n, n), |(i, j)| {
            tension * self.geometric[[i, j]]
                + spring * self.at_ends[[i, j]]
                + rigidity * (self.bending[i] * f64::from(i == j))
        });
        if cable.axial_rigidity > 0.0 {
            let flexibility = swept(stiffness.clone(), 0..n);
            let profile = Vec::from_iter((0..n).map(|i| {
                sum((0..n).map(|j| flexibility[[i, j]] * self.load[j]))
                    * (cable.weight() / cable.length)
            }));
            let stretches = Vec::from_iter(
                (0..n).map(|i| sum((0..n).map(|j| profile[j] * self.geometric[[i, j]]))),
            );
            let length =
                (cable.sag_ratio(tension, spectrum.xi_squared).powi(2) * 8.0 + 1.0) * cable.length;
            stiffness.indexed_iter_mut().for_each(|((i, j), own)| {
                *own += stretches[i] * stretches[j] * cable.axial_rigidity / length
            });
        }
        coefficients.push(
            values[2] * 2.0
                / (spectrum.eigenvalue(&cable.with_equation(Default::default()), 1)
                    * cable.circular_scale(rigidity)),
        );
        coefficients.extend(stiffness);
    }

    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        let n = self.force.len();
        for i in 0..n {
            rate[i] = state[n + i];
            rate[n + i] = self.acceleration(coefficients, state, i, input);
        }
    }

    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        output.fill(S::from(0.0));
        for i in 0..self.force.len() {
            let acceleration = self.acceleration(coefficients, state, i, input);
            for (sum, (shape, quantity)) in output.iter_mut().zip(&self.sensors) {
                *sum += quantity.of(state[i], state[self.force.len() + i], acceleration) * shape[i];
            }
        }
    }
}
