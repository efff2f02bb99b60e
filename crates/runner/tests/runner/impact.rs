//! Impact studies on a structure that only files describe.

use crate::support::Folder;

const DT: f64 = 1e-3;
/// A mass of 50 kg on a spring, in rad/s.
const CIRCULAR: f64 = 150.0;
const STIFFNESS: f64 = 50.0 * CIRCULAR * CIRCULAR;

const STUDY: &str = r#"
method = [{ type = "impact-kalman" }, { type = "impact-smoother", non_negative = true }]
[record]
file = "blow.csv"
responses = [{ channel = "x", unit = "m" }]
[model]
type = "influence"
"#;
const COMPUTED: &str =
    r#"computed = { file = "step.csv", responses = [{ channel = "x", unit = "m" }] }"#;

/// The force and the displacement under a triangular blow, which is the sum of three ramps.
fn blow(peak: f64, start: f64, width: f64) -> String {
    let row = |k: u32| {
        let time = 2.0 + f64::from(k) * DT;
        let ramps = [(0.0, 1.0), (0.5, -2.0), (1.0, 1.0)]
            .map(|(at, slope)| ((time - start - at * width).max(0.0), slope * 2.0 * peak / width));
        let force: f64 = ramps.iter().map(|(t, slope)| slope * t).sum();
        let ringing: f64 =
            ramps.iter().map(|(t, slope)| slope * (CIRCULAR * t).sin() / CIRCULAR).sum();
        format!("{time:.3},{force},{}\n", (force - ringing) / STIFFNESS)
    };
    "time,force,x\n".to_owned() + &(0..300).map(row).collect::<String>()
}

fn folder() -> Folder {
    let folder = Folder::new();
    let step = |k: u32| {
        let time = f64::from(k) * DT / 4.0;
        format!("{time:.5},{}\n", 1e3 * (1.0 - (CIRCULAR * time).cos()) / STIFFNESS)
    };
    folder.write("step.csv", "time,x\n".to_owned() + &(0..1300).map(step).collect::<String>());
    folder.write("hit.csv", blow(200.0, 2.03, 0.004));
    folder.write("blow.csv", blow(5e3, 2.05, 0.04));
    folder
}

#[test]
fn a_computed_step_and_a_calibration_hit_both_give_the_blow() {
    let calibration = r#"[model.calibration]
        file = "hit.csv"
        input = { channel = "force", unit = "N" }
        responses = [{ channel = "x", unit = "m" }]"#;
    for model in [&format!("{COMPUTED}\nstep = \"1 kN\""), calibration] {
        let folder = folder();
        let ended = folder.run(format!("{STUDY}{model}"));
        assert_eq!(ended.status, 0, "{}", ended.stderr);
        for run in folder.outcome().runs {
            for (name, truth) in [("peak_load", 5e3), ("duration", 0.04), ("impulse", 100.0)] {
                let found = run.figures[name].value;
                assert!((found / truth - 1.0).abs() < 0.04, "{} {name}: {found}", run.name);
            }
            assert!((run.figures["peak_time"].value - 2.07).abs() < DT);
            assert!(run.warnings.is_empty(), "{:?}", run.warnings);
        }
        assert!(
            folder.read("out/impact-smoother.csv").starts_with("time,load,load.lower,load.upper")
        );
    }
}

#[test]
fn a_reversed_sensor_is_warned_of() {
    let (folder, study) = (folder(), STUDY.replace(r#"unit = "m""#, r#"unit = "m", scale = -1"#));
    folder.run(format!("{study}{COMPUTED}\nstep = \"1 kN\""));
    let runs = folder.outcome().runs;
    assert!(runs[0].warns("load-reverses") && runs[1].warns("model-mismatch"), "{runs:?}");
}

#[test]
fn influences_that_do_not_suit_the_record_are_refused() {
    let other_sensor = COMPUTED.replace("\"m\"", "\"m/s\"") + "\nstep = 1";
    for (model, words) in [
        ("", "either `calibration` or `computed`"),
        (COMPUTED, "one of `step`, `pulse` and `impulse`"),
        (&other_sensor, "the velocity `x` stands for the displacement"),
    ] {
        let ended = folder().run(format!("{STUDY}{model}"));
        assert!(ended.status == 2 && ended.stderr.contains(words), "{}", ended.stderr);
    }
}
