//! What a method is given to work on.

use std::path::Path;

use crate::error::Refusal;
use crate::key::Key;
use crate::models::{Model, Offer};
use crate::record::Record;
use crate::settings::quantity::{Quantity, Ratio};

/// The chance of any false alarm among a study's states, unless it sets its own.
const FALSE_ALARM_RATE: f64 = 0.02;

/// One model and the study's records, for one method. It never holds a simulation's truth.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) model: &'a Model,
    /// The records to fit together. There are none if the study has no `[record]`.
    pub(crate) records: &'a [Record],
    /// The records to try the identified model on.
    pub(crate) validation: &'a [Record],
    /// What paths in settings are relative to.
    pub(crate) folder: &'a Path,
    /// The method's table in the study.
    pub(crate) key: &'a Key,
    /// The model's table in the study.
    pub(crate) model_key: &'a Key,
    /// Only the figures are wanted, as in a sweep, so work that only feeds tables can be left out.
    pub(crate) brief: bool,
    /// Whether long work may draw its progress on standard error.
    pub(crate) progress: bool,
}

/// The `needs_` functions are the usual parts of [`Method::suits`](super::Method::suits).
impl<'a> Job<'a> {
    /// The first record. Call it only once `suits` has asked for one.
    pub(crate) fn record(&self) -> &'a Record {
        &self.records[0]
    }

    /// The fitted records, then those for validation.
    pub(crate) fn all_records(&self) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.records.iter().chain(self.validation)
    }

    pub(super) fn check_one_band(&self) -> Result<(), Refusal> {
        let other = self.records.iter().find(|record| record.band != self.record().band);
        let cause = "records that are fitted together or compared need the same `band`";
        other.map_or(Ok(()), |other| Err(other.key.refusal("band", cause)))
    }

    /// The rate of false alarms, from the method's key.
    pub(super) fn false_alarm_rate(&self, given: Option<Quantity<Ratio>>) -> Result<f64, Refusal> {
        let rate = given.map_or(FALSE_ALARM_RATE, |rate| rate.si());
        self.key
            .require(
                (1e-6..=0.5).contains(&rate),
                "false_alarm_rate",
                "it lies from 1e-6 to 0.5, such as \"5 %\"",
            )
            .map(|()| rate)
    }

    /// What the study states of the causes, for a method that does not search for them.
    pub(super) fn faults(&self) -> Result<yure_pem::Causes, Refusal> {
        Ok(self.model.structure().causes(self.record())?.unwrap_or_default())
    }

    pub(super) fn needs_model(&self, offer: Offer) -> Result<(), String> {
        let (types, given) = (Model::offering(offer), self.model.type_name());
        let wanted = || types.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>();
        need(types.contains(&given), || {
            format!("a model of type {}, not `{given}`", wanted().join(" or "))
        })
    }

    /// Exactly one record, and none for validation.
    pub(crate) fn needs_one_record(&self) -> Result<(), String> {
        need(!self.records.is_empty(), || "a `[record]`".to_owned())?;
        need(self.records.len() == 1, || "a single record, not several".to_owned())?;
        self.needs_no_validation()
    }

    pub(super) fn needs_no_validation(&self) -> Result<(), String> {
        need(self.validation.is_empty(), || "a study with no `[validation]`".to_owned())
    }

    /// At least one record, and an input in each.
    pub(crate) fn needs_input(&self) -> Result<(), String> {
        need(!self.records.is_empty(), || "a `[record]`".to_owned())?;
        let measured = self.all_records().all(|record| record.input.is_some());
        need(measured, || "a measured `input` in the record".to_owned())
    }

    /// Exactly one input in each record.
    pub(crate) fn needs_one_input(&self) -> Result<(), String> {
        self.needs_input()?;
        let single = self.all_records().all(|record| record.further_inputs.is_empty());
        need(single, || "a single `input`, not several".to_owned())
    }

    /// For the `check` of a method that fits the model's `problem`. One system serves all fitted
    /// records, so they need the same sensors.
    pub(crate) fn check_problem(&self) -> Result<(), Refusal> {
        let (first, structure) = (self.record(), self.model.structure());
        let validation = if structure.takes_any_sensors() { &[] } else { self.validation };
        if let Some(other) =
            self.records.iter().chain(validation).find(|r| !r.has_sensors_of(first))
        {
            let why = if other.state == first.state {
                ""
            } else {
                ", so their states cannot be compared"
            };
            let cause = format!("`{}` has other sensors than `{}`{why}", other.name, first.name);
            return Err(Refusal::at(&other.key, cause)
                .with_help("give both the same inputs and responses, in the same order"));
        }
        self.validation.iter().try_for_each(|record| record.sensors().map(drop))?;
        structure.check_identifiable(first)
    }
}

fn need(met: bool, what: impl FnOnce() -> String) -> Result<(), String> {
    if met { Ok(()) } else { Err(what()) }
}
