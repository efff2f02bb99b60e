//! The band's filter on many series at once. What it lets through changes slowly, so a criterion sums
//! only every so many of its samples.

use multiversion::multiversion;
use yure_estimate::Segment;
use yure_signal::Section;

use crate::kernel::{LONG, Padded};

/// Samples kept in a period of the band's upper edge. What then aliases in a product of two series is
/// under 0.2 % of it.
const PER_PERIOD: f64 = 3.0;
/// Samples between two looks for memories that have died away. Subnormal numbers are very slow.
const SWEEP: usize = 64;

/// The samples that each one kept stands for.
pub(crate) fn stride(segment: &Segment) -> usize {
    segment.band.map_or(1, |[_, high]| (PER_PERIOD * high * segment.dt()).recip() as usize).max(1)
}

pub(crate) struct Band<'a> {
    sections: &'a [Section],
    memories: Padded,
    samples: usize,
}

impl<'a> Band<'a> {
    /// For so many `series`, rounded up to whole vectors.
    pub(crate) fn new(segment: &'a Segment, series: usize) -> Self {
        let sections = &segment.sections[..];
        Self { sections, memories: Padded::zeros(2 * sections.len(), series, LONG), samples: 0 }
    }

    /// Filters the next samples, a row for each. Several at once are far quicker, since one need not then wait
    /// for the one before to pass every section.
    #[inline(always)]
    pub(crate) fn pass(&mut self, values: &mut [f64]) {
        if !self.sections.is_empty() {
            filter(self, values);
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn filter(band: &mut Band, values: &mut [f64]) {
    for values in values.chunks_exact_mut(band.memories.width) {
        let memories = band.memories.as_chunks_mut::<LONG>().0.as_chunks_mut::<2>().0;
        let values = values.as_chunks_mut::<LONG>().0;
        for (i, values) in values.iter_mut().enumerate() {
            let mut passing = *values;
            for (section, memories) in
                band.sections.iter().zip(&mut memories[i * band.sections.len()..])
            {
                let [mut first, mut second] = *memories;
                for i in 0..LONG {
                    let mut memory = [first[i], second[i]];
                    passing[i] = section.step(passing[i], &mut memory);
                    [first[i], second[i]] = memory;
                }
                *memories = [first, second];
            }
            *values = passing;
        }
        band.samples += 1;
        if band.samples.is_multiple_of(SWEEP) {
            forget_the_faint(&mut band.memories);
        }
    }
}

/// Sets to zero what has died away, before it turns subnormal.
#[inline(always)]
pub(crate) fn forget_the_faint(values: &mut [f64]) {
    for value in values {
        *value = if value.abs() < 1e-100 { 0.0 } else { *value };
    }
}
