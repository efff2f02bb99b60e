//! SAC, binary: 70 reals, 40 integers and 192 letters, then samples of single precision.

use super::seed_id::SeedId;
use crate::binary::{Fields, Input, Number, Order, padded_text};
use crate::error::{ErrorKind, Result};
use crate::sampling::single_step;
use crate::{Format, Limits, Record, Start, StatedUnit, calendar};

const HEADER: usize = 632;
const UNDEFINED: f64 = -12345.0;

/// The byte order in which the header's version is 6 or 7.
fn order(head: &[u8]) -> Option<Order> {
    let is_version = |order: &Order| matches!(Fields::at(head, 304, *order).u32(), Some(6 | 7));
    [Order::Little, Order::Big].into_iter().find(is_version)
}

/// SAC has no signature, but much of any header is the mark for what is undefined.
pub(super) fn starts(head: &[u8]) -> bool {
    order(head).is_some_and(|order| {
        let words = head.chunks_exact(4).take(110).map(|word| order.bits(word) as u32);
        let marks = [(UNDEFINED as f32).to_bits(), UNDEFINED as i32 as u32];
        words.filter(|word| marks.contains(word)).count() > 4
    })
}

struct Header {
    bytes: Vec<u8>,
    order: Order,
}

impl Header {
    /// Word `index`, counted from 0 as in the manual, if it is defined. The first 70 are reals.
    fn word(&self, index: usize) -> Option<f64> {
        let bits = Fields::at(&self.bytes, 4 * index, self.order).u32()?;
        let value = if index < 70 { f32::from_bits(bits).into() } else { f64::from(bits as i32) };
        (value.is_finite() && value != UNDEFINED).then_some(value)
    }

    fn text(&self, word: usize) -> String {
        Some(padded_text(&self.bytes[4 * word..][..8]))
            .filter(|text| text != "-12345")
            .unwrap_or_default()
    }

    /// The instant that the header's times count from.
    fn reference(&self) -> Option<f64> {
        let second = self.word(74)? + self.word(75).unwrap_or(0.0) / 1000.0;
        calendar::seconds_by_day([
            self.word(70)?,
            self.word(71)?,
            self.word(72)?,
            self.word(73)?,
            second,
        ])
    }
}

pub(super) fn read(input: &mut Input, limits: &Limits) -> Result<Record> {
    let bytes = input.bytes(HEADER, "its SAC header")?.to_vec();
    let order = order(&bytes).unwrap_or(Order::Little);
    let header = Header { bytes, order };
    match header.word(85) {
        Some(2.0 | 3.0) => return Err(ErrorKind::NotTimeHistory("a SAC spectrum".into()).into()),
        Some(51.0) => return Err(ErrorKind::NotTimeHistory("a SAC grid".into()).into()),
        _ => {}
    }
    let count = header.word(79).filter(|count| *count >= 1.0);
    let count = count.ok_or_else(|| {
        ErrorKind::Malformed("the SAC header gives no valid count of samples".into())
    })? as u64;
    limits.check_samples(count as usize)?;
    let promised = format!("the {count} samples that its SAC header promises");
    let samples = input.numbers(Number::single(order), count, &promised)?;
    let is_even = header.word(105) != Some(0.0);
    let times = input.numbers(Number::single(order), if is_even { 0 } else { count }, &promised)?;
    let (mut dt, mut first) = (header.word(0).map(single_step), header.word(5));
    if header.word(76) == Some(7.0) {
        // Version 7 repeats 22 of the reals in double precision, these two first.
        let footer = input.bytes(22 * 8, "its SAC footer")?;
        let double = |at| Fields::at(footer, at, order).u64().map(f64::from_bits);
        (dt, first) = (
            double(0).map(single_step),
            double(8).filter(|first| first.is_finite() && *first != UNDEFINED),
        );
    }
    if input.up_to(HEADER)?.iter().any(|&byte| byte != 0) {
        return Err(ErrorKind::Malformed(format!("the file goes on past {promised}")).into());
    }

    let id = SeedId([152, 110, 116, 150].map(|word| header.text(word)));
    // Word 86 may name nanometres, but writers set it over metres, centimetres and counts alike.
    let unit =
        if header.word(86) == Some(50.0) { StatedUnit::parse("V") } else { StatedUnit::Absent };
    let mut channel = id.channel(1, unit, samples);
    if let (Some(azimuth), Some(from_up)) = (header.word(57), header.word(58)) {
        channel.description = id.describe(Some([azimuth, from_up - 90.0]));
    }
    let mut notices = Vec::new();
    if is_even {
        channel.dt = Some(super::binary_step(dt, "the SAC header")?);
    } else {
        let applied = super::apply_times(&mut channel, times, [0, 1], limits, &mut notices);
        first = Some(applied.map_err(|error| error.kind)?);
    }
    channel.start = match (header.reference(), first) {
        (Some(reference), first) => Start::Date(reference + first.unwrap_or(0.0)),
        (None, first) => first.map_or(Start::Unknown, Start::Seconds),
    };
    Ok(super::single(Format::Sac, channel, notices))
}
