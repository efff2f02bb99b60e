//! Writes out the study, with comments that say what to check and what else can be set.

use std::path::Path;

use yure_records::{Selector, StatedUnit};

use super::roles::Roles;
use super::sensor::{Place, Sensor};
use super::signals;
use super::{Arguments, File, Structure};
use crate::cli::inspect;
use crate::direction::Direction;
use crate::text::{count, figure, printable, significant};

/// How many unused channels are listed.
const MOST_OTHERS: usize = 60;

pub(super) struct Study {
    pub(super) text: String,
    /// The choices that were made, in words.
    pub(super) guessed: String,
    /// The keys that are left as `?`.
    pub(super) blanks: Vec<&'static str>,
}

/// A TOML string on one line. JSON's escapes are TOML's too, but for the delete character.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7F}', "\\u007F")
}

fn guessed(Roles { inputs, responses, others, directions, plan }: &Roles) -> String {
    let names = Vec::from_iter(inputs.iter().map(|input| input.name.as_str())).join(", ");
    let driven =
        if inputs.is_empty() { "no input".to_owned() } else { format!("driven by {names}") };
    let mut text = format!("Guessed: {}, {driven}", count(responses.len(), "response"));
    if !others.is_empty() {
        text += &format!("; {} left out", count(others.len(), "channel"));
    }
    if let Some(x) = plan {
        text += &format!(
            ". The plan's x is {x}, and y is a quarter turn from it, anticlockwise from above"
        );
    } else if let [along, rest @ ..] = &directions[..]
        && !rest.is_empty()
    {
        let rest = Vec::from_iter(rest.iter().map(ToString::to_string)).join(", ");
        text += &format!(". The direction is {along}; `--direction` takes the others: {rest}");
        if directions.iter().filter(|&&one| one != Direction::Vertical).count() > 1 {
            text += "; or both, for a building that twists";
        }
    }
    printable(text + ".")
}

pub(super) fn study(files: &[File], roles: &Roles, arguments: &Arguments) -> Study {
    let mut study = Study { text: String::new(), guessed: guessed(roles), blanks: Vec::new() };
    let title = Path::new(&files[0].path).file_stem().unwrap_or_default().to_string_lossy();
    study.line("# The channels' roles were guessed from their names and signals, so check them. Replace each ? with a value.");
    study.line(&format!("# {}", study.guessed));
    study.line("# `yure check` tries this study without running it, and `yure run` runs it.");
    study.line(&format!("\ntitle = {}\n\n[record]", quoted(&title)));
    study.record(files, roles, arguments);
    match arguments.model {
        Structure::Building if roles.plan.is_some() => study.twisting(roles),
        Structure::Building => study.building(roles),
        Structure::SoilLayer => study.line(SOIL_LAYER),
        Structure::SoilColumn => study.soil_column(roles),
        Structure::Cable => {
            study.line(CABLE);
            study.line(if !roles.inputs.is_empty() { FORCED_CABLE } else { AMBIENT_CABLE });
            study.blanks.extend(["length", "mass_per_length"]);
        }
        Structure::Beam => {
            study.line(BEAM);
            study.blanks.extend([
                "length",
                "height",
                "width",
                "youngs_modulus",
                "shear_modulus",
                "density",
                "load_position",
            ]);
        }
    }
    study
}

impl Study {
    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn record(&mut self, files: &[File], roles: &Roles, arguments: &Arguments) {
        let one_file = files.len() == 1;
        if one_file {
            self.line(&format!("file = {}", quoted(&files[0].path)));
        }
        if let Some(path) = &arguments.station_xml {
            self.line(&format!("station_xml = {}", quoted(&path.to_string_lossy())));
        }
        let used = || roles.inputs.iter().chain(&roles.responses);
        if used().any(|sensor| sensor.channel.dt.is_none()) {
            let rate = arguments.rate.map_or("?".to_owned(), |rate| rate.to_string());
            self.line(&format!("rate = \"{rate} Hz\"    # the file does not tell it"));
            self.blanks.extend(arguments.rate.is_none().then_some("rate"));
        }
        let first = used().next().map(|sensor| sensor.channel);
        let from = match first.map(|channel| channel.start) {
            Some(yure_records::Start::Seconds(seconds)) => seconds,
            _ => 0.0,
        };
        let to = from + first.and_then(|channel| channel.duration()).unwrap_or(60.0);
        self.line(&format!(
            "# window = [{}, {}]    # use only this part, in seconds",
            figure(from),
            figure(to)
        ));
        let rate = first
            .and_then(|channel| channel.dt)
            .map(f64::recip)
            .or(arguments.rate)
            .unwrap_or(100.0);
        // A table's owner knows its useful frequencies, and a station's are seldom all of them.
        let is_station = arguments.model == Structure::Building
            && !roles.inputs.is_empty()
            && used().all(Sensor::is_of_station);
        let found = is_station.then(|| signals::band(&roles.responses)).flatten();
        let [low, high] =
            found.unwrap_or([rate / 500.0, rate / 5.0]).map(|edge| significant(edge, 2));
        self.line(&match found {
            Some(_) => format!(
                "band = [{low}, {high}]    # in Hz: where the responses have nearly all their power"
            ),
            None => format!("# band = [{low}, {high}]    # use only these frequencies, in Hz"),
        });

        let entry = |sensor| Entry::of(sensor, one_file, roles.plan, arguments);
        for blank in used().flat_map(|sensor| entry(sensor).blanks) {
            if !self.blanks.contains(&blank) {
                self.blanks.push(blank);
            }
        }
        match &Vec::from_iter(roles.inputs.iter().map(entry))[..] {
            [entry] => self.line(&format!("input = {}    # {}", entry.table, entry.remark)),
            several @ [_, ..] => {
                self.line("inputs = [");
                several.iter().for_each(|entry| {
                    self.line(&format!("  {},    # {}", entry.table, entry.remark))
                });
                self.line("]");
            }
            [] if arguments.model == Structure::Building => {
                self.line("# No channel is named as the base or a force. If one is, move it here, as `input = { ... }`.");
            }
            _ => {}
        }
        self.line("responses = [");
        for entry in roles.responses.iter().map(entry) {
            self.line(&format!("  {},    # {}", entry.table, entry.remark));
        }
        if !roles.others.is_empty() {
            self.line("  # Left out, for the reason given, or as another quantity, or as dead:");
        }
        for entry in roles.others.iter().take(MOST_OTHERS).map(entry) {
            self.line(&format!("  # {},    # {}", entry.table, entry.remark));
        }
        if roles.others.len() > MOST_OTHERS {
            self.line(&format!(
                "  # and {} more, which `yure inspect` lists",
                roles.others.len() - MOST_OTHERS
            ));
        }
        self.line("]");
        if self.blanks.contains(&"unit") {
            self.line("# A unit also tells the quantity: gal, g, m/s2, cm/s, mm, kN, microstrain.");
        }
    }

    fn soil_column(&mut self, roles: &Roles) {
        let altitude = |sensors: &[Sensor]| sensors.first()?.channel.altitude;
        let depth = altitude(&roles.responses)
            .zip(altitude(&roles.inputs))
            .map(|(top, bottom)| top - bottom);
        self.line("\n[model]\ntype = \"soil-column\"");
        match depth.filter(|depth| *depth > 0.0) {
            Some(depth) => self.line(&format!(
                "depth = \"{} m\"    # of the input, from the headers' heights",
                (100.0 * depth).round() / 100.0
            )),
            None => {
                self.line("depth = \"? m\"    # of the input");
                self.blanks.push("depth");
            }
        }
        self.line(SOIL_COLUMN);
    }

    fn twisting(&mut self, roles: &Roles) {
        self.line("\n# Each `floor` above is counted from 1 above the base, and each `at` is x and y from the floor's centre of mass.");
        self.line(
            "[model]\ntype = \"building\"\nplan = [\"? m\", \"? m\"]    # its sides along x and y",
        );
        self.line("storeys = [    # from the ground up, one for each; each may have a height");
        for _ in 0..roles.responses.iter().filter_map(Sensor::floor).max().unwrap_or(1) {
            self.line("  { mass = \"? t\" },");
        }
        self.line("]\n\n[[method]]\ntype = \"pem\"");
        self.blanks.extend(["plan", "mass"]);
    }

    fn building(&mut self, roles: &Roles) {
        self.line("\n# The natural frequencies, damping ratios and mode shapes need nothing more.");
        self.line("[model]\ntype = \"modal\"\n# modes = 3    # left out, the count is found from the record");
        if roles.inputs.is_empty() {
            return self.line(AMBIENT_BUILDING);
        }
        if roles.inputs.len() > 1 {
            return self.line("\n[[method]]\ntype = \"pem\"");
        }
        let floors = roles.responses.iter().map(Sensor::floor);
        let storeys = floors.clone().flatten().max().unwrap_or(0).max(roles.responses.len().min(3));
        self.line("\n# For each storey's stiffness and drift, put this model in the place of the one above, and");
        self.line("# give each response its `floor`, counted from 1 above the base.");
        self.line("# [model]\n# type = \"building\"\n# storeys = [    # from the ground up; each may have a height, and one that yields takes spring = \"bilinear\"");
        for _ in 0..storeys {
            self.line("#   { mass = \"? t\" },");
        }
        self.line("# ]\n\n# Add a [[method]] for each further method, such as \"ek-wgi\" or \"ssi\", to compare them.");
        self.line("[[method]]\ntype = \"pem\"");
    }
}

/// A channel as an inline table.
struct Entry {
    table: String,
    remark: String,
    blanks: Vec<&'static str>,
}

impl Entry {
    fn of(sensor: &Sensor, one_file: bool, plan: Option<Direction>, arguments: &Arguments) -> Self {
        let (channel, record) = (sensor.channel, &sensor.file.record);
        let picks =
            |selector| record.channel(selector).is_ok_and(|found| std::ptr::eq(found, channel));
        let by_name =
            [&channel.label, &channel.name].into_iter().find(|name| picks(Selector::Name(name)));
        let (mut keys, mut blanks) = (Vec::new(), Vec::new());
        if by_name != Some(&sensor.name) || record.channels.len() == 1 {
            keys.push(format!("name = {}", quoted(&sensor.name)));
        }
        if !one_file {
            keys.push(format!("file = {}", quoted(&sensor.file.path)));
        }
        if record.channels.len() > 1 {
            keys.push(format!(
                "channel = {}",
                by_name.map_or(channel.number.to_string(), |name| quoted(name))
            ));
        }
        let mut blank = |key: &'static str, value: &str| {
            blanks.push(key);
            format!("{key} = {value}")
        };
        match (&channel.unit, &arguments.unit) {
            (StatedUnit::Known(_), _) => {}
            (_, Some(unit))
                if sensor.is_force()
                    == (unit.quantity() == Some(yure_records::Quantity::Force)) =>
            {
                keys.push(format!("unit = {}", quoted(&unit.to_string())));
            }
            _ => keys.push(blank("unit", "\"?\"")),
        }
        let is_raw = matches!(channel.unit, StatedUnit::Raw(_));
        if is_raw {
            keys.push(blank("scale", "\"?\""));
        } else if sensor.reversed {
            keys.push("scale = -1".to_owned());
        }
        match (arguments.model, sensor.floor()) {
            (Structure::Cable | Structure::Beam, _) => keys.push(blank("position", "\"? m\"")),
            (Structure::Building, Some(floor)) => keys.push(format!("floor = {floor}")),
            _ if plan.is_some() && sensor.place() == Place::Structure => {
                keys.push(blank("floor", "\"?\""))
            }
            _ => {}
        }
        if let Some(x) = plan {
            let given = sensor.direction.and_then(|own| own.in_plan(x));
            keys.push(given.map_or_else(
                || blank("direction", "\"?\""),
                |given| format!("direction = \"{given}\""),
            ));
            keys.push(blank("at", "[\"? m\", \"? m\"]"));
        }
        let remarks = [
            format!("peak {} {}", inspect::peak(channel), channel.unit).trim_end().to_owned(),
            channel.description.clone(),
            sensor.remark.clone(),
            if sensor.reversed { "points the other way" } else { "" }.to_owned(),
            if is_raw { "`scale` is a number: the units that make one raw value" } else { "" }
                .to_owned(),
        ];
        let remarks: Vec<_> = remarks.into_iter().filter(|remark| !remark.is_empty()).collect();
        Self {
            table: format!("{{ {} }}", keys.join(", ")),
            remark: printable(remarks.join("; ")),
            blanks,
        }
    }
}

const AMBIENT_BUILDING: &str = r#"
# With no measured input, the modes come from the responses alone. Add a [[method]] for each
# further method, such as "fdd" or "random-decrement", to compare them.
[[method]]
type = "ssi""#;

const SOIL_LAYER: &str = r#"
# The soil between the input, below it, and the response, above it. A `band` around the layer's
# first resonance keeps its higher modes out.
[model]
type = "soil-layer"
# viscous_damping = "0 1/s"    # the share of the damping to leave out of the restoring force

# Follows the layer's frequency, damping and restoring force through the shaking.
[[method]]
type = "ek-wli""#;

const SOIL_COLUMN: &str = r#"# The layers are chosen. With a velocity log, list them from the surface down to that depth:
# layers = [
#   { thickness = "6 m", shear_velocity = { start = "150 m/s" }, density = "1700 kg/m3" },
# ]

# Finds each layer's velocity, the modes, and how the ground softened.
[[method]]
type = "spectral-ratio""#;

const CABLE: &str = r#"
# Each `position` above is the distance from one end.
[model]
type = "cable"
length = "? m"    # between the anchorages
mass_per_length = "? kg/m"
# ends = "clamped"    # or "pinned"; left out, the tension's error allows for anything between
# axial_rigidity = "1800 MN"    # EA, for the sag; left out, it is identified where the modes show sag
# inclination_degrees = 0
# flexural_rigidity = "20 kN*m2"    # give it if it is known; left out, it is identified with the tension"#;

const FORCED_CABLE: &str = r#"
# Fits the response to the measured force. Add a [[method]] of type "ek-wgi" to compare.
[[method]]
type = "pem""#;

const AMBIENT_CABLE: &str = r#"
# Finds the natural frequencies, and from them the tension.
[[method]]
type = "cable-frequencies""#;

const BEAM: &str = r#"
# A simply supported beam. Each `position` is the distance from one support, and strain is that of
# the face opposite the load, positive in tension.
[model]
type = "beam"
length = "? m"    # between the supports
height = "? m"
width = "? m"
youngs_modulus = "? GPa"    # about 30 for concrete, 205 for steel
shear_modulus = "? GPa"    # about 12.5 for concrete, 79 for steel
density = "? kg/m3"    # about 2400 for concrete, 7850 for steel
load_position = "? m"

# Finds the history of the load. Add a [[method]] of type "impact-kalman" to compare.
[[method]]
type = "impact-smoother""#;
