//! Settles a channel's unit between its file and the study.

use yure_records::{Format, Quantity, StatedUnit, Unit};

use super::files::File;
use crate::error::{Refusal, Warning};
use crate::record::Measure;
use crate::settings::ChannelSpec;

/// What the channel measures, and the factor that takes its samples, as read, to SI.
pub(super) fn to_si(
    spec: &ChannelSpec,
    channel: &yure_records::Channel,
    file: &File,
    warnings: &mut Vec<Warning>,
) -> Result<(Measure, f64), Refusal> {
    let key = spec.key.join("unit");
    let given = spec.unit.as_deref().map(Unit::parse).transpose();
    let given = given.map_err(|error| Refusal::at(&key, error))?;
    let scale = spec.scale.unwrap_or(1.0);
    let cause = format!("`scale` must be a number other than zero, not {scale}");
    spec.key.require(scale.is_normal(), "scale", &cause)?;
    let subject = format!("channel `{}` of {}", channel.name, file.name);
    let (unit, factor) = match (&channel.unit, &given) {
        (StatedUnit::Known(stated), Some(given)) if !stated.same_as(given) => {
            return Err(Refusal::at(
                &key,
                format!("the unit is `{given}`, but {subject} says that it is in `{stated}`"),
            )
            .with_help("leave `unit` out; if the file is wrong, correct the values with `scale`"));
        }
        (StatedUnit::Known(stated), _) => (stated, 1.0),
        (StatedUnit::Raw(raw), _) if given.is_none() || !calibrates(spec.scale, raw) => {
            let is_seismic = matches!(file.record.format, Format::MiniSeed | Format::Sac);
            let or_stations = if is_seismic { "; or give `station_xml`" } else { "" };
            let mut notices = file.record.notices.iter();
            let unused = notices.find(|notice| {
                notice.code == "sensitivity-unused"
                    && notice.message.contains(&format!("`{}`", channel.name))
            });
            let unused = unused.map_or(String::new(), |notice| format!(" ({})", notice.message));
            return Err(Refusal::at(
                &spec.key,
                format!("{subject} is raw, in `{raw}`, and has no physical scale{unused}"),
            )
            .with_help(format!(
                "give `unit`, and as `scale` how many of that unit make one of `{raw}`{or_stations}"
            )));
        }
        (stated, None) => {
            let cause = match stated {
                StatedUnit::Other(other) => format!(
                    "{subject} is in `{other}`, which is no unit of motion, force or strain"
                ),
                _ => format!("{subject} states no unit"),
            };
            return Err(
                Refusal::at(&spec.key, cause).with_help("give its `unit`, as in `unit = \"gal\"`")
            );
        }
        (stated, Some(given)) => {
            if let (StatedUnit::Other(other), None) = (stated, spec.scale) {
                let message = format!(
                    "The file gives {subject} in `{other}`, but it was read as `{given}`. Check that it is the right channel."
                );
                super::warn(warnings, "unit-unchecked", message);
            }
            (given, given.factor())
        }
    };
    let measure = match unit.quantity() {
        Some(Quantity::Acceleration) => Measure::Acceleration,
        Some(Quantity::Velocity) => Measure::Velocity,
        Some(Quantity::Displacement) => Measure::Displacement,
        Some(Quantity::Force) => Measure::Force,
        Some(Quantity::Strain) => Measure::Strain,
        _ => {
            return Err(Refusal::at(&key, format!("`{unit}` is {}, which no channel can measure", unit.dimension()))
                .with_help("give a unit of acceleration, velocity, displacement, force or strain, such as gal, cm/s, mm, kN or microstrain"));
        }
    };
    Ok((measure, factor * scale))
}

/// Whether `scale` is a sensor's calibration. One volt may well be one g, but a count never is:
/// there, a scale of -1 only turns the sensor round.
fn calibrates(scale: Option<f64>, raw: &str) -> bool {
    let is_voltage = raw.to_lowercase().contains('v');
    scale.is_some_and(|scale| is_voltage || scale.abs() != 1.0)
}
