//! Refuses a study that cannot run, before any method does.

use super::Records;
use crate::error::Refusal;
use crate::key::Key;
use crate::models::check_input_count;
use crate::record::{Channel, Record};
use crate::study::Study;

/// Fewer samples than this cannot hold one cycle and a residual.
const FEWEST_SAMPLES: usize = 8;

impl Study {
    /// Checks the records, the models against them, and the methods against both.
    pub(crate) fn check_on(&self, records: &Records) -> Result<(), Refusal> {
        let (models, methods) = (&self.spec.models, &self.spec.methods);
        if models.is_empty() {
            return Err(Refusal::new("the study has no `[model]`")
                .with_help("add `[model]` with a `type`; \"modal\" needs nothing more"));
        }
        if methods.is_empty() {
            return Err(Refusal::new("the study has no `[[method]]`")
                .with_help("add `[[method]]` with a `type`, such as \"pem\""));
        }
        distinct("models", models.iter().filter_map(|m| Some((m.name.as_deref()?, &m.key))))?;
        distinct("methods", methods.iter().filter_map(|m| Some((m.name.as_deref()?, &m.key))))?;
        let all: Vec<_> = records.all().collect();
        distinct("records", all.iter().map(|record| (record.name.as_str(), &record.key)))?;
        all.iter().try_for_each(|record| check_record(record))?;
        check_states(&records.fitted)?;
        let true_plan = self.spec.simulation.as_ref().and_then(|simulation| simulation.plan());
        if true_plan.is_none()
            && models.iter().all(|model| model.settings.structure().plan().is_none())
        {
            all.iter().try_for_each(|record| check_no_place(record))?;
        }
        for model in models {
            all.iter()
                .try_for_each(|record| check_input_count(model.settings.type_name(), record))?;
            let checked = model.settings.structure().check(&model.key, &all);
            checked.map_err(|refusal| refusal.or_at(&model.key))?;
        }
        self.tasks(records, true).try_for_each(|task| task.method.check(&task.job))
    }
}

fn distinct<'a>(
    what: &str,
    named: impl Iterator<Item = (&'a str, &'a Key)>,
) -> Result<(), Refusal> {
    let mut seen = std::collections::HashSet::new();
    for (name, key) in named {
        if !seen.insert(name) {
            return Err(Refusal::at(key, format!("two {what} are named `{name}`"))
                .with_help("give each its own `name`"));
        }
    }
    Ok(())
}

/// What must hold of every record, whether it was read, simulated or handed over in memory.
pub(super) fn check_record(record: &Record) -> Result<(), Refusal> {
    let refuse = |cause: String| Err(Refusal::at(&record.key, cause));
    if record.responses.is_empty() {
        return refuse("the record has no `responses`".to_owned());
    }
    if !(record.dt > 0.0 && record.dt.is_finite() && record.start.is_finite()) {
        return refuse(format!("the time step must be positive, not {}", record.dt));
    }
    if record.samples() < FEWEST_SAMPLES {
        let samples = record.samples();
        return refuse(format!("the record has {samples} samples, and needs {FEWEST_SAMPLES}"));
    }
    let nyquist = 0.5 / record.dt;
    if record.band.is_some_and(|[low, high]| !(0.0 <= low && low < high && low < nyquist)) {
        let cause = format!("`band` must rise, and start from 0 to below {nyquist} Hz");
        return Err(record.key.refusal("band", cause));
    }
    record.check_inputs()?;
    distinct("inputs", record.inputs().map(|c| (c.name.as_str(), &c.key)))?;
    distinct("responses", record.responses.iter().map(|c| (c.name.as_str(), &c.key)))?;
    record.channels().try_for_each(|channel| check_channel(channel, record.samples()))
}

fn check_states(records: &[Record]) -> Result<(), Refusal> {
    let (states, Some(last)) = (
        Record::states(records),
        records.iter().rfind(|record| record.state.is_some() || record.baseline),
    ) else {
        return Ok(());
    };
    if let Some(record) = records
        .iter()
        .find(|record| record.state.as_ref().is_some_and(|state| state.trim().is_empty()))
    {
        return Err(record.key.refusal("state", "a state needs a name, such as \"before\""));
    }
    if states.iter().all(|state| state.is_baseline) {
        let cause = match &states[..] {
            [only] => format!(
                "`{}` is the only state, so there is no state outside the baseline to compare with it",
                only.name
            ),
            _ => "every state is in the baseline, so there is no state outside it to compare"
                .to_owned(),
        };
        let refusal = if last.baseline {
            last.key.refusal("baseline", cause)
        } else {
            Refusal::at(&last.key, cause)
        };
        return Err(refusal.with_help("add a `[[record]]` of a later `state`, without `baseline`"));
    }
    Ok(())
}

fn check_no_place(record: &Record) -> Result<(), Refusal> {
    let Some(channel) = record.channels().find(|channel| channel.at.is_some()) else {
        return Ok(());
    };
    Err(channel
        .key
        .refusal("at", format!("`{}` has a place in plan, and no model has a `plan`", channel.name))
        .with_help("give a model of type `building` its `plan`, or leave `at` out"))
}

fn check_channel(channel: &Channel, samples: usize) -> Result<(), Refusal> {
    let refuse = |fault: String| Refusal::at(&channel.key, format!("`{}` {fault}", channel.name));
    if channel.samples.len() != samples {
        let own = channel.samples.len();
        return Err(refuse(format!("has {own} samples where the first channel has {samples}")));
    }
    if let Some(i) = channel.samples.iter().position(|sample| sample.is_infinite()) {
        return Err(refuse(format!("is infinite at sample {}", i + 1)));
    }
    let mut present = channel.samples.iter().filter(|sample| !sample.is_nan());
    let Some(first) = present.next() else { return Err(refuse("has no samples".to_owned())) };
    if present.all(|sample| sample == first) {
        return Err(refuse("never changes, so it tells nothing of the structure".to_owned())
            .with_help("check the sensor, the `channel` and the `window`"));
    }
    Ok(())
}
