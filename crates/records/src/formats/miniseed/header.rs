//! The header of a record, by the SEED 2.4 manual (chapter 8) and the FDSN's miniSEED 3.

use crate::binary::{Fields, Input, Order, padded_text};
use crate::calendar;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::seed_id::SeedId;
use crate::sampling::{roundest_step, single_step};

/// The fixed parts of the headers, in bytes.
const FIXED_2: usize = 48;
const FIXED_3: usize = 40;
/// Every record of version 2 is a multiple of this long, and so is what pads them.
const SHORTEST: usize = 64;
const RECORD: &str = "a miniSEED record";

pub(super) struct Header {
    /// Where the record begins in the file.
    pub(super) offset: u64,
    /// The channel's name, as the record has it.
    pub(super) codes: Vec<u8>,
    is_version_3: bool,
    /// Nanoseconds since 1970.
    pub(super) start: i64,
    /// `None` if the record is no time series.
    pub(super) dt: Option<f64>,
    /// Whether the rate was given in single precision.
    is_single: bool,
    pub(super) count: usize,
    pub(super) encoding: u8,
    pub(super) order: Order,
    /// Where the samples begin in the record.
    pub(super) payload: usize,
}

pub(crate) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"MS\x03") || order_of_2(head).is_some()
}

fn is_sequence_number(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| byte.is_ascii_digit() || b" \0".contains(byte))
}

/// Version 2 starts with a sequence number and a quality letter. Only its date shows the byte order.
fn order_of_2(head: &[u8]) -> Option<Order> {
    let head = head
        .first_chunk::<24>()
        .filter(|head| is_sequence_number(&head[..6]) && b"DRQM".contains(&head[6]))?;
    let is_date = |order: &Order| {
        (1900..2100).contains(&order.bits(&head[20..22])) && order.bits(&head[22..]) <= 366
    };
    [Order::Big, Order::Little].into_iter().find(is_date)
}

pub(super) fn damaged(offset: u64, cause: &str) -> Error {
    ErrorKind::Malformed(format!("the miniSEED record at byte {offset} {cause}")).into()
}

/// Reads on until `bytes` holds `length` bytes of the record.
fn extend(bytes: &mut Vec<u8>, length: usize, input: &mut Input) -> Result<()> {
    bytes.extend_from_slice(input.bytes(length.saturating_sub(bytes.len()), RECORD)?);
    Ok(())
}

/// Nanoseconds since 1970 of a year, its day, an hour, a minute and a second.
fn instant(fields: &mut Fields) -> Option<i64> {
    let [year, day] = [fields.u16()?, fields.u16()?].map(f64::from);
    let [hour, minute, second] = [fields.u8()?, fields.u8()?, fields.u8()?].map(f64::from);
    // These years leave room in 64 bits for any correction and any difference.
    let seconds = calendar::seconds_by_day([year, day, hour, minute, second])
        .filter(|_| (1900.0..2100.0).contains(&year))?;
    Some(seconds as i64 * 1_000_000_000)
}

/// A positive value is a rate, and a negative one a step.
fn step(value: f64) -> f64 {
    if value < 0.0 { -value } else { value.recip() }
}

impl Header {
    /// Reads the next record into `bytes`, unless the file has ended.
    pub(super) fn read(input: &mut Input, bytes: &mut Vec<u8>) -> Result<Option<Self>> {
        loop {
            let offset = input.offset;
            bytes.clear();
            bytes.extend_from_slice(input.up_to(FIXED_3)?);
            let is_blank = |bytes: &[u8]| bytes.iter().all(|byte| b" \0\r\n".contains(byte));
            let header = match order_of_2(bytes) {
                _ if bytes.starts_with(b"MS\x03") => Self::version_3(input, bytes, offset)?,
                Some(order) => Self::version_2(input, bytes, offset, order)?,
                None if bytes.len() < FIXED_3 && is_blank(bytes) => return Ok(None),
                None if bytes.len() < FIXED_3 => return Err(input.cut(RECORD).into()),
                None if is_sequence_number(&bytes[..6])
                    && is_blank(&bytes[6..])
                    && is_blank(input.up_to(SHORTEST - FIXED_3)?) =>
                {
                    continue;
                }
                None => return Err(damaged(offset, "has no valid header")),
            };
            return match header.dt {
                Some(dt) if !crate::formats::STEPS.contains(&dt) => {
                    Err(damaged(offset, "has no valid rate"))
                }
                _ => Ok(Some(header)),
            };
        }
    }

    fn version_2(
        input: &mut Input,
        bytes: &mut Vec<u8>,
        offset: u64,
        order: Order,
    ) -> Result<Self> {
        extend(bytes, FIXED_2, input)?;
        let fixed = |mut fields: Fields| {
            let (second, _, ticks) = (instant(&mut fields)?, fields.u8()?, fields.u16()?);
            let count = usize::from(fields.u16()?);
            let [factor, multiplier] =
                [fields.u16()?, fields.u16()?].map(|bits| f64::from(bits as i16));
            let is_corrected = fields.bytes(4)?[0] & 2 != 0;
            let correction = i64::from(fields.u32()? as i32) * i64::from(!is_corrected);
            let header = Self {
                offset,
                codes: bytes[8..20].to_vec(),
                is_version_3: false,
                is_single: false,
                start: second + 100_000 * (i64::from(ticks) + correction),
                dt: (factor != 0.0)
                    .then(|| step(factor) * if multiplier == 0.0 { 1.0 } else { step(multiplier) }),
                count,
                encoding: 0,
                order,
                payload: usize::from(fields.u16()?),
            };
            Some((header, usize::from(fields.u16()?)))
        };
        let (mut header, mut next) = fixed(Fields::at(bytes, 20, order))
            .ok_or_else(|| damaged(offset, "has no valid start time"))?;
        let (mut length, mut end) = (None, FIXED_2);
        while next != 0 {
            if next < end {
                return Err(damaged(offset, "has blockettes that overlap"));
            }
            extend(bytes, next + 8, input)?;
            let blockette = &bytes[next..next + 8];
            match order.bits(&blockette[..2]) {
                100 => {
                    let rate = f64::from(f32::from_bits(order.bits(&blockette[4..]) as u32));
                    if rate > 0.0 {
                        (header.dt, header.is_single) = (Some(rate.recip()), true);
                    }
                }
                1000 => {
                    (header.encoding, header.order) =
                        (blockette[4], Order::big_if(blockette[5] != 0));
                    length = Some(1_usize << blockette[6].min(30));
                }
                1001 => header.start += 1000 * i64::from(blockette[5] as i8),
                _ => {}
            }
            (end, next) = (next + 4, order.bits(&blockette[2..4]) as usize);
        }
        let length = length.ok_or_else(|| {
            damaged(offset, "has no blockette 1000, which gives its length and encoding")
        })?;
        if length < bytes.len().max(header.payload) || header.count > 0 && header.payload < end {
            return Err(damaged(offset, "has no room for its samples"));
        }
        extend(bytes, length, input)?;
        Ok(header)
    }

    fn version_3(input: &mut Input, bytes: &mut Vec<u8>, offset: u64) -> Result<Self> {
        extend(bytes, FIXED_3, input)?;
        let field = |range: std::ops::Range<usize>| Order::Little.bits(&bytes[range]);
        let (nanoseconds, encoding, rate) =
            (field(4..8), field(15..16) as u8, f64::from_bits(field(16..24)));
        let (count, checksum) = (field(24..28) as usize, field(28..32) as u32);
        let name_end = FIXED_3 + field(33..34) as usize;
        let payload = name_end + field(34..36) as usize;
        let length = payload + field(36..40) as usize;
        extend(bytes, length, input)?;
        bytes[28..32].fill(0);
        if crc32c(bytes) != checksum {
            return Err(damaged(offset, "fails its checksum"));
        }
        let second = instant(&mut Fields::at(bytes, 8, Order::Little));
        Ok(Self {
            offset,
            codes: bytes[FIXED_3..name_end].to_vec(),
            is_version_3: true,
            is_single: false,
            start: second.ok_or_else(|| damaged(offset, "has no valid start time"))?
                + nanoseconds as i64,
            dt: (rate != 0.0).then(|| step(rate)),
            count,
            encoding,
            // Steim frames keep the order that they had in version 2.
            order: Order::big_if(encoding >= 10),
            payload,
        })
    }

    /// The step that was meant by `dt`, which division has rounded.
    pub(super) fn exact_step(&self, dt: f64) -> f64 {
        if self.is_single {
            single_step(f64::from(dt.recip() as f32)).recip()
        } else {
            roundest_step(dt, 4.0 * f64::EPSILON * dt)
        }
    }

    pub(super) fn id(&self) -> SeedId {
        if !self.is_version_3 {
            return SeedId(
                [10..12, 0..5, 5..7, 7..10].map(|place| padded_text(&self.codes[place])),
            );
        }
        let name = padded_text(&self.codes);
        let codes: Vec<&str> =
            name.split_once(':').map_or(Vec::new(), |urn| urn.1.split('_').collect());
        match codes[..] {
            [network, station, location, band, source, direction] => {
                let is_short = [band, source, direction].iter().all(|code| code.len() <= 1);
                let channel = [band, source, direction].join(if is_short { "" } else { "_" });
                SeedId([network.into(), station.into(), location.into(), channel])
            }
            _ => SeedId([String::new(), String::new(), String::new(), name]),
        }
    }
}

/// The CRC of RFC 3309, four bytes at a time.
fn crc32c(bytes: &[u8]) -> u32 {
    /// What each byte adds, by how many bytes follow it in its word.
    static TABLES: std::sync::LazyLock<[[u32; 256]; 4]> = std::sync::LazyLock::new(|| {
        let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
        std::array::from_fn(|after| {
            std::array::from_fn(|byte| (0..8 * (after + 1)).fold(byte as u32, shift))
        })
    });
    let (tables, (words, rest)) = (&*TABLES, bytes.as_chunks());
    let crc = words.iter().fold(!0, |crc, word| {
        let [a, b, c, d] = (crc ^ u32::from_le_bytes(*word)).to_le_bytes().map(usize::from);
        tables[3][a] ^ tables[2][b] ^ tables[1][c] ^ tables[0][d]
    });
    !rest.iter().fold(crc, |crc, &byte| (crc >> 8) ^ tables[0][usize::from(crc as u8 ^ byte)])
}
