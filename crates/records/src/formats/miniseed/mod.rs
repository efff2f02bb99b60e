//! miniSEED 2 and 3: records of a few hundred samples, each with its channel, start and rate.

mod header;
mod steim;
mod trace;

use std::collections::HashMap;

use crate::binary::{Input, Number};
use crate::error::{ErrorKind, Result};
use crate::{Format, Limits, Notice, Record};
use header::Header;
pub(super) use header::starts;
use trace::Trace;

/// The encodings that hold no samples: text, and opaque bytes.
const NO_SAMPLES: [u8; 2] = [0, 100];

pub(super) fn read(input: &mut Input, limits: &Limits) -> Result<Record> {
    let (mut traces, mut places) = (Vec::<Trace>::new(), HashMap::new());
    let (mut bytes, mut samples) = (Vec::new(), 0);
    let mut others = 0;
    while let Some(header) = Header::read(input, &mut bytes)? {
        let Some(dt) =
            header.dt.filter(|_| header.count > 0 && !NO_SAMPLES.contains(&header.encoding))
        else {
            others += 1;
            continue;
        };
        samples += header.count;
        limits.check_samples(samples)?;
        // A channel may come at several rates, each of which makes a trace.
        let rates: &mut Vec<usize> = places.entry(header.codes.clone()).or_default();
        let place =
            rates.iter().copied().find(|&place| traces[place].has_step(dt)).unwrap_or(traces.len());
        if place == traces.len() {
            rates.push(place);
            traces.push(Trace::new(header.id(), header.start, header.exact_step(dt)));
            limits.check_channels(traces.len())?;
        }
        let trace = &mut traces[place];
        trace.is_counts &= !matches!(header.encoding, 4 | 5);
        decode(&header, &bytes[header.payload..], trace.continued(header.start, header.count))?;
    }

    let mut record = Record { format: Format::MiniSeed, channels: Vec::new(), notices: Vec::new() };
    for trace in traces {
        trace.add_to(&mut record, limits)?;
    }
    if record.channels.is_empty() {
        return Err(
            ErrorKind::Empty("its miniSEED records hold only text or headers".into()).into()
        );
    } else if others > 0 {
        let message =
            format!("the records that hold text or no samples were left out, {others} in all");
        record.notices.push(Notice::new("part-skipped", message));
    }
    Ok(record)
}

/// Appends a record's samples.
fn decode(header: &Header, payload: &[u8], to: &mut Vec<f64>) -> Result<()> {
    let Header { count, order, .. } = *header;
    let number = match header.encoding {
        code @ 1..=3 => Number::integer(true, usize::from(code) + 1, order),
        4 => Number::float(4, order),
        5 => Number::float(8, order),
        code @ (10 | 11) => {
            return steim::decode(payload, code == 11, order, count, to)
                .map_err(|fault| header::damaged(header.offset, fault));
        }
        _ => None,
    };
    let number = number.ok_or(ErrorKind::Unsupported {
        format: "miniSEED in an encoding other than Steim 1, Steim 2, integers and floats",
        advice: "write it again in one of those, with ObsPy for example",
    })?;
    let numbers = payload.get(..count.saturating_mul(number.size()));
    let numbers = numbers.ok_or_else(|| header::damaged(header.offset, steim::TOO_FEW))?;
    number.decode(numbers, number.size(), 0, to);
    Ok(())
}
