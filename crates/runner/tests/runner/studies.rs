//! Buildings identified through the library, from simulated records in memory.

use yure::{Outcome, Record, Run, Status, Study};
use yure_dynamics::Spring;

use crate::support::{FRAME, frame, shake};

const TWO_STOREYS: &str =
    r#"model = { type = "shear", storeys = [{ mass = "25 t" }, { mass = "20 t" }] }"#;
const PEM: &str = r#"method = { type = "pem" }"#;

/// Mass, stiffness, damping, yield displacement and post-yield ratio.
const YIELDING: [f64; 5] = [20e3, 8e6, 20e3, 0.004, 0.2];

fn identify(model: &str, methods: &str, fitted: Vec<Record>, validation: Vec<Record>) -> Outcome {
    let study = Study::parse(&format!("{methods}\n{model}"), "").unwrap();
    study.run_on(fitted, validation).unwrap()
}

fn pem(model: &str, record: Record) -> Run {
    let run = identify(model, PEM, vec![record], Vec::new()).runs.remove(0);
    assert_eq!(run.status, Status::Converged, "{:?}", run.warnings);
    run
}

fn named(name: &str, mut record: Record) -> Record {
    record.name = name.to_owned();
    record
}

/// Within four standard errors, which themselves are under 5 %.
#[track_caller]
fn assert_found(run: &Run, name: &str, truth: f64) {
    let found = &run.parameters[name];
    let error = found.std_error.unwrap();
    assert!(found.identified && error < 0.05 * truth, "{name}: {found:?}");
    assert!((found.value - truth).abs() < 4.0 * error, "{name}: {found:?} for {truth}");
}

/// The frame's frequencies in Hz, as the roots of its characteristic quadratic.
fn frame_frequencies() -> [f64; 2] {
    let [m1, k1, _, m2, k2, _] = FRAME;
    let half_sum = 0.5 * ((k1 + k2) / m1 + k2 / m2);
    let half_gap = (half_sum.powi(2) - k1 * k2 / (m1 * m2)).sqrt();
    [half_sum - half_gap, half_sum + half_gap].map(|square| square.sqrt() / std::f64::consts::TAU)
}

#[test]
fn a_frame_gives_its_storeys_modes_and_shapes() {
    let mut record = frame(1);
    record.responses.swap(0, 1);
    let run = pem(TWO_STOREYS, record);
    assert_found(&run, "storey1.stiffness", FRAME[1]);
    assert_found(&run, "storey2.damping", FRAME[5]);
    assert_eq!((run.known["storey2.mass"].value, run.warnings.len()), (20e3, 0));
    for (mode, frequency) in run.modes.iter().zip(frame_frequencies()) {
        assert!((mode.frequency_hz / frequency - 1.0).abs() < 1e-3);
        let ratio = 1.0 - (frequency * std::f64::consts::TAU).powi(2) * FRAME[3] / FRAME[4];
        assert!((mode.floor_shape[0] / mode.floor_shape[1] - ratio).abs() < 0.01);
        assert!((mode.shape["floor1"] / mode.shape["floor2"] - ratio).abs() < 0.01);
    }
    let correlation = run.correlation.unwrap();
    assert!((correlation.matrix[2][2] - 1.0).abs() < 1e-12 && correlation.names.len() == 4);
}

#[test]
fn known_values_and_bounds_are_kept() {
    let model = r#"[model]
        type = "shear"
        storeys = [{ mass = "25 t", damping = "90 kN*s/m" }, { mass = "20 t", stiffness = { max = "39 kN/mm" } }]"#;
    let run = identify(model, PEM, vec![frame(2)], Vec::new()).runs.remove(0);
    assert_eq!(run.known["storey1.damping"].value, 90e3);
    assert!((run.parameters["storey2.stiffness"].value / 39e6 - 1.0).abs() < 1e-9);
    assert!(run.warns("at-bound"), "{:?}", run.warnings);
}

#[test]
fn a_modal_model_finds_how_many_modes_there_are() {
    let run = pem(r#"model.type = "modal""#, frame(3));
    assert_eq!(run.modes.len(), 2);
    for (mode, frequency) in run.modes.iter().zip(frame_frequencies()) {
        assert!((mode.frequency_hz / frequency - 1.0).abs() < 2e-3);
    }
}

#[test]
fn proportional_damping_leaves_the_isolator_its_own_damper() {
    let values = [30e3, 5e6, 150e3, 25e3, 60e6, 0.002 * 60e6, 20e3, 40e6, 0.002 * 40e6];
    let model = r#"[model]
        type = "shear"
        proportional_storeys = [2, 3]
        storeys = [{ mass = "30 t" }, { mass = "25 t" }, { mass = "20 t" }]"#;
    let run = pem(model, shake(&[Spring::Linear; 3], &values, 1.0, 4));
    assert_found(&run, "proportional_damping", 0.002);
    assert_found(&run, "storey1.damping", 150e3);
    assert_eq!(run.parameters.len(), 5);
}

#[test]
fn candidate_models_are_ranked_and_the_loop_holds_the_energy() {
    let models = r#"model = [
        { name = "linear", type = "shear", storeys = [{ mass = "20 t" }] },
        { name = "bilinear", type = "shear", storeys = [{ mass = "20 t", spring = "bilinear" }] },
        { name = "undamped", type = "shear", storeys = [{ mass = "20 t", spring = "bilinear", damping = 0 }] },
    ]"#;
    let event = |name, seed| named(name, shake(&[Spring::Bilinear], &YIELDING, 4.0, seed));
    let outcome = identify(models, PEM, vec![event("main", 5)], vec![event("after", 6)]);
    let order: Vec<_> =
        outcome.ranking.iter().map(|rank| (rank.run.as_str(), rank.by_fit)).collect();
    assert_eq!(
        order,
        [("bilinear/pem", Some(1)), ("undamped/pem", Some(2)), ("linear/pem", Some(3))]
    );
    assert!(outcome.ranking[1].bic_above_best.unwrap() > 10.0);

    let run = outcome.run("bilinear/pem").unwrap();
    assert_found(run, "storey1.yield_displacement", YIELDING[3]);
    assert!(run.validation_fit["after.floor1"] > 98.0);
    let column = |name| &run.tables["loops"].column(name).unwrap().values;
    let (drift, force) = (column("storey1.drift"), column("storey1.force"));
    let steps = drift.windows(2).zip(force.windows(2));
    let area: f64 = steps.map(|(x, f)| 0.5 * (f[0] + f[1]) * (x[1] - x[0])).sum();
    assert!((run.figures["storey1.hysteretic_energy"].value / area - 1.0).abs() < 0.05);
    let peak = drift.iter().fold(0.0, |peak: f64, drift| peak.max(drift.abs()));
    assert!((run.figures["storey1.ductility"].value * YIELDING[3] / peak - 1.0).abs() < 0.02);
}

#[test]
fn a_storey_that_never_yielded_has_only_a_lower_bound() {
    let model = r#"model = { type = "shear", storeys = [{ mass = "20 t", spring = "bilinear" }] }"#;
    let outcome =
        identify(model, PEM, vec![shake(&[Spring::Bilinear], &YIELDING, 0.2, 7)], Vec::new());
    let run = &outcome.runs[0];
    assert_found(run, "storey1.stiffness", YIELDING[1]);
    let yielding = &run.parameters["storey1.yield_displacement"];
    assert!(!yielding.identified && yielding.std_error.is_none());
    let reached = run.figures["storey1.peak_drift"].value;
    assert!((yielding.lower_bound.unwrap() / reached - 1.0).abs() < 0.02 && reached < YIELDING[3]);
    assert!(!run.figures["storey1.ductility"].identified);
    let table = outcome.to_string();
    let line = table.lines().find(|line| line.contains("storey1.yield_displacement")).unwrap();
    assert!(line.contains("> ") && line.ends_with("not identified"), "{table}");
}

#[test]
fn four_records_halve_the_standard_error() {
    let error = |run: &Run| run.parameters["storey1.stiffness"].std_error.unwrap();
    let records = (1..=4).map(|seed| named(&format!("event{seed}"), frame(seed))).collect();
    let together = identify(TWO_STOREYS, PEM, records, Vec::new()).runs.remove(0);
    assert_found(&together, "storey1.stiffness", FRAME[1]);
    let ratio = error(&together) / error(&pem(TWO_STOREYS, frame(1)));
    assert!((0.35..0.7).contains(&ratio), "{ratio}");
    assert!(together.fit.len() == 8 && together.fit["event3.floor2"] > 98.0);
    assert_eq!(together.tables["series-event4"].rows(), 1000);
}

#[test]
fn a_validation_record_has_its_own_initial_state_and_no_say_in_the_fit() {
    let mut later = named("later", frame(9));
    for channel in later.input.iter_mut().chain(&mut later.responses) {
        channel.samples.drain(..700);
    }
    let run = identify(TWO_STOREYS, PEM, vec![frame(1)], vec![later]).runs.remove(0);
    assert!(run.validation_fit["later.floor2"] > 97.0, "{:?}", run.validation_fit);
    assert_eq!(run.parameters, pem(TWO_STOREYS, frame(1)).parameters);
}

#[test]
fn a_building_can_be_validated_on_a_floor_that_was_not_fitted() {
    let (mut lower, mut upper) = (frame(1), named("other", frame(2)));
    lower.responses.remove(1);
    upper.responses.remove(0);
    let run = identify(TWO_STOREYS, PEM, vec![lower], vec![upper]).runs.remove(0);
    assert!(run.validation_fit["other.floor2"] > 97.0 && !run.warns("poor-validation"));
}

#[test]
fn a_structure_that_changed_fails_its_validation() {
    let mut damaged = FRAME;
    damaged[1] *= 0.8;
    let after = named("after", shake(&[Spring::Linear; 2], &damaged, 1.0, 2));
    let run = identify(TWO_STOREYS, PEM, vec![frame(1)], vec![after]).runs.remove(0);
    assert!(run.warns("poor-validation"), "{:?}", run.validation_fit);
}

#[test]
fn records_of_other_rates_and_lengths_are_fitted_together() {
    // The same samples at half the rate are those of a frame with a quarter of the stiffness.
    let [m1, k1, c1, m2, k2, c2] = FRAME;
    let faster = [m1, 4.0 * k1, 2.0 * c1, m2, 4.0 * k2, 2.0 * c2];
    let mut slow = named("slow", shake(&[Spring::Linear; 2], &faster, 1.0, 2));
    slow.dt = 0.02;
    slow.input.iter_mut().chain(&mut slow.responses).for_each(|c| c.samples.truncate(800));
    let run = identify(TWO_STOREYS, PEM, vec![frame(1), slow], Vec::new()).runs.remove(0);
    assert_found(&run, "storey2.stiffness", k2);
    assert!(run.fit["slow.floor2"] > 98.0, "{:?}", run.fit);
}

#[test]
fn a_force_also_gives_the_mass() {
    // Seen from the base, its acceleration is a force of minus the mass times it.
    let mut record = shake(&[Spring::Linear], &FRAME[..3], 1.0, 3);
    let ground = record.input.take().unwrap().samples;
    record.responses[0].samples.iter_mut().zip(&ground).for_each(|(roof, base)| *roof -= base);
    let force: Vec<_> = ground.iter().map(|base| -FRAME[0] * base).collect();
    record.input = Some(yure::Channel::new("shaker", yure::Measure::Force, force));
    let run = pem(r#"model = { type = "shear", storeys = [{}] }"#, record);
    assert_found(&run, "storey1.mass", FRAME[0]);
    assert_found(&run, "storey1.stiffness", FRAME[1]);
}

#[test]
fn a_method_that_stops_short_leaves_the_others_to_finish() {
    let methods = r#"method = [{ type = "pem", max_iterations = 1, starts = 1, staged = false }, { type = "pem" }]"#;
    let far = TWO_STOREYS.replace(r#""25 t""#, r#""25 t", stiffness = { start = "5 kN/mm" }"#);
    let outcome = identify(&far, methods, vec![frame(1)], Vec::new());
    let statuses: Vec<_> = outcome.runs.iter().map(|run| run.status).collect();
    assert_eq!(statuses, [Status::NotConverged, Status::Converged]);
    assert!(!outcome.converged() && outcome.runs[0].warns("not-converged"));
}

#[test]
fn a_storey_that_no_sensor_can_feel_gets_no_confident_number() {
    // A gram on top of 25 tonnes.
    let model = r#"[model]
        type = "shear"
        proportional_storeys = [2, 2]
        storeys = [{ mass = "25 t" }, { mass = 1e-3 }]"#;
    let record = shake(&[Spring::Linear], &FRAME[..3], 1.0, 8);
    let run = identify(model, PEM, vec![record], Vec::new()).runs.remove(0);
    assert!(run.warns("unidentifiable") && run.figures["storey1.viscous_energy"].identified);
    for found in [&run.parameters["proportional_damping"], &run.figures["storey2.viscous_energy"]] {
        assert!(!found.identified && found.std_error.is_none(), "{found:?}");
    }
}

#[test]
fn moving_windows_follow_a_storey_that_softens() {
    let half = |stiffness, seed| shake(&[Spring::Linear], &[20e3, stiffness, 40e3], 1.0, seed);
    let (mut record, softer) = (half(8e6, 1), half(4e6, 2));
    record.input.as_mut().unwrap().samples.extend(&softer.input.unwrap().samples);
    record.responses[0].samples.extend(&softer.responses[0].samples);
    record.start = 100.0;
    let model = r#"model = { type = "shear", storeys = [{ mass = "20 t" }] }"#;
    let method = r#"method = { type = "pem", window = "4 s", step = "2 s" }"#;
    let series = identify(model, method, vec![record], Vec::new()).runs.remove(0).series.unwrap();
    let column = |name| &series.column(name).unwrap().values;
    let last = series.rows() - 1;
    assert!((column("time")[0] - 102.0).abs() < 0.011 && last == 8);
    for (row, stiffness) in [(0, 8e6_f64), (last, 4e6)] {
        assert!((column("storey1.stiffness")[row] / stiffness - 1.0).abs() < 0.01);
        let frequency = (stiffness / 20e3).sqrt() / std::f64::consts::TAU;
        assert!((column("frequency_hz")[row] / frequency - 1.0).abs() < 0.005);
    }
}

#[test]
fn several_methods_stand_side_by_side() {
    let methods = r#"method = [{ type = "pem" }, { type = "pem" }, { type = "curve-fit" }]"#;
    let outcome = identify(TWO_STOREYS, methods, vec![frame(1)], Vec::new());
    assert_eq!(outcome.comparison.len(), 2);
    for (index, shared) in outcome.comparison.iter().enumerate() {
        assert!(shared.runs["pem-2"].mac.unwrap() > 1.0 - 1e-12);
        let other = shared.runs["curve-fit"];
        assert!(other.mode == index && other.mac.unwrap() > 0.98, "{other:?}");
    }
    assert!(outcome.to_string().contains("MAC"));
}

#[test]
fn arrays_are_checked_as_files_are() {
    let study = Study::parse(&format!("{PEM}\n{TWO_STOREYS}"), "").unwrap();
    let cause = |spoil: fn(&mut Record)| {
        let mut record = frame(1);
        spoil(&mut record);
        study.run_on(vec![record], Vec::new()).unwrap_err().cause().to_owned()
    };
    assert!(cause(|record| record.dt = 0.0).contains("time step"));
    assert!(cause(|record| record.responses[1].samples.push(0.0)).contains("1001 samples"));
    assert!(cause(|record| record.responses[0].samples[4] = f64::INFINITY).contains("sample 5"));
    assert!(cause(|record| record.responses[0].samples.fill(f64::NAN)).contains("no samples"));
    assert!(cause(|record| record.responses.clear()).contains("no `responses`"));
}
