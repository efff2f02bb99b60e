//! Names the formats that are known but not read.

use crate::ErrorKind;

const EXPORT: &str = "export its samples as CSV";
const SEISMIC: &str = "convert it to CSV in physical units, with ObsPy for example";
const UNPACK: &str = "unpack it first";

#[rustfmt::skip]
const SIGNATURES: [(usize, &[u8], &str, &str); 21] = [
    (0, b"MATLAB 5", "a MATLAB MAT file", "save its samples as CSV with `writematrix`"),
    (0, b"MATLAB 7", "a MATLAB MAT file", "save its samples as CSV with `writematrix`"),
    (0, b"MS\x03", "miniSEED", SEISMIC),
    (0, b"000001V", "a SEED volume", SEISMIC),
    (0, b"KMI\x01", "a Kinemetrics EVT file", "convert it to COSMOS or CSV"),
    (0, b"\x89HDF", "an HDF5 file", EXPORT),
    (0, b"TDSm", "a LabVIEW TDMS file", EXPORT),
    (0, b"\x93NUMPY", "a NumPy array", "save it with `numpy.savetxt`"),
    (0, b"PAR1", "a Parquet file", EXPORT),
    (8, b"WAVEfmt", "a WAV file", EXPORT),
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
        None if is_miniseed(head) => ("miniSEED", SEISMIC),
        None if is_sac(head) => ("a SAC file", SEISMIC),
        None if is_old_mat(head) => (SIGNATURES[0].2, SIGNATURES[0].3),
        None => return None,
    };
    Some(ErrorKind::Unsupported { format, advice })
}

/// A sequence number, a quality letter, and at byte 20 a year in either byte order.
fn is_miniseed(head: &[u8]) -> bool {
    let Some(head) = head.first_chunk::<22>() else { return false };
    let year = [head[20], head[21]];
    head[..6].iter().all(|byte| byte.is_ascii_digit() || b" \0".contains(byte))
        && b"DRQM".contains(&head[6])
        && [u16::from_be_bytes(year), u16::from_le_bytes(year)]
            .iter()
            .any(|year| (1900..2100).contains(year))
}

/// Most of a SAC header is -12345, its mark for what is undefined, whether it is binary or text.
fn is_sac(head: &[u8]) -> bool {
    let is_version = |word: &[u8]| matches!(word, [6 | 7, 0, 0, 0] | [0, 0, 0, 6 | 7]);
    let marks =
        |bytes: usize| memchr::memmem::find_iter(&head[..head.len().min(bytes)], b"-12345").count();
    let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
    head.get(304..308).is_some_and(is_version) && marks(632) > 0
        || first_line.trim_ascii_end().len() == 75 && marks(1100) > 20
}

/// MAT version 4 has no signature: a type, rows, columns, a flag, and the length of a name that ends in zero.
fn is_old_mat(head: &[u8]) -> bool {
    let [kind, _, _, flag, length, ..] = *head.as_chunks().0 else { return false };
    let ([kind, flag, length], name) = ([kind, flag, length].map(u32::from_le_bytes), &head[20..]);
    matches!((kind, flag, length), (0 | 10 | 20, 0 | 1, 2..64))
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
