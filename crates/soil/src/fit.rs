//! The column that explains the spectral ratios of some records.

use ndarray::s;
use yure_estimate::Quality;

use crate::deconvolution::{Arrival, Deconvolution};
use crate::ratios::Ratios;
use crate::solve::{Solution, Task};
use crate::space::Space;
use crate::{ArrayRecord, Error, Layer, Ratio, Reading, layer, search};

/// A segment holds so many cycles of the band's lowest frequency, but at most so many of its highest.
const CYCLES: [f64; 2] = [10.0, 600.0];
/// The counts of layers that are tried where none are given.
const COUNTS: [usize; 5] = [1, 2, 3, 4, 5];
/// A ratio is described if its errors are under so many times its noise, or under this share.
const DESCRIBED: (f64, f64) = (2.0, 0.015);
/// A fit is poor if it explains less of the ratio's variance. That is a correlation of 0.63, between those that are
/// usual in KiK-net's holes to 120 m, 0.7 to 0.93, and in its deeper ones, 0.3 to 0.6.
const LEAST_EXPLAINED: f64 = 0.4;
/// Two sensors share no motion if their mean coherence is below the first figure, or below the second with no
/// arrival. Noise leaves up to 0.2 in a short record, and earthquakes give 0.4 and more.
const LEAST_COHERENCE: [f64; 2] = [0.08, 0.3];
/// A deconvolution is off by about this share, since reflections crowd its first peak.
const DECONVOLUTION_ERROR: f64 = 0.05;
const MOST_MODES: usize = 30;

/// The identified column.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// Its figures, with the modes up to the top of the band.
    pub reading: Reading,
    /// For each record, and each depth below the surface.
    pub ratios: Vec<Vec<Ratio>>,
    /// For each record, the peak shear strain at the middle of each layer.
    pub peak_strains: Vec<Vec<f64>>,
    /// The share of the variance of the ratios' logarithms that it explains.
    pub explained: f64,
    /// How far to trust it.
    pub quality: Quality,
    /// Whether the surface and the deepest sensor share any motion. Noise does not.
    pub is_coherent: bool,
    /// The travel time by deconvolution, where the direct wave stands out; of several records, the median.
    pub deconvolved: Option<f64>,
    /// Whether that is over two standard errors from the column's, whose error then reaches half way to it.
    pub deconvolution_disagrees: bool,
    /// The frequencies that were fitted, in Hz.
    pub band: [f64; 2],
    pub(crate) best: Solution,
}

impl ArrayRecord {
    /// From below the first mode of soft ground to about the tenth of firm ground, unless one is `given`.
    fn band(&self, given: Option<[f64; 2]>) -> [f64; 2] {
        let high = (1000.0 / self.depth()).max(4.0).min(0.25 / self.dt);
        given.map_or([(high / 20.0).min(0.5), high], |[low, high]| [low, high.min(0.5 / self.dt)])
    }

    pub(crate) fn segment(&self, [low, high]: [f64; 2]) -> usize {
        ((CYCLES[0] / low).min(CYCLES[1] / high) / self.dt)
            .min(0.5 * self.samples() as f64)
            .round()
            .max(2.0) as usize
    }

    pub(crate) fn ratios(&self, band: [f64; 2]) -> Result<Ratios, Error> {
        Ratios::new(self, self.segment(band), band, self.floors())
    }

    /// Whether the deepest sensor and the surface seem to have changed places: the one that is given as the
    /// surface both moves less and moves first.
    pub fn seems_upside_down(&self, band: Option<[f64; 2]>) -> bool {
        let band = self.band(band);
        self.ratios(band).is_ok_and(|ratios| {
            ratios.measured().skip(ratios.rows() - ratios.bands.len()).sum::<f64>() < 0.0
                && coherence(&ratios) > LEAST_COHERENCE[0]
                && Deconvolution::of(self, self.segment(band), band, None).runs_downward
        })
    }
}

fn coherence(ratios: &Ratios) -> f64 {
    ratios.bands.iter().map(|band| band.coherence).sum::<f64>() / ratios.bands.len() as f64
}

/// The middle one among those of `records`.
pub(crate) fn arrival(
    records: &[ArrayRecord],
    band: [f64; 2],
    between: Option<[f64; 2]>,
) -> Option<Arrival> {
    let mut all = Vec::from_iter(records.iter().filter_map(|record| {
        Deconvolution::of(record, record.segment(band), band, between).arrival
    }));
    all.sort_by(|a, b| a.time.total_cmp(&b.time));
    all.get(all.len() / 2).copied()
}

/// Fits one column to `records` of one array, inside the `band` in Hz. The `layers` run from the surface down to
/// the deepest sensor, and are chosen if there are none.
///
/// # Errors
/// If the layers do not suit the records, or they are too short or too weak.
pub fn identify(
    layers: &[Layer],
    records: &[ArrayRecord],
    band: Option<[f64; 2]>,
) -> Result<Fit, Error> {
    let first = records.first().ok_or(Error::Argument("there is no record"))?;
    let (depth, band) = (first.depth(), first.band(band));
    layer::check(layers, depth)?;
    if records.iter().any(|record| record.depth() != depth) {
        return Err(Error::Argument("the records' deepest sensors must be at one depth"));
    }
    let ratios = records.iter().map(|record| record.ratios(band)).collect::<Result<Vec<_>, _>>()?;
    let arrival = arrival(records, band, None)
        .map(|own| Arrival { error: own.error.hypot(DECONVOLUTION_ERROR), ..own });
    let deconvolved = arrival.map(|own| own.time);

    let spaces = match layers {
        [] => Vec::from_iter(
            COUNTS.iter().filter_map(|&count| Space::choosing(depth, count, &ratios)),
        ),
        _ => Vec::from_iter(Space::of(layers, &ratios)),
    };
    let mut solutions = Vec::from_iter(spaces.iter().flat_map(|space| {
        search::minima(
            Task { space, ratios: &ratios, deconvolved: arrival },
            COUNTS.len() / spaces.len(),
        )
    }));
    Solution::rank(&mut solutions);
    for own in &solutions {
        let column = own.space.column(&own.point);
        let layers = Vec::from_iter(
            column
                .layers
                .iter()
                .map(|layer| [layer.thickness, layer.shear_velocity].map(f64::round)),
        );
        tracing::debug!(
            deviance = own.deviance(&solutions[0]),
            time = column.travel_time(depth),
            rms = own.errors.std(0.0),
            ?layers,
            "a minimum"
        );
    }
    let best = solutions.first().ok_or(Error::NoFit)?.clone();
    let mut reading = Reading::of(
        &solutions,
        best.space.column(&best.point).modes_below(band[1]).min(MOST_MODES),
    );

    let time = &mut reading.travel_time;
    let gap = deconvolved
        .map(|other| other - time.value)
        .filter(|gap| gap.abs() > 2.0 * time.std_error.hypot(DECONVOLUTION_ERROR * time.value));
    time.std_error = time.std_error.hypot(0.5 * gap.unwrap_or(0.0));

    let task = Task { space: &best.space, ratios: &ratios, deconvolved: None };
    let (explained, is_coherent) = (
        task.explained(&best.errors),
        ratios.iter().all(|own| coherence(own) > LEAST_COHERENCE[usize::from(arrival.is_none())]),
    );
    let noise: f64 =
        task.records().flat_map(|(own, floors)| own.variances(best.point.slice(s![floors]))).sum();
    let allowed = DESCRIBED.0.powi(2) * noise + DESCRIBED.1.powi(2) * best.errors.len() as f64;
    tracing::debug!(
        explained,
        coherence = coherence(&ratios[0]),
        noise,
        squares = best.errors.pow2().sum(),
        ?deconvolved
    );
    let quality = match () {
        () if !is_coherent || explained < LEAST_EXPLAINED || !reading.travel_time.is_identified => {
            Quality::Poor
        }
        () if best.errors.pow2().sum() > allowed => Quality::Fair,
        () => Quality::Good,
    };
    let curves = |own: &Ratios, row: &mut usize| {
        *row += own.rows();
        own.curves(&best.errors.slice(s![*row - own.rows()..*row]).to_vec())
    };
    Ok(Fit {
        ratios: ratios.iter().scan(0, |row, own| Some(curves(own, row))).collect(),
        peak_strains: records
            .iter()
            .map(|record| record.peak_strains(&reading.column, band[1], false))
            .collect(),
        reading,
        explained,
        quality,
        is_coherent,
        deconvolved,
        deconvolution_disagrees: gap.is_some(),
        band,
        best,
    })
}
