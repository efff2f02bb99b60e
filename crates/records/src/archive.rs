//! Zip archives of records, as CESMD hands them out.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::within;
use crate::read::{Content, Head};
use crate::{Format, Limits, Notice, Record, workbook};

/// CESMD puts each station's archive inside another.
const DEEPEST: u64 = 3;
const UNPACKED: &str = "bytes unpacked from an archive";

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// What reading one file may still unpack, over all the archives within it.
#[derive(Default)]
pub(crate) struct Budget {
    unpacked: u64,
    depth: u64,
}

fn damaged(error: ZipError) -> Error {
    ErrorKind::Malformed(format!("the zip archive cannot be unpacked ({error})")).into()
}

pub(crate) fn read(bytes: &[u8], limits: &Limits, budget: &mut Budget) -> Result<Record> {
    within(budget.depth + 1, DEEPEST, "archives within one another")?;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| {
        ErrorKind::Truncated(
            "it is a zip archive or a workbook whose list of contents is missing or damaged".into(),
        )
    })?;
    within(archive.len() as u64, 4 * limits.channels, "members in an archive")?;
    // The stated sizes refuse most archives that are too large before anything is unpacked.
    let mut stated = 0_u64;
    for index in 0..archive.len() {
        stated = stated.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    budget.unpacked = budget.unpacked.saturating_add(stated);
    within(budget.unpacked, limits.unpacked_bytes, UNPACKED)?;

    if archive.index_for_name("xl/workbook.xml").is_some() {
        for index in 0..archive.len() {
            member(&mut archive, index, |_, _| Ok(()))?;
        }
        return workbook::read(bytes, limits);
    }
    budget.depth += 1;
    let record = members(&mut archive, limits, budget);
    budget.depth -= 1;
    record
}

/// Runs `read` on a member, and then makes sure that the member is whole and as long as it says.
fn member<T>(
    archive: &mut Archive,
    index: usize,
    read: impl FnOnce(&mut dyn Read, u64) -> Result<T>,
) -> Result<T> {
    let member = archive.by_index(index).map_err(damaged)?;
    // The stated size can be false, so there is room for one byte more.
    let size = member.size();
    let mut stream = member.take(size.saturating_add(1));
    let value = read(&mut stream, size);
    io::copy(&mut stream, &mut io::sink()).map_err(|error| damaged(error.into()))?;
    if stream.limit() == 0 {
        return Err(ErrorKind::Malformed(
            "a member of the zip archive is longer than it says".into(),
        )
        .into());
    }
    value
}

fn members(archive: &mut Archive, limits: &Limits, budget: &mut Budget) -> Result<Record> {
    let (mut parts, mut tables) = (Parts::default(), Parts::default());
    let mut table_fault = None;
    for index in 0..archive.len() {
        let name = archive.name_for_index(index).unwrap_or_default().to_owned();
        if name.ends_with('/')
            || name
                .split('/')
                .any(|step| step == "__MACOSX" || step.len() > 2 && step.starts_with('.'))
        {
            continue;
        }
        let mut is_table = false;
        let record = member(archive, index, |stream, size| {
            let head = Head::read(stream)?;
            is_table = matches!(head.content, Content::Table);
            head.read_rest(stream, size, limits, budget)
        });
        // Notes and lists often lie beside the records, and count only if there is nothing else.
        match if is_table { &mut tables } else { &mut parts }.add(name, record, limits) {
            Err(error) if is_table => table_fault = table_fault.or(Some(error)),
            other => other?,
        }
    }
    match table_fault {
        _ if !parts.records.is_empty() => parts.join(),
        Some(fault) => Err(fault),
        None if tables.records.is_empty() && parts.skipped.is_some() => parts.join(),
        None => tables.join(),
    }
}

/// The members of an archive, or the sheets of a workbook.
#[derive(Default)]
pub(crate) struct Parts {
    records: Vec<(String, Record)>,
    /// How many held no time history, and why the first did not.
    skipped: Option<(usize, Error)>,
}

impl Parts {
    /// Keeps a part, passes over one that is no record, and fails on a damaged one.
    pub(crate) fn add(
        &mut self,
        name: String,
        record: Result<Record>,
        limits: &Limits,
    ) -> Result<()> {
        match record {
            Ok(record) => self.records.push((name, record)),
            Err(mut error) => {
                error.part =
                    Some(error.part.map_or(name.clone(), |inner| format!("{name}/{inner}")));
                let (ErrorKind::Empty(_)
                | ErrorKind::Unsupported { .. }
                | ErrorKind::NotTimeHistory(_)) = error.kind
                else {
                    return Err(error);
                };
                self.skipped.get_or_insert((0, error)).0 += 1;
            }
        }
        limits.check(self.records.iter().flat_map(|part| &part.1.channels))
    }

    /// One record of all the parts' channels.
    pub(crate) fn join(mut self) -> Result<Record> {
        let mut notices = Vec::new();
        let mut skip = |message| notices.push(Notice::new("part-skipped", message));
        let is_corrected =
            |part: &(String, Record)| part.1.channels.iter().any(|channel| channel.corrected);
        let is_uncorrected = |part: &(String, Record)| {
            matches!(part.1.format, Format::CsmipV1 | Format::Cosmos | Format::Smc)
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
