//! Runs one method on one model, so that its failure is its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::Records;
use super::knots::as_measured;
use crate::error::{Failure, Warning};
use crate::methods::{Job, MethodType};
use crate::result::{Run, Status};
use crate::settings::Entry;
use crate::study::Study;

/// One method with its job.
pub(super) struct Task<'a> {
    pub(super) method: &'a MethodType,
    pub(super) job: Job<'a>,
    name: String,
    model_name: Option<String>,
    left_out: &'a [Warning],
}

impl Study {
    /// Every method on the first model, then on the second, and so on.
    pub(super) fn tasks<'a>(
        &'a self,
        records: &'a Records,
        brief: bool,
    ) -> impl Iterator<Item = Task<'a>> {
        let (models, methods) = (&self.spec.models, &self.spec.methods);
        let model_names = names(models, |model| model.type_name());
        models.iter().zip(model_names).flat_map(move |(model, model_name)| {
            let model_name = (models.len() > 1).then_some(model_name);
            let method_names = names(methods, MethodType::type_name);
            methods.iter().zip(method_names).map(move |(method, name)| Task {
                method: &method.settings,
                job: Job {
                    model: &model.settings,
                    records: &records.fitted,
                    validation: &records.validation,
                    folder: self.folder(),
                    key: &method.key,
                    model_key: &model.key,
                    brief,
                    progress: self.progress,
                },
                name: model_name.as_ref().map_or(name.clone(), |model| format!("{model}/{name}")),
                model_name: model_name.clone(),
                left_out: &records.left_out,
            })
        })
    }
}

/// Each entry's name, or else its type, numbered from the second use on: `pem`, `pem-2`.
fn names<T>(entries: &[Entry<T>], type_name: impl Fn(&T) -> &'static str) -> Vec<String> {
    let mut taken: Vec<_> = entries.iter().filter_map(|entry| entry.name.clone()).collect();
    let name = |entry: &Entry<T>| {
        entry.name.clone().unwrap_or_else(|| {
            let name = crate::files::unused(type_name(&entry.settings), &taken);
            taken.push(name.clone());
            name
        })
    };
    entries.iter().map(name).collect()
}

impl Task<'_> {
    pub(super) fn run(self) -> Run {
        let _span = tracing::info_span!("run", name = ?self.name).entered();
        tracing::info!("began {}", crate::text::printable(&self.name));
        let began = Instant::now();
        let method = self.method.method();
        let measured =
            method.wants_measured_samples().then(|| as_measured(self.job.records)).flatten();
        let job = Job { records: measured.as_deref().unwrap_or(self.job.records), ..self.job };
        let mut run = catch_failure(|| method.run(&job));
        run.seconds = began.elapsed().as_secs_f64();
        tracing::info!(status = run.status.name(), seconds = run.seconds, "finished");
        run.warnings.splice(0..0, self.record_warnings(&job));
        run.modes.sort_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz));
        super::quality::complete(&mut run);
        let method = self.method.type_name().to_owned();
        Run { method, name: self.name, model: self.model_name, ..run }
    }

    fn record_warnings(&self, job: &Job<'_>) -> Vec<Warning> {
        let several = job.all_records().count() > 1;
        let mut warnings = self.left_out.to_vec();
        for record in job.all_records() {
            let prefix = if several { format!("{}: ", record.name) } else { String::new() };
            let named = |w: &Warning| Warning::new(&w.code, format!("{prefix}{}", w.message));
            warnings.extend(record.warnings.iter().map(named));
        }
        warnings
    }
}

/// Turns an error or a panic into a failed run.
fn catch_failure(method: impl FnOnce() -> Result<Run, Failure>) -> Run {
    let cause = match catch_unwind(AssertUnwindSafe(method)) {
        Ok(Ok(run)) => return run,
        Ok(Err(Failure(cause))) => cause,
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            format!("yure has a bug, please report it with this study: {text}")
        }
    };
    let mut run = Run::new(Status::Failed);
    run.warn("failed", cause);
    run
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failed_run() {
        let run = catch_failure(|| panic!("index {} is out of range", 3));
        assert_eq!(run.status, Status::Failed);
        assert!(run.warnings[0].message.ends_with("index 3 is out of range"));
    }
}
