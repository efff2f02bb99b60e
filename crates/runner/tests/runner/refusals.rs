//! Bad input ends with status 2 and a message that names the place, the cause and the way out.

use crate::support::{Folder, STUDY, csv, frame};

/// Runs the study with `old` replaced by `new`, and expects each of `words` in the message.
#[track_caller]
fn refused(folder: &Folder, old: &str, new: &str, words: &[&str]) {
    assert!(STUDY.contains(old), "the study has no `{old}`");
    let ended = folder.run(STUDY.replacen(old, new, 1));
    assert_eq!((ended.status, ended.stdout.as_str()), (2, ""), "{new}: {}", ended.stderr);
    for word in words.iter().chain(&["study.toml"]) {
        assert!(ended.stderr.contains(word), "`{word}` is not in:\n{}", ended.stderr);
    }
    assert!(!folder.path("out").exists());
}

#[test]
fn a_misspelt_key_is_shown_in_its_line_with_the_nearest_key() {
    let ended = Folder::with_frame().run(STUDY.replace("{ mass = \"20", "{ mas = \"20"));
    for part in [
        "model.storeys[2].mas: unknown key `mas`",
        "study.toml:13:5",
        "  13 |   { mas = \"20 t\" },",
        "|     ^^^^^^^^^^^^\n",
        "did you mean `mass`?",
    ] {
        assert!(ended.stderr.contains(part), "`{part}` is not in:\n{}", ended.stderr);
    }
}

#[test]
fn unknown_keys_and_choices() {
    let f = &Folder::with_frame();
    refused(f, "title", "titel", &[":1:1", "did you mean `title`"]);
    refused(f, "[[method]]", "[[methods]]", &[":15:", "did you mean `method`"]);
    refused(f, "storeys =", "storys =", &[":11:1", "model.storys", "did you mean `storeys`"]);
    refused(f, "floor = 2", "flor = 2", &[":7:", "responses[2].flor", "did you mean `floor`"]);
    refused(f, "\"pem\"", "\"pem\"\nfocsu = 1", &[":17:1", "method[1].focsu", "`focus`"]);
    refused(f, "\"pem\"", "\"pem\"\nnme = \"a\"", &[":17:1", "did you mean `name`"]);
    refused(f, "\"pem\"", "\"ek_wgi\"", &[":16:1", "did you mean `ek-wgi`"]);
    refused(f, "\"shear\"", "\"Shear\"", &[":10:1", "did you mean `shear`"]);
    refused(f, "t\" }", "t\", spring = \"boucwen\" }", &[":12:", "did you mean `bouc-wen`"]);
    refused(f, "t\" }", "t\", stiffness = { strat = 1 } }", &["stiffness.strat", "`start`"]);
    refused(f, "[record]", "[record]\nbetween_samples = \"step\"", &[":3:1", "`hold`"]);
    refused(f, "title", "\"@\" = []\ntitle", &["unknown key `@`"]);
}

#[test]
fn missing_parts() {
    let f = &Folder::with_frame();
    let between = |from: &str, to: &str| &STUDY[STUDY.find(from).unwrap()..STUDY.find(to).unwrap()];
    refused(f, "[[method]]\ntype = \"pem\"", "", &["no `[[method]]`"]);
    refused(f, between("[model]", "[[method]]"), "", &["no `[model]`"]);
    refused(f, between("[record]", "[model]"), "", &["`pem` needs a `[record]`"]);
    refused(f, between("responses", "[model]"), "", &["responses"]);
    refused(f, between("storeys = ", "[[method]]"), "", &[":9:", "`storeys` is missing"]);
    refused(f, between("storeys = ", "[[method]]"), "storeys = []\n", &["at least one storey"]);
    refused(f, "type = \"shear\"", "", &[":9:", "`type`", "`soil-layer`"]);
    refused(f, ", floor = 2", "", &[":7:", "`floor2` has no `floor`"]);
    refused(f, between("storeys = ", "[[method]]"), "storeys = [{}, {}]\n", &["`mass`", "modal"]);
    assert!(f.run("").stderr.contains("no `[model]`"));
}

#[test]
fn values_of_the_wrong_kind() {
    let f = &Folder::with_frame();
    refused(f, "\"25 t\"", "\"25 m\"", &[":12:5", "storeys[1].mass", "a length", "a mass"]);
    refused(f, "\"25 t\"", "\"25 tonz\"", &[":12:5", "tonz"]);
    refused(f, "\"25 t\"", "true", &["expected a mass such as \"25 t\""]);
    refused(f, "\"25 t\"", "nan", &["finite"]);
    refused(f, "\"25 t\"", "\"-25 t\"", &[":12:5", "positive"]);
    refused(f, "\"25 t\"", "0", &[":12:5", "positive"]);
    refused(f, "floor = 1", "floor = 1.5", &[":6:", "whole number", "1.5"]);
    refused(f, "floor = 1", "floor = -1", &[":6:", "whole number"]);
    refused(f, "\"floor1\"", "0", &["counted from 1"]);
    refused(f, "[record]", "[record]\nband = [1, 2, 3]", &[":3:1", "2 values"]);
    refused(f, "[record]", "[record]\nband = 5", &[":3:1", "a list"]);
    refused(f, "[record]", "[record]\nband = [9, 2]", &[":3:1", "band"]);
    refused(f, "[record]", "[record]\nband = [60, 70]", &[":3:1", "50"]);
}

#[test]
fn parameters_that_contradict_each_other() {
    let f = &Folder::with_frame();
    let storey =
        |keys: &str, words: &[&str]| refused(f, "t\" }", &format!("t\", {keys} }}"), words);
    storey("stiffness = { min = 2, max = 1 }", &[":12:", "`min` must be less"]);
    storey("stiffness = { start = 5, max = 1 }", &["`start` must lie between"]);
    storey("stiffness = { start = -5 }", &["storeys[1].stiffness", "positive"]);
    storey("yield_displacement = \"1 cm\"", &["a linear spring", "\"bilinear\"", "\"trilinear\""]);
    storey("spring = \"bilinear\", beta = 1", &["a bilinear spring has no `beta`", "bouc-wen"]);
    storey("spring = \"bilinear\", post_yield_ratio = 10", &["post_yield_ratio", "0.1"]);
    storey("spring = \"bouc-wen\", beta = \"1 1/mm\"", &["beta", "bare number"]);
    storey(
        "spring = \"trilinear\", yield_displacement = 2, second_yield_displacement = 1",
        &["second yield must come after"],
    );
    let model = |keys: &str, words: &[&str]| refused(f, "storeys = [", keys, words);
    model("proportional_storeys = [1, 3]\nstoreys = [", &[":11:1", "between 1 and 2"]);
    model("proportional_damping = {}\nstoreys = [{ damping = 1 },", &["storeys[1].damping"]);
    model(&format!("storeys = [{}", "{ mass = 1 },".repeat(199)), &["201", "200"]);
}

#[test]
fn sensors_that_do_not_fit_the_building() {
    let f = &Folder::with_frame();
    refused(f, "floor = 2", "floor = 3", &[":7:", "floor 3", "to 2, the roof"]);
    refused(f, "floor = 1", "floor = 0", &[":6:", "floor 0", "count from 1"]);
    refused(f, "floor = 1", "position = 1", &[":6:", "`floor`, not `position`"]);
    refused(f, "\"m/s2\" }", "\"m/s2\", floor = 1 }", &[":4:", "moves the base"]);
    refused(f, "\"m/s2\" }", "\"kN\" }", &[":4:", "`ground` has no `floor`"]);
    refused(f, "\"m/s2\" }", "\"microstrain\" }", &[":4:", "is a strain"]);
    refused(f, "\"m/s2\", floor", "\"microstrain\", floor", &[":6:", "strain"]);
    refused(f, "\"floor2\"", "\"floor2\", name = \"floor1\"", &[":7:", "named `floor1`"]);
}

#[test]
fn a_method_that_does_not_suit_is_refused_with_those_that_do() {
    let f = &Folder::with_frame();
    refused(f, "\"pem\"", "\"impact-kalman\"", &[":16:1", "`impact-kalman` needs", "`pem`, `ekf`"]);
    refused(f, "\"pem\"", "\"impact-smoother\"", &["type `beam` or `influence`, not `shear`"]);
    refused(f, "\"pem\"", "\"ek-wli\"", &["type `soil-layer`, not `shear`"]);
    let input = "input = { channel = \"ground\", unit = \"m/s2\" }";
    refused(f, input, "", &["`pem` needs a measured `input`", "`ssi`"]);
    let twice = "\"pem\"\nname = \"a\"\n[[method]]\ntype = \"pem\"\nname = \"a\"";
    refused(f, "\"pem\"", twice, &["method[2]", "named `a`"]);
}

#[test]
fn inputs_that_cannot_be_used() {
    let f = &Folder::with_frame();
    let [ground, floor] =
        ["ground", "floor1"].map(|name| format!("{{ channel = \"{name}\", unit = \"m/s2\" }}"));
    let input = &format!("input = {ground}");
    refused(
        f,
        input,
        &format!("{input}\ninputs = [{floor}]"),
        &[":5:", "both", "leave `input` out"],
    );
    refused(f, input, "inputs = []", &[":4:", "empty", "list the supports"]);
    refused(f, input, &format!("inputs = [{ground}, {ground}]"), &[":4:", "inputs[2]", "ground"]);
    let two = format!("inputs = [{ground}, {floor}]");
    refused(f, input, &two, &["`shear`", "one input", "`modal`"]);
    let record = STUDY.split("[model]").next().unwrap().replace(input, &two);
    let ended = f.run(record + "[model]\ntype = \"modal\"\n[[method]]\ntype = \"curve-fit\"");
    assert!(ended.status == 2 && ended.stderr.contains("`pem`, `ekf`"), "{ended:?}");
}

#[test]
fn records_that_cannot_be_used() {
    let f = &Folder::with_frame();
    refused(f, "frame.csv", "absent.csv", &["absent.csv"]);
    refused(f, "\"floor2\"", "\"flor2\"", &[":7:", "flor2", "floor2"]);
    let mut dead = frame(1);
    dead.input.as_mut().unwrap().samples.fill(0.0);
    f.write("dead.csv", csv(&dead));
    refused(f, "frame.csv", "dead.csv", &["ground"]);
    let twice = f.read("frame.csv");
    f.write("pasted.csv", format!("{twice}{}", twice.split_once('\n').unwrap().1));
    refused(f, "frame.csv", "pasted.csv", &["pasted.csv", "time", "1002"]);
    let other = "[[record]]\nfile = \"frame.csv\"\ninput = { channel = \"ground\", unit = \"m/s2\" }\n\
                 responses = [{ channel = \"floor2\", unit = \"m/s2\", floor = 2 }]\n[[record]]";
    refused(f, "[record]", other, &[":6:", "`record2` has other sensors than `record1`"]);
}

#[test]
fn moving_windows_that_cannot_be_fitted() {
    let f = &Folder::with_frame();
    let pem =
        |keys: &str, words: &[&str]| refused(f, "\"pem\"", &format!("\"pem\"\n{keys}"), words);
    pem("window = 11", &[":17:1", "the record's 10.0 s"]);
    pem("window = -1", &[":17:1", "from 0.160 s"]);
    pem("step = 1", &["`step` needs a `window`"]);
    pem("window = 2\nstep = 0", &[":18:1", "at least 0.0100 s"]);
    pem("starts = 0", &[":17:1", "one or more"]);
    let yielding = STUDY.replace("t\" }", "t\", spring = \"bilinear\" }") + "window = 2";
    assert!(f.run(yielding).stderr.contains("need a linear model"));
}

#[test]
fn text_that_is_not_toml() {
    let f = &Folder::with_frame();
    refused(f, "\"25 t\"", "25 t", &[":12:", "not valid TOML", "in quotes"]);
    refused(f, "\"shear\"", "“shear”", &[":10:", "straight quotes"]);
    refused(f, "frame.csv", "C:\\data\\frame.csv", &[":3:", "forward slashes"]);
    refused(f, "[model]", "[record]", &[":9:", "duplicate"]);
    assert_eq!(f.run((0..=255).collect::<Vec<u8>>()).status, 2);
    let huge = f.run(vec![b'#'; 5 << 20]);
    assert!(huge.status == 2 && huge.stderr.contains("at most 4 MB"), "{huge:?}");
    let absent = f.yure(&["run", "absent.toml"]);
    assert!(absent.status == 2 && absent.stderr.contains("absent.toml"), "{absent:?}");
}

#[test]
fn no_damage_to_a_study_makes_reading_it_panic() {
    use rand::{Rng, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let pieces =
        ["", "[", "]", "{", "}", "\"", "=", ",", "\n", "\r", "屋", "-1", "1e999", ".", "\\"];
    let mut refusals = 0;
    for _ in 0..2000 {
        let mut text = STUDY.to_owned();
        let from = random.random_range(0..STUDY.len());
        let to = (from + random.random_range(0..8)).min(STUDY.len());
        text.replace_range(from..to, pieces[random.random_range(0..pieces.len())]);
        if let Err(refusal) = yure::Study::parse(&text, "") {
            assert!(refusal.place().is_some(), "no line for {refusal}\nin\n{text}");
            refusals += usize::from(!refusal.to_string().is_empty());
        }
    }
    assert!(refusals > 1000);
}
