//! The objects of a TDMS file: its root, groups and channels, and how their samples are laid out.

use std::collections::{BTreeMap, HashMap};

use super::damaged;
use crate::binary::{Column, Fields, Number, Order, Rows};
use crate::error::{ErrorKind, Result};
use crate::limits::within;
use crate::number::excerpt;
use crate::{Limits, decode_text};

const STRING: u32 = 0x20;
const TIMESTAMP: u32 = 0x44;
/// What stands in the place of the length of an object's index.
const NO_SAMPLES: u32 = u32::MAX;
const AS_BEFORE: u32 = 0;
const DAQMX_ANALOGUE: u32 = 0x1269;
const DAQMX_DIGITAL: [u32; 2] = [0x126A, 0x1369];
/// The TDMS types of DAQmx's types 0 to 9.
const DAQMX_TYPES: [u32; 10] = [5, 1, 6, 2, 7, 3, 8, 4, 9, 10];

/// How a TDMS type stores a number, if it is a real number or a time.
fn number(kind: u32, order: Order) -> Option<Number> {
    match kind {
        1..=8 => Number::integer(kind <= 4, 1 << ((kind - 1) % 4), order),
        9 | 0x19 => Number::float(4, order),
        10 | 0x1A => Number::float(8, order),
        TIMESTAMP => Some(Number::labview_time(order)),
        _ => None,
    }
}

/// The bytes in a value of any type but a string.
fn size(kind: u32) -> Option<usize> {
    match kind {
        0x21 => Some(1),
        0x08_000C => Some(8),
        11 | 0x1B | 0x10_000D => Some(16),
        _ => number(kind, Order::Little).map(Number::size),
    }
}

#[derive(Debug, PartialEq)]
enum Value {
    Number(f64),
    Text(String),
    Other,
}

/// How an object's samples lie in each chunk.
#[derive(Debug, Clone)]
struct Index {
    kind: u32,
    /// How many values of `size` bytes there are. Strings count as their bytes.
    count: u64,
    size: usize,
    /// Where DAQmx has written the device's own buffers.
    buffers: Option<Buffers>,
}

#[derive(Debug, Clone)]
struct Buffers {
    widths: Vec<usize>,
    /// The channel's buffer, and its offset in each row of that.
    own: (usize, usize),
}

#[derive(Debug, Default)]
pub(super) struct Object {
    path: String,
    properties: BTreeMap<String, Value>,
    index: Option<Index>,
    has_samples: bool,
    is_listed: bool,
}

impl Object {
    /// The group's and the channel's, from a path such as `/'Dr. T''s runs'/'roof'`.
    pub(super) fn names(&self) -> Vec<String> {
        let inside = self.path.strip_prefix("/'").and_then(|path| path.strip_suffix('\''));
        inside.map_or(Vec::new(), |inside| {
            inside.splitn(2, "'/'").map(|name| name.replace("''", "'")).collect()
        })
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        if let Value::Number(value) = self.properties.get(name)? { Some(*value) } else { None }
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = (&str, f64)> {
        self.properties.keys().filter_map(|name| Some((name.as_str(), self.number(name)?)))
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        if let Value::Text(text) = self.properties.get(name)? { Some(text) } else { None }
    }

    pub(super) fn is_time(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.kind == TIMESTAMP)
    }

    /// Whether its samples are a device's own, which mean nothing until they are scaled.
    pub(super) fn is_daqmx(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.buffers.is_some())
    }

    pub(super) fn has_scales(&self) -> bool {
        self.properties.keys().any(|name| name.starts_with("NI_Scale["))
    }

    fn set(&mut self, name: String, value: Value, has_begun: bool) -> Result<()> {
        let old = self.properties.get(&name).filter(|old| has_begun && **old != value);
        let holds_throughout =
            ["wf_increment", "unit_string", "NI_Scale["].iter().any(|key| name.starts_with(key));
        match old {
            Some(_) if holds_throughout => {
                let cause = format!(
                    "`{}` of {} changes within the record; save each part in a file of its own",
                    excerpt(name),
                    excerpt(&self.path)
                );
                return Err(ErrorKind::Ambiguous(cause).into());
            }
            // A later start is that of a later segment.
            Some(_) if name.starts_with("wf_start") => {}
            _ => drop(self.properties.insert(name, value)),
        }
        Ok(())
    }
}

fn string(fields: &mut Fields) -> Option<String> {
    let length = fields.u32()?;
    Some(decode_text(fields.bytes(length as usize)?).into_owned())
}

fn property(fields: &mut Fields) -> Option<(String, Value)> {
    let (name, kind) = (string(fields)?, fields.u32()?);
    let value = match number(kind, fields.order) {
        Some(number) => Some(fields.number(number)?)
            .filter(|value| !value.is_nan())
            .map_or(Value::Other, Value::Number),
        None if kind == STRING => Value::Text(string(fields)?),
        None => fields.bytes(size(kind)?).map(|_| Value::Other)?,
    };
    Some((name, value))
}

impl Index {
    fn parse(fields: &mut Fields, header: u32) -> Option<Self> {
        let (mut kind, _, count) = (fields.u32()?, fields.u32()?, fields.u64()?);
        let is_digital = DAQMX_DIGITAL.contains(&header);
        if header != DAQMX_ANALOGUE && !is_digital {
            let (count, size) =
                if kind == STRING { (fields.u64()?, 1) } else { (count, size(kind)?) };
            return Some(Self { kind, count, size, buffers: None });
        }
        let (scalers, mut own) = (fields.u32()?, (0, 0));
        kind = 0;
        for _ in 0..scalers {
            let (stored, buffer, offset) = (fields.u32()?, fields.u32()?, fields.u32()?);
            fields.bytes(if is_digital { 5 } else { 8 })?;
            own = (buffer as usize, offset as usize);
            // Digital lines, and channels made of several raw values, are passed over.
            kind = DAQMX_TYPES
                .get(stored as usize)
                .copied()
                .filter(|_| scalers == 1 && !is_digital)
                .unwrap_or(0);
        }
        let widths =
            (0..fields.u32()?).map(|_| Some(fields.u32()? as usize)).collect::<Option<Vec<_>>>()?;
        let size = size(kind).unwrap_or(0);
        (is_digital || own.1 + size <= *widths.get(own.0)?).then_some(Self {
            kind,
            count,
            size,
            buffers: Some(Buffers { widths, own }),
        })
    }
}

#[derive(Default)]
pub(super) struct Objects {
    pub(super) all: Vec<Object>,
    by_path: HashMap<String, usize>,
    /// Those of the current segment, in the order of their samples.
    listed: Vec<usize>,
}

impl Objects {
    /// Takes a segment's metadata. `series` are the objects' samples so far.
    pub(super) fn update(
        &mut self,
        mut fields: Fields,
        is_new_list: bool,
        series: &[Vec<f64>],
        limits: &Limits,
    ) -> Result<()> {
        let unreadable = || damaged("has metadata that cannot be read");
        if is_new_list {
            self.listed.drain(..).for_each(|place| self.all[place].is_listed = false);
        }
        for _ in 0..fields.u32().ok_or_else(unreadable)? {
            let (path, header) = string(&mut fields).zip(fields.u32()).ok_or_else(unreadable)?;
            let place = *self.by_path.entry(path.clone()).or_insert(self.all.len());
            if place == self.all.len() {
                within(
                    place as u64,
                    limits.channels.saturating_mul(4),
                    "groups and channels in a file",
                )?;
                self.all.push(Object { path, ..Object::default() });
            }
            let object = &mut self.all[place];
            if !std::mem::replace(&mut object.is_listed, true) {
                self.listed.push(place);
            }
            if header != NO_SAMPLES && header != AS_BEFORE {
                object.index = Some(Index::parse(&mut fields, header).ok_or_else(unreadable)?);
            }
            object.has_samples = header != NO_SAMPLES;
            for _ in 0..fields.u32().ok_or_else(unreadable)? {
                let (name, value) = property(&mut fields).ok_or_else(unreadable)?;
                object.set(
                    name,
                    value,
                    series.get(place).is_some_and(|samples| !samples.is_empty()),
                )?;
            }
        }
        Ok(())
    }

    /// The blocks of a chunk, each as its rows and their number.
    pub(super) fn chunk(&self, is_interleaved: bool, order: Order) -> Result<Vec<(Rows, u64)>> {
        let mut blocks: Vec<(Rows, u64)> = Vec::new();
        let mut is_daqmx = None;
        for &series in self.listed.iter().filter(|&&place| self.all[place].has_samples) {
            let index = self.all[series]
                .index
                .as_ref()
                .ok_or_else(|| damaged("refers to an index that was never given"))?;
            if index.count == 0 {
                continue;
            }
            let empty = |width| (Rows { width, columns: Vec::new() }, 0);
            let agrees =
                *is_daqmx.get_or_insert(index.buffers.is_some()) == index.buffers.is_some();
            let (block, offset) = match &index.buffers {
                Some(Buffers { widths, own }) => {
                    if blocks.is_empty() {
                        blocks.extend(widths.iter().copied().map(empty));
                    }
                    let is_same = blocks.iter().map(|block| &block.0.width).eq(widths);
                    (blocks.get_mut(own.0).filter(|_| is_same), own.1)
                }
                None => {
                    let block = blocks.pop_if(|_| is_interleaved).unwrap_or(empty(0));
                    let (offset, block) = (block.0.width, blocks.push_mut(block));
                    block.0.width += index.size;
                    (Some(block).filter(|block| block.1 == 0 || block.1 == index.count), offset)
                }
            };
            let (rows, count) = block
                .filter(|_| agrees)
                .ok_or_else(|| damaged("has channels whose layouts do not agree"))?;
            *count = index.count.max(*count);
            rows.columns.extend(number(index.kind, order).map(|number| Column {
                series,
                offset,
                number,
            }));
        }
        blocks.retain(|(rows, count)| rows.width > 0 && *count > 0);
        Ok(blocks)
    }

    /// The object whose scales hold for a channel: the channel, else its group, else the root.
    pub(super) fn scales_of<'a>(&'a self, channel: &'a Object) -> Option<&'a Object> {
        let group =
            channel.path.split_once("'/'").map_or(String::new(), |parts| format!("{}'", parts.0));
        let around =
            [&*group, "/"].into_iter().filter_map(|path| Some(&self.all[*self.by_path.get(path)?]));
        std::iter::once(channel).chain(around).find(|object| object.has_scales())
    }
}
