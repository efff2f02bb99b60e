//! The entry points, which tell the format from the content.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::within;
use crate::{Limits, Record, encoding, table};

/// How much of a file is looked at to tell its format, encoding and layout.
const HEAD: usize = 1 << 20;

/// Reads a record file of any supported format, within the default [`Limits`].
///
/// # Errors
/// If the file cannot be read, is in no supported format, or is damaged.
pub fn read(path: impl AsRef<Path>) -> Result<Record> {
    let open = || {
        let file = File::open(&path)?;
        let size = file.metadata()?.len();
        read_stream(file, Some(size), &Limits::default())
    };
    open().map_err(|error: Error| error.in_file(&path))
}

/// Reads a record from the bytes of a file, within the default [`Limits`].
///
/// # Errors
/// If the bytes are in no supported format, or are damaged.
pub fn read_bytes(bytes: &[u8]) -> Result<Record> {
    read_stream(bytes, Some(bytes.len() as u64), &Limits::default())
}

/// Reads a record from a stream, in one pass to its end. If its `size` in bytes is given, a stream
/// past the limits is refused before it is read.
///
/// # Errors
/// If the stream fails, is in no supported format, is damaged, or is past the `limits`.
pub fn read_stream(mut stream: impl Read, size: Option<u64>, limits: &Limits) -> Result<Record> {
    any(&mut stream, size.unwrap_or(0), limits)
}

fn any(stream: &mut dyn Read, size: u64, limits: &Limits) -> Result<Record> {
    let mut head = Vec::new();
    stream.take(HEAD as u64).read_to_end(&mut head)?;
    let encoding = encoding::detect(&head);
    let text = encoding.decode_with_bom_removal(&head).0;
    if text.trim().is_empty() {
        return Err(ErrorKind::Empty("it is empty".into()).into());
    }
    within(size, limits.table_bytes, "bytes in a table")?;
    let stream = io::Cursor::new(&head).chain(stream);
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding((encoding != UTF_8).then_some(encoding)).utf8_passthru(true).strip_bom(true);
    table::read(&text, head.len() < HEAD, decoder.build(stream), limits)
}
