//! `type = "beam"`.

use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, BeamModel, BeamSensor, Problem};
use yure_impact::Influence;

use super::span::{check_elements, check_inside};
use super::{Loading, Structure, TrueStructure};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Measure, Record, Source};
use crate::settings::quantity::{Density, Length, Quantity, Ratio, dimension};

dimension!(Modulus, "a modulus", "30 GPa", [1, -1, -2]);

/// A simply supported Timoshenko beam of rectangular section, under a point load.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Beam {
    /// The span between the supports.
    length: Quantity<Length>,
    /// The section's size along the load.
    height: Quantity<Length>,
    /// The section's size across the load.
    width: Quantity<Length>,
    /// E.
    youngs_modulus: Quantity<Modulus>,
    /// G.
    shear_modulus: Quantity<Modulus>,
    /// The mass of a unit volume.
    density: Quantity<Density>,
    /// Where the load acts, from the first support.
    load_position: Quantity<Length>,
    /// 5/6 by default.
    shear_coefficient: Option<Quantity<Ratio>>,
    /// The damping ratio of every mode; none by default.
    damping_ratio: Option<Quantity<Ratio>>,
    /// The number of finite elements; 40 by default.
    elements: Option<usize>,
}

fn sensor(channel: &Channel) -> Result<BeamSensor, Refusal> {
    Ok(match channel.measure {
        Measure::Strain => BeamSensor::Strain(channel.place()?),
        _ => BeamSensor::Motion(channel.place()?, channel.motion()?),
    })
}

impl Beam {
    /// The beam with the sensors and the time step of `record`.
    fn model(&self, record: &Record) -> Result<BeamModel, Failure> {
        let mut beam = dynamics::Beam::new(
            [self.length, self.height, self.width].map(|size| size.si()),
            self.youngs_modulus.si(),
            self.shear_modulus.si(),
            self.density.si(),
        );
        beam.shear_coefficient = self.shear_coefficient.map_or(beam.shear_coefficient, |k| k.si());
        beam.damping_ratio = self.damping_ratio.map_or(beam.damping_ratio, |ratio| ratio.si());
        beam.elements = self.elements.unwrap_or(beam.elements);
        let sensors: Vec<_> = record.responses.iter().map(sensor).collect::<Result<_, _>>()?;
        let between = record.between_samples.into();
        Ok(BeamModel::new(&beam, self.load_position.si(), &sensors, record.dt, between)?)
    }
}

impl Structure for Beam {
    fn subject(&self) -> String {
        "an impact load".to_owned()
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        let length = self.length.si();
        key.require_positive(&[
            ("length", Some(length)),
            ("height", Some(self.height.si())),
            ("width", Some(self.width.si())),
            ("youngs_modulus", Some(self.youngs_modulus.si())),
            ("shear_modulus", Some(self.shear_modulus.si())),
            ("density", Some(self.density.si())),
            ("shear_coefficient", self.shear_coefficient.map(|k| k.si())),
        ])?;
        let is_ratio = self.damping_ratio.is_none_or(|ratio| (0.0..1.0).contains(&ratio.si()));
        key.require(is_ratio, "damping_ratio", "must be from 0 to below 1")?;
        check_elements(key, self.elements)?;
        check_inside(&key.join("load_position"), self.load_position.si(), length)?;
        for record in records {
            record.channels().try_for_each(|channel| channel.check_on_span(length))?;
            record.responses.iter().try_for_each(|channel| sensor(channel).map(drop))?;
        }
        Ok(())
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        Ok(Problem::new(self.model(record)?.system()))
    }

    fn influence(&self, record: &Record, _: &Path) -> Result<(Influence, Vec<Source>), Failure> {
        let coefficients = self.model(record)?.influence(record.samples());
        Ok((Influence::new(coefficients, record.dt)?, Vec::new()))
    }
}

impl TrueStructure for Beam {
    fn loading(&self) -> Loading {
        Loading::UnknownLoad
    }

    fn check_simulated(&self, load: &Channel) -> Result<(), Refusal> {
        if load.position.is_some() || load.floor.is_some() {
            return Err(Refusal::at(&load.key, "the load acts at the beam's `load_position`")
                .with_help("leave `position` and `floor` out of the excitation"));
        }
        Ok(())
    }
}
