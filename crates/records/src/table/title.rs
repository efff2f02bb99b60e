//! What a column's title says: a label, a unit, and whether it is time.

use crate::number::excerpt;
use crate::units::fold_width;
use crate::{Channel, Dimension, Quantity, StatedUnit, Unit};

#[rustfmt::skip]
const TIME_WORDS: [&str; 17] = [
    "time", "times", "timestamp", "datetime", "elapsed", "epoch", "zeit", "uhrzeit", "temps",
    "tiempo", "tempo", "tijd", "czas", "время", "zaman", "unixtime", "reltime",
];
const TIME_IN_CJK: [&str; 6] = ["時間", "時刻", "日時", "时间", "时刻", "시간"];
#[rustfmt::skip]
const COUNTER_TITLES: [&str; 17] = [
    "", "#", "i", "n", "no", "nr", "id", "idx", "index", "row", "sample", "step", "record", "number",
    "unnamed0", "packetcounter", "番号",
];
#[rustfmt::skip]
const STEMS: [(Quantity, &[&str]); 5] = [
    (Quantity::Acceleration, &["acc", "加速度"]),
    (Quantity::Velocity, &["vel", "速度"]),
    (Quantity::Displacement, &["disp", "drift", "変位"]),
    (Quantity::Force, &["force", "load", "荷重"]),
    (Quantity::Strain, &["strain", "ひずみ"]),
];

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Title {
    pub(super) name: String,
    pub(super) label: String,
    /// The unit as written, if the title has something that reads as one.
    pub(super) unit: Option<String>,
}

impl Title {
    /// Reads `roof (gal)`, `roof [gal]`, `roof / gal`, `roof in gal`, `roof_gal` and `roof gal`.
    pub(crate) fn parse(name: &str) -> Self {
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        let (label, unit) = match bracketed(&name).or_else(|| suffixed(&name)) {
            Some((label, unit)) if label.is_empty() => (name.clone(), Some(unit)),
            Some((label, unit)) => (label, Some(unit)),
            None => (name.clone(), None),
        };
        Self { name, label, unit }
    }

    /// The title with this `unit`, if one is given apart from it.
    pub(crate) fn or_unit(self, unit: Option<&str>) -> Self {
        Self { unit: unit.map(str::to_owned).or(self.unit), ..self }
    }

    /// How a message names the column, which is the `number`th.
    pub(super) fn mention(&self, number: usize) -> String {
        if self.name.is_empty() { number.to_string() } else { format!("`{}`", excerpt(&self.name)) }
    }

    /// The channel under this title, which is named by its `number` if the title is empty.
    pub(crate) fn channel(&self, number: usize, unit: StatedUnit, samples: Vec<f64>) -> Channel {
        let named = |name: &str| if name.is_empty() { number.to_string() } else { name.to_owned() };
        Channel {
            label: named(&self.label),
            ..Channel::new(named(&self.name), number, unit, samples)
        }
    }

    /// Whether `values` under this title are times.
    pub(crate) fn is_time_of(&self, values: &[f64]) -> bool {
        self.is_plainly_time() || self.hints_at_time() && super::rises(values)
    }

    pub(crate) fn stated_unit(&self) -> StatedUnit {
        self.unit.as_deref().map_or(StatedUnit::Absent, StatedUnit::parse)
    }

    /// The label's letters and digits, in lower case.
    fn bare(&self) -> String {
        let label = fold_width(&self.label).to_lowercase();
        label.chars().filter(|&c| c.is_alphanumeric() || c == '#').collect()
    }

    /// Whether this is the column in which Xsens sensors count microseconds since they were switched on.
    pub(super) fn is_uptime(&self) -> bool {
        self.bare() == "sampletimefine"
    }

    /// The length in seconds of the unit of a time column, if the title tells it.
    pub(super) fn time_unit(&self) -> Option<f64> {
        let of = |text: &str| Unit::factor_of(text, Dimension::TIME);
        (self.is_uptime().then_some(1e-6))
            .or_else(|| of(self.unit.as_deref()?))
            .or_else(|| self.words().iter().filter(|word| word.len() > 2).find_map(|word| of(word)))
            .or_else(|| of(&self.label).filter(|_| self.label.starts_with(['s', 'm'])))
    }

    /// The label's words in lower case; a capital also starts one, as in `elapsedTime`.
    fn words(&self) -> Vec<String> {
        let mut spaced = String::new();
        let mut after_lower = false;
        for c in fold_width(&self.label).chars() {
            if after_lower && c.is_uppercase() {
                spaced.push(' ');
            }
            after_lower = c.is_lowercase();
            spaced.extend(c.to_lowercase());
        }
        spaced.split(|c: char| !c.is_alphabetic()).map(str::to_owned).collect()
    }

    /// Whether the title can only mean time.
    pub(super) fn is_plainly_time(&self) -> bool {
        let bare = self.bare();
        !self.is_measured() && (TIME_WORDS.contains(&&*bare) || TIME_IN_CJK.contains(&&*bare))
    }

    /// Whether the title suggests time.
    pub(super) fn hints_at_time(&self) -> bool {
        let hinted = ["t", "xvalue"].contains(&&*self.bare())
            || self.time_unit().is_some()
            || self.words().iter().any(|word| TIME_WORDS.contains(&&**word))
            || TIME_IN_CJK.iter().any(|word| self.label.contains(word));
        hinted && !self.is_measured()
    }

    pub(super) fn is_measured(&self) -> bool {
        matches!(self.stated_unit(), StatedUnit::Known(_))
    }

    pub(crate) fn names_quantity(&self) -> bool {
        self.is_measured() || stem(&self.label).is_some()
    }

    pub(super) fn hints_at_counter(&self) -> bool {
        COUNTER_TITLES.contains(&&*self.bare())
    }

    /// Whether the title is that of a spectrum's axis.
    pub(crate) fn is_spectral(&self) -> bool {
        let hertz =
            self.unit.as_deref().and_then(|unit| Unit::factor_of(unit, Dimension::FREQUENCY));
        let (bare, words) = (self.bare(), ["freq", "period", "周波数", "振動数", "周期"]);
        hertz >= Some(1.0) || words.iter().any(|word| bare.starts_with(word))
    }
}

/// Whether `text` is the unit of a sensor or of time, and not a direction such as `NS` or `H`.
pub(super) fn is_unit(text: &str) -> bool {
    let is_axis = |unit: Unit| [Dimension::TIME, Dimension::FREQUENCY].contains(&unit.dimension());
    StatedUnit::parse(text) != StatedUnit::Absent
        || !["NS", "H", "h"].contains(&text) && Unit::parse(text).is_ok_and(is_axis)
}

/// What the label's words say is measured.
fn stem(label: &str) -> Option<Quantity> {
    let label = label.to_lowercase();
    let starts_word = |stem: &&str| match stem.is_ascii() {
        true => label.split(|c: char| !c.is_alphabetic()).any(|word| word.starts_with(stem)),
        false => label.contains(stem),
    };
    STEMS.iter().find(|(_, stems)| stems.iter().any(starts_word)).map(|found| found.0)
}

fn bracketed(name: &str) -> Option<(String, String)> {
    const PAIRS: [(char, char); 6] =
        [('[', ']'), ('(', ')'), ('（', '）'), ('［', '］'), ('{', '}'), ('<', '>')];
    let groups = PAIRS.iter().flat_map(|&(open, close)| {
        name.rmatch_indices(open).take(4).filter_map(move |(at, _)| {
            let (inside, after) = name[at + open.len_utf8()..].split_once(close)?;
            Some((format!("{} {}", name[..at].trim(), after.trim()), inside.trim()))
        })
    });
    let mut groups = groups.filter(|(_, inside)| is_unit(inside));
    // In `acceleration (N)` the letter is a direction.
    let found = groups.find(|(label, inside)| {
        *inside != "N" || stem(label).is_none_or(|stem| stem == Quantity::Force)
    });
    found.map(|(label, inside)| (label.trim().to_owned(), inside.to_owned()))
}

/// A unit with no brackets is believed only if it can be nothing else, or the label agrees with it:
/// `force_N` is in newtons, but `roof_N` points north and `a_g` is the ground's.
fn suffixed(name: &str) -> Option<(String, String)> {
    let cuts = name.match_indices(['_', ' ', '/', ',', ':']).take(16);
    cuts.into_iter().find_map(|(at, _)| {
        let label = name[..at].trim_end_matches([' ', '/', ',', ':']);
        let label = label.strip_suffix(" in").unwrap_or(label);
        let text = match name[at + 1..].trim().to_lowercase().as_str() {
            "m_s2" | "mps2" | "ms2" | "mss" | "m_s_2" => "m/s2",
            "cm_s2" | "cmps2" => "cm/s2",
            "mm_s2" | "mmps2" => "mm/s2",
            "m_s" | "mps" => "m/s",
            "cm_s" => "cm/s",
            "mm_s" => "mm/s",
            _ => name[at + 1..].trim(),
        };
        if label.is_empty() || text.contains(' ') || !text.starts_with(char::is_alphabetic) {
            return None;
        }
        let distinct = text.chars().filter(|c| c.is_alphabetic()).count() > 1
            && !["in", "ft", "foot", "ug", "ue", "gn", "gf", "tf", "strain", "raw"]
                .contains(&&*text.to_lowercase());
        let believed = match StatedUnit::parse(text) {
            StatedUnit::Known(unit) => {
                distinct || text != "in" && stem(label).is_some_and(|s| Some(s) == unit.quantity())
            }
            StatedUnit::Raw(_) => distinct,
            _ => {
                let title = Title { label: label.into(), ..Title::default() };
                let timed = Unit::factor_of(text, Dimension::TIME).is_some();
                text.eq_ignore_ascii_case("hz") || timed && title.hints_at_time()
            }
        };
        believed.then(|| (label.to_owned(), text.to_owned()))
    })
}
