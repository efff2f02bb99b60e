//! What was measured, and the files that it came from.

use yure_report::{Page, Table};

use crate::page::units::Unit;
use crate::page::words;
use crate::record::Record;
use crate::result::Outcome;
use crate::text::{cell, largest, significant, unless_zero, whole};

pub(in crate::page) fn channels(page: &mut Page, record: &Record) {
    let heading =
        ["Channel", "Role", "Measures", "Floor", "Position (m)", "Peak", "Unit", "Missing samples"];
    let mut table = Table::new(heading).align("<<<>>><>");
    for (i, channel) in record.channels().enumerate() {
        let peak = largest(channel.samples.iter().copied());
        let unit = Unit::new("", channel.measure.unit(), peak);
        let missing = channel.samples.iter().filter(|sample| sample.is_nan()).count();
        table.row([
            channel.name.as_str(),
            if i < record.inputs().count() { "input" } else { "response" },
            channel.measure.name(),
            &whole(channel.floor),
            &cell(channel.position, 4),
            &significant(unit.show(peak), 4),
            &unit.symbol,
            &unless_zero(missing),
        ]);
    }
    let band = record.band.map(|[low, high]| format!(" The band used is {low} to {high} Hz."));
    let caption = format!(
        "The channels of {}: {} samples at {} Hz, over {} s.{}",
        words::record(record),
        record.samples(),
        significant(1.0 / record.dt, 3),
        significant(record.samples() as f64 * record.dt, 3),
        band.unwrap_or_default(),
    );
    page.table(caption, table.without_empty_columns());
}

pub(in crate::page) fn sources(page: &mut Page, outcome: &Outcome) {
    let mut table = Table::new(["File", "Format", "SHA-256"]);
    let all: Vec<_> =
        outcome.sources.iter().chain(outcome.runs.iter().flat_map(|run| &run.sources)).collect();
    for (i, source) in all.iter().enumerate() {
        if !all[..i].contains(source) {
            table.row([&source.file, &source.format, &source.sha256]);
        }
    }
    page.table("The files that were read, with their checksums.", table);
}
