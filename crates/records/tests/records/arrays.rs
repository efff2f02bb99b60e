//! NumPy, MAT and HDF5, and the rules by which named arrays become channels.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use yure_records::{Format, Limits, Quantity, Record, Selector, read_file, read_stream};

use crate::samples::zip;
use crate::support::{assert_samples, codes, file, names, path, read, refused, scaled, series};

fn npy(shape: &str, fortran: bool, values: &[f64]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let values: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), &values]
        .concat()
}

fn npz(vectors: &[(&str, &[f64])]) -> Vec<u8> {
    let files: Vec<_> = vectors
        .iter()
        .map(|(name, values)| {
            (format!("{name}.npy"), npy(&format!("{},", values.len()), false, values))
        })
        .collect();
    zip(&Vec::from_iter(files.iter().map(|(name, bytes)| (name.as_str(), &bytes[..]))))
}

#[track_caller]
fn assert_channel(record: &Record, name: &str, samples: &[f64], dt: Option<f64>) {
    let channel = record
        .channel(Selector::Name(name))
        .unwrap_or_else(|_| panic!("no `{name}` in {:?}", names(record)));
    assert_samples(&channel.samples, samples);
    assert_eq!(channel.dt, dt, "{name}");
}

#[test]
fn a_matrix_has_its_time_along_the_longer_axis_in_either_order() {
    for name in ["rows.npy", "fortran.npy", "wide.npy", "wide-fortran.npy"] {
        let record = read(file(name));
        assert_eq!((record.format, names(&record)), (Format::NumPy, vec!["1", "2", "3"]), "{name}");
        (1..=3).for_each(|number| {
            assert_channel(&record, &number.to_string(), &series(number, 40), None)
        });
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_matrix_gives_its_series(count in 1..6_i64, length in 6..9000_i64, wide: bool, fortran: bool) {
        let wanted: Vec<Vec<f64>> = (1..=count).map(|number| series(number, length)).collect();
        let by_time = (0..length as usize).flat_map(|at| wanted.iter().map(move |one| one[at]));
        let values = if wide == fortran { by_time.collect() } else { wanted.concat() };
        let shape = if wide { format!("{count}, {length}") } else { format!("{length}, {count}") };
        let channels = read(npy(&shape, fortran, &values)).channels;
        prop_assert_eq!(Vec::from_iter(channels.into_iter().map(|channel| channel.samples)), wanted);
    }
}

#[test]
fn an_npz_names_its_channels_and_never_loads_a_pickle() {
    let record = read(file("arrays.npz"));
    assert_eq!(names(&record), ["roof", "floors 1", "floors 2", "floors 3"]);
    assert_channel(&record, "roof", &series(1, 40), Some(0.01));
    assert_channel(&record, "floors3", &series(3, 40), Some(0.01));
    assert!(record.notices[0].message.contains("`notes` is of pickled"), "{:?}", record.notices);
    refused(file("pickled.npy"), &["pickled"]);
    refused(b"\x80\x04\x95\x10\0\0\0\0\0\0\0", &["pickle"]);
    assert_channel(
        &read(file("records.npy")),
        "roof_gal",
        &scaled(&series(1, 40), 0.01),
        Some(0.01),
    );
}

#[test]
fn the_step_comes_from_times_or_from_a_named_number() {
    let (x, ramp) = (series(1, 40), Vec::from_iter((0..40).map(f64::from)));
    let (tens, hundredths) = (scaled(&ramp, 10.0), scaled(&ramp, 0.01));
    type Vectors<'a> = &'a [(&'a str, &'a [f64])];
    let cases: [(Vectors, _, &[&str]); 10] = [
        (&[("Fs", &[128.0])], Some(1.0 / 128.0), &["time-assumed"]),
        (&[("dt_ms", &[5.0])], Some(0.005), &["time-assumed"]),
        (&[("dt", &[0.01]), ("fs", &[100.0])], Some(0.01), &["time-assumed"]),
        (&[("dt", &[0.01]), ("fs", &[200.0])], None, &["time-unit-unknown"]),
        (&[("time_ms", &tens)], Some(0.01), &[]),
        (&[("time", &tens)], None, &["time-unit-unknown"]),
        (&[("time", &tens), ("fs", &[100.0])], Some(0.01), &["time-assumed"]),
        (&[("t", &hundredths), ("fs", &[1e5])], Some(0.01), &["step-differs"]),
        (&[("t", &hundredths[..30])], None, &["part-skipped"]),
        (
            &[("time_a", &hundredths), ("time_b", &tens)],
            None,
            &["time-unit-unknown", "part-skipped"],
        ),
    ];
    for (others, dt, notices) in cases {
        let record = read(npz(&[&[("x", &x[..])], others].concat()));
        assert_eq!((names(&record), codes(&record)), (vec!["x"], notices.to_vec()), "{others:?}");
        assert_channel(&record, "x", &x, dt);
    }

    let with_times = read(npy("2, 40", false, &[&hundredths[..], &x].concat()));
    assert_eq!(codes(&with_times), ["time-assumed"]);
    assert_channel(&with_times, "1", &x, Some(0.01));
    // Times that fit only the shorter axis make that the axis of time.
    let few = read(zip(&[
        ("t.npy", &npy("4,", false, &hundredths[..4])),
        ("x.npy", &npy("4, 10", false, &x)),
    ]));
    assert_channel(&few, "x 2", &[x[1], x[11], x[21], x[31]], Some(0.01));

    refused(npz(&[("freq", &ramp), ("amplitude", &x)]), &["`amplitude` is a spectrum"]);
    refused(npz(&[("time", &x), ("a", &x)]), &["(time)", "at sample", "backwards"]);
    refused(npy("6, 6", false, &x[..36]), &["square"]);
}

#[test]
fn every_version_of_mat_gives_the_same_channels() {
    for name in ["version5.mat", "version7.mat", "version73.mat"] {
        let record = read(file(name));
        assert_eq!((record.format, record.channels.len()), (Format::Mat, 11), "{name}");
        assert_channel(&record, "cells{2}", &series(2, 12), None);
        assert_channel(&record, "run.floors 2", &series(2, 40), Some(0.01));
        assert_channel(&record, "wide 3", &series(3, 40), Some(0.01));
        assert_channel(&record, "runs(1).x", &series(1, 20), Some(0.02));
        assert_channel(&record, "runs(2).x", &series(2, 20), Some(0.005));
        assert_channel(&record, "sensor.values", &scaled(&series(3, 30), 0.01), Some(0.005));
        let left_out = &record.notices.last().unwrap().message;
        assert!(
            left_out.contains("`mass` is a square matrix, `spectrum` is complex"),
            "{left_out}"
        );
    }
}

/// A big-endian file of one column of doubles `x`, which are stored as `bytes` of int16.
fn mat(rows: u32, bytes: &[u8], compressed: bool) -> Vec<u8> {
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let array = words(&[
        14,
        48 + 2 * rows,
        6,
        8,
        6,
        0,
        5,
        8,
        rows,
        1,
        0x1_0001,
        u32::from(b'x') << 24,
        3,
        2 * rows,
    ]);
    let mut array = [&array, bytes].concat();
    if compressed {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(&array).unwrap();
        let packed = encoder.finish().unwrap();
        array = [words(&[15, packed.len() as u32]), packed].concat();
    }
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\0MI", &array].concat()
}

#[test]
fn mat_is_read_big_endian_and_from_narrow_storage() {
    for compressed in [false, true] {
        assert_channel(
            &read(mat(4, &[0, 1, 0xFF, 0xFE, 1, 0, 0, 0], compressed)),
            "x",
            &[1.0, -2.0, 256.0, 0.0],
            None,
        );
    }
    let mut damaged = file("version7.mat");
    *damaged.last_mut().unwrap() ^= 1;
    refused(damaged, &["cannot be unpacked"]);
}

#[test]
fn hdf5_gives_its_datasets_with_their_attributes() {
    for name in ["old.h5", "new.h5"] {
        let record = read(file(name));
        assert_eq!(record.format, Format::Hdf5);
        assert_eq!(
            names(&record),
            ["ch2", "ch10", "run/floors 1", "run/floors 2", "run/floors 3", "table/roof_gal"]
        );
        assert_channel(&record, "ch2", &scaled(&series(2, 40), 0.5), Some(0.005));
        assert_channel(&record, "ch10", &scaled(&series(1, 40), 0.01), Some(0.005));
        assert_channel(&record, "floors 3", &series(3, 40), Some(0.01));
        assert_channel(&record, "roof_gal", &scaled(&series(1, 40), 0.01), Some(0.01));
        let quantities: Vec<_> =
            record.channels[..3].iter().map(|channel| channel.quantity()).collect();
        assert_eq!(quantities, [None, Some(Quantity::Acceleration), None]);
        assert!(record.notices.last().unwrap().message.contains("`unwritten` is not stored"));
    }
    refused(file("ring.h5"), &["group/up", "within one another"]);
    refused(&file("old.h5")[..3000], &["truncated"]);
}

#[test]
fn a_file_on_disk_reads_as_its_bytes_do_and_is_copied_once() {
    for name in [
        "old.h5",
        "version73.mat",
        "arrays.npz",
        "big.mseed",
        "integer24.wav",
        "traps/dates-1904.xlsx",
    ] {
        let mut copy = Vec::new();
        let record =
            read_file(std::fs::File::open(path(name)).unwrap(), &Limits::default(), &mut copy)
                .unwrap();
        assert!(record == read(file(name)) && copy == file(name), "{name}");
    }
}

#[test]
fn counts_are_not_allocated_and_unpacking_is_bounded() {
    refused(npy("900000000,", false, &[1.0]), &["truncated"]);
    refused(npy("4000, 200000", true, &[1.0]), &["truncated"]);
    refused(npy("99999999999, 99999999998", false, &[1.0]), &["limit"]);
    refused(mat(900_000_000, &[0; 8], true), &["truncated"]);

    let past = |bytes: &[u8], lower: fn(&mut Limits), counted: &str| {
        let mut limits = Limits::default();
        lower(&mut limits);
        let error = read_stream(bytes, None, &limits).unwrap_err().to_string();
        assert!(error.contains("limit") && error.contains(counted), "{error}");
    };
    past(&mat(100_000, &[0; 200_000], true), |limits| limits.unpacked_bytes = 100_000, "unpacked");
    past(&file("old.h5"), |limits| limits.unpacked_bytes = 50, "unpacked");
    for name in [
        "big.mseed",
        "rows.npy",
        "version7.mat",
        "new.h5",
        "segments.tdms",
        "float64.wav",
        "big.sac",
    ] {
        past(&file(name), |limits| limits.samples = 39, "samples");
        past(&file(name), |limits| limits.file_bytes = 700, "bytes in a file");
        if name != "big.sac" {
            past(&file(name), |limits| limits.channels = 2, "limit");
        }
    }
}

#[test]
fn a_zip_gives_its_binary_records_unless_it_has_them_in_text() {
    let (mat, wav) = (file("version7.mat"), file("float32.wav"));
    let record = read(zip(&[
        ("a.mat", &mat),
        ("README.txt", b"Floors\n1 2\n3 4\n5\n"),
        ("b.wav", &wav),
        ("c.h5", &file("new.h5")),
    ]));
    assert_eq!(record.channels.len(), 11 + 3 + 6);
    assert_channel(&record, "2", &series(2, 40), Some(1.0 / 2048.0));

    let table = (0..200).fold("time,a\n".to_owned(), |text, i| {
        text + &format!("{},{}\n", f64::from(i) / 100.0, i % 7)
    });
    let record = read(zip(&[("a.mat", &mat), ("a.csv", table.as_bytes())]));
    assert_eq!((names(&record), codes(&record)), (vec!["a"], vec!["part-skipped"]));
    refused(zip(&[("a.mat", &mat), ("b.wav", &wav[..200])]), &["b.wav", "truncated"]);
}
