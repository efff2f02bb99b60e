//! EK-WLI as Egawa, Sawada and Mikami have it: eight absolute states, and nothing around them.

use std::array::from_fn;
use std::f64::consts::TAU;

use yure_dynamics::Dual;

use super::iteration::{Iteration, Path, visits};
use super::observe::Signals;
use super::{LayerSettings, Observations};
use crate::Error;
use crate::published::require_given;

/// The states of equation 7: the response's acceleration, velocity and displacement, the stiffness,
/// the damping, and the input's three.
const STATES: usize = 8;
const STIFFNESS: usize = 3;
const DAMPING: usize = 4;
const INPUT: usize = 5;
/// The window with which the paper's loops are smooth.
const WINDOW: usize = 30;

/// What the paper's filter is given.
#[derive(Debug, Clone)]
pub(super) struct Published {
    pub iteration: Iteration,
    /// Those of the frequency and the damping ratio at the start.
    variances: [f64; 2],
}

impl Published {
    pub(super) fn new(settings: &LayerSettings) -> Result<Self, Error> {
        let start = [settings.start_frequency, settings.start_damping_ratio];
        let variances = [settings.frequency_variance, settings.damping_ratio_variance];
        let lacking = |given: [Option<f64>; 2]| -> Vec<&str> {
            let named = given.into_iter().zip(["frequency", "damping_ratio"]);
            named.filter(|(value, _)| value.is_none()).map(|(_, name)| name).collect()
        };
        require_given(&lacking(start), &lacking(variances), settings.response_variance.is_some())?;
        let reason = "must be \"five\" or \"six\" as published: the weight blows up states that nothing observes";
        let whole = matches!(settings.observations, Observations::Five | Observations::Six);
        Error::require(whole, "observations", reason)?;
        Error::require_positive("input_variance", &settings.input_variance)?;
        let response = settings.response_variance.unwrap_or_default();
        let window = settings.window.unwrap_or(WINDOW);
        let iteration = Iteration {
            start: start.map(Option::unwrap_or_default),
            loudness: Vec::new(),
            noise: [settings.input_variance.unwrap_or(response), response],
            window,
            // The paper gives no weight. With this one the past fades over a window.
            weight: settings.weight.unwrap_or((window as f64).recip().exp()),
            repeats: settings.repeats,
        };
        Ok(Self { iteration, variances: variances.map(Option::unwrap_or_default) })
    }

    pub(super) fn run(&self, signals: &Signals, dt: f64) -> Result<Path, Error> {
        let Iteration { noise: [on_input, on_response], window, weight, repeats, .. } =
            self.iteration;
        let noise = signals.noise(on_input, on_response).responses;
        let rows: Vec<usize> = signals
            .observed
            .iter()
            .map(|o| o.integrations + if o.of_response { 0 } else { INPUT })
            .collect();
        let mut estimate = self.first_estimate(signals);
        let mut path = Path::zeros(signals.samples(), rows.len());
        let increments = signals.increments();
        for now in 0..signals.samples() {
            // Equation 6: an increment holds the noise of two samples.
            let variance = 2.0 * on_input;
            if now > 0 {
                estimate.predict(dt, increments[now], variance);
            }
            for (i, &observed) in signals.at(now).iter().enumerate() {
                let (innovation, expected) = estimate.correct(rows[i], observed, noise[i]);
                (path.innovations[[now, i]], path.errors[now]) =
                    (innovation / expected.sqrt(), innovation);
            }
            estimate.covariance.iter_mut().flatten().for_each(|entry| *entry *= weight);
            for (to, forward) in visits(now, window, repeats, signals.samples()) {
                match forward {
                    true => estimate.predict(dt, increments[to], variance),
                    false => estimate.predict(-dt, -increments[to + 1], variance),
                }
                for (i, &observed) in signals.at(to).iter().enumerate() {
                    estimate.correct(rows[i], observed, noise[i]);
                }
            }
            let Estimate { mean, covariance } = &estimate;
            if !mean.iter().sum::<f64>().is_finite() {
                let cause = "its states grew without bound; the weight or the initial variances are likely too large";
                return Err(Error::Diverged { time: now as f64 * dt, cause: cause.to_owned() });
            }
            let motion = [2, 1].map(|i| mean[i] - mean[INPUT + i]);
            let spread = [(STIFFNESS, STIFFNESS), (STIFFNESS, DAMPING), (DAMPING, DAMPING)];
            path.note(
                now,
                motion,
                [mean[STIFFNESS], mean[DAMPING]],
                spread.map(|(i, j)| covariance[i][j]),
            );
        }
        Ok(path)
    }

    /// The paper does not say how the motion starts. Here it is zero, and as uncertain as the input is large.
    fn first_estimate(&self, signals: &Signals) -> Estimate {
        let [frequency, damping_ratio] = self.iteration.start;
        let circular = TAU * frequency;
        let (mut mean, mut variances) = ([0.0; STATES], [0.0; STATES]);
        variances[..STIFFNESS].copy_from_slice(&signals.ground_power);
        variances[INPUT..].copy_from_slice(&signals.ground_power);
        (mean[STIFFNESS], mean[DAMPING]) = (circular * circular, 2.0 * damping_ratio * circular);
        variances[STIFFNESS] = (2.0 * circular * TAU).powi(2) * self.variances[0];
        variances[DAMPING] = (2.0 * circular).powi(2) * self.variances[1];
        Estimate {
            mean,
            covariance: from_fn(|i| from_fn(|j| if i == j { variances[i] } else { 0.0 })),
        }
    }
}

#[derive(Debug)]
struct Estimate {
    mean: [f64; STATES],
    covariance: [[f64; STATES]; STATES],
}

impl Estimate {
    /// A step of `dt` seconds, over which the input's acceleration gains `increment` with that `variance`.
    fn predict(&mut self, dt: f64, increment: f64, variance: f64) {
        let seeded =
            |i: usize| Dual { value: self.mean[i], slope: from_fn(|lane| f64::from(lane == i)) };
        let next = advance(from_fn(seeded), Dual::from(increment), dt);
        let by_increment = advance(
            self.mean.map(Dual::from),
            Dual { value: increment, slope: [1.0; Dual::LANES] },
            dt,
        );
        let along =
            |row: &[f64], other: &[f64]| row.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
        let carried = next.map(|state| self.covariance.map(|row| along(&row, &state.slope)));
        for i in 0..STATES {
            for j in 0..=i {
                let added = by_increment[i].slope[0] * by_increment[j].slope[0] * variance;
                self.covariance[i][j] = along(&carried[i], &next[j].slope) + added;
                self.covariance[j][i] = self.covariance[i][j];
            }
        }
        self.mean = next.map(|state| state.value);
    }

    /// Learns that the state in `row` was `observed` (equations 8 and 9). Returns the innovation and its variance.
    fn correct(&mut self, row: usize, observed: f64, noise: f64) -> (f64, f64) {
        let (innovation, with) = (observed - self.mean[row], self.covariance[row]);
        let expected = with[row] + noise;
        if !observed.is_nan() {
            for (i, entries) in self.covariance.iter_mut().enumerate() {
                self.mean[i] += with[i] / expected * innovation;
                entries
                    .iter_mut()
                    .zip(with)
                    .for_each(|(entry, other)| *entry -= with[i] * other / expected);
            }
        }
        (innovation, expected)
    }
}

/// The linear acceleration method of equations 3 and 4, per unit mass.
fn advance(state: [Dual; STATES], increment: Dual, dt: f64) -> [Dual; STATES] {
    let [
        acceleration,
        velocity,
        displacement,
        stiffness,
        damping,
        input,
        input_velocity,
        input_displacement,
    ] = state;
    let (half, sixth) = (dt / 2.0, dt * dt / 6.0);
    let next_velocity = input_velocity + input * dt + increment * half;
    let next_displacement =
        input_displacement + input_velocity * dt + input * (3.0 * sixth) + increment * sixth;
    let a = velocity + acceleration * half;
    let b = displacement + velocity * dt + acceleration * (2.0 * sixth);
    let next = (damping * (next_velocity - a) + stiffness * (next_displacement - b))
        / (damping * half + stiffness * sixth + 1.0);
    [
        next,
        a + next * half,
        b + next * sixth,
        stiffness,
        damping,
        input + increment,
        next_velocity,
        next_displacement,
    ]
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_step_is_equation_3_as_printed_and_a_step_back_undoes_it() {
        let (state, w, dt) = ([0.3, -0.2, 0.05, 150.0, 2.0, 1.1, 0.4, 0.04], 0.25, 0.01);
        let [acceleration, velocity, displacement, k, c, input, input_velocity, input_displacement] =
            state;
        let (a, b) = (
            velocity + dt * acceleration / 2.0,
            displacement + dt * velocity + dt * dt * acceleration / 3.0,
        );
        let by_hand = (c * input_velocity + k * input_displacement - c * a - k * b
            + (dt * c / 2.0 + dt * dt * k / 6.0) * w
            + dt * (c * input + k * input_velocity + dt * k * input / 2.0))
            / (1.0 + dt * c / 2.0 + dt * dt * k / 6.0);
        let next = advance(state.map(Dual::from), Dual::from(w), dt);
        let expected = [by_hand, a + dt * by_hand / 2.0, b + dt * dt * by_hand / 6.0];
        assert_relative_eq!(&next.map(|x| x.value)[..3], &expected[..], max_relative = 1e-12);

        let back = advance(advance(next, Dual::from(w), dt), Dual::from(-w), -dt);
        assert_relative_eq!(
            &back.map(|x| x.value)[..],
            &next.map(|x| x.value)[..],
            max_relative = 1e-10
        );
    }
}
