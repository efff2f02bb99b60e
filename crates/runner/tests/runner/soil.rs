//! The `soil-column` model and `spectral-ratio`.

use yure::{Quality, Run};

use crate::building::{covers, run};
use crate::support::{Folder, csv, frame, root};

const TRUTH: &str = r#"
[simulation]
excitation = { type = "band-noise", band = [0.2, 20], rms = "10 gal" }
noise = { input = "3 %", output = "3 %" }
rate = "100 Hz"
duration = "60 s"
[simulation.model]
type = "soil-column"
layers = [
  { thickness = "0.05 m", shear_velocity = 150, damping_ratio = 0.03 },
  { thickness = "11.95 m", shear_velocity = 150, damping_ratio = 0.03 },
  { thickness = "48 m", shear_velocity = 480, damping_ratio = 0.02 },
]
"#;
const LAYERS: &str = "layers = [{ thickness = 0.05, shear_velocity = { start = 100 } }, { thickness = 11.95 }, { thickness = 48 }]";
const RECORD: &str =
    "[record]\nfile = 'a.csv'\ninput = { channel = 1 }\nresponses = [{ channel = 2 }]";

fn study(model: &str, record: &str) -> String {
    format!(
        "method = [{{ type = 'spectral-ratio' }}]\n[model]\ntype = 'soil-column'\n{model}\n{record}"
    )
}

fn figure(run: &Run, name: &str) -> f64 {
    run.figures.get(name).unwrap_or_else(|| panic!("no {name}")).value
}

/// With the simulated record as `a.csv`.
fn with_record() -> Folder {
    let folder = Folder::new();
    folder.write("truth.toml", study(LAYERS, TRUTH));
    assert_eq!(folder.yure(&["simulate", "truth.toml", "--out", "a.csv"]).status, 0);
    folder
}

#[test]
fn layers_are_found_but_for_one_that_only_repeats_its_log() {
    let run = run(&Folder::new(), &study(LAYERS, TRUTH));
    covers(&run);
    assert_eq!(run.quality, Some(Quality::Good));
    let identified = [1, 2, 3]
        .map(|layer| run.parameters[&format!("layer{layer}.shear_velocity")[..]].identified);
    assert!(
        identified == [false, true, true]
            && run.warns("unidentifiable")
            && !run.warns("travel-time-differs")
    );
    for (name, truth, within) in [
        ("travel_time", 0.18, 0.003),
        ("deconvolved_travel_time", 0.18, 0.03),
        ("vs30", 30.0 / 0.1175, 0.005),
    ] {
        assert!(
            (figure(&run, name) / truth - 1.0).abs() < within,
            "{name}: {}",
            figure(&run, name)
        );
    }
}

#[test]
fn given_only_the_depth_the_layers_are_chosen() {
    let run = run(&with_record(), &study("depth = '60 m'", RECORD));
    assert!(run.parameters.get("layer3.thickness").is_none());
    for (name, truth) in [
        ("layer1.thickness", 12.0),
        ("layer1.shear_velocity", 150.0),
        ("layer2.shear_velocity", 480.0),
    ] {
        assert!((run.parameters[name].value / truth - 1.0).abs() < 0.01, "{name}");
    }
}

#[test]
fn a_sensor_between_and_a_second_direction_narrow_the_errors() {
    let error = |truth: &str| {
        let run = run(&Folder::new(), &study(LAYERS, truth));
        covers(&run);
        run.parameters["layer3.shear_velocity"].std_error.unwrap()
    };
    let both = TRUTH.replace(
        "excitation = { type = \"band-noise\", band = [0.2, 20], rms = \"10 gal\" }",
        "excitation = [{ type = 'band-noise', band = [0.2, 20], rms = 0.1, direction = 'x' }, { type = 'band-noise', band = [0.2, 20], rms = 0.1, direction = 'y' }]
sensors = [{ direction = '30 deg' }, { direction = '120 deg' }, { direction = 'y', depth = 20 }, { direction = 'x', depth = 20 }]",
    );
    assert!(error(&both) < error(TRUTH));
}

#[test]
fn states_show_which_layers_softened() {
    let (folder, example) = (Folder::new(), root().join("configs/examples/soil-column.toml"));
    folder.yure(&["run", example.to_str().unwrap(), "--out", "out"]);
    let run = folder.outcome().runs.remove(0);
    for (layer, truth) in [(1, 0.8), (2, 0.9), (3, 1.0)] {
        let change = run
            .changes
            .iter()
            .find(|change| change.parameter == format!("layer{layer}.shear_velocity"))
            .unwrap();
        assert!(
            (change.ratio - truth).abs() < 0.015 && change.significant == (layer < 3),
            "{change:?}"
        );
    }
    let times = [8.0 / 160.0 + 22.0 / 280.0, 8.0 / 128.0 + 22.0 / 252.0]
        .map(|time: f64| time + 50.0 / 620.0);
    assert!((figure(&run, "strong.modulus_ratio") - (times[0] / times[1]).powi(2)).abs() < 0.01);
}

#[test]
fn windows_follow_ground_that_softens_half_way() {
    let folder = with_record();
    let soft =
        TRUTH.replace("= 150", "= 120").replace("= 480", "= 384").replace("10 gal", "100 gal");
    folder.write("truth.toml", study(LAYERS, &soft));
    let samples = |text: &str| {
        String::from_iter(
            text.lines().skip(1).map(|line| format!("{}\n", line.split_once(',').unwrap().1)),
        )
    };
    folder.write(
        "a.csv",
        format!(
            "deep (m/s2),top (m/s2)\n{}{}",
            samples(&folder.read("a.csv")),
            samples(&folder.yure(&["simulate", "truth.toml"]).stdout)
        ),
    );
    run(&folder, &study(LAYERS, &format!("{RECORD}\nrate = 100")));
    let series = folder.read("out/spectral-ratio.csv");
    let place =
        series.lines().next().unwrap().split(',').position(|name| name == "modulus_ratio").unwrap();
    let rows = Vec::from_iter(
        series
            .lines()
            .skip(1)
            .map(|line| Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()))),
    );
    for row in rows.iter().filter(|row| (row[0] - 60.0).abs() > 6.0) {
        let (truth, is_strained) = if row[0] < 60.0 { (1.0, false) } else { (0.64, true) };
        assert!((row[place] - truth).abs() < 0.03 && (row[1] > 3e-4) == is_strained, "{row:?}");
    }
    assert!(rows.len() > 30);
}

#[test]
fn bad_input_is_told_with_its_cause() {
    let folder = with_record();
    folder.write(
        "b.csv",
        folder
            .read("a.csv")
            .replace("input (", "EW1 (")
            .replace("ground (", "EW1 (")
            .replace("surface (", "NS2 ("),
    );
    for (model, record, words) in [
        (
            "depth = 60",
            RECORD.replace('1', "3").replace('2', "1").replace('3', "2"),
            ["record.input", "wrong way round"],
        ),
        (
            "depth = 60",
            RECORD.replace("a.csv", "b.csv"),
            ["record.responses[1]", "different directions"],
        ),
        (
            "depth = 60",
            RECORD.replace("= 1", "= 1, direction = 'x'").replace("= 2", "= 2, direction = 'y'"),
            ["record.responses[1]", "different directions"],
        ),
        (&format!("depth = 70\n{LAYERS}"), RECORD.to_owned(), ["model.layers", "add up to 60 m"]),
        (
            "depth = 60",
            RECORD.replace("= 2", "= 2, depth = 20"),
            ["record.responses", "at the surface"],
        ),
        (
            "depth = 60",
            RECORD.replace("= 2", "= 2, depth = 80"),
            ["responses[1].depth", "outside the column"],
        ),
        ("", RECORD.to_owned(), ["model", "`depth` or its `layers`"]),
    ] {
        let ended = folder.run(study(model, &record));
        assert!(
            ended.status == 2 && words.iter().all(|word| ended.stderr.contains(word)),
            "{words:?}: {ended:?}"
        );
    }

    // Two sensors that share nothing.
    let mut noise = frame(1);
    noise.responses = vec![frame(2).input.unwrap()];
    noise.responses[0].name = "top".to_owned();
    folder.write("a.csv", csv(&noise));
    let said = folder.run(study("depth = 60", &RECORD.replace(" }", ", unit = 'gal' }"))).stdout;
    assert!(said.contains("quality poor") && said.contains("too weak"), "{said}");
}

#[test]
fn init_takes_the_depth_from_the_headers_of_kik_net() {
    let folder = Folder::new();
    for (name, direction, height) in [
        ("s.NS1", 1, -82.5),
        ("s.EW1", 2, -82.5),
        ("s.UD1", 3, -82.5),
        ("s.NS2", 4, 20.0),
        ("s.EW2", 5, 20.0),
    ] {
        let counts = String::from_iter((0..200).map(|k| {
            format!("{:8} {}", (k * k * direction) % 101, if k % 8 == 7 { "\n" } else { "" })
        }));
        folder.write(name, format!(
            "Origin Time       2020/01/02 09:00:00\nLat. 35\nLong. 135\nDepth. (km) 10\nMag. 5\nStation Code TSTH01\nStation Lat. 35\nStation Long. 135\n\
             Station Height(m) {height}\nRecord Time 2020/01/02 09:00:20\nSampling Freq(Hz) 100Hz\nDuration Time(s) 2\nDir. {direction}\n\
             Scale Factor 2000(gal)/4000\nMax. Acc. (gal)\nLast Correction\nMemo.\n{counts}"
        ));
    }
    let text = folder
        .yure(&[
            "init",
            "s.EW2",
            "s.EW1",
            "s.UD1",
            "s.NS1",
            "s.NS2",
            "--model",
            "soil-column",
            "--out",
            "-",
        ])
        .stdout;
    let study: toml::Table = text.parse().unwrap();
    let files = |key: &str| {
        let mut files = Vec::from_iter(
            study["record"][key]
                .as_array()
                .unwrap()
                .iter()
                .map(|channel| channel["file"].as_str().unwrap()),
        );
        files.sort();
        files
    };
    assert_eq!(
        (files("inputs"), files("responses")),
        (vec!["s.EW1", "s.NS1"], vec!["s.EW2", "s.NS2"])
    );
    assert_eq!(
        (study["model"]["depth"].as_str(), study["method"][0]["type"].as_str()),
        (Some("102.5 m"), Some("spectral-ratio"))
    );
}
