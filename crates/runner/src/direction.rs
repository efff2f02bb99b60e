//! The direction of a sensor, as stations spell it.

use std::fmt;

/// Azimuths within so many degrees are one.
const IN_LINE: i32 = 10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// Degrees from north.
    Azimuth(i32),
    Axis(&'static str),
    Vertical,
    /// Only as what is wanted: every level one.
    Both,
}

impl Direction {
    /// That which a file gives a `channel`.
    pub(crate) fn of(channel: &yure_records::Channel) -> Option<Self> {
        [&channel.label, &channel.description].into_iter().find_map(|text| {
            let text = text.to_lowercase().replace('-', "");
            Self::among(&Vec::from_iter(
                text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()),
            ))
        })
    }

    /// The first one among `words`, which are in lower case.
    fn among(words: &[&str]) -> Option<Self> {
        (0..words.len()).find_map(|at| match words[at..] {
            [degrees, "deg" | "degrees", ..] | ["component", degrees, ..]
                if degrees.len() <= 3 && degrees.parse::<u16>().is_ok() =>
            {
                degrees.parse().ok().map(Self::Azimuth)
            }
            // Further on, "north" and "east" tell where a sensor stands, and "long" is part of a name.
            ["north" | "east" | "long", ..] if at > 0 && at + 1 < words.len() => None,
            ["ns" | "ns1" | "ns2" | "hnn" | "hgn", ..] => Some(Self::Azimuth(0)),
            ["ew" | "ew1" | "ew2" | "hne" | "hge", ..] => Some(Self::Azimuth(90)),
            ["north", ..] if at == 0 => Some(Self::Azimuth(0)),
            ["east", ..] if at == 0 => Some(Self::Azimuth(90)),
            [
                "ud" | "ud1" | "ud2" | "hnz" | "hgz" | "up" | "down" | "vert" | "vertical" | "z"
                | "accz" | "az" | "上下" | "鉛直",
                ..,
            ] => Some(Self::Vertical),
            ["tran" | "trans" | "transv" | "transverse" | "橋軸直角", ..] => {
                Some(Self::Axis("transverse"))
            }
            ["long" | "longi" | "longit" | "longitudinal" | "橋軸", ..] => {
                Some(Self::Axis("longitudinal"))
            }
            ["radial", ..] => Some(Self::Axis("radial")),
            ["tang" | "tangential", ..] => Some(Self::Axis("tangential")),
            ["x" | "accx" | "ax", ..] => Some(Self::Axis("x")),
            ["y" | "accy" | "ay", ..] => Some(Self::Axis("y")),
            // One of several along an axis, such as `y2`.
            [word, ..] if word.len() == 2 && word.ends_with(|c: char| c.is_ascii_digit()) => {
                ["x", "y"].into_iter().find(|axis| word.starts_with(axis)).map(Self::Axis)
            }
            _ => None,
        })
    }

    /// The value of `--direction`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let word = text.to_lowercase().replace('-', "");
        if word == "both" {
            return Ok(Self::Both);
        }
        Self::among(&[word.trim_end_matches("deg").trim(), "deg"])
            .filter(|_| !text.starts_with('-'))
            .ok_or_else(|| {
                "give transverse, longitudinal, vertical, x, y, ns, ew, whole degrees from north, or both"
                    .to_owned()
            })
    }

    /// The direction that is taken for x in a plan, if this is one of its two axes.
    pub(crate) fn x_of_plan(self) -> Self {
        match self {
            // The one nearest to east.
            Self::Azimuth(degrees) => Self::Azimuth(45 + (degrees - 45).rem_euclid(90)),
            Self::Axis("longitudinal" | "transverse") => Self::Axis("longitudinal"),
            Self::Axis("radial" | "tangential") => Self::Axis("radial"),
            _ => Self::Axis("x"),
        }
    }

    /// As a channel's `direction` spells it in a plan whose axis is `x`, if that can be told.
    pub(crate) fn in_plan(self, x: Self) -> Option<String> {
        let degrees = match (self, x) {
            (Self::Azimuth(own), Self::Azimuth(x)) => (x - own).rem_euclid(360),
            (Self::Axis(_), _) if self.x_of_plan() == x => 90 * i32::from(self != x),
            _ => return None,
        };
        let axis =
            (degrees % 90 == 0).then(|| ["x", "y", "-x", "-y"][degrees as usize / 90].to_owned());
        Some(axis.unwrap_or_else(|| format!("{degrees} deg")))
    }

    /// Nothing unless the two lie along one line, and then whether they point against each other.
    pub(crate) fn opposes(self, other: Self) -> Option<bool> {
        let (Self::Azimuth(own), Self::Azimuth(other)) = (self, other) else {
            return (self == other).then_some(false);
        };
        let turn = (own - other + IN_LINE).rem_euclid(360);
        (turn % 180 <= 2 * IN_LINE).then_some(turn >= 180)
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Azimuth(degrees) => write!(f, "{degrees} deg"),
            Self::Axis(name) => f.write_str(name),
            Self::Vertical => f.write_str("vertical"),
            Self::Both => f.write_str("both"),
        }
    }
}
