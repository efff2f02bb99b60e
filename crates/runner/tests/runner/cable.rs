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
        assert!(run.warns("single-mode") && run.warnings.len() == 1, "{:?}", run.warnings);
    }
}

fn stay(model: &str, frequencies: &str) -> Run {
    let study = format!(
        "model = {{ type = 'cable', length = 300, mass_per_length = 80{model} }}\nmethod = {{ type = 'cable-frequencies', frequencies = [{frequencies}] }}"
    );
    run(&study).unwrap().remove(0)
}

/// The frequencies here are from 200 finite elements, at 4,818,164 N with EI = 1.2e6 and EA = 1.8e9.
#[test]
fn one_frequency_of_a_stay_has_three_tensions_and_an_even_mode_settles_it() {
    let given = ", ends = 'clamped', axial_rigidity = 1.8e9, flexural_rigidity = 1.2e6";
    let first = stay(given, "0.42487");
    assert!(
        (first.parameters["tension"].value / 4_818_164.0 - 1.0).abs() < 2e-4
            && first.warns("several-tensions")
            && first.warns("single-mode")
    );
    let others = ["answer2.tension", "answer3.tension"]
        .map(|name| (first.figures[name].value / 1e4).round());
    assert_eq!(others, [142.0, 128.0]);
    let both = stay(given, "0.42487, 0.82082");
    assert!(
        (both.parameters["tension"].value / 4_818_164.0 - 1.0).abs() < 2e-4
            && both.warnings.is_empty(),
        "{:?}",
        both.warnings
    );
    let shown = stay(", ends = 'clamped', flexural_rigidity = 1.2e6", "0.42487, 0.82082, 1.23182");
    assert!((shown.parameters["axial_rigidity"].value / 1.8e9 - 1.0).abs() < 0.01);
}

#[test]
fn what_is_not_known_widens_the_tensions_error() {
    let tension = |model: &str| {
        let found = &stay(
            &format!(", flexural_rigidity = 2e8, inclination_degrees = 90{model}"),
            "0.45, 0.906",
        )
        .parameters["tension"];
        [found.value, found.std_error.unwrap()]
    };
    let [clamped, pinned, open] = [", ends = 'clamped'", ", ends = 'pinned'", ""].map(tension);
    assert!(
        pinned[0] > 1.05 * clamped[0]
            && [clamped, pinned].iter().all(|end| (end[0] - open[0]).abs() < 2.2 * open[1]),
        "{open:?}"
    );
    // The tension goes nearly as the mass, and as the square of the length.
    let [value, error] =
        tension(", ends = 'pinned', length_error = 3, mass_per_length_error = 1.6");
    assert!((error / value / 0.02f64.hypot(0.02) - 1.0).abs() < 0.05, "{}", error / value);
}

#[test]
fn a_light_cord_is_not_warned_of_sag() {
    let study = "model = { type = 'cable', length = 1.168, mass_per_length = 3.8e-4, ends = 'clamped', flexural_rigidity = 1e-6 }
        method = { type = 'cable-frequencies', frequencies = [13.0] }";
    let run = run(study).unwrap().remove(0);
    assert!(run.warns("single-mode") && run.warnings.len() == 1, "{:?}", run.warnings);
}

#[test]
fn a_hammer_test_past_the_crossing_gives_the_axial_rigidity_and_the_ends() {
    let cable = "type = 'cable', length = 100, mass_per_length = 50, inclination_degrees = 20";
    let study = format!(
        "model = {{ {cable} }}
        method = [{{ type = 'pem' }}, {{ type = 'ekf' }}]
        [simulation]
        model = {{ {cable}, tension = 3e5, flexural_rigidity = 2e6, axial_rigidity = 1.1e9, rotational_stiffness = 1e6, damping_ratio = 0.005 }}
        excitation = {{ type = 'pulse', peak = 500, duration = 0.4, delay = 0.4, position = 37.7 }}
        sensors = [{{ position = 10 }}, {{ position = 29 }}]
        rate = 10
        duration = 60
        noise = {{ output = 0.02 }}"
    );
    let runs = run(&study).unwrap();
    assert_within(&runs, |_| 0.01);
    for run in runs {
        assert_eq!([run.modes[0].number, run.modes[1].number], [Some(2), Some(1)]);
        assert!((run.parameters["axial_rigidity"].value / 1.1e9 - 1.0).abs() < 0.01);
        assert!((run.figures["rotational_stiffness"].value / 1e6 - 1.0).abs() < 0.05);
    }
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
