//! Newmark's method, with γ = 1/2.

use ndarray::linalg::general_mat_vec_mul;
use ndarray::{Array1, Array2, ArrayView1, Zip, s};
use ndarray_linalg::Inverse;

use crate::{Error, Matrices, Piece, Stepper, System};

/// How the acceleration is taken to vary over a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NewmarkRule {
    /// β = 1/6. Stable only for steps under 0.55 of the shortest period.
    LinearAcceleration,
    /// β = 1/4. Stable for any step.
    AverageAcceleration,
}

#[derive(Debug, Clone)]
struct Kinematics {
    displacement: Array1<f64>,
    velocity: Array1<f64>,
    acceleration: Array1<f64>,
}

/// Steps a linear structure through a history of loads. It allocates nothing per step.
#[derive(Debug, Clone)]
pub struct Newmark {
    matrices: Matrices,
    dt: f64,
    beta: f64,
    inverse_mass: Array2<f64>,
    inverse_effective_mass: Array2<f64>,
    now: Kinematics,
    next: Kinematics,
    unbalanced: Array1<f64>,
}

impl Newmark {
    /// A structure at rest and unloaded.
    ///
    /// # Errors
    /// If the step is not positive or the mass is singular.
    pub fn new(matrices: &Matrices, dt: f64, rule: NewmarkRule) -> Result<Self, Error> {
        Error::check_positive("the time step", dt)?;
        let beta = if rule == NewmarkRule::LinearAcceleration { 1.0 / 6.0 } else { 0.25 };
        let invert = |matrix: &Array2<f64>| {
            matrix.inv().map_err(|_| Error::Singular { task: "Newmark's method" })
        };
        let effective_mass = &matrices.mass
            + &matrices.damping * (0.5 * dt)
            + &matrices.stiffness * (beta * dt * dt);
        let unbalanced = Array1::zeros(matrices.mass.nrows());
        let [displacement, velocity, acceleration] = [(); 3].map(|()| unbalanced.clone());
        let now = Kinematics { displacement, velocity, acceleration };
        let (inverse_mass, inverse_effective_mass) =
            (invert(&matrices.mass)?, invert(&effective_mass)?);
        Ok(Self {
            matrices: matrices.clone(),
            dt,
            beta,
            inverse_mass,
            inverse_effective_mass,
            next: now.clone(),
            now,
            unbalanced,
        })
    }

    /// Sets the present motion and load, each with one entry a degree of freedom.
    pub fn start(
        &mut self,
        displacement: ArrayView1<f64>,
        velocity: ArrayView1<f64>,
        load: ArrayView1<f64>,
    ) {
        self.next.displacement.assign(&displacement);
        self.next.velocity.assign(&velocity);
        self.balance(load, false);
        self.accept();
    }

    /// Advances one step, to the moment at which the load is `load`.
    pub fn step(&mut self, load: ArrayView1<f64>) {
        self.attempt(load);
        self.accept();
    }

    /// The present displacements.
    pub fn displacement(&self) -> ArrayView1<'_, f64> {
        self.now.displacement.view()
    }

    /// The present velocities.
    pub fn velocity(&self) -> ArrayView1<'_, f64> {
        self.now.velocity.view()
    }

    /// The present accelerations.
    pub fn acceleration(&self) -> ArrayView1<'_, f64> {
        self.now.acceleration.view()
    }

    fn attempt(&mut self, load: ArrayView1<f64>) {
        let (dt, beta, now, next) = (self.dt, self.beta, &self.now, &mut self.next);
        Zip::from(&mut next.displacement)
            .and(&mut next.velocity)
            .and(&now.displacement)
            .and(&now.velocity)
            .and(&now.acceleration)
            .for_each(|x, v, x0, v0, a0| {
                (*x, *v) = (x0 + dt * v0 + (0.5 - beta) * dt * dt * a0, v0 + 0.5 * dt * a0)
            });
        self.balance(load, true);
        let next = &mut self.next;
        next.displacement.scaled_add(beta * dt * dt, &next.acceleration);
        next.velocity.scaled_add(0.5 * dt, &next.acceleration);
    }

    /// Finds the next acceleration from what the next motion leaves of `load`. In a step, the motion
    /// is still to be corrected by that acceleration, which makes the mass an `effective` one.
    fn balance(&mut self, load: ArrayView1<f64>, effective: bool) {
        let Kinematics { displacement, velocity, acceleration } = &mut self.next;
        self.unbalanced.assign(&load);
        add_forces(
            &self.matrices,
            -1.0,
            [displacement.view(), velocity.view()],
            &mut self.unbalanced,
        );
        let inverse = if effective { &self.inverse_effective_mass } else { &self.inverse_mass };
        general_mat_vec_mul(1.0, inverse, &self.unbalanced, 0.0, acceleration);
    }

    fn accept(&mut self) {
        std::mem::swap(&mut self.now, &mut self.next);
    }
}

/// Adds `sign` times the springs' and dampers' forces at a displacement and a velocity.
fn add_forces(matrices: &Matrices, sign: f64, motion: [ArrayView1<f64>; 2], sum: &mut Array1<f64>) {
    general_mat_vec_mul(sign, &matrices.stiffness, &motion[0], 1.0, sum);
    general_mat_vec_mul(sign, &matrices.damping, &motion[1], 1.0, sum);
}

/// Newmark's method for a model whose states are displacements, then their velocities, then
/// anything else. What is not linear in the first two counts as a load and is iterated on, and the
/// other states follow the trapezoidal rule.
pub(crate) struct ModelNewmark {
    newmark: Newmark,
    stepper: Stepper<f64>,
    load: Array1<f64>,
    first_state: Vec<f64>,
    rates: [Vec<f64>; 2],
}

impl ModelNewmark {
    pub(crate) fn new(
        system: &System,
        values: &[f64],
        dt: f64,
        rule: NewmarkRule,
    ) -> Result<Self, Error> {
        let a = system.linearise(values)?.a;
        let n = a.row(0).iter().position(|&v| v != 0.0).unwrap_or(0);
        let is_kinematic = |((i, j), &v)| v == f64::from(j == n + i);
        let suits =
            n > 0 && 2 * n <= a.nrows() && a.slice(s![..n, ..]).indexed_iter().all(is_kinematic);
        let reason = "needs states that are displacements, then their velocities";
        Error::check(suits, "Newmark's method", reason)?;
        let matrices = Matrices::new(
            Array2::eye(n),
            -&a.slice(s![n..2 * n, n..2 * n]),
            -&a.slice(s![n..2 * n, ..n]),
        )?;
        let stepper = system.stepper_at(values, 0.0)?;
        let zeros = vec![0.0; a.nrows()];
        let rates = [zeros.clone(), zeros.clone()];
        Ok(Self {
            newmark: Newmark::new(&matrices, dt, rule)?,
            stepper,
            load: Array1::zeros(n),
            first_state: zeros,
            rates,
        })
    }

    pub(crate) fn advance(&mut self, state: &mut [f64], input: &Piece) {
        let n = self.load.len();
        self.first_state.copy_from_slice(state);
        self.update_load(state, input.at(0.0), 0);
        self.newmark.start(state[..n].into(), state[n..2 * n].into(), self.load.view());
        for _ in 0..100 {
            self.update_load(state, input.at(1.0), 1);
            self.newmark.attempt(self.load.view());
            let next = &self.newmark.next;
            let trapezoid = |i: usize| {
                self.first_state[i] + 0.5 * self.newmark.dt * (self.rates[0][i] + self.rates[1][i])
            };
            let proposed = next
                .displacement
                .iter()
                .chain(&next.velocity)
                .copied()
                .chain((2 * n..state.len()).map(trapezoid));
            let mut settled = true;
            for (i, (x, new)) in state.iter_mut().zip(proposed).enumerate() {
                settled &= i >= 2 * n
                    || (new - *x).abs() <= 1e-12 * (new.abs() + self.first_state[i].abs());
                *x = new;
            }
            self.stepper.confine(state);
            if settled {
                break;
            }
        }
    }

    fn update_load(&mut self, state: &[f64], input: f64, end: usize) {
        let (n, matrices) = (self.load.len(), &self.newmark.matrices);
        self.stepper.derivative(state, input, &mut self.rates[end]);
        self.load.assign(&ArrayView1::from(&self.rates[end][n..2 * n]));
        add_forces(matrices, 1.0, [state[..n].into(), state[n..2 * n].into()], &mut self.load);
    }
}
