//! What one run found.

use serde_json::Value;
use yure_report::{Page, Table};

use super::with_interval;
use crate::page::units::Unit;
use crate::page::words;
use crate::result::{COVERAGE_FACTOR, Estimate, Named, Role, Run};
use crate::text::{cell, percent, significant, tenths, to_precision};

pub(in crate::page) fn of_run(page: &mut Page, run: &Run) {
    // A building's modes repeat its damping ratios.
    let has_storeys = run.parameters.values().any(|one| one.description.role == Role::Principal);
    let is_listed =
        |one: &&Estimate| !(has_storeys && one.description.is_of_modes() && one.identified);
    let caption = "Identified parameters. The interval is 1.96 standard errors to each side.";
    page.table(
        caption,
        estimates("Parameter", &Vec::from_iter(run.parameters.values().filter(is_listed))),
    );
    let when = if words::modes_are_at_peak(run) { " at the peak displacement" } else { "" };
    page.table(format!("Modes{when}, with 95 % intervals."), modes(run));
    page.table("The causes that were allowed for, with 95 % intervals.", causes(run));
    let (grouped, rest): (Vec<_>, Vec<_>) = run
        .figures
        .values()
        .partition(|figure| figure.description.group.is_some() && figure.truth.is_none());
    by_group(page, &grouped);
    page.table("Figures that follow from the answer.", estimates("Figure", &rest));
    let caption = "How well a pure simulation reproduces each response. A fit of 100 % is exact, \
                   and 0 % is no better than a constant.";
    page.table(caption, fit(run));
}

fn estimates(heading: &str, all: &[&Estimate]) -> Table {
    let heading =
        [heading, "Value", "Unit", "Standard error", "95 % interval", "Truth", "Error (%)"];
    let mut table = Table::new(heading).align("<><>");
    for estimate in all {
        let unit = Unit::shared(estimate, all.iter().copied());
        let shown = |value: Option<f64>| value.map(|value| unit.show(value));
        let (value, error) = (unit.show(estimate.value), shown(estimate.std_error));
        let error = error.filter(|_| estimate.identified);
        let end = |side: f64, error: f64| {
            to_precision(value + side * COVERAGE_FACTOR * error, Some(error))
        };
        let off = percent(estimate.error).filter(|_| estimate.identified);
        table.row([
            words::label(&estimate.description),
            if estimate.identified { to_precision(value, error) } else { "not identified".into() },
            unit.symbol.clone(),
            cell(error, 2),
            match (error, shown(estimate.lower_bound)) {
                (Some(error), _) => format!("{} to {}", end(-1.0, error), end(1.0, error)),
                (None, Some(bound)) => format!("above {}", significant(bound, 3)),
                (None, None) => String::new(),
            },
            cell(shown(estimate.truth), 4),
            cell(off, 2),
        ]);
    }
    table.without_empty_columns()
}

/// Adds the figures of storeys or other groups, a row a group and a column a quantity.
fn by_group(page: &mut Page, figures: &[&Estimate]) {
    let Some(group) = figures.first().and_then(|first| first.description.group.as_ref()) else {
        return;
    };
    let (mut rows, mut columns) = (Named::<Named<&Estimate>>::default(), Named::default());
    for &figure in figures {
        let what = &figure.description;
        rows.entry(&words::owner(what)).insert(&what.label, figure);
        if columns.get(&what.label).is_none() {
            columns.insert(&what.label, Unit::shared(figure, figures.iter().copied()));
        }
    }
    let heading = columns.iter().map(|(label, unit)| match unit.symbol.as_str() {
        "" => words::capitalised(label),
        symbol => format!("{} ({symbol})", words::capitalised(label)),
    });
    let mut table = Table::new([String::new()].into_iter().chain(heading)).align("<>");
    for (owner, row) in rows.iter() {
        let cells = columns.iter().map(|(label, unit)| match row.get(label) {
            Some(Estimate { value, std_error: Some(error), .. }) => {
                with_interval(unit.show(*value), Some(unit.show(*error)))
            }
            Some(figure) if figure.identified => significant(unit.show(figure.value), 3),
            Some(_) => "not identified".to_owned(),
            None => String::new(),
        });
        table.row([owner.to_owned()].into_iter().chain(cells));
    }
    page.table(format!("What each {} of the identified model went through.", group.kind), table);
}

fn causes(run: &Run) -> Table {
    let mut table = Table::new(["Cause", "Of", "Value", "Unit"]).align("<<><");
    for cause in &run.causes {
        let part = cause.group.iter().map(|group| format!("{} {}", group.kind, group.number));
        let of = [&cause.record, &cause.channel, &cause.other_channel]
            .into_iter()
            .flatten()
            .cloned()
            .chain(part);
        let unit = Unit::fitting("", &cause.unit, [cause.value]);
        let value = cause.value.is_finite().then(|| {
            with_interval(unit.show(cause.value), cause.std_error.map(|error| unit.show(error)))
        });
        table.row([
            cause.code.clone(),
            Vec::from_iter(of).join(", "),
            value.unwrap_or_default(),
            unit.symbol,
        ]);
    }
    table.without_empty_columns()
}

fn modes(run: &Run) -> Table {
    let heading = [
        "Mode",
        "Frequency (Hz)",
        "Truth (Hz)",
        "Period (s)",
        "Damping ratio (%)",
        "Truth (%)",
        "x/y/twist (%)",
    ];
    let mut table = Table::new(heading).align("<>");
    for (place, mode) in (1..).zip(&run.modes) {
        table.row([
            mode.number.unwrap_or(place).to_string(),
            with_interval(mode.frequency_hz, mode.frequency_std_error),
            cell(mode.true_frequency_hz, 5),
            cell(Some(1.0 / mode.frequency_hz), 4),
            with_interval(100.0 * mode.damping_ratio, percent(mode.damping_std_error)),
            cell(percent(mode.true_damping_ratio), 4),
            mode.shares_in_percent(),
        ]);
    }
    table.without_empty_columns()
}

fn fit(run: &Run) -> Table {
    let mut table =
        Table::new(["Response", "Fit (%)", "Fit (%) on a record not fitted"]).align("<>");
    for (name, &fit) in run.fit.iter() {
        table.row([name, &tenths(Some(fit))]);
    }
    for (name, &fit) in run.validation_fit.iter() {
        table.row([name, "", &tenths(Some(fit))]);
    }
    table.without_empty_columns()
}

/// The values that the study gave, and the settings and checks of the method.
pub(in crate::page) fn details(page: &mut Page, run: &Run) {
    let mut table = Table::new(["Name", "Value"]);
    for (name, value) in &run.details {
        if let Some(text) = plain(value) {
            table.row([words::heading(name), text]);
        }
    }
    page.table("The method's own settings and checks, in SI.", table);
}

/// A value or a short list as text. result.json keeps what is longer.
fn plain(value: &Value) -> Option<String> {
    const LONGEST_LIST: usize = 8;
    match value {
        Value::Bool(yes) => Some(if *yes { "yes" } else { "no" }.to_owned()),
        Value::Number(number) if number.is_f64() => number.as_f64().map(|v| significant(v, 4)),
        Value::Number(number) => Some(number.to_string()),
        Value::String(text) => Some(text.clone()),
        Value::Array(items) if (1..=LONGEST_LIST).contains(&items.len()) => {
            let item = |item: &Value| plain(item).filter(|_| !item.is_array() && !item.is_object());
            Some(items.iter().map(item).collect::<Option<Vec<_>>>()?.join(", "))
        }
        Value::Object(items) if (1..=LONGEST_LIST).contains(&items.len()) => {
            let item = |(name, item)| Some(format!("{name}: {}", plain(item)?));
            Some(items.iter().map(item).collect::<Option<Vec<_>>>()?.join("; "))
        }
        _ => None,
    }
}
