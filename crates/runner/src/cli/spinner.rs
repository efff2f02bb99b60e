//! The line on standard error that says what a long run is doing.

use std::fmt::Debug;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

static SHOWN: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Shows a spinner while `work` goes on.
pub(super) fn during<T>(doing: &'static str, work: impl FnOnce() -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} {prefix} {elapsed}  {wide_msg}");
    let spinner = ProgressBar::new_spinner()
        .with_style(style.expect("the template is valid"))
        .with_prefix(doing)
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(Duration::from_millis(120));
    let show = |spinner| *SHOWN.lock().unwrap_or_else(PoisonError::into_inner) = spinner;
    show(Some(spinner));
    let done = work();
    show(None);
    done
}

/// Writes beside the spinner the last step that the methods logged, as `--verbose` would list it.
pub(super) struct Steps;

impl<S: Subscriber> Layer<S> for Steps {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(spinner) = shown.as_ref().filter(|_| *event.metadata().level() == Level::INFO) {
            event.record(&mut |field: &Field, value: &dyn Debug| {
                if field.name() == "message" {
                    spinner.set_message(format!("{value:?}"));
                }
            });
        }
    }
}
