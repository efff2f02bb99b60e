//! States against a baseline, folders of events, and a storey that degrades.

use yure::Run;
use yure_dynamics::Spring;

use crate::building::{covers, run};
use crate::support::{FRAME, Folder, STUDY, csv, frame, root, shake};

fn flagged<'a>(run: &'a Run, quantity: &str) -> Vec<[&'a str; 2]> {
    let all = run
        .changes
        .iter()
        .filter(|change| change.significant && change.parameter.ends_with(quantity));
    all.map(|change| [change.state.as_str(), change.parameter.as_str()]).collect()
}

/// A `[[record]]` of the frame for each of these keys.
fn study(records: &[&str]) -> String {
    let (record, rest) = STUDY.split_once("frame.csv\"").unwrap().1.split_once("[model]").unwrap();
    String::from_iter(records.iter().map(|keys| format!("[[record]]\n{keys}{record}")))
        + "[model]"
        + rest
}

const BEFORE: &str = "file = 'frame.csv'\nstate = 'before'";
const AFTER: &str = "file = 'after.csv'\nstate = 'after'";

/// The frame with its stiffnesses times these `shares`.
fn weakened(shares: [f64; 2], strength: f64, seed: u64) -> yure::Record {
    let mut values = FRAME;
    (values[1], values[4]) = (shares[0] * values[1], shares[1] * values[4]);
    shake(&[Spring::Linear; 2], &values, strength, seed)
}

#[test]
fn the_weakened_storey_is_found_alone_and_told_first() {
    let (folder, example) = (Folder::new(), root().join("configs/examples/damage.toml"));
    let said = folder.yure(&["run", example.to_str().unwrap(), "--out", "out"]).stdout;
    let run = folder.outcome().runs.remove(0);
    assert_eq!(flagged(&run, "stiffness"), [["autumn", "storey3.stiffness"]]);
    let of = |state: &'static str| run.changes.iter().filter(move |change| change.state == state);
    let found = of("autumn").find(|change| change.significant).unwrap();
    assert!((found.ratio - 0.9).abs() < 0.01 && found.std_error.unwrap() < 0.02, "{found:?}");
    assert!(of("spring").all(|change| !change.significant));
    assert_eq!(of("spring").filter(|change| change.parameter.ends_with(".frequency")).count(), 5);
    for text in [said, folder.read("out/report.html")] {
        let places = [
            "In autumn, storey 3 lost ",
            "No change seen in spring: a loss of ",
            "set at 2 %",
            "longest periods",
        ]
        .map(|words| text.find(words).unwrap_or_else(|| panic!("no `{words}`")));
        assert!(places.is_sorted() && !text.contains("is safe"), "{places:?}");
    }
}

#[test]
fn shear_and_modal_models_compare_states_too() {
    let folder = Folder::with_frame();
    folder.write("after.csv", csv(&weakened([1.0, 0.95], 1.0, 2)));
    let shear = run(&folder, &(study(&[BEFORE, AFTER]) + "false_alarm_rate = '0.1 %'"));
    assert_eq!(flagged(&shear, "stiffness"), [["after", "storey2.stiffness"]]);
    assert_eq!(shear.false_alarm_rate, Some(0.001));
    assert!((shear.parameters["storey2.stiffness"].value / FRAME[4] - 1.0).abs() < 0.005);

    let records = study(&[BEFORE, AFTER]).split_once("[model]").unwrap().0.to_owned();
    let modal = run(&folder, &(records + "[model]\ntype = 'modal'\n[[method]]\ntype = 'pem'"));
    assert_eq!(
        flagged(&modal, "frequency"),
        [["after", "mode1.frequency"], ["after", "mode2.frequency"]]
    );
    // The product of the frequencies goes as the root of the stiffnesses' product.
    let ratios = modal.changes.iter().filter(|change| change.parameter.ends_with(".frequency"));
    let product: f64 = ratios.map(|change| change.ratio).product();
    assert!((product - 0.95f64.sqrt()).abs() < 0.001, "{product}");
}

#[test]
fn a_clock_that_slips_in_a_later_record_is_no_damage() {
    let (folder, mut after) = (Folder::with_frame(), frame(2));
    after.responses[1].samples.rotate_right(2);
    folder.write("after.csv", csv(&after));
    let run = run(&folder, &study(&[BEFORE, AFTER]).replace("\"shear\"", "'shear'\ncauses = true"));
    assert!(flagged(&run, "").is_empty(), "{:?}", run.changes);
    let delay = run.causes.iter().find(|cause| cause.code == "delay").unwrap();
    assert!(
        delay.record.as_deref() == Some("after") && (delay.value - 0.02).abs() < 1e-3,
        "{delay:?}"
    );
}

#[test]
fn a_roof_sensor_does_not_blame_one_storey() {
    let folder = Folder::with_frame();
    folder.write("after.csv", csv(&weakened([0.9, 1.0], 1.0, 2)));
    let roof = study(&[BEFORE, AFTER])
        .replace("{ channel = \"floor1\", unit = \"m/s2\", floor = 1 },", "");
    let said = folder.run(roof).stdout;
    assert!(said.contains("storey 1 or storey 2 lost"), "{said}");
}

#[test]
fn events_are_judged_against_the_line_that_the_baseline_shows() {
    let folder = Folder::new();
    // A sound frame that is softer in stronger shaking.
    let event = |name: &str, strength: f64, share: f64, seed: u64| {
        let soft = 1.0 - 0.04 * strength.ln() + 0.002 * (seed as f64 * 2.4).sin();
        folder.write(name, csv(&weakened([soft * share, soft], strength, seed)));
    };
    (0..8).for_each(|i| event(&format!("old{i}.csv"), 0.3 * 1.5f64.powi(i), 1.0, 10 + i as u64));
    event("new1.csv", 4.0, 1.0, 20);
    event("new2.csv", 0.5, 0.93, 21);
    event("new4.csv", 30.0, 1.0, 22);
    folder.write("new3.csv", "time,ground\n0,1\n0.01,oops\n0.02,3\n");
    let run = run(&folder, &study(&["each = 'old?.csv'\nbaseline = true", "each = 'new*.csv'"]));
    assert_eq!(flagged(&run, "stiffness"), [["new2", "storey1.stiffness"]]);
    let outside = run.states.iter().filter(|state| state.outside_baseline);
    assert_eq!(Vec::from_iter(outside.map(|state| state.name.as_str())), ["new4"]);
    let left_out = run.warnings.iter().find(|warning| warning.code == "event-left-out").unwrap();
    assert!(
        left_out.message.contains("`new3`")
            && run.warns("outside-baseline")
            && run.states.len() == 11
    );
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let folder = Folder::with_frame();
    folder.write("after.csv", csv(&frame(2)));
    let both = study(&[BEFORE, AFTER]);
    let other_floor = {
        let (first, second) = both.rsplit_once("floor = 1").unwrap();
        format!("{first}floor = 2{second}")
    };
    for (study, words) in [
        (study(&[BEFORE, "each = 'events/*.csv'"]), ["record[2].each", "no file matches"]),
        (study(&[BEFORE]), ["record", "no state outside the baseline"]),
        (
            both.replace("state =", "baseline = true\nstate ="),
            ["record[2].baseline", "every state is in the baseline"],
        ),
        (
            study(&[BEFORE, "each = '*.csv'\nstate = 'x'"]),
            ["record[2].state", "every match has its own"],
        ),
        (other_floor, ["record[2]", "cannot be compared"]),
        (both.clone() + "false_alarm_rate = 2", ["false_alarm_rate", "from 1e-6 to 0.5"]),
        (both.replace("\"pem\"", "'ekf'"), ["`ekf` needs a single record", "`pem`"]),
        (
            STUDY.replace("25 t\"", "25 t\", spring = 'peak-oriented'").replace("\"pem\"", "'ukf'"),
            ["method[1].type", "peak-oriented"],
        ),
    ] {
        let ended = folder.run(&study);
        assert!(
            ended.status == 2 && words.iter().all(|word| ended.stderr.contains(word)),
            "{words:?}: {ended:?}"
        );
    }
}

#[test]
fn a_storey_that_degrades_is_found_with_its_times() {
    let study = r#"
model = { type = "shear", storeys = [{ mass = "25 t", spring = "peak-oriented" }] }
method = [{ type = "pem" }]
[simulation]
excitation = { type = "band-noise", band = [0.3, 10], rms = "120 gal" }
noise = { output = "2 %" }
rate = "100 Hz"
duration = "12 s"
[simulation.model]
type = "shear"
storeys = [{ mass = "25 t", stiffness = "6 kN/mm", damping = "20 kN*s/m", spring = "peak-oriented", yield_displacement = "6 mm", post_yield_ratio = 0.1, unloading_exponent = 0.4 }]
"#;
    let run = run(&Folder::new(), study);
    covers(&run);
    assert!(
        run.parameters.values().all(|found| found.error.unwrap().abs() < 0.1),
        "{:?}",
        run.parameters
    );
    for name in ["first_yield_time", "peak_drift_time", "ductility", "hysteretic_energy"] {
        let found = run.figures.get(&format!("storey1.{name}")).unwrap();
        assert!(
            found.truth.is_some() && found.std_error.unwrap() < 0.05 * found.value,
            "{name}: {found:?}"
        );
    }
}
