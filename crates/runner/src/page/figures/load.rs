//! The history of an impact load.

use std::ops::Range;

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::Subject;
use super::columns::{self, points};
use crate::page::units::Unit;
use crate::result::{Column, Outcome, Run, Table};

struct Load<'a> {
    series: &'a Table,
    time: &'a [f64],
    load: &'a Column,
    /// From well before the contact to well after it, in s.
    around: [f64; 2],
}

impl<'a> Load<'a> {
    fn of(run: &'a Run) -> Option<Self> {
        let series = run.series.as_ref()?;
        let (time, load) = (columns::abscissa(series, "time")?, series.column("load")?);
        let whole = [*time.first()?, *time.last()?];
        let contact = run
            .details
            .get("contact")
            .and_then(|ends| Some([ends[0].as_f64()?, ends[1].as_f64()?]));
        let around = contact.map_or(whole, |[from, to]| [2.0 * from - to, 2.0 * to - from]);
        (load.values.len() == time.len()).then_some(Self { series, time, load, around })
    }

    fn curve(&self, values: &[f64], rows: &Range<usize>, unit: &Unit) -> Vec<(f64, f64)> {
        points(self.time, values, unit).skip(rows.start).take(rows.len()).collect()
    }

    /// The measured and the true load, where there are any.
    fn references(&self, rows: &Range<usize>, unit: &Unit) -> impl Iterator<Item = Layer> {
        let curve = |ending| {
            Some(self.curve(columns::companion(self.series, self.load, ending)?, rows, unit))
        };
        let truth = curve("true").map(|truth| columns::measured(truth).named("truth"));
        truth.or(curve("measured").map(columns::measured)).into_iter()
    }
}

pub(super) fn history(subject: &Subject<'_>) -> Vec<Figure> {
    let Some(load) = Load::of(subject.run) else { return Vec::new() };
    let unit = Unit::of(load.load);
    let interval = columns::interval(load.series, load.load, &unit);
    let plot = |rows: Range<usize>| {
        let band = interval.as_ref().and_then(|interval| interval.get(rows.clone()));
        Plot::new(Axis::new("Time", "s"), unit.axis("Load"))
            .with_all(band.map(|interval| columns::band(&load.time[rows.clone()], interval)))
            .with_all(load.references(&rows, &unit))
            .with(Layer::line(load.curve(&load.load.values, &rows, &unit)).named("estimate"))
    };
    let (whole, close) = (0..load.time.len(), columns::within(load.time, load.around));
    let figure = if 2 * close.len() < whole.len() {
        let caption = "The load: around the contact, and over the whole record.";
        Figure::new(subject.file("load"), caption, [plot(close), plot(whole)]).columns(&[3, 2])
    } else {
        Figure::new(subject.file("load"), "The load, with its 95 % interval.", [plot(whole)])
    };
    vec![figure]
}

pub(super) fn side_by_side(outcome: &Outcome) -> Option<Figure> {
    let loads: Vec<_> = outcome.runs.iter().filter_map(|run| Some((run, Load::of(run)?))).collect();
    let [(_, first), _, ..] = &loads[..] else { return None };
    let unit = Unit::of(first.load);
    let rows = |load: &Load<'_>| columns::within(load.time, first.around);
    let lines = loads.iter().enumerate().map(|(i, (run, load))| {
        Layer::line(load.curve(&load.load.values, &rows(load), &unit))
            .named(&run.name)
            .ink(Ink::Series(i))
    });
    let plot = Plot::new(Axis::new("Time", "s"), unit.axis("Load"))
        .with_all(first.references(&rows(first), &unit))
        .with_all(lines);
    Some(Figure::new("loads", "The load around the contact, as each run found it.", [plot]))
}
