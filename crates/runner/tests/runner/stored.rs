//! A study, a result and a sweep's shard in format 1, which every later release must still open.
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
        // The stored result has only names, which must come to mean what the model now says.
        for (old, new) in [(&old.parameters, &new.parameters), (&old.figures, &new.figures)] {
            old.iter().for_each(|(name, was)| assert_eq!(was.description, new[name].description));
        }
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
fn the_stored_shard_is_shown_as_its_release_showed_it() {
    let merged = yure::merge_shards(&[stored("shard.jsonl")]).unwrap();
    let shown = std::fs::read_to_string(stored("shard.txt")).unwrap();
    assert_eq!(Vec::from_iter(merged.to_string().lines()), Vec::from_iter(shown.lines()));
}

#[test]
fn what_is_shown_follows_a_description_and_not_a_name() {
    let layer = |number: usize, value: f64| {
        serde_json::json!({ "value": value, "std_error": 1.0, "unit": "N/m", "identified": true,
            "description": { "quantity": "g", "label": "shear stiffness", "role": "principal",
                "group": { "kind": "layer", "number": number } } })
    };
    let result = serde_json::json!({ "format": 1, "title": "t", "runs": [{ "status": "converged",
        "parameters": { "mode1.frequency": layer(1, 500.0), "b": layer(2, 4000.0) } }] });
    let outcome: Outcome = serde_json::from_value(result).unwrap();
    let table = outcome.to_string();
    assert!(table.contains("mode1.frequency") && table.matches("kN/m").count() == 2, "{table}");
    let folder = tempfile::tempdir().unwrap();
    outcome.write(folder.path()).unwrap();
    let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(read("report.html").contains("Layer 2 shear stiffness"));
    assert!(read("figures/profile.svg").contains(">Layer<"));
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
