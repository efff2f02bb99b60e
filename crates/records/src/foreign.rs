//! Names the formats that are known but not read.

use crate::ErrorKind;

const EXPORT: &str = "export its samples as CSV";
const SEISMIC: &str = "convert it to miniSEED and StationXML, with ObsPy for example";
const COLUMNS: &str = "save its times and values as two columns";
const UNPACK: &str = "unpack it first";

#[rustfmt::skip]
const SIGNATURES: [(usize, &[u8], &str, &str); 17] = [
    (0, b"000001V", "a SEED volume", SEISMIC),
    (0, b"KMI\x01", "a Kinemetrics EVT file", "convert it to COSMOS or CSV"),
    (0, b"TDSh", "the index of a TDMS file", "give the `.tdms` file beside it"),
    (0, b"CDF\x01", "a classic netCDF file", "save it as netCDF-4"),
    (0, b"CDF\x02", "a classic netCDF file", "save it as netCDF-4"),
    (0, b"PAR1", "a Parquet file", EXPORT),
    (0, b"\xD0\xCF\x11\xE0", "an old Excel file (xls) or an encrypted workbook", "save it as xlsx with no password"),
    (30, b"mimetypeapplication/vnd.oasis", "an OpenDocument file", "save it as xlsx or CSV"),
    (0, b"\x1F\x8B", "a gzip archive", UNPACK),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1A", "a RAR archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"%PDF-", "a PDF document", "give the record's own file"),
    (0, b"\xFF\xFE\0\0", "UTF-32 text", "save it as UTF-8"),
    (0, b"<?xml", "an XML document", EXPORT),
    (0, b"<!DOCTYPE", "a web page", "download the record again"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
];

/// Why a file that starts with `head` is not read, if its format is known.
pub(crate) fn known(head: &[u8]) -> Option<ErrorKind> {
    let signed = SIGNATURES.iter().find(|(at, signature, ..)| {
        head.get(*at..).is_some_and(|rest| rest.starts_with(signature))
    });
    let (format, advice) = match signed {
        Some(&(.., format, advice)) => (format, advice),
        None if is_sac_text(head) => ("a SAC file in text", "save it as binary SAC"),
        None if is_old_mat(head) => ("a MAT file of version 4", "save it again with `-v7`"),
        None if matches!(head, [0x80, 2..=5, ..]) => {
            ("a Python pickle", "save its arrays with `numpy.savez`")
        }
        None if first_line_has(head, b"ACCELEROGRAM DATA OF VOLUME") => {
            ("a USC accelerogram", COLUMNS)
        }
        None if first_line_has(head, b"* VOL1DS") => ("a BHRC accelerogram", COLUMNS),
        None => return None,
    };
    Some(ErrorKind::Unsupported { format, advice })
}

fn first_line(head: &[u8]) -> &[u8] {
    head.split(|&byte| byte == b'\n').next().unwrap_or_default()
}

fn first_line_has(head: &[u8], words: &[u8]) -> bool {
    memchr::memmem::find(first_line(head), words).is_some()
}

/// Most of a SAC header is -12345, its mark for what is undefined.
fn is_sac_text(head: &[u8]) -> bool {
    let marks = memchr::memmem::find_iter(&head[..head.len().min(1100)], b"-12345").count();
    first_line(head).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count() == 5
        && marks > 20
}

/// MAT version 4 has no signature: a type, rows, columns, a flag, and the length of a name that ends in zero.
fn is_old_mat(head: &[u8]) -> bool {
    let [kind, _, _, flag, length, ..] = *head.as_chunks().0 else { return false };
    // The type's thousands tell the byte order.
    let is_big = kind[..2] == [0, 0] && kind != [0; 4];
    let [kind, flag, length] =
        [kind, flag, length].map(if is_big { u32::from_be_bytes } else { u32::from_le_bytes });
    let name = &head[20..];
    matches!((kind, flag, length), (0 | 10 | 20 | 1000 | 1010 | 1020, 0 | 1, 2..64))
        && name.first().is_some_and(u8::is_ascii_alphabetic)
        && name.get(length as usize - 1) == Some(&0)
}

/// Whether decoded text is full of control characters, as only binary data is.
pub(crate) fn is_binary(text: &str) -> bool {
    let text = text.trim_end_matches(['\0', '\u{1A}']);
    let start = &text.as_bytes()[..text.len().min(4096)];
    let controls =
        start.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    controls.count() > (start.len() / 50).max(4)
}
