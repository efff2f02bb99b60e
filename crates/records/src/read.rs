//! The entry points, which tell the format from the content.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::archive::{self, Budget};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{self, uff};
use crate::limits::within;
use crate::{Limits, Record, encoding, foreign, table};

/// How much of a file is looked at to tell its format, encoding and layout.
pub(crate) const HEAD: usize = 1 << 20;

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
    let head = Head::read(&mut stream)?;
    head.read_rest(&mut stream, size.unwrap_or(0), limits, &mut Budget::default())
}

/// What a file's first bytes show it to be.
pub(crate) enum Content {
    Zip,
    Universal,
    Text(formats::Reader),
    Table,
}

/// The start of a file.
pub(crate) struct Head {
    pub(crate) content: Content,
    bytes: Vec<u8>,
    text: String,
    encoding: &'static Encoding,
}

impl Head {
    pub(crate) fn read(stream: &mut dyn Read) -> Result<Self> {
        let mut bytes = Vec::new();
        stream.take(HEAD as u64).read_to_end(&mut bytes)?;
        if let Some(kind) = foreign::known(&bytes) {
            return Err(kind.into());
        }
        if matches!(bytes[..], [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) {
            return Ok(Self { content: Content::Zip, bytes, text: String::new(), encoding: UTF_8 });
        }
        let encoding = encoding::detect(&bytes);
        let text = encoding.decode_with_bom_removal(&bytes).0.into_owned();
        let content = if text.trim_matches(|c: char| c.is_whitespace() || c == '\0').is_empty() {
            return Err(ErrorKind::Empty("it is empty".into()).into());
        } else if uff::starts(&text) {
            Content::Universal
        } else if let Some(reader) = formats::reader(&text) {
            Content::Text(reader)
        } else if foreign::is_binary(&text) {
            let (format, advice) =
                ("binary data of an unknown format", "export its samples as CSV");
            return Err(ErrorKind::Unsupported { format, advice }.into());
        } else {
            Content::Table
        };
        Ok(Self { content, bytes, text, encoding })
    }

    /// Reads the file, of which `stream` holds the rest. A `size` of zero is unknown.
    pub(crate) fn read_rest(
        self,
        stream: &mut dyn Read,
        size: u64,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<Record> {
        let Self { content, mut bytes, text, encoding } = self;
        if !matches!(content, Content::Table) {
            within(size, limits.file_bytes, "bytes in a file")?;
            stream.take(limits.file_bytes).read_to_end(&mut bytes)?;
            within(bytes.len() as u64, limits.file_bytes, "bytes in a file")?;
        }
        let decoded = || encoding.decode_with_bom_removal(&bytes).0;
        let record = match content {
            Content::Zip => archive::read(&bytes, limits, budget),
            Content::Universal if encoding.is_ascii_compatible() => uff::read(&bytes, limits),
            Content::Universal => uff::read(decoded().as_bytes(), limits),
            Content::Text(read) => read(formats::Text::new(&decoded()), limits),
            Content::Table => {
                within(size, limits.table_bytes, "bytes in a table")?;
                let mut decoder = DecodeReaderBytesBuilder::new();
                decoder
                    .encoding((encoding != UTF_8).then_some(encoding))
                    .utf8_passthru(true)
                    .strip_bom(true);
                table::read(&text, bytes.len() < HEAD, decoder.build(bytes.chain(stream)), limits)
            }
        }?;
        match record.channels.iter().find(|channel| channel.samples.is_empty()) {
            Some(channel) => {
                Err(ErrorKind::Truncated(format!("channel {} has no samples", channel.number))
                    .into())
            }
            None => Ok(record),
        }
    }
}
