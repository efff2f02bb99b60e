//! Altered and cut files of the binary formats give an error or a sound record, and never a panic.
//!
//! `FUZZ_ROUNDS=100000 cargo test -p yure-records fuzz` searches for longer.

use yure_records::{Limits, Stations, read_bytes};

use crate::damage::assert_sound;
use crate::support::{file, read, refused};
use crate::{laboratory, seismic};

#[rustfmt::skip]
const FILES: [&str; 18] = [
    "big.mseed", "little.mseed", "version3.mseed", "big.sac", "little.sac", "rows.npy", "records.npy", "arrays.npz",
    "version5.mat", "version7.mat", "version73.mat", "old.h5", "new.h5", "segments.tdms", "integer16.wav",
    "integer24.wav", "float32.wav", "stations.xml",
];
/// What is written over the bytes: the ends of each range, and what ends a field of text.
#[rustfmt::skip]
const EXTREMES: [&[u8]; 14] = [
    &[0], &[0; 4], &[0; 8], &[1], &[0x7F], &[0x80], &[0xFF], &[0xFF; 4], &[0xFF; 8], &[0xFF, 0xFF, 0xFF, 0x7F],
    b"\n", b"\t", b"9e307", b"NaN",
];

/// Marsaglia's xorshift.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % bound as u64) as usize
    }

    fn alter(&mut self, bytes: &mut Vec<u8>) {
        // Half of the changes fall on the first header.
        let reach = if self.below(2) == 0 { bytes.len().min(400) } else { bytes.len() };
        let at = self.below(reach);
        let new = match self.below(4) {
            0 => vec![bytes[at] ^ (1 << self.below(8))],
            1 => vec![self.below(256) as u8],
            2 => bytes[self.below(bytes.len())..].iter().copied().take(8).collect(),
            _ => EXTREMES[self.below(EXTREMES.len())].to_vec(),
        };
        let replaced = if self.below(10) == 0 { self.below(8) } else { new.len() };
        bytes.splice(at..bytes.len().min(at + replaced), new);
    }
}

#[test]
fn an_altered_file_is_sound_or_refused() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let segments = [("12:00:00", "0", "0|1|4\n0.25|2|5\n"), ("12:00:01", "0", "0|3|6\n0.25|3|6\n")];
    let texts = [
        laboratory::lvm("One", &segments),
        laboratory::lvm("No", &segments),
        seismic::geonet(true),
        seismic::cwa(30),
    ];
    let built = [laboratory::tdms(false), laboratory::daqmx(true)]
        .into_iter()
        .chain(texts.map(String::into_bytes));
    let seismic = read(file("big.mseed"));
    for (index, whole) in FILES.map(file).into_iter().chain(built).enumerate() {
        let mut random = Random(0x9E37_79B9_7F4A_7C15 + index as u64);
        for _ in 0..rounds {
            let mut bytes = whole.clone();
            (0..=random.below(3)).for_each(|_| random.alter(&mut bytes));
            assert_sound(&bytes);
            if let Ok(stations) =
                Stations::read_stream(&bytes[..], &Limits::default(), std::io::sink())
            {
                let mut record = seismic.clone();
                stations.calibrate(&mut record);
                assert!(record.channels.iter().all(|channel| channel.peak().is_finite()));
            }
        }
    }
}

#[test]
fn a_cut_file_of_one_part_is_refused() {
    for name in ["big.sac", "rows.npy", "records.npy", "integer16.wav", "float32.wav", "new.h5"] {
        let whole = file(name);
        for length in (16..whole.len()).step_by(13) {
            assert!(read_bytes(&whole[..length]).is_err(), "{name} cut to {length} bytes");
        }
    }
}

#[test]
fn an_hdf5_chunks_stated_size_is_not_allocated() {
    let mut bytes = file("old.h5");
    // The first key of a node of chunks, which starts with the chunk's size.
    let key = bytes.windows(5).position(|tag| tag == b"TREE\x01").unwrap() + 24;
    bytes[key..key + 4].fill(0xFF);
    refused(bytes, &["ch2", "past the end"]);
}
