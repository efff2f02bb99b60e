//! `type = "influence"`.

use std::path::Path;

use ndarray::Array1;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_impact as impact;

use super::Structure;
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::load;
use crate::record::{Measure, Record, Source};
use crate::settings::RecordSpec;
use crate::settings::quantity::{Force, Quantity, dimension};

dimension!(Impulse, "an impulse", "1 N*s", [1, 1, -1]);

/// Any linear structure, given by its response to a known load at the point of impact.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Influence {
    /// A blow with its force as `input`, and the record's sensors in the same order as `responses`.
    calibration: Option<RecordSpec>,
    /// The responses that another program computed for one of `step`, `pulse` and `impulse`.
    computed: Option<RecordSpec>,
    /// A load that comes on at the first sample of `computed` and stays.
    step: Option<Quantity<Force>>,
    /// A load at the first sample of `computed` that is zero at the samples on either side.
    pulse: Option<Quantity<Force>>,
    /// An impulse at the first sample of `computed`.
    impulse: Option<Quantity<Impulse>>,
}

impl Influence {
    fn read(
        &self,
        record: &Record,
        folder: &Path,
    ) -> Result<(impact::Influence, Vec<Source>), Refusal> {
        let spec = self.calibration.as_ref().or(self.computed.as_ref());
        let spec = spec.ok_or_else(|| Refusal::new("the model has no record"))?;
        let known = load::record(spec, folder)?;
        check_same_sensors(&known, record)?;
        let (responses, dt) = (known.outputs(), known.dt);
        let per = |size: f64| &responses / size;
        let found = match (&known.input, self.step, self.pulse, self.impulse) {
            (Some(force), ..) if force.measure == Measure::Force => {
                let force = Array1::from(force.samples.clone());
                impact::Influence::from_calibration(force.view(), responses.view(), dt)
            }
            (None, Some(step), ..) => impact::Influence::from_step(per(step.si()).view(), dt),
            (None, _, Some(pulse), _) => impact::Influence::new(per(pulse.si()), dt),
            (None, .., Some(impulse)) => {
                impact::Influence::from_impulse(per(impulse.si()).view(), dt)
            }
            _ => return Err(spec.key.refusal("input", "a calibration's `input` must be a force")),
        };
        let influence = found.and_then(|found| found.resampled(record.dt));
        Ok((influence.map_err(|error| Refusal::at(&spec.key, error))?, known.sources))
    }
}

fn check_same_sensors(known: &Record, record: &Record) -> Result<(), Refusal> {
    let help = "list the same sensors, in the same order, as in `[record]`";
    let (own, wanted) = (known.responses.len(), record.responses.len());
    if own != wanted {
        let cause = format!("this has {own} responses, and the record has {wanted}");
        return Err(known.key.refusal("responses", cause).with_help(help));
    }
    for (own, wanted) in known.responses.iter().zip(&record.responses) {
        let is_elsewhere =
            own.name != wanted.name && record.responses.iter().any(|r| r.name == own.name);
        if own.measure != wanted.measure || is_elsewhere {
            let [own_kind, kind] = [own, wanted].map(|channel| channel.measure.name());
            let cause =
                format!("the {own_kind} `{}` stands for the {kind} `{}`", own.name, wanted.name);
            return Err(Refusal::at(&own.key, cause).with_help(help));
        }
    }
    Ok(())
}

impl Structure for Influence {
    fn subject(&self) -> String {
        "an impact load".to_owned()
    }

    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        let loads = [
            ("step", self.step.map(|size| size.si())),
            ("pulse", self.pulse.map(|size| size.si())),
            ("impulse", self.impulse.map(|size| size.si())),
        ];
        key.require_positive(&loads)?;
        let given = loads.iter().filter(|load| load.1.is_some()).count();
        let cause = match (&self.calibration, &self.computed) {
            (Some(_), Some(_)) | (None, None) => "give either `calibration` or `computed`",
            (Some(hit), _) if hit.all_inputs().count() != 1 => {
                "`calibration` needs its one force as `input`"
            }
            (Some(_), _) if given > 0 => "`step`, `pulse` and `impulse` go with `computed`",
            (_, Some(file)) if file.all_inputs().count() > 0 => {
                "responses with an `input` are a `calibration`"
            }
            (_, Some(_)) if given != 1 => "`computed` needs one of `step`, `pulse` and `impulse`",
            _ => return Ok(()),
        };
        Err(Refusal::at(key, cause))
    }

    fn check_influence(&self, record: &Record, folder: &Path) -> Result<(), Refusal> {
        self.read(record, folder).map(drop)
    }

    fn influence(
        &self,
        record: &Record,
        folder: &Path,
    ) -> Result<(impact::Influence, Vec<Source>), Failure> {
        Ok(self.read(record, folder)?)
    }
}
