//! `type = "cable"`.

mod findings;
mod survey;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};
use yure_dynamics::{
    self as dynamics, CableDamping, CableElements, CableEnds, CableEquation, CableLimits,
    CableModel, Knowledge, Problem, System,
};

pub(crate) use findings::VAGUE_FIXITY;

use super::span::check_elements;
use super::{Answer, Loading, Structure, TrueStructure, declare, not_given};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Measure, Record};
use crate::result::Run;
use crate::settings::Parameter;
use crate::settings::quantity::{Force, Length, Quantity, Ratio, dimension};
use survey::Surveyed;

dimension!(MassPerLength, "a mass per length", "32 kg/m", [1, -1, 0]);
dimension!(Rigidity, "a flexural rigidity", "100 kN*m2", [1, 3, -2]);

dimension!(Rotational, "a moment for a radian", "500 kN*m", [1, 2, -2]);

const HIGHEST_MODE: usize = 100;

/// A cable with flexural rigidity, which may sag.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cable {
    #[serde(skip)]
    surveyed: Surveyed,
    /// The free length between the ends.
    length: Quantity<Length>,
    /// With sheath and grout.
    mass_per_length: Quantity<MassPerLength>,
    /// One standard error of `length`.
    length_error: Option<Quantity<Length>>,
    /// One standard error of `mass_per_length`.
    mass_per_length_error: Option<Quantity<MassPerLength>>,
    /// How both ends are held. By default they are elastic.
    #[serde(default)]
    ends: Ends,
    /// That of each elastic end. Left out, it is identified where the record allows it.
    rotational_stiffness: Option<Quantity<Rotational>>,
    /// The axial force.
    #[serde(default)]
    tension: Parameter<Force>,
    /// EI.
    #[serde(default)]
    flexural_rigidity: Parameter<Rigidity>,
    /// What is known of each damping ratio that the model has.
    #[serde(default)]
    damping_ratio: Parameter<Ratio>,
    /// How the damping varies from mode to mode.
    damping: Option<Damping>,
    /// The modes to model under a measured force. By default, as many as the record holds.
    modes: Option<Modes>,
    /// Whether one more mode stands for all higher ones. By default, only if `modes` is left out.
    residual_mode: Option<bool>,
    /// Models the cable by this many finite elements instead of its modes, to simulate a test.
    elements: Option<usize>,
    /// What ties the frequencies to the tension and the rigidity.
    #[serde(default)]
    equation: Equation,
    /// EA, on which the effect of sag depends. Left out, it is identified where the modes show sag.
    axial_rigidity: Option<Parameter<Force>>,
    /// The chord's angle from level in degrees. By default, level.
    #[serde(default)]
    inclination_degrees: f64,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// How both ends are held.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Ends {
    /// They neither move nor turn.
    Clamped,
    /// They are free to turn.
    Pinned,
    /// A rotational spring holds them, anywhere from pinned to clamped.
    #[default]
    Elastic,
}

/// How the damping varies from mode to mode.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Damping {
    /// Each mode that the record shows has its own ratio.
    PerMode,
    /// All modes share one ratio.
    Uniform,
    /// The lowest mode's ratio grows in proportion to frequency.
    StiffnessProportional,
}

/// What ties the frequencies to the tension and the rigidity.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Equation {
    /// The roots of the frequency equation.
    #[default]
    Exact,
    /// Zui's formulas 10 to 14 inside their ranges, and the exact roots elsewhere.
    Practical,
}

/// A count of the lowest modes, or a list of mode numbers.
#[derive(Debug, Clone, JsonSchema)]
#[serde(untagged)]
#[schemars(rename = "CableModes")]
enum Modes {
    Count(usize),
    List(Vec<usize>),
}

impl<'de> Deserialize<'de> for Modes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = |value: &toml::Value| {
            usize::try_from(value.as_integer()?).ok().filter(|n| (1..=HIGHEST_MODE).contains(n))
        };
        let modes = match toml::Value::deserialize(deserializer)? {
            toml::Value::Array(list) if !list.is_empty() => {
                list.iter().map(number).collect::<Option<_>>().map(Self::List)
            }
            other => number(&other).map(Self::Count),
        };
        let expected = format!("expected a count or a list of modes, from 1 to {HIGHEST_MODE}");
        modes.ok_or_else(|| de::Error::custom(expected))
    }
}

impl Cable {
    pub(crate) fn cable(&self) -> Result<dynamics::Cable, dynamics::Error> {
        self.sized(self.length.si(), self.mass_per_length.si())
    }

    fn sized(&self, length: f64, mass_per_length: f64) -> Result<dynamics::Cable, dynamics::Error> {
        let ends = match self.ends {
            Ends::Clamped => CableEnds::Clamped,
            Ends::Pinned => CableEnds::Pinned,
            Ends::Elastic => CableEnds::Elastic,
        };
        let equation = match self.equation {
            Equation::Exact => CableEquation::Exact,
            Equation::Practical => CableEquation::Practical,
        };
        let cable = dynamics::Cable::new(length, mass_per_length, ends)?.with_equation(equation);
        let cable = cable
            .inclined(self.inclination_degrees.to_radians())
            .with_axial_rigidity(self.known_axial().unwrap_or(0.0));
        Ok(self
            .rotational_stiffness
            .map_or(cable, |stiffness| cable.with_rotational_stiffness(stiffness.si())))
    }

    fn known_axial(&self) -> Option<f64> {
        self.axial_rigidity?.known()
    }

    pub(crate) fn has_open_ends(&self) -> bool {
        self.ends == Ends::Elastic && self.rotational_stiffness.is_none()
    }

    pub(crate) fn limits(&self) -> CableLimits {
        let range = |given: Knowledge| given.bounds([0.0, f64::INFINITY]);
        let mut limits =
            CableLimits::new(range(self.tension.given()), range(self.flexural_rigidity.given()));
        let is_open = self.known_axial().is_none() && self.inclination_degrees < 90.0;
        limits.axial_rigidity =
            is_open.then(|| range(self.axial_rigidity.unwrap_or_default().given()));
        limits
    }

    /// The modes that the study names, ascending.
    fn named_modes(&self) -> Option<Vec<usize>> {
        let mut modes = match self.modes.as_ref()? {
            Modes::Count(count) => (1..=*count).collect(),
            Modes::List(list) => list.clone(),
        };
        modes.sort_unstable();
        modes.dedup();
        Some(modes)
    }

    fn system(&self, record: &Record) -> Result<System, Failure> {
        let (cable, force, sensors) = (self.cable()?, force(record)?, sensors(record)?);
        if let Some(elements) = self.elements {
            return Ok(CableElements::new(cable, force, &sensors, elements)?.system());
        }
        let with_modes = |modes: &[usize]| {
            let model =
                CableModel::new(cable, force, &sensors, modes)?.with_limits(self.limits())?;
            let is_asked = self.axial_rigidity.is_some() && self.known_axial().is_none();
            Ok::<_, dynamics::Error>(if is_asked { model.with_unknown_sag() } else { model })
        };
        let known =
            (self.tension.known(), self.flexural_rigidity.known(), self.damping_ratio.known());
        let model = match (self.named_modes(), known) {
            (Some(modes), _) => with_modes(&modes)?,
            // A simulation's true cable has no samples to survey.
            (None, (Some(tension), Some(rigidity), Some(_))) => {
                let sampled = |&n: &usize| cable.frequency(n, tension, rigidity) * record.dt < 0.5;
                let count = (2..=HIGHEST_MODE).take_while(sampled).last().unwrap_or(1);
                with_modes(&Vec::from_iter(1..=count))?
            }
            (None, _) => self.surveyed.of(with_modes(&[1])?, record)?,
        };
        let lowest = CableDamping::Modes(vec![model.modes()[0]]);
        let model = match self.damping {
            None | Some(Damping::PerMode) => model,
            Some(Damping::Uniform) => model.with_damping(CableDamping::Uniform)?,
            Some(Damping::StiffnessProportional) => model.with_damping(lowest)?,
        };
        Ok(model.with_residual(self.residual_mode.unwrap_or(self.modes.is_none()))?.system())
    }

    /// What the study says of each quantity, by its key.
    fn given(&self) -> [(&'static str, Knowledge); 3] {
        [
            ("tension", self.tension.given()),
            ("flexural_rigidity", self.flexural_rigidity.given()),
            ("damping_ratio", self.damping_ratio.given()),
        ]
    }

    fn declared(&self, system: System) -> Result<Problem, Refusal> {
        let mut problem = Problem::new(system);
        declare(&mut problem, &self.key, None, &self.given())?;
        if let Some(axial) =
            self.axial_rigidity.filter(|_| problem.system().index_of("axial_rigidity").is_ok())
        {
            declare(&mut problem, &self.key, None, &[("axial_rigidity", axial.given())])?;
        }
        Ok(problem)
    }

    /// Refuses settings of the modes that contradict each other.
    fn check_modes(&self, key: &Key) -> Result<(), Refusal> {
        check_elements(key, self.elements)?;
        let other_damping = self.damping.is_some_and(|d| d != Damping::StiffnessProportional);
        if self.elements.is_some()
            && (self.modes.is_some() || self.residual_mode.is_some() || other_damping)
        {
            let cause = "finite elements have all their modes, and stiffness-proportional damping";
            return Err(key
                .refusal("elements", cause)
                .with_help("leave out `modes`, `residual_mode` and `damping`"));
        }
        let has_gaps = self.named_modes().is_some_and(|modes| modes.last() != Some(&modes.len()));
        let cause = "the residual mode needs `modes` to run from 1 without a gap";
        key.require(self.residual_mode != Some(true) || !has_gaps, "residual_mode", cause)?;
        key.require(
            self.rotational_stiffness.is_none() || self.ends == Ends::Elastic,
            "rotational_stiffness",
            "it is for elastic ends; leave `ends` out",
        )?;
        let suits = matches!(self.equation, Equation::Exact) || self.ends == Ends::Clamped;
        key.require(suits, "equation", "the practical formulas are for clamped ends")
    }
}

/// Where the measured force acts.
fn force(record: &Record) -> Result<f64, Refusal> {
    match &record.input {
        Some(input) if input.measure == Measure::Force => input.place(),
        other => {
            let key = other.as_ref().map_or(&record.key, |input| &input.key);
            Err(Refusal::at(key, "a cable's `input` must be a force")
                .with_help("without a measured force, use the method `cable-frequencies`"))
        }
    }
}

fn sensors(record: &Record) -> Result<Vec<(f64, dynamics::Quantity)>, Refusal> {
    record.responses.iter().map(|channel| Ok((channel.place()?, channel.motion()?))).collect()
}

impl Structure for Cable {
    fn subject(&self) -> String {
        "a cable".to_owned()
    }

    /// Zui's equation 22.
    fn is_published_with_exact_steps(&self) -> bool {
        true
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        let (length, limits) = (self.length.si(), self.limits());
        let most = |range: [f64; 2]| Some(range[1]).filter(|most| most.is_finite());
        key.require_positive(&[
            ("length", Some(length)),
            ("mass_per_length", Some(self.mass_per_length.si())),
            ("tension", most(limits.tension)),
            ("flexural_rigidity", most(limits.rigidity)),
            ("axial_rigidity", self.known_axial().or(limits.axial_rigidity.and_then(most))),
            ("rotational_stiffness", self.rotational_stiffness.map(|own| own.si())),
        ])?;
        for (name, error, whole) in [
            ("length_error", self.length_error.map(|own| own.si()), length),
            (
                "mass_per_length_error",
                self.mass_per_length_error.map(|own| own.si()),
                self.mass_per_length.si(),
            ),
        ] {
            key.require(
                error.is_none_or(|error| (0.0..0.5 * whole).contains(&error)),
                name,
                "an error lies from zero to under half the value",
            )?;
        }
        let is_angle = (0.0..=90.0).contains(&self.inclination_degrees);
        key.require(is_angle, "inclination_degrees", "must be from 0 to 90")?;
        self.check_modes(key)?;
        let simplest =
            self.cable().and_then(|cable| CableModel::new(cable, 0.5 * length, &[], &[1]));
        self.declared(simplest.map_err(|error| Refusal::at(key, error))?.system())?;
        let mut channels = records.iter().flat_map(|record| record.channels());
        channels.try_for_each(|channel| channel.check_on_span(length))
    }

    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        if self.elements.is_some() {
            return Err(self
                .key
                .refusal("elements", "finite elements only simulate")
                .with_help("leave `elements` out to identify the cable by its exact modes"));
        }
        force(record).and(sensors(record)).map(drop)
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        Ok(self.declared(self.system(record)?)?)
    }

    fn summarise(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        self.summarise_forced(answer, run)
    }
}

impl TrueStructure for Cable {
    fn loading(&self) -> Loading {
        Loading::Force
    }

    fn check_simulated(&self, force: &Channel) -> Result<(), Refusal> {
        // A cable that is not fully given would look to the record for what it lacks.
        let mut given = self.given().into_iter();
        match given.find(|(_, given)| !matches!(given, Knowledge::Known(_))) {
            Some((name, _)) => Err(not_given(name, &self.key.join(name))),
            None if self.has_open_ends() => {
                Err(not_given("rotational_stiffness", &self.key.join("ends")))
            }
            None if self.axial_rigidity.is_some() && self.known_axial().is_none() => {
                Err(not_given("axial_rigidity", &self.key.join("axial_rigidity")))
            }
            None if force.position.is_none() => {
                Err(Refusal::at(&force.key, "the force on a cable needs a `position`"))
            }
            None => Ok(()),
        }
    }
}
