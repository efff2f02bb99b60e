//! The entry points, which tell the format from the content.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::binary::{Input, Seekable};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{self, Variables, hdf5, numpy, uff};
use crate::limits::{Budget, within};
use crate::{Format, Limits, Record, archive, distinct, encoding, foreign, stations, table};

const FILE: &str = "bytes in a file";
/// How much of a file is looked at to tell its format, encoding and layout.
pub(crate) const HEAD: usize = 1 << 20;

/// Reads a record file of any supported format, within the default [`Limits`].
///
/// # Errors
/// If the file cannot be read, is in no supported format, or is damaged.
pub fn read(path: impl AsRef<Path>) -> Result<Record> {
    let open = || read_file(File::open(&path)?, &Limits::default(), io::sink());
    open().map_err(|error: Error| error.in_file(&path))
}

/// Reads a record from a file that has just been opened, and writes each of its bytes once to
/// `copy`, which may take a checksum. Unlike [`read_stream`], it need not hold a zip archive or an
/// HDF5 file in memory.
///
/// # Errors
/// As [`read_stream`].
pub fn read_file(file: File, limits: &Limits, copy: impl Write) -> Result<Record> {
    let metadata = file.metadata()?;
    let mut stream = Copying { from: &file, to: copy };
    let mut head = Head::read(&mut stream)?;
    // A pipe cannot be read again.
    head.file = metadata.is_file().then(|| file.try_clone()).transpose()?;
    head.read_rest(&mut stream, metadata.len(), limits, &mut Budget::default())
        .map(distinct::channels)
}

struct Copying<R, W> {
    from: R,
    to: W,
}

impl<R: Read, W: Write> Read for Copying<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.from.read(buffer)?;
        self.to.write_all(&buffer[..count]).map(|()| count)
    }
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
        .map(distinct::channels)
}

/// What a file's first bytes show it to be.
#[derive(Clone, Copy)]
pub(crate) enum Content {
    Zip,
    Hdf5,
    NumPy,
    Binary(formats::BinaryReader),
    StationXml,
    Universal,
    Text(formats::Reader),
    Table,
}

/// The start of a file.
pub(crate) struct Head {
    pub(crate) content: Content,
    bytes: Vec<u8>,
    /// The bytes as text, unless the format is binary.
    pub(crate) text: String,
    encoding: &'static Encoding,
    /// The file itself, if it can be read again from any place.
    file: Option<File>,
}

impl Content {
    fn of_bytes(head: &[u8]) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ if numpy::starts(head) => Some(Self::NumPy),
            _ => formats::binary_reader(head)
                .map(Self::Binary)
                .or(hdf5::starts(head).then_some(Self::Hdf5)),
        }
    }
}

impl Head {
    pub(crate) fn read(stream: &mut dyn Read) -> Result<Self> {
        let mut bytes = Vec::new();
        stream.take(HEAD as u64).read_to_end(&mut bytes)?;
        // A zip may be a foreign document, and a tar archive may hold HDF5 where a user's block ends.
        let foreign = foreign::known(&bytes);
        if let Some(content) = Content::of_bytes(&bytes).filter(|_| foreign.is_none()) {
            return Ok(Self { content, bytes, text: String::new(), encoding: UTF_8, file: None });
        }
        let encoding = encoding::detect(&bytes);
        let text = encoding.decode_with_bom_removal(&bytes).0.into_owned();
        let content = if stations::starts(&text) {
            Content::StationXml
        } else if let Some(kind) = foreign {
            return Err(kind.into());
        } else if text.trim_matches(|c: char| c.is_whitespace() || c == '\0').is_empty() {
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
        Ok(Self { content, bytes, text, encoding, file: None })
    }

    /// All the bytes of the file, of which `stream` holds the rest.
    pub(crate) fn whole(mut self, stream: &mut dyn Read, limits: &Limits) -> Result<Vec<u8>> {
        stream.take(limits.file_bytes).read_to_end(&mut self.bytes)?;
        within(self.bytes.len() as u64, limits.file_bytes, FILE).map(|()| self.bytes)
    }

    /// Hands the file to `read` from its start, and then reads on to its end.
    pub(crate) fn streamed<T>(
        self,
        stream: &mut dyn Read,
        limits: &Limits,
        read: impl FnOnce(&mut Input) -> Result<T>,
    ) -> Result<T> {
        let mut stream = self.bytes.chain(BufReader::with_capacity(1 << 16, stream));
        let mut input = Input::new(&mut stream, limits.file_bytes, FILE);
        let value = read(&mut input)?;
        input.finish().map(|()| value)
    }

    fn seekable(mut self, stream: &mut dyn Read, limits: &Limits) -> Result<Box<dyn Seekable>> {
        let Some(mut file) = self.file.take() else {
            return Ok(Box::new(Cursor::new(self.whole(stream, limits)?)));
        };
        self.streamed(stream, limits, |_| Ok(()))?;
        file.rewind()?;
        Ok(Box::new(BufReader::new(file)))
    }

    /// Reads the file, of which `stream` holds the rest. A `size` of zero is unknown.
    pub(crate) fn read_rest(
        self,
        stream: &mut dyn Read,
        size: u64,
        limits: &Limits,
        budget: &mut Budget,
    ) -> Result<Record> {
        let encoding = self.encoding;
        match self.content {
            Content::Table => within(size, limits.table_bytes, "bytes in a table")?,
            _ => within(size, limits.file_bytes, FILE)?,
        }
        let record = match self.content {
            Content::Zip => archive::read(self.seekable(stream, limits)?, limits, budget),
            Content::Hdf5 => hdf5::read(self.seekable(stream, limits)?, limits, budget),
            Content::Binary(read) => {
                self.streamed(stream, limits, |input| read(input, limits, budget))
            }
            Content::NumPy => {
                let mut variables = Variables::new(limits);
                self.streamed(stream, limits, |input| numpy::read(input, "", &mut variables))?;
                variables.into_record(Format::NumPy)
            }
            Content::StationXml => {
                let cause =
                    "it is StationXML, which describes the channels of a miniSEED or SAC file";
                Err(ErrorKind::Empty(cause.into()).into())
            }
            Content::Universal if encoding.is_ascii_compatible() => {
                uff::read(&self.whole(stream, limits)?, limits)
            }
            Content::Universal => uff::read(
                encoding.decode_with_bom_removal(&self.whole(stream, limits)?).0.as_bytes(),
                limits,
            ),
            Content::Text(read) => read(
                formats::Text::new(
                    &encoding.decode_with_bom_removal(&self.whole(stream, limits)?).0,
                ),
                limits,
            ),
            Content::Table => {
                let mut decoder = DecodeReaderBytesBuilder::new();
                decoder
                    .encoding((encoding != UTF_8).then_some(encoding))
                    .utf8_passthru(true)
                    .strip_bom(true);
                table::read(
                    &self.text,
                    self.bytes.len() < HEAD,
                    decoder.build(self.bytes.chain(stream)),
                    limits,
                )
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
