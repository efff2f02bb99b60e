//! Time columns: units, stamps, rounding, jitter and gaps.

use yure_records::{Channel, Record, Start};

use crate::support::{assert_samples, codes, read, refused};

fn table(title: &str, times: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let rows = times.into_iter().enumerate().map(|(row, time)| format!("{time};{}.5\n", row % 9));
    format!("{title};a\n{}", rows.collect::<String>())
}

fn timed(
    title: &str,
    times: impl IntoIterator<Item = impl std::fmt::Display>,
) -> (Channel, Record) {
    let record = read(table(title, times));
    (record.channels[0].clone(), record)
}

#[test]
fn the_title_or_the_size_tells_the_unit() {
    for title in ["time (ms)", "Time [msec]", "t_ms", "millis", "elapsedMillis", "時間(ms)"] {
        let channel = timed(title, [20, 25, 30]).0;
        assert_eq!((channel.dt, channel.start), (Some(0.005), Start::Seconds(0.02)), "{title}");
    }
    let channel = timed("timestamp", (0..50).map(|i| 1_700_000_000_000_i64 + 5 * i)).0;
    assert_eq!((channel.dt, channel.start), (Some(0.005), Start::Date(1.7e9)));

    let (channel, record) = timed("time", [0, 10, 20]);
    assert_eq!((channel.dt, codes(&record)), (None, vec!["time-unit-unknown"]));
    assert_eq!(timed("time (s)", [0, 10, 20]).0.dt, Some(10.0));
}

#[test]
fn timestamps_give_the_step_and_the_date() {
    // 2024-02-29 23:59:59 UTC is 1709251199 by `date +%s`.
    let spellings = [
        ["2024-02-29 23:59:59.000", "2024-02-29 23:59:59.500", "2024-03-01 00:00:00.000"],
        ["2024-02-29T23:59:59Z", "2024-02-29T23:59:59.5Z", "2024-03-01T00:00:00Z"],
        ["2024-03-01T08:59:59+09:00", "2024-03-01T08:59:59.5+09:00", "2024-03-01T09:00:00+09:00"],
        ["29.02.2024 23:59:59,0", "29.02.2024 23:59:59,5", "01.03.2024 00:00:00,0"],
        ["29/02/2024 23:59:59.0", "29/02/2024 23:59:59.5", "01/03/2024 00:00:00.0"],
        ["2/29/2024 11:59:59.0 PM", "2/29/2024 11:59:59.5 PM", "3/1/2024 12:00:00.0 AM"],
        ["29-Feb-2024 23:59:59.0", "29-Feb-2024 23:59:59.5", "01-Mar-2024 00:00:00.0"],
        ["2024年2月29日 23:59:59.0", "2024年2月29日 23:59:59.5", "2024年3月1日 0:00:00.0"],
    ];
    for stamps in spellings {
        let channel = timed("when", stamps).0;
        assert_eq!(
            (channel.dt, channel.start),
            (Some(0.5), Start::Date(1_709_251_199.0)),
            "{stamps:?}"
        );
    }
    assert_eq!(Start::Date(1_709_251_199.25).to_string(), "2024-02-29 23:59:59.25");

    let channel =
        timed("date;time", ["2024/2/29;23:59:59", "2024/2/29;23:59:59.5", "2024/3/1;0:00:00"]).0;
    assert_eq!((channel.dt, channel.start), (Some(0.5), Start::Date(1_709_251_199.0)));
    let channel = timed("time", ["23:59:59.0", "23:59:59.5", "00:00:00.0"]).0;
    assert_eq!((channel.dt, channel.start), (Some(0.5), Start::Clock(86_399.0)));
    assert_eq!(timed("time", ["59:59.8", "59:59.9", "00:00.0"]).0.dt, Some(0.1));
    assert_eq!(
        codes(&timed("time", ["01/02/2024 1:00:00.0", "01/02/2024 1:00:00.1"]).1),
        ["date-assumed"]
    );
}

#[test]
fn rounded_times_give_the_true_rate() {
    for (rate, decimals) in
        [(120.0, 3), (256.0, 3), (64.0, 2), (200.0, 2), (50.0, 0), (5120.0, 6), (300.0, 4)]
    {
        let (channel, record) =
            timed("time (s)", (0..3000).map(|i| format!("{:.decimals$}", f64::from(i) / rate)));
        assert_eq!((channel.dt, channel.samples.len()), (Some(1.0 / rate), 3000), "{rate} Hz");
        assert!(
            channel.times.is_none() && record.notices.is_empty(),
            "{rate} Hz: {:?}",
            record.notices
        );
    }
}

#[test]
fn slight_jitter_is_accepted_and_uneven_times_are_kept() {
    let wander = |size: f64| {
        (0..500).map(move |i| 0.01 * (f64::from(i) + size * (1.7 * f64::from(i)).sin()))
    };
    let (channel, record) = timed("time", wander(0.15));
    assert_eq!(
        (channel.dt, channel.times, codes(&record)),
        (Some(0.01), None, vec!["time-jitter"])
    );

    let channel = timed("time", wander(0.45)).0;
    assert_samples(&channel.times.unwrap(), &wander(0.45).collect::<Vec<_>>());
    assert!((channel.dt.unwrap() - 0.01).abs() < 1e-4);
}

#[test]
fn a_gap_becomes_missing_samples() {
    // One lost row in the middle must not pass for a slightly longer step.
    for lost in [100..101, 1..2, 50..120, 198..199] {
        let kept = (0..200).filter(|i| !lost.contains(i));
        let text: String = kept.map(|i| format!("{:.2},{i}.5\n", f64::from(i) / 100.0)).collect();
        let record = read(format!("time,a\n{text}"));
        let wanted =
            (0..200).map(|i| if lost.contains(&i) { f64::NAN } else { f64::from(i) + 0.5 });
        assert_samples(&record.channels[0].samples, &wanted.collect::<Vec<_>>());
        assert_eq!((record.channels[0].dt, codes(&record)), (Some(0.01), vec!["time-gap"]));
    }
}

#[test]
fn a_gap_is_found_in_a_record_of_milliseconds() {
    let (channel, _) =
        timed("time", (0..300).filter(|i| i % 100 != 50).map(|i| f64::from(i) / 2e4));
    assert_eq!((channel.dt, channel.missing()), (Some(5e-5), 3));
}

#[test]
fn a_repeated_row_is_dropped() {
    let times = (0..20).chain(19..40).map(|i| f64::from(i) / 100.0);
    let (channel, record) = timed("time", times);
    assert_eq!(
        (channel.samples.len(), channel.dt, codes(&record)),
        (40, Some(0.01), vec!["time-repeated"])
    );
}

#[test]
fn each_channel_takes_the_time_to_its_left() {
    let record = read("time,a,time,b\n0,1,1,5\n0.01,2,1.02,6\n0.02,3,,\n");
    let [a, b] = &record.channels[..] else { panic!("{record:?}") };
    assert_eq!((a.dt, a.samples.len()), (Some(0.01), 3));
    assert_eq!((b.dt, b.samples.len(), b.start), (Some(0.02), 2, Start::Seconds(1.0)));
}

#[test]
fn impossible_times_are_refused() {
    refused(table("time", [0.0, 0.01, 0.02, 0.0, 0.01]), &["line 5", "backwards"]);
    refused(table("time", [1.0; 20]), &["stands still"]);
    refused(table("time", [0.0, 0.01, 0.02, 0.03, 1e9]), &["line 6", "jumps"]);
    refused(table("time", ["0", "", "0.02"]), &["line 3", "no time"]);
}
