//! The options that every subcommand shares, and `check`, `schema` and `completions`.

use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, STUDY};

fn with_study(study: &str) -> Folder {
    let folder = Folder::with_frame();
    folder.write("study.toml", study);
    folder
}

#[test]
fn json_is_the_result_file_and_quiet_is_silent() {
    let folder = with_study(STUDY);
    let ended = folder.yure(&["run", "study.toml", "--json", "--quiet", "--threads", "1"]);
    assert_eq!((ended.status, ended.stderr.as_str()), (0, ""));
    assert_eq!(ended.stdout, folder.read("out/result.json"));
    let ended = folder.yure(&["-q", "run", "study.toml"]);
    assert_eq!((ended.status, ended.stdout + &ended.stderr), (0, String::new()));
}

#[test]
fn a_pipe_gets_no_colour_and_no_progress() {
    let ended = with_study(STUDY).yure(&["run", "study.toml", "-v"]);
    assert!(ended.stdout.contains("storey1.stiffness") && ended.stderr.contains("finished"));
    assert!(!(ended.stdout + &ended.stderr).contains(['\u{1b}', '\r']));
}

#[test]
fn no_color_wins_over_forced_colour() {
    let coloured = |no_color: &str| {
        let mut yure = Command::new(env!("CARGO_BIN_EXE_yure"));
        yure.args(["check", "absent.toml"]).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        yure.output().unwrap().stderr.contains(&0x1b)
    };
    assert!(coloured("") && !coloured("1"));
}

#[test]
fn check_reads_the_records_and_writes_nothing() {
    let folder = with_study(STUDY);
    let ended = folder.yure(&["check", "study.toml"]);
    assert_eq!(ended.status, 0);
    assert!(ended.stdout.contains("10.0 s at 100 Hz; input ground; responses floor1, floor2"));
    assert!(!folder.path("out").exists());
}

#[test]
fn check_points_at_the_fault_and_goes_on_to_the_next_study() {
    let folder = with_study(STUDY);
    folder.write("bad.toml", STUDY.replace("\"floor2\"", "\"flor2\""));
    let ended = folder.yure(&["check", "bad.toml", "study.toml", "--json"]);
    assert_eq!(ended.status, 2);
    assert!(ended.stderr.contains("bad.toml:7:") && ended.stderr.contains("`floor2`"), "{ended:?}");
    let lines: Vec<Value> =
        ended.stdout.lines().map(|l| serde_json::from_str(l).unwrap()).collect();
    assert_eq!(lines[0]["error"]["line"], 7);
    assert_eq!([&lines[0]["valid"], &lines[1]["valid"]], [false, true]);
}

#[test]
fn a_file_in_place_of_the_folder_is_refused_and_kept() {
    let folder = with_study(STUDY);
    let ended = folder.yure(&["run", "study.toml", "--out", "study.toml/out"]);
    assert_eq!((ended.status, ended.stdout.as_str()), (2, ""));
    assert!(ended.stderr.contains("study.toml is not a folder"));
    assert_eq!(folder.read("study.toml"), STUDY);
}

#[test]
fn the_answer_is_printed_even_if_it_cannot_be_written() {
    let folder = with_study(STUDY);
    std::fs::create_dir_all(folder.path("out/result.json")).unwrap();
    let ended = folder.yure(&["run", "study.toml"]);
    assert!(ended.status == 2 && ended.stdout.contains("storey1.stiffness"), "{ended:?}");
}

#[test]
fn the_schema_and_the_completions_name_what_a_user_types() {
    let folder = Folder::new();
    let schema: Value = serde_json::from_str(&folder.yure(&["schema"]).stdout).unwrap();
    assert!(["record", "model", "method"].iter().all(|key| schema["properties"][key].is_object()));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = folder.yure(&["completions", shell]).stdout;
        assert!(["inspect", "threads"].iter().all(|word| script.contains(word)), "{shell}");
    }
}

#[test]
fn bad_arguments_are_refused() {
    let folder = with_study(STUDY);
    for arguments in [&[][..], &["run"], &["run", "study.toml", "--threads", "0"], &["study.toml"]]
    {
        let ended = folder.yure(arguments);
        assert_eq!((ended.status, ended.stdout.as_str()), (2, ""), "{arguments:?}");
    }
}
