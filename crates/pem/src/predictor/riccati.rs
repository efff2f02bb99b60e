//! The steady-state predictor gain for noise on the input and the outputs, and its derivatives.

use ndarray::{Array2, aview1};
use ndarray_linalg::{Determinant, Inverse};
use yure_dynamics::Discrete;
use yure_estimate::{Noise, NoisePath};

const MOST_DOUBLINGS: usize = 28;

pub(super) struct Steady {
    /// Γ of Furukawa's equation 2.68, which is A K; his text prints K A.
    pub gain: Array2<f64>,
    /// The covariance of the innovations, and its log determinant.
    pub innovations: Array2<f64>,
    pub log_determinant: f64,
    inverse: Array2<f64>,
    covariance: Array2<f64>,
    path: NoisePath,
    noise: Noise,
    held: bool,
}

fn inverse(matrix: &Array2<f64>) -> Option<Array2<f64>> {
    matrix.iter().all(|v| v.is_finite()).then(|| matrix.inv().ok())?
}

fn symmetric(half: Array2<f64>) -> Array2<f64> {
    &half + &half.t()
}

impl Steady {
    /// Solves the Riccati equation by the structure-preserving doubling algorithm.
    pub(super) fn new(model: &Discrete, held: bool, noise: &Noise) -> Option<Self> {
        let (path, q) = (NoisePath::of(model, held, noise), noise.input);
        let direct = Array2::from_diag(&aview1(&noise.responses))
            + path.to_output.dot(&path.to_output.t()) * q;
        let cross = path.to_state.dot(&path.to_output.t()) * q;
        let sensed = inverse(&direct)?.dot(&model.c);
        let weighted = &path.to_output.t() / &aview1(&noise.responses);
        let unseen = inverse(&(Array2::eye(weighted.nrows()) + weighted.dot(&path.to_output) * q))?;
        let mut a = &model.a - &cross.dot(&sensed);
        let mut information = model.c.t().dot(&sensed);
        let mut covariance = path.to_state.dot(&unseen).dot(&path.to_state.t()) * q;
        for _ in 0..MOST_DOUBLINGS {
            let damped = inverse(&(Array2::eye(a.nrows()) + covariance.dot(&information)))?;
            let forward = a.dot(&damped);
            let growth = symmetric(forward.dot(&covariance).dot(&a.t())) * 0.5;
            information += &(symmetric(a.t().dot(&information).dot(&damped).dot(&a)) * 0.5);
            covariance += &growth;
            a = forward.dot(&a);
            if growth
                .diag()
                .iter()
                .zip(covariance.diag())
                .all(|(growth, total)| growth.abs() <= 1e-7 * total)
            {
                break;
            }
        }
        let spread = covariance.dot(&model.c.t());
        let innovations = model.c.dot(&spread) + direct;
        let inverse = inverse(&innovations)?;
        let gain = (model.a.dot(&spread) + cross).dot(&inverse);
        let log_determinant = innovations.sln_det().ok().filter(|(sign, _)| *sign > 0.0)?.1;
        Some(Self {
            gain,
            innovations,
            log_determinant,
            inverse,
            covariance,
            path,
            noise: noise.clone(),
            held,
        })
    }

    /// For each of the model's `slopes`, those of the gain and of the log determinant.
    pub(super) fn slopes(&self, model: &Discrete, slopes: &[Discrete]) -> Vec<(Array2<f64>, f64)> {
        let (gain, p, path, q) = (&self.gain, &self.covariance, &self.path, self.noise.input);
        let closed = &model.a - &gain.dot(&model.c);
        let leak = &path.to_state - &gain.dot(&path.to_output);
        let (p_closed, p_sensed, stepped) =
            (p.dot(&closed.t()), p.dot(&model.c.t()), model.a.dot(p));
        // The closed loop's powers 1, 2, 4, ... sum each Lyapunov series, until it forgets the covariance.
        let mut powers = vec![closed];
        while let Some(last) = powers.last().filter(|_| powers.len() < MOST_DOUBLINGS) {
            let next = last.dot(last);
            if next
                .dot(p)
                .dot(&next.t())
                .diag()
                .iter()
                .zip(p.diag())
                .all(|(left, total)| left.abs() <= 1e-9 * total)
            {
                break;
            }
            powers.push(next);
        }
        let slope = |d: &Discrete| {
            let dpath = NoisePath::slope(model, d, self.held, &self.noise);
            let source = (&dpath.to_state - &gain.dot(&dpath.to_output)).dot(&leak.t()) * q;
            let mut dp = symmetric((&d.a - &gain.dot(&d.c)).dot(&p_closed) + source);
            for power in &powers {
                dp += &power.dot(&dp).dot(&power.t());
            }
            let dp_sensed = dp.dot(&model.c.t());
            let dinnovations =
                symmetric(d.c.dot(&p_sensed) + dpath.to_output.dot(&path.to_output.t()) * q)
                    + model.c.dot(&dp_sensed);
            let dcross = (dpath.to_state.dot(&path.to_output.t())
                + path.to_state.dot(&dpath.to_output.t()))
                * q;
            let numerator =
                d.a.dot(&p_sensed) + model.a.dot(&dp_sensed) + stepped.dot(&d.c.t()) + dcross
                    - gain.dot(&dinnovations);
            (numerator.dot(&self.inverse), (&self.inverse * &dinnovations).sum())
        };
        slopes.iter().map(slope).collect()
    }
}
