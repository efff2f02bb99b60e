//! What a channel's file and names say of its sensor.

use yure_records::{Channel, Format, Quantity, StatedUnit};

use super::{File, Structure};
use crate::direction::Direction;
use crate::load::{file_name, has_telling_label};

#[rustfmt::skip]
const SUPPORT_WORDS: [&str; 21] = [
    "ground", "grnd", "gnd", "base", "bsmt", "table", "input", "foundation", "footing", "pile", "caisson", "floor0",
    "地動", "地盤", "基礎", "振動台", "入力", "地下", "橋台", "フーチング", "基部",
];
#[rustfmt::skip]
const SITE_WORDS: [&str; 11] = [
    "free field", "freefield", "free-field", "reference site", "geotech", "borehole", "downhole", "bedrock",
    "地中", "基盤", "自由地盤",
];
const DECK_WORDS: [&str; 7] =
    ["deck", "girder", "span", "roadway", "top of", "above", "superstructure"];
const FORCE_WORDS: [&str; 6] = ["force", "hammer", "shaker", "load", "加振力", "荷重"];

/// A channel, and what its file and names say of it.
#[derive(Clone)]
pub(super) struct Sensor<'a> {
    pub(super) file: &'a File,
    pub(super) channel: &'a Channel,
    /// A name that no other channel has.
    pub(super) name: String,
    pub(super) direction: Option<Direction>,
    /// Whether it points against the input.
    pub(super) reversed: bool,
    /// What was guessed of it.
    pub(super) remark: String,
    /// Its names and description, in lower case.
    words: String,
}

/// Where a sensor stands. Failing a support, the places after it serve as the input, in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Support,
    /// The storey that American stations count as the first, on the ground.
    FirstFloor,
    /// The soil, away from the structure or below it.
    Site,
    Structure,
}

impl Sensor<'_> {
    pub(super) fn remarked(self, remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), ..self }
    }

    pub(super) fn mentions(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.words.contains(word))
    }

    pub(super) fn is_force(&self) -> bool {
        match self.channel.quantity() {
            Some(quantity) => quantity == Quantity::Force,
            None => self.mentions(&FORCE_WORDS),
        }
    }

    pub(super) fn is_at_abutment(&self) -> bool {
        self.mentions(&["abut", "橋台"])
    }

    pub(super) fn place(&self) -> Place {
        match () {
            () if self.is_force() || self.floor().is_some() => Place::Structure,
            () if self.mentions(&SITE_WORDS) => Place::Site,
            () if self.mentions(&["deck", "roof", "above"]) => Place::Structure,
            () if self.mentions(&SUPPORT_WORDS) => Place::Support,
            () if self.is_at_abutment() && !self.mentions(&DECK_WORDS) => Place::Support,
            () if self.mentions(&[" 1st floor", "first floor", " 1st level"]) => Place::FirstFloor,
            () => Place::Structure,
        }
    }

    /// Whether it comes from a network's station, whose software has processed it.
    pub(super) fn is_of_station(&self) -> bool {
        use Format::{Hdf5, Lvm, Mat, NumPy, Table, Tdms, Uff58, Wav, Xlsx};
        !matches!(
            self.file.record.format,
            Table | Xlsx | Uff58 | Mat | Hdf5 | NumPy | Tdms | Lvm | Wav
        )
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
    pub(super) fn strength(&self) -> f64 {
        let present = self.channel.samples.iter().copied().filter(|sample| !sample.is_nan());
        ndarray::Array1::from_iter(present).std(0.0)
    }

    pub(super) fn moves(&self) -> bool {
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
            sensors.push(Sensor {
                file,
                channel,
                name,
                direction: Direction::of(channel),
                reversed: false,
                remark: String::new(),
                words,
            });
        }
    }
    sensors
}

/// The channels that suit the structure, and those that do not.
pub(super) fn usable(files: &[File], structure: Structure) -> (Vec<Sensor<'_>>, Vec<Sensor<'_>>) {
    let all = sensors(files);
    let is_acceleration =
        |sensor: &Sensor| sensor.channel.quantity() == Some(Quantity::Acceleration);
    // Where a logger writes `Acc_X` beside `Gyr_X` and `Temperature`, only the first is wanted.
    let named = all.iter().any(|sensor| sensor.mentions(&["acc"]) && sensor.direction.is_some());
    let has_acceleration = all.iter().any(is_acceleration);
    let suits = |sensor: &Sensor| match sensor.channel.quantity() {
        _ if matches!(sensor.channel.unit, StatedUnit::Other(_)) || !sensor.moves() => false,
        _ if sensor.is_force() => matches!(structure, Structure::Building | Structure::Cable),
        Some(Quantity::Strain) => structure == Structure::Beam,
        // An agency's velocity and displacement are integrals of its acceleration.
        Some(Quantity::Velocity | Quantity::Displacement) => {
            !has_acceleration || !sensor.is_of_station()
        }
        Some(_) => true,
        None => {
            !named
                || sensor.mentions(&["acc"])
                || sensor.place() == Place::Support && sensor.direction.is_none()
        }
    };
    all.into_iter().partition(suits)
}
