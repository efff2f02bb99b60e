//! Several inputs, inputs that are no accelerations, the count of modes, and the grades.

use std::fs;

use yure::{Quality, Run};

use crate::support::{Folder, STUDY, root};

/// The bridge of the examples, whose modes are at 3.2 and 7.5 Hz.
pub(crate) fn bridge() -> String {
    fs::read_to_string(root().join("configs/examples/bridge.toml")).unwrap()
}

#[track_caller]
fn runs(folder: &Folder, study: &str) -> Vec<Run> {
    let ended = folder.run(study);
    assert_eq!(ended.status, 0, "{ended:?}");
    folder.outcome().runs
}

#[track_caller]
fn has_true_modes(run: &Run, count: usize) {
    assert_eq!((run.modes.len(), run.quality), (count, Some(Quality::Good)), "{run:#?}");
    for mode in &run.modes {
        let frequency = (mode.frequency_hz - mode.true_frequency_hz.unwrap())
            / mode.frequency_std_error.unwrap();
        let damping = (mode.damping_ratio - mode.true_damping_ratio.unwrap())
            / mode.damping_std_error.unwrap();
        assert!(frequency.abs() < 4.0 && damping.abs() < 4.0, "{}: {mode:?}", run.name);
    }
}

#[test]
fn every_estimator_takes_several_inputs() {
    let methods = ["ekf", "ukf", "ek-wgi"].map(|name| format!("[[method]]\ntype = \"{name}\"\n"));
    let folder = Folder::new();
    runs(&folder, &(bridge().replace("40 s", "15 s") + &methods.concat()))
        .iter()
        .for_each(|run| has_true_modes(run, 2));
    assert!(folder.read("out/pem.csv").starts_with("time,input1,input2,input3,"));
    assert!(folder.path("out/figures/pem-spectra.svg").exists());
}

#[test]
fn supports_that_move_alike_leave_the_poles_right() {
    let study =
        bridge().replace("follows = 0.9", "follows = 1").replace("input = \"3 %\"", "input = 0");
    let run = &runs(&Folder::new(), &study)[0];
    has_true_modes(run, 2);
    assert!(!run.parameters.get("mode1.participation2").unwrap().identified);
    assert!(run.warnings.iter().any(|warning| warning.message.contains("move alike")));
}

#[test]
fn noise_on_the_inputs_does_not_bias_the_damping() {
    let study = bridge().replace("input = \"3 %\"", "input = \"20 %\"");
    let error = |seed: u32| {
        let run =
            runs(&Folder::new(), &study.replace("seed = 1", &format!("seed = {seed}"))).remove(0);
        run.modes[0].damping_ratio / 0.04 - 1.0
    };
    let errors = Vec::from_iter((1..=6).map(error));
    assert!((errors.iter().sum::<f64>() / 6.0).abs() < 0.02, "{errors:?}");
}

#[test]
fn only_the_modes_in_the_band_are_listed() {
    for (band, frequency) in [("[0.5, 5.5]", 3.2), ("[5, 15]", 7.5)] {
        let run =
            &runs(&Folder::new(), &bridge().replace("seed = 1", &format!("band = {band}")))[0];
        assert!(
            run.modes.len() == 1 && (run.modes[0].frequency_hz / frequency - 1.0).abs() < 0.005,
            "{:?}",
            run.modes
        );
    }
}

#[test]
fn every_mode_of_five_storeys_is_found() {
    let storeys =
        "{ mass = \"25 t\", stiffness = \"60 kN/mm\", damping = \"60 kN*s/m\" },".repeat(5);
    let study = format!(
        "[simulation]\nexcitation = {{ type = \"band-noise\", band = [0.2, 30], peak = 1 }}\nrate = 100\n\
         duration = 30\nnoise = {{ output = 0.03 }}\nmodel = {{ type = \"shear\", storeys = [{storeys}] }}\n\
         [model]\ntype = \"modal\"\n[[method]]\ntype = \"pem\"\n"
    );
    has_true_modes(&runs(&Folder::new(), &study)[0], 5);
}

#[test]
fn another_record_of_the_bridge_validates_it() {
    let folder = Folder::new();
    folder.write("bridge.toml", bridge());
    let record = |table: &str, seed: &str| {
        assert_eq!(
            folder
                .yure(&["simulate", "bridge.toml", "--seed", seed, "--out", &format!("{seed}.csv")])
                .status,
            0
        );
        let [inputs, responses] =
            [[1, 2, 3], [4, 5, 6]].map(|all| all.map(|i| format!("{{ channel = {i} }}")).join(","));
        format!(
            "[{table}]\nfile = \"{seed}.csv\"\ninputs = [{inputs}]\nresponses = [{responses}]\n"
        )
    };
    let study = record("record", "1")
        + &record("validation", "2")
        + "[model]\ntype = \"modal\"\n[[method]]\ntype = \"pem\"\n";
    let run = &runs(&folder, &study)[0];
    assert!(run.validation_fit.len() == 3 && run.validation_fit.values().all(|&fit| fit > 92.0));
}

/// The same numbers, read as velocities or displacements, are a record of the same linear structure.
#[test]
fn velocities_and_displacements_serve_as_inputs() {
    let folder = Folder::with_frame();
    let stiffness = |unit: &str| {
        runs(&folder, &STUDY.replace("m/s2", unit))[0]
            .parameters
            .get("storey2.stiffness")
            .unwrap()
            .value
    };
    for unit in ["m/s", "mm"] {
        assert!((stiffness(unit) / stiffness("m/s2") - 1.0).abs() < 1e-4, "{unit}");
    }
}

#[test]
fn the_grade_and_the_errors_follow_the_misfit() {
    let folder = Folder::with_frame();
    let good = runs(&folder, STUDY).remove(0);
    let fair = runs(&folder, &STUDY.replace("floor = 2", "floor = 2, scale = 1.1")).remove(0);
    let yielding = STUDY.replace("t\" }", "t\", spring = \"bilinear\" }");
    let said = folder.run(yielding.replace("floor = 2", "floor = 2, scale = -1")).stdout;
    let poor = folder.outcome().runs.remove(0);
    assert_eq!(
        [&good, &fair, &poor].map(|run| run.quality.unwrap().name()),
        ["good", "fair", "poor"]
    );

    let found = fair.parameters.get("storey2.stiffness").unwrap();
    assert!((found.value - 40e6).abs() < 2.0 * found.std_error.unwrap(), "{found:?}");
    assert!(
        said.lines().nth(3).unwrap().starts_with("  quality poor: ")
            && !said.contains("no yielding"),
        "{said}"
    );
    assert!(poor.parameters.values().all(|one| one.lower_bound.is_none()));
    assert!(folder.read("out/report.html").contains("Quality: poor"));
}
