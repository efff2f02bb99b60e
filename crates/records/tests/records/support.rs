//! Shorthands for reading and comparing.

use yure_records::{Record, read_bytes};

#[track_caller]
pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Record {
    match read_bytes(bytes.as_ref()) {
        Ok(record) => record,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

/// Asserts that the bytes are refused with all of `words` in the message.
#[track_caller]
pub(crate) fn refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = match read_bytes(bytes.as_ref()) {
        Ok(record) => panic!("read, where {words:?} was wanted: {record:?}"),
        Err(error) => error.to_string(),
    };
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} not all in: {message}");
}

/// Asserts equality to twelve digits, with NaN equal to NaN.
#[track_caller]
pub(crate) fn assert_samples(got: &[f64], wanted: &[f64]) {
    let same = |(a, b): (&f64, &f64)| a.is_nan() && b.is_nan() || (a - b).abs() <= 1e-12 * b.abs();
    assert!(
        got.len() == wanted.len() && got.iter().zip(wanted).all(same),
        "{got:?} is not {wanted:?}"
    );
}

pub(crate) fn labels(record: &Record) -> Vec<&str> {
    record.channels.iter().map(|channel| channel.label.as_str()).collect()
}

pub(crate) fn codes(record: &Record) -> Vec<&str> {
    record.notices.iter().map(|notice| notice.code).collect()
}

pub(crate) fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = |unit: u16| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() };
    text.encode_utf16().flat_map(bytes).collect()
}
