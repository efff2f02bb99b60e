//! The methods on trial, with their default settings. They see the problem and the record alone.

use yure_dynamics::{Mode, Problem, Record, fit_percent};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Method {
    Pem,
    EkWgi,
}

/// What a method claims. The lists run over all the model's parameters.
pub(crate) struct Answer {
    pub converged: bool,
    pub values: Vec<f64>,
    /// Absent where a parameter is not identified.
    pub std_errors: Vec<Option<f64>>,
    pub modes: Vec<Mode>,
    pub fits: Vec<f64>,
    pub causes: Vec<&'static str>,
    pub warnings: Vec<&'static str>,
}

impl Method {
    pub(crate) fn identify(
        self,
        problem: &Problem,
        record: &Record,
        with_causes: bool,
    ) -> Result<Answer, String> {
        let all = 0..problem.knowledge().len();
        Ok(match self {
            Self::Pem => {
                let mut settings = yure_pem::Settings::default();
                settings.causes = with_causes.then(Default::default);
                let fit = yure_pem::identify(problem, std::slice::from_ref(record), &settings)
                    .map_err(|error| error.to_string())?;
                Answer {
                    converged: fit.stop.converged(),
                    std_errors: all.map(|i| fit.std_error(i)).collect(),
                    warnings: fit.findings.iter().map(yure_pem::Finding::code).collect(),
                    fits: fit.records[0].fit.clone(),
                    causes: fit.causes.iter().map(|cause| cause.code).collect(),
                    modes: fit.modes,
                    values: fit.values,
                }
            }
            Self::EkWgi => {
                let settings = yure_kalman::Settings::new(yure_kalman::Method::EkWgi);
                let found = yure_kalman::identify(problem, record, &settings)
                    .map_err(|error| error.to_string())?;
                Answer {
                    converged: found.converged,
                    std_errors: all
                        .map(|i| found.identified[i].then(|| found.std_error(i)))
                        .collect(),
                    warnings: found.warnings.iter().map(yure_kalman::Warning::code).collect(),
                    fits: record
                        .outputs()
                        .columns()
                        .into_iter()
                        .zip(found.simulated.columns())
                        .map(|(y, fit)| fit_percent(y, fit))
                        .collect(),
                    causes: Vec::new(),
                    modes: found.modes,
                    values: found.values,
                }
            }
        })
    }
}
