//! `type = "building"`.

mod drift;
mod layout;
mod plan;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Value;
use yure_dynamics::{self as dynamics, Description, Input, Knowledge, Problem, Sensor};
use yure_pem::Causes;

use super::causes::{Schema, Stated, Wish};
use super::shear::{Storey, Storeys, response};
use super::{Answer, ModeCount, Structure, TrueStructure, declare, usual_sensor};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Record};
use crate::result::{Estimate, Run};
use crate::settings::quantity::{Dimension, Length, Quantity, Ratio, Stiffness, dimension};
use crate::settings::{OneOrMany, Parameter, read};
use crate::text::count;

dimension!(Moment, "a rotational stiffness", "5e7 kN*m", [1, 2, -2]);
dimension!(Inertia, "a rotational inertia", "5e4 t*m2", [1, 2, 0]);
dimension!(Rigidity, "a flexural rigidity", "2e9 kN*m2", [1, 3, -2]);

/// The causes that are its own.
const CAUSES: [&str; 4] = ["masses", "rocking", "bending", "flexible-beams"];

/// A building with a damping ratio for each mode, and whatever else sets it apart from a shear building.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Building {
    /// From the ground up.
    storeys: Vec<Level>,
    /// The sides of a rectangular plan along x and y. With it, the floors move both ways and twist.
    plan: Option<[Quantity<Length>; 2]>,
    /// That of every mode, or a list with one for each. Left out, each is identified.
    #[schemars(with = "Option<OneOrMany<Parameter<Ratio>>>")]
    damping_ratio: Option<Value>,
    /// What is known of the causes of a misfit. `false` has none searched for.
    #[schemars(with = "Option<Wish<Schema>>")]
    causes: Option<Value>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// One storey, and the floor that it carries. It has no `damping` unless that is given.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Level {
    /// From floor to floor. Left out on every storey, all are equal.
    height: Option<Quantity<Length>>,
    /// With a `plan`: the stiffness along x.
    stiffness_x: Option<Parameter<Stiffness>>,
    /// With a `plan`: the stiffness along y.
    stiffness_y: Option<Parameter<Stiffness>>,
    /// With a `plan`: the torque for a radian of twist about the centre of rigidity.
    torsional_stiffness: Option<Parameter<Moment>>,
    /// With a `plan`: the x of the centre of rigidity, from the centre of mass.
    eccentricity_x: Option<Parameter<Length>>,
    /// With a `plan`: its y.
    eccentricity_y: Option<Parameter<Length>>,
    /// With a `plan`: that of the floor about its centre of mass. By default its mass is spread evenly.
    rotational_inertia: Option<Quantity<Inertia>>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    storey: Storey,
}

impl Building {
    fn storeys(&self) -> Storeys<'_> {
        Storeys { all: self.storeys.iter().map(|level| &level.storey).collect(), key: &self.key }
    }

    fn stated(&self) -> Stated<'_> {
        Stated { value: self.causes.as_ref(), model: &self.key }
    }

    fn heights(&self) -> Result<Option<Vec<f64>>, Refusal> {
        let any = self.storeys.iter().any(|level| level.height.is_some());
        let height = |Level { height, storey, .. }: &Level| {
            let missing = || {
                Refusal::at(&storey.key, "this storey has no `height`, and others have")
                    .with_help("give every storey its height, or none to have them equal")
            };
            height.ok_or_else(missing)?.positive(&storey.key, "height")
        };
        any.then(|| self.storeys.iter().map(height).collect()).transpose()
    }

    /// The rigidity that the study gives for a cause in place of its share.
    fn rigidity<D: Dimension>(&self, code: &str) -> Result<Option<f64>, Refusal> {
        let (stated, causes) = (self.stated(), self.key.join("causes"));
        let is_share = |value: &&Value| read::<Quantity<Ratio>>(value, &stated.key(code)).is_ok();
        let Some(value) =
            stated.of(code).filter(|value| value.is_str()).filter(|value| !is_share(value))
        else {
            return Ok(None);
        };
        causes.require(
            self.plan.is_none(),
            code,
            "with a `plan`, give the share that it adds in both directions, not a rigidity",
        )?;
        causes.require(self.heights()?.is_some(), code, "a rigidity needs the storeys' heights")?;
        read::<Quantity<D>>(value, &stated.key(code))?.positive(&causes, code).map(Some)
    }

    fn rigidities(&self) -> Result<[Option<f64>; 2], Refusal> {
        Ok([self.rigidity::<Moment>("rocking")?, self.rigidity::<Rigidity>("bending")?])
    }

    fn building(&self, input: Input, sensors: &[Sensor]) -> Result<dynamics::Building, Refusal> {
        let heights = self.heights()?.unwrap_or_else(|| vec![1.0; self.storeys.len()]);
        let [rocking, bending] = self.rigidities()?.map(|given| given.unwrap_or(f64::INFINITY));
        let building = dynamics::Building::new(&self.storeys().springs(), &heights, input, sensors);
        building
            .and_then(|building| building.with_rigidities(rocking, bending))
            .map_err(|error| self.key.refusal("storeys", error))
    }

    fn modes(&self) -> usize {
        self.storeys.len() * if self.plan.is_some() { 3 } else { 1 }
    }

    /// Tells `problem` all that the study gives.
    fn pose(&self, mut problem: Problem) -> Result<Problem, Refusal> {
        let (storeys, modes) = (self.storeys.len(), self.modes());
        for (number, level) in (1..).zip(&self.storeys) {
            declare(
                &mut problem,
                &level.storey.key,
                Some(number),
                &level.given(self.plan.is_some())?,
            )?;
        }
        let key = self.key.join("damping_ratio");
        let ratios: Vec<Parameter<Ratio>> = match &self.damping_ratio {
            None => Vec::new(),
            Some(list @ Value::Array(_)) => read(list, &key)?,
            Some(one) => vec![read(one, &key)?; modes],
        };
        let cause = format!("give one ratio for all modes, or one for each of the {modes}");
        self.key.require(
            self.damping_ratio.is_none() || ratios.len() == modes,
            "damping_ratio",
            &cause,
        )?;
        for (mode, ratio) in (1..).zip(ratios) {
            self.key.require(
                ratio.known().is_none_or(|ratio| (0.0..1.0).contains(&ratio)),
                "damping_ratio",
                "a damping ratio lies from 0 to below 1, such as 0.02 or \"2 %\"",
            )?;
            declare(&mut problem, &self.key, Some(mode), &[("damping_ratio", ratio.given())])?;
        }
        let (stated, causes, rigid) = (self.stated(), self.key.join("causes"), self.rigidities()?);
        for (code, is_rigid) in
            CAUSES.into_iter().zip([None, rigid[0], rigid[1], None].map(|given| given.is_some()))
        {
            let knowledge = match stated.of(code) {
                None | Some(Value::Boolean(false)) => continue,
                Some(Value::Boolean(true)) => Knowledge::default(),
                Some(_) if is_rigid || code == "masses" => continue,
                Some(value) => {
                    let (share, most) = (
                        read::<Quantity<Ratio>>(value, &stated.key(code))?.si(),
                        if code == "flexible-beams" { 0.48 } else { 20.0 },
                    );
                    causes.require(
                        (0.0..=most).contains(&share),
                        code,
                        &format!("this share lies from 0 to {most}; a rigidity needs its unit"),
                    )?;
                    Knowledge::Known(share)
                }
            };
            causes.require(
                storeys > 1 || knowledge != Knowledge::default(),
                code,
                "the record of one storey cannot tell this from its stiffness",
            )?;
            causes.require(
                code != "masses" || self.storeys().masses().is_some(),
                code,
                "this needs every storey's `mass`",
            )?;
            declare(&mut problem, &causes, None, &[(&code.replace('-', "_"), knowledge)])?;
        }
        Ok(problem)
    }
}

impl Structure for Building {
    fn subject(&self) -> String {
        format!(
            "a building of {}{}",
            count(self.storeys.len(), "storey"),
            if self.plan.is_some() { " that twists" } else { "" }
        )
    }

    fn check(&self, _key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        self.storeys().check_count()?;
        match self.as_plan()? {
            Some(plan) => plan.check(records)?,
            None => {
                self.pose(self.building(Input::Base, &[Sensor::accelerometer(1)])?.problem())?;
                self.storeys().check_sensors(records)?;
                self.storeys().check_in_one_plane(records)?;
            }
        }
        records.first().map_or(Ok(()), |record| self.causes(record).map(drop))
    }

    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        let has_scale = |level: &Level| {
            [level.stiffness_x, level.stiffness_y].iter().flatten().any(|one| one.known().is_some())
        };
        if self.storeys.iter().any(has_scale) { Ok(()) } else { self.storeys().check_scale(record) }
    }

    fn causes(&self, record: &Record) -> Result<Option<Causes>, Refusal> {
        let stated = self.stated();
        let own = [&CAUSES[..], if self.plan.is_some() { &["turned"] } else { &[] }].concat();
        let mut wishes = stated.wishes(record, &own)?;
        // What has a value is not searched for besides.
        let given =
            own.into_iter().filter(|code| stated.of(code).is_some_and(|value| !value.is_bool()));
        wishes
            .iter_mut()
            .for_each(|wishes| wishes.forbidden.extend(given.clone().map(str::to_owned)));
        Ok(wishes)
    }

    fn plan(&self) -> Option<[f64; 2]> {
        self.plan.map(|sides| sides.map(|side| side.si()))
    }

    fn is_linear(&self) -> bool {
        self.storeys().are_linear()
    }

    fn takes_any_sensors(&self) -> bool {
        true
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        Ok(match self.as_plan()? {
            Some(plan) => plan.problem(record)?,
            None => self.pose(self.building(record.drive(), &record.sensors()?)?.problem())?,
        })
    }

    fn summarise(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        if let Some(plan) = self.as_plan()? {
            return plan.summarise(answer, run);
        }
        let building = self.building(Input::Base, &[Sensor::accelerometer(1)])?;
        let rigidities = building
            .rigidities(answer.values)?
            .into_iter()
            .zip([("rocking_stiffness", "N*m"), ("flexural_rigidity", "N*m2")]);
        for (i, (value, (name, unit))) in
            rigidities.enumerate().filter(|(_, (value, _))| value.is_finite())
        {
            let errors =
                answer.std_errors_of(|values| Ok(vec![building.rigidities(values)?[i]]))?;
            if self.heights()?.is_some() && !run.is_poor() {
                run.figures.add(Estimate::new(
                    name,
                    value,
                    Some(errors[0]).filter(|&error| error > 0.0),
                    unit,
                ));
            }
        }
        Ok(())
    }

    fn describe(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        if let Some(plan) = self.as_plan()? {
            return plan.describe(answer, run);
        }
        let record = answer.fitted[0].record;
        let building = self.building(record.drive(), &record.sensors()?)?;
        response::floor_shapes(
            &self.building(Input::Base, &self.storeys().every_floor())?.system(),
            answer,
            run,
        )?;
        let has_dashpot = |storey: usize| self.storeys[storey - 1].storey.damping.is_some();
        let respond = |values: &[f64], state: &[f64], arrays: &dynamics::Record| {
            building.storey_responses(values, state, arrays)
        };
        response::storeys(&building.springs(), respond, has_dashpot, answer, run)?;
        let known = Vec::from_iter(
            (1..=self.storeys.len())
                .map(|storey| run.determines(&format!("storey{storey}.stiffness"))),
        );
        let size = |state: &[f64], storey: usize| {
            (state[storey - 1] - if storey > 1 { state[storey - 2] } else { 0.0 }).abs()
        };
        let gauge = drift::Gauge {
            name: "peak_drift",
            is_known: &|storey| known[storey - 1],
            size: &size,
            has_ratio: true,
        };
        drift::add(answer, &[gauge], self.storeys.len(), self.heights()?.as_deref(), run)
    }

    fn key_of(&self, key: &Key, parameter: &Description) -> Key {
        match parameter.role {
            dynamics::Role::Cause => self.stated().key(&parameter.quantity.replace('_', "-")),
            dynamics::Role::Modal => key.join(&parameter.quantity),
            _ => self.storeys().key_of(parameter),
        }
    }

    fn mode_count(&self) -> ModeCount {
        ModeCount::AtMost(self.modes())
    }

    fn masses(&self) -> Option<Vec<f64>> {
        self.storeys().masses().filter(|_| self.plan.is_none())
    }
}

impl TrueStructure for Building {
    fn usual_sensors(&self) -> Vec<Channel> {
        let floors = 1..=self.storeys.len().max(1);
        match Structure::plan(self) {
            Some(sides) => floors.flat_map(|floor| plan::usual_sensors(sides, floor)).collect(),
            None => floors.map(Some).map(usual_sensor).collect(),
        }
    }
}
