//! A sweep's errors against the setting that was swept.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::axes::wide_as_log;
use super::grid;
use crate::page::units::Unit;
use crate::page::words;
use crate::result::{Named, Statistics, SweepRow, SweepSummary};

/// The most figures, and the most quantities in each. The tables and sweep.csv hold the rest.
const MOST_GROUPS: usize = 12;
const MOST_QUANTITIES: usize = 12;

/// What runs along the level axis: a setting, or the runs themselves where nothing was varied.
struct Abscissa {
    setting: Option<usize>,
    labels: Vec<String>,
    places: Vec<f64>,
    axis: Axis,
    numeric: bool,
}

/// One figure for each combination of the settings that are not along the axis.
pub(in crate::page) fn of_sweep(summary: &SweepSummary) -> Vec<Figure> {
    let abscissa = Abscissa::new(summary);
    let mut groups = Named::<Vec<&SweepRow>>::default();
    for row in &summary.rows {
        let others = summary.choices(row).into_iter().enumerate();
        let others = others.filter(|(i, _)| Some(*i) != abscissa.setting);
        let name: String = others.map(|(_, choice)| format!(", {choice}")).collect();
        if groups.len() < MOST_GROUPS || groups.get(&name).is_some() {
            groups.entry(&name).push(row);
        }
    }
    let figures = |(others, rows): (&str, &Vec<&SweepRow>)| {
        let quantities: Named<_> = rows.iter().flat_map(|row| row.headline()).collect();
        let plots =
            quantities.iter().take(MOST_QUANTITIES).map(|(name, _)| abscissa.plot(name, rows));
        let caption = format!(
            "Each quantity over the seeds{others}: the root-mean-square error where the truth is \
             known, and otherwise the median with the 10th and 90th percentiles."
        );
        grid("sweep", &caption, plots.collect())
    };
    groups.iter().flat_map(figures).collect()
}

impl Abscissa {
    fn new(summary: &SweepSummary) -> Self {
        // The setting with the most values makes the best curve, and one of numbers the better.
        let settings = summary.settings.iter().enumerate().rev();
        let best = settings
            .max_by_key(|(_, s)| (s.numbers.is_some() && s.labels.len() > 1, s.labels.len()));
        let named = |setting, name: &str, labels: Vec<String>| Self {
            setting,
            places: (1..).map(f64::from).take(labels.len()).collect(),
            axis: Axis::new(name, "").names(&labels),
            labels,
            numeric: false,
        };
        let Some((index, setting)) = best else {
            return named(None, "Run", summary.rows.iter().map(|row| row.run.clone()).collect());
        };
        let Some(numbers) = &setting.numbers else {
            return named(Some(index), &setting.name, setting.labels.clone());
        };
        let percent =
            setting.unit.is_empty() && setting.labels.iter().any(|label| label.ends_with('%'));
        let unit = match percent {
            true => Unit::percent(),
            false => Unit::fitting("", &setting.unit, numbers.iter().copied()),
        };
        let places: Vec<_> = numbers.iter().map(|&number| unit.show(number)).collect();
        let axis = wide_as_log(unit.axis(&setting.name), &places, 20.0);
        Self { setting: Some(index), labels: setting.labels.clone(), places, axis, numeric: true }
    }

    fn place(&self, row: &SweepRow) -> Option<f64> {
        let label = self.setting.map_or(Some(&row.run), |setting| row.case.get(setting))?;
        self.places.get(self.labels.iter().position(|own| own == label)?).copied()
    }

    /// A run's statistics of the quantity `name` from left to right.
    fn curve<'a>(
        &self,
        name: &str,
        run: &str,
        rows: &[&'a SweepRow],
    ) -> Vec<(f64, &'a Statistics)> {
        let own = rows.iter().filter(|row| row.run == run);
        let mut curve: Vec<_> =
            own.filter_map(|row| Some((self.place(row)?, row.quantities.get(name)?))).collect();
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        curve
    }

    fn plot(&self, name: &str, rows: &[&SweepRow]) -> Plot {
        let all: Vec<_> = rows.iter().filter_map(|row| row.quantities.get(name)).collect();
        let errors: Vec<_> = all.iter().filter_map(|s| s.rms_error).collect();
        let what = &all[0].description;
        let unit = Unit::fitting(&what.quantity, &all[0].unit, all.iter().filter_map(|s| s.median));
        let axis = match errors.is_empty() {
            true => unit.axis("Median"),
            false => wide_as_log(Axis::new("RMS error", "%").including(0.0), &errors, 10.0),
        };
        let value = |s: &Statistics| match errors.is_empty() {
            true => s.median.map(|median| unit.show(median)),
            false => s.rms_error.map(|error| 100.0 * error),
        };
        let runs: Named<()> = rows.iter().map(|row| (&row.run, ())).collect();
        let (mut plot, mut bounds) = (Plot::new(self.axis.clone(), axis), Vec::new());
        for (i, (run, ())) in runs.iter().enumerate() {
            let curve = self.curve(name, run, rows);
            let spread = curve.iter().filter(|_| errors.is_empty());
            let spread =
                spread.filter_map(|&(x, s)| Some([s.low?, s.high?].map(|y| (x, unit.show(y)))));
            let line = self.layer(curve.iter().map(|&(x, s)| (x, value(s).unwrap_or(f64::NAN))));
            plot = plot.with_all(
                [Layer::intervals(spread), line.named(run)].map(|l| l.ink(Ink::Series(i))),
            );
            bounds.extend(curve.iter().filter_map(|&(x, s)| Some((x, 100.0 * s.bound?))));
        }
        bounds.sort_by(|a, b| a.0.total_cmp(&b.0));
        bounds.dedup_by_key(|bound| bound.0);
        let bound = (!bounds.is_empty() && !errors.is_empty()).then(|| {
            match self.numeric && bounds.len() > 1 {
                true => Layer::line(bounds).dashed(),
                false => Layer::points(bounds).weight(0.8),
            }
        });
        plot.title(words::label(what))
            .with_all(bound.map(|b| b.named("Cramér-Rao bound").ink(Ink::Dark)))
    }

    /// Names are not joined by a line, as there is nothing between them.
    fn layer(&self, points: impl Iterator<Item = (f64, f64)>) -> Layer {
        if self.numeric { Layer::marked_line(points).weight(0.85) } else { Layer::points(points) }
    }
}
