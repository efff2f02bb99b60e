//! Guesses from names, units and directions which channel is the input, and which are responses.

use yure_records::{Channel, Format, Quantity, StatedUnit};

use super::{File, Structure};
use crate::load::{file_name, has_telling_label};

#[rustfmt::skip]
const BASE_WORDS: [&str; 16] = [
    "ground", "base", "table", "input", "foundation", "borehole", "downhole", "floor0", "bedrock",
    "地動", "地盤", "基礎", "地中", "振動台", "入力", "基盤",
];
const FORCE_WORDS: [&str; 6] = ["force", "hammer", "shaker", "load", "加振力", "荷重"];

/// A channel, and what its file and names say of it.
#[derive(Clone)]
pub(super) struct Sensor<'a> {
    pub(super) file: &'a File,
    pub(super) channel: &'a Channel,
    /// A name that no other channel has.
    pub(super) name: String,
    /// Whether it points against the input.
    pub(super) reversed: bool,
    /// Its names and description, in lower case.
    words: String,
}

pub(super) struct Roles<'a> {
    pub(super) input: Option<Sensor<'a>>,
    pub(super) responses: Vec<Sensor<'a>>,
    pub(super) others: Vec<Sensor<'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Direction {
    /// Degrees from north.
    Azimuth(i32),
    Axis(char),
    Vertical,
}

impl Sensor<'_> {
    fn mentions(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.words.contains(word))
    }

    pub(super) fn is_force(&self) -> bool {
        match self.channel.quantity() {
            Some(quantity) => quantity == Quantity::Force,
            None => self.mentions(&FORCE_WORDS),
        }
    }

    fn is_base(&self) -> bool {
        let may_be_acceleration =
            self.channel.quantity().is_none_or(|q| q == Quantity::Acceleration);
        may_be_acceleration && self.mentions(&BASE_WORDS) && !self.is_force()
    }

    fn direction(&self) -> Option<Direction> {
        let told = format!("{} {}", self.channel.label, self.channel.description)
            .to_lowercase()
            .replace('-', "");
        let words: Vec<&str> =
            told.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        (0..words.len()).find_map(|at| match words[at..] {
            [degrees, "deg", ..] | ["component", degrees, ..]
                if degrees.len() <= 3 && degrees.parse::<u16>().is_ok() =>
            {
                degrees.parse().ok().map(Direction::Azimuth)
            }
            ["ns" | "ns1" | "ns2" | "hnn" | "hgn" | "north", ..]
                if at == 0 || words[at].len() < 4 =>
            {
                Some(Direction::Azimuth(0))
            }
            ["ew" | "ew1" | "ew2" | "hne" | "hge" | "east", ..]
                if at == 0 || words[at].len() < 4 =>
            {
                Some(Direction::Azimuth(90))
            }
            ["ud" | "ud1" | "ud2" | "hnz" | "hgz" | "up" | "down" | "z" | "accz" | "az", ..] => {
                Some(Direction::Vertical)
            }
            ["x" | "accx" | "ax", ..] => Some(Direction::Axis('x')),
            ["y" | "accy" | "ay", ..] => Some(Direction::Axis('y')),
            _ => None,
        })
    }

    /// The floor that its name gives: 2 for `floor2` or `storey 2`.
    pub(super) fn floor(&self) -> Option<usize> {
        let name = self.name.to_lowercase();
        let rest =
            ["floor", "storey", "story", "level"].iter().find_map(|word| name.split_once(word))?.1;
        let digits =
            rest.trim_start_matches([' ', '_', '-']).split(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse().ok().filter(|floor| (1..=200).contains(floor))
    }

    /// The standard deviation, which an offset such as gravity does not swell.
    fn strength(&self) -> f64 {
        let present = self.channel.samples.iter().copied().filter(|sample| !sample.is_nan());
        ndarray::Array1::from_iter(present).std(0.0)
    }

    fn moves(&self) -> bool {
        let mut present = self.channel.samples.iter().filter(|sample| !sample.is_nan());
        present.next().is_some_and(|first| present.any(|sample| sample != first))
    }
}

fn sensors(files: &[File]) -> Vec<Sensor<'_>> {
    let mut sensors: Vec<Sensor> = Vec::new();
    for file in files {
        let stem = file_name(&file.path, &file.record);
        for channel in &file.record.channels {
            let is_telling = has_telling_label(channel, &file.record);
            let all = files.iter().flat_map(|file| &file.record.channels);
            let is_unique = || all.filter(|other| other.label == channel.label).count() == 1;
            let is_alone = file.record.channels.len() == 1;
            let mut name = match files.len() == 1 && !is_alone || is_telling && is_unique() {
                true => channel.label.clone(),
                false if is_alone => stem.to_string(),
                false => format!("{stem} {}", channel.label),
            };
            if sensors.iter().any(|other| other.name == name) {
                name = format!("{name} #{}", sensors.len() + 1);
            }
            let words = format!("{name} {} {}", channel.label, channel.description).to_lowercase();
            sensors.push(Sensor { file, channel, name, reversed: false, words });
        }
    }
    sensors
}

/// Parts the channels that suit the structure from those that do not.
fn usable(all: Vec<Sensor>, structure: Structure) -> (Vec<Sensor>, Vec<Sensor>) {
    let is_acceleration =
        |sensor: &Sensor| sensor.channel.quantity() == Some(Quantity::Acceleration);
    // Where a logger writes `Acc_X` beside `Gyr_X` and `Temperature`, only the first is wanted.
    let named = all.iter().any(|sensor| sensor.mentions(&["acc"]) && sensor.direction().is_some());
    let has_acceleration = all.iter().any(is_acceleration);
    let suits = |sensor: &Sensor| match sensor.channel.quantity() {
        _ if matches!(sensor.channel.unit, StatedUnit::Other(_)) || !sensor.moves() => false,
        _ if sensor.is_force() => matches!(structure, Structure::Building | Structure::Cable),
        Some(Quantity::Strain) => structure == Structure::Beam,
        // An agency's velocity and displacement are integrals of its acceleration.
        Some(Quantity::Velocity | Quantity::Displacement) => {
            !has_acceleration
                || matches!(sensor.file.record.format, Format::Table | Format::Xlsx | Format::Uff58)
        }
        Some(_) => true,
        None => {
            !named || sensor.mentions(&["acc"]) || sensor.is_base() && sensor.direction().is_none()
        }
    };
    all.into_iter().partition(suits)
}

pub(super) fn assign(files: &[File], structure: Structure) -> Result<Roles<'_>, String> {
    let (mut usable, mut others) = usable(sensors(files), structure);
    let merit = |sensor: &Sensor| {
        if sensor.direction() == Some(Direction::Vertical) { 0.0 } else { sensor.strength() }
    };
    let best = |test: &dyn Fn(&Sensor) -> bool| {
        let passing = usable.iter().enumerate().filter(|(_, sensor)| test(sensor));
        passing
            .map(|(index, sensor)| (index, merit(sensor)))
            .reduce(|a, b| if b.1 > a.1 { b } else { a })
            .map(|best| best.0)
    };
    let on_structure =
        |sensor: &Sensor| sensor.is_base() && !sensor.mentions(&["on ground", "free field"]);
    let base = || best(&on_structure).or_else(|| best(&|sensor| sensor.is_base()));
    let input = match structure {
        _ if usable.len() < 2 => None,
        Structure::Building => base().or_else(|| best(&|sensor| sensor.is_force())),
        // Shaking grows towards the surface.
        Structure::SoilLayer => base().or_else(|| {
            let level =
                (0..usable.len()).filter(|&i| usable[i].direction() != Some(Direction::Vertical));
            level.min_by(|&a, &b| usable[a].strength().total_cmp(&usable[b].strength()))
        }),
        Structure::Cable => best(&|sensor| sensor.is_force()),
        Structure::Beam => None,
    };
    let strongest = best(&|sensor| sensor.direction().is_some());
    let along = input
        .and_then(|index| usable[index].direction())
        .or_else(|| usable[strongest?].direction());
    let input = input.map(|index| usable.remove(index));

    let mut responses = Vec::new();
    for mut sensor in usable {
        let in_line = match (along, sensor.direction()) {
            (Some(Direction::Azimuth(along)), Some(Direction::Azimuth(own))) => {
                let turn = (own - along).rem_euclid(360);
                sensor.reversed = (170..=190).contains(&turn);
                sensor.reversed || !(10..350).contains(&turn)
            }
            (Some(along), Some(own)) => along == own,
            _ => true,
        };
        let is_another_base = input.as_ref().is_some_and(Sensor::is_base)
            && (sensor.is_base() || sensor.mentions(&["free field"]))
            && sensor.floor().is_none();
        let is_full = structure == Structure::SoilLayer && !responses.is_empty();
        match in_line && !sensor.is_force() && !is_another_base && !is_full {
            true => responses.push(sensor),
            false => others.push(sensor),
        }
    }
    if responses.is_empty() && !others.is_empty() && structure != Structure::SoilLayer {
        // The guesses left nothing, so the user is given something to correct.
        responses.extend(
            others.iter().position(|sensor| sensor.moves()).map(|index| others.remove(index)),
        );
    }
    match (structure, &input, responses.is_empty()) {
        (Structure::SoilLayer, None, _) | (Structure::SoilLayer, _, true) => {
            Err("a soil layer needs two channels in one direction, one below it and one above\n  help: name both files; `yure inspect` lists their channels".into())
        }
        (_, _, true) => Err("no channel of the records moves\n  help: `yure inspect` lists them".into()),
        _ => {
            others.sort_by_key(|sensor| !sensor.mentions(&["acc"]));
            Ok(Roles { input, responses, others })
        }
    }
}
