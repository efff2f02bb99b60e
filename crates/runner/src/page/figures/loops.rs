//! Hysteresis loops.

use yure_report::{Figure, Layer, Plot};

use super::columns::{self, Pair};
use super::{MOST_SHOWN, Subject, paged};
use crate::page::units::Unit;
use crate::page::words;
use crate::result::Table;

pub(super) fn all(subject: &Subject<'_>) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (name, table) in subject.tables() {
        let mut pairs = columns::pairs(table, "drift", "force");
        pairs.extend(columns::pairs(table, "displacement", "restoring_force"));
        let plots: Vec<_> = pairs.iter().take(MOST_SHOWN).map(|pair| plot(table, pair)).collect();
        let (columns, height) = match plots.len() {
            1 => (1, 330),
            2 | 4 => (2, 240),
            _ => (3, 170),
        };
        let record = name.strip_prefix("loops-").map(|record| format!(" in “{record}”"));
        let caption = format!(
            "Hysteresis loops{}. The area inside a loop is the energy lost in that cycle.",
            record.unwrap_or_default()
        );
        let file = subject.file(if name == "series" { "loops" } else { name });
        figures.extend(paged(&file, &caption, plots, &vec![1; columns], height));
    }
    figures
}

fn plot(table: &Table, Pair { name, first: drift, second: force }: &Pair<'_>) -> Plot {
    let (across, up) = (Unit::of(drift), Unit::of(force));
    let points =
        |drift, force| columns::points(drift, force, &up).map(|(x, y)| (across.show(x), y));
    let truth =
        columns::companion(table, drift, "true").zip(columns::companion(table, force, "true"));
    let truth = truth
        .map(|(drift, force)| columns::measured(points(drift, force)).named("truth").weight(1.2));
    let line = Layer::line(points(&drift.values, &force.values));
    let line = if truth.is_some() { line.named("estimate") } else { line };
    let quantity = |name| words::heading(words::ending_of(name));
    Plot::new(across.axis(&quantity(&drift.name)), up.axis(&quantity(&force.name)))
        .title(words::heading(name))
        .with_all(truth)
        .with(line)
}
