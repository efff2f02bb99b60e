//! LabVIEW's TDMS: segments, each with what has changed in the description of the channels, and
//! then chunks of their samples.

mod metadata;
mod scaling;

use super::variables::{Array, Place, Variables};
use crate::binary::{Fields, Input, Order, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::number::excerpt;
use crate::{Dimension, Format, Limits, Notice, Record, Start, Unit};
use metadata::{Object, Objects};

const LEAD_IN: usize = 28;
/// The flags of a segment.
const HAS_METADATA: u32 = 1 << 1;
const HAS_NEW_LIST: u32 = 1 << 2;
const HAS_SAMPLES: u32 = 1 << 3;
const INTERLEAVED: u32 = 1 << 5;
const BIG_ENDIAN: u32 = 1 << 6;
/// A start before 1970 is a relative one: LabVIEW's clock reads zero in 1904.
const EARLIEST_DATE: f64 = 0.0;
const SEGMENT: &str = "a TDMS segment";

pub(super) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"TDSm")
}

fn damaged(cause: &str) -> Error {
    ErrorKind::Malformed(cause.into()).into()
}

pub(super) fn read(input: &mut Input, limits: &Limits) -> Result<Record> {
    let mut file = Reader {
        objects: Objects::default(),
        series: Vec::new(),
        samples: 0,
        is_unfinished: false,
        limits,
    };
    loop {
        let offset = input.offset;
        let lead_in = match input.up_to(LEAD_IN)? {
            [] => break,
            bytes => bytes.first_chunk().copied(),
        };
        file.segment(&lead_in.ok_or_else(|| input.cut(SEGMENT))?, input).map_err(|error| {
            match error.kind {
                ErrorKind::Malformed(cause) => {
                    damaged(&format!("the TDMS segment at byte {offset} {cause}"))
                }
                _ => error,
            }
        })?;
    }
    file.into_record()
}

struct Reader<'a> {
    objects: Objects,
    /// The samples of each object.
    series: Vec<Vec<f64>>,
    samples: usize,
    is_unfinished: bool,
    limits: &'a Limits,
}

impl Reader<'_> {
    fn segment(&mut self, lead_in: &[u8; LEAD_IN], input: &mut Input) -> Result<()> {
        let flags = Order::Little.bits(&lead_in[4..8]) as u32;
        let order = Order::big_if(flags & BIG_ENDIAN != 0);
        let (length, metadata) = (order.bits(&lead_in[12..20]), order.bits(&lead_in[20..]));
        if !starts(lead_in) || length < metadata {
            return Err(damaged("has no valid lead-in"));
        }
        let bytes = input.bytes(metadata as usize, SEGMENT)?;
        if flags & HAS_METADATA != 0 {
            self.objects.update(
                Fields::at(bytes, 0, order),
                flags & HAS_NEW_LIST != 0,
                &self.series,
                self.limits,
            )?;
            self.series.resize(self.objects.all.len(), Vec::new());
        }
        // A program that is stopped short never writes the length of its last segment.
        self.is_unfinished = length == u64::MAX;
        let size = length - metadata;
        if flags & HAS_SAMPLES == 0 || size == 0 {
            return input.skip(if self.is_unfinished { 0 } else { size }, SEGMENT);
        }
        let chunk = self.objects.chunk(flags & INTERLEAVED != 0, order)?;
        let chunk_size = chunk
            .iter()
            .map(|(rows, count)| count.saturating_mul(rows.width as u64))
            .fold(0, u64::saturating_add);
        let row_size: u64 = chunk.iter().map(|block| block.0.width as u64).sum();
        let (chunks, rest) = (
            size.checked_div(chunk_size).ok_or_else(|| damaged("has samples of no channel"))?,
            size % chunk_size,
        );
        for _ in 0..chunks {
            for (rows, count) in &chunk {
                if !self.block(rows, *count, input)? {
                    return Ok(());
                }
            }
        }
        // The last chunk may be shorter, by the same number of samples in each channel.
        if rest > 0
            && !(rest.is_multiple_of(row_size) && chunk.iter().all(|block| block.1 == chunk[0].1))
        {
            return Err(damaged("has a length that does not fit its channels"));
        }
        chunk.iter().try_for_each(|block| self.block(&block.0, rest / row_size, input).map(drop))
    }

    /// Reads `count` rows, and tells whether an unfinished file had them all.
    fn block(&mut self, rows: &Rows, count: u64, input: &mut Input) -> Result<bool> {
        self.samples =
            self.samples.saturating_add(rows.columns.len().saturating_mul(count as usize));
        self.limits.check_samples(self.samples)?;
        match input.rows_up_to(rows, count, &mut self.series)? == count {
            false if !self.is_unfinished => Err(input.cut(SEGMENT).into()),
            is_whole => Ok(is_whole),
        }
    }

    fn into_record(self) -> Result<Record> {
        let (mut variables, mut notices) = (Variables::new(self.limits), Vec::new());
        for (object, mut samples) in self.objects.all.iter().zip(self.series) {
            let place = object
                .names()
                .iter()
                .try_fold(Place::default(), |place, name| place.member('/', name))?;
            for (name, value) in object.numbers() {
                variables.number(&place.attribute(name)?, value)?;
            }
            let axis = object.text("wf_xunit_string").unwrap_or_default();
            if samples.is_empty() {
                continue;
            } else if Unit::factor_of(axis, Dimension::FREQUENCY).is_some()
                || object.text("wf_xname") == Some("Frequency")
            {
                variables.skip(&place, "a spectrum");
                continue;
            }
            let mut unit = object.text("unit_string").or(object.text("NI_UnitDescription"));
            if !scaling::apply(object, self.objects.scales_of(object), &mut samples) {
                let message = format!(
                    "`{}` has no linear or polynomial scale, so its values are the device's raw ones",
                    excerpt(place.path())
                );
                notices.push(Notice::new("scale-unknown", message));
                unit = Some("raw");
            }
            if let Some(unit) = if object.is_time() { Some("s") } else { unit } {
                variables.text(&place.attribute("unit")?, unit)?;
            }
            let sampling = sampling(object, Unit::factor_of(axis, Dimension::TIME).unwrap_or(1.0));
            if object.number("wf_increment") == Some(1.0) && sampling.is_none() {
                notices.push(super::step_of_one());
            }
            variables.admit(1, samples.len() as u64)?;
            variables.add(Array {
                sampling,
                is_time: object.is_time(),
                ..Array::new(place, vec![samples])
            })?;
        }
        let mut record = variables.into_record(Format::Tdms)?;
        notices.retain(|notice| {
            notice.code != "time-unit-unknown"
                || record.channels.iter().any(|channel| channel.dt.is_none())
        });
        record.note(notices.into_iter().chain(self.is_unfinished.then(super::unfinished)));
        Ok(record)
    }
}

/// A waveform's step and start. Its times are in units of so many `seconds`.
fn sampling(object: &Object, seconds: f64) -> Option<(f64, Start)> {
    let dt = object
        .number("wf_increment")
        .map(|step| step * seconds)
        .filter(|dt| *dt != 1.0 && super::STEPS.contains(dt))?;
    let offset = object
        .number("wf_start_offset")
        .map(|offset| offset * seconds)
        .filter(|offset| offset.is_finite());
    let start = match object.number("wf_start_time").filter(|date| *date > EARLIEST_DATE) {
        Some(date) => Start::Date(date + offset.unwrap_or(0.0)),
        None => offset.map_or(Start::Unknown, Start::Seconds),
    };
    Some((crate::sampling::roundest_step(dt, 1e-13 * dt), start))
}
