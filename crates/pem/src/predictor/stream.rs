//! Carries the sensitivities through a segment in blocks of columns, each on whichever thread is free,
//! while the sink takes the stretch before. The blocks do not depend on the threads, so neither do the sums.

use std::ops::Range;

use yure_estimate::Segment;

use crate::kernel::LONG;
use crate::normal::{Sink, Sums};
use crate::threads::Threads;

/// Samples that are made ready together, such as their direct effect on the sensitivities. A stretch is a whole number of them.
pub(super) const CHUNK: usize = 32;
/// It holds about so many sensitivities, which then stay in the processor's cache.
const HELD: usize = 1 << 16;
/// One block with fewer in all is done before another thread has woken.
const WORTH_SHARING: usize = 1 << 18;

/// Some columns on their way through a segment.
pub(super) trait Block: Send {
    /// Both ends are multiples of [`LONG`].
    fn columns(&self) -> Range<usize>;
    /// Goes through the samples `measured`, from the `first` on, and appends what it finds.
    fn advance(&mut self, first: usize, measured: &[f64], found: &mut Found);
}

/// Sample by sample and channel by channel. Both are zero where a response is missing.
#[derive(Clone, Default)]
pub(super) struct Found {
    pub sensitivities: Vec<[f64; LONG]>,
    pub errors: Vec<f64>,
}

/// Streams `blocks` into `sink`. The columns in `offsets` are in no block, and each moves its own channel alone.
pub(super) fn stream(
    blocks: &mut [impl Block],
    offsets: Range<usize>,
    segment: &Segment,
    mut sink: impl Sink,
) -> Option<Sums> {
    let (all, m, width) = (segment.outputs().to_slice()?, segment.counts.len(), sink.width());
    let length = (HELD / (m * width)).clamp(1, 512).next_multiple_of(CHUNK);
    let threads = Threads::used_if(blocks.len() > 1 || all.len() * width >= WORTH_SHARING);
    let columns = Vec::from_iter(blocks.iter().map(Block::columns));
    let mut row = vec![0.0; m * width];
    let mut push = |found: &[Found], measured: &[f64]| {
        for (t, measured) in measured.chunks_exact(m).enumerate() {
            for (columns, found) in columns.iter().zip(found) {
                let count = columns.len() / LONG;
                let sources = found.sensitivities[t * m * count..].chunks_exact(count);
                for (row, source) in row.chunks_exact_mut(width).zip(sources) {
                    let places = row[columns.start..].as_chunks_mut().0.iter_mut();
                    places.zip(source).for_each(|(to, from)| *to = *from);
                }
            }
            for (i, column) in offsets.clone().enumerate() {
                row[i * width + column] = f64::from(!measured[i].is_nan());
            }
            sink.push(&row, &found[0].errors[t * m..][..m]);
        }
    };
    threads.enter(|| {
        let [mut now, mut before] = [(); 2].map(|()| vec![Found::default(); blocks.len()]);
        let mut waiting = &all[..0];
        for (first, measured) in (0..).step_by(length).zip(all.chunks(length * m)) {
            let advance = |(block, found): (&mut _, &mut Found)| {
                found.sensitivities.clear();
                found.errors.clear();
                Block::advance(block, first, measured, found);
            };
            if threads.are_used() {
                let ahead = || threads.map(blocks.iter_mut().zip(&mut now), advance);
                threads.join(|| push(&before, waiting), ahead);
                std::mem::swap(&mut now, &mut before);
                waiting = measured;
            } else {
                blocks.iter_mut().zip(&mut now).for_each(advance);
                push(&now, measured);
            }
        }
        push(&before, waiting);
    });
    Some(sink.finish())
}
