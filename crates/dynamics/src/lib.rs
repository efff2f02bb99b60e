#![doc = include_str!("../README.md")]

mod beam;
mod cable;
mod clues;
mod dense;
mod description;
mod discrete;
mod eigen;
mod error;
mod excitation;
mod exponential;
mod gill;
mod matrices;
mod modal;
mod model;
mod newmark;
mod parameter;
mod plan;
mod problem;
mod record;
mod scalar;
mod sensor;
mod shear;
mod simulate;
mod soil;
mod soil_column;
mod springs;
mod state_space;
mod stepper;
mod system;

pub use beam::{Beam, BeamModel, BeamSensor};
pub use cable::{
    Cable, CableDamping, CableElements, CableEnds, CableEquation, CableFit, CableFrequency,
    CableLimits, CableModel,
};
pub use clues::{Clues, FittedMode, FittedModes, ModesWanted, Peak, SimplerFit};
pub use description::{Description, Group, Role};
pub use discrete::Discrete;
pub use eigen::Mode;
pub use error::Error;
pub use excitation::{BetweenSamples, Excitation, Piece};
pub use exponential::matrix_exponential;
pub use matrices::{Matrices, NormalModes};
pub use modal::{ModalModel, Shapes};
pub use model::{Feature, Layout, Model};
pub use ndarray;
pub use newmark::{Newmark, NewmarkRule};
pub use num_complex::Complex64;
pub use parameter::{Domain, Parameter};
pub use plan::{Placement, PlanBuilding, PlanMode};
pub use problem::{Knowledge, Problem};
pub use record::{Record, fit_percent};
pub use scalar::{Dual, Scalar};
pub use sensor::{Frame, Input, Quantity, Sensor};
pub use shear::{Building, ShearBuilding, StoreyResponse};
pub use simulate::{Integrator, Motion, Simulation};
pub use soil::SoilLayer;
pub use soil_column::{SoilColumn, Stratum};
pub use springs::Spring;
pub use state_space::StateSpace;
pub use stepper::Stepper;
pub use system::System;
