//! Makes channels of arrays, and finds each one's time and unit among the other variables.

use super::{Array, Place, Variables};
use crate::error::Result;
use crate::number::{excerpt, short};
use crate::table::{self, TimeAxis, Title};
use crate::{Channel, Format, Notice, Record, StatedUnit, formats};

/// Fewer numbers than this may rise evenly by chance.
const FEWEST_TIMES: usize = 10;

/// A vector that others are functions of.
struct Axis {
    place: Place,
    title: Title,
    /// Empty if they are frequencies.
    times: Vec<f64>,
    length: usize,
    /// Made when it is first needed, so that a vector which serves nothing refuses nothing.
    studied: Option<TimeAxis>,
}

/// Those of `axes` that have this `length` and stand nearest around `place`.
fn nearest(axes: &[Axis], place: &Place, length: usize) -> Vec<usize> {
    let serves = |index: &usize| {
        axes[*index].length == length && place.scope.starts_with(&axes[*index].place.scope)
    };
    let mut found: Vec<usize> = (0..axes.len()).filter(serves).collect();
    let deepest = found.iter().map(|&index| axes[index].place.scope.len()).max();
    found.retain(|&index| Some(axes[index].place.scope.len()) == deepest);
    // A file with both times and frequencies of one length has its records over the times.
    if found.iter().any(|&index| !axes[index].times.is_empty()) {
        found.retain(|&index| !axes[index].times.is_empty());
    }
    found
}

/// Whether a name is one that programs give to times: `t1`, `t_acc`, `tout`.
fn is_like_t(name: &str) -> bool {
    name.strip_prefix('t').is_some_and(|rest| {
        !rest.starts_with(char::is_lowercase) || ["t", "out", "vec", "span"].contains(&rest)
    })
}

/// Whether a matrix has its times before its channels, as a table may.
fn starts_with_times(series: &[Vec<f64>]) -> bool {
    matches!(series, [first, second, ..] if first.len() >= FEWEST_TIMES && table::steps_evenly(first) && !table::steps_evenly(second))
}

impl Variables<'_> {
    pub(crate) fn into_record(mut self, format: Format) -> Result<Record> {
        let mut record = Record { format, channels: Vec::new(), notices: Vec::new() };
        let mut axes = self.take_axes();
        let arrays = std::mem::take(&mut self.arrays);
        let places: Vec<Place> = arrays.iter().map(|array| array.place.clone()).collect();
        for (array, place) in arrays.into_iter().zip(&places) {
            self.add_channels(array, &mut axes, &places, &mut record)
                .map_err(|error| place.blame(error))?;
        }
        for axis in axes.iter().filter(|axis| axis.studied.is_none()) {
            self.skip(&axis.place, "an axis of no record");
        }
        if record.channels.is_empty() {
            return Err(self.nothing());
        }
        if let (count @ 1.., named) = &self.skipped {
            let more = if *count > named.len() {
                format!(", and {} more", count - named.len())
            } else {
                String::new()
            };
            record
                .notices
                .push(Notice::new("part-skipped", format!("left out: {}{more}", named.join(", "))));
        }
        Ok(record)
    }

    pub(super) fn own_unit(&self, place: &Place) -> Option<&str> {
        self.facts.get(&place.own_scope())?.unit.as_deref().filter(|unit| !unit.is_empty())
    }

    /// Takes the vectors of times and of frequencies out of the arrays.
    fn take_axes(&mut self) -> Vec<Axis> {
        let mut axes = Vec::new();
        for mut array in std::mem::take(&mut self.arrays) {
            // netCDF counts time in `seconds since 2024-03-05`.
            let unit = self.own_unit(&array.place).and_then(|unit| unit.split(" since ").next());
            let title = Title::parse(&array.place.name).or_unit(unit);
            let (is_time, is_frequency) = match &array.series[..] {
                [_] if array.is_time => (true, false),
                [values] => {
                    let is_like_t = is_like_t(&array.place.name);
                    let is_time =
                        title.is_time_of(values) || is_like_t && table::steps_evenly(values);
                    (is_time, title.is_spectral() && table::rises(values))
                }
                _ => (false, false),
            };
            if is_time || is_frequency {
                let length = array.series[0].len();
                let times = array.series.pop().filter(|_| is_time).unwrap_or_default();
                axes.push(Axis { place: array.place, title, times, length, studied: None });
            } else {
                self.arrays.push(array);
            }
        }
        axes
    }

    fn add_channels(
        &mut self,
        array: Array,
        axes: &mut [Axis],
        places: &[Place],
        record: &mut Record,
    ) -> Result<()> {
        let Array { place, mut series, sampling, .. } = array;
        let mut found = nearest(axes, &place, series[0].len());
        if found.is_empty() && !nearest(axes, &place, series.len()).is_empty() {
            // The times show that the shorter axis is theirs.
            self.limits.check_channels(series[0].len())?;
            series =
                (0..series[0].len()).map(|at| series.iter().map(|one| one[at]).collect()).collect();
            found = nearest(axes, &place, series[0].len());
        }
        let (is_matrix, mut notices, first_column) = (series.len() > 1, Vec::new(), &mut None);
        let axis = match found[..] {
            _ if sampling.is_some() => None,
            [first, ..] if axes[first].times.is_empty() => {
                self.skip(&place, "a spectrum");
                return Ok(());
            }
            [first, ..]
                if found
                    .iter()
                    .all(|&other| other == first || axes[other].times == axes[first].times) =>
            {
                let Axis { place, title, times, studied, .. } = &mut axes[first];
                if studied.is_none() {
                    let name = format!("`{}`", excerpt(place.path()));
                    let axis = TimeAxis::of_array(
                        &name,
                        title.clone(),
                        times.clone(),
                        self.limits,
                        &mut notices,
                    );
                    *studied = Some(axis.map_err(|error| place.blame(error))?);
                }
                studied.as_ref()
            }
            [_, ..] => {
                let message = format!(
                    "several vectors of times fit `{}`, and they differ; give the rate",
                    excerpt(place.path())
                );
                notices.push(Notice::new("time-unit-unknown", message));
                None
            }
            [] if starts_with_times(&series) => {
                let name = match place.path() {
                    path if path.is_empty() => "the first column".to_owned(),
                    path => format!("the first column of `{}`", excerpt(path)),
                };
                let axis = TimeAxis::of_array(
                    &name,
                    Title::default(),
                    series.remove(0),
                    self.limits,
                    &mut notices,
                )?;
                Some(&*first_column.insert(axis))
            }
            [] => None,
        };

        let (unit, step) = (self.unit(&place, places), self.step(&place, places));
        for (samples, index) in series.into_iter().zip(1..) {
            let named = |name: &str| match is_matrix || name.is_empty() {
                true => format!("{name} {index}").trim_start().to_owned(),
                false => name.to_owned(),
            };
            let mut channel = Channel::new(
                named(&place.path()),
                record.channels.len() + 1,
                unit.clone(),
                samples,
            );
            channel.label = named(&place.name);
            if let Some(axis) = axis {
                self.limits.check_samples(axis.length())?;
                axis.apply_to_array(&mut channel)?;
            }
            match (sampling, step) {
                _ if channel.dt.is_some() || channel.times.is_some() => {}
                (Some((dt, start)), _) => (channel.dt, channel.start) = (Some(dt), start),
                (None, [(dt, name)]) => {
                    channel.dt = Some(*dt);
                    notices.retain(|notice| notice.code != "time-unit-unknown");
                    let message = format!(
                        "the time step, {} s, was taken from `{}`",
                        short(*dt),
                        excerpt(name)
                    );
                    notices.push(Notice::new("time-assumed", message));
                }
                (None, [(_, one), (_, other)]) => {
                    let message = format!(
                        "`{}` and `{}` give different time steps; give the rate",
                        excerpt(one),
                        excerpt(other)
                    );
                    notices.push(Notice::new("time-unit-unknown", message));
                }
                _ => {}
            }
            if let (Some(axis), [(dt, name)]) = (axis, step) {
                notices.extend(axis.doubt(*dt, &format!("`{}`", excerpt(name))));
            }
            formats::push(&mut record.channels, channel, self.limits)?;
        }
        record.note(notices);
        Ok(())
    }

    /// The array's own unit, else that in its name, else that of a struct or group of it alone.
    fn unit(&self, place: &Place, places: &[Place]) -> StatedUnit {
        let is_alone = || places.iter().filter(|other| other.scope == place.scope).count() == 1;
        let shared = || self.facts.get(&place.scope)?.unit.as_deref().filter(|_| is_alone());
        match (self.own_unit(place), Title::parse(&place.name).stated_unit()) {
            (None, StatedUnit::Absent) => shared().map_or(StatedUnit::Absent, StatedUnit::of_label),
            (own, in_name) => own.map_or(in_name, StatedUnit::of_label),
        }
    }

    /// The steps given nearest around an array. Failing any, those of the file's one struct of settings.
    fn step(&self, place: &Place, places: &[Place]) -> &[(f64, String)] {
        let own = place.own_scope();
        let given = || self.facts.iter().filter(|(_, facts)| !facts.steps.is_empty());
        // In the order of their names, an outer scope comes before those within it.
        let around = given().rfind(|(scope, _)| own.starts_with(*scope));
        let apart = || {
            let (scope, facts) = given().next().filter(|_| given().count() == 1)?;
            places
                .iter()
                .all(|other| !other.own_scope().starts_with(scope))
                .then_some((scope, facts))
        };
        around.or_else(apart).map_or(&[], |(_, facts)| &facts.steps)
    }
}
