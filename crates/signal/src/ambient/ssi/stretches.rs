//! A record of many hours is transformed a stretch at a time, so that its spectrum is never held whole.

use ndarray::{Array1, ArrayView1, s};

use crate::ambient::record::Ambient;
use crate::error::Error;
use crate::fourier::unpadded_length;
use crate::modal::Search;

/// A stretch has at least so many samples and seconds, and a record at most so many stretches.
const LEAST_SAMPLES: usize = 1 << 20;
const LEAST_SECONDS: f64 = 3600.0;
const MOST: usize = 12;
/// One with fewer samples that show any motion is left out.
const FEWEST_LIVE: usize = 1000;

pub(super) struct Stretches<'a> {
    columns: Vec<ArrayView1<'a, f64>>,
    dt: f64,
    search: Search,
    /// The samples in each.
    length: usize,
    /// Those that hold any motion, the most complete first.
    pub(super) order: Vec<usize>,
    /// The first one's, to which the others are brought.
    scales: Option<Array1<f64>>,
    /// The one at hand: its number, its spectra, and its power over the first one's.
    held: Option<(usize, Ambient, f64)>,
}

impl<'a> Stretches<'a> {
    pub(super) fn new(columns: Vec<ArrayView1<'a, f64>>, dt: f64, search: &Search) -> Self {
        let samples = columns.first().map_or(0, |column| column.len());
        let hours = (samples as f64 * dt / LEAST_SECONDS) as usize;
        let count = (samples / LEAST_SAMPLES).min(hours).clamp(1, MOST);
        let length = if count > 1 { unpadded_length(samples / count) } else { samples };
        let live = |stretch: usize| {
            let of_channel = |column: &ArrayView1<f64>| {
                let part = column.slice(s![stretch * length..(stretch + 1) * length]);
                let present = || part.iter().filter(|value| value.is_finite());
                let first = present().next();
                if present().any(|value| Some(value) != first) { present().count() } else { 0 }
            };
            if count > 1 { columns.iter().map(of_channel).sum() } else { samples }
        };
        let mut order = Vec::from_iter((0..count).map(|stretch| (live(stretch), stretch)));
        order.sort_by_key(|&(live, _)| std::cmp::Reverse(live));
        order.truncate(order.partition_point(|&(live, _)| live >= FEWEST_LIVE).max(1));
        let order = order.into_iter().map(|(_, stretch)| stretch).collect();
        Self { columns, dt, search: *search, length, order, scales: None, held: None }
    }

    /// The spectra of a stretch, and what their power is to be multiplied by. The first of
    /// [`order`](Self::order) must be asked for first.
    pub(super) fn get(&mut self, stretch: usize) -> Result<(&mut Ambient, f64), Error> {
        let held = match self.held.take().filter(|held| held.0 == stretch) {
            Some(held) => held,
            None => {
                let rows = stretch * self.length..(stretch + 1) * self.length;
                let parts = self.columns.iter().map(|column| column.slice(s![rows.clone()]));
                let mut record =
                    Ambient::of_channels(&Vec::from_iter(parts), self.dt, &self.search)?;
                let scales = self.scales.get_or_insert_with(|| record.spectra.scales.clone());
                let loudness = record.spectra.adopt(scales);
                (stretch, record, loudness)
            }
        };
        let (_, record, loudness) = self.held.insert(held);
        Ok((record, *loudness))
    }
}
