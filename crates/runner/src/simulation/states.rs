//! Later states of the simulated structure.

use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Settings;
use super::excitation::Excitation;
use crate::error::Refusal;
use crate::key::Key;
use crate::models::TrueModel;
use crate::record::Record;
use crate::settings::OneOrMany;

/// A later record, in which the structure or the shaking may differ.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "SimulatedState")]
pub(super) struct State {
    /// The name in the results.
    name: String,
    /// The true structure then. By default it is unchanged.
    model: Option<TrueModel>,
    /// What shakes it then. By default the same, drawn anew if it is random.
    #[serde(default)]
    #[schemars(with = "OneOrMany<Excitation>")]
    excitation: Vec<Excitation>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl Settings {
    /// The `first` record as the baseline, and one for each later state.
    pub(crate) fn with_later_states(
        &self,
        mut first: Record,
        folder: &Path,
        seed: u64,
    ) -> Result<Vec<Record>, Refusal> {
        if !self.states.is_empty() {
            first.name = "baseline".to_owned();
        }
        let later = |(number, state): (u64, &State)| {
            let mut own = Self { key: state.key.clone(), ..self.clone() };
            state.model.iter().for_each(|model| own.model = model.clone());
            if !state.excitation.is_empty() {
                own.excitation.clone_from(&state.excitation);
            }
            // A sweep counts its seeds up by one, and never gets this far.
            let record = own.simulate(&[], folder, seed.wrapping_add(number << 40))?.record;
            Ok(Record { name: state.name.clone(), state: Some(state.name.clone()), ..record })
        };
        std::iter::once(Ok(first)).chain((1..).zip(&self.states).map(later)).collect()
    }
}
