//! Cable studies, on typed frequencies and on simulated tests.

use yure::{Refusal, Run, Status, Study};

/// Zui's table 1, as the methods are told it.
const CABLE: &str =
    r#"type = "cable", length = "5 m", mass_per_length = "13.03 kg/m", ends = "clamped""#;
const RIGIDITY: f64 = 1.758 * 9800.0;

fn run(study: &str) -> Result<Vec<Run>, Refusal> {
    Ok(Study::parse(study, "")?.run()?.runs)
}

fn typed(model: &str, method: &str) -> Result<Run, Refusal> {
    let method = format!("[[method]]\ntype = \"cable-frequencies\"\n{method}");
    Ok(run(&format!("model = {{ {CABLE}{model} }}\n{method}"))?.remove(0))
}

/// Zui's shaker test at `tonnes` of tension, by `pem` and `ek-wgi`.
fn shaken(tonnes: f64, frequency: f64, truth: &str, model: &str, noise: f64) -> Vec<Run> {
    let tension = tonnes * 9800.0;
    let study = format!(
        r#"
        model = {{ {CABLE}{model} }}
        method = [{{ type = "pem" }}, {{ type = "ek-wgi" }}]
        [simulation]
        model = {{ {CABLE}, tension = {tension}, flexural_rigidity = {RIGIDITY}, damping_ratio = 0.03, {truth} }}
        excitation = {{ type = "sine", frequency = {frequency}, peak = "2 kgf", position = "2.5 m" }}
        sensors = [{{ position = "2.5 m" }}, {{ position = "1.25 m" }}]
        rate = "100 Hz"
        duration = "5 s"
        noise = {{ output = {noise} }}
        "#
    );
    run(&study).unwrap()
}

const CASES: [(f64, f64); 3] = [(24.0, 15.2), (2.0, 6.71), (1.0, 5.99)];

fn assert_within(runs: &[Run], allowed: impl Fn(&yure::Estimate) -> f64) {
    for run in runs {
        assert_eq!(run.status, Status::Converged, "{}: {:?}", run.name, run.warnings);
        for found in ["tension", "flexural_rigidity"].map(|name| &run.parameters[name]) {
            assert!(found.error.unwrap().abs() < allowed(found), "{}: {found:?}", run.name);
        }
    }
}

#[test]
fn zuis_cases_come_back_from_the_same_model() {
    for (tonnes, frequency) in CASES {
        assert_within(&shaken(tonnes, frequency, "modes = 1", ", modes = 1", 0.0), |_| 0.002);
    }
}

#[test]
fn zuis_cases_come_back_from_finite_elements() {
    for (tonnes, frequency) in CASES {
        assert_within(&shaken(tonnes, frequency, "elements = 20", "", 0.0), |_| 0.01);
        let noisy = shaken(tonnes, frequency, "elements = 20", "", 0.03);
        assert_within(&noisy, |found| 3.0 * found.std_error.unwrap() / found.value);
    }
}

#[test]
fn an_ambient_record_gives_numbered_modes_and_the_tension() {
    let study = format!(
        r#"
        model = {{ {CABLE} }}
        method = {{ type = "cable-frequencies" }}
        [simulation]
        model = {{ {CABLE}, tension = "240 kN", flexural_rigidity = "4 kN*m2", damping_ratio = 0.004 }}
        excitation = {{ type = "white-noise", rms = "1 N", position = "0.4 m" }}
        input_measured = false
        sensors = [{{ position = "2.5 m" }}]
        rate = "300 Hz"
        duration = "40 s"
        noise = {{ output = 0.05 }}
        "#
    );
    let runs = run(&study).unwrap();
    assert_within(&runs, |found| (4.0 * found.std_error.unwrap() / found.value).min(0.1));
    // The sensor at midspan sees no even mode.
    let numbers: Vec<_> = runs[0].modes.iter().filter_map(|mode| mode.number).collect();
    assert_eq!(numbers[..4], [1, 3, 5, 7]);
}

#[test]
fn one_typed_frequency_needs_the_rigidity() {
    let open = typed("", "frequencies = [15.28]").unwrap();
    assert!(!open.parameters["tension"].identified && open.warns("unidentifiable"));
    for equation in ["exact", "practical"] {
        let model = format!(", flexural_rigidity = {RIGIDITY}, equation = \"{equation}\"");
        let run = typed(&model, "frequencies = [15.28]").unwrap();
        assert!((run.parameters["tension"].value / (24.0 * 9800.0) - 1.0).abs() < 0.006);
        let string = 4.0 * 13.03 * (5.0 * 15.28f64).powi(2);
        assert!((run.figures["taut_string_tension"].value / string - 1.0).abs() < 1e-9);
        assert!(run.warnings.is_empty(), "{:?}", run.warnings);
    }
}

#[test]
fn sag_is_warned_of_unless_the_cable_hangs_plumb() {
    let warns = |extra: &str| {
        let model = format!(", flexural_rigidity = {RIGIDITY}{extra}");
        typed(&model, "frequencies = [6.73]").unwrap().warns("sag")
    };
    assert!(warns("") && !warns(", inclination_degrees = 90"));
}

#[test]
fn wrong_mode_numbers_are_a_mismatch() {
    let run = typed("", "frequencies = [15.28, 31.7, 50.1, 71.3]\nmode_numbers = [1, 2, 4, 5]");
    assert!(run.unwrap().warns("model-mismatch"));
}

#[test]
fn bad_settings_are_refused_at_their_key() {
    for (model, method, key) in [
        (", tension = -1", "frequencies = [5]", "tension"),
        (", modes = 0", "frequencies = [5]", "modes"),
        (", modes = [2], residual_mode = true", "frequencies = [5]", "residual_mode"),
        ("", "frequencies = []", "frequencies"),
        ("", "frequencies = [5, 0]", "frequencies"),
        ("", "frequencies = [5, 10]\nmode_numbers = [1]", "mode_numbers"),
        ("", "frequencies = [5, 10]\nmode_numbers = [1, 1]", "mode_numbers"),
        ("", "", "type"),
    ] {
        let refusal = typed(model, method).unwrap_err();
        assert!(refusal.key().unwrap().ends_with(key), "{refusal}");
    }
}
