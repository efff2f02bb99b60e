//! Finds each channel of a study in its file, and names it.

use std::ffi::OsStr;
use std::path::Path;

use yure_records::{Channel, Format, Record, SelectError, Selector};

use super::files::File;
use crate::error::{Refusal, Warning};
use crate::settings::{ChannelId, ChannelSpec};

/// The place of the channel among those of its file.
pub(super) fn channel(spec: &ChannelSpec, file: &File) -> Result<usize, Refusal> {
    let (selector, given) = match &spec.channel {
        None => (Selector::Only, String::new()),
        Some(ChannelId::Number(number)) => (Selector::Number(number.get()), number.to_string()),
        Some(ChannelId::Name(name)) => (Selector::Name(name), name.clone()),
    };
    let channels = &file.record.channels;
    let labels: Vec<&str> = channels.iter().map(|channel| channel.label.as_str()).collect();
    let numbered = |places: &[usize]| {
        let shown = places
            .iter()
            .take(24)
            .map(|&i| format!("{} (`{}`)", channels[i].number, channels[i].name));
        let more = (places.len() > 24).then(|| "…".to_owned());
        shown.chain(more).collect::<Vec<_>>().join(", ")
    };
    let refuse = |cause: String| spec.key.refusal("channel", format!("{} {cause}", file.name));
    file.record.position(selector).map_err(|error| match (error, selector) {
        (_, Selector::Only) => {
            refuse(format!("has {} channels, so `channel` must say which", channels.len()))
                .with_choices("", &labels)
        }
        (SelectError::Several(places), _) => {
            refuse(format!("has {} channels that answer to `{given}`", places.len())).with_help(
                format!("give the number or the whole name of one: {}", numbered(&places)),
            )
        }
        (_, Selector::Number(_)) => refuse(format!("has no channel {given}")).with_help(format!(
            "its channels are {}",
            numbered(&(0..channels.len()).collect::<Vec<_>>())
        )),
        _ => {
            // The reader may have passed over the very column or header that was meant.
            let mut notices = file.record.notices.iter();
            let reason = notices
                .find(|n| n.code == "header-ignored" || n.message.contains(&format!("`{given}`")));
            let reason = reason.map_or(String::new(), |notice| format!(": {}", notice.message));
            refuse(format!("has no channel `{given}`{reason}")).with_choices(&given, &labels)
        }
    })
}

/// Refuses one channel as two inputs, whose shares nothing could tell apart.
pub(super) fn check_distinct_inputs(
    inputs: &[&ChannelSpec],
    picks: &[(usize, usize)],
    names: &[String],
) -> Result<(), Refusal> {
    let twice = (0..inputs.len())
        .find_map(|i| Some((picks[..i].iter().position(|pick| *pick == picks[i])?, i)));
    let Some((first, second)) = twice else { return Ok(()) };
    let cause =
        format!("inputs {} and {} are the same channel, `{}`", first + 1, second + 1, names[first]);
    Err(Refusal::at(&inputs[second].key, cause)
        .with_help("list it once, and check the other's `channel` and `file`"))
}

/// What the file at `path` calls its channels.
pub(crate) fn file_name(path: &str, record: &Record) -> String {
    let path = Path::new(path);
    // K-NET tells its components apart by the extension alone, and seismic networks often do.
    let is_component = |extension: &OsStr| {
        let is_seismic = matches!(record.format, Format::MiniSeed | Format::Sac);
        is_seismic
            && record.channels.iter().any(|channel| extension.eq_ignore_ascii_case(&channel.label))
    };
    let is_whole = record.format == Format::Knet || path.extension().is_some_and(is_component);
    let name = if is_whole { path.file_name() } else { path.file_stem() };
    name.unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn has_telling_label(channel: &Channel, record: &Record) -> bool {
    use Format::{Hdf5, Lvm, Mat, NumPy, Table, Tdms, Xlsx};
    matches!(record.format, Table | Xlsx | Mat | Hdf5 | NumPy | Tdms | Lvm) && channel.label != "1"
}

/// The name of each channel in the results: the study's, else the channel's, else its file's.
pub(super) fn names(
    specs: &[&ChannelSpec],
    picks: &[(usize, usize)],
    files: &[File],
) -> Vec<String> {
    let file_name = |file: &File| file_name(&file.name, &file.record);
    let own = |(spec, &(file, place)): (&&ChannelSpec, &(usize, usize))| {
        let (record, channel) = (&files[file].record, &files[file].record.channels[place]);
        match (&spec.name, &spec.channel) {
            (Some(name), _) | (None, Some(ChannelId::Name(name))) => name.clone(),
            (None, None) if !has_telling_label(channel, record) => file_name(&files[file]),
            (None, _) => channel.label.clone(),
        }
    };
    let own: Vec<String> = specs.iter().zip(picks).map(own).collect();
    let distinct = |index: usize| {
        let file = picks[index].0;
        let clashes =
            (0..own.len()).any(|other| own[other] == own[index] && picks[other].0 != file);
        let is_alone = picks.iter().filter(|pick| pick.0 == file).count() == 1;
        match (clashes && specs[index].name.is_none(), is_alone) {
            (false, _) => own[index].clone(),
            (true, true) => file_name(&files[file]),
            (true, false) => format!("{} {}", file_name(&files[file]), own[index]),
        }
    };
    (0..own.len()).map(distinct).collect()
}

/// Warns of a channel that the study lists twice, as happens when a line is copied.
pub(super) fn used_twice(picks: &[(usize, usize)], names: &[String]) -> Option<Warning> {
    (0..picks.len()).find_map(|second| {
        let first = picks[..second].iter().position(|pick| *pick == picks[second])?;
        let message = format!(
            "`{}` and `{}` are the same channel of the same file. Check `file` and `channel` of both.",
            names[first], names[second]
        );
        Some(Warning::new("same-channel", message))
    })
}
