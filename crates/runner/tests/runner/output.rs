//! What a run prints and writes.

use std::fs;

use crate::support::{FRAME, Folder, STUDY};

fn listing(folder: &Folder) -> Vec<String> {
    let names = fs::read_dir(folder.path("out")).unwrap();
    let mut names: Vec<_> = names.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_run_prints_engineering_units_and_writes_si() {
    let folder = Folder::with_frame();
    let ended = folder.run(STUDY);
    assert_eq!(ended.status, 0, "{ended:?}");
    let line = ended.stdout.lines().find(|line| line.contains("storey1.stiffness")).unwrap();
    let cells: Vec<_> = line.split_whitespace().collect();
    assert!((cells[1].parse::<f64>().unwrap() - 60.0).abs() < 0.1 && cells[3] == "kN/mm", "{line}");

    let json: serde_json::Value = serde_json::from_str(&folder.read("out/result.json")).unwrap();
    let run = &json["runs"][0];
    assert!(json["format"] == 1 && json["title"] == "Two storeys");
    assert!(run["method"] == "pem" && run["status"] == "converged" && run["series"] == "pem.csv");
    let stiffness = &run["parameters"]["storey1.stiffness"];
    assert!(stiffness["unit"] == "N/m" && stiffness["identified"] == true);
    assert!((stiffness["value"].as_f64().unwrap() / FRAME[1] - 1.0).abs() < 2e-3);
    assert_eq!(json["sources"][0]["sha256"].as_str().unwrap().len(), 64);

    // The stated fit follows from the series by its definition.
    let series = folder.read("out/pem.csv");
    let (header, rows) = series.split_once('\n').unwrap();
    assert_eq!(
        header,
        "time,input,floor1.measured,floor1.simulated,floor2.measured,floor2.simulated"
    );
    let numbers = |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = rows.lines().map(numbers).collect();
    assert_eq!((rows.len(), rows[7][0]), (1000, 0.07));
    let mean = rows.iter().map(|row| row[4]).sum::<f64>() / 1000.0;
    let norm = |of: &dyn Fn(&[f64]) -> f64| rows.iter().map(|r| of(r).powi(2)).sum::<f64>().sqrt();
    let fit = 100.0 * (1.0 - norm(&|row| row[4] - row[5]) / norm(&|row| row[4] - mean));
    assert!((fit - run["fit"]["floor2"].as_f64().unwrap()).abs() < 1e-9 && fit > 98.5, "{fit}");
}

#[test]
fn a_method_that_does_not_converge_ends_with_status_1_and_all_results() {
    let folder = Folder::with_frame();
    let far = STUDY.replace(r#""25 t""#, r#""25 t", stiffness = { start = "5 kN/mm" }"#);
    let ended = folder.run(format!("{far}max_iterations = 1\nstarts = 1\nstaged = false"));
    assert!(ended.status == 1 && ended.stdout.contains("pem: not converged"), "{ended:?}");
    assert_eq!(folder.outcome().runs[0].status, yure::Status::NotConverged);
    assert!(folder.path("out/pem.csv").exists() && folder.path("out/report.html").exists());
}

/// No shear building has this record, so many starts and yield points are tried side by side.
#[test]
fn threads_change_neither_the_answer_nor_the_count_of_evaluations() {
    let folder = Folder::with_frame();
    let wrong = STUDY.replace("floor = 2", "floor = 2, scale = 1.6");
    folder.write("study.toml", wrong.replace(r#"t" }"#, r#"t", spring = "bilinear" }"#));
    let [one, three] = ["1", "3"].map(|threads| {
        folder.yure(&["run", "study.toml", "--out", threads, "--threads", threads]);
        let text = folder.read(&format!("{threads}/result.json"));
        let mut run = serde_json::from_str::<serde_json::Value>(&text).unwrap()["runs"][0].take();
        run["seconds"].take();
        run
    });
    assert!(one["details"]["evaluations"]["starts"].as_u64().unwrap() > 10, "{one}");
    assert_eq!(one, three);
}

#[test]
fn logs_go_to_standard_error() {
    let folder = Folder::with_frame();
    folder.write("study.toml", STUDY);
    let ended = folder.yure(&["run", "study.toml", "--out", "out", "-v"]);
    assert!(ended.stderr.contains("finished") && !ended.stdout.contains("finished"), "{ended:?}");
}

#[test]
fn a_refused_or_unwritable_run_leaves_earlier_results_whole() {
    let folder = Folder::with_frame();
    assert_eq!(folder.run(STUDY).status, 0);
    let before = (folder.read("out/result.json"), folder.read("out/pem.csv"));
    assert_eq!(folder.run(STUDY.replace("25 t", "25 m")).status, 2);

    fs::create_dir(folder.path("out/second.csv")).unwrap();
    let files = listing(&folder);
    let blocked = STUDY.replace("25 t", "26 t") + "[[method]]\ntype = \"pem\"\nname = \"second\"";
    let ended = folder.run(blocked);
    assert!(ended.status == 2 && ended.stderr.contains("second.csv"), "{ended:?}");
    assert!(before == (folder.read("out/result.json"), folder.read("out/pem.csv")));
    assert_eq!(listing(&folder), files);
}

#[test]
fn results_never_replace_the_studys_own_files() {
    let folder = Folder::with_frame();
    let record = folder.read("frame.csv");
    folder.write("study.toml", format!("{STUDY}name = \"frame\""));
    let ended = folder.yure(&["run", "study.toml", "--out", "."]);
    assert!(ended.status == 2 && ended.stderr.contains("frame.csv"), "{ended:?}");
    assert!(folder.read("frame.csv") == record);
}

#[test]
fn users_text_stays_text() {
    let folder = Folder::with_frame();
    let study = STUDY
        .replace("Two storeys", "二階建て \\u001b[2J")
        .replace("floor = 2", "floor = 2, name = \"=SUM(1,\\\"2\\\")\\n屋上\"")
        + "name = \"../../Up\"\n[[method]]\ntype = \"pem\"\nname = \"up\"";
    let ended = folder.run(study);
    assert_eq!(ended.status, 0, "{ended:?}");
    assert!(ended.stdout.contains("二階建て \\u{1b}[2J"), "{}", ended.stdout);
    let outcome = folder.outcome();
    assert_eq!(outcome.title, "二階建て \u{1b}[2J");
    let files: Vec<_> = outcome.runs.iter().map(|run| &run.series.as_ref().unwrap().file).collect();
    assert_eq!(files, ["Up.csv", "up-2.csv"]);
    let series = folder.read("out/Up.csv");
    assert!(series.lines().next().unwrap().ends_with(r#","'=SUM(1,""2"")\n屋上.simulated""#));
}

#[test]
fn a_study_saved_by_a_windows_editor_gives_the_same_result() {
    let folder = Folder::with_frame();
    let text = STUDY.replace("Two storeys", "屋上").replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (before, after) = text.split_once("屋上").unwrap();
    let shift_jis = [before.as_bytes(), b"\x89\xAE\x8F\xE3", after.as_bytes()].concat();
    folder.run(STUDY);
    let plain = folder.outcome().runs.remove(0).parameters;
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, shift_jis] {
        assert_eq!(folder.run(bytes).status, 0);
        let outcome = folder.outcome();
        assert_eq!((outcome.title.as_str(), &outcome.runs[0].parameters), ("屋上", &plain));
    }
}
