//! Sweeps: their statistics, and that threads, shards and interruptions change nothing.

use std::fs;
use std::path::PathBuf;

use approx::assert_relative_eq;
use yure::{Study, SweepSummary};

use crate::simulation::{NOISE, OSCILLATOR};
use crate::support::{Folder, STUDY, csv, frame};

const TWO_LEVELS: &str = r#"
[sweep]
seeds = 4
[[sweep.vary]]
name = "noise"
key = "simulation.noise.output"
values = ["1 %", 0.1]
"#;

const RESULTS: [&str; 3] = ["result.json", "sweep.csv", "sweep-runs.csv"];

fn study(sweep: &str) -> String {
    format!("{NOISE}{OSCILLATOR}{sweep}")
}

fn summary(study: &str) -> SweepSummary {
    Study::parse(study, "").unwrap().run().unwrap().sweep.unwrap()
}

/// A folder in which the sweep over [`TWO_LEVELS`] has run into `out`.
fn swept() -> Folder {
    let folder = Folder::new();
    let ended = folder.run(study(TWO_LEVELS));
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    folder
}

fn results(folder: &Folder, out: &str) -> [String; 3] {
    RESULTS.map(|file| folder.read(&format!("{out}/{file}")))
}

fn journal(folder: &Folder, out: &str) -> PathBuf {
    fs::read_dir(folder.path(out).join("trials")).unwrap().next().unwrap().unwrap().path()
}

#[test]
fn the_bound_is_the_closed_form_and_pem_reaches_it() {
    // Under white input, with noise r on the displacement alone, N samples bound the relative
    // scatter of the damping by r sqrt(2 / N), and that of the frequency by h times as much.
    let summary = summary(&format!(
        "[simulation]\nexcitation = {{ type = 'white-noise', rms = 1 }}\nrate = 20\n\
         duration = 50\nnoise.output = 0.1\nsensors = [{{ quantity = 'displacement' }}]\n\
         {OSCILLATOR}[sweep]\nseeds = 60\n"
    ));
    let (row, bound) = (&summary.rows[0], 0.1 * (2.0 / 1000.0_f64).sqrt());
    for (name, expected) in [("mode1.damping_ratio", bound), ("mode1.frequency", 0.05 * bound)] {
        let found = &row.quantities[name];
        assert_relative_eq!(found.bound.unwrap(), expected, max_relative = 0.06);
        assert_relative_eq!(found.scatter.unwrap(), expected, max_relative = 0.3);
        assert!(found.bias.unwrap().abs() < 0.5 * expected);
    }
    assert!((0.88..1.0).contains(&row.coverage.unwrap()));
}

#[test]
fn a_trial_is_the_single_run_with_its_seed() {
    let swept = summary(&study("[sweep]\nseeds = 2\n"));
    let single = |seed: u64| {
        let study = Study::parse(&format!("{NOISE}seed = {seed}\n{OSCILLATOR}"), "").unwrap();
        study.run().unwrap().runs[0].parameters["storey1.damping"].value
    };
    let mean = swept.rows[0].quantities["storey1.damping"].mean.unwrap();
    assert_relative_eq!(mean, (single(1) + single(2)) / 2.0, max_relative = 1e-12);
}

#[test]
fn settings_are_crossed_and_a_case_with_no_chance_runs_once() {
    let summary = summary(&study(&format!(
        "{TWO_LEVELS}[[sweep.vary]]\ncases = [{{ label = 'usual' }}, \
         {{ label = 'fixed', simulation = {{ noise = {{}}, excitation.seed = 5 }} }}]\n"
    )));
    let rows: Vec<_> = summary.rows.iter().map(|row| (row.case.join("/"), row.runs)).collect();
    let expected = [("1 %/usual", 4), ("1 %/fixed", 1), ("0.1/usual", 4), ("0.1/fixed", 1)];
    assert_eq!(rows, expected.map(|(case, runs)| (case.to_owned(), runs)));
    assert_eq!(summary.settings[0].numbers, Some(vec![0.01, 0.1]));
    assert_eq!(
        summary.row(&["0.1", "fixed"], "pem").unwrap().quantities["mode1.frequency"].bound,
        None
    );
}

#[test]
fn runs_that_stop_short_are_counted_and_kept() {
    let folder = Folder::new();
    let short = "max_iterations = 1\nstaged = false\nstarts = 1\n[sweep]\nseeds = 3\n";
    assert_eq!(folder.run(format!("{NOISE}start = 1.5\n{OSCILLATOR}{short}")).status, 1);
    let row = folder.outcome().sweep.unwrap().rows.remove(0);
    assert_eq!((row.runs, row.not_converged, row.quantities["storey1.stiffness"].count), (3, 3, 3));
}

#[test]
fn threads_change_nothing() {
    let folder = swept();
    for threads in ["1", "3"] {
        folder.yure(&["run", "study.toml", "--out", threads, "--threads", threads]);
        assert_eq!(results(&folder, threads), results(&folder, "out"));
    }
}

#[test]
fn merged_shards_equal_the_single_run_and_a_missing_one_is_named() {
    let folder = swept();
    let shard = |shard, out| folder.yure(&["run", "study.toml", "--shard", shard, "--out", out]);
    assert_eq!((shard("1/3", "a").status, shard("3/3", "a").status), (0, 0));
    assert!(!folder.path("a/result.json").exists());
    let refused = folder.yure(&["merge", "a"]);
    assert_eq!(refused.status, 2);
    assert!(refused.stderr.contains("error: shard 2/3 is missing\n"), "{}", refused.stderr);

    shard("2/3", "b");
    assert_eq!(folder.yure(&["merge", "b", "a", "--out", "all"]).status, 0);
    assert_eq!(results(&folder, "all"), results(&folder, "out"));

    let whole = fs::read(journal(&folder, "b")).unwrap();
    fs::write(journal(&folder, "b"), &whole[..whole.len() - 9]).unwrap();
    assert!(folder.yure(&["merge", "a", "b"]).stderr.contains("shard 2/3 is unfinished, with 1"));
    assert_eq!(shard("0/3", "a").status, 2);
}

#[test]
fn shards_of_different_studies_are_never_mixed() {
    let folder = Folder::new();
    for (shard, duration) in [("1/2", "duration = 10"), ("2/2", "duration = 11")] {
        folder.write("study.toml", study(TWO_LEVELS).replace("duration = 10", duration));
        folder.yure(&["run", "study.toml", "--shard", shard]);
    }
    let ended = folder.yure(&["merge", "out"]);
    assert_eq!(ended.status, 2);
    assert!(ended.stderr.contains("of another study"), "{}", ended.stderr);
}

#[test]
fn an_interrupted_or_extended_sweep_runs_only_what_is_new() {
    let folder = swept();
    let (before, whole) = (results(&folder, "out"), fs::read(journal(&folder, "out")).unwrap());
    let simulated = |options: &[&str]| {
        let log = folder.yure(&[&["run", "study.toml", "-v"], options].concat()).stderr;
        log.lines().filter(|line| line.contains("finished")).count()
    };
    fs::write(journal(&folder, "out"), &whole[..whole.len() - 9]).unwrap();
    assert_eq!(simulated(&[]), 1);
    assert_eq!(results(&folder, "out"), before);
    assert_eq!(simulated(&["--fresh"]), 8);
    folder.write("study.toml", study(TWO_LEVELS).replace("seeds = 4", "seeds = 5"));
    assert_eq!(simulated(&[]), 2);
}

#[test]
fn record_files_are_swept_and_a_changed_file_is_run_again() {
    let folder = Folder::with_frame();
    let study =
        format!("{STUDY}[[sweep.vary]]\nkey = 'record.file'\nvalues = ['frame.csv', 'b.csv']\n");
    let stiffness = |seed: u64| {
        folder.write("b.csv", csv(&frame(seed)));
        assert_eq!(folder.run(&study).status, 0);
        let rows = folder.outcome().sweep.unwrap().rows;
        [0, 1].map(|row| rows[row].quantities["storey1.stiffness"].mean.unwrap())
    };
    let (same, other) = (stiffness(1), stiffness(2));
    assert_eq!([same[1], other[0]], [same[0]; 2]);
    assert_ne!(other[1], same[0]);
    assert_eq!(folder.outcome().sources.len(), 2);
}

#[test]
fn a_faulty_case_is_refused_at_its_value_before_any_run() {
    let mistakes = [
        ("0.1]", "-1]", "sweep.vary[1].values[2]", "simulation.noise.output: noise cannot"),
        ("noise.output\"", "noize.output\"", "sweep.vary[1].values[1]", "unknown key `noize`"),
        ("simulation.noise.output", "method[ekf].x", "sweep.vary[1].key", "no item `ekf`"),
        ("0.1]", "\"1 %\"]", "sweep.vary[1].values[2]", "comes twice"),
        ("name = \"noise\"", "labels = ['a']", "sweep.vary[1].labels", "1 labels for 2"),
        ("seeds = 4", "seeds = 0", "sweep.seeds", "one or more"),
        ("seeds = 4", "seeds = 4000000", "sweep", "the limit"),
    ];
    for (from, to, key, cause) in mistakes {
        let study = study(&TWO_LEVELS.replace(from, to));
        let refusal = Study::parse(&study, "").and_then(|study| study.check()).unwrap_err();
        assert_eq!(refusal.key().as_deref(), Some(key), "{to}: {refusal}");
        assert!(refusal.cause().contains(cause) && refusal.place().is_some(), "{refusal}");
    }
}
