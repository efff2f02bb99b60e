//! The `[[method]]` tables: one file for each family, which turns settings into a call of a
//! numerical crate and its answer into a [`Run`].

mod ambient;
mod cable_frequencies;
mod ek_wli;
mod impact;
mod job;
mod kalman;
mod modes;
mod pem;
mod spectral;

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use job::Job;

use crate::error::{Failure, Refusal};
use crate::result::Run;

/// What the settings of every method do.
pub(crate) trait Method {
    /// Whether the method can work on this kind of model and record. If not, what it needs, to
    /// follow "`pem` needs": "a measured input". The refusal then lists the methods that do suit.
    fn suits(&self, job: &Job<'_>) -> Result<(), String>;

    /// Refuses settings that make no sense for this job. No method runs until all have passed.
    fn check(&self, _job: &Job<'_>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Identifies. The caller fills in the run's names, time and files, and the record's warnings.
    fn run(&self, job: &Job<'_>) -> Result<Run, Failure>;
}

macro_rules! method_types {
    ($($name:literal => $variant:ident($settings:ty),)*) => {
        /// A method with its settings. `type` alone is always enough.
        #[derive(Debug, Clone, Deserialize, JsonSchema)]
        #[schemars(tag = "type", rename = "Method")]
        pub(crate) enum MethodType {
            $(#[serde(rename = $name)] $variant(Box<$settings>),)*
        }

        impl MethodType {
            /// The `type`, as a study spells it.
            pub(crate) fn type_name(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => $name,)*
                }
            }

            pub(crate) fn method(&self) -> &dyn Method {
                match self {
                    $(Self::$variant(settings) => settings.as_ref(),)*
                }
            }

            /// Every method, with its default settings.
            fn all() -> Vec<Self> {
                vec![$(Self::$variant(Box::default()),)*]
            }
        }
    };
}

method_types! {
    "pem" => Pem(pem::Pem),
    "ekf" => Ekf(kalman::Ekf),
    "ukf" => Ukf(kalman::Ukf),
    "ek-wgi" => EkWgi(kalman::EkWgi),
    "ek-wli" => EkWli(ek_wli::EkWli),
    "adaptive-ekf" => AdaptiveEkf(kalman::AdaptiveEkf),
    "af-awp" => AfAwp(kalman::AfAwp),
    "curve-fit" => CurveFit(spectral::CurveFit),
    "half-power" => HalfPower(spectral::HalfPower),
    "autocorrelation" => Autocorrelation(ambient::Autocorrelation),
    "random-decrement" => RandomDecrement(ambient::RandomDecrement),
    "ssi" => Ssi(ambient::Ssi),
    "fdd" => Fdd(ambient::Fdd),
    "cable-frequencies" => CableFrequencies(cable_frequencies::CableFrequencies),
    "impact-kalman" => ImpactKalman(impact::ImpactKalman),
    "impact-smoother" => ImpactSmoother(impact::ImpactSmoother),
}

impl MethodType {
    /// Refuses a method that does not suit the job, naming those that do, and then bad settings.
    pub(crate) fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        if let Err(need) = self.method().suits(job) {
            let suited: Vec<_> = Self::all()
                .iter()
                .filter(|other| other.method().suits(job).is_ok())
                .map(|other| format!("`{}`", other.type_name()))
                .collect();
            let cause = format!("`{}` needs {need}", self.type_name());
            let help = if suited.is_empty() {
                "no method suits this model and record as they stand".to_owned()
            } else {
                format!("these methods suit this model and record: {}", suited.join(", "))
            };
            return Err(Refusal::at(&job.key.join("type"), cause).with_help(help));
        }
        self.method().check(job).map_err(|refusal| refusal.or_at(job.key))
    }
}
