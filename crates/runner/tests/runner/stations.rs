//! A station's records: clocks that are wrong, and labels that `yure init` must make sense of.

use serde_json::Value;

use crate::inputs::bridge;
use crate::support::{FRAME, Folder, frame};

/// One channel, stamped with the time of day from this many seconds after noon.
fn stamped(samples: &[f64], late: f64) -> String {
    let row = |(k, value): (usize, &f64)| {
        let time = late + k as f64 / 100.0;
        format!("2020-01-01 12:{:02}:{:05.2},{value}\n", (time / 60.0) as u32, time % 60.0)
    };
    "time,a (m/s2)\n".to_owned() + &samples.iter().enumerate().map(row).collect::<String>()
}

const TWO_LOGGERS: &str = r#"
[record]
input = { file = "ground.csv" }
responses = [{ file = "1.csv", floor = 1 }, { file = "2.csv", floor = 2 }]
[model]
type = "shear"
storeys = [{ mass = "25 t" }, { mass = "20 t" }]
[[method]]
type = "pem"
"#;

#[test]
fn stamps_give_way_to_signals_that_contradict_them() {
    let (folder, record) = (Folder::new(), frame(1));
    folder.write("ground.csv", stamped(&record.input.as_ref().unwrap().samples, 0.0));
    let with_floors = |of: &yure::Record, skipped: usize, late: f64| {
        for (floor, channel) in (1..).zip(&of.responses) {
            folder.write(&format!("{floor}.csv"), stamped(&channel.samples[skipped..], late));
        }
        folder.run(TWO_LOGGERS)
    };
    // An hour's error, a second's, and a logger that truly began late.
    for (skipped, late, is_wrong) in [(0, 3000.0, true), (0, 1.0, true), (300, 3.0, false)] {
        let ended = with_floors(&record, skipped, late);
        let run = &folder.outcome().runs[0];
        assert_eq!((ended.status, run.warns("clock-corrected")), (0, is_wrong), "{ended:?}");
        assert!(
            (run.parameters.get("storey1.stiffness").unwrap().value / FRAME[1] - 1.0).abs() < 0.01
        );
    }
    assert!(with_floors(&record, 300, 3000.0).stdout.contains("signals,"));
    let another_event = with_floors(&frame(2), 0, 3000.0);
    assert!(another_event.status == 2 && another_event.stderr.contains("do not overlap"));
}

/// The bridge in two directions that have nothing in common, under these twelve titles.
fn station(folder: &Folder, titles: [&str; 12]) {
    folder.write("bridge.toml", bridge());
    let [across, along] = ["1", "2"].map(|seed| {
        folder.yure(&["simulate", "bridge.toml", "--seed", seed, "--out", &format!("{seed}.csv")]);
        folder.read(&format!("{seed}.csv"))
    });
    let rows = across.lines().zip(along.lines()).skip(1);
    let rows = rows.map(|(a, b)| format!("{a},{}\n", b.split_once(',').unwrap().1));
    folder.write("station.csv", format!("time,{}\n{}", titles.join(","), rows.collect::<String>()));
}

#[track_caller]
fn roles(folder: &Folder, options: &[&str]) -> [Vec<String>; 2] {
    let ended =
        folder.yure(&[&["init", "station.csv", "--unit", "m/s2", "--out", "-"], options].concat());
    let study: Value = toml::from_str(&ended.stdout).unwrap();
    assert_eq!(folder.run(&ended.stdout).status, 0, "{}", ended.stdout);
    let name = |entry: &Value| entry["channel"].as_str().unwrap().to_owned();
    ["inputs", "responses"]
        .map(|key| study["record"][key].as_array().unwrap().iter().map(name).collect())
}

#[test]
fn init_takes_the_supports_and_one_direction() {
    #[rustfmt::skip]
    let titles = [
        "Tran Pier Grnd", "Tran Abut 1", "Tran Abut 3", "Tran Deck near Abut 1", "Tran Pier top", "Tran Deck east",
        "Long Pier Grnd", "Long Abut 1", "Long Freefield", "Long Deck west", "Long Pier top", "Up Deck east",
    ];
    let folder = Folder::new();
    station(&folder, titles);
    assert_eq!(roles(&folder, &[]), [&titles[..3], &titles[3..6]]);
    assert_eq!(roles(&folder, &["--direction", "longitudinal"]), [&titles[6..8], &titles[9..11]]);

    let ended = folder.yure(&["init", "station.csv", "--direction", "x"]);
    assert!(ended.status == 2 && ended.stderr.contains("transverse, longitudinal, vertical"));
}

#[test]
fn signals_overrule_a_wrong_label_and_stand_in_for_a_missing_one() {
    #[rustfmt::skip]
    let titles = [
        "Tran Pier Grnd", "Tran Abut 1", "Tran Abut 3", "Tran Deck 1", "Tran Deck 2", "Deck 3",
        "Long Pier Grnd", "Long Abut 1", "Long Abut 3", "Long Deck 1", "Tran Deck 4", "Deck 5",
    ];
    let folder = Folder::new();
    station(&folder, titles);
    assert_eq!(roles(&folder, &[]), [&titles[..3], &titles[3..6]]);
}
