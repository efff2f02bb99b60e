//! EK-WLI, which follows a soil layer through an earthquake (Egawa, Sawada and Mikami).

mod choose;
mod iteration;
mod model;
mod observe;
mod published;

use ndarray::{Array1, Array2, Axis, s};
use yure_dynamics::{Problem, Record, Sensor, SoilLayer};
use yure_signal::Whiteness;

use crate::data::Data;
use crate::replay::simulate_path;
use crate::{Error, History, Noise, Warning};
pub use model::Observations;
use observe::Signals;
use published::Published;

/// A tracker always lags a little, so a misfit under this share of the response is no mismatch.
const TOLERATED_MISFIT: f64 = 0.2;

/// The settings of [`track_layer`], in SI. The defaults need no tuning.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LayerSettings {
    /// Whether to run the paper's equations and nothing else. Begin with [`LayerSettings::published`].
    pub as_published: bool,
    /// The frequencies to use, in Hz.
    pub band: Option<[f64; 2]>,
    /// What is observed.
    pub observations: Observations,
    /// The samples that each local iteration reaches forward and back (m); chosen if absent.
    pub window: Option<usize>,
    /// The weight on the covariance at each sample (r); chosen if absent.
    pub weight: Option<f64>,
    /// The local iterations at each sample. Default 1.
    pub repeats: usize,
    /// The variance of the noise on the response; estimated if absent.
    pub response_variance: Option<f64>,
    /// The variance of the noise on the input; estimated if absent.
    pub input_variance: Option<f64>,
    /// The damping per unit mass, in 1/s, that is left out of the restoring force (c). Default 0.
    pub viscous_damping: f64,
    /// Where the search for the start begins: a frequency in Hz.
    pub start_frequency: Option<f64>,
    /// The same for the damping ratio.
    pub start_damping_ratio: Option<f64>,
    /// As published: the initial variance of the frequency, in Hz².
    pub frequency_variance: Option<f64>,
    /// The same for the damping ratio.
    pub damping_ratio_variance: Option<f64>,
}

impl Default for LayerSettings {
    fn default() -> Self {
        Self {
            as_published: false,
            band: None,
            observations: Observations::default(),
            window: None,
            weight: None,
            repeats: 1,
            response_variance: None,
            input_variance: None,
            viscous_damping: 0.0,
            start_frequency: None,
            start_damping_ratio: None,
            frequency_variance: None,
            damping_ratio_variance: None,
        }
    }
}

impl LayerSettings {
    /// The paper's filter, with its five observations and no warm-up or safeguards, so it may diverge.
    /// It begins at the starts, and needs them, their variances and the response's.
    pub fn published() -> Self {
        Self { as_published: true, observations: Observations::Five, ..Self::default() }
    }

    /// Checks the settings, as [`track_layer`] does first.
    ///
    /// # Errors
    /// [`Error::Invalid`], with the name of the field at fault.
    pub fn check(&self) -> Result<(), Error> {
        let window = self.window.is_none_or(|window| (1..=1000).contains(&window));
        Error::require(window, "window", "must be from 1 to 1000 samples")?;
        let weight = self.weight.is_none_or(|weight| (1.0..=1e12).contains(&weight));
        Error::require(weight, "weight", "must be from 1 to 1e12")?;
        Error::require((1..=20).contains(&self.repeats), "repeats", "must be from 1 to 20")?;
        Error::require_positive("response_variance", &self.response_variance)?;
        Error::require_not_negative("input_variance", &self.input_variance)?;
        Error::require_not_negative("viscous_damping", [&self.viscous_damping])?;
        Error::require_positive("start_frequency", &self.start_frequency)?;
        Error::require_positive("start_damping_ratio", &self.start_damping_ratio)?;
        let variances = [self.frequency_variance, self.damping_ratio_variance];
        Error::require_not_negative("initial_variance", variances.iter().flatten())?;
        if self.as_published {
            return Published::new(self).map(drop);
        }
        Error::require(
            variances == [None; 2],
            "initial_variance",
            "is used only with `as_published`",
        )
    }
}

/// A soil layer in time, per unit mass. Every series has a value for each sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LayerTrack {
    /// Whether the layer explains the record at all. If not, a warning says so.
    pub converged: bool,
    /// The equivalent frequency in Hz (column 0) and damping ratio (column 1). Both are NaN where
    /// the stiffness is negative, as it can be as published.
    pub layer: History,
    /// The equivalent stiffness k_e, in 1/s².
    pub stiffness: Array1<f64>,
    /// The equivalent damping c_e, in 1/s.
    pub damping: Array1<f64>,
    /// The displacement of the top of the layer relative to its bottom.
    pub displacement: Array1<f64>,
    /// The velocity, likewise.
    pub velocity: Array1<f64>,
    /// The restoring force (Egawa, equation 13), in m/s².
    pub restoring_force: Array1<f64>,
    /// A pure simulation of the response with these stiffness and damping, without the band.
    pub simulated: Array1<f64>,
    /// How white the innovations of the response are.
    pub whiteness: Whiteness,
    /// The window that was used.
    pub window: usize,
    /// The weight that was used.
    pub weight: f64,
    /// How far the warm-up moved the frequency from its start, as a share of where it left it.
    pub warm_up_moved: Option<f64>,
    /// The furthest that the filter moved it from there, in the same measure.
    pub filter_moved: f64,
    /// The noise levels that were used.
    pub noise: Noise,
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
}

/// Follows the layer between two accelerometers. The input of `record` is the acceleration at the
/// bottom, and its one response the absolute acceleration at the top.
///
/// # Errors
/// If the settings or the record make no sense, or the filter diverges.
pub fn track_layer(record: &Record, settings: &LayerSettings) -> Result<LayerTrack, Error> {
    settings.check()?;
    Error::require_length("a sample of the responses", record.outputs().ncols(), 1)?;
    let system = SoilLayer::new(&[Sensor::accelerometer(1)]).system();
    let data = Data::new(&system, record, settings.band)?;
    Error::require(data.power.input.is_normal(), "the input", "must vary")?;
    let mut problem = Problem::new(system.clone());
    let starts =
        [("frequency", settings.start_frequency), ("damping_ratio", settings.start_damping_ratio)];
    for (name, start) in starts.into_iter().filter_map(|(name, start)| Some((name, start?))) {
        problem = problem.start(name, start)?;
    }
    let (path, signals, iteration, origin) = if settings.as_published {
        let published = Published::new(settings)?;
        let signals = Signals::new(&data, settings.observations, published.iteration.start[0])?;
        (published.run(&signals, data.dt())?, signals, published.iteration, None)
    } else {
        let (iteration, origin) = choose::choose(&problem, &data, settings)?;
        let frequency = iteration.start[0];
        let signals =
            Signals::new(&data, settings.observations, frequency)?.skipping_quiet(&data, frequency);
        (iteration.run(&data, &signals)?, signals, iteration, Some(origin[0]))
    };

    // A simulation cannot follow a layer that has no frequency, so it keeps the last that it had.
    let (mut followed, mut last) = (path.layer.values.clone(), iteration.start);
    for mut row in followed.rows_mut() {
        last = if row.sum().is_finite() { [row[0], row[1]] } else { last };
        (row[0], row[1]) = last.into();
    }
    let initial_state = path.motion.row(0).to_vec();
    let simulated = simulate_path(&system, followed.view(), 0, &initial_state, &data)?;
    let first_of_response = signals.observed.iter().position(|o| o.of_response).unwrap_or(0);
    let whiteness =
        data.whiteness(path.innovations.slice(s![.., first_of_response..=first_of_response]));
    let mut warnings = judge(&data, &simulated, &whiteness);

    let [stiffness, damping] = [0, 1].map(|i| path.coefficients.column(i).to_owned());
    if stiffness.iter().any(|&stiffness| stiffness <= 0.0) {
        warnings.push(Warning::OutOfBounds(vec!["stiffness".to_owned()]));
    }
    let moved = |frequency: f64| (frequency / iteration.start[0] - 1.0).abs();
    let [displacement, velocity] = [0, 1].map(|i| path.motion.column(i).to_owned());
    Ok(LayerTrack {
        converged: !warnings.iter().any(Warning::is_fatal),
        restoring_force: &stiffness * &displacement
            + (&damping - settings.viscous_damping) * &velocity,
        layer: path.layer,
        stiffness,
        damping,
        displacement,
        velocity,
        simulated: simulated.index_axis_move(Axis(1), 0),
        whiteness,
        window: iteration.window,
        weight: iteration.weight,
        warm_up_moved: origin.map(moved),
        filter_moved: followed.column(0).fold(0.0, |most, &frequency| moved(frequency).max(most)),
        noise: Noise::new(iteration.noise[0], vec![iteration.noise[1]]),
        warnings,
    })
}

fn judge(data: &Data, simulated: &Array2<f64>, innovations: &Whiteness) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(data.astray(simulated.view(), None));
    let misfit = data.raw.whiteness((&data.raw.outputs() - simulated).view()).misfit[0];
    if !innovations.is_white() && misfit > TOLERATED_MISFIT {
        warnings.push(Warning::ModelMismatch { misfit });
    }
    warnings
}
