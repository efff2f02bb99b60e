//! Files that look like something they are not, each with others of its kind.

use yure_records::{Quantity, Record, Selector, StatedUnit};

use crate::samples::{self, sheet, xlsx, zip};
use crate::support::{assert_samples, codes, file, labels, names, read, refused, series};

fn trap(name: &str) -> Vec<u8> {
    file(&format!("traps/{name}"))
}

/// `header`, and 120 rows that `row` makes of their number and a sample.
fn table(header: &str, row: impl Fn(usize, f64) -> String) -> String {
    series(1, 120)
        .into_iter()
        .enumerate()
        .fold(header.to_owned(), |text, (i, x)| text + &row(i, x) + "\n")
}

fn steps(record: &Record) -> Vec<Option<f64>> {
    record.channels.iter().map(|channel| channel.dt).collect()
}

#[test]
fn each_trap_gives_its_right_values() {
    let traps = [
        ("comma-text-and-number.xlsx", "roof", 0.01, 0.2),
        ("units-row-ms-dashes.csv", "CH1", 0.0001, 2.0),
        ("dates-1904.xlsx", "roof", 0.01, 0.02),
        ("rotation-164-mm.uff", "roof", 0.01, 2.0),
        ("58b-half-byte-count.uff", "roof", 0.01, 2.0),
        ("catman-long-header.asc", "Boden CH=2", 0.01, 2.0),
        ("rate-with-thousands-point.csv", "Boden", 0.001, 2.0),
        ("phyphox-export.zip", "Acceleration x", 0.01, 2.0),
        ("shift-jis-names.zip", "屋上.csv/roof (gal)", 0.01, 0.02),
        ("graphtec-ms-column.csv", "CH1", 0.01, 2.0),
        ("jma-sampling-freq.csv", "NS", 0.01, 0.02),
        ("spectrally-matched.AT2", "1", 0.01, 19.6133),
        ("results-sheet-beside-record.xlsx", "roof", 0.01, 0.02),
        ("esm-values-past-count.asc", "HNE", 0.01, 0.02),
    ];
    for (file, name, dt, peak) in traps {
        let record = read(trap(file));
        let channel = record.channel(Selector::Name(name)).unwrap();
        assert_eq!((channel.samples.len(), channel.dt), (400, Some(dt)), "{file}");
        assert!((channel.peak() / peak - 1.0).abs() < 1e-9, "{file}: {}", channel.peak());
    }
    let first = |name| read(trap(name)).channels.remove(0);
    assert_eq!(first("dates-1904.xlsx").start.to_string(), "2024-03-05 12:00:00");
    assert_eq!(first("rotation-164-mm.uff").unit, StatedUnit::Other("rad/s2".into()));
    assert_eq!(first("catman-long-header.asc").quantity(), Some(Quantity::Acceleration));
    assert_eq!(first("graphtec-ms-column.csv").unit, StatedUnit::Raw("V".into()));
    assert_eq!(codes(&read(trap("esm-values-past-count.asc"))), ["lines-skipped"]);
    refused(trap("58b-doubles-called-single.uff"), &["400 values of 4 bytes", "3200"]);
    refused(trap("times-without-values.csv"), &["beside the time"]);
}

#[test]
fn the_other_mark_is_never_dropped_in_silence() {
    let with = |odd: &str| format!("time;a\n0;1,5\n0,01;{odd}\n0,02;-2,25\n0,03;0,5\n");
    for (odd, value) in
        [("-1.6e1", -16.0), ("12.5", 12.5), ("0.125", 0.125), ("1.234,5", 1234.5), ("- 3,5", -3.5)]
    {
        assert_samples(&read(with(odd)).channels[0].samples, &[1.5, value, -2.25, 0.5]);
    }
    refused(with("1.234"), &["line 3", "1.234", "thousands"]);
    refused(
        with("1.234").replace('.', "_").replace(',', ".").replace('_', ","),
        &["line 3", "1,234"],
    );
    assert_samples(&read(with("1.234") + "0,04;2.000,5\n").channels[0].samples[1..2], &[1234.0]);

    let counts = read("time;a\n0;12\n0,01;1.234\n0,02;-999\n0,03;5\n");
    assert_eq!(
        (counts.channels[0].samples[1], codes(&counts)),
        (1234.0, vec!["separator-assumed"])
    );
}

#[test]
fn a_unit_under_the_time_makes_a_row_of_units() {
    for units in ["ms,-,-,-", "[ms],a.u.,bar,rh", "msec,,,", "(ms),1,x,y"] {
        let record = read(table(&format!("Time,a,b,c\n{units}\n"), |i, x| {
            format!("{:.1},{x},{x},{x}", i as f64 / 10.0)
        }));
        assert_eq!(
            (labels(&record), steps(&record)),
            (vec!["a", "b", "c"], vec![Some(0.0001); 3]),
            "{units}"
        );
    }
    let untitled =
        read(table("x,a,b,c\nms,-,-,-\n", |i, x| format!("{:.1},{x},{x},{x}", i as f64 / 10.0)));
    assert_eq!(steps(&untitled), [Some(0.0001); 3]);
    let unmarked =
        read(table("Rate: 10 kHz\nTime,a\n", |i, x| format!("{:.1},{x}", i as f64 / 10.0)));
    assert_eq!(codes(&unmarked), ["step-differs"]);
}

#[test]
fn times_may_carry_their_unit_in_every_cell() {
    let record = read(table("when;a;gate\n", |i, x| format!("{},5 ms;{x};10 ms", 2 * i)));
    assert_eq!((labels(&record), steps(&record)), (vec!["a"], vec![Some(0.002)]));
    assert_eq!(record.channels[0].samples, series(1, 120));
}

#[test]
fn a_stray_byte_does_not_garble_utf8() {
    let record = read([b"run \xE9\n", "time,Böden (m/s²)\n0,1\n0.01,2\n".as_bytes()].concat());
    assert_eq!(names(&record), ["Böden (m/s²)"]);
}

#[test]
fn titles_are_found_above_a_long_header() {
    for (titles, units, first) in [("Time\tbase\troof", "s\tg\tmm", 0), ("base\troof", "g\tmm", 1)]
    {
        let line = |cells: [String; 3]| cells[first..].join("\t");
        let notes: String = (0..40)
            .map(|n| line(["x", "y", "z"].map(|cell| format!("note {cell}{n}"))) + "\n")
            .collect();
        let row = |i, x: f64| line([i as f64 / 100.0, x, x / 2.0].map(|value| value.to_string()));
        let record = read(table(&format!("{titles}\n{units}\n{notes}"), row));
        assert_eq!(
            (labels(&record), record.channels[1].quantity()),
            (vec!["base", "roof"], Some(Quantity::Displacement))
        );
    }
}

#[test]
fn a_rate_is_read_with_the_tables_marks() {
    let cases = [
        ("Abtastrate: 2.048 Hz", ',', Some(1.0 / 2048.0)),
        ("Abtastrate: 12,5 Hz", ',', Some(0.08)),
        ("Abtastrate: 1 000 Hz", ',', Some(0.001)),
        ("Abtastrate: 1.000,0 Hz", ',', Some(0.001)),
        ("Rate: 100.000 Hz", ',', Some(0.01)),
        ("dt: 1.000 ms", ',', Some(0.001)),
        ("Rate: 1,000 Hz", '.', Some(0.001)),
        ("Rate: 50.000 Hz", '.', Some(0.02)),
        ("dt = 5e-3", '.', Some(0.005)),
        ("Rate: 1.000 Hz", '0', None),
    ];
    for (setting, mark, dt) in cases {
        let record =
            read(table(&format!("{setting}\na;b\n"), |_, x| format!("{x}{mark}5;{x}{mark}25")));
        assert_eq!(steps(&record), [dt; 2], "{setting}");
    }
}

#[test]
fn a_time_in_several_columns_is_added_up() {
    let tables = [
        table("Date,Time,ms,a\n", |i, x| {
            format!("2024/03/05,12:00:{:02},{},{x}", i / 50, i % 50 * 20)
        }),
        table("secs,nsecs,a\n", |i, x| {
            format!("{},{},{x}", 1_709_640_000 + i / 50, i % 50 * 20_000_000)
        }),
        table("Time,ms,us,a\n", |i, x| format!("12:00:{:02},{},0,{x}", i / 50, i % 50 * 20)),
        table("min,sec,a\n", |i, x| {
            format!("{},{:.2},{x}", (i + 2950) / 3000, ((i + 2950) % 3000) as f64 / 50.0)
        }),
        // Here the second column is a clock of its own.
        table("Time,elapsed (ms),a\n", |i, x| format!("12:00:{:02},{},{x}", i / 50, i * 20)),
    ];
    for text in tables {
        let record = read(&text);
        assert_eq!((labels(&record), steps(&record)), (vec!["a"], vec![Some(0.02)]), "{text}");
        assert_eq!(record.channels[0].samples, series(1, 120));
    }
}

#[test]
fn a_table_earns_its_claim() {
    let x = series(2, 800);
    let pairs = |i: usize, _| {
        (3 * i..3 * i + 3).map(|k| format!("{:8.3}{:8.2}", k as f64 * 0.02, x[k])).collect()
    };
    refused(table("El Centro\n", pairs), &["pairs of a time and a value"]);
    refused(table("FILE 0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:\n", pairs), &["USC"]);
    let rough = |i: usize, _| x[6 * i..][..6].iter().map(|x| format!("{x:8.2}")).collect();
    refused(table("TIMESERIES, 720 samples, 100 sps\n", rough), &["one series"]);
    let smooth = |i: usize, _| {
        (5 * i..5 * i + 5).fold(format!("{:.2}", i as f64 * 0.05), |row, k| {
            row + &format!(" {:.4}", (k as f64 / 9.0).sin())
        })
    };
    refused(table("", smooth), &["one series"]);
    for header in ["", "t,X,Y\n", "elapsed time\n"] {
        refused(table(header, |i, _| format!("{:.2}", i as f64 / 100.0)), &["beside the time"]);
    }

    // Channels that each have a clock, read one just after the other, are a table.
    let clocks = read(table("t1 (s),a,t2 (s),b\n", |i, x| {
        format!("{:.3},{x},{:.3},{x}", i as f64 / 100.0, i as f64 / 100.0 + 0.001)
    }));
    assert_eq!(steps(&clocks), [Some(0.01); 2]);
}

#[test]
fn lists_beside_a_record_are_left_out_but_a_damaged_record_is_not() {
    let good = table("time,a\n", |i, x| format!("{},{x}", i as f64 / 100.0));
    let spoilt = |text: &str| text.replacen("\n0.5,", "\n0.5,x", 1);
    let results = table("run,peak\n", |i, x| {
        format!("{},{}", i + 1, if i == 70 { "failed".into() } else { x.to_string() })
    });
    let both = |other: &str| {
        [
            zip(&[("good", good.as_bytes()), ("other", other.as_bytes())]),
            xlsx(&[("good", sheet(&good).as_bytes()), ("other", sheet(other).as_bytes())]),
        ]
    };
    for list in [&results, "key,value\nrange,8\nbits,24\nserial,17\n"] {
        both(list).iter().for_each(|bytes| assert_eq!(names(&read(bytes)), ["a"]));
    }
    // A phone's samples come unevenly, and its log of starts and pauses has times that stand still.
    let phone = table("time,a\n", |i, x| format!("{},{x}", (i as f64 + x / 250.0) / 100.0));
    let log = "event,time,level\nSTART,0,1\nPAUSE,4,2\nSTART,4,3\nPAUSE,8,1\n";
    let export = read(zip(&[
        ("a", phone.as_bytes()),
        ("results", results.as_bytes()),
        ("log", log.as_bytes()),
    ]));
    assert!(names(&export) == ["a"] && export.channels[0].times.is_some());
    both(&spoilt(&good)).iter().for_each(|bytes| refused(bytes, &["other", "is not a value"]));
}

#[test]
fn member_names_are_read_in_their_code_page() {
    let cases: [(&[u8], &str); 5] = [
        (b"Br\x81cke", "Brücke"),
        (b"Gr\x94\xE1e", "Größe"),
        (b"\x83\x65\x83\x58\x83\x67", "テスト"),
        (b"1\x8A\x4B", "1階"),
        (b"A\x93\x8F", "A棟"),
    ];
    for (raw, name) in cases {
        let (stand_in, text) = ("@".repeat(raw.len()) + ".csv", b"time,a\n0,1\n0.01,2\n");
        let mut bytes = zip(&[(&stand_in, text), ("other.csv", text)]);
        while let Some(at) =
            bytes.windows(stand_in.len()).position(|place| place == stand_in.as_bytes())
        {
            bytes[at..at + raw.len()].copy_from_slice(raw);
        }
        assert_eq!(read(bytes).channels[0].name, format!("{name}.csv/a"));
    }
}

#[test]
fn smc_pairs_past_the_count_are_left_out() {
    let times = (0..104).map(|i| {
        f64::from(i) / 100.0 + if i > 50 { 0.0337 } else { 0.0 } + f64::from(i % 3) * 0.004
    });
    let pairs: Vec<f64> = times.zip(series(1, 104)).flat_map(|(time, x)| [time, x]).collect();
    let record = read(samples::smc("1 UNCORRECTED ACCELEROGRAM", 1.7e38, 200, &pairs));
    assert_eq!((record.channels[0].samples.len(), codes(&record)), (100, vec!["lines-skipped"]));
    assert_samples(&[record.channels[0].dt.unwrap()], &[1.0237 / 99.0]);
}

#[test]
fn every_channel_has_a_name_and_a_number_of_its_own() {
    let cosmos = |numbers: &[usize]| {
        numbers.iter().map(|&number| samples::cosmos(number, "cm/sec2(04)")).collect::<String>()
    };
    let recorder = [1, 2].map(|number| samples::csmip_v2(number, number, 10)).concat();
    let files = [
        cosmos(&[1, 1, 1]).into_bytes(),
        cosmos(&[0, 0]).into_bytes(),
        cosmos(&[4, 0, 4, 2]).into_bytes(),
        zip(&[("A.V2", recorder.as_bytes()), ("B.V2", recorder.as_bytes())]),
        b"time,a,a,a #2\n0,1,2,3\n0.01,4,5,6\n".to_vec(),
    ];
    for record in files.iter().map(read) {
        for (place, channel) in record.channels.iter().enumerate() {
            assert_eq!(
                record.position(Selector::Name(&channel.name)),
                Ok(place),
                "{:?}",
                names(&record)
            );
            let by_number = record.channel(Selector::Number(channel.number)).unwrap();
            assert!(
                channel.number > 0
                    && (by_number == channel || by_number.quantity() != channel.quantity())
            );
        }
    }
    assert_eq!(
        names(&read(&files[2])),
        ["chan 2 accel", "chan 4 accel", "chan 0 accel", "chan 6 accel"]
    );
    assert!(read(&files[4]).position(Selector::Name("a")).is_err());
}
