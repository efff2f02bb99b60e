//! A cable's tension from its natural frequencies, found in a record or typed in.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, CableFit, CableFrequency, CableLimits};
use yure_signal::Welch;

use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::models::{Model, VAGUE_FIXITY, list};
use crate::record::Record;
use crate::result::{Description, Estimate, Mode, Role, Run, Status, Table};
use crate::settings::quantity::{Frequency, Quantity, Ratio};
use crate::text::significant;

/// The relative standard error of a typed frequency, and the least of one found in a record.
const TYPED_ERROR: f64 = 0.002;
const LEAST_ERROR: f64 = 0.0002;
const MOST_FREQUENCIES: usize = 100;

/// Tension and flexural rigidity from the cable's natural frequencies.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CableFrequencies {
    /// Measured frequencies, to use instead of a record's peaks.
    frequencies: Option<Vec<Quantity<Frequency>>>,
    /// The mode of each of `frequencies`, counted from 1, with the odd ones symmetric. By default they are found.
    mode_numbers: Option<Vec<usize>>,
    /// The standard error of a frequency as a share of it: 0.002 by default for typed ones, and for
    /// a record's peaks the least that is believed, 0.0002.
    frequency_error: Option<Quantity<Ratio>>,
    /// Fits the even modes alone, which sag does not change.
    even_modes_only: bool,
}

/// A frequency, with its damping ratio or NaN.
type Peak = (CableFrequency, f64);

impl CableFrequencies {
    /// The peaks, the most trustworthy first.
    fn peaks(&self, job: &Job<'_>) -> Vec<Peak> {
        let error = |default: f64| self.frequency_error.map_or(default, |error| error.si());
        if let Some(typed) = &self.frequencies {
            let peak = |f: f64| (CableFrequency::new(f, f * error(TYPED_ERROR)), f64::NAN);
            return typed.iter().map(|f| peak(f.si())).collect();
        }
        let record = job.record();
        let input = record.input.as_ref().map(|input| input.samples.as_slice().into());
        let mut lines =
            yure_signal::spectral_lines(input, record.outputs().view(), record.dt, record.band);
        lines.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let peak = |line: &yure_signal::Line| {
            let std_error = line.std_error.hypot(line.frequency * error(LEAST_ERROR));
            (CableFrequency::new(line.frequency, std_error), line.damping_ratio)
        };
        lines.iter().take(MOST_FREQUENCIES).map(peak).collect()
    }

    /// The fit to report, and the rival numberings that would change it.
    fn fit(
        &self,
        job: &Job<'_>,
        cable: &dynamics::Cable,
        measured: &[CableFrequency],
        limits: &CableLimits,
    ) -> Result<(CableFit, Vec<CableFit>), Failure> {
        // Nothing can number a lone typed frequency, and it is the lowest by custom.
        let is_lone = self.frequencies.is_some() && measured.len() == 1;
        let mut fits = match self.mode_numbers.as_deref() {
            None if is_lone => vec![cable.fit_lowest(measured[0], limits)?],
            Some(numbers) => {
                let numbers: Vec<_> = numbers.iter().copied().map(Some).collect();
                vec![cable.fit(measured, &numbers, limits)?]
            }
            None => {
                let responses = job.records.iter().flat_map(|record| &record.responses);
                let positions: Option<Vec<f64>> = responses.map(|sensor| sensor.position).collect();
                cable.number(measured, &positions.unwrap_or_default(), limits)?
            }
        };
        if fits.is_empty() {
            return Err(Failure::new(
                "no cable within the given tension and rigidity has a mode at these frequencies",
            ));
        }
        let mut best = fits.remove(0);
        fits.retain(|rival| best.is_rivalled_by(rival));
        if self.even_modes_only {
            let even: Vec<_> = best.numbers.iter().map(|n| n.filter(|n| n % 2 == 0)).collect();
            if even.iter().all(Option::is_none) {
                return Err(Failure::new("`even_modes_only` is set, but no even mode was found"));
            }
            best = cable.fit(measured, &even, limits)?;
        }
        Ok((best, fits))
    }

    fn warn(&self, fit: &CableFit, rivals: &[CableFit], peaks: &[Peak], run: &mut Run) {
        let unknowns = run.parameters.iter().filter(|(name, _)| *name != "end_fixity").count();
        for (number, &tension) in (2..).zip(&fit.other_tensions) {
            run.figures.add(Estimate::new(
                Description::new("tension").in_group("answer", number),
                tension,
                None,
                "N",
            ));
        }
        if !fit.other_tensions.is_empty() {
            let with_sag = |tension: &f64| {
                format!(
                    "{} kN with a sag of {} m",
                    significant(tension / 1e3, 4),
                    significant(fit.cable.sag(*tension, fit.rigidity), 2)
                )
            };
            run.warn("several-tensions", format!(
                "Sag raises a frequency that slackness lowers, so these fit alike: {}. The first is given as `tension`. Look at the cable's sag, bound `tension`, or measure an even mode.",
                list([&fit.tension].into_iter().chain(&fit.other_tensions).map(with_sag))
            ));
        }
        if let Some(rival) = rivals.first() {
            let message = format!(
                "Another numbering of the modes fits nearly as well, and gives a tension of {:.4e} N. \
                 Measure more modes, bound `tension` with `min` and `max`, or type in `frequencies` \
                 with their `mode_numbers`.",
                rival.tension
            );
            run.warn("ambiguous-modes", message);
        } else if self.frequencies.is_none() && run.modes.len() <= unknowns {
            let message = "The record shows no more modes than there are unknowns, so nothing confirms \
                           their numbers. Check them against the spectrum, or excite more modes.";
            run.warn("ambiguous-modes", message);
        }
        if self.frequencies.is_some() && run.modes.len() == 1 && unknowns == 1 {
            let message = "One frequency gives the tension, and leaves nothing to check the length, the mass, \
                           the rigidity or the ends against. The standard error holds only as far as they do. \
                           Measure more modes; `length_error` and `mass_per_length_error` add your doubt to it.";
            run.warn("single-mode", message);
        }
        let unused = peaks.iter().zip(&fit.numbers).filter(|(_, number)| number.is_none());
        let mut unused: Vec<f64> = unused.map(|(peak, _)| peak.0.frequency).collect();
        unused.sort_by(f64::total_cmp);
        // A record always has a few stray peaks, but a typed frequency was meant to be a mode.
        let expected = if self.frequencies.is_some() { 0 } else { (peaks.len() - 1) / 2 };
        if unused.len() > expected && !self.even_modes_only {
            let list: Vec<_> = unused.iter().take(12).map(|f| format!("{f:.3}")).collect();
            let message = format!(
                "{} of {} frequencies fit no mode of this cable and were left out ({} Hz). They may \
                 belong to the structure around it. Check `ends`, and set `band` to the cable's peaks.",
                unused.len(),
                peaks.len(),
                list.join(", ")
            );
            run.warn("unused-frequencies", message);
        }
        run.detail("unused_frequencies_hz", unused);
        let spare = run.modes.len().saturating_sub(unknowns);
        if fit.chi_square > 9.0 * (spare + 1) as f64 {
            let message = format!(
                "The frequencies miss the model's by {:.1} times their standard errors, and the \
                 parameters' errors are widened to match. Check the mode numbers and `ends`, and look \
                 for dampers or cross-ties.",
                (fit.chi_square / spare.max(1) as f64).sqrt()
            );
            run.warn("model-mismatch", message);
        }
    }
}

fn report_parameters(fit: &CableFit, limits: &CableLimits, run: &mut Run) {
    let axial = limits.axial_rigidity.filter(|_| fit.cable.axial_rigidity() > 0.0);
    let axial = axial.map(|range| {
        ("axial_rigidity", "N", fit.cable.axial_rigidity(), fit.axial_rigidity_error, range)
    });
    let both = [
        ("tension", "N", fit.tension, fit.tension_error, limits.tension),
        ("flexural_rigidity", "N*m2", fit.rigidity, fit.rigidity_error, limits.rigidity),
    ];
    for (name, unit, value, error, [low, high]) in both.into_iter().chain(axial) {
        let what = Description::new(name).with_role(if name == "axial_rigidity" {
            Role::Other
        } else {
            Role::Principal
        });
        if low == high {
            run.known.add(Estimate::new(what, value, None, unit));
            continue;
        }
        // Two of these errors reach to zero only if nothing bounds the value from below.
        let identified = error < 0.45 * value;
        let estimate = Estimate::new(what, value, Some(error).filter(|_| identified), unit);
        run.parameters.add(Estimate { identified, ..estimate });
        if [low, high].iter().any(|bound| (value / bound - 1.0).abs() < 1e-6) {
            let message = format!("`{name}` stopped at a bound. Widen its `min` and `max`.");
            run.warn("at-bound", message);
        }
    }
}

fn frequency_table(cable: &dynamics::Cable, fit: &CableFit, modes: &[Mode]) -> Table {
    let numbers = || modes.iter().filter_map(|mode| mode.number);
    Table::default()
        .with("mode", "", numbers().map(|n| n as f64))
        .with("measured_hz", "Hz", modes.iter().map(|mode| mode.frequency_hz))
        .with("fitted_hz", "Hz", numbers().map(|n| cable.frequency(n, fit.tension, fit.rigidity)))
        .with("taut_string_hz", "Hz", numbers().map(|n| cable.string_frequency(n, fit.tension)))
}

fn spectrum(record: &Record) -> Result<Table, Failure> {
    let segment = (record.samples() / 4).clamp(8, 16_384);
    let spectrum = Welch::with_segment(segment).power(record.outputs().view(), record.dt)?;
    let mut table = Table::default().with("frequency_hz", "Hz", spectrum.frequencies);
    for (response, density) in record.responses.iter().zip(spectrum.values.columns()) {
        let unit = format!("({})2/Hz", response.measure.unit());
        table.push(format!("{}.density", response.name), &unit, density);
    }
    Ok(table)
}

impl Method for CableFrequencies {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        match self.frequencies {
            Some(_) => Ok(()),
            None if job.records.is_empty() => {
                Err("a `[record]` or a list of `frequencies`".to_owned())
            }
            None => job.needs_one_record(),
        }
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        job.key.require_positive(&[("frequency_error", self.frequency_error.map(|e| e.si()))])?;
        let typed: Vec<f64> = self.frequencies.iter().flatten().map(Quantity::si).collect();
        let in_range = self.frequencies.is_none() || (1..=MOST_FREQUENCIES).contains(&typed.len());
        job.key.require(in_range, "frequencies", "give from 1 to 100 frequencies")?;
        typed.iter().try_for_each(|&f| job.key.require_positive(&[("frequencies", Some(f))]))?;
        let Some(numbers) = &self.mode_numbers else { return Ok(()) };
        let require = |holds, cause| job.key.require(holds, "mode_numbers", cause);
        let one_each = numbers.len() == typed.len() && !typed.is_empty();
        require(one_each, "give one mode number for each of `frequencies`")?;
        let in_range = numbers.iter().all(|n| (1..=1000).contains(n));
        require(in_range, "a mode's number must be from 1 to 1000")?;
        let distinct = (1..numbers.len()).all(|i| !numbers[..i].contains(&numbers[i]));
        require(distinct, "a mode is listed twice; give the mean of its frequencies")
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let Model::Cable(model) = job.model else { return Err(Failure::new("needs a cable")) };
        let (cable, limits, peaks) = (model.cable()?, model.limits(), self.peaks(job));
        if peaks.is_empty() {
            return Err(Failure::new(
                "no peak stands out of the record's spectrum; record for longer, or strike the cable",
            ));
        }
        let measured: Vec<_> = peaks.iter().map(|peak| peak.0).collect();
        let (fit, rivals) = self.fit(job, &cable, &measured, &limits)?;

        let mut run = Run::new(Status::Converged);
        report_parameters(&fit, &limits, &mut run);
        if model.has_open_ends() {
            let identified = fit.fixity_error < VAGUE_FIXITY;
            let found = Estimate::new(
                "end_fixity",
                fit.cable.fixity(),
                identified.then_some(fit.fixity_error),
                "",
            );
            run.parameters.add(Estimate { identified, ..found });
        }
        let mode = |(&(peak, damping_ratio), &number): (&Peak, &Option<usize>)| Mode {
            frequency_hz: peak.frequency,
            frequency_std_error: Some(peak.std_error),
            damping_ratio,
            number,
            ..Mode::default()
        };
        run.modes =
            peaks.iter().zip(&fit.numbers).map(mode).filter(|m| m.number.is_some()).collect();
        run.modes.sort_by_key(|mode| mode.number);
        self.warn(&fit, &rivals, &peaks, &mut run);
        model.add_findings(&fit.cable, [fit.tension, fit.rigidity], &mut run);
        if !job.brief {
            run.tables.insert("frequencies", frequency_table(&fit.cable, &fit, &run.modes));
            run.series = job.records.first().map(spectrum).transpose()?;
        }
        Ok(run)
    }
}
