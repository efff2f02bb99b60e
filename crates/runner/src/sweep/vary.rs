//! `[[sweep.vary]]`: one setting and the values that it takes.

use toml::{Table, Value};

use super::patch::Patch;
use crate::error::Refusal;
use crate::key::Key;
use crate::result::SweepSetting;
use crate::study::Vary;

const LABEL: &str = "label";

impl Vary {
    /// The setting as results describe it.
    pub(super) fn setting(&self) -> Result<SweepSetting, Refusal> {
        let labels = if self.cases.is_empty() { self.value_labels()? } else { self.case_labels()? };
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = labels.iter().position(|label| !seen.insert(label)) {
            let cause = format!("`{}` comes twice", labels[twice]);
            return Err(Refusal::at(&self.place_of(twice), cause));
        }
        let values: Vec<String> = self.values.iter().map(text).collect();
        let (numbers, unit) = numbers(&values).or_else(|| numbers(&labels)).unzip();
        let name = self.name.as_ref().or(self.paths().next());
        let name = name.map_or("case", String::as_str).to_owned();
        Ok(SweepSetting { name, labels, numbers, unit: unit.unwrap_or_default() })
    }

    /// Gives the study the value or case at `index`, and tells which keys that wrote.
    pub(super) fn apply(&self, index: usize, patch: &mut Patch) -> Result<Vec<Key>, Refusal> {
        if let Some(case) = self.cases.get(index) {
            let mut changes = case.clone();
            changes.remove(LABEL);
            return patch.merge(&changes).map_err(|refusal| refusal.or_at(&self.place_of(index)));
        }
        let key = self.place.join(if self.key.is_some() { "key" } else { "keys" });
        let mut written = Vec::new();
        for path in self.paths() {
            written.extend(patch.set(path, &self.values[index]).map_err(|r| r.or_at(&key))?);
        }
        Ok(written)
    }

    /// Where the value or case at `index` stands in the study.
    pub(super) fn place_of(&self, index: usize) -> Key {
        self.place.join(if self.cases.is_empty() { "values" } else { "cases" }).item(index)
    }

    fn paths(&self) -> impl Iterator<Item = &String> {
        self.key.iter().chain(&self.keys)
    }

    fn value_labels(&self) -> Result<Vec<String>, Refusal> {
        if self.paths().next().is_none() || self.values.is_empty() {
            return Err(Refusal::at(&self.place, "give a `key` and its `values`, or else `cases`")
                .with_help("as in `key = \"simulation.noise.output\"`, `values = [0.01, 0.1]`"));
        }
        match &self.labels {
            Some(labels) if labels.len() != self.values.len() => {
                let cause = format!("{} labels for {} values", labels.len(), self.values.len());
                Err(self.place.refusal("labels", cause))
            }
            Some(labels) => Ok(labels.clone()),
            None => Ok(self.values.iter().map(text).collect()),
        }
    }

    fn case_labels(&self) -> Result<Vec<String>, Refusal> {
        if self.paths().next().is_some() || !self.values.is_empty() || self.labels.is_some() {
            let cause = "`cases` take the place of `key`, `values` and `labels`";
            return Err(self.place.refusal("cases", cause));
        }
        let label = |(index, case): (usize, &Table)| {
            let missing = || Refusal::at(&self.place_of(index), "the case has no `label`");
            case.get(LABEL).map(text).ok_or_else(missing)
        };
        self.cases.iter().enumerate().map(label).collect()
    }
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The texts as numbers in SI with their unit, if all are numbers of one dimension.
fn numbers(texts: &[String]) -> Option<(Vec<f64>, String)> {
    let split: Vec<_> =
        texts.iter().map(|text| yure_records::split_value(text).ok()).collect::<Option<_>>()?;
    let mut dimensions = split.iter().filter_map(|(_, unit)| Some(unit.as_ref()?.dimension()));
    let dimension = dimensions.next().filter(|first| *first != yure_records::Dimension::NONE);
    if split.is_empty() || dimension.is_some_and(|first| dimensions.any(|other| other != first)) {
        return None;
    }
    let si = split.iter().map(|(number, unit)| number * unit.as_ref().map_or(1.0, |u| u.factor()));
    let unit = dimension.map(|dimension| match dimension {
        yure_records::Dimension::FREQUENCY => "Hz".to_owned(),
        other => other.si_unit(),
    });
    Some((si.collect(), unit.unwrap_or_default()))
}
