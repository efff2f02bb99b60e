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
mod spectral_ratio;

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use job::Job;

use crate::error::{Failure, Refusal};
use crate::models::Offer;
use crate::result::Run;

/// What the settings of every method do.
pub(crate) trait Method {
    /// Whether the method can work on this kind of record. If not, what it needs, to
    /// follow "`pem` needs": "a measured input". The refusal then lists the methods that do suit.
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_one_record()
    }

    /// Refuses settings that make no sense for this job. No method runs until all have passed.
    fn check(&self, _job: &Job<'_>) -> Result<(), Refusal> {
        Ok(())
    }

    /// Whether it does better without the samples that a spline has put between the measured ones.
    fn wants_measured_samples(&self) -> bool {
        false
    }

    /// Identifies. The caller fills in the run's names, time and files, and the record's warnings.
    fn run(&self, job: &Job<'_>) -> Result<Run, Failure>;
}

/// Registers each `type` with its settings, the [`Offer`] that it needs of a model, and its title.
macro_rules! method_types {
    ($($name:literal => $variant:ident($settings:ty) needs $offer:ident, $title:literal,)*) => {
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

            fn needs(&self) -> Offer {
                match self {
                    $(Self::$variant(_) => Offer::$offer,)*
                }
            }

            /// The method of this `type` in the words of a report.
            pub(crate) fn title(type_name: &str) -> &str {
                match type_name {
                    $($name => $title,)*
                    other => other,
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
    "pem" => Pem(pem::Pem) needs Equations, "Prediction-error method",
    "ekf" => Ekf(kalman::Ekf) needs Equations, "Extended Kalman filter",
    "ukf" => Ukf(kalman::Ukf) needs Equations, "Unscented Kalman filter",
    "ek-wgi" => EkWgi(kalman::EkWgi) needs Equations,
        "Kalman filter with weighted global iteration",
    "ek-wli" => EkWli(ek_wli::EkWli) needs Layer, "Kalman filter with weighted local iteration",
    "adaptive-ekf" => AdaptiveEkf(kalman::AdaptiveEkf) needs Equations,
        "Adaptive extended Kalman filter",
    "af-awp" => AfAwp(kalman::AfAwp) needs Equations, "Two-stage adaptive filter",
    "curve-fit" => CurveFit(spectral::CurveFit) needs Modes, "Curve fit of the transfer function",
    "half-power" => HalfPower(spectral::HalfPower) needs Modes, "Half-power method",
    "autocorrelation" => Autocorrelation(ambient::Autocorrelation) needs Modes,
        "Autocorrelation method",
    "random-decrement" => RandomDecrement(ambient::RandomDecrement) needs Modes,
        "Random decrement",
    "ssi" => Ssi(ambient::Ssi) needs Modes, "Stochastic subspace identification",
    "fdd" => Fdd(ambient::Fdd) needs Modes, "Frequency-domain decomposition",
    "spectral-ratio" => SpectralRatio(spectral_ratio::SpectralRatio) needs Column,
        "Fit of the spectral ratio",
    "cable-frequencies" => CableFrequencies(cable_frequencies::CableFrequencies) needs Cable,
        "Fit of the cable's frequencies",
    "impact-kalman" => ImpactKalman(impact::ImpactKalman) needs Influence,
        "Kalman filter for the load",
    "impact-smoother" => ImpactSmoother(impact::ImpactSmoother) needs Influence,
        "Smoother for the load",
}

impl MethodType {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_model(self.needs())?;
        self.method().suits(job)
    }

    /// Refuses a method that does not suit the job, naming those that do, and then bad settings.
    pub(crate) fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        if let Err(need) = self.suits(job) {
            let suited: Vec<_> = Self::all()
                .iter()
                .filter(|other| other.suits(job).is_ok())
                .map(|other| format!("`{}`", other.type_name()))
                .collect();
            let cause = format!("`{}` needs {need}", self.type_name());
            let help = if suited.is_empty() {
                "no method suits this model and record as they stand".to_owned()
            } else {
                format!("these methods suit this model and record: {}", suited.join(", "))
            };
            return Err(job.key.refusal("type", cause).with_help(help));
        }
        self.method().check(job).map_err(|refusal| refusal.or_at(job.key))
    }
}
