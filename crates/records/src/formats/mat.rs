//! MAT files of level 5, which MATLAB writes as versions 5 to 7: tagged elements, each variable
//! perhaps compressed. Version 7.3 is HDF5.

use std::io::{BufReader, Read};

use flate2::read::ZlibDecoder;

use super::variables::{LONGEST_UNIT, Place, Variables};
use crate::binary::{Input, Number, Order, padded_text};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Budget, UNPACKED, within};
use crate::{Format, Limits, Record};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF_8: u32 = 16;
const CELL: u8 = 1;
const STRUCT: u8 = 2;
const CHAR: u8 = 4;
const SPARSE: u8 = 5;
/// An object of a class, which has no dimensions before its name.
const OPAQUE: u8 = 17;
const COMPLEX: u64 = 0x800;
const LOGICAL: u64 = 0x200;
/// The most bytes in an array's dimensions, its name, or the names of its fields.
const LONGEST_PART: u64 = 1 << 20;
const VARIABLE: &str = "a MAT variable";

/// The header ends in a version, and in two letters that show the byte order.
pub(super) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"MATLAB 5.0 MAT")
        || matches!(head.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
}

fn damaged(cause: &str) -> Error {
    ErrorKind::Malformed(format!("the MAT file is damaged: {cause}")).into()
}

pub(super) fn read(input: &mut Input, limits: &Limits, budget: &mut Budget) -> Result<Record> {
    let order = match &input.bytes(128, "its MAT header")?[126..] {
        b"IM" => Order::Little,
        b"MI" => Order::Big,
        _ => return Err(damaged("its header shows no byte order")),
    };
    let mut variables = Variables::new(limits);
    loop {
        let (kind, size) = match input.up_to(8)? {
            [] => return variables.into_record(Format::Mat),
            tag if tag.len() == 8 => (order.bits(&tag[..4]) as u32, order.bits(&tag[4..])),
            _ => return Err(input.cut(VARIABLE).into()),
        };
        let end = input.offset + size;
        match kind {
            MATRIX => Parser { input, order, variables: &mut variables }.array(size, None)?,
            COMPRESSED => {
                let mut stream = BufReader::new(ZlibDecoder::new(input.by_ref().take(size)));
                let mut inner = Input::new(
                    &mut stream,
                    limits.unpacked_bytes.saturating_sub(budget.unpacked),
                    UNPACKED,
                );
                let read =
                    Parser { input: &mut inner, order, variables: &mut variables }.element(None);
                // The checksum stands at the end of the stream.
                let read = read.and_then(|()| inner.finish());
                budget.spend(inner.offset, limits)?;
                input.skip(end - input.offset, VARIABLE)?;
                read.map_err(|error| match &error.kind {
                    ErrorKind::Io(cause) => Error {
                        part: error.part.clone(),
                        ..damaged(&format!("a variable cannot be unpacked ({cause})"))
                    },
                    _ => error,
                })?;
            }
            0 if size == 0 => {}
            _ => {
                return Err(damaged(&format!("there is no variable at byte {}", input.offset - 8)));
            }
        }
    }
}

struct Parser<'a, 'b, 'c> {
    input: &'a mut Input<'b>,
    order: Order,
    variables: &'a mut Variables<'c>,
}

impl Parser<'_, '_, '_> {
    /// An element's type and size, and where the next begins. A short one shares its tag's eight bytes.
    fn tag(&mut self) -> Result<(u32, u64, u64)> {
        let first = self.order.bits(self.input.bytes(4, VARIABLE)?) as u32;
        match u64::from(first >> 16) {
            0 => {
                let size = self.order.bits(self.input.bytes(4, VARIABLE)?);
                Ok((first, size, self.input.offset + size.next_multiple_of(8)))
            }
            size @ 1..=4 => Ok((first & 0xFFFF, size, self.input.offset + 4)),
            _ => Err(damaged("an element has no valid tag")),
        }
    }

    fn skip_to(&mut self, end: u64) -> Result<()> {
        let left = end
            .checked_sub(self.input.offset)
            .ok_or_else(|| damaged("an element is longer than it says"))?;
        self.input.skip(left, VARIABLE)
    }

    /// The type and the bytes of a short element.
    fn part(&mut self) -> Result<(u32, Vec<u8>)> {
        let (kind, size, end) = self.tag()?;
        within(size, LONGEST_PART, "bytes in a MAT variable's header")?;
        let bytes = self.input.bytes(size as usize, VARIABLE)?.to_vec();
        self.skip_to(end).map(|()| (kind, bytes))
    }

    fn words(&mut self) -> Result<Vec<u64>> {
        Ok(self.part()?.1.chunks_exact(4).map(|word| self.order.bits(word)).collect())
    }

    /// An array with its tag. One within another has no name of its own, so it is given its `place`.
    fn element(&mut self, place: Option<Place>) -> Result<()> {
        match self.tag()? {
            (MATRIX, size, _) => self.array(size, place),
            _ => Err(damaged("an array is missing")),
        }
    }

    fn array(&mut self, size: u64, place: Option<Place>) -> Result<()> {
        let end = self.input.offset + size;
        if size == 0 {
            return Ok(());
        }
        let flags =
            self.words()?.first().copied().ok_or_else(|| damaged("an array has no class"))?;
        let mut shape = if flags as u8 == OPAQUE { Vec::new() } else { self.words()? };
        // MATLAB's first axis varies fastest.
        shape.reverse();
        let name = padded_text(&self.part()?.1);
        // The variable with no name holds the insides of the file's objects.
        if let Some(place) = place.or((!name.is_empty()).then(|| Place::named(&name))) {
            self.contents(&place, flags, &shape).map_err(|error| place.blame(error))?;
        }
        self.skip_to(end)
    }

    fn contents(&mut self, place: &Place, flags: u64, shape: &[u64]) -> Result<()> {
        let count = shape.iter().fold(1_u64, |count, &length| count.saturating_mul(length));
        match flags as u8 {
            _ if count == 0 => {}
            CELL => (1..=count).try_for_each(|index| {
                self.element(Some(place.element(&format!("{{{index}}}"))?))
            })?,
            STRUCT => self.structs(place, count)?,
            CHAR if count <= LONGEST_UNIT as u64 => {
                let text = match self.part()? {
                    (UTF_8 | 1 | 2, bytes) => padded_text(&bytes),
                    (_, bytes) => bytes
                        .chunks_exact(2)
                        .filter_map(|unit| char::from_u32(self.order.bits(unit) as u32))
                        .collect(),
                };
                self.variables.text(place, &text)?;
            }
            CHAR => {}
            SPARSE => self.variables.skip(place, "sparse"),
            6..=15 if flags & COMPLEX != 0 => self.variables.skip(place, "complex"),
            6..=15 if flags & LOGICAL != 0 => self.variables.skip(place, "logical"),
            6..=15 => {
                // Whatever the class, the numbers are stored in the smallest type that holds them.
                let (kind, size, _) = self.tag()?;
                let number = match kind {
                    1..=6 => Number::integer(kind % 2 == 1, 1 << ((kind - 1) / 2), self.order),
                    7 => Number::float(4, self.order),
                    9 => Number::float(8, self.order),
                    12 | 13 => Number::integer(kind == 12, 8, self.order),
                    _ => None,
                };
                let number =
                    number.filter(|number| count.checked_mul(number.size() as u64) == Some(size));
                let number =
                    number.ok_or_else(|| damaged("the numbers do not fit the array's size"))?;
                self.variables.read(place, shape, number, self.input)?;
            }
            _ => self.variables.skip(place, super::MATLAB_OBJECT),
        }
        Ok(())
    }

    fn structs(&mut self, place: &Place, count: u64) -> Result<()> {
        let width = self.words()?.first().map_or(1, |&width| (width as usize).max(1));
        let fields: Vec<String> = self.part()?.1.chunks_exact(width).map(padded_text).collect();
        for index in (1..=count).take_while(|_| !fields.is_empty()) {
            let one =
                if count == 1 { place.clone() } else { place.element(&format!("({index})"))? };
            fields.iter().try_for_each(|field| self.element(Some(one.member('.', field)?)))?;
        }
        Ok(())
    }
}
