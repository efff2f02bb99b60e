//! Each strong-motion and laboratory format, with its traps.

use yure_records::{Channel, Format, Quantity, Selector, Start, StatedUnit};

use crate::samples::{self, VALUES};
use crate::support::{assert_samples, codes, labels, read, refused, utf16};

/// 2020-01-02 00:00:05 UTC by `date +%s`, which every sample states in its own way.
const START: Start = Start::Date(1_577_923_205.0);
const G: f64 = 9.80665;

#[track_caller]
fn assert_values(channel: &Channel, factor: f64, dt: f64) {
    assert_samples(&channel.samples, &VALUES.map(|value| value * factor));
    assert_eq!(channel.dt, Some(dt));
}

#[test]
fn knet_counts_are_scaled_once_and_lose_their_mean() {
    let record = read(samples::knet());
    let channel = record.channel(Selector::Number(5)).unwrap();
    assert_samples(&channel.samples, &[0.02, -0.02].repeat(10));
    assert_eq!(
        (record.format, labels(&record), codes(&record)),
        (Format::Knet, vec!["EW2"], vec![])
    );
    assert_eq!((channel.dt, channel.start), (Some(0.1), START));

    assert_eq!(codes(&read(samples::knet().replace("(gal)/4000", "(gal)/400"))), ["peak-differs"]);
    refused(samples::knet().replace("(gal)/4000", "(gal)/0"), &["line 14", "scale factor"]);
}

#[test]
fn jma_is_shift_jis_with_no_time_and_no_count() {
    let record = read(samples::jma());
    assert_eq!((record.format, labels(&record)), (Format::Jma, vec!["NS", "EW", "UD"]));
    assert_values(&record.channels[1], -0.01, 0.02);
    assert_eq!(
        (record.channels[0].start, record.channels[0].description.as_str()),
        (START, "000試験所")
    );
    refused(&samples::jma()[..samples::jma().len() - 9], &["truncated"]);
}

#[test]
fn peer_counts_in_three_spellings_and_its_padding_is_dropped() {
    for line in ["NPTS=   10, DT=   .0200 SEC,", "NPTS=10 DT=2.0E-2", "   10    0.0200    NPTS, DT"]
    {
        let record = read(samples::peer(line));
        assert_eq!((record.format, codes(&record)), (Format::Peer, vec![]));
        assert_values(&record.channels[0], G / 1e3, 0.02);
    }
    let velocity = samples::peer("NPTS=10, DT=.02").replace("UNITS OF G", "UNITS OF CM/S");
    assert_eq!(read(velocity).channels[0].quantity(), Some(Quantity::Velocity));
    assert_eq!(codes(&read(samples::peer("NPTS=4, DT=.02"))), ["lines-skipped"]);
    refused(samples::peer("NPTS=10, DT=0"), &["line 4", "time step"]);
}

#[test]
fn csmip_v2_has_three_quantities_under_the_stations_number() {
    let record = read(samples::csmip_v2(1, 1, 9) + &samples::csmip_v2(1, 12, 10));
    assert_eq!(
        (record.format, record.channels.len(), record.channels[0].samples.len()),
        (Format::CsmipV2, 6, 9)
    );
    let channel = record.channel(Selector::Number(12)).unwrap();
    assert_values(channel, 0.01, 0.02);
    assert_eq!(
        (channel.name.as_str(), channel.description.as_str(), channel.start),
        ("chan 12 accel", "90 DEG, ROOF", START)
    );
    let displacement = record.channel(Selector::Name("chan 12 displ")).unwrap();
    assert_eq!(displacement.quantity(), Some(Quantity::Displacement));
    assert_eq!(read(samples::csmip_v2(1, 7, 10)).position(Selector::Only), Ok(0));
}

#[test]
fn csmip_v1_is_in_g_or_from_film_in_tenths() {
    let record = read(samples::csmip_v1());
    assert_eq!((record.format, record.channels[0].number), (Format::CsmipV1, 3));
    assert_values(&record.channels[0], G / 1e3, 0.005);

    let record = read(samples::csmip_film().repeat(2));
    let channel = &record.channels[1];
    assert_samples(channel.times.as_ref().unwrap(), &samples::pairs().0);
    assert_samples(&channel.samples[2..3], &[-0.2005 * G]);
}

#[test]
fn cosmos_follows_each_blocks_format() {
    let record = read(samples::cosmos(4, "cm/sec2(04)") + &samples::cosmos(9, "counts (50)"));
    assert_eq!(
        (record.format, labels(&record)),
        (Format::Cosmos, vec!["chan 4 accel", "chan 9 raw"])
    );
    assert_values(&record.channels[0], 0.01, 0.02);
    assert_eq!(
        (record.channels[0].start, &record.channels[1].unit),
        (START, &StatedUnit::Raw("counts".into()))
    );
}

#[test]
fn smc_names_its_quantity_and_may_hold_pairs() {
    let record = read(samples::smc("3 VELOCITY", 50.0, 10, &VALUES));
    assert_eq!(
        (record.format, record.channels[0].quantity()),
        (Format::Smc, Some(Quantity::Velocity))
    );
    assert_values(&record.channels[0], 0.01, 0.02);
    assert_eq!(record.channels[0].start, START);

    let (times, pairs) = samples::pairs();
    for count in [10, 20] {
        let channel =
            &read(samples::smc("1 UNCORRECTED ACCELEROGRAM", 1.7e38, count, &pairs)).channels[0];
        assert_samples(channel.times.as_ref().unwrap(), &times);
        assert_samples(&channel.samples, &VALUES.map(|value| value / 1e4));
    }
}

#[test]
fn esm_has_empty_values_in_its_header() {
    let record = read(samples::esm("ACCELERATION"));
    assert_eq!(
        (record.format, labels(&record), record.channels[0].start),
        (Format::Esm, vec!["HNE"], START)
    );
    assert_values(&record.channels[0], 0.01, 0.02);
}

#[test]
fn uff_is_read_as_text_and_in_every_binary_form() {
    let text = samples::uff(1, true, "cm/s²");
    let latin = encoding_rs::WINDOWS_1252.encode(&text).0.to_vec();
    let binaries = [(false, false), (false, true), (true, false), (true, true)]
        .map(|(double, big)| samples::uff_binary(double, big));
    for bytes in [text.into_bytes(), latin].into_iter().chain(binaries) {
        let record = read(bytes.repeat(2));
        assert_eq!((record.format, labels(&record)), (Format::Uff58, vec!["roof", "7+Z"]));
        assert_values(&record.channels[1], 0.01, 0.02);
    }
    assert_samples(
        read(samples::uff(1, false, "g")).channels[0].times.as_ref().unwrap(),
        &samples::pairs().0,
    );
}

#[test]
fn uff_takes_units_from_dataset_164_and_passes_over_spectra() {
    let millimetres = "    -1\n   164\n         5  mm (milli-newton)         2\n  1.0D+03  1.0D+03  1.0D+00\n  2.7315D+02\n    -1\n";
    let record = read(format!(
        "{millimetres}{}{}",
        samples::uff(4, true, "g"),
        samples::uff(1, true, "NONE")
    ));
    assert_eq!((record.channels.len(), codes(&record)), (1, vec!["part-skipped"]));
    assert_values(&record.channels[0], 1e-3, 0.02);
}

#[test]
fn a_windows_editor_changes_nothing() {
    for text in samples::counted().into_iter().filter_map(|bytes| String::from_utf8(bytes).ok()) {
        let windows = format!("\u{FEFF}{}", text.replace("\r\n", "\n").replace('\n', "\r\n"));
        assert_eq!(read(&windows), read(&text));
        assert_eq!(read(utf16(&windows, false)), read(&text));
    }
}

#[test]
fn spectra_are_refused() {
    let cosmos = samples::cosmos(1, "g").replace("Corrected acceleration", "Response spectra");
    let csmip = format!("RESPONSE AND FOURIER AMPLITUDE SPECTRA\n{}", samples::csmip_v2(1, 1, 10));
    let smc = samples::smc("5 RESPONSE SPECTRA", 50.0, 10, &VALUES);
    for text in [
        cosmos,
        csmip,
        smc,
        samples::esm("ACCELERATION RESPONSE SPECTRUM"),
        samples::uff(4, true, "g"),
    ] {
        refused(text, &["spectr", "not a time history"]);
    }
}

#[test]
fn known_formats_that_are_not_read_are_named() {
    let padded = |start: &[u8]| [start, &[0; 700]].concat();
    refused(padded(b"000001D TST    HNEXX\x07\xE4\x00\x02"), &["miniSEED"]);
    refused(padded(b"MS\x03\x00"), &["miniSEED"]);
    refused(padded(b"MATLAB 5.0 MAT-file"), &["MAT"]);
    refused(padded(b"\0\0\0\0\x0A\0\0\0\x01\0\0\0\0\0\0\0\x02\0\0\0a"), &["MAT"]);
    refused(padded(b"\xD0\xCF\x11\xE0"), &["xls"]);
    refused(padded(b"\x1F\x8B\x08"), &["gzip"]);
    refused((0..=255).cycle().take(2000).collect::<Vec<u8>>(), &["binary"]);

    let mut sac = (-12345.0_f32).to_le_bytes().repeat(110);
    sac[304..308].copy_from_slice(&6_i32.to_le_bytes());
    refused([sac, b"-12345  ".repeat(24)].concat(), &["SAC"]);
    refused(format!("{}\n", "      -12345.00".repeat(5)).repeat(14), &["SAC"]);
}
