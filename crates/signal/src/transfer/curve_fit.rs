//! The curve fit of the transfer function.

use ndarray::{Array2, ArrayView1, ArrayView2};
use num_complex::Complex64;

use super::TransferCurves;
use super::group::{Group, Member};
use super::grouping::{find_groups, members, proven};
use super::plain::PlainFit;
use super::record::ForcedRecord;
use crate::error::Error;
use crate::modal::{Identified, Mode, Pole, Search, Warning, largest_index};
use crate::resonances::resonances;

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
        let mut analysis = Analysis::new(input.view(), responses.view(), dt, search)?;
        if let Some(plain) = &self.plain {
            plain.read(&mut analysis)?;
        }
        // With under two decay times the peak is far narrower than a bin.
        Ok(analysis.finish(search, 2.0))
    }
}

/// The fitted modes, which the cruder readings start from.
pub(super) struct Analysis<'a> {
    pub(super) input: ArrayView1<'a, f64>,
    pub(super) responses: ArrayView2<'a, f64>,
    pub(super) record: ForcedRecord,
    pub(super) modes: Vec<Mode>,
    pub(super) curves: TransferCurves,
    /// Every mode found, with those not asked for.
    poles: Vec<Pole>,
    misfits: Vec<f64>,
    pub(super) unresolved: Vec<bool>,
}

impl<'a> Analysis<'a> {
    pub(super) fn new(
        input: ArrayView1<'a, f64>,
        responses: ArrayView2<'a, f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Self, Error> {
        let record = ForcedRecord::new(input, responses, dt, search)?;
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
        let groups = find_groups(&record, starts, search);
        let mut members: Vec<_> = members(&groups).filter(|member| member.proven).collect();
        members.sort_by(|a, b| a.pole.frequency.total_cmp(&b.pole.frequency));
        let chosen = search.choose(&members, |member| member.strength);
        let mode = |m: &Member| Mode::new(m.pole, m.errors, &m.shape * record.gains());
        Ok(Self {
            input,
            responses,
            modes: chosen.iter().map(|member| mode(member)).collect(),
            curves: curves(&record, &groups),
            poles: proven(&groups),
            misfits: chosen.iter().map(|member| member.misfit).collect(),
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
            let frequency = mode.frequency;
            warnings.extend(mode.short_record(self.record.spectra.duration, decay_times));
            warnings.extend(unresolved.then_some(Warning::UnresolvedPeak { frequency }));
            warnings.extend((misfit > 0.25).then_some(Warning::PoorFit { frequency, misfit }));
        }
        Identified::new(self.modes, warnings, self.curves, search)
    }
}

fn curves(record: &ForcedRecord, groups: &[Group]) -> TransferCurves {
    let cells: Vec<_> =
        record.spectra.cells(0.003, 1).into_iter().map(|bins| record.cell(bins)).collect();
    let gains = record.gains();
    let mut fitted =
        Array2::from_elem((cells.len(), gains.len()), Complex64::new(f64::NAN, f64::NAN));
    for (cell, mut row) in cells.iter().zip(fitted.rows_mut()) {
        let frequency = cell.frequency;
        let holds =
            |group: &&Group| (group.model.band[0]..=group.model.band[1]).contains(&frequency);
        let distances = groups.iter().filter(holds).flat_map(|group| {
            let proven = group.members.iter().filter(|member| member.proven);
            proven.map(move |member| ((member.pole.frequency - frequency).abs(), group))
        });
        if let Some((_, group)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
            let transfer = group.model.transfer(&group.poles(), &group.coefficients, frequency);
            row.assign(&(transfer * &gains));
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
