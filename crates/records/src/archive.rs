//! Zip archives of records, as CESMD hands them out, and NumPy's npz.

use std::io::{self, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::binary::Seekable;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{Variables, numpy};
use crate::limits::{Budget, within};
use crate::parts::Parts;
use crate::read::{Content, Head};
use crate::{Channel, Format, Limits, Notice, Record, Stations, encoding, table, workbook};

/// CESMD puts each station's archive inside another.
const DEEPEST: u64 = 3;
/// A table of fewer rows may be a list of events or settings.
const SHORTEST_RECORD: usize = 20;

type Archive = ZipArchive<Box<dyn Seekable>>;

fn damaged(error: ZipError) -> Error {
    ErrorKind::Malformed(format!("the zip archive cannot be unpacked ({error})")).into()
}

pub(crate) fn read(
    file: Box<dyn Seekable>,
    limits: &Limits,
    budget: &mut Budget,
) -> Result<Record> {
    within(budget.depth + 1, DEEPEST, "archives within one another")?;
    let mut archive = ZipArchive::new(file).map_err(|_| {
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
    budget.spend(stated, limits)?;

    if archive.index_for_name("xl/workbook.xml").is_some() {
        for index in 0..archive.len() {
            member(&mut archive, index, |_, _| Ok(()))?;
        }
        return workbook::read(archive.into_inner(), limits);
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

/// The members' names. Windows writes them in its own code page, and does not say which.
fn names(archive: &mut Archive) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        names.push((member.name_raw().to_vec(), member.name().to_owned()));
    }
    let unmarked = names.iter().map(|name| &name.0[..]).filter(|raw| str::from_utf8(raw).is_err());
    let encoding = encoding::of_file_names(&unmarked.collect::<Vec<_>>().join(&b'\n'));
    let decode = |(raw, as_dos): (Vec<u8>, String)| {
        String::from_utf8(raw).unwrap_or_else(|raw| {
            encoding.map_or(as_dos, |encoding| {
                encoding.decode_without_bom_handling(raw.as_bytes()).0.into_owned()
            })
        })
    };
    Ok(names.into_iter().map(decode).collect())
}

/// An archive's members, by kind. Only one kind is used: notes and lists often lie beside the
/// records, and so do copies of them in other formats.
struct Members<'a> {
    /// Those of the text formats, and workbooks.
    texts: Parts,
    /// Each table, and whether it has a long column of times.
    tables: Vec<(String, Result<Record>, bool)>,
    binaries: Parts,
    /// The arrays of an npz.
    arrays: Variables<'a>,
    stations: Option<Stations>,
}

fn members(archive: &mut Archive, limits: &Limits, budget: &mut Budget) -> Result<Record> {
    let (texts, binaries, arrays) = (Parts::default(), Parts::default(), Variables::new(limits));
    let mut members = Members { texts, tables: Vec::new(), binaries, arrays, stations: None };
    for (index, name) in names(archive)?.into_iter().enumerate() {
        let is_hidden = |step: &str| step == "__MACOSX" || step.len() > 2 && step.starts_with('.');
        if !name.ends_with('/') && !name.split('/').any(is_hidden) {
            members.add(archive, index, name, limits, budget)?;
        }
    }
    members.choose(limits)
}

impl Members<'_> {
    fn add(
        &mut self,
        archive: &mut Archive,
        index: usize,
        name: String,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<()> {
        let (mut content, mut has_time) = (None, false);
        let read = member(archive, index, |stream, size| {
            let head = Head::read(stream)?;
            match *content.insert(head.content) {
                Content::NumPy => {
                    let name = name.strip_suffix(".npy").unwrap_or(&name);
                    head.streamed(stream, limits, |input| {
                        numpy::read(input, name, &mut self.arrays)
                    })
                    .map(|()| None)
                }
                Content::StationXml => {
                    let stations = Stations::parse(&head.whole(stream, limits)?)?;
                    self.stations.get_or_insert_default().extend(stations);
                    Ok(None)
                }
                other => {
                    has_time = matches!(other, Content::Table)
                        && head.text.split(['\n', '\r']).filter(|line| !line.is_empty()).count()
                            > SHORTEST_RECORD
                        && table::has_time(&head.text, limits);
                    head.read_rest(stream, size, limits, budget).map(Some)
                }
            }
        });
        let Some(record) = read.transpose() else { return Ok(()) };
        match content {
            Some(Content::Table) => {
                self.tables.push((name, record, has_time));
                limits.check(
                    self.tables
                        .iter()
                        .flat_map(|table| &table.1)
                        .flat_map(|record| &record.channels),
                )
            }
            Some(Content::Hdf5 | Content::NumPy | Content::Binary(_) | Content::StationXml) => {
                self.binaries.add(name, record, limits)
            }
            Some(Content::Zip) if record.as_ref().is_ok_and(|record| record.format.is_binary()) => {
                self.binaries.add(name, record, limits)
            }
            _ => self.texts.add(name, record, limits).and_then(|()| self.texts.check()),
        }
    }

    fn choose(self, limits: &Limits) -> Result<Record> {
        let Self { texts, tables: read, mut binaries, arrays, stations } = self;
        if !arrays.is_empty() {
            let arrays = arrays.into_record(Format::NumPy);
            match binaries.has_records() || texts.has_records() || !read.is_empty() {
                true => binaries.add("npy".into(), arrays, limits)?,
                false => return arrays,
            }
        }
        let is_long = |channel: &Channel| channel.samples.len() >= SHORTEST_RECORD;
        let timed = || {
            let channels =
                read.iter().flat_map(|table| &table.1).flat_map(|record| &record.channels);
            channels.filter(|channel| is_long(channel) && channel.dt.is_some())
        };
        // A list of events has times too, but not even ones.
        let (has_table, has_even_table) =
            (timed().next().is_some(), timed().any(|channel| channel.times.is_none()));
        let mut tables = Parts::default();
        for (name, record, has_time) in read {
            // Beside a sound record, a table that is short, or irregular and with no time, is a list of settings.
            match record {
                Err(error) if has_table && !has_time => tables.skip(name, error),
                Ok(list) if has_table && !list.channels.iter().any(is_long) => {
                    tables.skip(name, ErrorKind::Empty("it is a list".into()).into())
                }
                record => tables.add(name, record, limits)?,
            }
        }
        if let Some(stations) = stations {
            binaries.records.iter_mut().for_each(|part| stations.calibrate(&mut part.1));
        }
        let mut record = match () {
            () if texts.has_records() => texts.join(),
            () if binaries.has_records() && !has_even_table => return binaries.join(),
            () if tables.has_records() => tables.join(),
            () => {
                return [texts, binaries]
                    .into_iter()
                    .find(Parts::has_skipped)
                    .unwrap_or(tables)
                    .join();
            }
        }?;
        if binaries.has_records() {
            let message = "the binary records were left out in favour of those in text; unpack them to use them";
            record.notices.push(Notice::new("part-skipped", message.into()));
        }
        Ok(record)
    }
}
