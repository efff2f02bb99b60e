//! The `building` model in studies: its causes found, stated and reported.

use std::fs;

use yure::{Quality, Run};

use crate::support::{Folder, root};

const TRUE_CAUSES: &str = "causes = { rocking = \"25 %\", delay = { floor3 = \"4.1 ms\" } }";

/// The example, with `truth` for its causes, and with `model` added to what the method is told.
fn study(truth: &str, model: &str) -> String {
    let study = fs::read_to_string(root().join("configs/examples/causes.toml")).unwrap();
    let study = study.replace(
        "\"../../fixtures/el-centro-1940.at2\"",
        &format!("'{}'", root().join("fixtures/el-centro-1940.at2").display()),
    );
    study
        .replace(TRUE_CAUSES, truth)
        .replace("\n[[method]]", &format!("{model}\n[[method]]"))
        .replace("40 s", "20 s")
}

#[track_caller]
pub(crate) fn run(folder: &Folder, study: &str) -> Run {
    let ended = folder.run(study);
    assert_eq!(ended.status, 0, "{ended:?}");
    folder.outcome().runs.remove(0)
}

pub(crate) fn codes(run: &Run) -> Vec<&str> {
    let mut codes = Vec::from_iter(run.causes.iter().map(|cause| cause.code.as_str()));
    codes.dedup();
    codes
}

/// Every estimate that has a truth and an error lies within so many of those.
#[track_caller]
pub(crate) fn covers(run: &Run) {
    for (name, found) in run.parameters.iter().chain(run.figures.iter()) {
        let (Some(truth), Some(error)) = (found.truth, found.std_error) else { continue };
        assert!((found.value - truth).abs() < 4.5 * error, "{name}: {found:?}");
    }
}

#[test]
fn a_late_sensor_and_a_rocking_base_are_found_and_told() {
    let folder = Folder::new();
    let said = folder.run(study(TRUE_CAUSES, "")).stdout;
    let run = folder.outcome().runs.remove(0);
    assert_eq!((codes(&run), run.quality), (vec!["delay", "rocking"], Some(Quality::Good)));
    for (cause, truth) in run.causes.iter().zip([0.0041, 0.25]) {
        assert!((cause.value - truth).abs() < 4.5 * cause.std_error.unwrap(), "{cause:?}");
    }
    assert_eq!(
        (run.causes[0].channel.as_deref(), run.causes[0].unit.as_str()),
        (Some("floor3"), "s")
    );
    covers(&run);
    // The second floor has no sensor.
    let [drift, ratio] = ["drift", "drift_ratio"]
        .map(|name| run.figures.get(&format!("storey2.peak_{name}")).unwrap());
    assert!(drift.std_error.unwrap() < 0.01 * drift.value && drift.error.unwrap().abs() < 0.01);
    assert!((ratio.value * 3.5 / drift.value - 1.0).abs() < 1e-12);

    let page = folder.read("out/report.html");
    for text in [&said, &page] {
        let order =
            ["uality", "longest periods", "largest drift", " ms late; allowed for", "tiffness"];
        let places = order.map(|words| text.find(words).unwrap_or_else(|| panic!("no `{words}`")));
        assert!(places.is_sorted(), "{places:?}");
    }
    assert!(
        ["pem-causes", "drifts"]
            .iter()
            .all(|name| folder.path(&format!("out/figures/{name}.svg")).exists())
    );
}

#[test]
fn each_cause_is_named_alone() {
    for (truth, code) in [
        ("", None),
        ("delay = { floor1 = -0.31, floor5 = 0.2 }", Some("delay")),
        ("gain = { floor4 = 0.97 }", Some("gain")),
        ("reversed = ['floor5']", Some("reversed")),
        ("swapped = ['floor3', 'floor4']", Some("swapped")),
        ("spikes = true", Some("spikes")),
        ("coloured-noise = true", Some("coloured-noise")),
        ("bending = '3e9 kN*m2'", Some("bending")),
        ("flexible-beams = 0.2", Some("flexible-beams")),
    ] {
        let run = run(&Folder::new(), &study(&format!("causes = {{ {truth} }}"), ""));
        assert_eq!(
            (codes(&run), run.quality),
            (Vec::from_iter(code), Some(Quality::Good)),
            "{truth}"
        );
        covers(&run);
    }
    let run = run(
        &Folder::new(),
        &study("", "")
            .replace("\"420 t\", height = \"4.2 m\" }", "\"450 t\", height = \"4.2 m\" }")
            .replace("\"320 t\", height = \"3.5 m\" }", "\"290 t\", height = \"3.5 m\" }"),
    );
    assert_eq!(codes(&run), ["masses"]);
    assert!((run.causes[0].value - (420.0 / 450.0 - 1.0)).abs() < 0.01, "{:?}", run.causes);
    covers(&run);
}

#[test]
fn a_study_gives_demands_and_forbids() {
    let folder = Folder::new();
    let given = run(&folder, &study(TRUE_CAUSES, TRUE_CAUSES));
    assert!(
        codes(&given) == ["delay", "rocking"]
            && given.causes.iter().all(|cause| cause.std_error.is_none())
    );
    let demanded = run(&folder, &study("", "causes = { gain = true }"));
    assert_eq!((codes(&demanded), demanded.causes.len()), (vec!["gain"], 4));
    let forbidden = run(&folder, &study(TRUE_CAUSES, "causes = { rocking = false }"));
    assert!(!codes(&forbidden).contains(&"rocking") && forbidden.quality > Some(Quality::Good));
    assert!(run(&folder, &study(TRUE_CAUSES, "causes = false")).causes.is_empty());
}

#[test]
fn a_filter_takes_the_causes_that_are_stated() {
    let stated = study(TRUE_CAUSES, &TRUE_CAUSES.replace("\"25 %\"", "true"));
    let run = run(&Folder::new(), &stated.replace("\"pem\"", "\"ekf\""));
    assert_eq!((codes(&run), run.quality), (vec!["delay", "rocking"], Some(Quality::Good)));
    assert!((run.causes[1].value - 0.25).abs() < 4.5 * run.causes[1].std_error.unwrap());
    covers(&run);
}

#[test]
fn a_storey_yields_on_a_base_that_rocks() {
    let spring = "\"4.2 m\", spring = \"bilinear\"";
    let yielding = study("causes = { rocking = 0.25 }", "").replace("\"4.2 m\"", spring);
    let run = run(
        &Folder::new(),
        &yielding.replace(
            "stiffness = \"900",
            "yield_displacement = \"5 mm\", post_yield_ratio = 0.2, stiffness = \"900",
        ),
    );
    assert_eq!(
        (codes(&run), run.quality, run.modes.len()),
        (vec!["rocking"], Some(Quality::Good), 5)
    );
    assert!(run.figures.get("storey1.ductility").unwrap().value > 2.0);
    covers(&run);
}

#[test]
fn what_no_cause_explains_is_not_graded_good() {
    let softening = "spring = \"bilinear\", yield_displacement = \"11 mm\", post_yield_ratio = 0.6, stiffness = \"900";
    let run = run(&Folder::new(), &study("", "").replace("stiffness = \"900", softening));
    assert!(
        run.quality > Some(Quality::Good) && !codes(&run).contains(&"coloured-noise"),
        "{run:?}"
    );
    covers(&run);
}

#[test]
fn two_causes_that_fit_alike_are_both_covered() {
    let lines = study("causes = { rocking = 0.3 }", "")
        .replace("[\"2 %\", \"2.5 %\", \"3 %\", \"3 %\", \"4 %\"]", "0.02");
    let kept =
        |line: &&str| !["400 t", "380 t", "sensors = "].iter().any(|words| line.contains(words));
    let run = run(&Folder::new(), &Vec::from_iter(lines.lines().filter(kept)).join("\n"));
    assert!(run.warns("ambiguous-causes"), "{run:?}");
    covers(&run);
}

#[test]
fn modal_finds_a_clock_unasked_and_shear_only_if_asked() {
    let (folder, late) = (Folder::new(), study("causes = { delay = { floor3 = 0.21 } }", ""));
    let with = |model: &str| {
        format!(
            "{}\n[model]\n{model}\n[[method]]\ntype = 'pem'",
            late.split("\n[model]").next().unwrap()
        )
    };
    let modal = run(&folder, &with("type = 'modal'"));
    assert!(
        codes(&modal) == ["delay"] && (modal.causes[0].value - 0.21).abs() < 0.005,
        "{:?}",
        modal.causes
    );
    let shear = "type = 'shear'\nstoreys = [{ mass = 420e3 }, { mass = 4e5 }, { mass = 4e5 }, { mass = 380e3 }, { mass = 320e3 }]";
    folder.run(with(shear));
    assert!(folder.outcome().runs[0].causes.is_empty());
    assert!(codes(&run(&folder, &with(&format!("{shear}\ncauses = true")))).contains(&"delay"));
}

#[test]
fn the_warnings_of_a_model_that_lost_are_folded_away() {
    let folder = Folder::new();
    let both = study(TRUE_CAUSES, "\n[[model]]\ntype = 'modal'\nmodes = 1")
        .replace("\n[model]", "\n[[model]]");
    let said = folder.run(both).stdout;
    assert!(
        said.contains("This model lost") && !said.contains("warning [model-mismatch]"),
        "{said}"
    );
    assert!(folder.read("out/report.html").contains("<details><summary>"));
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let folder = Folder::new();
    let top = "{ mass = \"320 t\", height = \"3.5 m\" }";
    let storeys = [
        ("{ mass = \"320 t\", height = 0 }", "model.storeys[5].height"),
        ("{ mass = \"-1 t\", height = 3 }", "model.storeys[5].mass"),
        ("{ mass = \"320 t\" }", "model.storeys[5]: this storey has no `height`"),
    ];
    let causes = [
        ("delay = { flor3 = 0.1 }", "model.causes.delay.flor3: the record has no response `flor3`"),
        ("delay = { floor3 = 60 }", "model.causes.delay.floor3"),
        ("gain = { floor3 = -1 }", "`reversed`"),
        ("swapped = ['floor1', 'floor1']", "itself"),
        ("reversed = true", "list the responses"),
        ("roking = true", "did you mean `rocking`"),
        ("flexible-beams = 2", "from 0 to 0.48"),
        ("rocking = '5 t'", "model.causes.rocking"),
        ("masses = 0.1", "true or false"),
    ];
    let storeys = storeys.map(|(storey, words)| (study("", "").replace(top, storey), words));
    let causes =
        causes.map(|(cause, words)| (study("", &format!("causes = {{ {cause} }}")), words));
    let filter =
        (study("", "causes = { delay = true }").replace("\"pem\"", "\"ekf\""), "give its value");
    for (study, words) in storeys.into_iter().chain(causes).chain([filter]) {
        let ended = folder.run(study);
        assert!(
            ended.status == 2
                && ended.stderr.contains(words)
                && ended.stderr.contains("study.toml:"),
            "{words}: {ended:?}"
        );
    }
}
