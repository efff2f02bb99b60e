//! Cut or altered files give an error or a sound record, and never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use yure_records::read_bytes;

use crate::samples;
use crate::support::read;

const TABLES: [&str; 4] = [
    "Run 3\ntime (ms);a;b\n;gal;g\n0;1,5;2\n5;-2,5;3\n10;1;\n20;4;1\n25;2;2\n",
    "when,\"a, b\"\n2024-03-05T12:00:00.00+09:00,1.5\n2024-03-05T12:00:00.01+09:00,2.5\n2024-03-05T12:00:00.02+09:00,3\n",
    "# dt = 0.01\n 1.0E-3-2.0E-3\n-3.0D-3 4.0E-3\n 1.5 2.5\n",
    "date time 屋上\n01/02/24 11:59:59.9 1\n01/02/24 12:00:00.0 2\n01/02/24 12:00:00.1 2\n",
];

/// What is put in: digits and signs that change counts, and bytes that change the structure.
#[rustfmt::skip]
const INSERTS: [&[u8]; 20] = [
    b"", b"0", b"9", b"-", b".", b",", b" ", b"\n", b"\r", b"\"", b"(", b":", b"\0", b"\xFF",
    b"99999999999999999999", b"e308", b"e-320", b"NaN", "屋".as_bytes(), b"    -1\n",
];

type Edit = (Index, usize, &'static [u8]);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    prop::collection::vec((any::<Index>(), 0..6_usize, select(&INSERTS[..])), 1..4)
}

fn altered(mut bytes: Vec<u8>, edits: &[Edit]) -> Vec<u8> {
    for (place, removed, inserted) in edits {
        let at = place.index(bytes.len() + 1);
        bytes.splice(at..bytes.len().min(at + removed), inserted.iter().copied());
    }
    bytes
}

pub(crate) fn assert_sound(bytes: &[u8]) {
    let Ok(record) = read_bytes(bytes) else { return };
    assert!(!record.channels.is_empty());
    for channel in record.channels {
        assert!(!channel.samples.is_empty() && channel.peak().is_finite(), "{channel:?}");
        assert!(channel.dt.is_none_or(|dt| dt.is_finite() && dt > 0.0), "{channel:?}");
        assert!(!channel.start.to_string().contains("NaN"), "{channel:?}");
        if let Some(times) = channel.times {
            assert!(times.len() == channel.samples.len() && times.is_sorted_by(|a, b| a < b));
        }
    }
}

#[test]
fn a_cut_file_never_gives_other_samples() {
    for bytes in samples::counted() {
        let whole = read(&bytes);
        // The first 13 bytes of a Universal File are a column of two numbers, and so a table.
        for length in 13..bytes.len() {
            if let Ok(cut) = read_bytes(&bytes[..length]) {
                assert_eq!(cut, whole, "{} cut to {length} bytes", whole.format);
            }
        }
    }
}

#[test]
fn a_cut_table_is_sound_or_refused() {
    for bytes in TABLES.map(Vec::from).into_iter().chain([samples::jma()]) {
        (0..bytes.len()).for_each(|length| assert_sound(&bytes[..length]));
    }
}

static FILES: std::sync::LazyLock<Vec<Vec<u8>>> =
    std::sync::LazyLock::new(|| [samples::counted(), vec![samples::jma()]].concat());

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_altered_file_is_sound_or_refused(file in any::<Index>(), edits in edits()) {
        assert_sound(&altered(file.get(&FILES).clone(), &edits));
    }

    #[test]
    fn an_altered_table_is_sound_or_refused(table in select(&TABLES[..]), edits in edits()) {
        assert_sound(&altered(table.into(), &edits));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_altered_workbook_is_sound_or_refused(edits in edits(), inside in any::<bool>()) {
        let sheet = samples::sheet("time,a\n@43832.5,1\n@43832.6,2\n@43832.7,3").into_bytes();
        assert_sound(&match inside {
            true => samples::xlsx(&[("Data", &altered(sheet, &edits))]),
            false => altered(samples::xlsx(&[("Data", &sheet)]), &edits),
        });
    }
}
