//! `start = 1.5`: the one way by which the truth reaches a method.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::{Table, Value};
use yure_dynamics::Knowledge;

use super::{Settings, Truth};
use crate::error::Refusal;
use crate::key::Key;
use crate::models::Model;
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
        let mut table = study.clone();
        let mut open = Vec::new();
        for (index, entry) in models.iter().enumerate() {
            // The modal model takes no starts, and a faulty model is refused by its own check.
            if matches!(entry.settings, Model::Modal(_)) {
                continue;
            }
            entry.settings.structure().check(&entry.key, &[record])?;
            let Ok(problem) = entry.settings.structure().problem(record) else { continue };
            let parameters = problem.system().parameters().iter().zip(problem.knowledge());
            for (parameter, knowledge) in parameters {
                let name = &parameter.name;
                let (Knowledge::Unknown { start: None, .. }, Some(&truth)) =
                    (knowledge, truth.parameters.get(name))
                else {
                    continue;
                };
                // The study has no key for the start of a mode, and zero has no multiples.
                if name.starts_with("mode") || truth == 0.0 {
                    continue;
                }
                open.push(name.clone());
                if let Some(factor) = start.factor(name) {
                    write(&mut table, index, name, factor * truth);
                }
            }
        }
        start.check(&open, &self.key.join("start"))?;
        Ok(Some(table))
    }
}

impl Start {
    fn factor(&self, parameter: &str) -> Option<f64> {
        match self {
            Self::All(factor) => Some(*factor),
            Self::Each(factors) => factors.get(parameter).or(factors.get(kind(parameter))).copied(),
        }
    }

    /// Refuses factors that are not positive, or that reach none of the `open` parameters.
    fn check(&self, open: &[String], key: &Key) -> Result<(), Refusal> {
        let positive = |factor: f64, key: &Key| match factor > 0.0 {
            true => Ok(()),
            false => Err(Refusal::at(key, "a multiple of the truth must be above zero")),
        };
        match self {
            Self::All(_) if open.is_empty() => {
                Err(Refusal::at(key, "no parameter of `[model]` can start from the truth")
                    .with_help("it must be unknown, have no `start`, and be in the true model"))
            }
            Self::All(factor) => positive(*factor, key),
            Self::Each(factors) => factors.iter().try_for_each(|(name, factor)| {
                if !open.iter().any(|parameter| parameter == name || kind(parameter) == name) {
                    let cause = format!("`{name}` is no unknown parameter that has a truth");
                    return Err(Refusal::at(&key.join(name), cause).with_choices(name, open));
                }
                positive(*factor, &key.join(name))
            }),
        }
    }
}

/// `stiffness`, of `storey2.stiffness`.
fn kind(parameter: &str) -> &str {
    parameter.rsplit('.').next().unwrap_or(parameter)
}

/// Sets the start of `parameter` in the model of that `index`.
fn write(study: &mut Table, index: usize, parameter: &str, start: f64) -> Option<()> {
    let mut owner = item(study.get_mut("model")?, index)?;
    if let Some((storey, _)) = parameter.split_once('.') {
        let number: usize = storey.strip_prefix("storey")?.parse().ok()?;
        owner = item(owner.get_mut("storeys")?, number - 1)?;
    }
    let search = owner.entry(kind(parameter)).or_insert_with(|| Table::new().into());
    search.as_table_mut()?.insert("start".to_owned(), start.into()).map(drop)
}

/// A table of a list, where one table stands for a list of one.
fn item(list: &mut Value, index: usize) -> Option<&mut Table> {
    match list {
        Value::Array(items) => items.get_mut(index)?.as_table_mut(),
        other => other.as_table_mut(),
    }
}
