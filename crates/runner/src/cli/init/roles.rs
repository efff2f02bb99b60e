//! Guesses which channels are inputs and which are responses: from their labels, checked by their signals.

use super::sensor::{Place, Sensor, usable};
use super::signals::kinship;
use super::{File, Structure};
use crate::direction::Direction;

/// Further supports add unknowns, and little else.
const MOST_INPUTS: usize = 5;
/// Supports with this much kinship are one.
const SAME: f64 = 0.97;
/// A label is disbelieved where the kinship with another direction is so many times that with its own.
const OVERRULES: f64 = 1.5;
/// A kinship under the first is chance, and one above the second is plain.
const KINSHIP: (f64, f64) = (0.2, 0.4);

pub(super) struct Roles<'a> {
    pub(super) inputs: Vec<Sensor<'a>>,
    pub(super) responses: Vec<Sensor<'a>>,
    pub(super) others: Vec<Sensor<'a>>,
    /// The directions that the labels give, the chosen one first.
    pub(super) directions: Vec<Direction>,
    /// The direction of x, if the building is to have a plan.
    pub(super) plan: Option<Direction>,
}

pub(super) fn assign(
    files: &[File],
    structure: Structure,
    wanted: Option<Direction>,
) -> Result<Roles<'_>, String> {
    let (usable, others) = usable(files, structure);
    let wanted =
        wanted.filter(|&wanted| wanted != Direction::Both || structure != Structure::SoilColumn);
    let has_plan = wanted == Some(Direction::Both);
    let directions = directions(&usable, wanted.filter(|_| !has_plan))?;
    if has_plan && structure != Structure::Building {
        return Err("only a building is studied in both directions\n  help: name one, or leave `--direction` out".into());
    }
    let plan = has_plan.then(|| directions.first().unwrap_or(&Direction::Both).x_of_plan());
    let mut roles = Roles { inputs: Vec::new(), responses: usable, others, directions, plan };
    let forces: Vec<_> = roles.responses.extract_if(.., |sensor| sensor.is_force()).collect();
    if has_plan {
        let upright =
            roles.responses.extract_if(.., |sensor| sensor.direction == Some(Direction::Vertical));
        roles.others.extend(upright.map(|sensor| sensor.remarked("vertical")));
    } else if structure == Structure::SoilColumn {
        roles.take_array(wanted.is_none())?;
    } else {
        roles.keep_in_line();
    }
    match structure {
        Structure::Building => roles.take_supports(),
        Structure::SoilLayer => roles.take_layer()?,
        _ => {}
    }
    roles.others.extend(forces);
    if roles.inputs.is_empty() && !roles.responses.is_empty() && structure != Structure::Beam {
        let forces = (0..roles.others.len())
            .filter(|&i| roles.others[i].is_force() && roles.others[i].moves());
        let strongest = forces
            .max_by(|&a, &b| roles.others[a].strength().total_cmp(&roles.others[b].strength()));
        roles.inputs.extend(strongest.map(|index| roles.others.remove(index)));
    }
    if roles.responses.is_empty() {
        // The guesses left nothing, so the user is given something to correct.
        let any = roles.others.iter().position(Sensor::moves);
        let any =
            any.ok_or("no channel of the records moves\n  help: `yure inspect` lists them")?;
        roles.responses.push(roles.others.remove(any));
    }
    if !has_plan {
        roles.orient();
    }
    roles.others.sort_by_key(|sensor| (sensor.remark.is_empty(), !sensor.mentions(&["acc"])));
    Ok(roles)
}

/// The `wanted` one first, or else a level one with a support and the most sensors on the structure.
fn directions(sensors: &[Sensor], wanted: Option<Direction>) -> Result<Vec<Direction>, String> {
    let mut all: Vec<Direction> = Vec::new();
    for direction in sensors.iter().filter_map(|sensor| sensor.direction) {
        if all.iter().all(|other| other.opposes(direction).is_none()) {
            all.push(direction);
        }
    }
    let merit = |direction: Direction| {
        let own = || {
            sensors.iter().filter(move |one| {
                one.direction.is_some_and(|own| own.opposes(direction).is_some())
            })
        };
        let (above, below): (Vec<_>, Vec<_>) =
            own().partition(|one| one.place() == Place::Structure);
        let is_wanted = wanted.is_some_and(|wanted| wanted.opposes(direction).is_some());
        let strength = if below.is_empty() { &above } else { &below }
            .iter()
            .map(|one| one.strength())
            .fold(0.0, f64::max);
        (
            is_wanted,
            direction != Direction::Vertical,
            !below.is_empty() && !above.is_empty(),
            above.len(),
            strength.to_bits(),
        )
    };
    all.sort_by_cached_key(|&direction| std::cmp::Reverse(merit(direction)));
    match wanted.filter(|wanted| all.first().and_then(|first| first.opposes(*wanted)).is_none()) {
        None => Ok(all),
        Some(wanted) => {
            let names = Vec::from_iter(all.iter().map(Direction::to_string)).join(", ");
            let help = if all.is_empty() {
                "no label gives a direction, so leave `--direction` out".to_owned()
            } else {
                format!("the labels give {names}")
            };
            Err(format!("no channel's direction is {wanted}\n  help: {help}"))
        }
    }
}

impl Roles<'_> {
    /// Leaves out the sensors that point elsewhere, by their labels or by the ground that they follow.
    fn keep_in_line(&mut self) {
        let along = self.directions.first().copied();
        let by_label = |sensor: &Sensor| Some(along?.opposes(sensor.direction?).is_some());
        let mut ground = self.responses.clone();
        ground.retain(|sensor| matches!(sensor.place(), Place::Support | Place::FirstFloor));
        ground.sort_by(|a, b| b.strength().total_cmp(&a.strength()));
        let (mut own, across): (Vec<_>, Vec<_>) =
            ground.iter().partition(|one| by_label(one) == Some(true));
        let across = Vec::from_iter(across.into_iter().filter(|one| by_label(one).is_some()));
        if own.is_empty() {
            own.extend(ground.iter().find(|one| by_label(one).is_none()));
        }
        let closest = |sensor: &Sensor, among: &[&Sensor]| {
            let others = among.iter().filter(|other| other.name != sensor.name).take(MOST_INPUTS);
            others.filter_map(|other| kinship(sensor, other)).reduce(f64::max)
        };
        let kinships = Vec::from_iter(self.responses.iter().map(|one| {
            if by_label(one) == Some(false) {
                [None; 2]
            } else {
                [closest(one, &own), closest(one, &across)]
            }
        }));
        let signals_tell = kinships.iter().any(|[own, _]| own.is_some_and(|own| own > KINSHIP.1));
        for (sensor, kinship) in std::mem::take(&mut self.responses).into_iter().zip(kinships) {
            let (is_kept, remark) = match (by_label(&sensor), kinship) {
                (Some(false), _) => (false, "another direction"),
                (Some(true), [Some(own), Some(other)])
                    if other > KINSHIP.1.max(OVERRULES * own) =>
                {
                    (false, "its signal follows another direction than its label says")
                }
                (None, [Some(own), other])
                    if sensor.floor().is_none()
                        && signals_tell
                        && own < other.unwrap_or(KINSHIP.0) =>
                {
                    (false, "its signal does not follow the inputs")
                }
                (None, [Some(_), _]) if along.is_some() && signals_tell => {
                    (true, "in line by its signal")
                }
                (None, _) if along.is_some() => (true, "its direction is not known"),
                _ => (true, ""),
            };

            if is_kept { &mut self.responses } else { &mut self.others }
                .push(sensor.remarked(remark));
        }
    }

    fn take_supports(&mut self) {
        let has = |place: &Place| self.responses.iter().any(|sensor| sensor.place() == *place);
        let lowest = [Place::Support, Place::FirstFloor, Place::Site].into_iter().find(has);
        if !has(&Place::Structure) {
            // A station with no structure is a layer of soil, or a single sensor.
            return self.take_layer().unwrap_or_default();
        }
        let Some(lowest) = lowest else { return };
        let mut supports: Vec<_> =
            self.responses.extract_if(.., |sensor| sensor.place() == lowest).collect();
        // Where an abutment has no sensor, the deck beside it moves nearly as it does.
        let is_on_site = |sensor: &Sensor| sensor.place() == Place::Site;
        if !supports.iter().any(Sensor::is_at_abutment)
            && self.responses.iter().any(|one| !one.is_at_abutment() && !is_on_site(one))
        {
            let ends = self
                .responses
                .extract_if(.., |sensor| sensor.is_at_abutment() && !is_on_site(sensor));
            supports.extend(ends.map(|end| end.remarked("stands for its abutment")));
        }
        // A model of storeys takes one base, and one sensor in the soil tells as much as several.
        let takes_one = self.plan.is_none()
            && (lowest == Place::Site
                || self.responses.iter().any(|sensor| sensor.floor().is_some()));
        supports.sort_by_key(|sensor| sensor.mentions(&["on ground"]));
        for support in supports {
            let twin = self
                .inputs
                .iter()
                .filter(|other| self.plan.is_none() || other.direction == support.direction)
                .find(|other| kinship(other, &support).is_some_and(|share| share > SAME));
            let remark = match twin {
                Some(twin) => format!("moves as {} does", twin.name),
                None if self.inputs.len() == if takes_one { 1 } else { MOST_INPUTS } => {
                    "a further support".to_owned()
                }
                None => {
                    self.inputs.push(support);
                    continue;
                }
            };
            self.others.push(support.remarked(remark));
        }
        let site = self.responses.extract_if(.., |sensor| is_on_site(sensor));
        self.others.extend(site.map(|sensor| sensor.remarked("not on the structure")));
    }

    /// One channel below the layer and one above it. Shaking grows towards the surface.
    fn take_layer(&mut self) -> Result<(), String> {
        if self.responses.len() < 2 {
            return Err("a soil layer needs two channels in one direction, one below it and one above\n  help: name both files; `yure inspect` lists their channels".into());
        }
        let height = |sensor: &Sensor| {
            (
                sensor.channel.altitude.unwrap_or(0.0),
                !sensor.mentions(&["hole", "bedrock", "base", "input", "地中", "基盤"]),
                sensor.strength(),
            )
        };
        self.responses
            .sort_by(|a, b| height(b).partial_cmp(&height(a)).unwrap_or(std::cmp::Ordering::Equal));
        self.inputs.extend(self.responses.pop());
        self.others.extend(self.responses.split_off(1));
        Ok(())
    }

    /// The deepest and the highest channel of the first direction, and of the other level one if it `takes_both`.
    fn take_array(&mut self, takes_both: bool) -> Result<(), String> {
        let all = std::mem::take(&mut self.responses);
        let level = self
            .directions
            .iter()
            .enumerate()
            .filter(|(i, one)| *i == 0 || takes_both && **one != Direction::Vertical);
        let mut lines = Vec::from_iter(level.map(|(_, one)| Some(*one)).take(2));
        lines.extend(lines.is_empty().then_some(None));
        let line_of = |sensor: &Sensor| {
            lines.iter().position(|line| {
                line.zip(sensor.direction).is_none_or(|(line, own)| line.opposes(own).is_some())
            })
        };
        let mut surface = Vec::new();
        for line in 0..lines.len() {
            self.responses =
                all.iter().filter(|sensor| line_of(sensor) == Some(line)).cloned().collect();
            if line > 0 && self.responses.len() < 2 {
                self.others.append(&mut self.responses);
                continue;
            }
            self.take_layer()?;
            surface.append(&mut self.responses);
        }
        self.others.extend(
            all.iter()
                .filter(|sensor| line_of(sensor).is_none())
                .map(|sensor| sensor.clone().remarked("another direction")),
        );
        self.responses = surface;
        self.directions.retain(|direction| !lines[1..].contains(&Some(*direction)));
        Ok(())
    }

    /// Marks the sensors that point against the first.
    fn orient(&mut self) {
        let along = self.inputs.iter().chain(&self.responses).find_map(|sensor| sensor.direction);
        for sensor in self.inputs.iter_mut().chain(&mut self.responses) {
            sensor.reversed =
                along.zip(sensor.direction).and_then(|(along, own)| along.opposes(own))
                    == Some(true);
        }
    }
}
