//! A study and a result in format 1, which every later release must still open.
//!
//! The files in tests/stored are never regenerated. A new format gets files of its own.

use std::path::PathBuf;

use serde_json::Value;
use yure::{Outcome, Study};

fn stored(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "stored", name].iter().collect()
}

fn stored_result() -> String {
    std::fs::read_to_string(stored("result.json")).unwrap()
}

/// Every key of `old` is in `new` with a value of the same type. What methods put in `details`,
/// and how many warnings they give, is theirs to change.
fn assert_keys_kept(old: &Value, new: &Value, path: &str) {
    assert_eq!(
        std::mem::discriminant(old),
        std::mem::discriminant(new),
        "{path}: {old} is now {new}"
    );
    match old {
        Value::Object(keys) => keys
            .iter()
            .filter(|(key, _)| !["details", "warnings"].contains(&key.as_str()))
            .for_each(|(key, old)| assert_keys_kept(old, &new[key], &format!("{path}.{key}"))),
        Value::Array(items) => {
            (0..).zip(items).for_each(|(i, old)| assert_keys_kept(old, &new[i], path))
        }
        _ => {}
    }
}

#[test]
fn the_stored_result_is_read_and_written_without_loss() {
    let outcome: Outcome = serde_json::from_str(&stored_result()).unwrap();
    assert!(outcome.to_string().contains("storey1.stiffness"));
    let never_yielded =
        &outcome.run("bilinear/pem").unwrap().parameters["storey1.yield_displacement"];
    assert!(never_yielded.value.is_nan() && never_yielded.lower_bound.is_some());
    let again: Outcome = serde_json::from_str(&outcome.to_json()).unwrap();
    assert_eq!(again.to_json(), outcome.to_json());
    let [old, new] =
        [stored_result(), outcome.to_json()].map(|text| serde_json::from_str(&text).unwrap());
    assert_keys_kept(&old, &new, "");
}

#[test]
fn the_stored_study_gives_the_stored_result() {
    let new = Study::read(stored("study.toml")).unwrap().run().unwrap();
    let old: Outcome = serde_json::from_str(&stored_result()).unwrap();
    assert_eq!(new.sources, old.sources);
    for (old, new) in old.runs.iter().zip(&new.runs) {
        for (name, was) in old.parameters.iter().filter(|(_, was)| was.identified) {
            let now = &new.parameters[name];
            assert!((now.value - was.value).abs() < was.std_error.unwrap(), "{name}: {now:?}");
        }
    }
    let [old, new] =
        [stored_result(), new.to_json()].map(|text| serde_json::from_str(&text).unwrap());
    assert_keys_kept(&old, &new, "");
}

#[test]
fn a_result_needs_only_its_first_keys_and_may_have_later_ones() {
    let text = r#"{ "format": 1, "title": "t", "added_later": 1, "runs": [{
        "method": "pem", "status": "not-converged", "seconds": 0.01,
        "parameters": { "tension": { "value": 5.0, "std_error": null, "unit": "N", "identified": true } },
        "modes": [{ "frequency_hz": 3.4, "damping_ratio": null }],
        "fit": { "roof": null }, "warnings": [], "series": null }] }"#;
    let run = serde_json::from_str::<Outcome>(text).unwrap().runs.remove(0);
    assert!(run.modes[0].damping_ratio.is_nan() && run.fit["roof"].is_nan());
    assert_eq!(run.parameters["tension"].value, 5.0);
}
