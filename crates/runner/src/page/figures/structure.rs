//! The identified structure: its storeys, its modes and their shapes.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::{MOST_SHOWN, Subject, paged};
use crate::page::units::Unit;
use crate::page::words;
use crate::record::Channel;
use crate::result::{COVERAGE_FACTOR, Estimate, Mode, Named, Outcome, Role, Run, Status};

/// Picks the estimates of a run that a profile shows.
type Pick = fn(&Run) -> Vec<&Estimate>;

/// The principal parameters from group to group, such as stiffness and damping up a building.
pub(super) fn profiles(outcome: &Outcome) -> Option<Figure> {
    over_height(outcome, "profile", principal)
}

fn principal(run: &Run) -> Vec<&Estimate> {
    // A run that has a profile of its own is not drawn by the number of its groups.
    let is_drawn = run.tables.get("profile").is_none();
    run.parameters.values().filter(|e| is_drawn && e.description.role == Role::Principal).collect()
}

/// The storeys' peak drifts in the first record.
pub(super) fn drifts(outcome: &Outcome) -> Option<Figure> {
    over_height(outcome, "drifts", |run| {
        let drifts = || {
            run.figures.values().filter(|e| {
                e.description.quantity.starts_with("peak_")
                    && e.description.quantity.contains("drift")
                    && e.unit != "s"
                    && !run.is_poor()
            })
        };
        let first = drifts().next().map(|first| &first.description.record);
        drifts().filter(|e| Some(&e.description.record) == first).collect()
    })
}

/// A plot for each quantity, with every run that found it.
fn over_height(outcome: &Outcome, name: &str, pick: Pick) -> Option<Figure> {
    let runs = outcome.runs.iter().filter(|run| run.status != Status::Failed);
    let runs: Vec<_> = runs.filter(|run| levels(run, pick) > 1).collect();
    let quantities: Named<_> = runs
        .iter()
        .flat_map(|run| grouped(run, pick))
        .map(|(_, e)| (&e.description.quantity, e))
        .collect();
    let kind = &quantities.values().next()?.description.group.as_ref()?.kind;
    let plot = |(quantity, sample): (&str, &&Estimate)| {
        let all = || runs.iter().flat_map(|run| profile(run, pick, quantity));
        let unit = Unit::shared(sample, all().map(|(_, e)| e));
        let top = all().map(|(level, _)| level).fold(0.0, f64::max);
        let height = Axis::new(&words::capitalised(kind), "").whole().range(0.5, top + 0.5);
        let across = unit.axis(&words::capitalised(&sample.description.label));
        let mut plot = Plot::new(across.including(0.0), height);
        for (i, run) in runs.iter().enumerate() {
            // The runs are set a little apart, so that none hides another.
            let shift = 0.5 * ((runs.len() - 1) as f64 / 2.0 - i as f64) / runs.len() as f64;
            let at = |level: f64, value: f64| (unit.show(value), level + shift);
            let bars = profile(run, pick, quantity).filter_map(|(level, e)| {
                let reach = COVERAGE_FACTOR * e.std_error?;
                Some([at(level, e.value - reach), at(level, e.value + reach)])
            });
            let line = Layer::marked_line(
                profile(run, pick, quantity).map(|(level, e)| at(level, e.value)),
            );
            let alone = outcome.runs.len() == 1 && !outcome.simulated;
            let name = if alone { "" } else { &run.name };
            plot = plot.with_all(
                [Layer::intervals(bars), line.named(name)].map(|l| l.ink(Ink::Series(i))),
            );
        }
        let truth: Vec<_> =
            all().filter_map(|(level, e)| Some((unit.show(e.truth?), level))).collect();
        let truth = (!truth.is_empty()).then(|| Layer::points(truth).named("truth").ink(Ink::Dark));
        plot.with_all(truth)
    };
    let plots: Vec<_> = quantities.iter().map(plot).collect();
    let tallest = runs.iter().map(|run| levels(run, pick)).max()?;
    let caption =
        format!("The {kind}s from the ground up, with 95 % intervals, which a marker may hide.");
    let widths = vec![1; if plots.len() > 4 { 3 } else { plots.len() }];
    Some(
        Figure::new(name, caption, plots)
            .columns(&widths)
            .plot_height(120 + 12 * tallest.min(20) as u16),
    )
}

/// The estimates of groups that a run identified, each after its group's number.
fn grouped(run: &Run, pick: Pick) -> impl Iterator<Item = (f64, &Estimate)> {
    let found = pick(run).into_iter().filter(|e| e.identified);
    found.filter_map(|e| Some((e.description.group.as_ref()?.number as f64, e)))
}

fn profile<'a>(
    run: &'a Run,
    pick: Pick,
    quantity: &'a str,
) -> impl Iterator<Item = (f64, &'a Estimate)> {
    grouped(run, pick).filter(move |(_, e)| e.description.quantity == quantity)
}

/// The number of groups in a run's longest profile.
fn levels(run: &Run, pick: Pick) -> usize {
    grouped(run, pick)
        .map(|(_, e)| profile(run, pick, &e.description.quantity).count())
        .max()
        .unwrap_or(0)
}

/// The damping of each mode, as each run found it.
pub(super) fn modes(outcome: &Outcome) -> Option<Figure> {
    let names = outcome
        .comparison
        .iter()
        .map(|shared| format!("{} Hz", crate::text::significant(shared.frequency_hz, 3)));
    let mut plot = Plot::new(
        Axis::new("Mode", "").names(names),
        Axis::new("Damping ratio", "%").including(0.0),
    );
    let runs: Vec<_> = outcome
        .runs
        .iter()
        .filter(|run| run.modes.iter().any(|m| m.damping_ratio.is_finite()))
        .collect();
    for (i, run) in runs.iter().enumerate() {
        let shift = 0.1
            * outcome.comparison.len().min(6) as f64
            * (i as f64 - (runs.len() - 1) as f64 / 2.0)
            / runs.len() as f64;
        let found = || {
            (1..).zip(&outcome.comparison).filter_map(|(place, shared)| {
                Some((f64::from(place) + shift, run.modes.get(shared.runs.get(&run.name)?.mode)?))
            })
        };
        let bars = found().filter_map(|(x, mode)| {
            let reach = COVERAGE_FACTOR * mode.damping_std_error?;
            Some([-reach, reach].map(|reach| (x, 100.0 * (mode.damping_ratio + reach))))
        });
        let points = Layer::points(found().map(|(x, mode)| (x, 100.0 * mode.damping_ratio)));
        plot = plot.with_all(
            [Layer::intervals(bars), points.named(&run.name)].map(|l| l.ink(Ink::Series(i))),
        );
    }
    let caption = "The damping of each mode as each run found it, with 95 % intervals.";
    // Where the runs give storeys, the profile compares them.
    let modal = outcome.runs.iter().any(|run| !run.modes.is_empty() && levels(run, principal) < 2);
    (modal && runs.len() > 1 && !outcome.comparison.is_empty())
        .then(|| Figure::new("damping", caption, [plot]).plot_height(160))
}

pub(super) fn shapes(subject: &Subject<'_>) -> Vec<Figure> {
    let responses = subject.record.map_or(&[][..], |record| &record.responses);
    let along = !responses.is_empty() && responses.iter().all(|channel| channel.position.is_some());
    let plot = |(place, mode): (usize, &Mode)| {
        let frequency = crate::text::significant(mode.frequency_hz, 4);
        let plot = if along {
            shape_along_span(mode, responses)?
        } else {
            shape_over_height(mode, responses)?
        };
        Some(
            plot.title(format!("Mode {}", mode.number.unwrap_or(place)))
                .note(format!("{frequency} Hz")),
        )
    };
    let plots: Vec<_> = (1..).zip(&subject.run.modes).filter_map(plot).take(MOST_SHOWN).collect();
    let levels =
        subject.run.modes.first().map_or(0, |mode| mode.floor_shape.len().max(mode.shape.len()));
    let height = if along { 90 } else { 120 + 8 * levels.min(16) as u16 };
    let columns =
        vec![1; if [5, 6, 9].contains(&plots.len()) { 3 } else { plots.len().clamp(2, 4) }];
    paged(
        &subject.file("shapes"),
        "Mode shapes, scaled so that the largest value is 1.",
        plots,
        &columns,
        height,
    )
}

fn amplitude_axis() -> Axis {
    Axis::new("Shape", "").range(-1.15, 1.15)
}

/// A shape by floor, or by sensor where floors do not tell the sensors apart.
fn shape_over_height(mode: &Mode, responses: &[Channel]) -> Option<Plot> {
    let mut floors: Vec<_> = mode.floor_shape.iter().copied().zip((1..).map(f64::from)).collect();
    if floors.is_empty() {
        floors = places(mode, responses, |channel| channel.floor.map(|floor| floor as f64));
    }
    let plot = if floors.len() > 1 {
        Plot::new(amplitude_axis(), Axis::new("Floor", "").whole())
            .with(Layer::marked_line([(0.0, 0.0)].into_iter().chain(floors)))
    } else if mode.shape.len() > 1 {
        Plot::new(
            amplitude_axis(),
            Axis::new("", "").names(mode.shape.iter().map(|(name, _)| name)),
        )
        .with(Layer::marked_line(mode.shape.values().copied().zip((1..).map(f64::from))))
    } else {
        return None;
    };
    Some(plot.with(Layer::verticals([(0.0, "")])))
}

/// A shape at the sensors along a cable or a beam. They are too few to be joined by a line.
fn shape_along_span(mode: &Mode, responses: &[Channel]) -> Option<Plot> {
    let places = places(mode, responses, |channel| channel.position);
    let stems = Layer::intervals(places.iter().map(|&(value, x)| [(x, 0.0), (x, value)]));
    let plot = Plot::new(Axis::new("Position", "m").including(0.0), amplitude_axis()).with_all([
        Layer::horizontal(0.0),
        stems,
        Layer::points(places.iter().map(|&(value, x)| (x, value))),
    ]);
    (places.len() > 2).then_some(plot)
}

/// Each value of a shape with its sensor's place, in order, or none unless all places differ.
fn places(
    mode: &Mode,
    responses: &[Channel],
    place: fn(&Channel) -> Option<f64>,
) -> Vec<(f64, f64)> {
    let placed =
        responses.iter().map(|channel| Some((*mode.shape.get(&channel.name)?, place(channel)?)));
    let mut places: Vec<_> = placed.collect::<Option<_>>().unwrap_or_default();
    places.sort_by(|a, b| a.1.total_cmp(&b.1));
    if places.windows(2).any(|pair| pair[0].1 == pair[1].1) { Vec::new() } else { places }
}
