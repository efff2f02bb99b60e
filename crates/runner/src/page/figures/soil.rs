//! A soil column: its spectral ratios, its profile, and its softening.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::axes::log_axis;
use super::columns::{self, Pair, companion, measured};
use super::{Subject, paged};
use crate::page::units::Unit;
use crate::result::{COVERAGE_FACTOR, Estimate, Table};

/// The most records whose windows get a colour of their own.
const MOST_NAMED: usize = 6;

pub(super) fn all(subject: &Subject<'_>) -> Vec<Figure> {
    let of_ratios = subject.tables().filter(|(name, _)| name.split('-').next() == Some("ratio"));
    let ratios = of_ratios.flat_map(|(name, table)| {
        columns::pairs(table, "measured", "fitted")
            .into_iter()
            .map(move |pair| ratio(subject, name, table, &pair))
    });
    let caption = "The surface's smoothed spectrum over each deeper sensor's, with a numbered line at each mode of the whole column.";
    let mut figures = paged(&subject.file("ratio"), caption, ratios.collect(), &[1], 220);
    figures.retain(|_| subject.table("ratio").is_some());
    figures.extend(profile(subject).into_iter().chain(softening(subject)));
    figures
}

fn ratio(
    subject: &Subject<'_>,
    name: &str,
    table: &Table,
    Pair { name: sensor, first, second }: &Pair<'_>,
) -> Plot {
    let frequencies = &table.columns[0].values;
    let curve =
        |values: &[f64]| Vec::from_iter(frequencies.iter().copied().zip(values.iter().copied()));
    let up = log_axis(
        Axis::new("Spectral ratio", ""),
        first.values.iter().chain(&second.values).copied(),
        4.0,
    );
    let record =
        name.strip_prefix("ratio-").map(|record| format!(", in {record}")).unwrap_or_default();
    Plot::new(
        Axis::new("Frequency", "Hz")
            .log()
            .range(frequencies[0], frequencies[frequencies.len() - 1]),
        up,
    )
    .title(format!("Over {sensor}{record}"))
    .with_all([
        subject.mode_lines(),
        measured(curve(&first.values)),
        Layer::line(curve(&second.values)).named("fitted"),
    ])
}

fn profile(subject: &Subject<'_>) -> Option<Figure> {
    let table = subject.table("profile")?;
    let (depths, velocity) = (columns::abscissa(table, "depth")?, table.column("shear_velocity")?);
    let steps = |values: &[f64]| {
        Vec::from_iter(values.iter().zip(depths).map(|(&value, depth)| (value, -depth)))
    };
    let [lower, upper] =
        [companion(table, velocity, "lower")?, companion(table, velocity, "upper")?];
    let boxes = (0..depths.len())
        .step_by(2)
        .map(|i| Layer::band([lower[i], upper[i]].map(|x| (x, -depths[i + 1], -depths[i]))));
    let plot = Plot::new(
        Axis::new("Shear velocity", "m/s").including(0.0),
        Axis::new("Level", "m").range(-depths[depths.len() - 1], 0.0),
    )
    .with_all(
        boxes.enumerate().map(|(i, band)| if i == 0 { band.named("95 % interval") } else { band }),
    )
    .with(Layer::line(steps(&velocity.values)).named("identified"))
    .with_all(
        table
            .column("log")
            .map(|log| Layer::line(steps(&log.values)).named("log").ink(Ink::Series(1)).dashed()),
    );
    let caption = "The velocity of each layer below the surface. A layer that is not identified has the band of its prior.";
    Some(Figure::new(subject.file("velocities"), caption, [plot]).plot_height(300))
}

fn softening(subject: &Subject<'_>) -> Option<Figure> {
    let records = Vec::from_iter(
        subject.tables().filter(|(_, table)| table.column("modulus_ratio").is_some()),
    );
    let strains = || {
        subject.run.figures.values().filter(|one| {
            one.description.quantity == "peak_strain" && one.description.group.is_none()
        })
    };
    let plot = |quantity: &str, label: &str, unit: Unit| {
        let mut plot =
            Plot::new(Axis::new("Peak shear strain", "%").log(), unit.axis(label).including(0.0));
        for (i, (name, table)) in records.iter().enumerate() {
            let (strain, column) = (table.column("peak_strain")?, table.column(quantity)?);
            let x = Vec::from_iter(strain.values.iter().map(|strain| 100.0 * strain));
            let bars = x
                .iter()
                .zip(columns::interval(table, column, &unit)?)
                .map(|(&x, (low, high))| [(x, low.max(0.0)), (x, high)]);
            let name =
                name.strip_prefix("windows-").or(subject.record.map(|record| record.name.as_str()));
            let name = name
                .filter(|_| (2..=MOST_NAMED).contains(&records.len()))
                .unwrap_or(if i == 0 { "windows" } else { "" });
            let ink = Ink::Series(if records.len() > MOST_NAMED { 0 } else { i });
            plot = plot.with_all([
                Layer::intervals(bars).ink(Ink::Muted).weight(0.4),
                Layer::points(columns::points(&x, &column.values, &unit))
                    .named(name)
                    .ink(ink)
                    .weight(0.7),
            ]);
        }
        let at = |strain: &Estimate, side: f64| {
            let mut what = strain.description.clone();
            what.quantity = quantity.to_owned();
            let own = subject.run.figures.get(&what.name())?;
            Some((
                100.0 * strain.value,
                unit.show(own.value + side * COVERAGE_FACTOR * own.std_error?),
            ))
        };
        let bars = Layer::intervals(
            strains().filter_map(|strain| Some([at(strain, -1.0)?, at(strain, 1.0)?])),
        );
        let states = [
            bars,
            Layer::points(strains().filter_map(|strain| at(strain, 0.0)))
                .named("whole states")
                .weight(1.3),
        ];
        Some(plot.with_all(
            states.into_iter().filter(|_| strains().count() > 0).map(|layer| layer.ink(Ink::Dark)),
        ))
    };
    let plots = [
        plot("modulus_ratio", "G / G0", Unit::new("", "", 1.0))?,
        plot("damping_ratio", "Damping ratio", Unit::percent())?,
    ];
    let caption = "The column's stiffness and damping against its shear strain, with 95 % intervals. Each is a mean over the travel time, and G0 is that of the weakest windows.";
    (!records.is_empty()).then(|| {
        Figure::new(subject.file("softening"), caption, plots).columns(&[1, 1]).plot_height(230)
    })
}
