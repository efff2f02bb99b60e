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

/// The bytes of a file in `tests/files`.
pub(crate) fn file(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

pub(crate) fn path(name: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

/// The samples that `tests/files/make.py` gives channel `number`.
pub(crate) fn series(number: i64, length: i64) -> Vec<f64> {
    (0..length).map(|i| ((7919 * i * i + 31 * i + 613 * number) % 201 - 100) as f64).collect()
}

pub(crate) fn scaled(samples: &[f64], factor: f64) -> Vec<f64> {
    samples.iter().map(|sample| sample * factor).collect()
}

pub(crate) fn names(record: &Record) -> Vec<&str> {
    record.channels.iter().map(|channel| channel.name.as_str()).collect()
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
