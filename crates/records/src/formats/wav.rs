//! WAV: chunks, of which `fmt ` describes the frames that `data` holds.

use crate::binary::{Fields, Input, Number, Order, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::{Channel, Format, Limits, Record, StatedUnit};

const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
/// The tag that leaves the real one to the first two bytes of a GUID.
const EXTENSIBLE: u16 = 0xFFFE;

pub(super) fn starts(head: &[u8]) -> bool {
    let is_riff = [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|tag| head.starts_with(*tag));
    is_riff && head.get(8..12) == Some(b"WAVE")
}

/// What `fmt ` says.
struct Frames {
    number: Number,
    channels: usize,
    rate: u32,
}

fn malformed(cause: &str) -> Error {
    ErrorKind::Malformed(format!("the WAV file {cause}")).into()
}

impl Frames {
    fn parse(chunk: &[u8], order: Order) -> Result<Self> {
        let fields = |mut fields: Fields| {
            let (tag, channels, rate) = (fields.u16()?, fields.u16()?, fields.u32()?);
            let (_, width, bits) = (fields.u32()?, fields.u16()?, fields.u16()?);
            let tag =
                if tag == EXTENSIBLE { Fields::at(chunk, 24, order).u32()? as u16 } else { tag };
            Some((tag, usize::from(channels), rate, usize::from(width), usize::from(bits)))
        };
        let (tag, channels, rate, width, bits) = fields(Fields::at(chunk, 0, order))
            .ok_or_else(|| malformed("has a format chunk that is too short"))?;
        let size = width.checked_div(channels).unwrap_or(0);
        let number = match tag {
            INTEGERS => Number::integer(size > 1, size, order),
            FLOATS => Number::float(size, order),
            _ => {
                let (format, advice) = ("a compressed WAV file", "save it as PCM");
                return Err(ErrorKind::Unsupported { format, advice }.into());
            }
        };
        match number.filter(|_| size * channels == width && bits <= 8 * size && rate > 0) {
            Some(number) => Ok(Self { number, channels, rate }),
            None => Err(malformed(&format!(
                "states {channels} channels of {bits} bits in frames of {width} bytes at {rate} Hz, which cannot be"
            ))),
        }
    }
}

pub(super) fn read(input: &mut Input, limits: &Limits) -> Result<Record> {
    let order = Order::big_if(input.bytes(12, "the WAV header")?.starts_with(b"RIFX"));
    let (mut frames, mut long_size) = (None, None);
    let size = loop {
        let (tag, size) = input.bytes(8, "the chunks of a WAV file")?.split_at(4);
        let size = order.bits(size);
        // Chunks are padded to an even length.
        let padded = size + size % 2;
        match tag {
            // A recorder that is stopped short never writes the size.
            b"data" if size == 0 || size == u64::from(u32::MAX) => {
                break long_size.filter(|&size| size > 0);
            }
            b"data" => break Some(size),
            b"fmt " => {
                frames = Some(Frames::parse(input.bytes(padded as usize, "its format")?, order)?)
            }
            b"ds64" => {
                long_size = Fields::at(input.bytes(padded as usize, "its sizes")?, 8, order).u64()
            }
            _ => input.skip(padded, "a chunk of a WAV file")?,
        }
    };
    let Frames { number, channels, rate } =
        frames.ok_or_else(|| malformed("has no format before its samples"))?;
    limits.check_channels(channels)?;
    let (rows, mut series) = (Rows::of(number, 0..channels), vec![Vec::new(); channels]);
    let mut notices = Vec::new();
    if let Some(count) = size.map(|size| size / rows.width as u64) {
        limits.check_samples((count as usize).saturating_mul(channels))?;
        input.rows(
            &rows,
            count,
            &mut series,
            &format!("the {count} frames that its header promises"),
        )?;
    } else {
        let count = input.rows_up_to(
            &rows,
            (limits.samples / channels as u64).saturating_add(1),
            &mut series,
        )?;
        limits.check_samples(count as usize * channels)?;
        notices.push(super::unfinished());
    }

    let unit = if number.is_integer() { StatedUnit::counts() } else { StatedUnit::Absent };
    if number.size() == 1 {
        // Samples of one byte have no sign, and rest at 128.
        series.iter_mut().flatten().for_each(|sample| *sample -= 128.0);
    }
    let channels = (1..).zip(series).map(|(number, samples): (usize, _)| Channel {
        dt: Some(f64::from(rate).recip()),
        ..Channel::new(number.to_string(), number, unit.clone(), samples)
    });
    Ok(Record { format: Format::Wav, channels: channels.collect(), notices })
}
