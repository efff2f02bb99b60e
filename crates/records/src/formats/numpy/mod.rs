//! NumPy's npy: a header that is a Python dictionary, then the array's bytes. An npz is a zip of them.

mod literal;

use super::variables::{LONGEST_UNIT, Place, Variables};
use crate::binary::{Column, Input, Number, Order, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::within;
use crate::number::excerpt;
use literal::Literal;

const LONGEST_HEADER: u64 = 1 << 20;
const PICKLED: &str = "of pickled Python objects, which are never loaded";
const HEADER: &str = "its NumPy header";

pub(crate) fn starts(head: &[u8]) -> bool {
    head.starts_with(b"\x93NUMPY")
}

/// A type such as `<f8`.
struct Type {
    order: Order,
    kind: char,
    /// In bytes.
    size: usize,
    /// The unit of dates or durations.
    unit: Option<String>,
}

impl Type {
    fn parse(text: &str) -> Option<Self> {
        let mut letters = text.trim_start_matches(['<', '>', '|', '=']).chars();
        let kind = letters.next()?;
        let (count, unit) = letters.as_str().split_once('[').unzip();
        let count: u32 =
            if kind == 'O' { 0 } else { count.unwrap_or(letters.as_str()).parse().ok()? };
        let size = count as usize * if kind == 'U' { 4 } else { 1 };
        let unit = unit.map(|unit| unit.trim_end_matches(']').to_owned());
        Some(Self { order: Order::big_if(text.starts_with('>')), kind, size, unit })
    }

    fn number(&self) -> Option<Number> {
        match self.kind {
            'f' => Number::float(self.size, self.order),
            'i' | 'u' => Number::integer(self.kind == 'i', self.size, self.order),
            // Dates count from 1970. Of the longer units, `m` is a minute and `M` a month.
            'M' | 'm' if matches!(self.unit.as_deref(), Some("s" | "ms" | "us" | "ns")) => {
                Number::integer(true, self.size, self.order)
            }
            _ => None,
        }
    }
}

/// Adds the array of an npy file to `variables`, under `name`.
pub(crate) fn read(input: &mut Input, name: &str, variables: &mut Variables) -> Result<()> {
    let version = input.bytes(8, HEADER)?[6];
    let length = Order::Little.bits(input.bytes(if version == 1 { 2 } else { 4 }, HEADER)?);
    within(length, LONGEST_HEADER, "bytes in a NumPy header")?;
    let text = input.bytes(length as usize, HEADER)?;
    let text = if version < 3 {
        encoding_rs::mem::decode_latin1(text)
    } else {
        String::from_utf8_lossy(text)
    }
    .into_owned();
    let damaged = || {
        Error::from(ErrorKind::Malformed(format!(
            "the NumPy header `{}` is damaged",
            excerpt(&text)
        )))
    };
    let header = Literal::parse(&text).ok_or_else(damaged)?;
    let mut shape = header.entry("shape").and_then(Literal::counts).ok_or_else(damaged)?;
    match header.entry("fortran_order") {
        Some(Literal::Word("True")) => shape.reverse(),
        Some(Literal::Word("False")) => {}
        _ => return Err(damaged()),
    }
    let place = Place::named(name);
    match header.entry("descr").ok_or_else(damaged)? {
        Literal::Text(text) => {
            plain(input, &place, &shape, &Type::parse(text).ok_or_else(damaged)?, variables)
        }
        Literal::Items(fields) => records(input, &place, &shape, fields, variables),
        Literal::Word(_) => Err(damaged()),
    }
}

fn plain(
    input: &mut Input,
    place: &Place,
    shape: &[u64],
    kind: &Type,
    variables: &mut Variables,
) -> Result<()> {
    let is_one_word = shape.iter().all(|&length| length == 1) && kind.size <= 4 * LONGEST_UNIT;
    match (kind.number(), kind.kind) {
        (Some(number), _) => {
            if let Some(unit) = &kind.unit {
                variables.text(&place.attribute("unit")?, unit)?;
            }
            variables.read(place, shape, number, input)?;
        }
        (_, 'O') => variables.skip(place, PICKLED),
        (_, 'U' | 'S') if is_one_word => {
            let letters = input.bytes(kind.size, "its text")?.chunks_exact(if kind.kind == 'U' {
                4
            } else {
                1
            });
            let text: String = letters
                .filter_map(|letter| char::from_u32(kind.order.bits(letter) as u32))
                .collect();
            variables.text(place, &text)?;
        }
        (_, 'c') => variables.skip(place, "complex"),
        _ => variables.skip(place, "not of real numbers"),
    }
    Ok(())
}

/// A structured array, each of whose `fields` is a name and a type.
fn records(
    input: &mut Input,
    place: &Place,
    shape: &[u64],
    fields: &[Literal],
    variables: &mut Variables,
) -> Result<()> {
    let (mut names, mut rows) = (Vec::new(), Rows { width: 0, columns: Vec::new() });
    for field in fields {
        let (name, kind) = match field {
            Literal::Items(parts)
                if let [Literal::Text(name), Literal::Text(kind)] = &parts[..] =>
            {
                (*name, Type::parse(kind))
            }
            _ => ("", None),
        };
        let Some(kind) = kind.filter(|_| shape.len() == 1) else {
            variables.skip(place, "a structured array that is no plain table");
            return Ok(());
        };
        match kind.number() {
            Some(number) => {
                if let Some(unit) = &kind.unit {
                    variables.text(&place.member('/', name)?.attribute("unit")?, unit)?;
                }
                rows.columns.push(Column { series: names.len(), offset: rows.width, number });
                names.push(name.to_owned());
            }
            None if kind.kind == 'O' => {
                variables.skip(place, PICKLED);
                return Ok(());
            }
            None => {}
        }
        rows.width += kind.size;
    }
    variables.read_records(place, &names, &rows, shape.first().copied().unwrap_or(0), input)
}
