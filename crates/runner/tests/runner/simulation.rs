//! Simulated records: against closed forms, and what reaches the methods.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use yure::{Outcome, Study};

use crate::support::{Folder, root};

/// An oscillator of 2 Hz and 5 %, as a true model and as one to identify.
pub(crate) const OSCILLATOR: &str = r#"
[simulation.model]
type = "shear"
storeys = [{ mass = 1, stiffness = 157.91367041742973, damping = 1.2566370614359172 }]
[model]
type = "shear"
storeys = [{ mass = 1 }]
[[method]]
type = "pem"
"#;

pub(crate) const NOISE: &str = r#"
[simulation]
excitation = { type = "band-noise", band = [0.5, 8], rms = "50 gal" }
rate = 40
duration = 10
noise = { input = "2 %", output = "5 %" }
"#;

fn run(study: &str) -> Outcome {
    Study::parse(study, root()).unwrap().run().unwrap()
}

/// The columns that `yure simulate` prints.
fn simulate(simulation: &str, options: &[&str]) -> Vec<Vec<f64>> {
    let folder = Folder::new();
    folder.write("study.toml", format!("{simulation}{OSCILLATOR}"));
    let ended = folder.yure(&[&["simulate", "study.toml"], options].concat());
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = ended.stdout.lines().skip(1).map(numbers).collect();
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.into_iter().map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

fn gap(a: &[f64], b: &[f64]) -> f64 {
    rms(a.iter().zip(b).map(|(a, b)| a - b))
}

#[test]
fn every_integrator_gives_the_resonant_steady_state() {
    let integrators = ["exact", "linear-acceleration", "average-acceleration", "runge-kutta-gill"];
    for integrator in integrators {
        let columns = simulate(
            &format!(
                "[simulation]\nexcitation = {{ type = 'sine', frequency = 2, peak = '3 N' }}\n\
                 rate = 40\nduration = 30\nwindow = [25, 30]\nstep = '0.5 ms'\n\
                 integrator = '{integrator}'\nsensors = [{{ quantity = 'displacement' }}]\n"
            ),
            &[],
        );
        // At resonance the displacement is F / (2 h k), a quarter of a period behind the force.
        let amplitude = 3.0 / (2.0 * 0.05 * (2.0 * TAU).powi(2));
        let exact: Vec<f64> =
            columns[0].iter().map(|t| -amplitude * (2.0 * TAU * t).cos()).collect();
        assert_eq!(columns[0][0], 25.0);
        assert!(gap(&columns[2], &exact) < 1e-4 * amplitude, "{integrator}");
    }
}

#[test]
fn a_pulse_has_its_shape_and_timing() {
    let pulse = |shape: &str| {
        let simulation = format!(
            "[simulation]\ndt = 0.1\nduration = 0.8\nexcitation = \
             {{ type = 'pulse', shape = '{shape}', peak = 2, delay = 0.2, duration = 0.4 }}\n"
        );
        simulate(&simulation, &[]).swap_remove(1)
    };
    let root = 2.0_f64.sqrt();
    assert!(gap(&pulse("triangle"), &[0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 0.0, 0.0]) < 1e-12);
    assert!(gap(&pulse("rectangle"), &[0.0, 0.0, 2.0, 2.0, 2.0, 2.0, 0.0, 0.0]) < 1e-12);
    assert!(gap(&pulse("half-sine"), &[0.0, 0.0, 0.0, root, 2.0, root, 0.0, 0.0]) < 1e-12);
}

#[test]
fn noise_is_a_ratio_of_standard_deviations_and_follows_the_seed() {
    let long = NOISE.replace("duration = 10", "duration = 200");
    let (noisy, clean) = (simulate(&long, &[]), simulate(&long, &["--clean"]));
    assert_relative_eq!(rms(clean[1].clone()), 0.5, epsilon = 1e-12);
    for (column, ratio) in [(1, 0.02), (2, 0.05)] {
        let found = gap(&noisy[column], &clean[column]) / rms(clean[column].clone());
        assert_relative_eq!(found, ratio, max_relative = 0.03);
    }
    assert_eq!(simulate(&long, &["--seed", "1"]), noisy);
    assert!(gap(&simulate(&long, &["--seed", "2"])[1], &noisy[1]) > 0.5);
}

#[test]
fn band_noise_is_one_wave_at_every_rate() {
    let coarse = simulate(NOISE, &["--clean"]);
    let fine = simulate(&NOISE.replace("rate = 40", "rate = 120"), &["--clean"]);
    let thinned: Vec<f64> = fine[1].iter().step_by(3).copied().collect();
    assert!(gap(&coarse[1], &thinned) < 1e-12);
}

#[test]
fn a_record_file_is_scaled_resampled_and_named_as_a_source() {
    let outcome = run(&format!(
        "[simulation]\nrate = 50\nduration = 8\nexcitation = \
         {{ type = 'record', file = 'fixtures/el-centro-1940.at2', peak = '1 g' }}\n{OSCILLATOR}"
    ));
    let ground = &outcome.records[0].input.as_ref().unwrap().samples;
    assert_eq!(ground.len(), 400);
    assert_relative_eq!(ground.iter().fold(0.0, |peak: f64, v| peak.max(v.abs())), 9.80665);
    assert_eq!(outcome.sources.len(), 1);
}

#[test]
fn results_carry_the_truth_and_the_error() {
    let outcome = run(&format!("{NOISE}{OSCILLATOR}"));
    let (run, truth) = (&outcome.runs[0], (2.0 * TAU).powi(2));
    let stiffness = &run.parameters["storey1.stiffness"];
    assert!(outcome.simulated);
    assert_relative_eq!(stiffness.truth.unwrap(), truth);
    assert_relative_eq!(stiffness.error.unwrap(), stiffness.value / truth - 1.0, epsilon = 1e-12);
    assert_relative_eq!(run.modes[0].true_frequency_hz.unwrap(), 2.0, epsilon = 1e-9);
    assert_relative_eq!(run.modes[0].true_damping_ratio.unwrap(), 0.05, epsilon = 1e-9);
    assert!(run.figures["storey1.peak_drift"].error.unwrap().abs() < 0.05);
}

#[test]
fn the_written_record_gives_the_same_answer_so_no_truth_reaches_a_method() {
    let folder = Folder::new();
    assert_eq!(folder.run(format!("{NOISE}{OSCILLATOR}")).status, 0);
    let simulated = folder.outcome().runs.remove(0);
    assert_eq!(folder.yure(&["simulate", "study.toml", "--out", "record.csv"]).status, 0);
    let blind = "[record]\nfile = 'record.csv'\ninput.channel = 'ground'\n\
                 responses = [{ channel = 'floor1' }]\n";
    let ended =
        folder.run(format!("{blind}{}", &OSCILLATOR[OSCILLATOR.find("[model]").unwrap()..]));
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    for (name, read) in folder.outcome().runs[0].parameters.iter() {
        assert_relative_eq!(read.value, simulated.parameters[name].value, max_relative = 1e-7);
        assert_eq!(read.truth, None);
    }
}

#[test]
fn a_declared_start_is_a_multiple_of_the_truth() {
    let search = "starts = 1\nstaged = false\n";
    let outcome = run(&format!("{NOISE}start = {{ stiffness = 1.1 }}\n{OSCILLATOR}{search}"));
    let history = outcome.runs[0].tables["history"].column("storey1.stiffness").unwrap();
    assert_relative_eq!(history.values[0], 1.1 * (2.0 * TAU).powi(2), max_relative = 1e-9);
}

#[test]
fn true_modes_are_matched_by_frequency_and_the_input_can_be_withheld() {
    let outcome = run("[simulation]\nexcitation = { type = 'white-noise', rms = 1 }\n\
         rate = 20\nduration = 400\ninput_measured = false\n\
         [simulation.model]\ntype = 'modal'\nmodes = [\n\
         { frequency = 1, damping_ratio = 0.02, participation = [0, 0] },\n\
         { frequency = 3, damping_ratio = 0.01, participation = [1, -1] }]\n\
         [model]\ntype = 'modal'\nmodes = 1\n[[method]]\ntype = 'ssi'\n");
    assert!(outcome.records[0].input.is_none());
    assert_relative_eq!(outcome.runs[0].modes[0].true_frequency_hz.unwrap(), 3.0, epsilon = 1e-9);
}

#[test]
fn mistakes_are_refused_at_their_key() {
    let mistakes = [
        (", damping = 1.2566370614359172", "", "simulation.model.storeys[1].damping"),
        ("rate = 40", "rate = -40", "simulation.rate"),
        ("rate = 40", "rate = 40\ndt = 0.1", "simulation.dt"),
        ("rate = 40", "rate = 40\nstep = 0.007", "simulation.step"),
        ("rate = 40", "rate = 10", "simulation.excitation.band"),
        ("rate = 40", "rate = 4e9", "simulation"),
        ("rate = 40", "rate = 40\nwindow = [5, 11]", "simulation.window"),
        ("rate = 40", "rate = 40\ninterpolate = 20", "simulation.interpolate"),
        ("rate = 40", "rate = 40\nstart = 0", "simulation.start"),
        ("rate = 40", "rate = 40\nstart.stifness = 2", "simulation.start.stifness"),
        ("rate = 40", "rate = 40\nsensors = [{ floor = 2 }]", "simulation.sensors[1].floor"),
        ("rate = 40", "rate = 40\nsensors = []", "simulation.sensors"),
        ("50 gal", "50 mm", "simulation.excitation.rms"),
        ("band-noise", "white-noise", "simulation.excitation.band"),
        ("\"5 %\"", "-1", "simulation.noise.output"),
        ("[model]", "[record]\nfile = 'a.csv'\n[model]", "record"),
    ];
    for (from, to, key) in mistakes {
        let study = format!("{NOISE}{OSCILLATOR}").replace(from, to);
        let refusal = Study::parse(&study, "").and_then(|study| study.check()).unwrap_err();
        assert_eq!(refusal.key().as_deref(), Some(key), "{to}: {refusal}");
    }
}

#[test]
fn a_true_cable_or_beam_is_refused_for_what_it_lacks_or_would_ignore() {
    let mistakes = [
        ("zui-2", "tension = \"24 tf\"", "", "simulation.model.tension"),
        ("zui-2", "kgf\", position = \"2.5 m\"", "kgf\"", "simulation.excitation"),
        ("shibata-3", "delay = \"0.5 ms\"", "position = \"1 m\"", "simulation.excitation"),
    ];
    for (name, from, to, key) in mistakes {
        let text = std::fs::read_to_string(root().join(format!("configs/papers/{name}.toml")));
        let study = Study::parse(&text.unwrap().replace(from, to), "").unwrap();
        assert_eq!(study.check().unwrap_err().key().as_deref(), Some(key));
    }
}

#[test]
fn an_unstable_step_is_refused() {
    let stiff = OSCILLATOR.replace("157.91367041742973", "19400");
    let study = format!("{NOISE}integrator = 'linear-acceleration'\n{stiff}");
    let refusal = Study::parse(&study, "").unwrap().check().unwrap_err();
    assert_eq!(refusal.key().as_deref(), Some("simulation.integrator"));
}

#[test]
fn simulate_never_writes_over_its_study() {
    let (folder, study) = (Folder::new(), format!("{NOISE}{OSCILLATOR}"));
    folder.write("study.toml", &study);
    assert_eq!(folder.yure(&["simulate", "study.toml", "--out", "./study.toml"]).status, 2);
    assert_eq!(folder.read("study.toml"), study);
}
