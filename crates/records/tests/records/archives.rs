//! Zip archives and workbooks.

use yure_records::{Format, Selector, Start};

use crate::samples::{self, sheet, xlsx, zip};
use crate::support::{assert_samples, codes, labels, read, refused};

#[test]
fn a_stations_archive_gives_its_corrected_channels_in_order() {
    let station = zip(&[
        ("CHAN10.V2", samples::csmip_v2(2, 10, 10).as_bytes()),
        ("CHAN10.V3", b"RESPONSE AND FOURIER AMPLITUDE SPECTRA\n"),
        ("CHAN3.V1", samples::csmip_v1().as_bytes()),
        ("CHAN3.V2", samples::csmip_v2(3, 3, 10).as_bytes()),
        ("README.txt", b"Channels\n1 2\n3 4\n5\n"),
        ("__MACOSX/._CHAN3.V2", b"\0\x05\x16\x07"),
    ]);
    for bytes in [zip(&[("station.zip", &station)]), station] {
        let record = read(bytes);
        assert_eq!((record.format, codes(&record)), (Format::CsmipV2, vec!["part-skipped"; 2]));
        let numbers: Vec<_> = record.channels.iter().map(|channel| channel.number).collect();
        assert_eq!(numbers, [3, 3, 3, 10, 10, 10]);
    }
}

#[test]
fn a_damaged_member_is_named() {
    let whole = samples::csmip_v2(1, 1, 10);
    let cut = &whole.as_bytes()[..whole.len() - 200];
    refused(zip(&[("A.V2", whole.as_bytes()), ("B.V2", cut)]), &["B.V2", "truncated"]);
    refused(zip(&[("trace.mseed", b"MS\x03\0")]), &["trace.mseed", "miniSEED"]);
}

#[test]
fn channels_of_one_name_are_told_apart_by_their_member() {
    let record = read(zip(&[
        ("base.csv", b"time,a\n0,1\n0.01,2\n"),
        ("roof.csv", b"time,a\n0,3\n0.01,4\n"),
    ]));
    assert_eq!(record.position(Selector::Name("roof.csv/a")), Ok(1));
    assert_eq!(record.position(Selector::Number(2)), Ok(1));
    assert!(record.position(Selector::Name("a")).is_err());
}

#[test]
fn a_workbook_reads_as_its_table_would() {
    let table = "Run 3\n\ntime,base,,roof\nms,gal,,gal\n0,1.234,,5\n5,999,,\n10,-12,,7\n";
    let notes = sheet("Mass,25\nStoreys,3");
    let record = read(xlsx(&[("Notes", notes.as_bytes()), ("Data", sheet(table).as_bytes())]));
    assert_eq!(
        (record.format, labels(&record), record.channels[0].dt),
        (Format::Xlsx, vec!["base", "roof"], Some(0.005))
    );
    assert_samples(&record.channels[0].samples, &[0.01234, 9.99, -0.12]);
    assert_samples(&record.channels[1].samples, &[0.05, f64::NAN, 0.07]);

    let spoilt = sheet("time,a\n0,1\n0.01,oops\n0.02,3\n0.03,4");
    refused(xlsx(&[("Data", spoilt.as_bytes())]), &["Data", "line 4", "oops"]);
}

#[test]
fn a_workbooks_dates_are_times() {
    // Day 43832 is 2020-01-02.
    let rows: String = (0..200)
        .map(|i| format!("\n@{},{i}", 43_832.0 + (5.0 + f64::from(i) / 100.0) / 86_400.0))
        .collect();
    let channel = &read(xlsx(&[("Data", sheet(&format!("when,a{rows}")).as_bytes())])).channels[0];
    assert_eq!((channel.dt, channel.start), (Some(0.01), Start::Date(1_577_923_205.0)));
}
