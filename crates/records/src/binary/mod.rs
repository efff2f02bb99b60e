//! What the readers of binary formats share: a bounded stream, and numbers as bytes.

mod numbers;

use std::io::{self, Read, Seek};

use crate::error::{ErrorKind, Result};
use crate::limits::within;
pub(crate) use numbers::{Fields, Number, Order};

/// Bytes that are decoded at a time, few enough to stay in the processor's cache.
const BLOCK: usize = 128 << 10;

/// A whole file, on disk or in memory, for the formats that cannot be read from start to end.
pub(crate) trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

/// A number at one place in every row, and the series that it goes to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub(crate) series: usize,
    pub(crate) offset: usize,
    pub(crate) number: Number,
}

/// Rows of one width, whose columns all lie within it.
#[derive(Debug, Clone)]
pub(crate) struct Rows {
    pub(crate) width: usize,
    pub(crate) columns: Vec<Column>,
}

impl Rows {
    /// Rows of one `number` for each of these series, side by side.
    pub(crate) fn of(number: Number, series: std::ops::Range<usize>) -> Self {
        let column = |(place, series)| Column { series, offset: place * number.size(), number };
        Self {
            width: series.len() * number.size(),
            columns: series.enumerate().map(column).collect(),
        }
    }

    /// Appends the whole rows in `bytes` to their series.
    pub(crate) fn decode(&self, bytes: &[u8], series: &mut [Vec<f64>]) {
        for Column { series: index, offset, number } in &self.columns {
            number.decode(bytes, self.width, *offset, &mut series[*index]);
        }
    }
}

/// A file read from start to end. Memory grows only as bytes arrive, whatever a header promises.
pub(crate) struct Input<'a> {
    stream: &'a mut dyn Read,
    buffer: Vec<u8>,
    /// How many bytes have been read.
    pub(crate) offset: u64,
    /// The most bytes that may be read, and what they are counted as.
    limit: (u64, &'static str),
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).inspect(|&count| self.offset += count as u64)
    }
}

impl<'a> Input<'a> {
    pub(crate) fn new(stream: &'a mut dyn Read, limit: u64, what: &'static str) -> Self {
        Self { stream, buffer: Vec::new(), offset: 0, limit: (limit, what) }
    }

    /// The next `count` bytes, or fewer if the file ends.
    pub(crate) fn up_to(&mut self, count: usize) -> Result<&[u8]> {
        let mut filled = 0;
        while filled < count {
            let end = count.min(filled + BLOCK);
            if self.buffer.len() < end {
                self.buffer.resize(end, 0);
            }
            match self.stream.read(&mut self.buffer[filled..end]) {
                Ok(0) => break,
                Ok(read) => (filled, self.offset) = (filled + read, self.offset + read as u64),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
            within(self.offset, self.limit.0, self.limit.1)?;
        }
        Ok(&self.buffer[..filled])
    }

    /// The next `count` bytes, which are `what` the file holds there.
    pub(crate) fn bytes(&mut self, count: usize, what: &str) -> Result<&[u8]> {
        match self.up_to(count)?.len() == count {
            true => Ok(&self.buffer[..count]),
            false => Err(self.cut(what).into()),
        }
    }

    pub(crate) fn skip(&mut self, count: u64, what: &str) -> Result<()> {
        let rows = Rows { width: 1, columns: Vec::new() };
        self.rows(&rows, count, &mut [], what)
    }

    /// Reads to the end, so that a checksum sees every byte.
    pub(crate) fn finish(&mut self) -> Result<()> {
        while !self.up_to(BLOCK)?.is_empty() {}
        Ok(())
    }

    /// Appends `count` rows to their series, or fewer if the file ends, and tells how many.
    pub(crate) fn rows_up_to(
        &mut self,
        rows: &Rows,
        count: u64,
        series: &mut [Vec<f64>],
    ) -> Result<u64> {
        let mut done = 0;
        while done < count && rows.width > 0 {
            let wanted = (count - done).min((BLOCK / rows.width).max(1) as u64) as usize;
            let bytes = self.up_to(wanted * rows.width)?;
            rows.decode(bytes, series);
            done += (bytes.len() / rows.width) as u64;
            if bytes.len() < wanted * rows.width {
                break;
            }
        }
        Ok(done)
    }

    pub(crate) fn rows(
        &mut self,
        rows: &Rows,
        count: u64,
        series: &mut [Vec<f64>],
        what: &str,
    ) -> Result<()> {
        match self.rows_up_to(rows, count, series)? == count {
            true => Ok(()),
            false => Err(self.cut(what).into()),
        }
    }

    /// The next `count` numbers.
    pub(crate) fn numbers(&mut self, number: Number, count: u64, what: &str) -> Result<Vec<f64>> {
        let mut series = [Vec::new()];
        self.rows(&Rows::of(number, 0..1), count, &mut series, what)?;
        let [series] = series;
        Ok(series)
    }

    /// The fault of a file that ends here.
    pub(crate) fn cut(&self, what: &str) -> ErrorKind {
        ErrorKind::Truncated(format!("it ends after {} bytes, within {what}", self.offset))
    }
}

/// The text in a field of fixed width, which zeros or spaces pad.
pub(crate) fn padded_text(field: &[u8]) -> String {
    let text = field.split(|&byte| byte == 0).next().unwrap_or_default();
    crate::decode_text(text).trim().to_owned()
}
