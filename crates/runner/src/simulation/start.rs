//! `start = 1.5`: the one way by which the truth reaches a method.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::{Table, Value};
use yure_dynamics::{Knowledge, Parameter};

use super::{Settings, Truth};
use crate::error::Refusal;
use crate::key::{Key, Step};
use crate::models::Model;
use crate::models::spellings;
use crate::record::Record;
use crate::settings::Entry;

/// A multiple of the truth: one for all parameters, or a table of them by name.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or a table of numbers by parameter")]
pub(super) enum Start {
    All(f64),
    Each(BTreeMap<String, f64>),
}

impl Settings {
    /// `study` with a `start` written into each unknown parameter that has a truth and no start,
    /// if the simulation asks for that.
    pub(crate) fn with_starts(
        &self,
        study: &Table,
        models: &[Entry<Model>],
        record: &Record,
        truth: &Truth,
    ) -> Result<Option<Table>, Refusal> {
        let Some(start) = &self.start else { return Ok(None) };
        let mut table = Value::Table(study.clone());
        let mut open = Vec::new();
        for entry in models {
            let structure = entry.settings.structure();
            structure.check(&entry.key, &[record])?;
            // A model that cannot be built fails its run, with the reason.
            let Ok(problem) = structure.problem(record) else { continue };
            for (parameter, knowledge) in
                problem.system().parameters().iter().zip(problem.knowledge())
            {
                let (Knowledge::Unknown { start: None, .. }, Some(&truth)) =
                    (knowledge, truth.parameters.get(&parameter.name))
                else {
                    continue;
                };
                // The study has no key for the start of a mode, and zero has no multiples.
                if parameter.description.is_of_modes() || truth == 0.0 {
                    continue;
                }
                open.push(parameter.clone());
                if let Some(factor) = start.factor(parameter) {
                    let key = structure.key_of(&entry.key, &parameter.description);
                    write(&mut table, &key.join("start"), factor * truth);
                }
            }
        }
        start.check(&open, &self.key.join("start"))?;
        Ok(if let Value::Table(table) = table { Some(table) } else { None })
    }
}

impl Start {
    fn factor(&self, parameter: &Parameter) -> Option<f64> {
        match self {
            Self::All(factor) => Some(*factor),
            Self::Each(factors) => {
                spellings(parameter).iter().find_map(|name| factors.get(*name)).copied()
            }
        }
    }

    /// Refuses factors that are not positive, or that reach none of the `open` parameters.
    fn check(&self, open: &[Parameter], key: &Key) -> Result<(), Refusal> {
        const NOT_POSITIVE: &str = "a multiple of the truth must be above zero";
        match self {
            Self::All(_) if open.is_empty() => {
                Err(Refusal::at(key, "no parameter of `[model]` can start from the truth")
                    .with_help("it must be unknown, have no `start`, and be in the true model"))
            }
            Self::All(factor) if *factor > 0.0 => Ok(()),
            Self::All(_) => Err(Refusal::at(key, NOT_POSITIVE)),
            Self::Each(factors) => factors.iter().try_for_each(|(name, factor)| {
                if !open.iter().any(|parameter| spellings(parameter).contains(&name.as_str())) {
                    let cause = format!("`{name}` is no unknown parameter that has a truth");
                    let choices: Vec<_> = open.iter().map(|parameter| &parameter.name).collect();
                    return Err(key.refusal(name, cause).with_choices(name, &choices));
                }
                key.require(*factor > 0.0, name, NOT_POSITIVE)
            }),
        }
    }
}

/// Puts `value` at `key`, and makes the tables on the way to it.
fn write(study: &mut Value, key: &Key, value: f64) -> Option<()> {
    let slot = key.steps().iter().try_fold(study, |owner, step| match step {
        Step::Item(index) => owner.get_mut(index),
        Step::Name(name) => Some(owner.as_table_mut()?.entry(name).or_insert(Table::new().into())),
    });
    *slot? = value.into();
    Some(())
}
