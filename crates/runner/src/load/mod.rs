//! Reads the files that a `[record]` table names into a [`Record`].

mod align;
mod choose;
mod clock;
mod each;
mod files;
mod health;
mod stamps;
mod units;

use std::path::Path;
use std::sync::Arc;

use yure_records::Start;

use crate::direction::Direction;
use crate::error::{Refusal, Warning};
use crate::record::{BetweenSamples, Channel, Frame, Record};
use crate::settings::{ChannelSpec, RecordSpec};
pub(crate) use choose::{file_name, has_telling_label};
pub(crate) use each::{events, matches};

/// Each sample's time in seconds after the first, where the sampling is uneven.
type UnevenTimes = Option<Arc<Vec<f64>>>;

/// A channel in SI, still on the clock of its own file.
struct Track<'a> {
    spec: &'a ChannelSpec,
    channel: Channel,
    dt: f64,
    start: Start,
    times: UnevenTimes,
}

/// Reads, aligns, scales and cuts the channels of `spec`. Paths are relative to `folder`.
///
/// The record and each channel take the `key` of their spec. `band` is passed on, not applied.
pub(crate) fn record(spec: &RecordSpec, folder: &Path) -> Result<Record, Refusal> {
    if spec.responses.is_empty() {
        return Err(Refusal::at(&spec.key, "the record has no `responses`")
            .with_help("list them, as in `responses = [{ channel = \"roof\", unit = \"gal\" }]`"));
    }
    check_inputs(spec)?;
    let (stated_dt, inputs) = (clock::stated_step(spec)?, spec.all_inputs().count());
    let specs: Vec<&ChannelSpec> = spec.all_inputs().chain(&spec.responses).collect();
    let mut files = Vec::new();
    let mut picks = Vec::new();
    for channel in &specs {
        let file = files::open(&mut files, channel, spec, folder)?;
        picks.push((file, choose::channel(channel, &files[file])?));
    }
    let names = choose::names(&specs, &picks, &files);
    choose::check_distinct_inputs(&specs[..inputs], &picks, &names)?;
    let mut warnings = files::warnings(&files, stated_dt.is_some());
    warnings.extend(choose::used_twice(&picks, &names));

    let mut tracks: Vec<Track> = Vec::new();
    for (index, (&channel_spec, name)) in specs.iter().zip(names).enumerate() {
        let (file, place) = picks[index];
        let read = &files[file].record.channels[place];
        let (measure, factor) = units::to_si(channel_spec, read, &files[file], &mut warnings)?;
        let (dt, times) = clock::step(spec, stated_dt, read, &files[file])?;
        let (start, labelled) = (read.start, Direction::of(read));
        let needed_again = picks[index + 1..].contains(&(file, place));
        let stored = &mut files[file].record.channels[place].samples;
        let mut samples = if needed_again { stored.clone() } else { std::mem::take(stored) };
        samples.iter_mut().for_each(|sample| *sample *= factor);
        let mut channel =
            Channel::new(name, measure, samples).placed(channel_spec.direction, channel_spec.at);
        channel.floor = channel_spec.floor;
        channel.position =
            channel_spec.position.or(channel_spec.depth).map(|position| position.si());
        channel.labelled = labelled;
        // Sensors of one kind on the base and above it all measure against a fixed point.
        let mut of_base = tracks.iter().take(inputs).map(|input| input.channel.measure);
        let is_alike = measure.derivatives_short() > 0
            && (index < inputs || of_base.any(|own| own == measure));
        channel.frame =
            channel_spec.frame.unwrap_or(if is_alike { Frame::Absolute } else { channel.frame });
        channel.key = channel_spec.key.clone();
        tracks.push(Track { spec: channel_spec, channel, dt, start, times });
    }
    let sources = files::sources(files);

    let date = tracks
        .iter()
        .find_map(|track| if let Start::Date(date) = track.start { Some(date) } else { None });
    let mut starts = clock::starts(&tracks, &mut warnings);
    stamps::correct(
        &tracks,
        &Vec::from_iter(picks.iter().map(|pick| pick.0)),
        &mut starts,
        &mut warnings,
    );
    let grid = align::Grid::common(spec, &tracks, &starts, &mut warnings)?;
    let mut channels = Vec::new();
    for (index, (track, start)) in tracks.into_iter().zip(starts).enumerate() {
        let is_input = index < inputs;
        // A held input is flat by design.
        if !(is_input && spec.between_samples == BetweenSamples::Hold) {
            let used = &track.channel.samples[grid.covered(&track, start)];
            warnings.extend(health::clipping(&track.channel, used));
            warnings.extend(health::dropout(&track.channel, used).filter(|_| !is_input));
        }
        channels.push(grid.sample(track, start, &mut warnings)?);
    }
    warnings.extend(health::missing(&channels));

    let responses = channels.split_off(inputs);
    let mut record = Record::with_inputs(grid.dt, channels, responses);
    record.start = grid.start;
    (record.state, record.baseline, record.date) = (spec.state.clone(), spec.baseline, date);
    record.band = spec.band.map(|band| band.map(|edge| edge.si()));
    record.between_samples = spec.between_samples;
    record.sources = sources;
    record.warnings = warnings;
    record.key = spec.key.clone();
    Ok(record)
}

fn check_inputs(spec: &RecordSpec) -> Result<(), Refusal> {
    let (cause, help) = match (&spec.input, &spec.inputs) {
        (Some(_), Some(_)) => (
            "the record has both `input` and `inputs`",
            "list every input in `inputs`, and leave `input` out",
        ),
        (_, Some(inputs)) if inputs.is_empty() => (
            "`inputs` is empty",
            "list the supports or the forces, or leave `inputs` out if none was measured",
        ),
        _ => return Ok(()),
    };
    Err(spec.key.refusal("inputs", cause).with_help(help))
}

/// Adds a warning unless it has been given already.
fn warn(warnings: &mut Vec<Warning>, code: &str, message: String) {
    let warning = Warning::new(code, message);
    if !warnings.contains(&warning) {
        warnings.push(warning);
    }
}

#[cfg(test)]
mod tests;
