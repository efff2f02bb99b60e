//! Every study in configs/examples runs as its page says.

use std::fs;

use crate::support::{Folder, root};

#[test]
fn every_example_converges_and_has_a_page() {
    let entries = fs::read_dir(root().join("configs/examples")).unwrap();
    let mut studies: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    studies.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    let pages: String = fs::read_dir(root().join("docs/examples"))
        .unwrap()
        .filter_map(|page| fs::read_to_string(page.unwrap().path()).ok())
        .collect();
    for name in [
        "building",
        "bridge",
        "causes",
        "twist",
        "damage",
        "isolation",
        "ambient",
        "soil",
        "soil-column",
        "cable",
        "impact",
    ] {
        assert!(studies.iter().any(|study| study.file_stem().unwrap() == name), "no {name}.toml");
    }
    for study in studies {
        let name = study.file_name().unwrap().to_str().unwrap();
        assert!(pages.contains(name), "no page of docs/examples shows {name}");
        let folder = Folder::new();
        let ended = folder.yure(&["run", study.to_str().unwrap(), "--out", "out"]);
        assert_eq!(ended.status, 0, "{name}: {}{}", ended.stdout, ended.stderr);
        assert!(folder.path("out/report.html").exists(), "{name}");
        for run in folder.outcome().runs {
            for (parameter, found) in run.parameters.iter() {
                let (Some(truth), Some(error)) = (found.truth, found.std_error) else { continue };
                let allowed = (5.0 * error).max(0.02 * truth.abs());
                let right = (found.value - truth).abs() <= allowed;
                assert!(
                    right || run.warns("model-mismatch"),
                    "{name}, {}, {parameter}: {found:?}",
                    run.name
                );
            }
        }
    }
}
