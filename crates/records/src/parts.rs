//! Joins the members of an archive, or the sheets of a workbook, into one record.

use crate::error::{Error, ErrorKind, Result};
use crate::{Format, Limits, Notice, Record};

#[derive(Default)]
pub(crate) struct Parts {
    pub(crate) records: Vec<(String, Record)>,
    /// How many were left out, and why the first was.
    skipped: Option<(usize, Error)>,
    /// The first part that is damaged.
    fault: Option<Error>,
}

impl Parts {
    /// Keeps a part, passes over one that is no record, and remembers a damaged one.
    pub(crate) fn add(
        &mut self,
        name: String,
        record: Result<Record>,
        limits: &Limits,
    ) -> Result<()> {
        match record {
            Ok(record) => self.records.push((name, record)),
            Err(error) => match error.kind {
                ErrorKind::Empty(_)
                | ErrorKind::Unsupported { .. }
                | ErrorKind::NotTimeHistory(_) => self.skip(name, error),
                _ => self.fault = self.fault.take().or(Some(error.in_part(&name))),
            },
        }
        limits.check(self.records.iter().flat_map(|part| &part.1.channels))
    }

    /// Leaves out a part, whether or not it is damaged.
    pub(crate) fn skip(&mut self, name: String, error: Error) {
        self.skipped.get_or_insert((0, error.in_part(&name))).0 += 1;
    }

    /// Fails if a part is damaged.
    pub(crate) fn check(&mut self) -> Result<()> {
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Whether a part is a record, or a damaged one.
    pub(crate) fn has_records(&self) -> bool {
        !self.records.is_empty() || self.fault.is_some()
    }

    pub(crate) fn has_skipped(&self) -> bool {
        self.skipped.is_some()
    }

    /// One record of all the parts' channels.
    pub(crate) fn join(mut self) -> Result<Record> {
        self.check()?;
        let mut notices = Vec::new();
        let mut skip = |message| notices.push(Notice::new("part-skipped", message));
        let is_corrected =
            |part: &(String, Record)| part.1.channels.iter().any(|channel| channel.corrected);
        let is_uncorrected = |part: &(String, Record)| {
            matches!(part.1.format, Format::CsmipV1 | Format::Cosmos | Format::Smc | Format::GeoNet)
                && !is_corrected(part)
        };
        if self.records.iter().any(is_corrected) && self.records.iter().any(is_uncorrected) {
            self.records.retain(|part| !is_uncorrected(part));
            skip("the uncorrected records were left out in favour of the corrected ones".into());
        }
        let Some(format) = self.records.first().map(|part| part.1.format) else {
            return Err(self.skipped.map_or_else(
                || ErrorKind::Empty("there is nothing in it".into()).into(),
                |skipped| skipped.1,
            ));
        };
        if let Some((count, first)) = self.skipped {
            let first = first.part.unwrap_or_default();
            skip(format!(
                "{count} parts hold no time history and were left out, the first being `{first}`"
            ));
        }

        let several = self.records.len() > 1;
        let mut channels = Vec::new();
        for (name, record) in self.records {
            for notice in record.notices {
                notices.push(Notice::new(notice.code, format!("{} (`{name}`)", notice.message)));
            }
            channels.extend(record.channels.into_iter().map(|channel| (name.clone(), channel)));
        }
        let clash = (1..channels.len())
            .any(|i| channels[..i].iter().any(|other| other.1.name == channels[i].1.name));
        let has_station_numbers =
            matches!(format, Format::CsmipV1 | Format::CsmipV2 | Format::Cosmos);
        for (place, (part, channel)) in channels.iter_mut().enumerate().filter(|_| several) {
            if clash {
                channel.name = format!("{part}/{}", channel.name);
            }
            if !has_station_numbers {
                channel.number = place + 1;
            }
        }
        channels.sort_by_key(|(_, channel)| channel.number);
        Ok(Record { format, channels: channels.into_iter().map(|part| part.1).collect(), notices })
    }
}
