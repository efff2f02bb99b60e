//! The methods as published, from a study.

use yure::Status;

use crate::support::{FRAME, Folder, STUDY};

const VARIANCES: &str =
    "initial_variance = { stiffness = 1e14, damping = 1e9 }\nresponse_variance = 1e-3\n";

fn study(methods: &str, start: f64) -> String {
    let starts = |[stiffness, damping]: [f64; 2]| {
        format!(", stiffness.start = {}, damping.start = {} }}", start * stiffness, start * damping)
    };
    let study = STUDY.replace("type = \"pem\"\n", methods);
    let study = study.replace("25 t\" }", &format!("25 t\"{}", starts([FRAME[1], FRAME[2]])));
    study.replace("20 t\" }", &format!("20 t\"{}", starts([FRAME[4], FRAME[5]])))
}

#[test]
fn a_study_that_lacks_what_the_paper_needs_is_refused_with_the_list() {
    let folder = Folder::with_frame();
    let all = "storey1.stiffness, storey1.damping, storey2.stiffness, storey2.damping";
    for method in ["ekf", "ek-wgi", "adaptive-ekf", "af-awp", "pem"] {
        let ended =
            folder.run(STUDY.replace("\"pem\"", &format!("\"{method}\"\nas_published = true")));
        let said = ended.stderr.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(ended.status == 2 && said.contains(&format!("a `start` for {all}")), "{said}");
        assert_eq!(
            said.contains(&format!("an `initial_variance` for {all}; `response_variance`")),
            method != "pem"
        );
    }
}

#[test]
fn a_setting_that_departs_from_the_paper_is_refused_at_its_key() {
    let folder = Folder::with_frame();
    for (method, setting) in [
        ("ekf", "warm_up = true"),
        ("ekf", "drift = true"),
        ("ek-wgi", "scale = \"log\""),
        ("af-awp", "offsets = true"),
        ("adaptive-ekf", "threshold = 9"),
        ("pem", "staged = true"),
        ("pem", "starts = 3"),
        ("pem", "window = 2"),
    ] {
        let variances = if method == "pem" { "" } else { VARIANCES };
        let ended = folder.run(study(
            &format!("type = \"{method}\"\nas_published = true\n{setting}\n{variances}"),
            1.1,
        ));
        assert!(
            ended.status == 2
                && ended.stderr.contains("departs from the paper")
                && ended.stderr.contains(setting),
            "{}",
            ended.stderr
        );
    }
}

#[test]
fn only_the_default_has_a_warm_up_and_it_says_how_far_that_went() {
    let folder = Folder::with_frame();
    let methods = format!(
        "type = \"ek-wgi\"\n[[method]]\ntype = \"ek-wgi\"\nas_published = true\ntransition = \"exact\"\n{VARIANCES}"
    );
    let ended = folder.run(study(&methods, 1.2));
    assert_eq!(ended.status, 0, "{}", ended.stdout);
    let runs = folder.outcome().runs;
    let moved =
        |run: usize, name: &str| runs[run].details.get(name).and_then(|share| share.as_f64());
    assert!(
        (moved(0, "warm_up_moved").unwrap() - 0.2).abs() < 0.05
            && moved(0, "filter_moved").unwrap() < 0.01
    );
    assert!(
        moved(1, "warm_up_moved").is_none()
            && (moved(1, "filter_moved").unwrap() - 0.2).abs() < 0.05
    );
    assert_eq!(ended.stdout.matches("The warm-up moved the estimates").count(), 1);
}

#[test]
fn a_filter_that_diverges_says_so_and_a_bound_that_is_passed_is_named() {
    let folder = Folder::with_frame();
    let wild = "type = \"ekf\"\nas_published = true\ninitial_variance = { stiffness = 1e22, damping = 1e18 }\nresponse_variance = 1e-12\n";
    assert_eq!(folder.run(study(wild, 30.0)).status, 1);
    assert_ne!(folder.outcome().runs[0].status, Status::Converged);

    let bounded = study("type = \"pem\"\nas_published = true\n", 1.1).replacen(
        "stiffness.start",
        "stiffness.min = 62e6, stiffness.start",
        1,
    );
    folder.run(bounded);
    let run = &folder.outcome().runs[0];
    assert!(
        run.parameters["storey1.stiffness"].value < 61e6 && run.warnings[0].code == "out-of-bounds",
        "{run:?}"
    );
}

#[test]
fn a_splined_record_is_fitted_at_its_knots_unless_the_method_is_as_published() {
    let folder = Folder::new();
    folder.run(
        r#"method = [{ type = "pem" }, { type = "pem", as_published = true }]
[simulation]
excitation = { type = "white-noise", rms = 1 }
rate = 50
duration = 10
interpolate = 200
start = 1.1
model = { type = "shear", storeys = [{ mass = 1, stiffness = 4000, damping = 2 }] }
[model]
type = "shear"
storeys = [{ mass = 1 }]
"#,
    );
    let runs = folder.outcome().runs;
    assert!(
        runs[0].warnings[0].code == "interpolated"
            && runs[0].parameters["storey1.damping"].error.unwrap().abs() < 1e-5,
        "{:?}",
        runs[0]
    );
    assert!(runs[1].warnings.iter().all(|warning| warning.code != "interpolated"));
}
