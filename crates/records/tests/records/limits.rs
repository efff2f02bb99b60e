//! Files past the limits are refused, and soon.

use std::io::{self, Read};

use yure_records::{ErrorKind, Limits, read_stream};

use crate::samples::{self, sheet, xlsx, zip};
use crate::support::refused;

/// Rows without end.
struct Endless(usize);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        for byte in buffer.iter_mut() {
            *byte = b"1.5,2.5\n"[self.0 % 8];
            self.0 += 1;
        }
        Ok(buffer.len())
    }
}

#[track_caller]
fn assert_past(
    stream: impl Read,
    size: Option<u64>,
    lower: impl FnOnce(&mut Limits),
    counted: &str,
) {
    let mut limits = Limits::default();
    lower(&mut limits);
    let error = read_stream(stream, size, &limits).unwrap_err();
    assert!(
        matches!(error.kind, ErrorKind::TooLarge { what, .. } if what.contains(counted)),
        "{error}"
    );
}

#[test]
fn each_limit_holds() {
    assert_past(Endless(0), Some(17 << 30), |_| (), "bytes in a table");
    assert_past(Endless(0), None, |limits| limits.table_bytes = 100_000, "bytes in a table");
    assert_past(Endless(0), None, |limits| limits.samples = 1000, "samples");
    assert_past(
        samples::knet().as_bytes().chain(Endless(0)),
        None,
        |limits| limits.file_bytes = 2 << 20,
        "bytes in a file",
    );
    assert_past(b"a\n1\n2\n".chain(io::repeat(b'1')), None, |_| (), "bytes in a line");
    assert_past(("1.5,".repeat(5000) + "1\n").repeat(2).as_bytes(), None, |_| (), "channels");
    assert_past(&samples::jma()[..], None, |limits| limits.channels = 2, "channels");
}

#[test]
fn the_defaults_hold_a_day_at_200_hz_on_16_channels() {
    let (limits, samples) = (Limits::default(), 86_400 * 200 * 17);
    assert!(limits.samples > 3 * samples && limits.table_bytes > 50 * samples);
}

#[test]
fn a_count_in_a_header_allocates_nothing() {
    refused(samples::peer("NPTS=999999999, DT=.02"), &["truncated", "999999999"]);
    refused(samples::peer("NPTS=99999999999999999999999, DT=.02"), &["limit"]);
    refused(samples::esm("ACCELERATION").replace("NDATA: 10", "NDATA: 900000000"), &["truncated"]);
}

#[test]
fn a_small_table_cannot_claim_much_memory() {
    let wide = ("1.5,".repeat(2000) + "1\n").repeat(300);
    refused(wide + &"1\n".repeat(100_000), &["nearly empty"]);
}

#[test]
fn an_archive_cannot_unpack_without_bound() {
    let mut large = zip(&[("a.csv", "1.5\n".repeat(100_000).as_bytes())]);
    assert_past(&large[..], None, |limits| limits.unpacked_bytes = 100_000, "unpacked");

    // The same archive, claiming that its member is small.
    let stated = 400_000_u32.to_le_bytes();
    while let Some(at) = large.windows(4).position(|bytes| bytes == stated) {
        large[at..at + 4].copy_from_slice(&100_u32.to_le_bytes());
    }
    refused(large, &["longer than it says"]);

    let nested = (0..5).fold(b"1\n2\n".to_vec(), |inner, _| zip(&[("inner", &inner)]));
    assert_past(&nested[..], None, |_| (), "within one another");

    let far_cell = sheet("1").replace("B2", "XFD1048576");
    assert_past(&xlsx(&[("Data", far_cell.as_bytes())])[..], None, |_| (), "channels");
}
