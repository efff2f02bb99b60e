//! miniSEED, StationXML, SAC, GeoNet and CWA.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use yure_records::{Format, Limits, Quantity, Selector, Start, StatedUnit, Stations};

use crate::samples::zip;
use crate::support::{
    assert_samples, codes, file, labels, names, path, read, refused, scaled, series,
};

/// 2020-01-02 03:04:05.
const START: f64 = 1_577_934_245.0;

#[track_caller]
fn assert_start(start: Start, wanted: f64) {
    assert!(matches!(start, Start::Date(date) if (date - wanted).abs() < 1e-6), "{start}");
}

/// A record of version 2 at 100 Hz, which starts so many ten-thousandths of a second after [`START`].
fn record(channel: &str, ticks: usize, samples: &[f64]) -> Vec<u8> {
    let mut bytes = format!("000001D TST    {channel}XX").into_bytes();
    let second = 3 * 3600 + 4 * 60 + 5 + ticks / 10_000;
    bytes.extend([2020_u16, 2].map(u16::to_be_bytes).concat());
    bytes.extend([second / 3600, second / 60 % 60, second % 60, 0].map(|part| part as u8));
    let words = [ticks % 10_000, samples.len(), 100, 1, 0, 1, 0, 0, 64, 48, 1000, 0];
    bytes.extend(words.map(|word| (word as u16).to_be_bytes()).concat());
    bytes.extend([3, 1, 8, 0]);
    bytes.resize(64, 0);
    bytes.extend(samples.iter().flat_map(|&sample| (sample as i32).to_be_bytes()));
    bytes.resize(256, 0);
    bytes
}

#[test]
fn miniseed_gives_what_obspy_and_libmseed_wrote() {
    let growing = (0..432_i64).map(|i| {
        let size = 1 << (1 + i / 16);
        ((7919 * i.pow(3) + 31 * i) % (2 * size) - size) as f64
    });
    let growing: Vec<f64> = growing.collect();
    let quarters = |number| scaled(&series(number, 40), 0.25);
    let wanted = [growing.clone(), growing, series(3, 40), series(4, 40), quarters(5), quarters(6)];
    for name in ["big.mseed", "little.mseed", "version3.mseed"] {
        let record = read(file(name));
        assert_eq!((record.format, codes(&record)), (Format::MiniSeed, vec![]), "{name}");
        assert_eq!(labels(&record), ["HN1", "HN2", "HN3", "HN4", "HN5", "HN6"]);
        assert_eq!(record.position(Selector::Name("XX.TST.00.HN2")), Ok(1));
        for (channel, wanted) in record.channels.iter().zip(&wanted) {
            assert_eq!((&channel.samples, channel.dt), (wanted, Some(0.01)), "{name}");
            assert_start(channel.start, START + 0.678_901);
            let unit = if channel.number <= 4 {
                StatedUnit::Raw("counts".into())
            } else {
                StatedUnit::Absent
            };
            assert_eq!(channel.unit, unit);
        }
    }
}

#[test]
fn gaps_are_missing_samples_and_overlaps_are_told() {
    let joined = |ticks, samples: &[f64]| {
        read([record("HNE", 0, &[1.0, 2.0, 3.0]), record("HNE", ticks, samples)].concat())
    };
    type Samples = &'static [f64];
    let cases: [(_, Samples, Samples, &[&str]); 5] = [
        (310, &[4.0], &[1.0, 2.0, 3.0, 4.0], &[]),
        (340, &[4.0], &[1.0, 2.0, 3.0, 4.0], &["time-jitter"]),
        (500, &[6.0], &[1.0, 2.0, 3.0, f64::NAN, f64::NAN, 6.0], &["time-gap"]),
        (100, &[2.0, 3.0, 4.0], &[1.0, 2.0, 3.0, 4.0], &["time-repeated"]),
        (100, &[2.0, 9.0, 4.0], &[1.0, 2.0, 3.0, 4.0], &["time-overlap"]),
    ];
    for (ticks, second, wanted, notices) in cases {
        let record = joined(ticks, second);
        assert_samples(&record.channels[0].samples, wanted);
        assert_eq!(codes(&record), notices);
    }

    // Two events an hour apart.
    let events = joined(36_000_000, &[4.0, 5.0]);
    assert_eq!(
        (names(&events), codes(&events)),
        (vec!["XX.TST..HNE #1", "XX.TST..HNE #2"], vec!["time-gap"])
    );
    assert_start(events.channels[1].start, START + 3600.0);
}

#[test]
fn a_rate_comes_from_its_two_factors_or_from_blockette_100() {
    let mut bytes = record("HNE", 0, &[1.0, 2.0]);
    for (factors, dt) in [([20_i16, 10], 0.005), ([-10, 1], 10.0), ([32_760, -1638], 0.05)] {
        bytes[32..36].copy_from_slice(&factors.map(i16::to_be_bytes).concat());
        assert_eq!(read(&bytes).channels[0].dt, Some(dt));
    }
    bytes[51] = 56;
    bytes[56..64].copy_from_slice(&[[0, 100, 0, 0], 19.99_f32.to_be_bytes()].concat());
    assert_eq!(read(&bytes).channels[0].dt, Some(1.0 / 19.99));
}

#[test]
fn a_time_correction_is_applied_once() {
    let mut bytes = record("HNE", 0, &[1.0, 2.0]);
    bytes[40..44].copy_from_slice(&(-2500_i32).to_be_bytes());
    assert_start(read(&bytes).channels[0].start, START - 0.25);
    bytes[36] = 2;
    assert_start(read(&bytes).channels[0].start, START);
}

#[test]
fn damaged_miniseed_is_refused_with_its_place() {
    let altered = |name: &str, at: usize| {
        let mut bytes = file(name);
        bytes[at] ^= 0x10;
        bytes
    };
    refused(altered("big.mseed", 256 + 100), &["byte 256", "do not add up"]);
    refused(altered("version3.mseed", 200), &["byte 0", "checksum"]);
    refused(&file("big.mseed")[..700], &["truncated", "700 bytes"]);
    let mut counted = record("HNE", 0, &[1.0]);
    counted[30] = 0xFF;
    refused(counted, &["fewer samples"]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn records_in_any_order_give_their_channels(order in Just(Vec::from_iter(0..20_usize)).prop_shuffle(), twice in 0..20_usize) {
        let wanted = [series(1, 100), series(2, 100)];
        let part = |&part: &usize| record(["HNE", "HNN"][part % 2], part / 2 * 1000, &wanted[part % 2][part / 2 * 10..][..10]);
        let record = read(order.iter().chain([&twice]).flat_map(part).collect::<Vec<u8>>());
        for (name, wanted) in ["HNE", "HNN"].into_iter().zip(&wanted) {
            let channel = record.channel(Selector::Name(name)).unwrap();
            prop_assert_eq!(&channel.samples, wanted);
            assert_start(channel.start, START);
        }
    }
}

#[test]
fn stationxml_turns_counts_into_motion() {
    let mut record = read(file("big.mseed"));
    let raw = record.clone();
    Stations::read(path("stations.xml")).unwrap().calibrate(&mut record);
    let [unlisted, _, acceleration, velocity, fractions, _] = &record.channels[..] else {
        panic!()
    };
    // The sensitivity of 100 had ended before the record.
    assert_samples(&acceleration.samples, &scaled(&series(3, 40), 1.0 / 400.0));
    assert_eq!(
        (acceleration.quantity(), &*acceleration.description),
        (Some(Quantity::Acceleration), "270 deg, TST")
    );
    assert_samples(&velocity.samples, &scaled(&series(4, 40), 0.5e-9));
    assert_eq!((unlisted, fractions), (&raw.channels[0], &raw.channels[4]));
    assert_eq!(codes(&record), ["sensitivity-unused"; 4]);

    let zipped = read(zip(&[
        ("XX.xml", &file("stations.xml")),
        ("a.mseed", &file("big.mseed")),
        ("a.sac", &file("big.sac")),
    ]));
    assert_eq!(zipped.channels[..6], record.channels);
    assert_samples(&zipped.channels[6].samples, &scaled(&series(1, 40), 1.0 / 400.0));

    refused(file("stations.xml"), &["StationXML", "miniSEED"]);
    let fault = |bytes: &[u8]| {
        Stations::read_stream(bytes, &Limits::default(), std::io::sink()).unwrap_err().to_string()
    };
    assert!(fault(b"time,a\n").contains("not FDSN StationXML"));
    assert!(fault(b"<FDSNStationXML>\n<Network></Station>").contains("line 2"));
}

#[test]
fn sac_gives_its_step_as_it_was_meant() {
    for name in ["big.sac", "little.sac"] {
        let record = read(file(name));
        let channel = &record.channels[0];
        assert_eq!(
            (record.format, &*channel.name, channel.dt),
            (Format::Sac, "XX.TST.00.HNZ", Some(0.01))
        );
        assert_eq!((&channel.samples, &channel.unit), (&series(1, 40), &StatedUnit::Absent));
        assert_start(channel.start, START + 0.678_901);
    }
    let with = |word: usize, value: [u8; 4]| {
        let mut bytes = file("little.sac");
        bytes[4 * word..][..4].copy_from_slice(&value);
        bytes
    };
    for (stored, meant) in [
        (1.0 / 120.0, 1.0 / 120.0),
        (0.01_f32.next_down(), 0.01),
        (0.025, 0.025),
        (1.0 / 128.0, 1.0 / 128.0),
    ] {
        assert_eq!(read(with(0, stored.to_le_bytes())).channels[0].dt, Some(meant));
    }
    refused(with(85, 3_i32.to_le_bytes()), &["spectrum"]);
    refused(with(79, 900_000_000_i32.to_le_bytes()), &["truncated", "900000000"]);
    refused(with(79, 30_i32.to_le_bytes()), &["goes on past"]);

    let times = (0..40_u8).flat_map(|i| (0.5 + f32::from(i) / 8.0).to_le_bytes());
    let uneven = read([with(105, [0; 4]), times.collect()].concat());
    assert_eq!(uneven.channels[0].dt, Some(0.125));
    let footer = [0.004_f64, 2.0].into_iter().chain([-12345.0; 20]).flat_map(f64::to_le_bytes);
    let seventh = read([with(76, 7_i32.to_le_bytes()), footer.collect()].concat());
    assert_eq!(seventh.channels[0].dt, Some(0.004));
    assert_start(seventh.channels[0].start, START + 2.678);
}

pub(crate) fn geonet(corrected: bool) -> String {
    let lines = |values: &[f64], decimals: usize| -> String {
        let line = |line: &[f64]| {
            line.iter().map(|value| format!("{value:8.decimals$}")).collect::<String>() + "\n"
        };
        values.chunks(10).map(line).collect()
    };
    let component = |(number, name): (i64, &str)| {
        let (mut integers, mut reals) = ([0.0; 40], [0.0; 60]);
        let more = if corrected { 12.0 } else { 0.0 };
        let given = [
            (9, 2020.0),
            (10, 1.0),
            (19, 2.0),
            (20, 3.0),
            (39, 4.0),
            (40, 5000.0),
            (28, 196.0),
            (32, more / 6.0),
        ];
        given
            .into_iter()
            .chain([(34, 12.0), (35, more), (36, more)])
            .for_each(|(at, value)| integers[at - 1] = value);
        (reals[24], reals[25]) = (0.005, 0.02);
        let samples = scaled(&series(number, 12), 99.0);
        format!(
            "{} accelerogram 20200102_TEST GNS Science\nSite TEST 40 00 00S\n{}Component {name}  Axis\nAcceleration:  peak {:.1} mm/s/s\n-\n-\n{}{}{}",
            if corrected { "Corrected" } else { "Uncorrected" },
            "-\n".repeat(10),
            samples.iter().fold(0.0, |peak: f64, x| peak.max(x.abs())),
            lines(&integers, 0).replace('.', " "),
            lines(&reals, 4),
            lines(&samples, 2).repeat(if corrected { 3 } else { 1 }),
        )
    };
    [(1, "S16W"), (2, "Up")].map(component).concat()
}

#[test]
fn geonet_gives_each_component() {
    let record = read(geonet(true));
    assert_eq!((record.format, codes(&record)), (Format::GeoNet, vec![]));
    assert_eq!(names(&record), ["S16W", "S16W veloc", "S16W displ", "Up", "Up veloc", "Up displ"]);
    let up = record.channel(Selector::Number(2)).unwrap();
    assert_eq!((up.quantity(), up.dt), (Some(Quantity::Acceleration), Some(0.02)));
    assert_samples(&up.samples, &scaled(&series(2, 12), 0.099));
    assert_start(up.start, START - 0.04);
    assert_eq!(record.channels[0].description, "196 deg, TEST");

    assert_eq!(names(&read(geonet(false))), ["S16W", "Up"]);
    assert_eq!(
        read(zip(&[("a.V1A", geonet(false).as_bytes()), ("a.V2A", geonet(true).as_bytes())]))
            .channels,
        record.channels
    );
    assert_eq!(codes(&read(geonet(false).replacen("peak ", "peak 1", 1))), ["peak-differs"]);
    refused(&geonet(true)[..geonet(true).len() - 17], &["truncated"]);
}

pub(crate) fn cwa(rows: usize) -> String {
    let header = "#Earthquake Information\n#Depth(km): 10.0\n\n#Station Information\n#StationCode: TST\n#InstrumentKind: FBA\n\
                  #StartTime(GMT+08): 2020/01/02-11:04:05.000\n#RecordLength(sec): 3\n#SampleRate(Hz): 10\n\
                  #AmplitudeUnit:  gal. DCoffset(corr)\n#DataSequence: Time U(+); N(+); E(+)\n#Data: 4F10.3\n";
    let [u, n, e] = [1, 2, 3].map(|number| series(number, 30));
    (0..rows).fold(header.into(), |text, i| {
        text + &format!("{:10.3}{:10.3}{:10.3}{:10.3}\n", i as f64 / 10.0, u[i], n[i], e[i])
    })
}

#[test]
fn cwa_gives_its_components_in_utc() {
    let record = read(cwa(30));
    assert_eq!((record.format, names(&record)), (Format::Cwa, vec!["U", "N", "E"]));
    assert_samples(&record.channels[2].samples, &scaled(&series(3, 30), 0.01));
    assert_eq!(record.channels[2].dt, Some(0.1));
    assert_start(record.channels[2].start, START);
    refused(cwa(15), &["truncated"]);
    refused(cwa(30).replace("(Hz): 10", "(Hz): 5"), &["SampleRate"]);
}
