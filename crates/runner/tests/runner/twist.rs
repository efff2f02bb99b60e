//! A `building` with a `plan` in studies: what is found, what a layout cannot see, and what is refused.

use std::fs;

use yure::Quality;

use crate::building::{codes, covers, run};
use crate::support::{Folder, root};

const TURNED: &str = "causes = { turned = { roof-x = \"6 deg\" } }";

fn example() -> String {
    fs::read_to_string(root().join("configs/examples/twist.toml")).unwrap().replace("40 s", "20 s")
}

/// The example with sound sensors, and without the lines that hold any of these `words`.
fn without(words: &[&str]) -> String {
    let study = example().replace(TURNED, "");
    Vec::from_iter(study.lines().filter(|line| !words.iter().any(|word| line.contains(word))))
        .join("\n")
}

fn unidentified(run: &yure::Run) -> Vec<&str> {
    let of_first = run.parameters.iter().filter(|(_, found)| !found.identified);
    of_first.filter_map(|(name, _)| name.strip_prefix("storey1.")).collect()
}

fn advice(run: &yure::Run) -> &str {
    &run.warnings.iter().find(|warning| warning.code == "sensor-layout").expect("advice").message
}

#[test]
fn the_storeys_and_a_turned_sensor_are_found_and_drawn() {
    let folder = Folder::new();
    let run = run(&folder, &example());
    assert_eq!((codes(&run), run.quality), (vec!["turned"], Some(Quality::Good)));
    let cause = &run.causes[0];
    assert_eq!((cause.channel.as_deref(), cause.unit.as_str()), (Some("roof-x"), "rad"));
    assert!((cause.value - 6f64.to_radians()).abs() < 4.5 * cause.std_error.unwrap(), "{cause:?}");
    assert!(run.parameters.values().all(|found| found.identified));
    covers(&run);

    let figure = |name: &str| run.figures.get(&format!("storey1.{name}")).unwrap();
    let (ratio, expected) = (figure("eccentricity_ratio_y"), 3.6 / (130e9f64 / 760e6).sqrt());
    assert!((ratio.value - expected).abs() < 4.5 * ratio.std_error.unwrap(), "{ratio:?}");
    assert!(figure("peak_corner_drift").value > 1.2 * figure("peak_drift").value);
    for (mode, main) in run.modes.iter().zip(["y", "x", "twist"]) {
        assert!(*mode.shares.get(main).unwrap() > 0.8 && mode.plan_shape.len() == 3, "{mode:?}");
    }
    assert!(folder.read("out/figures/pem-plan.svg").contains("centres of rigidity"));
    assert!(folder.read("out/figures/pem-shapes.svg").contains("Mode 1, floor 3"));
}

#[test]
fn a_sensor_that_was_taken_for_the_other_axis_is_found() {
    let run = run(&Folder::new(), &example().replace("6 deg", "-90 deg"));
    assert_eq!(codes(&run), ["turned"]);
    assert!((run.causes[0].value.to_degrees() + 90.0).abs() < 1.0, "{:?}", run.causes);
    covers(&run);
}

#[test]
fn sensors_on_the_line_of_the_centres_cannot_see_twist() {
    let run =
        run(&Folder::new(), &without(&["-east"]).replace("\"5 m\"", "0").replace("\"-15 m\"", "0"));
    assert_eq!(unidentified(&run), ["torsional_stiffness", "eccentricity_x", "eccentricity_y"]);
    assert!(
        advice(&run).contains("along y at [")
            && advice(&run).contains("would show storey1.torsional_stiffness")
    );
    covers(&run);
}

#[test]
fn one_direction_alone_cannot_see_the_other() {
    let run = run(&Folder::new(), &without(&["direction = \"x\""]));
    assert_eq!(unidentified(&run), ["stiffness_x", "eccentricity_y"]);
    assert!(advice(&run).contains("along x on the base"));
    assert!(!run.figures.get("storey1.peak_drift_x").unwrap().identified);
    covers(&run);
}

#[test]
fn a_symmetric_building_shows_no_torsional_stiffness() {
    let mut study = without(&[]);
    for eccentricity in ["3.6", "-0.8", "1.2", "-0.6", "0.9", "0.4"] {
        study = study.replace(&format!("\"{eccentricity} m\""), "0");
    }
    // Its modes coincide too.
    let run = run(
        &Folder::new(),
        &study.replace("760 kN", "900 kN").replace("800 kN", "820 kN").replace("620 kN", "640 kN"),
    );
    assert_eq!(
        (unidentified(&run), run.quality),
        (vec!["torsional_stiffness"], Some(Quality::Good))
    );
    assert!(advice(&run).contains("does not twist"));
    covers(&run);
}

#[test]
fn a_place_from_a_corner_is_warned_of() {
    let run = run(&Folder::new(), &without(&[]).replace("\"15 m\"", "\"31 m\""));
    let warning = run.warnings.iter().find(|warning| warning.code == "outside-plan").unwrap();
    assert!(
        warning.message.starts_with("`first-east` and `roof-east` lie far outside"),
        "{warning:?}"
    );
    assert_eq!(run.quality, Some(Quality::Fair));
}

#[test]
fn a_sweep_takes_it_with_the_usual_sensors() {
    let study = without(&["floor = "]).replace("sensors = [\n]", "") + "\n[sweep]\nseeds = 2\n";
    let folder = Folder::new();
    let ended = folder.run(study);
    assert!(ended.status == 0 && ended.stdout.contains("storey2.torsional_stiffness"), "{ended:?}");
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let told = |keys: &str| {
        example().replace(
            "{ mass = \"560 t\", height = \"3.5 m\" }",
            &format!("{{ mass = \"560 t\", height = 3, {keys} }}"),
        )
    };
    let cases = [
        (
            example().replace("floor = 3, direction = \"x\",", "floor = 3,"),
            "simulation.sensors[4]",
            "has no `direction`",
        ),
        (
            example().replace("floor = 3, direction = \"x\"", "floor = 3, direction = 30"),
            "simulation.sensors[4].direction",
            "\"30 deg\"",
        ),
        (example().replace("\"16 m\"", "0"), "model.plan", "above zero"),
        (
            example().replace("roof-x = ", "roof-z = "),
            "causes.turned.roof-z",
            "no channel `roof-z`",
        ),
        (
            told("spring = \"bilinear\""),
            "model.storeys[2].spring",
            "a bilinear spring cannot be used with a `plan`",
        ),
        (told("stiffness = 1e9"), "model.storeys[2].stiffness", "`stiffness_x`"),
        (told("rotational_inertia = 0"), "model.storeys[2].rotational_inertia", "above zero"),
    ];
    let plane = |old: &str, new: &str| {
        crate::support::STUDY.replace("\"shear\"", "\"building\"").replace(old, new)
    };
    let of_plane = [
        (
            plane("floor = 2", "floor = 2, at = [1, 2]"),
            "record.responses[2].at",
            "no model has a `plan`",
        ),
        (
            plane("\"20 t\"", "\"20 t\", stiffness_y = {}"),
            "model.storeys[2].stiffness_y",
            "needs the building's `plan`",
        ),
        (
            plane("floor = 2", "floor = 2, direction = \"y\"")
                .replace("floor = 1", "floor = 1, direction = \"x\""),
            "record.responses[2].direction",
            "points another way",
        ),
    ];
    let folder = Folder::with_frame();
    for (study, place, cause) in cases.into_iter().chain(of_plane) {
        let ended = folder.run(study);
        assert!(
            ended.status == 2 && ended.stderr.contains(place) && ended.stderr.contains(cause),
            "{place}: {ended:?}"
        );
    }
}
