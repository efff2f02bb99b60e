//! HDF5, and MAT 7.3, which is HDF5 behind a header of MATLAB's.

use std::collections::HashMap;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use hdf5_pure::{
    AttrValue, Dataset, Datatype, DatatypeByteOrder, File, Group, Layout, Object, ReadSeekSource,
};

use super::variables::{LONGEST_UNIT, Place, Variables};
use crate::binary::{Column, Input, Number, Order, Rows, Seekable};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Budget, within};
use crate::{Format, Limits, Record};

/// About how many bytes of a dataset are unpacked at a time.
const WINDOW: u64 = 4 << 20;
/// Deflate makes nothing smaller than this many times.
const MOST_COMPRESSION: u64 = 1032;
/// A file may hold so many objects for each channel that it may hold.
const OBJECTS: u64 = 16;

type Attributes = HashMap<String, AttrValue>;

/// The signature stands at the start, or behind a user's block of 512 bytes or a double of that.
pub(crate) fn starts(head: &[u8]) -> bool {
    let mut places = std::iter::once(0).chain((9..20).map(|power| 1 << power));
    head.starts_with(b"MATLAB 7.3 MAT")
        || places.any(|at| head.get(at..at + 8) == Some(b"\x89HDF\r\n\x1A\n"))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    ErrorKind::Malformed(format!(
        "the HDF5 file is damaged, or uses a feature that is not read ({cause}); \
         if it is sound, write it again with the default layout, gzip and no soft links"
    ))
    .into()
}

pub(crate) fn read(
    mut file: Box<dyn Seekable>,
    limits: &Limits,
    budget: &mut Budget,
) -> Result<Record> {
    let mut start = [0; 6];
    file.read_exact(&mut start)?;
    let is_mat = &start == b"MATLAB";
    let size = file.seek(io::SeekFrom::End(0))?;
    let mut walk = Walk { variables: Variables::new(limits), budget, is_mat, size, objects: 0 };
    let all = || {
        let file =
            File::from_source(ReadSeekSource::new(file).map_err(damaged)?).map_err(damaged)?;
        if file.superblock().eof_address > size {
            let cause = format!(
                "its HDF5 header promises {} bytes, and there are {size}",
                file.superblock().eof_address
            );
            return Err(ErrorKind::Truncated(cause).into());
        }
        walk.group(&file.root(), &Place::default())
    };
    // The library indexes by numbers that it takes from the file.
    catch_unwind(AssertUnwindSafe(all))
        .unwrap_or_else(|_| Err(damaged("its structure makes no sense")))?;
    walk.variables.into_record(if is_mat { Format::Mat } else { Format::Hdf5 })
}

struct Walk<'a> {
    variables: Variables<'a>,
    budget: &'a mut Budget,
    is_mat: bool,
    /// The bytes in the file.
    size: u64,
    objects: u64,
}

fn number_in(value: &AttrValue) -> Option<f64> {
    value.as_f64().or(value.as_i64().map(|whole| whole as f64))
}

fn class(attributes: &Attributes) -> Option<&str> {
    attributes.get("MATLAB_class")?.as_str()
}

/// How a type stores its numbers, if they fill their bytes.
fn number(datatype: &Datatype) -> Option<Number> {
    let order = |order: &DatatypeByteOrder| match order {
        DatatypeByteOrder::LittleEndian => Some(Order::Little),
        DatatypeByteOrder::BigEndian => Some(Order::Big),
        _ => None,
    };
    match datatype {
        Datatype::FixedPoint { size, byte_order, layout }
            if u32::from(layout.bit_precision) / 8 == *size =>
        {
            Number::integer(layout.signed, *size as usize, order(byte_order)?)
        }
        Datatype::FloatingPoint { size, byte_order, layout }
            if matches!((size, layout.mantissa_size), (2, 10) | (4, 23) | (8, 52)) =>
        {
            Number::float(*size as usize, order(byte_order)?)
        }
        _ => None,
    }
}

impl Walk<'_> {
    /// Counts an object, and takes what its attributes say.
    fn visit(&mut self, attributes: &Attributes, place: &Place) -> Result<()> {
        self.objects += 1;
        within(
            self.objects,
            self.variables.limits.channels.saturating_mul(OBJECTS),
            "objects in an HDF5 file",
        )?;
        let mut attributes: Vec<_> = attributes.iter().collect();
        attributes.sort_by_key(|attribute| attribute.0);
        for (name, value) in attributes {
            match (value.as_str(), number_in(value)) {
                (Some(text), _) => self.variables.text(&place.attribute(name)?, text)?,
                (_, Some(number)) => self.variables.number(&place.attribute(name)?, number)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn group(&mut self, group: &Group, place: &Place) -> Result<()> {
        let attributes = group.attrs().map_err(damaged)?;
        self.visit(&attributes, place)?;
        if class(&attributes).is_some_and(|class| class != "struct") {
            self.variables.skip(place, "sparse, or an object");
            return Ok(());
        }
        let datasets = group
            .iter_datasets()
            .map_err(damaged)?
            .map(|(name, one)| (name, Object::Dataset(Box::new(one))));
        let groups =
            group.iter_groups().map_err(damaged)?.map(|(name, one)| (name, Object::Group(one)));
        let mut members: Vec<_> = datasets.chain(groups).collect();
        // MATLAB keeps the contents of cells and objects in `#refs#` and `#subsystem#`.
        members.retain(|member| !(self.is_mat && member.0.starts_with('#')));
        // `ch2` comes before `ch10`.
        members.sort_by_cached_key(|(name, _)| {
            (
                name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(),
                name.len(),
                name.clone(),
            )
        });
        for (name, member) in members {
            match &member {
                // Each field of an array of structs is an array of references with no class.
                Object::Dataset(field)
                    if self.is_mat && class(&field.attrs().map_err(damaged)?).is_none() =>
                {
                    self.references(field, |index| {
                        place.element(&format!("({index})"))?.member('.', &name)
                    })?;
                }
                _ => self
                    .object(&member, &place.member(if self.is_mat { '.' } else { '/' }, &name)?)?,
            }
        }
        Ok(())
    }

    fn object(&mut self, object: &Object, place: &Place) -> Result<()> {
        let read = match object {
            Object::Group(group) => self.group(group, place),
            Object::Dataset(dataset) => self.dataset(dataset, place),
            _ => Ok(()),
        };
        read.map_err(|error| place.blame(error))
    }

    fn references(
        &mut self,
        dataset: &Dataset,
        place: impl Fn(usize) -> Result<Place>,
    ) -> Result<()> {
        if matches!(dataset.datatype().map_err(damaged)?, Datatype::Reference { .. })
            && self.stored(dataset)?.is_some()
        {
            let count: u64 = dataset.shape().map_err(damaged)?.iter().product();
            within(
                count,
                self.variables.limits.channels.saturating_mul(OBJECTS),
                "objects in an HDF5 file",
            )?;
            let objects = dataset.dereference().map_err(damaged)?;
            (1..)
                .zip(&objects)
                .try_for_each(|(index, object)| self.object(object, &place(index)?))?;
        }
        Ok(())
    }

    /// The dataset's bytes, if the file holds them all. HDF5 would fill in those that were never
    /// written, so a small file could claim any size.
    fn stored<'d>(&mut self, dataset: &'d Dataset) -> Result<Option<Windows<'d>>> {
        let (shape, size) =
            (dataset.shape().map_err(damaged)?, dataset.element_size().map_err(damaged)?);
        let product = |lengths: &mut dyn Iterator<Item = u64>| lengths.fold(1, u64::saturating_mul);
        let (bytes, rows) = (
            product(&mut shape.iter().copied()).saturating_mul(size),
            shape.first().copied().unwrap_or(1),
        );
        let together = match dataset.layout().map_err(damaged)? {
            _ if bytes == 0 => return Ok(None),
            Layout::Compact { .. } | Layout::Contiguous { address: Some(_), .. }
                if bytes <= self.size =>
            {
                1
            }
            Layout::Chunked { chunk_shape, .. }
                if chunk_shape.len() == shape.len()
                    && !shape.is_empty()
                    && !chunk_shape.contains(&0) =>
            {
                let chunks = product(
                    &mut shape.iter().zip(&chunk_shape).map(|(all, one)| all.div_ceil(*one)),
                );
                let unpacked = product(&mut chunk_shape.iter().copied().chain([chunks, size]));
                let is_packed = !dataset.filters().is_empty();
                let listed = dataset.chunks().map_err(damaged)?;
                // The library allocates the size that a chunk states.
                if listed
                    .iter()
                    .any(|chunk| chunk.address.saturating_add(chunk.storage_size) > self.size)
                {
                    return Err(damaged("a chunk reaches past the end of the file"));
                } else if (listed.len() as u64) < chunks
                    || unpacked / if is_packed { MOST_COMPRESSION } else { 1 } > self.size
                {
                    return Ok(None);
                } else if is_packed {
                    self.budget.spend(unpacked, self.variables.limits)?;
                }
                chunk_shape[0]
            }
            _ => return Ok(None),
        };
        let step = (WINDOW / (bytes / rows)).max(1).next_multiple_of(together);
        Ok(Some(Windows { dataset, next: 0, step, rows, reversed: Vec::new() }))
    }

    fn dataset(&mut self, dataset: &Dataset, place: &Place) -> Result<()> {
        let attributes = dataset.attrs().map_err(damaged)?;
        self.visit(&attributes, place)?;
        let (shape, datatype) =
            (dataset.shape().map_err(damaged)?, dataset.datatype().map_err(damaged)?);
        let count = shape.iter().copied().fold(1, u64::saturating_mul);
        let is_other = match class(&attributes) {
            _ if count == 0 || attributes.contains_key("MATLAB_empty") => return Ok(()),
            Some("cell") => {
                return self.references(dataset, |index| place.element(&format!("{{{index}}}")));
            }
            Some("logical") => Some("logical"),
            _ => attributes.contains_key("MATLAB_object_decode").then_some(super::MATLAB_OBJECT),
        };
        let Some(mut windows) = self.stored(dataset)?.filter(|_| is_other.is_none()) else {
            self.variables.skip(place, is_other.unwrap_or("not stored whole in this file"));
            return Ok(());
        };
        let mut input = Input::new(&mut windows, u64::MAX, "");
        let read = match (number(&datatype), &datatype) {
            (Some(number), _) if class(&attributes) == Some("char") => {
                let letters =
                    input.numbers(number, count.min(LONGEST_UNIT as u64 + 1), "a text")?;
                self.variables.text(
                    place,
                    &String::from_iter(
                        letters.iter().filter_map(|&code| char::from_u32(code as u32)),
                    ),
                )
            }
            (Some(number), _) => self
                .variables
                .read(place, &shape, number, &mut input)
                .map(|series| unpack(series, &attributes)),
            (_, Datatype::String { .. } | Datatype::VariableLength { is_string: true, .. }) => {
                match count {
                    1 => self
                        .variables
                        .text(place, &dataset.read_string().map_err(damaged)?.concat()),
                    _ => Ok(()),
                }
            }
            (_, Datatype::Compound { size, members })
                if shape.len() == 1 && !is_complex(&datatype) =>
            {
                let (mut names, mut rows) =
                    (Vec::new(), Rows { width: *size as usize, columns: Vec::new() });
                for member in members {
                    let offset = member.byte_offset as usize;
                    if let Some(number) = number(&member.datatype)
                        .filter(|number| offset.saturating_add(number.size()) <= rows.width)
                    {
                        rows.columns.push(Column { series: names.len(), offset, number });
                        names.push(member.name.clone());
                    }
                }
                self.variables.read_records(place, &names, &rows, count, &mut input)
            }
            _ => {
                self.variables.skip(
                    place,
                    if is_complex(&datatype) { "complex" } else { "not of real numbers" },
                );
                Ok(())
            }
        };
        read.map_err(
            |error| if let ErrorKind::Io(cause) = &error.kind { damaged(cause) } else { error },
        )
    }
}

fn is_complex(datatype: &Datatype) -> bool {
    let Datatype::Compound { members, .. } = datatype else { return false };
    matches!(&members[..], [real, imaginary] if matches!((&*real.name, &*imaginary.name), ("r", "i") | ("real", "imag")))
}

/// Undoes netCDF's packing, and its mark for a missing sample.
fn unpack(series: &mut [Vec<f64>], attributes: &Attributes) {
    let given = ["_FillValue", "scale_factor", "add_offset"]
        .map(|name| attributes.get(name).and_then(number_in));
    if let [fill, scale, offset] = given
        && given != [None; 3]
    {
        for sample in series.iter_mut().flatten() {
            let value = *sample * scale.unwrap_or(1.0) + offset.unwrap_or(0.0);
            *sample = if Some(*sample) == fill || !value.is_finite() { f64::NAN } else { value };
        }
    }
}

/// A dataset's bytes as a stream, unpacked `step` rows at a time.
struct Windows<'a> {
    dataset: &'a Dataset,
    next: u64,
    step: u64,
    rows: u64,
    /// What is left of the current rows, last byte first. They may be the whole dataset, and so
    /// their memory can be given back as the samples take their place.
    reversed: Vec<u8>,
}

impl Read for Windows<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.reversed.is_empty() && self.next < self.rows {
            self.reversed = Vec::new();
            let rows = self.dataset.read_raw_rows(self.next, self.step);
            self.reversed = rows.map_err(|error| io::Error::other(error.to_string()))?;
            self.reversed.reverse();
            self.next = self.next.saturating_add(self.step);
        }
        let count = buffer.len().min(self.reversed.len());
        let left = self.reversed.len() - count;
        buffer[..count].copy_from_slice(&self.reversed[left..]);
        buffer[..count].reverse();
        self.reversed.truncate(left);
        if (self.reversed.capacity() - left) as u64 > 2 * WINDOW {
            self.reversed.shrink_to_fit();
        }
        Ok(count)
    }
}
