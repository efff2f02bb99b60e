//! The curve fit of the transfer function: which modes there are, and which bands they share.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use num_complex::Complex64;

use super::TransferCurves;
use super::group::Group;
use super::plain::PlainFit;
use super::record::Forced;
use crate::error::Error;
use crate::modal::{Identified, Mode, Pole, Search, Warning, largest_index, mac, real_shape};
use crate::resonances::resonances;

/// The fall in the squared error, in units of the noise variance, that proves a mode.
const EVIDENCE: f64 = 15.0;

/// A curve fit to the transfer function (Furukawa 2.2.2), for one mode or several.
///
/// By default it fits the responses' complex spectra, without dividing by the input's. Noise on the
/// input then leaves the damping unbiased, the record may begin and end in motion, and the responses
/// may be of any quantity.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct CurveFit {
    /// Fits the plain ratio of amplitude spectra instead, as the thesis does.
    pub plain: Option<PlainFit>,
}

impl CurveFit {
    /// The modes of `responses` (samples × channels) to `input`, sampled every `dt` s. Gaps are
    /// bridged.
    ///
    /// # Errors
    /// When the input or all responses are flat, there are too few samples, or the band is empty.
    pub fn identify(
        &self,
        input: ArrayView1<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<TransferCurves>, Error> {
        let mut analysis = Analysis::new(input, responses, dt, search)?;
        if let Some(plain) = &self.plain {
            plain.read(&mut analysis, input, responses)?;
        }
        // With less than one decay time the peak is far narrower than a bin.
        Ok(analysis.finish(search, 1.0))
    }
}

/// The fitted modes, which the cruder readings start from.
pub(super) struct Analysis {
    pub(super) record: Forced,
    pub(super) modes: Vec<Mode>,
    pub(super) curves: TransferCurves,
    /// Every mode found, with those not asked for.
    poles: Vec<Pole>,
    misfits: Vec<f64>,
    pub(super) unresolved: Vec<bool>,
}

/// One mode of a group.
#[derive(Clone, Copy)]
struct Member<'a>(&'a Group, usize);

impl Analysis {
    pub(super) fn new(
        input: ArrayView1<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Self, Error> {
        let record = Forced::new(input, responses, dt, search)?;
        let spacing = record.spectra.spacing();
        let mut starts: Vec<Pole> = resonances(Some(input), responses, dt, search.band)
            .iter()
            .map(|peak| Pole {
                frequency: peak.frequency,
                width: peak.frequency * peak.damping_ratio,
            })
            .collect();
        starts.retain(|pole| {
            pole.width > spacing
                || record.tones.iter().all(|tone| (tone - pole.frequency).abs() > 3.0 * spacing)
        });
        let mut groups = fit_all(&record, starts, None);
        groups = fit_all(&record, proven(&groups), None);
        while let Some(more) = one_more(&record, &groups, search) {
            groups = more;
        }
        let mut members: Vec<_> = members(&groups).filter(Member::is_proven).collect();
        members.sort_by(|a, b| a.pole().frequency.total_cmp(&b.pole().frequency));
        let strengths: Vec<f64> =
            members.iter().map(|Member(group, i)| group.strengths[*i]).collect();
        let chosen: Vec<_> = search.choose(&strengths).into_iter().map(|i| members[i]).collect();
        Ok(Self {
            modes: chosen
                .iter()
                .map(|m| Mode::new(m.pole(), m.0.errors[m.1], m.shape() * record.gains()))
                .collect(),
            curves: curves(&record, &groups),
            poles: proven(&groups),
            misfits: chosen.iter().map(|Member(group, i)| group.misfits[*i]).collect(),
            unresolved: vec![false; chosen.len()],
            record,
        })
    }

    /// From half a mode's frequency to twice it, but no further than half way to the next mode.
    pub(super) fn own_band(&self, mode: usize) -> [f64; 2] {
        let own = self.modes[mode].frequency;
        let halfway = self
            .poles
            .iter()
            .filter(|pole| pole.frequency != own)
            .map(|pole| 0.5 * (pole.frequency + own));
        let [low, high] = self.record.spectra.band;
        [
            halfway.clone().filter(|&f| f < own).fold(low.max(0.5 * own), f64::max),
            halfway.filter(|&f| f > own).fold(high.min(2.0 * own), f64::min),
        ]
    }

    /// The response in which a mode has the largest share.
    pub(super) fn best_response(&self, mode: usize) -> usize {
        let shares = (&self.modes[mode].shape / &self.record.gains())
            .mapv(|share| if share.is_finite() { share } else { 0.0 });
        largest_index(shares.view())
    }

    /// Replaces the fitted modes by cruder readings of them.
    pub(super) fn replace(&mut self, readings: &[Pole]) {
        for ((mode, unresolved), &pole) in
            self.modes.iter_mut().zip(&mut self.unresolved).zip(readings)
        {
            *unresolved |= (pole.damping_ratio() / mode.damping_ratio - 1.0).abs() > 0.2;
            *mode = mode.read_as(pole);
        }
    }

    /// The answer, with a warning for each mode of which the record holds under `decay_times`.
    pub(super) fn finish(self, search: &Search, decay_times: f64) -> Identified<TransferCurves> {
        let mut warnings: Vec<_> =
            self.record.tones.iter().map(|&frequency| Warning::Tone { frequency }).collect();
        for ((mode, &misfit), &unresolved) in
            self.modes.iter().zip(&self.misfits).zip(&self.unresolved)
        {
            let (frequency, needed) = (mode.frequency, decay_times * mode.pole().decay_time());
            warnings.extend(
                (self.record.spectra.duration < needed)
                    .then_some(Warning::ShortRecord { frequency, needed }),
            );
            warnings.extend(unresolved.then_some(Warning::UnresolvedPeak { frequency }));
            warnings.extend((misfit > 0.25).then_some(Warning::PoorFit { frequency, misfit }));
        }
        Identified::new(self.modes, warnings, self.curves, search)
    }
}

impl Member<'_> {
    fn pole(&self) -> Pole {
        self.0.poles[self.1]
    }

    fn shape(&self) -> Array1<f64> {
        real_shape(self.0.coefficients.column(self.1))
    }

    fn evidence(&self) -> f64 {
        self.0.gains[self.1] * self.0.freedom
    }

    fn is_proven(&self) -> bool {
        let ([low, high], pole) = (self.0.model.band, self.pole());
        self.evidence() > EVIDENCE
            && (low..high).contains(&pole.frequency)
            && pole.damping_ratio() < 0.5
    }
}

fn members(groups: &[Group]) -> impl Iterator<Item = Member<'_>> {
    groups.iter().flat_map(|group| (0..group.poles.len()).map(move |i| Member(group, i)))
}

fn proven(groups: &[Group]) -> Vec<Pole> {
    members(groups).filter(Member::is_proven).map(|member| member.pole()).collect()
}

/// Fits the poles in groups of those that overlap; with `only`, just the group that holds it.
fn fit_all(record: &Forced, mut poles: Vec<Pole>, only: Option<Pole>) -> Vec<Group> {
    poles.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let spacing = record.spectra.spacing();
    let overlap =
        |a: &Pole, b: &Pole| a.distance(*b) < (3.0 * (a.width + b.width)).max(16.0 * spacing);
    let mut groups = Vec::new();
    let mut done = 0;
    for own in poles.chunk_by(overlap) {
        let (below, above) = (poles[..done].last(), poles.get(done + own.len()));
        done += own.len();
        let edge = |end: Pole, side: f64, next: Option<&Pole>| {
            let octave = if side < 0.0 { 0.5 } else { 1.0 } * end.frequency;
            let reach = (20.0 * end.width).min(octave).max(20.0 * spacing);
            let reach = next.map_or(reach, |next| reach.min(0.65 * next.distance(end)));
            (end.frequency + side * reach).clamp(record.spectra.band[0], record.spectra.band[1])
        };
        if only.is_none_or(|pole| own.contains(&pole)) {
            let band = [edge(own[0], -1.0, below), edge(own[own.len() - 1], 1.0, above)];
            groups.extend(Group::fit(
                record,
                own,
                below.into_iter().chain(above).copied().collect(),
                band,
            ));
        }
    }
    groups
}

/// The groups with one more mode, if the record proves one. The quick search for resonances takes
/// two modes in one peak for one, and passes over the heavily damped.
fn one_more(record: &Forced, groups: &[Group], search: &Search) -> Option<Vec<Group>> {
    let poles = proven(groups);
    let wanted = search.modes.is_some_and(|count| count > poles.len());
    // One sensor cannot show that two poles in one peak are two modes.
    if !wanted && record.gains().len() == 1 {
        return None;
    }
    let beside =
        |pole: &Pole, side: f64| Pole { frequency: pole.frequency + side * pole.width, ..*pole };
    // A second mode in a peak leaves a misfit.
    let suspects = members(groups).filter(|m| m.is_proven() && (wanted || m.0.misfits[m.1] > 0.02));
    let mut trials: Vec<Pole> =
        suspects.flat_map(|m| [beside(&m.pole(), -1.5), beside(&m.pole(), 1.5)]).collect();
    if wanted && let [.., last] = poles[..] {
        let between = |a: Pole, b: Pole| Pole {
            frequency: 0.5 * (a.frequency + b.frequency),
            width: 0.5 * (a.width + b.width),
        };
        trials.extend(poles.windows(2).map(|pair| between(pair[0], pair[1])));
        let step =
            poles.iter().rev().nth(1).map_or(1.6 * last.frequency, |before| before.distance(last));
        let above = [0.5, 1.0].map(|share| last.frequency + share * step);
        trials.extend(above.map(|frequency| Pole {
            frequency,
            width: frequency * last.damping_ratio().max(0.03),
        }));
    }
    trials
        .retain(|pole| (record.spectra.band[0]..record.spectra.band[1]).contains(&pole.frequency));
    let attempt = |&trial: &Pole| {
        let start = [&poles[..], &[trial]].concat();
        let group = fit_all(record, start, Some(trial)).pop()?;
        let all: Vec<_> = members(std::slice::from_ref(&group)).collect();
        // A slightly nonlinear mode is also fitted better by two poles, but they have one shape.
        let distinct = |a: &Member<'_>, b: &Member<'_>| {
            a.1 == b.1
                || a.pole().distance(b.pole()) > 2.0 * (a.pole().width + b.pole().width)
                || mac(a.shape().view(), b.shape().view()) < 0.9
        };
        let clear = all.iter().all(|a| a.0.gains[a.1] > 1.0 && all.iter().all(|b| distinct(a, b)));
        let evidence = all.iter().map(Member::evidence).fold(f64::INFINITY, f64::min);
        let outside = poles
            .iter()
            .filter(|pole| !(group.model.band[0]..group.model.band[1]).contains(&pole.frequency));
        let next: Vec<Pole> = outside.chain(&group.poles).copied().collect();
        (all.iter().all(Member::is_proven) && (clear || wanted)).then_some((clear, evidence, next))
    };
    let (.., next) =
        trials.iter().filter_map(attempt).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
    Some(fit_all(record, next, None)).filter(|groups| proven(groups).len() > poles.len())
}

fn curves(record: &Forced, groups: &[Group]) -> TransferCurves {
    let cells: Vec<_> =
        record.spectra.cells(0.003, 1).into_iter().map(|bins| record.cell(bins)).collect();
    let gains = record.gains();
    let mut fitted =
        Array2::from_elem((cells.len(), gains.len()), Complex64::new(f64::NAN, f64::NAN));
    for (cell, mut row) in cells.iter().zip(fitted.rows_mut()) {
        let holds = |Member(group, _): &Member<'_>| {
            (group.model.band[0]..=group.model.band[1]).contains(&cell.frequency)
        };
        let distance = |member: &Member<'_>| (member.pole().frequency - cell.frequency).abs();
        if let Some(Member(group, _)) = members(groups)
            .filter(Member::is_proven)
            .filter(holds)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        {
            row.assign(
                &(group.model.transfer(&group.poles, &group.coefficients, cell.frequency) * &gains),
            );
        }
    }
    TransferCurves {
        frequencies: cells.iter().map(|cell| cell.frequency).collect(),
        measured: Array2::from_shape_fn(fitted.dim(), |(k, c)| {
            cells[k].responses[c] * gains[c] / cells[k].input
        }),
        fitted,
        peaks: Vec::new(),
    }
}
