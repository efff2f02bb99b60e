//! Headers, columns and cells of text tables.

use yure_records::{Quantity, SelectError, Selector, StatedUnit};

use crate::support::{assert_samples, codes, labels, read, refused};

const NAN: f64 = f64::NAN;
const ROWS: &str = "0,1.5,-2\n0.01,2.5,4\n0.02,-3.5,1\n";

#[test]
fn every_kind_of_header_gives_the_same_channels() {
    let headers = [
        "time,base (gal),roof (gal)",
        "Time [s],base [gal],roof[Gal]",
        "t,base_gal,roof_gal",
        "t / s,base / gal,roof in gal",
        "時間（秒）,base（ｇａｌ）,roof（ｇａｌ）",
        "# time,base (gal),roof (gal)",
        "time,base,roof\ns,gal,gal",
        "time,base,roof\n,(gal),[cm/s2]",
        "time,base (gal),roof (gal)\n-,-,-",
        "s,gal,gal\ntime,base,roof",
        "sep=,\nRun 3, 2024-03-05\nGain,2\n\n,,\ntime,base (gal),roof (gal)",
        "2,2000,5\ntime,base (gal),roof (gal)",
        ",Frame,\ntime,base (gal),roof (gal)",
        "Name,base,roof\nRange,500,500\nOffset,0.0,0.0\nUnit,gal,gal",
        "\"TOA5\",\"site\",\"CR1000\",\"1\"\n\"TIMESTAMP\",\"base\",\"roof\"\n\"TS\",\"gal\",\"gal\"\n\"\",\"Smp\",\"Smp\"",
        "Units: gal\ntime,base,roof",
        "time,\"base\n(gal)\",\"roof\n(gal)\"",
    ];
    for header in headers {
        let record = read(format!("{header}\n{ROWS}"));
        assert_eq!(labels(&record), ["base", "roof"], "{header}");
        assert_eq!(record.channels[0].dt, Some(0.01), "{header}");
        assert_eq!(record.channels[1].quantity(), Some(Quantity::Acceleration), "{header}");
        assert_samples(&record.channels[0].samples, &[0.015, 0.025, -0.035]);
    }
}

#[test]
fn a_table_needs_neither_header_nor_time() {
    let record = read(ROWS);
    assert_eq!((labels(&record), record.channels[1].dt), (vec!["1", "2"], Some(0.01)));
    assert_eq!(codes(&record), ["time-assumed"]);

    let record = read("0.5\n0.6\n0.7\n");
    assert_eq!((record.channels[0].dt, &record.channels[0].unit), (None, &StatedUnit::Absent));
    assert_samples(&record.channels[0].samples, &[0.5, 0.6, 0.7]);

    for line in [
        "Sampling rate: 200 Hz",
        "dt = 0.005",
        "Sample interval (ms),5",
        "サンプリング周波数(Hz),200",
    ] {
        assert_eq!(
            read(format!("{line}\na,b\n1.5,2\n-1,3\n4,1\n")).channels[0].dt,
            Some(0.005),
            "{line}"
        );
    }
}

#[test]
fn a_direction_or_a_name_is_not_taken_for_a_unit() {
    for title in [
        "roof_N",
        "a_g",
        "acc (N)",
        "roof (NS)",
        "roof (1)",
        "load_in",
        "roof (G2)",
        "x_m",
        "floor 2",
    ] {
        let channel = &read(format!("time,{title},b\n{ROWS}")).channels[0];
        assert_eq!((channel.label.as_str(), &channel.unit), (title, &StatedUnit::Absent));
    }
    let record = read(format!("time,force_N,acc_g\n{ROWS}"));
    assert_eq!(record.channels[0].quantity(), Some(Quantity::Force));
    assert_samples(&[record.channels[1].peak()], &[4.0 * 9.80665]);
}

#[test]
fn counts_and_volts_stay_raw() {
    let record = read(format!("time,a (counts),b [mV]\n{ROWS}"));
    assert_eq!(record.channels[0].unit, StatedUnit::Raw("counts".into()));
    assert_eq!((record.channels[1].quantity(), record.channels[1].peak()), (None, 4.0));
}

#[test]
fn numbers_are_read_however_they_are_spelt() {
    let cells = [
        "1.5D+02",
        "-.25d-1",
        "1.0-101",
        "+3.",
        "1.5E 02",
        "−2.5",
        "１２.５",
        "\"1,234.5\"",
        "=\"7.5\"",
    ];
    let record =
        read(cells.iter().fold("a,b".to_owned(), |text, cell| format!("{text}\n{cell},0.5")));
    assert_samples(
        &record.channels[0].samples,
        &[150.0, -0.025, 1e-101, 3.0, 150.0, -2.5, 12.5, 1234.5, 7.5],
    );

    assert_samples(&read("a;b\n1.234,5;1\n-0,5;2\n").channels[0].samples, &[1234.5, -0.5]);
    assert_samples(&read("a,b\n\"0,25\",1\n\"-1,5\",2\n").channels[0].samples, &[0.25, -1.5]);
    assert_samples(
        &read("t;a\n0.990;0,5\n1.000;1,250\n1.010;2\n").channels[0].samples,
        &[0.5, 1.25, 2.0],
    );
    assert_samples(
        &read("a b\n 1.0E-3-2.0E-3\n-3.0E-3-4.0E-3\n").channels[1].samples,
        &[-2e-3, -4e-3],
    );
}

#[test]
fn one_column_with_decimal_commas_is_told_from_two_or_refused() {
    assert_samples(&read("roof\n1,5\n-2,25\n").channels[0].samples, &[1.5, -2.25]);
    assert_samples(&read("1,5\n-2,05\n").channels[0].samples, &[1.5, -2.05]);
    assert_eq!(labels(&read("a,b\n1,5\n-2,25\n")), ["a", "b"]);
    refused("1,5\n-2,25\n", &["two columns", "decimal comma"]);
    refused("time,a\n0,00,1,5\n0,01,2,5\n", &["line 1", "semicolons"]);
    refused("a;b\n1,234;1\n999;2\n-12;3\n7;4\n", &["1,234", "thousands"]);
}

#[test]
fn missing_samples_become_nan() {
    for cell in ["", "NaN", "n/a", "#N/A", "inf", "-", "******", "-9999"] {
        let record = read(format!("time,a,b\n0,1.5,2\n0.01,{cell},4\n0.02,3.5,1\n"));
        assert_samples(&record.channels[0].samples, &[1.5, NAN, 3.5]);
    }
    let record = read("time,a,b\n0,1.5,2\n0.01,2.5\n0.02,3.5,1\n");
    assert_samples(&record.channels[1].samples, &[2.0, NAN, 1.0]);
    assert_eq!(codes(&record), ["short-rows"]);
    // Among values of its own size, -999 is a sample.
    assert_samples(&read("a\n900\n-999\n-800\n").channels[0].samples, &[900.0, -999.0, -800.0]);
}

#[test]
fn what_is_no_channel_is_left_out() {
    let record = read(
        ",time,,a,note\n0,0,,1.5,ok\n1,0.01,,2.5,\"two\nlines, quoted\"\n\n2,0.02,,3.5,ok\nMean,,,2.5,\n",
    );
    assert_eq!(labels(&record), ["a"]);
    assert_samples(&record.channels[0].samples, &[1.5, 2.5, 3.5]);
    assert_eq!(codes(&record), ["lines-skipped", "text-column"]);
    assert_eq!(
        labels(&read("\"time\" \"a\"\n\"1\" 0 1.5\n\"2\" 0.01 2.5\n\"3\" 0.02 0.5\n")),
        ["a"]
    );
}

#[test]
fn faults_are_refused_with_their_line() {
    refused("time,a,b\n0,1.5,2\n0.01,oops,4\n0.02,3.5,1\n0.03,1.5,2\n", &["line 3", "oops", "`a`"]);
    refused("a,b\n1.5x,2\n2.5,4\n3.5,1\n", &["line 2", "1.5x"]);
    refused(format!("time,a,b\n{ROWS}paused\n0.03,1,2\n"), &["line 5", "paused"]);
    refused(format!("time,a,b\n{ROWS}0.03,1,2,3\n"), &["line 5", "more numbers"]);
    refused(format!("time,a,b\n{ROWS}0.03,1."), &["line 5", "truncated"]);
    refused("t a b\n0 1 2\n0.01 3\n0.02 4 5\n0.03 1 1\n", &["line 3", "2 of 3"]);
    refused("Frequency (Hz),a\n0.1,5\n0.2,7\n0.3,2\n", &["spectrum"]);
    refused("Period,Sa (g)\n0.1,5\n0.2,7\n0.5,2\n", &["spectrum"]);
    refused("time,a,b\n", &["no samples"]);
    refused("time,a\n0,\n0.01,\n", &["beside the time"]);
    refused("", &["empty"]);
}

#[test]
fn one_series_written_several_to_a_line_is_not_read_as_channels() {
    let value = |i: u32| {
        format!("{:.4}{}", (0.2 * f64::from(i)).sin(), if i % 5 == 4 { '\n' } else { ' ' })
    };
    refused((0..500).map(value).collect::<String>(), &["one series"]);
}

#[test]
fn a_table_longer_than_its_sampled_start_reads_to_the_end() {
    // The second channel is empty, and the first whole, until well past the first megabyte.
    let row = |i: usize| match i < 110_000 {
        true => format!("{i};{};\r\n", i % 7),
        false => format!("{i};1,234;2,5\r\n"),
    };
    let text = "time (ms);a;b\r\n".to_owned() + &(0..120_000).map(row).collect::<String>();
    let record = read(&text);
    assert_eq!((record.channels[0].samples.len(), record.channels[0].dt), (120_000, Some(0.001)));
    assert_eq!(
        (record.channels[0].samples[119_999], record.channels[1].missing()),
        (1.234, 110_000)
    );
    refused(text + "120000;x;1\r\n", &["line 120002"]);
}

#[test]
fn channels_are_picked_by_name_label_or_number() {
    let record = read("time,Roof (gal),roof (mm),Base X\n0,1,2,3\n0.01,2,3,1\n");
    assert_eq!(record.position(Selector::Name("roof")), Ok(1));
    assert_eq!(record.position(Selector::Name("ROOF (GAL)")), Ok(0));
    assert_eq!(record.position(Selector::Name("ROOF")), Err(SelectError::Several(vec![0, 1])));
    assert_eq!(record.position(Selector::Name("base_x")), Ok(2));
    assert_eq!(record.position(Selector::Number(3)), Ok(2));
    assert_eq!(record.position(Selector::Number(4)), Err(SelectError::NotFound));
    assert!(record.position(Selector::Only).is_err());
}

#[test]
fn an_error_names_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("misleading.xlsx");
    assert!(
        yure_records::read(&path)
            .unwrap_err()
            .to_string()
            .contains("misleading.xlsx cannot be read")
    );
    std::fs::write(&path, ROWS).unwrap();
    assert_eq!(yure_records::read(&path).unwrap().format, yure_records::Format::Table);
}
