//! The Kalman filters from a study.

use std::f64::consts::TAU;

use yure::Status;

use crate::support::{FRAME, Folder, STUDY};

/// The frame's study with other methods.
fn study(methods: &str) -> String {
    STUDY.replace("type = \"pem\"\n", methods)
}

#[test]
fn every_filter_needs_only_its_type_and_writes_its_history() {
    let folder = Folder::with_frame();
    let types =
        ["ekf", "ukf", "ek-wgi", "adaptive-ekf", "af-awp"].map(|t| format!("type = \"{t}\"\n"));
    let ended = folder.run(study(&types.join("[[method]]\n")));
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    for run in folder.outcome().runs {
        let stiffness = &run.parameters["storey2.stiffness"];
        assert!((stiffness.value - FRAME[4]).abs() < 4.0 * stiffness.std_error.unwrap());
        assert!(run.warnings.is_empty() && run.fit["floor2"] > 98.0, "{run:?}");
        let history = folder.read(&format!("out/{}", run.tables["history"].file));
        assert!(history.starts_with("time,storey1.stiffness,storey1.stiffness.std_error,"));
        assert_eq!(history.lines().count(), 1001);
    }
}

#[test]
fn sasa_s_table_1_can_be_given_in_his_units() {
    let folder = Folder::new();
    let ended = folder.run(
        r#"[simulation]
excitation = { type = "sine", frequency = 1.136364, peak = "100 gal" }
rate = "100 Hz"
duration = "5 s"
sensors = [{ floor = 1, quantity = "displacement" }]
[simulation.model]
type = "shear"
storeys = [{ mass = 1, stiffness = 49.9849, damping = 1.414 }]
[model]
type = "soil-layer"
frequency = { start = 3.1831 }
damping_ratio = { start = 0.5 }
[[method]]
type = "ek-wgi"
scale = "linear"
offsets = false
initial_variance = { displacement = "1 cm2", velocity = "1 (cm/s)^2", frequency = "25.33 Hz^2", damping_ratio = 1e3 }
response_variance = "1e-2 cm2"
input_variance = 0
weight = 1e3
passes = 3
tolerance = 0
"#,
    );
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    let run = &folder.outcome().runs[0];
    assert!((TAU * run.parameters["frequency"].value - 7.07).abs() < 1e-3);
    assert!((run.parameters["damping_ratio"].value - 0.1).abs() < 1e-4);
    assert_eq!(folder.read(&format!("out/{}", run.tables["passes"].file)).lines().count(), 4);
}

#[test]
fn a_filter_that_diverges_names_the_time_and_the_others_still_run() {
    let folder = Folder::with_frame();
    let reckless =
        "type = \"ekf\"\ninitial_variance = { stiffness = 1e30 }\nresponse_variance = 1e-20\n";
    let ended = folder.run(study(&format!("{reckless}[[method]]\ntype = \"ek-wgi\"\n")));
    assert_eq!(ended.status, 1, "{}", ended.stderr);
    let runs = folder.outcome().runs;
    assert_eq!([runs[0].status, runs[1].status], [Status::Failed, Status::Converged]);
    let message = &runs[0].warnings[0].message;
    assert!(message.contains("diverged at 0.") && message.contains("likely"), "{message}");
}

#[test]
fn bad_settings_are_refused_at_their_line() {
    let folder = Folder::with_frame();
    for (method, setting, words) in [
        ("ek-wgi", "weight = 0.5", "from 1"),
        ("ek-wgi", "wieght = 10", "weight"),
        ("ek-wgi", "response_variance = \"0.1 gal\"", "square"),
        ("ek-wgi", "response_variance = [1, 2, 3]", "2 responses"),
        ("ekf", "initial_variance = { stifness = 1 }", "stiffness"),
        ("ekf", "drift = [\"mass\"]", "no unknown parameter"),
        ("ukf", "alpha = -1", "above zero"),
        ("af-awp", "interval = 11", "window"),
    ] {
        let ended = folder.run(study(&format!("type = \"{method}\"\n{setting}\n")));
        assert_eq!(ended.status, 2, "{setting}");
        assert!(ended.stderr.contains(words) && ended.stderr.contains(":17"), "{}", ended.stderr);
    }
}

#[test]
fn ek_wli_refuses_a_layer_that_is_fixed() {
    let folder = Folder::with_frame();
    let ended = folder.run(
        r#"[record]
file = "frame.csv"
input = { channel = "ground", unit = "m/s2" }
responses = [{ channel = "floor2", unit = "m/s2" }]
[model]
type = "soil-layer"
frequency = "5 Hz"
[[method]]
type = "ek-wli"
"#,
    );
    assert_eq!(ended.status, 2);
    assert!(ended.stderr.contains("cannot be fixed"), "{}", ended.stderr);
}

#[test]
fn a_yield_point_that_was_switched_off_shows_no_number_anywhere() {
    let folder = Folder::new();
    let ended = folder.run(
        r#"[simulation]
excitation = { type = "white-noise", peak = "100 gal" }
rate = "100 Hz"
duration = "10 s"
noise = { output = 0.03 }
[simulation.model]
type = "shear"
storeys = [{ mass = 1, stiffness = 400, damping = 1, spring = "bilinear", yield_displacement = 1, post_yield_ratio = 0.2 }]
[model]
type = "shear"
storeys = [{ mass = 1, spring = "bilinear" }]
[[method]]
type = "pem"
[[method]]
type = "ek-wgi"
passes = 2
tolerance = 0
"#,
    );
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    for (run, tables) in folder.outcome().runs.iter().zip([1, 3]) {
        let point = &run.parameters["storey1.yield_displacement"];
        assert!(point.value.is_nan() && point.error.is_none_or(f64::is_nan), "{point:?}");
        assert!(point.lower_bound.is_some() && !point.identified);
        for table in &["history", "first-pass", "passes"][..tables] {
            let text = folder.read(&format!("out/{}", run.tables[table].file));
            let [names, cells] = [text.lines().next(), text.lines().last()].map(Option::unwrap);
            for (name, cell) in names.split(',').zip(cells.split(',')) {
                assert_eq!(cell == "NaN", name.contains("yield"), "{table}: {name} is {cell}");
            }
        }
    }
}
