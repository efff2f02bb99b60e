//! The `causes` of a model: what a study gives, demands or forbids, and how found ones are reported.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use toml::Value;
use yure_pem::Causes;

use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;
use crate::result::Cause;
use crate::settings::quantity::{Dimension, Quantity, Ratio, Time};
use crate::settings::{Angle, read};

/// The causes that belong to the record, whatever the model.
const OF_RECORDS: [&str; 6] = ["delay", "gain", "reversed", "swapped", "spikes", "coloured-noise"];

/// `true` demands it, and `false` forbids it.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the format")]
pub(super) enum Wish<T> {
    Flag(bool),
    Given(T),
}

/// What is known of each cause. One that is left out is searched for.
#[derive(JsonSchema)]
#[schemars(rename = "Causes", rename_all = "kebab-case", deny_unknown_fields)]
#[expect(dead_code, reason = "it only describes the format")]
pub(super) struct Schema {
    /// How late each of some responses is.
    delay: Option<Wish<BTreeMap<String, Quantity<Time>>>>,
    /// What each of some responses reads, over the true motion.
    gain: Option<Wish<BTreeMap<String, Quantity<Ratio>>>>,
    /// The responses that point the other way.
    reversed: Option<Wish<Vec<String>>>,
    /// Two responses that are on each other's floors.
    swapped: Option<Wish<[String; 2]>>,
    /// With a `plan`, how far each of some channels is turned from its `direction`.
    turned: Option<Wish<BTreeMap<String, Angle>>>,
    /// A few wild samples.
    spikes: Option<bool>,
    /// Noise that is not white, or a force that was not measured.
    coloured_noise: Option<bool>,
    /// Masses that are off in their ratios.
    masses: Option<bool>,
    /// What rocking adds to the roof's flexibility, as a share; or the base's stiffness, such as "5e7 kN*m".
    rocking: Option<Wish<Quantity<Ratio>>>,
    /// The same for bending; or the flexural rigidity, such as "2e9 kN*m2".
    bending: Option<Wish<Quantity<Ratio>>>,
    /// The share of a storey's drift that its shear gives to each neighbour.
    flexible_beams: Option<Wish<Quantity<Ratio>>>,
}

/// The value of a model's `causes`, if it has one.
#[derive(Clone, Copy)]
pub(super) struct Stated<'a> {
    pub(super) value: Option<&'a Value>,
    /// The model's table.
    pub(super) model: &'a Key,
}

impl<'a> Stated<'a> {
    pub(super) fn key(&self, code: &str) -> Key {
        self.model.join("causes").join(code)
    }

    pub(super) fn of(&self, code: &str) -> Option<&'a Value> {
        self.value?.get(code)
    }

    /// What is said of the sensors of `record`, and which causes are demanded or forbidden. Nothing if
    /// there is to be no search. The model has `own` causes besides those of every record.
    pub(super) fn wishes(&self, record: &Record, own: &[&str]) -> Result<Option<Causes>, Refusal> {
        let mut wishes = Causes::default();
        let table = match self.value {
            None | Some(Value::Boolean(true)) => return Ok(Some(wishes)),
            Some(Value::Boolean(false)) => return Ok(None),
            Some(Value::Table(table)) => table,
            Some(_) => {
                return Err(self
                    .model
                    .refusal("causes", "expected true, false or a table of causes"));
            }
        };
        for (code, value) in table {
            let (key, codes) = (self.key(code), [&OF_RECORDS[..], own].concat());
            let place = |name: &str, key: &Key| {
                let names =
                    Vec::from_iter(record.responses.iter().map(|response| response.name.as_str()));
                let place = names.iter().position(|own| *own == name);
                place.ok_or_else(|| {
                    Refusal::at(key, format!("the record has no response `{name}`"))
                        .with_choices(name, &names)
                })
            };
            match (code.as_str(), value) {
                _ if !codes.contains(&code.as_str()) => {
                    return Err(Refusal::at(&key, format!("this model has no cause `{code}`"))
                        .with_choices(code, &codes));
                }
                (_, Value::Boolean(false)) => wishes.forbidden.push(code.clone()),
                ("reversed" | "swapped", Value::Boolean(true)) => {
                    return Err(Refusal::at(
                        &key,
                        format!("`{code}` cannot be demanded of no response"),
                    )
                    .with_help("list the responses, or leave it out to have them found"));
                }
                (_, Value::Boolean(true)) => wishes.demanded.push(code.clone()),
                ("delay", _) => {
                    let duration = record.dt * record.samples() as f64;
                    wishes.delays = by_response::<Time>(
                        value,
                        &key,
                        place,
                        |delay| duration == 0.0 || delay.abs() < 0.5 * duration,
                        "a delay must be under half of the record",
                    )?;
                }
                ("gain", _) => {
                    wishes.gains = by_response::<Ratio>(
                        value,
                        &key,
                        place,
                        |gain| gain > 0.0,
                        "a gain is above zero, such as 1.03; a change of sign is `reversed`",
                    )?
                }
                ("reversed", _) => {
                    wishes.reversed = read::<Vec<String>>(value, &key)?
                        .iter()
                        .map(|name| place(name, &key))
                        .collect::<Result<_, _>>()?
                }
                ("swapped", _) => {
                    let [a, b] = read::<[String; 2]>(value, &key)?.map(|name| place(&name, &key));
                    wishes.swapped = vec![[a?, b?]];
                    self.model.join("causes").require(
                        wishes.swapped[0][0] != wishes.swapped[0][1],
                        code,
                        "a response cannot be swapped with itself",
                    )?;
                }
                ("spikes" | "coloured-noise" | "masses", _) => drop(read::<bool>(value, &key)?),
                // The model reads its own.
                _ => {}
            }
        }
        Ok(Some(wishes))
    }
}

/// A table of values by the names of responses, each of which `holds`.
fn by_response<D: Dimension>(
    value: &Value,
    key: &Key,
    place: impl Fn(&str, &Key) -> Result<usize, Refusal>,
    holds: impl Fn(f64) -> bool,
    rule: &str,
) -> Result<Vec<(usize, f64)>, Refusal> {
    let table = value.as_table().ok_or_else(|| {
        Refusal::at(key, "expected true, false or a table of responses")
            .with_help(format!("write it as in {{ roof = {} }}", D::EXAMPLE))
    })?;
    let one = |(name, value): (&String, &Value)| {
        let (response, value) =
            (place(name, &key.join(name))?, read::<Quantity<D>>(value, &key.join(name))?.si());
        key.require(holds(value), name, rule).map(|()| (response, value))
    };
    table.iter().map(one).collect()
}

/// Refuses any of `codes` that is demanded with no value, which `what` cannot take.
pub(crate) fn check_given(
    wishes: &Causes,
    model: &Key,
    what: &str,
    codes: &[&str],
) -> Result<(), Refusal> {
    let Some(code) = wishes.demanded.iter().find(|code| codes.contains(&code.as_str())) else {
        return Ok(());
    };
    let help = if ["delay", "gain"].contains(&code.as_str()) {
        "give its value for each response, which `pem` finds"
    } else {
        "leave it out"
    };
    Err(model
        .join("causes")
        .refusal(code, format!("{what} cannot take `{code} = true`"))
        .with_help(help))
}

impl Record {
    /// As sound sensors would have given it, where its own have these `faults`.
    pub(crate) fn corrected(&self, faults: &Causes) -> Self {
        let (mut record, motions) = (self.clone(), faults.correct(self.outputs().view(), self.dt));
        record
            .responses
            .iter_mut()
            .zip(motions.columns())
            .for_each(|(response, motion)| response.samples = motion.to_vec());
        record
    }
}

/// A cause as a result gives it, where these `records` were fitted.
pub(crate) fn reported(cause: &yure_pem::Cause, records: &[&Record]) -> Cause {
    let record = records[cause.record.unwrap_or(0)];
    let names = Vec::from_iter(
        record.responses.iter().chain(record.inputs()).map(|channel| channel.name.as_str()),
    );
    let named = |place: usize| cause.channels.get(place).map(|&channel| names[channel].to_owned());
    let within = cause.record.map(|_| format!("In {}: ", record.name)).unwrap_or_default();
    Cause {
        code: cause.code.to_owned(),
        channel: named(0),
        other_channel: named(1),
        group: cause.part.clone(),
        record: cause.record.map(|_| record.name.clone()),
        value: cause.value,
        std_error: cause.std_error,
        unit: cause.unit.to_owned(),
        message: within + &cause.sentence(&names),
    }
}
