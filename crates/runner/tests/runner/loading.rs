//! From a study's files to aligned channels: what is refused, what is warned of, and what comes out.

use std::f64::consts::TAU;

use crate::support::{FRAME, Folder, STUDY, csv, frame, root};

/// A study of these `[record]` keys.
fn study(record: &str) -> String {
    format!(
        "[record]\n{record}\n[model]\ntype = \"modal\"\nmodes = 1\n[[method]]\ntype = \"pem\"\n"
    )
}

fn wave(time: f64) -> f64 {
    (TAU * 1.37 * time).sin() + 0.5 * (TAU * 4.11 * time).cos()
}

/// A table of [`wave`], changed by `sample`, at these times.
fn table(
    title: &str,
    times: impl Iterator<Item = f64>,
    sample: impl Fn(f64, f64) -> f64,
) -> String {
    times.fold(format!("time,{title}\n"), |text, time| {
        text + &format!("{time:.6},{:.6}\n", sample(time, wave(time)))
    })
}

fn even(from: f64, rate: f64, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| from + f64::from(i) / rate)
}

const TWO_FILES: &str = "input = { file = \"base.csv\" }\nresponses = [{ file = \"roof.csv\" }]";

fn with_base() -> Folder {
    let folder = Folder::new();
    folder.write("base.csv", table("base (gal)", even(0.0, 100.0, 1000), |_, value| value));
    folder
}

fn check(folder: &Folder, record: &str) -> serde_json::Value {
    folder.write("study.toml", study(record));
    serde_json::from_str(&folder.yure(&["check", "study.toml", "--json"]).stdout).unwrap()
}

#[track_caller]
fn warnings(folder: &Folder, record: &str) -> Vec<String> {
    let verdict = check(folder, record);
    let warnings = verdict["warnings"].as_array().unwrap_or_else(|| panic!("{verdict}"));
    warnings.iter().map(|warning| warning["code"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn refused(folder: &Folder, record: &str, words: &[&str]) {
    let error = check(folder, record)["error"].to_string();
    assert!(words.iter().all(|word| error.contains(word)), "{words:?} not all in {error}");
}

#[test]
fn a_unit_is_given_once_or_agrees() {
    let folder = with_base();
    let roof = |title: &str, keys: &str| {
        folder.write("roof.csv", table(title, even(0.0, 100.0, 1000), |_, value| value));
        format!("input = {{ file = \"base.csv\" }}\nresponses = [{{ file = \"roof.csv\"{keys} }}]")
    };
    assert!(warnings(&folder, &roof("a (gal)", ", unit = \"cm/s2\"")).is_empty());
    refused(
        &folder,
        &roof("a (gal)", ", unit = \"g\""),
        &["roof.csv", "`g`", "`gal`", "responses[1].unit"],
    );
    refused(&folder, &roof("a", ""), &["states no unit"]);
    refused(&folder, &roof("a", ", unit = \"gall\""), &["did you mean `gal`"]);
    refused(&folder, &roof("a", ", unit = \"kg\""), &["a mass"]);
    refused(&folder, &roof("a (gal)", ", scale = 0"), &["scale"]);
    assert_eq!(warnings(&folder, &roof("a (deg/s)", ", unit = \"gal\"")), ["unit-unchecked"]);

    for keys in ["", ", unit = \"gal\"", ", unit = \"gal\", scale = -1"] {
        refused(&folder, &roof("a (counts)", keys), &["counts", "scale"]);
    }
    assert!(warnings(&folder, &roof("a (counts)", ", unit = \"gal\", scale = 0.25")).is_empty());
}

#[test]
fn the_rate_is_given_once_or_agrees() {
    let folder = with_base();
    folder.write(
        "roof.csv",
        even(0.0, 100.0, 1000)
            .fold("a (g)\n".to_owned(), |text, time| text + &format!("{}\n", wave(time))),
    );
    refused(&folder, TWO_FILES, &["roof.csv", "no time", "rate"]);
    refused(&folder, &format!("rate = 200\n{TWO_FILES}"), &["200 Hz", "base.csv", "100 Hz"]);
    refused(&folder, &format!("rate = 100\ndt = 0.02\n{TWO_FILES}"), &["disagree"]);
    assert_eq!(warnings(&folder, &format!("dt = \"10 ms\"\n{TWO_FILES}")), ["start-assumed"]);
}

#[test]
fn files_and_channels_that_are_not_there_are_refused_with_those_that_are() {
    let folder = with_base();
    refused(
        &folder,
        "responses = [{ file = \"bsae.csv\" }]",
        &["bsae.csv", "did you mean `base.csv`"],
    );
    refused(&folder, "responses = [{ channel = 1 }]", &["no `file`"]);
    refused(
        &folder,
        "responses = [{ file = \"base.csv\", channel = 2 }]",
        &["no channel 2", "1 (`base (gal)`)"],
    );
    refused(
        &folder,
        "window = [20, 30]\nresponses = [{ file = \"base.csv\" }]",
        &["window", "from 0 to 9.99 s"],
    );

    folder.write("roof.csv", table("a (g)", even(60.0, 100.0, 1000), |_, value| value));
    refused(&folder, TWO_FILES, &["do not overlap", "from 60 to 69.99 s", "`start`"]);
    assert!(
        warnings(&folder, &TWO_FILES.replace("\"roof.csv\"", "\"roof.csv\", start = 0")).is_empty()
    );
    assert_eq!(warnings(&folder, &TWO_FILES.replace("roof.csv", "./base.csv")), ["same-channel"]);
}

#[test]
fn faults_of_a_sensor_are_warned_of_only_inside_the_window() {
    let folder = with_base();
    type Fault = fn(f64, f64) -> f64;
    let faults: [(Fault, &str); 3] = [
        (|time, value| if time < 5.0 { (2.0 * value).clamp(-2.2, 2.2) } else { value }, "clipped"),
        (|time, value| if (2.0..3.0).contains(&time) { 0.0 } else { value }, "flat-stretch"),
        (
            |time, value| if (2.0..3.0).contains(&time) { f64::NAN } else { value },
            "missing-samples",
        ),
    ];
    for (fault, code) in faults {
        folder.write("roof.csv", table("a (g)", even(0.0, 100.0, 1000), fault));
        assert_eq!(warnings(&folder, TWO_FILES), [code]);
        assert!(warnings(&folder, &format!("window = [5, 10]\n{TWO_FILES}")).is_empty(), "{code}");
    }
    // Coarse steps, a steady sine and a load at rest all repeat their extreme values.
    let sound: [Fault; 3] = [
        |_, value| (20.0 * value).round(),
        |time, _| (TAU * 5.0 * time).sin(),
        |time, value| if time < 1.0 { value.abs() + 0.1 } else { 0.1 },
    ];
    for sample in sound {
        folder.write("roof.csv", table("a (g)", even(0.0, 100.0, 1000), sample));
        assert!(warnings(&folder, TWO_FILES).is_empty());
    }
}

#[test]
fn three_loggers_with_their_own_clocks_give_the_frame() {
    let (record, folder) = (frame(1), Folder::new());
    let channels: Vec<_> = record.channels().collect();
    // Each takes its own part of the motion, in its own unit; the last also at its own rate.
    let loggers = [
        (0.0, 100.0, 950, "gal", 100.0),
        (0.5, 100.0, 950, "g", 1.0 / 9.80665),
        (0.2013, 250.0, 2400, "mm/s2", -1e3),
    ];
    for (channel, (from, rate, count, unit, factor)) in channels.iter().zip(loggers) {
        let samples = ndarray::ArrayView1::from(&channel.samples).insert_axis(ndarray::Axis(1));
        let samples =
            yure_signal::resample_at(samples, 0.01, from, 1.0 / rate, count as usize).unwrap();
        let row = |(time, sample): (f64, &f64)| {
            format!("2024-03-05 12:00:{time:07.4},{}\n", sample * factor)
        };
        let rows: String = even(from, rate, count).zip(&samples).map(row).collect();
        folder.write(&format!("{}.csv", channel.name), format!("time,acc ({unit})\n{rows}"));
    }
    let record = "[record]\ninput = { file = \"ground.csv\" }\nresponses = [{ file = \"floor1.csv\", floor = 1 }, \
                  { file = \"floor2.csv\", floor = 2, scale = -1 }]\n";
    let ended = folder.run(record.to_owned() + &STUDY[STUDY.find("[model]").unwrap()..]);
    assert_eq!(ended.status, 0, "{ended:?}");

    let result: serde_json::Value = serde_json::from_str(&folder.read("out/result.json")).unwrap();
    let run = &result["runs"][0];
    let codes: Vec<_> =
        run["warnings"].as_array().unwrap().iter().map(|warning| &warning["code"]).collect();
    assert_eq!(codes, ["aligned", "resampled"]);
    for (name, truth, within) in
        [("storey1.stiffness", FRAME[1], 0.002), ("storey2.damping", FRAME[5], 0.03)]
    {
        let value = run["parameters"][name]["value"].as_f64().unwrap();
        assert!((value / truth - 1.0).abs() < within, "{name} is {value}");
    }
    assert!(run["fit"]["floor2"].as_f64().unwrap() > 98.0);
}

#[test]
fn a_study_and_its_record_saved_on_windows_give_the_same_result() {
    let folder = Folder::with_frame();
    assert_eq!(folder.run(STUDY).status, 0);
    let clean = folder.outcome().runs.remove(0).parameters;

    let table = csv(&frame(1))
        .replace(',', ";")
        .replace('.', ",")
        .replace("ground", "GROUND")
        .replace('\n', "\r\n");
    let utf16 = |text: &str| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
    };
    folder.write("frame.csv", utf16(&table));
    let study = STUDY.replace("\"frame.csv\"", "'.\\frame.csv'").replace('\n', "\r\n");
    assert_eq!(folder.run(utf16(&study)).status, 0);
    assert_eq!(folder.outcome().runs[0].parameters, clean);
}

#[test]
fn the_checksum_is_that_of_the_whole_file() {
    use sha2::{Digest, Sha256};
    let folder = Folder::with_frame();
    assert_eq!(folder.run(STUDY).status, 0);
    let sources = folder.outcome().sources;
    assert_eq!(sources.len(), 1);
    assert_eq!(sources[0].sha256, format!("{:x}", Sha256::digest(folder.read("frame.csv"))));
}

/// Copies a file that the readers' tests keep.
fn copy_sample(folder: &Folder, name: &str) {
    folder
        .write(name, std::fs::read(root().join("crates/records/tests/files").join(name)).unwrap());
}

#[test]
fn counts_need_a_scale_or_a_stationxml_file() {
    let folder = Folder::new();
    ["big.mseed", "stations.xml"].iter().for_each(|name| copy_sample(&folder, name));
    let channel =
        |code: &str| format!("file = \"big.mseed\"\nresponses = [{{ channel = \"{code}\" }}]");
    refused(&folder, &channel("HN3"), &["raw", "station_xml"]);
    refused(
        &folder,
        &(channel("HN1") + "\nstation_xml = \"stations.xml\""),
        &["raw", "does not list"],
    );
    refused(
        &folder,
        &(channel("HN3") + "\nstation_xml = \"big.mseed\""),
        &["station_xml", "not FDSN StationXML"],
    );

    let inspected =
        folder.yure(&["inspect", "big.mseed", "--station-xml", "stations.xml", "--json"]);
    let inspected: serde_json::Value = serde_json::from_str(&inspected.stdout).unwrap();
    let peak =
        (0..40).map(|i: i32| ((7919 * i * i + 31 * i + 613 * 3) % 201 - 100).abs()).max().unwrap();
    assert_eq!(inspected["channels"][2]["peak"], f64::from(peak) / 400.0);

    let study =
        folder.yure(&["init", "big.mseed", "--station-xml", "stations.xml", "--out", "-"]).stdout;
    assert!(study.contains("\nstation_xml = \"stations.xml\"\n"), "{study}");
}

#[test]
fn a_stationxml_file_scales_the_record_and_is_among_its_sources() {
    let folder = Folder::new();
    copy_sample(&folder, "stations.xml");
    let header = std::fs::read(root().join("crates/records/tests/files/little.sac")).unwrap();
    let record = frame(1);
    let mut sac = header[..632].to_vec();
    let roof = &record.responses.last().unwrap().samples;
    sac[..4].copy_from_slice(&(record.dt as f32).to_le_bytes());
    sac[316..320].copy_from_slice(&(roof.len() as u32).to_le_bytes());
    sac.extend(roof.iter().flat_map(|x| ((4e4 * x).round() as f32).to_le_bytes()));
    folder.write("roof.sac", sac);
    folder.write("frame.csv", csv(&record));
    let fit = |keys: &str| {
        let input = "input = { file = \"frame.csv\", channel = 1, unit = \"m/s2\" }";
        let ended =
            folder.run(study(&format!("{input}\nresponses = [{{ file = \"roof.sac\", {keys} }}]")));
        let result: serde_json::Value =
            serde_json::from_str(&folder.read("out/result.json")).expect(&ended.stderr);
        (result["runs"][0]["parameters"].clone(), result["sources"].to_string())
    };
    let (by_stations, sources) = fit("station_xml = \"stations.xml\", scale = 0.01");
    let (by_hand, _) = fit("unit = \"m/s2\", scale = 2.5e-5");
    assert!(sources.contains("stations.xml") && sources.contains("StationXML"), "{sources}");
    assert!(!by_hand.as_object().unwrap().is_empty());
    for (name, parameter) in by_hand.as_object().unwrap() {
        let [one, other] =
            [parameter, &by_stations[name]].map(|found| found["value"].as_f64().unwrap());
        assert!((one / other - 1.0).abs() < 1e-6, "{name}: {one} and {other}");
    }
}

#[test]
fn a_study_may_end_its_lines_with_carriage_returns() {
    let folder = Folder::with_frame();
    folder.write("study.toml", STUDY.replace('\n', "\r"));
    assert_eq!(folder.yure(&["check", "study.toml"]).status, 0);
}
