//! The identified column, as a run gives it.

use yure_dynamics::Knowledge;
use yure_soil::{Fit, Layer, Quality as Grade};

use crate::models::{describe_column, list};
use crate::record::Record;
use crate::result::{COVERAGE_FACTOR, Description, Estimate, Mode, Quality, Role, Run, Table};
use crate::text::significant;

pub(super) fn estimate(
    what: impl Into<Description>,
    found: yure_soil::Estimate,
    unit: &str,
) -> Estimate {
    let std_error = Some(found.std_error).filter(|error| found.is_identified && *error > 0.0);
    Estimate {
        identified: found.is_identified,
        ..Estimate::new(what, found.value, std_error, unit)
    }
}

pub(super) fn travel_time() -> Description {
    Description::new("travel_time").with_role(Role::Principal)
}

pub(super) fn report(fit: &Fit, given: &[Layer], records: &[&Record], run: &mut Run) {
    let reading = &fit.reading;
    let of_layers = reading
        .layers
        .iter()
        .enumerate()
        .flat_map(|(i, layer)| describe_column(i).into_iter().zip(*layer));
    for ((what, unit), found) in of_layers {
        let is_known = found.std_error < 1e-7 * found.value;
        if is_known { &mut run.known } else { &mut run.parameters }
            .add(estimate(what, found, unit));
    }
    run.figures.add(estimate(travel_time(), reading.travel_time, "s"));
    if let Some(time) = fit.deconvolved {
        run.figures.add(Estimate::new(
            Description::new("deconvolved_travel_time").labelled("travel time by deconvolution"),
            time,
            None,
            "s",
        ));
    }
    if let Some(vs30) = reading.vs30 {
        run.figures.add(estimate(
            Description::new("vs30").labelled("Vs30").with_role(Role::Principal),
            vs30,
            "m/s",
        ));
    }
    run.figures.add(estimate(
        Description::new("damping_ratio").labelled("mean damping ratio"),
        reading.damping_ratio,
        "",
    ));
    for (number, mode) in (1..).zip(&reading.modes) {
        run.figures.add(estimate(
            Description::new("amplification").in_group("mode", number),
            mode.amplification,
            "",
        ));
        run.modes.push(Mode {
            frequency_hz: mode.frequency.value,
            frequency_std_error: Some(mode.frequency.std_error),
            damping_ratio: mode.damping_ratio.value,
            damping_std_error: Some(mode.damping_ratio.std_error),
            ..Mode::default()
        });
    }
    for (record, strains) in records.iter().zip(&fit.peak_strains) {
        for (number, (&strain, [velocity, ..])) in (1..).zip(strains.iter().zip(&reading.layers)) {
            let mut what = Description::new("peak_strain").in_group("layer", number);
            what.record = (records.len() > 1).then(|| record.name.clone());
            // For one stress, the strain goes as one over the square of the velocity.
            let mut found = *velocity;
            (found.value, found.std_error) =
                (strain, 2.0 * strain * velocity.std_error / velocity.value);
            run.figures.add(estimate(what, found, "m/m"));
        }
    }
    run.detail("band_hz", fit.band);
    run.detail("explained", fit.explained);
    judge(fit, given, run);
}

fn judge(fit: &Fit, given: &[Layer], run: &mut Run) {
    let share = (100.0 * fit.explained.max(0.0)).floor();
    if !fit.is_coherent {
        run.warn("weak-record", "The borehole and the surface share next to no motion inside the band. The record is too weak to rise above its noise, or the channels are of different directions or events. Use a stronger record, or a `window` around the shaking.");
        run.grade(Quality::Poor, "The record does not rise above its noise.");
    }
    match fit.quality {
        Grade::Good => run.grade(Quality::Good, "What the column leaves unexplained of the spectral ratio is noise, or too small to matter."),
        Grade::Fair => run.grade(Quality::Fair, format!("The column explains {share} % of the spectral ratio and the rest is not noise, so the modes and the travel time hold, but the layers are equivalents.")),
        _ if !fit.reading.travel_time.is_identified => run.grade(Quality::Poor, "Columns of quite different travel times fit the spectral ratio alike."),
_ => run.grade(Quality::Poor, format!("The column explains only {share} % of the spectral ratio, so do not use the figures.")),
    }
    if fit.is_coherent && fit.quality != Grade::Good {
        run.warn("model-mismatch", format!("The column explains {share} % of the variance of the ratio's logarithm, and the standard errors are widened for the rest. Real ground also carries waves that do not rise vertically, more so in a deep hole. If the share is low, check the units and the depth, and try a lower `band`."));
    }
    if let Some(time) = fit.deconvolved.filter(|_| fit.deconvolution_disagrees) {
        let [own, other] = [fit.reading.travel_time.value, time].map(|time| significant(time, 3));
        run.warn("travel-time-differs", format!("The column's travel time is {own} s, and deconvolution gives {other} s. The fit may have taken one mode for another, or the deconvolution a reflection for the direct wave, or a clock is off. Compare the peaks in the report, and give a velocity log if there is one."));
    }
    let vague = run
        .parameters
        .values()
        .filter(|found| !found.identified && found.description.role == Role::Principal);
    let vague = list(vague.map(|found| found.description.name()));
    if !vague.is_empty() {
        let source = if given.iter().any(|layer| logged(layer).is_some()) {
            "the log"
        } else {
            "what is usual"
        };
        run.warn("unidentifiable", format!("The record does not determine {vague}, where the value does little but repeat {source}. It fixes the travel time and the modes far better than any one layer. A thin layer needs a higher `band`, or a sensor below it."));
    }
    for (i, (given, found)) in given.iter().zip(&fit.reading.layers).enumerate() {
        for ((what, _), (given, found)) in describe_column(i)
            .into_iter()
            .zip([given.shear_velocity, given.damping_ratio].into_iter().zip(found))
        {
            if let Knowledge::Unknown { min, max, .. } = given
                && [min, max]
                    .into_iter()
                    .flatten()
                    .any(|bound| (found.value / bound - 1.0).abs() < 1e-6)
            {
                run.warn(
                    "at-bound",
                    format!("`{}` stopped at a bound. Widen its `min` and `max`.", what.name()),
                );
            }
        }
    }
}

fn logged(layer: &Layer) -> Option<f64> {
    if let Knowledge::Unknown { start, .. } = layer.shear_velocity { start } else { None }
}

/// The ratios, whose sensors have these `names` in each record, and the profile.
pub(super) fn tables(
    fit: &Fit,
    given: &[Layer],
    records: &[&Record],
    names: &[Vec<String>],
    run: &mut Run,
) {
    for (place, ((record, names), ratios)) in records.iter().zip(names).zip(&fit.ratios).enumerate()
    {
        let mut table = Table::default().with("frequency_hz", "Hz", &ratios[0].frequencies);
        for (name, ratio) in names.iter().zip(ratios) {
            table.push(format!("{name}.measured"), "", &ratio.measured);
            table.push(format!("{name}.fitted"), "", &ratio.fitted);
        }
        run.tables.insert(
            if place == 0 { "ratio".to_owned() } else { format!("ratio-{}", record.name) },
            table,
        );
    }

    // Each layer has a row at its top and one at its bottom.
    let layers = &fit.reading.layers;
    let depths = (0..2 * layers.len()).map(|row| {
        layers[..row.div_ceil(2)].iter().fold(0.0, |depth, [.., thickness]| depth + thickness.value)
    });
    let velocities = |side: f64| {
        layers.iter().flat_map(move |[own, ..]| {
            [own.value * (side * COVERAGE_FACTOR * own.std_error / own.value).exp(); 2]
        })
    };
    let mut table = Table::default().with("depth", "m", depths);
    for (ending, side) in [("", 0.0), (".lower", -1.0), (".upper", 1.0)] {
        table.push(format!("shear_velocity{ending}"), "m/s", velocities(side));
    }
    if given.iter().any(|layer| logged(layer).is_some()) {
        table.push(
            "log",
            "m/s",
            given.iter().flat_map(|layer| [logged(layer).unwrap_or(f64::NAN); 2]),
        );
    }
    run.tables.insert("profile", table);
}
