//! `type = "modal"`.

mod truth;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, ModalModel, Problem};
use yure_estimate::{Segment, find_modes};

pub(crate) use truth::TrueModes;

use super::causes::{Schema, Stated, Wish};
use super::{ModeCount, Structure};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::Record;

const MOST_MODES: usize = 100;

/// A sum of modes. It needs no masses, and no floors for its sensors.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Modal {
    /// How many modes. Left out, the method finds the count.
    modes: Option<usize>,
    /// What `pem` and the Kalman filters let a sensor see of each mode.
    #[serde(default)]
    shapes: Shapes,
    /// Starting values in SI, by name, such as `{ "mode1.frequency" = 0.9 }`. Only a method as
    /// published needs them.
    #[serde(default)]
    start: BTreeMap<String, f64>,
    /// What is known of the sensors' faults. `false` has none searched for.
    #[schemars(with = "Option<Wish<Schema>>")]
    causes: Option<toml::Value>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// What a sensor may see of each mode.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Shapes {
    /// Any amplitude and phase, and a share of the input for the modes that are left out.
    #[default]
    Complex,
    /// A participation factor alone.
    Real,
}

impl Modal {
    /// That of the count of modes that is given, or else of one.
    fn model(&self, record: &Record) -> Result<ModalModel, Failure> {
        let shapes = match self.shapes {
            Shapes::Complex => dynamics::Shapes::Complex,
            Shapes::Real => dynamics::Shapes::Real,
        };
        Ok(ModalModel::with_inputs(self.modes.unwrap_or(1), &record.drives(), &record.sensors()?)?
            .with_shapes(shapes))
    }

    fn started(&self, model: &ModalModel) -> Result<Problem, Refusal> {
        let system = model.system();
        let names = Vec::from_iter(system.parameters().iter().map(|parameter| &parameter.name));
        self.start.iter().try_fold(Problem::new(system.clone()), |problem, (name, &value)| {
            problem.start(name, value).map_err(|error| {
                let refusal = Refusal::at(&self.key.join("start").join(name), error);
                if names.contains(&name) { refusal } else { refusal.with_choices(name, &names) }
            })
        })
    }

    /// `record` with the delays taken out that a `model` of one mode shows. They would pass for modes.
    fn on_time(&self, model: &ModalModel, record: &Record) -> Result<dynamics::Record, Failure> {
        let (mut settings, arrays) = (yure_pem::Settings::default(), record.arrays()?);
        (settings.band, settings.causes) = (record.band, self.causes(record)?);
        let Some(wishes) = settings.causes.as_mut() else { return Ok(arrays) };
        wishes.forbidden.push("coloured-noise".to_owned());
        let given = wishes.clone();
        let is_open = record.drives() == [dynamics::Input::Base]
            && !given.forbidden.iter().any(|code| code == "delay");
        let fit = is_open
            .then(|| yure_pem::identify(&Problem::new(model.system()), &[arrays], &settings).ok());
        record
            .corrected(&fit.flatten().map_or(given, |mut fit| fit.records.remove(0).sensors))
            .arrays()
    }
}

impl Structure for Modal {
    fn subject(&self) -> String {
        "the modes of a structure".to_owned()
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        if self.modes.is_some_and(|modes| !(1..=MOST_MODES).contains(&modes)) {
            let cause = format!("the count of modes must be from 1 to {MOST_MODES}");
            let help = "leave `modes` out to have the count found from the record";
            return Err(key.refusal("modes", cause).with_help(help));
        }
        key.require(
            self.start.is_empty() || self.modes.is_some(),
            "start",
            "needs the count of `modes`",
        )?;
        records.first().map_or(Ok(()), |record| self.causes(record).map(drop))
    }

    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        record.sensors()?;
        // A model that cannot be built fails its run, with the reason.
        self.model(record).map_or(Ok(()), |model| self.started(&model).map(drop))
    }

    /// Its shapes take up a sensor's gain, sign and place, so the record cannot tell those.
    fn causes(&self, record: &Record) -> Result<Option<yure_pem::Causes>, Refusal> {
        let mut wishes =
            Stated { value: self.causes.as_ref(), model: &self.key }.wishes(record, &[])?;
        if let Some(wishes) = &mut wishes {
            let cause = "a `modal` model cannot tell a gain from a mode's shape; give its value";
            self.key.join("causes").require(
                !wishes.demanded.iter().any(|code| code == "gain"),
                "gain",
                cause,
            )?;
            wishes.forbidden.extend(["gain", "reversed", "swapped"].map(str::to_owned));
            wishes.only_if_plain = true;
        }
        Ok(wishes)
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        self.problem_of_all(std::slice::from_ref(record))
    }

    fn problem_of_all(&self, records: &[Record]) -> Result<Problem, Failure> {
        let record = &records[0];
        let mut model = self.model(record)?;
        if self.modes.is_none() {
            let arrays = records
                .iter()
                .map(|record| self.on_time(&model, record))
                .collect::<Result<Vec<_>, _>>()?;
            let segments = Segment::split(&model.system(), &arrays, record.band)?;
            let found = find_modes(&segments, model.any_count());
            let found = found
                .ok_or_else(|| Failure::new("the `band` is too narrow for so short a record"))?;
            model = model.sized_by(found, record.band)?;
        }
        Ok(self.started(&model)?)
    }

    fn mode_count(&self) -> ModeCount {
        self.modes.map_or(ModeCount::Unknown, ModeCount::Exactly)
    }
}
