//! What a model says about itself, to the methods and to a simulation.

use std::path::Path;

use ndarray::{Array2, ArrayView2};
use yure_dynamics::{Description, Knowledge, Parameter, Problem};
use yure_impact::Influence;

use super::Answer;
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Measure, Record, Source};
use crate::result::{Named, Run, Table};

/// What a method can ask of a model, and the part of [`Structure`] that answers, if one does. A
/// method suits every model that offers what it needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Offer {
    /// Equations of motion with parameters to identify: [`Structure::problem`].
    Equations,
    /// Modes that can be read from spectra and decays: [`Structure::mode_count`].
    Modes,
    /// Equations that take any number of inputs.
    SeveralInputs,
    /// One oscillator between two instruments.
    Layer,
    /// Layers that shear waves cross.
    Column,
    /// Frequencies that follow from a tension.
    Cable,
    /// The response to a unit load: [`Structure::influence`].
    Influence,
}

/// How many modes a record should show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ModeCount {
    Unknown,
    AtMost(usize),
    Exactly(usize),
}

/// What can shake a structure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Loading {
    BaseOrForce,
    /// It has no base that could move.
    Force,
    /// A force that the methods are to find, and that is therefore seldom recorded.
    UnknownLoad,
}

/// What every type of model does.
pub(crate) trait Structure {
    /// Refuses values that make no sense, and sensors of `records` that do not fit the structure.
    /// `key` is the model's table.
    fn check(&self, _key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Ok(())
    }

    /// What a study of it identifies, to follow "Identification of".
    fn subject(&self) -> String {
        "a structure".to_owned()
    }

    /// Refuses what only keeps `pem` and the Kalman filters from working on `record`.
    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        record.sensors().map(drop)
    }

    /// Whether the parameters are the same whatever the sensors, so that an answer can be
    /// validated with other sensors than it was fitted to.
    fn takes_any_sensors(&self) -> bool {
        false
    }

    /// The structure with the input and the sensors of `record`, and what is known of it. This is
    /// all that `pem` and the Kalman filters need of a model.
    fn problem(&self, _record: &Record) -> Result<Problem, Failure> {
        Err(Failure::new("this model has no parameters to identify"))
    }

    /// The same for `records` that are fitted together, of which there is at least one.
    fn problem_of_all(&self, records: &[Record]) -> Result<Problem, Failure> {
        self.problem(&records[0])
    }

    /// What the study says of the causes of a misfit on `record`. Nothing if they are not searched for.
    fn causes(&self, _record: &Record) -> Result<Option<yure_pem::Causes>, Refusal> {
        Ok(None)
    }

    /// The sides of its plan in m, if its channels have places in one.
    fn plan(&self) -> Option<[f64; 2]> {
        None
    }

    /// Whether its responses add up.
    fn is_linear(&self) -> bool {
        true
    }

    /// Whether the paper that gave it to a Kalman filter has the exact transition matrix, and not I + Δ F.
    fn is_published_with_exact_steps(&self) -> bool {
        false
    }

    /// Where a parameter stands in the study, for the model whose table is at `key`.
    fn key_of(&self, key: &Key, parameter: &Description) -> Key {
        key.join(&parameter.quantity)
    }

    /// Amends the parameters, modes and warnings of `run` with what only this type of model knows.
    fn summarise(&self, _answer: &Answer<'_>, _run: &mut Run) -> Result<(), Failure> {
        Ok(())
    }

    /// Adds the model's own figures and tables, such as loops. A brief run goes without.
    fn describe(&self, _answer: &Answer<'_>, _run: &mut Run) -> Result<(), Failure> {
        Ok(())
    }

    /// How many modes the spectral and output-only methods look for.
    fn mode_count(&self) -> ModeCount {
        ModeCount::Unknown
    }

    /// The floors' masses from the ground up in kg, if it is a shear building and all are known.
    fn masses(&self) -> Option<Vec<f64>> {
        None
    }

    /// Refuses what only keeps [`influence`](Self::influence) from working on `record`.
    fn check_influence(&self, _record: &Record, _folder: &Path) -> Result<(), Refusal> {
        Ok(())
    }

    /// The coefficients for the sensors and the time step of `record`, and the files they are from.
    fn influence(
        &self,
        _record: &Record,
        _folder: &Path,
    ) -> Result<(Influence, Vec<Source>), Failure> {
        Err(Failure::new("this model has no influence coefficients"))
    }

    /// Sensors for a simulation to add to those of `record`, for [`histories`](Self::histories).
    fn probes(&self, _record: &Record) -> Vec<Channel> {
        Vec::new()
    }

    /// The true values of the histories that its methods estimate, from samples × probes.
    fn histories(&self, _probed: ArrayView2<f64>) -> Table {
        Table::default()
    }
}

/// A structure that a simulation can take as its truth, once all of its parameters are known.
pub(crate) trait TrueStructure: Structure {
    fn loading(&self) -> Loading {
        Loading::BaseOrForce
    }

    /// The accelerometers of a simulation that lists no sensors. Those with no name get the usual one.
    fn usual_sensors(&self) -> Vec<Channel> {
        Vec::new()
    }

    /// Refuses what only keeps it from being shaken by `input`.
    fn check_simulated(&self, _input: &Channel) -> Result<(), Refusal> {
        Ok(())
    }

    /// Its response at the sensors of `record` to `inputs` that are `dt` apart, if it has no equations to integrate.
    fn exact(
        &self,
        _record: &Record,
        _inputs: ArrayView2<f64>,
        _dt: f64,
    ) -> Result<Option<Exact>, Refusal> {
        Ok(None)
    }
}

/// A true structure that is solved without integration.
pub(crate) struct Exact {
    /// Its parameters and its figures, by the names that results give them.
    pub(crate) values: Named<f64>,
    pub(crate) modes: Vec<yure_dynamics::Mode>,
    /// Samples × responses.
    pub(crate) outputs: Array2<f64>,
}

/// Refuses a true structure that leaves the `parameter` at `key` unknown.
pub(crate) fn not_given(parameter: &str, key: &Key) -> Refusal {
    Refusal::at(key, format!("the true model gives no value for `{parameter}`"))
        .with_help("what is to be identified is left out of `[model]`, not out of this")
}

/// Tells `problem` what the study's `table` gives for each quantity: in the `group` of that number,
/// or else wherever the quantity is found.
pub(super) fn declare(
    problem: &mut Problem,
    table: &Key,
    group: Option<usize>,
    given: &[(&str, Knowledge)],
) -> Result<(), Refusal> {
    let system = problem.system().clone();
    for &(quantity, knowledge) in given {
        let is_meant = |Parameter { description: own, .. }: &&Parameter| {
            let number = own.group.as_ref().map(|group| group.number);
            own.quantity == quantity && (group.is_none() || group == number)
        };
        let meant: Vec<_> = system.parameters().iter().filter(is_meant).collect();
        table.require(
            !meant.is_empty(),
            quantity,
            &format!("the model has no parameter `{quantity}`"),
        )?;
        for parameter in meant {
            problem.set(&parameter.name, knowledge).map_err(|error| match error {
                yure_dynamics::Error::Invalid { reason, .. } => table.refusal(quantity, reason),
                other => table.refusal(quantity, other),
            })?;
        }
    }
    Ok(())
}

/// The names by which a study can pick a parameter: its own, and the one that it shares with its
/// like in other groups.
pub(crate) fn spellings(parameter: &Parameter) -> [&str; 2] {
    [&parameter.name, &parameter.description.quantity]
}

/// An accelerometer on a `floor`, for [`TrueStructure::usual_sensors`].
pub(super) fn usual_sensor(floor: Option<usize>) -> Channel {
    Channel { floor, ..Channel::new("", Measure::Acceleration, []) }
}
