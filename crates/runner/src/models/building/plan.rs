//! A `building` with a `plan`, whose floors move both ways and twist.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_2;

use toml::Value;
use yure_dynamics::{Input, Knowledge, Placement, PlanBuilding, Problem, Sensor};

use super::drift::{self, Gauge};
use super::{Building, Level, layout};
use crate::error::{Failure, Refusal};
use crate::models::{Answer, declare, usual_sensor};
use crate::record::{Channel, Record};
use crate::result::{Description, Estimate, Run};
use crate::settings::{Angle, read};

/// A storey's parameters, after its mass.
const OWN: [&str; 5] =
    ["stiffness_x", "stiffness_y", "torsional_stiffness", "eccentricity_x", "eccentricity_y"];
/// Its matrices are dense, and three times as wide as a plane building's.
const MOST_STOREYS: usize = 60;

pub(super) struct Plan<'a> {
    pub(super) of: &'a Building,
    pub(super) sides: [f64; 2],
}

impl Building {
    pub(super) fn as_plan(&self) -> Result<Option<Plan<'_>>, Refusal> {
        let Some([along_x, along_y]) =
            self.plan.map(|sides| sides.map(|side| side.positive(&self.key, "plan")))
        else {
            return Ok(None);
        };
        Ok(Some(Plan { of: self, sides: [along_x?, along_y?] }))
    }
}

impl Level {
    /// What the study says of each parameter, by its key.
    pub(super) fn given(&self, has_plan: bool) -> Result<Vec<(&'static str, Knowledge)>, Refusal> {
        let own = [
            self.stiffness_x.map(|one| one.given()),
            self.stiffness_y.map(|one| one.given()),
            self.torsional_stiffness.map(|one| one.given()),
            self.eccentricity_x.map(|one| one.given()),
            self.eccentricity_y.map(|one| one.given()),
        ];
        let own = OWN.into_iter().zip(own).filter_map(|(name, given)| Some((name, given?)));
        let (key, mut given) = (&self.storey.key, self.storey.given()?);
        if !has_plan {
            let mut keys = own
                .map(|(name, _)| name)
                .chain(self.rotational_inertia.map(|_| "rotational_inertia"));
            return keys.next().map_or(Ok(given), |name| {
                Err(key.refusal(name, format!("`{name}` needs the building's `plan`")))
            });
        }
        if let Some((name, cause)) = self.storey.beyond_plan() {
            return Err(key.refusal(name, cause));
        }
        given.retain(|(name, _)| *name == "mass");
        Ok(given.into_iter().chain(own).collect())
    }

    /// The floor's radius of gyration, if it has its own.
    fn radius(&self) -> Result<Option<f64>, Refusal> {
        let (Some(inertia), key) = (self.rotational_inertia, &self.storey.key) else {
            return Ok(None);
        };
        let mass =
            self.storey.mass.known().ok_or_else(|| {
                key.refusal("rotational_inertia", "this needs the floor's `mass`")
            })?;
        Ok(Some((inertia.positive(key, "rotational_inertia")? / mass).sqrt()))
    }
}

/// One along x at an edge, and one along y at each end.
pub(super) fn usual_sensors([a, b]: [f64; 2], floor: usize) -> [Channel; 3] {
    [
        ("x", 0.0, [0.0, 0.5 * b]),
        ("y1", FRAC_PI_2, [-0.5 * a, 0.0]),
        ("y2", FRAC_PI_2, [0.5 * a, 0.0]),
    ]
    .map(|(name, direction, at)| Channel {
        name: format!("floor{floor}-{name}"),
        ..usual_sensor(Some(floor)).in_plan(direction, at)
    })
}

/// What a building is made with.
pub(super) struct Channels {
    pub(super) inputs: Vec<(Input, Placement)>,
    pub(super) sensors: Vec<(Sensor, Placement)>,
}

impl Channels {
    pub(super) fn of(record: &Record) -> Result<Self, Refusal> {
        let place = |channel: &Channel| {
            let missing = || {
                Refusal::at(
                    &channel.key,
                    format!("`{}` has no `direction`, and the building has a `plan`", channel.name),
                )
                .with_help("add `direction = \"x\"`, \"y\", or an angle such as \"30 deg\"")
            };
            Ok(Placement::new(
                channel.direction.ok_or_else(missing)?,
                channel.at.unwrap_or_default(),
            ))
        };
        let mut of_inputs = record.inputs().map(place).collect::<Result<Vec<_>, Refusal>>()?;
        of_inputs.extend(of_inputs.is_empty().then(|| Placement::along_x([0.0; 2])));
        let of_sensors = record.responses.iter().map(place).collect::<Result<Vec<_>, Refusal>>()?;
        Ok(Self {
            inputs: record.drives().into_iter().zip(of_inputs).collect(),
            sensors: record.sensors()?.into_iter().zip(of_sensors).collect(),
        })
    }
}

impl Plan<'_> {
    pub(super) fn building(
        &self,
        Channels { inputs, sensors }: &Channels,
    ) -> Result<PlanBuilding, Refusal> {
        let refusal = |error: yure_dynamics::Error| self.of.key.refusal("storeys", error);
        let heights = self.of.heights()?.unwrap_or_else(|| vec![1.0; self.of.storeys.len()]);
        let building = PlanBuilding::new(self.sides, &heights, inputs, sensors).map_err(refusal)?;
        let radii =
            self.of.storeys.iter().map(|level| Ok(level.radius()?.unwrap_or(building.radius())));
        let radii = radii.collect::<Result<Vec<_>, Refusal>>()?;
        building.with_radii(&radii).map_err(refusal)
    }

    pub(super) fn check(&self, records: &[&Record]) -> Result<(), Refusal> {
        let cause = format!("a building with a `plan` has up to {MOST_STOREYS} storeys");
        self.of.key.require(self.of.storeys.len() <= MOST_STOREYS, "storeys", &cause)?;
        let bare = Channels {
            inputs: vec![(Input::Base, Placement::along_x([0.0; 2]))],
            sensors: Vec::new(),
        };
        self.of.pose(self.building(&bare)?.problem())?;
        self.of.storeys().check_sensors(records)?;
        records.iter().try_for_each(|record| Channels::of(record).map(drop))?;
        records.first().map_or(Ok(()), |record| {
            self.turned(self.building(&Channels::of(record)?)?.problem(), record).map(drop)
        })
    }

    pub(super) fn problem(&self, record: &Record) -> Result<Problem, Refusal> {
        let problem = self.of.pose(self.building(&Channels::of(record)?)?.problem())?;
        // A record with other channels, as for validation, has none of those that were named.
        Ok(self.turned(problem.clone(), record).unwrap_or(problem))
    }

    /// `problem` with what the study says of the channels that are turned.
    fn turned(&self, mut problem: Problem, record: &Record) -> Result<Problem, Refusal> {
        let (stated, causes) = (self.of.stated(), self.of.key.join("causes"));
        let (key, names) = (
            stated.key("turned"),
            Vec::from_iter(
                record.responses.iter().chain(record.inputs()).map(|channel| channel.name.as_str()),
            ),
        );
        match stated.of("turned") {
            None | Some(Value::Boolean(false)) => {}
            Some(Value::Boolean(true)) => {
                declare(&mut problem, &causes, None, &[("turned", Knowledge::default())])?
            }
            Some(table) => {
                for (name, Angle(angle)) in read::<BTreeMap<String, Angle>>(table, &key)? {
                    let unknown = || {
                        key.refusal(&name, format!("the record has no channel `{name}`"))
                            .with_choices(&name, &names)
                    };
                    let channel = names.iter().position(|own| *own == name).ok_or_else(unknown)?;
                    let alone = |_| {
                        key.refusal(
                            &name,
                            "a base that moves one way cannot be turned; change its `direction`",
                        )
                    };
                    problem
                        .set(&format!("channel{}.turned", channel + 1), Knowledge::Known(angle))
                        .map_err(alone)?;
                }
            }
        }
        Ok(problem)
    }

    /// Adds the modes' shares and shapes, the eccentricity ratios, and what is wrong with the layout.
    pub(super) fn summarise(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        let (system, building) =
            (answer.problem.system(), self.building(&Channels::of(answer.fitted[0].record)?)?);
        for (mode, own) in run
            .modes
            .iter_mut()
            .zip(building.modes(answer.values)?)
            .filter(|(mode, _)| mode.is_located())
        {
            (mode.shares, mode.plan_shape) =
                (["x", "y", "twist"].into_iter().zip(own.shares).collect(), own.shape);
        }
        run.detail("plan", self.sides);
        for storey in 1..=self.of.storeys.len() {
            let names = OWN.map(|name| format!("storey{storey}.{name}"));
            let first = system.index_of(&names[0])?;
            // With no twist to be seen, the record shows an eccentricity only over an assumed stiffness.
            for name in
                names[3..].iter().filter(|_| answer.unless_placeholder(first + 2, 0.0).is_nan())
            {
                run.parameters.get_mut(name).into_iter().for_each(|one| {
                    one.std_error = one.std_error.map(|error| (1.5 * error).hypot(0.5 * one.value))
                });
            }
            // A load along x twists the storey by its eccentricity in y.
            let ratios = |values: &[f64]| {
                let own = &values[first..];
                Ok(vec![own[4] * (own[0] / own[2]).sqrt(), own[3] * (own[1] / own[2]).sqrt()])
            };
            for (axis, (ratio, error)) in
                ratios(answer.values)?.into_iter().zip(answer.std_errors_of(ratios)?).enumerate()
            {
                let is_known = [axis, 2, 4 - axis].iter().all(|&own| run.determines(&names[own]));
                let along = ["x", "y"][axis];
                let what = Description::new(format!("eccentricity_ratio_{along}"))
                    .labelled(&format!("eccentricity ratio along {along}"));
                let value = if is_known { ratio.abs() } else { f64::NAN };
                run.figures.add(Estimate::new(
                    what.in_group("storey", storey),
                    value,
                    Some(error).filter(|&error| is_known && error > 0.0),
                    "",
                ));
            }
        }
        layout::judge(self, answer, run)
    }

    /// Adds each storey's peak drifts: along x and y and in all at the centre of mass, and at the worst corner.
    pub(super) fn describe(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        let (storeys, building) =
            (self.of.storeys.len(), self.building(&Channels::of(answer.fitted[0].record)?)?);
        let known = Vec::from_iter(
            (1..=storeys)
                .map(|storey| OWN.map(|name| run.determines(&format!("storey{storey}.{name}")))),
        );
        let all_of =
            |storey: usize, needed: &[usize]| needed.iter().all(|&own| known[storey - 1][own]);
        let whole = |state: &[f64], storey: usize, at: [f64; 2]| {
            let [x, y] = building.drift(state, storey, at);
            x.hypot(y)
        };
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
            .map(|[x, y]: [f64; 2]| [0.5 * x * self.sides[0], 0.5 * y * self.sides[1]]);
        let gauges = [
            Gauge {
                name: "peak_drift_x",
                is_known: &|storey| all_of(storey, &[0]),
                size: &|state, storey| building.drift(state, storey, [0.0; 2])[0].abs(),
                has_ratio: false,
            },
            Gauge {
                name: "peak_drift_y",
                is_known: &|storey| all_of(storey, &[1]),
                size: &|state, storey| building.drift(state, storey, [0.0; 2])[1].abs(),
                has_ratio: false,
            },
            Gauge {
                name: "peak_drift",
                is_known: &|storey| all_of(storey, &[0, 1]),
                size: &|state, storey| whole(state, storey, [0.0; 2]),
                has_ratio: true,
            },
            Gauge {
                name: "peak_corner_drift",
                is_known: &|storey| all_of(storey, &[0, 1, 3, 4]),
                size: &|state, storey| {
                    corners.iter().map(|&at| whole(state, storey, at)).fold(0.0, f64::max)
                },
                has_ratio: true,
            },
        ];
        drift::add(answer, &gauges, storeys, self.of.heights()?.as_deref(), run)
    }
}
