//! report.html, as a browser shows it.

use std::path::Path;

use serde_json::json;

use crate::browser::Browser;
use crate::support::{Folder, STUDY, root};

const OSCILLATOR: &str = r#"
model = { type = "shear", storeys = [{ mass = "25 t" }] }
method = [{ type = "pem" }]
[simulation]
model = { type = "shear", storeys = [{ mass = "25 t", stiffness = "4 kN/mm", damping = "20 kN*s/m" }] }
excitation = { type = "white-noise", peak = "100 gal" }
noise = { output = "2 %" }
rate = "50 Hz"
duration = "10 s"
"#;

const SWEEP: &str = r#"
[sweep]
seeds = 2
vary = [{ key = "simulation.noise.output", values = ["1 %", "10 %"] }]
"#;

/// Names each figure that is not shown, has no curve, or has a label outside its picture.
const FAULTY_FIGURES: &str = "[...document.querySelectorAll('figure')].filter(figure => {
    const picture = figure.querySelector('svg').getBoundingClientRect();
    const outside = text => {
        const box = text.getBoundingClientRect();
        return box.left < picture.left - 2 || box.right > picture.right + 2 || box.bottom > picture.bottom + 2;
    };
    const plots = [...figure.querySelectorAll('svg svg')];
    return picture.width < 300 || picture.height < 80 || plots.length == 0
        || plots.some(plot => ![...plot.querySelectorAll('path')].some(path => path.getTotalLength() > 0))
        || [...figure.querySelectorAll('text')].some(outside);
}).map(figure => figure.querySelector('figcaption').textContent)";

/// Opens the report in `out`, checks it, and gives the names of its figures' files.
fn inspect(browser: &mut Browser, out: &Path) -> Vec<String> {
    let visit = browser.open(&out.join("report.html"));
    assert!(visit.requests.is_empty() && visit.errors.is_empty(), "{visit:?}");
    assert_eq!(browser.evaluate(FAULTY_FIGURES), json!([]));
    let overflow = "document.documentElement.scrollWidth > innerWidth";
    assert_eq!(browser.evaluate(overflow), false);
    let files = std::fs::read_dir(out.join("figures")).unwrap();
    let names: Vec<_> =
        files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(browser.evaluate("document.querySelectorAll('figure > svg').length"), names.len());
    names
}

#[test]
fn every_kind_of_study_shows_its_figures_offline() {
    let kinds: [(&str, &[&str]); 11] = [
        (
            "building",
            &["profile", "shapes", "response", "transfer", "residuals", "history", "record"],
        ),
        ("yielding", &["loops"]),
        ("damage", &["changes"]),
        ("events", &["events"]),
        ("oscillator", &["surface"]),
        ("sweep", &["sweep"]),
        ("ambient", &["stabilisation", "spectrum", "peaks", "decay", "shapes", "damping"]),
        ("soil", &["series", "loops"]),
        ("soil-column", &["ratio", "velocities", "softening", "changes"]),
        ("cable", &["spectrum", "frequencies"]),
        ("impact", &["load", "response"]),
    ];
    let (mut browser, folder) = (Browser::start(), Folder::new());
    let bilinear = "spring = 'bilinear', yield_displacement = '2 mm', post_yield_ratio = 0.2, mass";
    folder.write("yielding.toml", OSCILLATOR.replace("mass", bilinear));
    folder.write("oscillator.toml", OSCILLATOR);
    folder.write(
        "events.toml",
        format!("{OSCILLATOR}states = [{{ name = 'a' }}, {{ name = 'b' }}, {{ name = '<c>' }}]"),
    );
    folder.write("sweep.toml", format!("{OSCILLATOR}{SWEEP}"));
    for (kind, figures) in kinds {
        let own = Some(folder.path(&format!("{kind}.toml"))).filter(|study| study.exists());
        let study = own.unwrap_or_else(|| root().join(format!("configs/examples/{kind}.toml")));
        let ended = folder.yure(&["run", study.to_str().unwrap(), "--out", kind]);
        assert_eq!(ended.status, 0, "{ended:?}");
        let names = inspect(&mut browser, &folder.path(kind));
        for figure in figures {
            let drawn = names.iter().any(|name| name.ends_with(&format!("{figure}.svg")));
            assert!(drawn, "{kind} has no {figure} among {names:?}");
        }
    }
}

#[test]
fn users_text_stays_text_and_the_run_can_be_repeated() {
    let markup = "三層</title></text></pre><img src=x.png><script>console.log(1)</script>";
    let study = STUDY
        .replace("Two storeys", markup)
        .replace("floor = 2", &format!("floor = 2, name = \"{markup}\""))
        + "[[method]]\ntype = \"pem\"\nname = \"../<b>\"\n";
    let (mut browser, folder) = (Browser::start(), Folder::with_frame());
    assert_eq!(folder.run(&study).status, 0);
    let names = inspect(&mut browser, &folder.path("out"));
    assert!(names.contains(&"b-response.svg".to_owned()), "{names:?}");
    assert_eq!(browser.evaluate("document.title"), markup);
    assert_eq!(browser.evaluate("document.querySelectorAll('img, script').length"), 0);
    assert_eq!(browser.evaluate("document.querySelector('pre').textContent"), study);
    let (outcome, text) =
        (folder.outcome(), browser.evaluate("document.body.innerText").to_string());
    assert!(text.contains(&outcome.sources[0].sha256) && text.contains(&outcome.version));

    browser.open(&folder.path("out/figures/b-response.svg"));
    assert_eq!(browser.evaluate("document.querySelectorAll('parsererror, script').length"), 0);
}

#[test]
fn the_browser_notices_a_request_and_an_error() {
    let folder = Folder::new();
    folder.write("page.html", "<img src=missing.png><svg><path d=x /></svg>");
    let visit = Browser::start().open(&folder.path("page.html"));
    assert!(visit.requests[0].ends_with("missing.png"), "{visit:?}");
    assert!(visit.errors.iter().any(|error| error.contains("<path>")), "{visit:?}");
}
