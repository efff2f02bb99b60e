//! The `[model]` table: one file for each type of structure, and one line in `model_types!`.

mod answer;
mod beam;
mod building;
mod cable;
mod causes;
mod findings;
mod influence;
mod inputs;
mod modal;
mod sensors;
mod shear;
mod soil;
mod soil_column;
mod span;
mod structure;

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use answer::{Answer, Replay, unit_of};
pub(crate) use cable::VAGUE_FIXITY;
pub(crate) use causes::{check_given, reported};
pub(crate) use findings::{grade_fit, list};
pub(crate) use soil_column::describe as describe_column;
pub(crate) use structure::{
    Exact, Loading, ModeCount, Offer, Structure, TrueStructure, not_given, spellings,
};
use structure::{declare, usual_sensor};

use crate::error::Refusal;
use crate::record::Record;

/// Registers each `type` with its settings in `[model]`, the [`Offer`]s that it makes to the methods,
/// and after `simulated by` its settings in `[simulation.model]`.
macro_rules! model_types {
    ($($name:literal => $variant:ident($settings:ty) offers [$($offer:ident),+]
        $(simulated by $truth:ty)?,)*) => {
        /// The structure to identify.
        #[derive(Debug, Clone, Deserialize, JsonSchema)]
        #[schemars(tag = "type")]
        pub(crate) enum Model {
            $(#[serde(rename = $name)] $variant(Box<$settings>),)*
        }

        /// The true structure.
        #[derive(Debug, Clone, Deserialize, JsonSchema)]
        #[schemars(tag = "type")]
        pub(crate) enum TrueModel {
            $($(#[serde(rename = $name)] $variant(Box<$truth>),)?)*
        }

        impl Model {
            /// The `type`, as a study spells it.
            pub(crate) fn type_name(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $name,)*
                }
            }

            pub(crate) fn structure(&self) -> &dyn Structure {
                match self {
                    $(Self::$variant(settings) => settings.as_ref(),)*
                }
            }

            /// The `type` of every model that makes this offer.
            pub(crate) fn offering(offer: Offer) -> Vec<&'static str> {
                let all = [$(($name, &[$(Offer::$offer),+][..]),)*].into_iter();
                all.filter(|(_, offers)| offers.contains(&offer)).map(|(name, _)| name).collect()
            }
        }

        impl TrueModel {
            pub(crate) fn type_name(&self) -> &'static str {
                match self {
                    $($(Self::$variant(settings) => { let _: &$truth = settings; $name })?)*
                }
            }

            pub(crate) fn structure(&self) -> &dyn TrueStructure {
                match self {
                    $($(Self::$variant(settings) => <Box<$truth>>::as_ref(settings),)?)*
                }
            }
        }
    };
}

model_types! {
    "building" => Building(building::Building) offers [Equations, Modes, SeveralInputs] simulated by building::Building,
    "shear" => Shear(shear::Shear) offers [Equations, Modes] simulated by shear::Shear,
    "modal" => Modal(modal::Modal) offers [Equations, Modes, SeveralInputs] simulated by modal::TrueModes,
    "soil-layer" => SoilLayer(soil::SoilLayer) offers [Equations, Layer],
    "soil-column" => SoilColumn(soil_column::SoilColumn) offers [Column, SeveralInputs] simulated by soil_column::SoilColumn,
    "cable" => Cable(cable::Cable) offers [Equations, Cable] simulated by cable::Cable,
    "beam" => Beam(beam::Beam) offers [Influence] simulated by beam::Beam,
    "influence" => Influence(influence::Influence) offers [Influence],
}

/// Refuses several inputs if the model of this `type` takes one.
pub(crate) fn check_input_count(type_name: &str, record: &Record) -> Result<(), Refusal> {
    let mut others = Model::offering(Offer::SeveralInputs);
    let Some(second) = record.further_inputs.first().filter(|_| !others.contains(&type_name))
    else {
        return Ok(());
    };
    let cause =
        format!("a `{type_name}` model takes one input, and there are {}", record.inputs().count());
    others.retain(|other| Model::offering(Offer::Equations).contains(other));
    let help = format!("keep one input, or use a model of type `{}`", others.join("` or `"));
    Err(Refusal::at(&second.key, cause).with_help(help))
}
