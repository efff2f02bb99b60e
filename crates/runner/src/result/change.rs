//! The states of a structure, how the later ones differ from the baseline, and that in words.

use serde::{Deserialize, Serialize};

use super::{COVERAGE_FACTOR, Description, Role, Run, null};
use crate::text::{count, figure, significant};

/// The most states, and the most changes of one, that a verdict spells out.
const MOST_TOLD: usize = 6;

/// One quantity of a state outside the baseline, against what the baseline predicts for it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Change {
    /// The state's name.
    pub state: String,
    /// The parameter's name, or `modeN.frequency`.
    pub parameter: String,
    /// Its value over the predicted one; NaN where the records do not tell.
    #[serde(deserialize_with = "null::as_nan")]
    pub ratio: f64,
    /// One standard error of the ratio.
    pub std_error: Option<f64>,
    /// Whether it is beyond the noise, the model's error and the baseline's scatter.
    pub significant: bool,
    /// The smallest loss, as a share, that would have been seen nine times in ten.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smallest_loss_seen: Option<f64>,
    /// Other parameters whose change would explain the records as well.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub or: Vec<Description>,
    /// What it is.
    pub description: Description,
}

/// One condition of the structure.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct State {
    /// As the study gives it, or its file's.
    pub name: String,
    /// Whether the others are compared with it.
    pub baseline: bool,
    /// When its first record began, in seconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<f64>,
    /// The peak, inside the band, of the response that is the largest in the first state.
    #[serde(deserialize_with = "null::as_nan")]
    pub amplitude: f64,
    /// Its SI unit.
    pub amplitude_unit: String,
    /// Whether that lies outside the baseline's amplitudes.
    pub outside_baseline: bool,
    /// That of all its responses together, in per cent.
    #[serde(deserialize_with = "null::as_nan")]
    pub fit: f64,
    /// As its own records have them.
    pub modes: Vec<StateMode>,
}

/// A mode in one state.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StateMode {
    /// The undamped natural frequency.
    #[serde(deserialize_with = "null::as_nan")]
    pub frequency_hz: f64,
    /// One standard error of it.
    pub frequency_std_error: Option<f64>,
    /// The share of critical damping.
    #[serde(deserialize_with = "null::as_nan")]
    pub damping_ratio: f64,
    /// What the baseline predicts at this state's amplitude.
    #[serde(deserialize_with = "null::as_nan")]
    pub expected_hz: f64,
    /// The least and the greatest that would not be flagged in a state with the baseline's errors.
    #[serde(deserialize_with = "null::as_nan")]
    pub band_hz: Vec<f64>,
}

fn owner(what: &Description) -> String {
    what.group
        .as_ref()
        .map_or("the structure".to_owned(), |group| format!("{} {}", group.kind, group.number))
}

impl Change {
    pub(crate) fn new(
        state: &str,
        description: Description,
        found: &yure_estimate::Change,
    ) -> Self {
        Self {
            state: state.to_owned(),
            parameter: description.name(),
            ratio: found.ratio,
            std_error: Some(found.std_error).filter(|error| error.is_finite()),
            significant: found.is_significant,
            smallest_loss_seen: found.smallest_seen,
            or: Vec::new(),
            description,
        }
    }

    /// Whether it says where the structure changed, and not only that it did.
    pub(crate) fn is_of_structure(&self) -> bool {
        self.description.role == Role::Principal && self.description.quantity != "damping"
    }

    pub(crate) fn is_frequency(&self) -> bool {
        self.description.role == Role::Modal && self.description.quantity == "frequency"
    }

    /// "storey 5 lost 14 ± 2 % of its stiffness", with the 95 % interval.
    fn in_words(&self, subject: &str) -> String {
        let (size, reach) = (
            100.0 * (self.ratio - 1.0).abs(),
            100.0 * COVERAGE_FACTOR * self.std_error.unwrap_or(0.0),
        );
        let digits = if reach < 0.095 { 2 } else { usize::from(reach < 0.95) };
        let verb = if self.ratio < 1.0 { "lost" } else { "gained" };
        let doubt = if self.or.is_empty() { "" } else { ", and the sensors cannot tell which" };
        format!(
            "{subject} {verb} {size:.digits$} ± {reach:.digits$} % of its {}{doubt}",
            self.description.label
        )
    }
}

impl Run {
    /// What changed in each state, and what would have been seen where nothing did.
    pub(crate) fn verdicts(&self) -> Vec<String> {
        let later = self.states.iter().filter(|state| !state.baseline);
        let (changed, unchanged): (Vec<_>, Vec<_>) =
            later.partition(|state| self.changes_of(state).any(|change| change.significant));
        let mut all = Vec::from_iter(
            changed
                .iter()
                .take(MOST_TOLD)
                .map(|state| format!("In {}, {}.", state.name, self.changed_in(state))),
        );
        if changed.len() > MOST_TOLD {
            all.push(format!(
                "There are changes in {} too.",
                count(changed.len() - MOST_TOLD, "more state")
            ));
        }
        if let [first, rest @ ..] = &unchanged[..] {
            let place = match (rest.len(), changed.is_empty()) {
                (0, _) => first.name.clone(),
                (_, true) => format!("any of the {} later states", unchanged.len()),
                _ => format!("the other {} states", unchanged.len()),
            };
            all.push(format!(
                "No change seen in {place}{}.",
                self.would_be_seen(&unchanged).unwrap_or_default()
            ));
        }
        all.extend(self.false_alarm_rate.map(|rate| {
            format!(
                "The chance of any false alarm in this comparison is set at {} %.",
                figure(100.0 * rate)
            )
        }));
        all
    }

    pub(crate) fn changes_of<'a>(
        &'a self,
        state: &'a State,
    ) -> impl Iterator<Item = &'a Change> + Clone {
        self.changes.iter().filter(|change| change.state == state.name)
    }

    fn changed_in(&self, state: &State) -> String {
        let flagged = self.changes_of(state).filter(|change| change.significant);
        // The modes, and the figures of the whole, only follow its parts.
        let is_located = flagged.clone().any(Change::is_of_structure);
        let told = Vec::from_iter(flagged.filter(|change| {
            !(is_located
                && (change.is_frequency()
                    || change.description.group.is_none() && !change.is_of_structure()))
        }));
        let mut parts = Vec::new();
        for (i, change) in told.iter().enumerate() {
            let is_like =
                |other: &Change| other.description.quantity == change.description.quantity;
            let alike = self.changes_of(state).filter(|other| is_like(other));
            let is_all = change.is_of_structure()
                && alike.clone().count() > 1
                && alike.into_iter().all(|other| other.significant && other.ratio == change.ratio);
            let subject = match &change.description.group {
                Some(group) if is_all => format!("every {}", group.kind),
                _ => {
                    let mut owners =
                        Vec::from_iter([&change.description].into_iter().chain(&change.or));
                    owners.sort_by_key(|what| what.group.as_ref().map(|group| group.number));
                    let mut owners = Vec::from_iter(owners.into_iter().map(owner));
                    owners.dedup();
                    owners.join(" or ")
                }
            };
            parts.extend(
                (!is_all || !told[..i].iter().any(|other| is_like(other)))
                    .then(|| change.in_words(&subject)),
            );
        }
        let rest = match parts.len() {
            all if all > MOST_TOLD => format!("and {}", count(all - MOST_TOLD, "more change")),
            _ => "no other change seen".to_owned(),
        };
        parts.truncate(MOST_TOLD);
        parts.push(rest);
        parts.join("; ")
    }

    /// The loss that would have been seen in any part of any of these `states`.
    fn would_be_seen(&self, states: &[&State]) -> Option<String> {
        let all = states.iter().flat_map(|state| self.changes_of(state));
        let lead = all
            .clone()
            .find(|change| change.is_of_structure())
            .or(all.clone().find(|change| change.is_frequency()))?;
        let is_like = |change: &&Change| {
            if lead.is_frequency() {
                change.parameter == lead.parameter
            } else {
                change.description.quantity == lead.description.quantity
            }
        };
        let (losses, what) =
            (all.filter(is_like).map(|change| change.smallest_loss_seen), &lead.description);
        let whose = match &what.group {
            Some(group) if !lead.is_frequency() => format!("any {}'s", group.kind),
            _ => format!("{}'s", owner(what)),
        };
        Some(match losses.collect::<Option<Vec<f64>>>() {
            Some(losses) => format!(
                ": a loss of {} % of {whose} {} would have been seen",
                significant(100.0 * losses.into_iter().fold(0.0, f64::max), 2),
                what.label
            ),
            None => format!(
                ", but in part of the structure a loss of {} would have gone unseen",
                what.label
            ),
        })
    }
}
