//! `yure inspect` and `yure init`.

use serde_json::{Value, json};

use crate::support::{FRAME, Folder, csv, frame};

/// Channels that all move, under these titles.
fn table(titles: &str) -> String {
    let row = |i: u32| {
        let values = (1..=titles.split(',').count())
            .map(|c| format!(",{:.5}", (c as f64) * (0.37 * f64::from(i) + c as f64).sin()));
        format!("{}{}\n", f64::from(i) / 100.0, values.collect::<String>())
    };
    format!("time,{titles}\n") + &(0..2000).map(row).collect::<String>()
}

#[track_caller]
fn written(folder: &Folder, arguments: &[&str]) -> Value {
    let ended = folder.yure(&[&["init", "--out", "-"], arguments].concat());
    assert_eq!(ended.status, 0, "{ended:?}");
    toml::from_str(&ended.stdout).unwrap()
}

#[test]
fn inspect_gives_peaks_in_si_for_scripts_and_in_the_files_unit_for_people() {
    let folder = Folder::new();
    folder.write("a.txt", "t\troof (gal)\traw\u{1B}[2J\n5\t1\t3\n5.01\t-250\t\n5.02\t2\t4\n");
    let listed: Value =
        serde_json::from_str(&folder.yure(&["inspect", "a.txt", "--json"]).stdout).unwrap();
    let fields = |channel: usize| {
        json!(
            ["name", "samples", "dt", "quantity", "peak", "missing"]
                .map(|key| &listed["channels"][channel][key])
        )
    };
    assert_eq!(fields(0), json!(["roof (gal)", 3, 0.01, "acceleration", 2.5, 0]));
    assert_eq!(fields(1), json!(["raw\u{1B}[2J", 3, 0.01, null, 4.0, 1]));

    let shown = folder.yure(&["inspect", "a.txt"]).stdout;
    assert!(
        ["text table", "250.0  gal", "100 Hz", "starting at 5 s"]
            .iter()
            .all(|words| shown.contains(words)),
        "{shown}"
    );
    assert!(!shown.contains('\u{1B}'));

    folder.write("a.evt", "KMI\x01");
    let ended = folder.yure(&["inspect", "a.evt"]);
    assert!(
        ended.status == 2 && ended.stderr.contains("a.evt is a Kinemetrics EVT file"),
        "{ended:?}"
    );
}

#[test]
fn a_buildings_study_runs_as_written_and_with_its_masses_filled_in() {
    let folder = Folder::new();
    folder.write("frame.csv", csv(&frame(1)));
    assert_eq!(
        folder.yure(&["init", "frame.csv", "--unit", "m/s2", "--out", "studies/a.toml"]).status,
        0
    );
    assert_eq!(folder.yure(&["run", "studies/a.toml", "--out", "out"]).status, 0);
    assert_eq!(folder.outcome().runs[0].modes.len(), 2);

    let study = folder.read("studies/a.toml").replace("../frame.csv", "frame.csv");
    let (record, rest) = study.split_once("\n[model]").unwrap();
    let shear =
        rest[rest.find("# [model]").unwrap()..].replacen("# ", "", 1).replace("\n# type", "\ntype");
    let shear = shear.replace("# storeys", "storeys").replace("#   {", "{").replace("# ]", "]");
    assert_eq!(
        folder
            .run(format!("{record}\n{}", shear.replacen('?', "25", 1).replacen('?', "20", 1)))
            .status,
        0
    );
    let result: Value = serde_json::from_str(&folder.read("out/result.json")).unwrap();
    let stiffness = result["runs"][0]["parameters"]["storey2.stiffness"]["value"].as_f64().unwrap();
    assert!((stiffness / FRAME[4] - 1.0).abs() < 0.01);
}

#[test]
fn nothing_is_made_up_and_nothing_is_written_over() {
    let folder = Folder::with_frame();
    assert!(folder.yure(&["init", "frame.csv"]).stderr.contains("`unit`"));
    let ended = folder.yure(&["check", "study.toml"]);
    assert!(ended.status == 2 && ended.stderr.contains("record.input.unit"), "{ended:?}");

    folder.write("study.toml", "mine");
    let ended = folder.yure(&["init", "frame.csv"]);
    assert!(ended.status == 2 && ended.stderr.contains("exists"), "{ended:?}");
    assert_eq!(folder.read("study.toml"), "mine");
}

#[test]
fn responses_are_the_channels_in_line_with_the_input() {
    let folder = Folder::new();
    folder.write(
        "a.csv",
        table(
            "roof 270 deg (g),roof 360 deg (g),roof up (g),base 90 deg (g),base up (g),tilt (deg)",
        ),
    );
    let record = &written(&folder, &["a.csv"])["record"];
    assert_eq!(record["input"], json!({ "channel": "base 90 deg" }));
    assert_eq!(record["responses"], json!([{ "channel": "roof 270 deg", "scale": -1 }]));
}

#[test]
fn any_name_survives() {
    let folder = Folder::new();
    folder.write("it's #1.csv", table("\"a \"\"b\"\" \\ (g)\",屋上\u{7F} (g)"));
    let record = &written(&folder, &["it's #1.csv"])["record"];
    assert_eq!(record["file"], "it's #1.csv");
    assert_eq!(
        record["responses"],
        json!([{ "channel": "a \"b\" \\" }, { "channel": "屋上\u{7F}" }])
    );
}

#[test]
fn every_structures_study_is_valid_once_its_blanks_are_filled() {
    let cases = [
        ("building", "a (gal),b (gal)", "ssi"),
        ("soil-layer", "deep (gal),top (gal)", "ek-wli"),
        ("cable", "a (g)", "cable-frequencies"),
        ("cable", "hammer (N),a (g)", "pem"),
        ("beam", "gauge (microstrain)", "impact-smoother"),
    ];
    for (model, titles, method) in cases {
        let folder = Folder::new();
        folder.write("a.csv", table(titles));
        assert_eq!(written(&folder, &["a.csv", "--model", model])["method"][0]["type"], method);
        let study = folder.yure(&["init", "a.csv", "--model", model, "--out", "-"]).stdout;
        let filled = study
            .replace("\nlength = \"?", "\nlength = \"20")
            .replace("? kg/m3", "2400 kg/m3")
            .replace("? GPa", "20 GPa");
        folder.write(
            "study.toml",
            filled.replace("position = \"?", "position = \"7").replace("\"? ", "\"1 "),
        );
        let ended = folder.yure(&["check", "study.toml"]);
        assert_eq!(ended.status, 0, "{model}: {ended:?}");
    }
}

#[test]
fn both_directions_give_a_plan_with_blanks_for_the_places() {
    let folder = Folder::new();
    folder
        .write("a.csv", table("base EW,base NS,floor2 EW,floor2 NS,floor2 UD,floor2 300 deg,roof"));
    let study = written(&folder, &["a.csv", "--unit", "gal", "--direction", "both"]);
    let each = |list: &str, key: &str| {
        Vec::from_iter(
            study["record"][list].as_array().unwrap().iter().map(|channel| channel[key].clone()),
        )
    };
    assert_eq!(each("inputs", "direction"), ["x", "y"]);
    assert_eq!(each("responses", "direction"), ["x", "y", "150 deg", "?"]);
    assert_eq!(each("responses", "floor"), [json!(2), json!(2), json!(2), json!("?")]);
    assert!(
        each("responses", "at")
            .iter()
            .chain([&study["model"]["plan"]])
            .all(|at| *at == json!(["? m", "? m"]))
    );
}
