//! Turns an estimated load into a run.

use ndarray::{Axis, s};
use yure_impact::Load;

use crate::methods::Job;
use crate::models::Replay;
use crate::record::{Measure, Record};
use crate::result::{COVERAGE_FACTOR, Description, Estimate, Role, Run, Status, Table};

/// `least` is the lowest load that the band may show.
pub(super) fn run(job: &Job<'_>, found: &Load, least: f64) -> Run {
    let (record, samples) = (job.record(), found.load.len());
    let mut run = Run::new(Status::Converged);
    if let Some(contact) = &found.contact {
        let principal = |name| Description::new(name).with_role(Role::Principal);
        for figure in [
            Estimate::new(principal("peak_load"), contact.peak, Some(contact.peak_error), "N"),
            Estimate::new("peak_time", record.start + contact.peak_time, None, "s"),
            Estimate::new("duration", contact.end - contact.start, None, "s"),
            Estimate::new(
                principal("impulse"),
                contact.impulse,
                Some(contact.impulse_error),
                "N*s",
            ),
        ] {
            run.figures.add(figure);
        }
        run.detail("contact", [record.start + contact.start, record.start + contact.end]);
    }
    for (number, blow) in (1..).zip(&found.blows).filter(|_| found.blows.len() > 1) {
        let name = |what: &str| Description::new(what).in_group("blow", number);
        run.figures.add(Estimate::new(name("peak_load"), blow.peak, Some(blow.peak_error), "N"));
        run.figures.add(Estimate::new(name("peak_time"), record.start + blow.peak_time, None, "s"));
        run.figures.add(Estimate::new(
            name("impulse"),
            blow.impulse,
            Some(blow.impulse_error),
            "N*s",
        ));
    }
    run.detail(
        "stretches",
        Vec::from_iter(
            found.stretches.iter().map(|own| [record.time(own.start), record.time(own.end - 1)]),
        ),
    );
    run.detail("noise", &found.noise);
    run.detail("stride", found.stride);

    let edge = |sign: f64| {
        (&found.load + &found.std_error * (sign * COVERAGE_FACTOR)).mapv(|x| x.max(least))
    };
    let mut series = Table::default()
        .with("time", "s", (0..samples).map(|k| record.time(k)))
        .with("load", "N", &found.load)
        .with("load.lower", "N", edge(-1.0))
        .with("load.upper", "N", edge(1.0));
    if let Some(force) = record.input.as_ref().filter(|input| input.measure == Measure::Force) {
        compare(found, &force.samples[..samples], &mut run);
        series.push("load.measured", "N", &force.samples[..samples]);
    }
    let measured = record.outputs().slice_move(s![..samples, ..]);
    let replay = |measured, simulated| Replay {
        without_causes: None,
        record,
        initial_state: Vec::new(),
        measured,
        simulated,
    };
    let rows = Vec::from_iter(found.stretches.iter().cloned().flatten());
    let fitted = replay(measured.select(Axis(0), &rows), found.simulated.select(Axis(0), &rows));
    run.fit = fitted.fit(false).collect();
    if !job.brief {
        replay(measured, found.simulated.clone()).add_responses(&mut series);
    }
    run.series = Some(series);
    warn_of_record(&fitted, found, &mut run);
    warn_of_load(record, found, &mut run);
    run
}

/// Adds the errors against a `force` that was recorded too, and took no part in the estimate.
fn compare(found: &Load, force: &[f64], run: &mut Run) {
    let pairs = || found.load.iter().zip(force).filter(|(_, force)| !force.is_nan());
    let squares: f64 = pairs().map(|(load, force)| (load - force).powi(2)).sum();
    let size: f64 = pairs().map(|(_, force)| force * force).sum();
    let peak = force.iter().fold(0.0, |peak: f64, force| peak.max(force.abs()));
    run.figures.add(Estimate::new("load_error", (squares / size).sqrt(), None, ""));
    // Shibata's equation 21, with loads as shares of the peak.
    run.figures.add(Estimate::new("load_ev", squares / (peak * peak), None, ""));
}

fn warn_of_record(fitted: &Replay<'_>, found: &Load, run: &mut Run) {
    let (record, left) = (fitted.record, &fitted.measured - &fitted.simulated);
    if found.starts_in_motion {
        run.warn(
            "not-at-rest",
            "The record does not begin with a quiet stretch, but the structure is taken to start at \
             rest and the sensors at zero. Start the `window` before the blow.",
        );
    }
    if found.load.len() < record.samples() * 49 / 50 {
        let message = format!(
            "The influence coefficients end while the structure still rings, so the load stops at \
             {} s. To go further, record or compute them for longer.",
            record.time(found.load.len())
        );
        run.warn("short-influence", message);
    }
    for ((response, left), noise) in record.responses.iter().zip(left.columns()).zip(&found.noise) {
        let misfits = || left.iter().filter(|e| !e.is_nan());
        let misfit = (misfits().map(|e| e * e).sum::<f64>() / misfits().count() as f64).sqrt();
        if misfit > 2.0 * noise && run.fit.get(&response.name).is_some_and(|&fit| fit < 90.0) {
            let message = format!(
                "The load leaves {:.1} times the noise of `{}` unexplained. Check the sensors' positions \
                 and signs, the point of impact and the model, and leave the method's settings to be chosen.",
                misfit / noise,
                response.name
            );
            return run.warn("model-mismatch", message);
        }
    }
}

fn warn_of_load(record: &Record, found: &Load, run: &mut Run) {
    let Some(contact) = &found.contact else {
        let message =
            "No load stands out of the noise. Check the `window`, or use a sensor nearer the blow.";
        return run.warn("no-load", message);
    };
    // One sensor can be fitted with any model, and a wrong one shows only as a load that rings.
    if found.reverses() {
        let message = format!(
            "The load pulls with up to {:.0} % of its peak, which a blow cannot. Check the sensors' signs, \
             and the model's stiffness, mass, damping and supports.",
            100.0 * found.pull()
        );
        run.warn("load-reverses", message);
    }
    let last = found.load.slice(s![-1]).into_scalar().abs();
    if contact.end >= (found.load.len() - 2 * found.stride) as f64 * record.dt && last > 0.0 {
        let message = "The record ends during the blow, so its duration and impulse are too small. Use a longer `window`.";
        run.warn("load-cut-off", message);
    }
}
