//! The spectral and output-only methods, from study to result.

use yure::{Run, Status};

use crate::support::{FRAME, Folder, STUDY};

/// Five minutes of the frame of [`FRAME`], with the upper floor's sensor listed first.
const AMBIENT: &str = r#"
[simulation]
excitation = { type = "white-noise", rms = "1 gal" }
rate = "50 Hz"
duration = "300 s"
noise = { output = "5 %" }
sensors = [{ floor = 2, name = "roof" }, { floor = 1, name = "first" }]
[simulation.model]
type = "shear"
storeys = [
  { mass = "25 t", stiffness = "60 kN/mm", damping = "90 kN*s/m" },
  { mass = "20 t", stiffness = "40 kN/mm", damping = "70 kN*s/m" },
]
[model]
type = "shear"
storeys = [{ mass = "25 t" }, { mass = "20 t" }]
"#;

fn runs(folder: &Folder, methods: &[&str]) -> Vec<Run> {
    let methods: String = methods.iter().map(|method| format!("[[method]]\n{method}\n")).collect();
    let ended = folder.run(format!("{AMBIENT}{methods}"));
    assert_eq!(ended.status, 0, "{ended:?}");
    folder.outcome().runs
}

#[test]
fn every_method_finds_the_modes_and_writes_its_curves() {
    let methods = [
        (r#"type = "curve-fit""#, "spectrum"),
        (r#"type = "half-power""#, "peaks"),
        (r#"type = "autocorrelation""#, "decay"),
        ("type = \"random-decrement\"\namplitude_classes = 3", "amplitude"),
        (r#"type = "ssi""#, "stabilisation"),
        (r#"type = "fdd""#, "spectrum"),
        ("type = \"curve-fit\"\nplain_ratio = true", "peaks"),
        (
            "type = \"random-decrement\"\nseparation = \"band-pass\"\nlevel = 1.2\npeaks = [2, 6]",
            "decay",
        ),
    ];
    let folder = Folder::new();
    for (run, (_, table)) in runs(&folder, &methods.map(|method| method.0)).iter().zip(methods) {
        assert_eq!(run.modes.len(), 2, "{}", run.name);
        for mode in &run.modes {
            let off = (mode.damping_ratio - mode.true_damping_ratio.unwrap()).abs();
            assert!(off < 4.0 * mode.damping_std_error.unwrap(), "{}: {mode:?}", run.name);
        }
        assert_eq!(run.modes[0].shape.get("roof"), Some(&1.0));
        let file = &run.tables.get(table).unwrap().file;
        assert!(folder.read(&format!("out/{file}")).lines().count() > 3);
    }
}

#[test]
fn two_storeys_with_masses_give_their_stiffnesses() {
    let run = &runs(&Folder::new(), &[r#"type = "random-decrement""#])[0];
    for (name, truth) in [("storey1.stiffness", FRAME[1]), ("storey2.stiffness", FRAME[4])] {
        let estimate = run.parameters.get(name).unwrap();
        assert!((estimate.value - truth).abs() < 4.0 * estimate.std_error.unwrap(), "{estimate:?}");
    }
}

#[test]
fn a_modal_model_with_more_modes_than_the_record_does_not_converge() {
    let folder = Folder::with_frame();
    let record = STUDY.split("[model]").next().unwrap();
    let ended = folder.run(format!(
        "{record}[model]\ntype = \"modal\"\nmodes = 6\n[[method]]\ntype = \"curve-fit\""
    ));
    let run = &folder.outcome().runs[0];
    assert_eq!((ended.status, run.status), (1, Status::NotConverged));
    assert!(run.warns("missing-modes"));
}

#[test]
fn settings_that_cannot_work_are_refused_at_their_key() {
    let folder = Folder::with_frame();
    for (method, setting) in [
        ("ssi", "block_rows = 1"),
        ("curve-fit", "unit_gain = true"),
        ("autocorrelation", "peaks = [5, 2]"),
        ("autocorrelation", "segment = \"-3 s\""),
        ("random-decrement", "level = 1.0\ntrigger = \"peak\""),
        ("random-decrement", "bandwidth = 1\nfilter = \"none\""),
        ("random-decrement", "separation = \"modal\""),
    ] {
        let ended =
            folder.run(STUDY.replace("type = \"pem\"", &format!("type = \"{method}\"\n{setting}")));
        let key = setting.split(' ').next().unwrap();
        assert!(ended.status == 2 && ended.stderr.contains(&format!(".{key}:")), "{ended:?}");
    }
}
