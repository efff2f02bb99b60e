//! The later states against the baseline: storey by storey, and event by event.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use crate::page::words;
use crate::result::{COVERAGE_FACTOR, Change, Named, Run, State};

/// The most states whose storeys are drawn, and the most modes that are followed through the events.
const MOST_STATES: usize = 5;
const MOST_MODES: usize = 3;
/// From so many states on, they are drawn as events.
const MANY: usize = 4;
const SECONDS_A_YEAR: f64 = 31_556_952.0;

pub(in crate::page) fn of_states(run: &Run) -> Vec<Figure> {
    over_height(run).into_iter().chain(events(run)).collect()
}

fn has_changed(run: &Run, state: &State) -> bool {
    run.changes_of(state).any(|change| change.significant)
}

fn over_height(run: &Run) -> Option<Figure> {
    let mut later = Vec::from_iter(run.states.iter().filter(|state| !state.baseline).rev());
    later.sort_by_key(|state| !has_changed(run, state));
    later.truncate(MOST_STATES);
    // An eccentricity may be nothing, and its ratio anything.
    let is_drawn =
        |change: &&Change| change.is_of_structure() && change.smallest_loss_seen.is_some();
    let level =
        |change: &Change| change.description.group.as_ref().map(|group| group.number as f64);
    let quantities: Named<&Change> = run
        .changes
        .iter()
        .filter(is_drawn)
        .filter(|change| level(change).is_some())
        .map(|change| (&change.description.quantity, change))
        .collect();
    let (kind, top) = (
        &quantities.values().next()?.description.group.as_ref()?.kind,
        run.changes.iter().filter(is_drawn).filter_map(level).fold(1.0, f64::max),
    );
    let plot = |(quantity, sample): (&str, &&Change)| {
        let across = Axis::new(
            &format!("{} over the baseline's", words::capitalised(&sample.description.label)),
            "",
        )
        .including(1.0);
        let mut plot = Plot::new(
            across,
            Axis::new(&words::capitalised(kind), "").whole().range(0.5, top + 0.5),
        )
        .with(Layer::verticals([(1.0, "")]));
        for (i, state) in later.iter().enumerate() {
            let shift = 0.5 * ((later.len() - 1) as f64 / 2.0 - i as f64) / later.len() as f64;
            let own = || {
                run.changes_of(state)
                    .filter(is_drawn)
                    .filter(|change| change.description.quantity == quantity)
            };
            let at = |change: &Change, side: f64| {
                Some((
                    change.ratio + side * COVERAGE_FACTOR * change.std_error?,
                    level(change)? + shift,
                ))
            };
            plot = plot.with_all([
                Layer::intervals(
                    own().filter_map(|change| Some([at(change, -1.0)?, at(change, 1.0)?])),
                )
                .ink(Ink::Series(i)),
                Layer::points(own().filter_map(|change| at(change, 0.0)))
                    .named(&state.name)
                    .ink(Ink::Series(i)),
            ]);
            let flagged = Vec::from_iter(
                own().filter(|change| change.significant).filter_map(|change| at(change, 0.0)),
            );
            plot =
                plot.with_all((!flagged.is_empty()).then(|| {
                    Layer::points(flagged).named("significant").ink(Ink::Dark).weight(1.6)
                }));
        }
        plot
    };
    let caption = format!(
        "Each {kind}'s change, with 95 % intervals. One that is not significant is what it would be if it had changed too."
    );
    let plots = Vec::from_iter(quantities.iter().map(plot));
    let columns = vec![1; plots.len().min(3)];
    Some(
        Figure::new("changes", caption, plots)
            .columns(&columns)
            .plot_height(130 + 14 * top.min(20.0) as u16),
    )
}

/// Each mode's frequency against the date and against the amplitude, with the baseline's band.
fn events(run: &Run) -> Option<Figure> {
    let first = run.states.first().filter(|_| run.states.len() >= MANY)?;
    let dates: Option<Vec<f64>> = run.states.iter().map(|state| state.date).collect();
    let earliest = dates.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    let is_long = dates.iter().flatten().any(|date| date - earliest > SECONDS_A_YEAR);
    let (when, places): (_, Vec<f64>) = match dates {
        Some(dates) if is_long => (
            Axis::new("Year", ""),
            dates.iter().map(|date| 1970.0 + date / SECONDS_A_YEAR).collect(),
        ),
        Some(dates) => (
            Axis::new(&format!("Days from {}", yure_records::Start::Date(earliest.round())), ""),
            dates.iter().map(|date| (date - earliest) / 86_400.0).collect(),
        ),
        None => (
            Axis::new("Event, in order", "").whole(),
            (1..=run.states.len()).map(|place| place as f64).collect(),
        ),
    };
    let amplitudes = Vec::from_iter(run.states.iter().map(|state| state.amplitude));
    let plot = |mode: usize, across: Axis, places: &[f64]| {
        let mut all = Vec::from_iter(
            places
                .iter()
                .zip(&run.states)
                .filter_map(|(&place, state)| Some((place, state, state.modes.get(mode)?))),
        );
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let band = all.iter().filter_map(|(place, _, own)| {
            Some((*place, *own.band_hz.first()?, *own.band_hz.last()?))
        });
        let kind = |state: &State| {
            if state.baseline { 0 } else { 1 + usize::from(has_changed(run, state)) }
        };
        let points = |(i, (name, ink)): (usize, (&str, Ink))| {
            let own = Vec::from_iter(
                all.iter()
                    .filter(|one| kind(one.1) == i)
                    .map(|(place, _, own)| (*place, own.frequency_hz)),
            );
            (!own.is_empty()).then(|| Layer::points(own).named(name).ink(ink))
        };
        let kinds = [
            ("baseline", Ink::Series(0)),
            ("no change seen", Ink::Series(2)),
            ("changed", Ink::Series(1)),
        ];
        Plot::new(across, Axis::new("Frequency", "Hz"))
            .title(format!("Mode {}", mode + 1))
            .with_all([
                Layer::band(band).named("the baseline's band"),
                Layer::line(all.iter().map(|(place, _, own)| (*place, own.expected_hz)))
                    .weight(0.7),
            ])
            .with_all(kinds.into_iter().enumerate().filter_map(points))
    };
    let row = |mode: usize| {
        [
            plot(mode, when.clone(), &places),
            plot(mode, Axis::new("Peak response", &first.amplitude_unit).log(), &amplitudes),
        ]
    };
    let caption = "Each event's frequency, with what the baseline predicts at its amplitude. An event outside the band is flagged, unless its own error is larger than the baseline's.";
    Some(
        Figure::new("events", caption, (0..first.modes.len().min(MOST_MODES)).flat_map(row))
            .columns(&[1, 1])
            .plot_height(190),
    )
}
