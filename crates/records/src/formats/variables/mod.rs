//! Named arrays, as MAT, HDF5, NumPy and TDMS files hold them. The readers of those formats gather
//! them here, so that one set of rules makes channels of them.

mod channels;

use std::collections::BTreeMap;

use crate::binary::{Input, Number, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::within;
use crate::number::excerpt;
use crate::{Limits, Start, table};

/// Structs, cells and groups within one another. Links in an HDF5 file may form a ring.
const DEEPEST: u64 = 32;
const LONGEST_NAME: u64 = 4096;
/// Longer text is no unit.
pub(crate) const LONGEST_UNIT: usize = 64;
/// How many of the variables that were left out are named.
const NAMED: usize = 5;

/// Where a variable stands: `acc` in `run.data.`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Place {
    /// The structs or groups around it, each with its separator.
    scope: String,
    name: String,
    depth: u64,
}

impl Place {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub(crate) fn path(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// A field of this struct, or a member of this group.
    pub(crate) fn member(&self, separator: char, name: &str) -> Result<Self> {
        let path = self.path();
        self.within(
            if path.is_empty() { path } else { format!("{path}{separator}") },
            name.to_owned(),
        )
    }

    /// An element of this array of structs or cells, such as `(2)`.
    pub(crate) fn element(&self, index: &str) -> Result<Self> {
        self.within(self.scope.clone(), format!("{}{index}", self.name))
    }

    /// What the file says of this variable alone, or of all in this group.
    pub(crate) fn attribute(&self, name: &str) -> Result<Self> {
        self.member('/', name)
    }

    /// The scope of this variable's attributes.
    fn own_scope(&self) -> String {
        format!("{}/", self.path())
    }

    fn within(&self, scope: String, name: String) -> Result<Self> {
        within(self.depth + 1, DEEPEST, "structs or groups within one another")?;
        within((scope.len() + name.len()) as u64, LONGEST_NAME, "bytes in a variable's name")?;
        Ok(Self { scope, name, depth: self.depth + 1 })
    }

    /// Names this variable in an error that names none yet.
    pub(crate) fn blame(&self, mut error: Error) -> Error {
        error.part = error.part.or(Some(self.path()).filter(|path| !path.is_empty()));
        error
    }
}

/// A vector, or a matrix as its series along the longer axis.
#[derive(Debug)]
pub(crate) struct Array {
    pub(crate) place: Place,
    pub(crate) series: Vec<Vec<f64>>,
    /// The step and the start, where the format itself defines them.
    pub(crate) sampling: Option<(f64, Start)>,
    /// Whether the format itself says that these are times.
    pub(crate) is_time: bool,
}

impl Array {
    pub(crate) fn new(place: Place, series: Vec<Vec<f64>>) -> Self {
        Self { place, series, sampling: None, is_time: false }
    }
}

/// What the numbers and texts in one scope say of the arrays there.
#[derive(Debug, Default)]
struct Facts {
    /// Time steps, each with the name that gives it.
    steps: Vec<(f64, String)>,
    unit: Option<String>,
}

pub(crate) struct Variables<'a> {
    pub(crate) limits: &'a Limits,
    arrays: Vec<Array>,
    facts: BTreeMap<String, Facts>,
    /// The channels and the samples so far.
    counts: [usize; 2],
    /// How many variables were left out, and the first few with the reason.
    skipped: (usize, Vec<String>),
}

impl<'a> Variables<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            arrays: Vec::new(),
            facts: BTreeMap::new(),
            counts: [0; 2],
            skipped: (0, Vec::new()),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.arrays.is_empty() && self.facts.is_empty() && self.skipped.0 == 0
    }

    /// Leaves out a variable that `is` no time history.
    pub(crate) fn skip(&mut self, place: &Place, is: &str) {
        self.skipped.0 += 1;
        if self.skipped.1.len() < NAMED {
            self.skipped.1.push(match place.path() {
                path if path.is_empty() => format!("the array is {is}"),
                path => format!("`{}` is {is}", excerpt(path)),
            });
        }
    }

    fn facts(&mut self, place: &Place) -> Result<&mut Facts> {
        within(
            self.facts.len() as u64,
            self.limits.channels.saturating_mul(4),
            "steps and units in a file",
        )?;
        Ok(self.facts.entry(place.scope.clone()).or_default())
    }

    /// Takes a single number, which counts if it is named as a step or a rate.
    pub(crate) fn number(&mut self, place: &Place, value: f64) -> Result<()> {
        if let Some(step) = table::step_named(&place.name, self.own_unit(place), value) {
            let steps = &mut self.facts(place)?.steps;
            // A step is often the rate's reciprocal to a few digits.
            if steps.len() < 2 && steps.iter().all(|other| (other.0 / step - 1.0).abs() > 1e-3) {
                steps.push((step, place.path()));
            }
        }
        Ok(())
    }

    /// Takes a text, which counts if it is named as a unit.
    pub(crate) fn text(&mut self, place: &Place, text: &str) -> Result<()> {
        if table::names_unit(&place.name) && text.len() <= LONGEST_UNIT {
            self.facts(place)?.unit = Some(text.trim_matches([' ', '\0']).to_owned());
        }
        Ok(())
    }

    /// Makes sure that so many more series of this length are within the limits.
    pub(crate) fn admit(&mut self, series: usize, length: u64) -> Result<()> {
        let [channels, samples] = &mut self.counts;
        *channels = channels.saturating_add(series);
        *samples = samples.saturating_add(series.saturating_mul(length as usize));
        self.limits.check_channels(*channels)?;
        self.limits.check_samples(*samples)
    }

    /// Takes an array whose samples have been [admitted](Self::admit).
    pub(crate) fn add(&mut self, array: Array) -> Result<()> {
        match &array.series[..] {
            [series] if series.len() == 1 => self.number(&array.place, series[0])?,
            [first, ..] if first.len() > 1 => self.arrays.push(array),
            _ => {}
        }
        Ok(())
    }

    /// Reads an array of this `shape`, whose last axis varies fastest, unless the shape is not one
    /// of time histories. Returns its series, if it has any.
    pub(crate) fn read(
        &mut self,
        place: &Place,
        shape: &[u64],
        number: Number,
        input: &mut Input,
    ) -> Result<&mut [Vec<f64>]> {
        const WHAT: &str = "the samples that its header promises";
        let axes: Vec<u64> = shape.iter().copied().filter(|&length| length != 1).collect();
        let [slow, fast] = match axes[..] {
            _ if axes.contains(&0) => return Ok(&mut []),
            [] => {
                return self
                    .number(place, input.numbers(number, 1, WHAT)?[0])
                    .map(|()| Default::default());
            }
            [length] => [1, length],
            [rows, columns] if rows != columns => [rows, columns],
            _ => {
                let is = if axes.len() == 2 {
                    "a square matrix"
                } else {
                    "an array of more than two dimensions"
                };
                self.skip(place, is);
                return Ok(&mut []);
            }
        };
        let count = slow.min(fast) as usize;
        self.admit(count, slow.max(fast))?;
        let mut series = vec![Vec::new(); count];
        if slow > fast {
            input.rows(&Rows::of(number, 0..count), slow, &mut series, WHAT)?;
        } else {
            (0..count).try_for_each(|one| {
                input.rows(&Rows::of(number, one..one + 1), fast, &mut series, WHAT)
            })?;
        }
        Ok(&mut self.arrays.push_mut(Array::new(place.clone(), series)).series)
    }

    /// Reads `count` records, each of whose fields with these `names` makes a vector.
    pub(crate) fn read_records(
        &mut self,
        place: &Place,
        names: &[String],
        rows: &Rows,
        count: u64,
        input: &mut Input,
    ) -> Result<()> {
        self.admit(names.len(), count)?;
        let mut series = vec![Vec::new(); names.len()];
        if !names.is_empty() {
            input.rows(rows, count, &mut series, "the records that its header promises")?;
        }
        names
            .iter()
            .zip(series)
            .try_for_each(|(name, one)| self.add(Array::new(place.member('/', name)?, vec![one])))
    }

    /// The refusal of a file whose variables give no channel.
    fn nothing(&self) -> Error {
        let reasons = self.skipped.1.join(", ");
        let cause = if reasons.is_empty() {
            "it has no vector or matrix of measured numbers".into()
        } else {
            reasons
        };
        ErrorKind::Empty(cause).into()
    }
}
