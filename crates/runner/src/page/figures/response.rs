//! Measured against simulated response: in time, in frequency, and what is left over.

use ndarray::{ArrayView1, Axis as Dimension, stack};
use rayon::prelude::*;
use yure_dynamics::fit_percent;
use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::axes::{frequency_axis, log_axis};
use super::columns::{self, Pair, measured, points};
use super::record::{index_of_peak, welch};
use super::{MOST_SHOWN, Subject, paged};
use crate::page::units::Unit;
use crate::record::Record;
use crate::result::{COVERAGE_FACTOR, Outcome, Table};

/// One record's responses beside their simulation.
struct Replay<'a> {
    subject: &'a Subject<'a>,
    record: &'a Record,
    time: &'a [f64],
    input: Option<&'a [f64]>,
    pairs: Vec<Pair<'a>>,
}

pub(super) fn all(subject: &Subject<'_>, outcome: &Outcome) -> Vec<Figure> {
    let several = outcome.records.len() + outcome.validation.len() > 1;
    let mut figures = Vec::new();
    for (name, table) in subject.tables() {
        let (role, record) = name.split_once('-').unwrap_or((name, ""));
        let mut records = outcome.records.iter().chain(&outcome.validation);
        let record = records.find(|other| other.name == record).or(subject.record);
        let Some(replay) = record.and_then(|record| Replay::new(subject, record, table)) else {
            continue;
        };
        let of = match role {
            "validation" => format!(" of “{}”, which was not fitted", replay.record.name),
            _ if several => format!(" of “{}”", replay.record.name),
            _ => String::new(),
        };
        let first = figures.is_empty();
        figures.extend(replay.in_time(if first { "response" } else { name }, &of));
        if first {
            figures.extend(replay.with_and_without(table));
            figures.extend(replay.transfer_functions());
            figures.extend(replay.residuals());
        }
    }
    figures
}

impl<'a> Replay<'a> {
    fn new(subject: &'a Subject<'a>, record: &'a Record, table: &'a Table) -> Option<Self> {
        let time = columns::abscissa(table, "time")?;
        let mut pairs = columns::pairs(table, "measured", "simulated");
        pairs.retain(|pair| [pair.first, pair.second].iter().all(|c| c.values.len() == time.len()));
        pairs.truncate(MOST_SHOWN);
        let input = table.column("input").map(|input| &input.values[..]);
        (!pairs.is_empty() && time.len() > 1).then_some(Self {
            subject,
            record,
            time,
            input,
            pairs,
        })
    }

    fn height(&self) -> u16 {
        if self.pairs.len() > 2 { 96 } else { 150 }
    }

    /// The time between rows, which a method may have made longer than the record's.
    fn dt(&self) -> f64 {
        (self.time[self.time.len() - 1] - self.time[0]) / (self.time.len() - 1) as f64
    }

    /// A few cycles of the first mode around the largest response.
    fn strongest(&self) -> [f64; 2] {
        let (start, end) = (self.time[0], self.time[self.time.len() - 1]);
        let cycles = self.subject.run.modes.first().map_or(0.0, |mode| 4.0 / mode.frequency_hz);
        let length = cycles.clamp(100.0 * self.dt(), 400.0 * self.dt()).min((end - start) / 4.0);
        let peak = self.time[index_of_peak(&self.pairs[self.pairs.len() - 1].first.values)];
        let from = (peak - length / 2.0).min(end - length).max(start);
        [from, from + length]
    }

    fn in_time(&self, name: &str, of: &str) -> Vec<Figure> {
        let (run, close) = (self.subject.run, columns::within(self.time, self.strongest()));
        let row = |pair: &Pair<'_>| {
            let unit = Unit::of(pair.first);
            let plot = |rows: std::ops::Range<usize>| {
                let points = |values| points(&self.time[rows.clone()], values, &unit);
                Plot::new(Axis::new("Time", "s"), Axis::new(&unit.symbol, ""))
                    .with(measured(points(&pair.first.values[rows.clone()])))
                    .with(Layer::line(points(&pair.second.values[rows.clone()])).named("simulated"))
            };
            let qualified = format!("{}.{}", self.record.name, pair.name);
            let fit = run
                .validation_fit
                .get(&qualified)
                .or(run.fit.get(&qualified))
                .or(run.fit.get(pair.name));
            let note = fit.map(|fit| format!("fit {fit:.1} %")).unwrap_or_default();
            [plot(0..self.time.len()).title(self.title(pair)).note(note), plot(close.clone())]
        };
        let band = if self.record.band.is_some() { " Both are filtered to the band." } else { "" };
        let caption = format!(
            "Measured and simulated response{of}: the whole record, and its strongest moments.{band}"
        );
        let plots = self.pairs.par_iter().flat_map_iter(row).collect();
        paged(&self.subject.file(name), &caption, plots, &[2, 1], self.height())
    }

    /// The fit with the causes, beside that of the best model without them.
    fn with_and_without(&self, table: &Table) -> Vec<Figure> {
        let close = columns::within(self.time, self.strongest());
        let row = |pair: &Pair<'_>| {
            let (unit, plain) = (
                Unit::of(pair.first),
                &table.column(&format!("{}.without_causes", pair.name))?.values,
            );
            let plot = || Plot::new(Axis::new("Time", "s"), Axis::new(&unit.symbol, ""));
            let both = [
                ("without the causes", plain, Ink::Series(1)),
                ("with them", &pair.second.values, Ink::Series(0)),
            ];
            let lines = both.map(|(name, values, ink)| {
                Layer::line(points(&self.time[close.clone()], &values[close.clone()], &unit))
                    .named(name)
                    .ink(ink)
            });
            let errors = both.map(|(name, values, ink)| {
                let left =
                    Vec::from_iter(pair.first.values.iter().zip(values).map(|(y, fit)| y - fit));
                Layer::line(points(self.time, &left, &unit)).named(name).ink(ink)
            });
            let [before, after] = both
                .map(|(_, values, _)| fit_percent(pair.first.values[..].into(), values[..].into()));
            let observed = measured(points(
                &self.time[close.clone()],
                &pair.first.values[close.clone()],
                &unit,
            ));
            Some([
                plot()
                    .title(self.title(pair))
                    .note(format!("fit {before:.1} → {after:.1} %"))
                    .with(observed)
                    .with_all(lines),
                plot().title("What is left").with_all(errors),
            ])
        };
        let caption = "The fit without the causes and with them: the strongest moments, and the errors over the whole record.";
        paged(
            &self.subject.file("causes"),
            caption,
            self.pairs.iter().filter_map(row).flatten().collect(),
            &[1, 1],
            self.height(),
        )
    }

    fn title(&self, pair: &Pair<'_>) -> String {
        let channel = self.record.responses.iter().find(|channel| channel.name == pair.name);
        channel.map_or(pair.name.to_owned(), |c| format!("{}, {}", c.name, c.measure.name()))
    }

    fn transfer_functions(&self) -> Vec<Figure> {
        let (Some(input), Some(channel)) = (self.input, &self.record.input) else {
            return if self.record.inputs().count() > 1 { self.spectra() } else { Vec::new() };
        };
        let welch = welch(input);
        let row = |pair: &Pair<'_>| {
            let both = stack![Dimension(1), pair.first.values, pair.second.values];
            let transfer = welch.transfer(ArrayView1::from(input), both.view(), self.dt()).ok()?;
            let curves = |part: fn(&yure_signal::Complex64) -> f64| {
                let frequencies = || transfer.frequencies.iter().copied();
                [0, 1].map(|i| {
                    self.subject.in_range(frequencies().zip(transfer.h1.column(i).map(part)))
                })
            };
            let unit = match (pair.first.unit.as_str(), channel.measure.unit()) {
                (output, input) if output == input => String::new(),
                (output, input) => format!("{output} per {input}"),
            };
            let (gains, phases) = (curves(|h| h.norm()), curves(|h| h.arg()));
            Some(self.subject.bode_plots(pair.name, "simulated", &unit, gains, phases))
        };
        let caption = "Transfer functions from the input. The measured and the simulated response go \
                       through the same spectral estimate, which rounds sharp peaks in both. \
                       Numbered lines are the identified modes.";
        let plots = self.pairs.par_iter().filter_map(row).flatten_iter().collect();
        paged(&self.subject.file("transfer"), caption, plots, &[2, 1], self.height())
    }

    /// Several inputs that move alike have no transfer functions that a record could show.
    fn spectra(&self) -> Vec<Figure> {
        let row = |pair: &Pair<'_>| {
            let (unit, both) =
                (Unit::of(pair.first), stack![Dimension(1), pair.first.values, pair.second.values]);
            let power = welch(&pair.first.values).power(both.view(), self.dt()).ok()?;
            let [observed, modelled] = [0, 1].map(|i| {
                let density = power.values.column(i).mapv(|value| unit.show(unit.show(value)));
                self.subject.in_range(power.frequencies.iter().copied().zip(density))
            });
            let axis = log_axis(
                Axis::new(&format!("({})²/Hz", unit.symbol), ""),
                observed.iter().map(|point| point.1),
                5.0,
            );
            let plot =
                Plot::new(frequency_axis(self.subject.frequencies()), axis).title(self.title(pair));
            Some(plot.with_all([
                measured(observed),
                Layer::line(modelled).named("simulated"),
                self.subject.mode_lines(),
            ]))
        };
        let caption = "Power spectral densities of the measured response, and of the one simulated from all the inputs. Numbered lines are the identified modes.";
        paged(
            &self.subject.file("spectra"),
            caption,
            self.pairs.par_iter().filter_map(row).collect(),
            &[1],
            self.height(),
        )
    }

    fn residuals(&self) -> Vec<Figure> {
        let (lags, dt) = ((self.time.len() / 4).min(100), self.dt());
        let row = |pair: &Pair<'_>| {
            let (unit, values) = (Unit::of(pair.first), &pair.first.values);
            let left: Vec<_> =
                values.iter().zip(&pair.second.values).map(|(y, fit)| y - fit).collect();
            let history = Plot::new(Axis::new("Time", "s"), Axis::new(&unit.symbol, ""))
                .with(Layer::line(points(self.time, &left, &unit)).ink(Ink::Series(1)));
            let correlation = yure_signal::autocorrelation(ArrayView1::from(&left), lags);
            let chance =
                COVERAGE_FACTOR / (left.iter().filter(|v| v.is_finite()).count() as f64).sqrt();
            let white = Layer::band([0.0, lags as f64 * dt].map(|lag| (lag, -chance, chance)));
            let curve = correlation.into_iter().enumerate().map(|(lag, r)| (lag as f64 * dt, r));
            let correlation = Plot::new(Axis::new("Lag", "s"), Axis::new("Autocorrelation", ""))
                .with(white.named("95 % range of white noise"))
                .with(Layer::line(curve).ink(Ink::Series(1)));
            [history.title(self.title(pair)), correlation]
        };
        let caption = format!(
            "Residuals, measured less simulated, and their autocorrelation. Sensor noise alone stays \
             within the shaded range. A wave beyond it is motion that the model lacks, or noise on \
             the input.{}",
            if self.record.band.is_some() { " The band itself also correlates them." } else { "" }
        );
        let plots = self.pairs.par_iter().flat_map_iter(row).collect();
        paged(&self.subject.file("residuals"), &caption, plots, &[2, 1], self.height())
    }
}
