//! Steim's compression (SEED 2.4, appendix B): differences, packed into frames of 16 words.

use crate::binary::Order;

pub(super) const TOO_FEW: &str = "holds fewer samples than it counts";

/// Appends `count` samples, or says what is wrong with the record.
pub(super) fn decode(
    payload: &[u8],
    is_steim_2: bool,
    order: Order,
    count: usize,
    to: &mut Vec<f64>,
) -> Result<(), &'static str> {
    let (frames, _) = payload.as_chunks::<64>();
    let first_frame = frames.first().ok_or(TOO_FEW)?;
    let [first, last] = [4, 8].map(|at| order.bits(&first_frame[at..at + 4]) as i32);
    let (begin, end) = (to.len(), to.len() + count);
    let mut sample = first;
    'frames: for (index, frame) in frames.iter().enumerate() {
        // The first word has two bits for each word, which say how that word is packed.
        let codes = order.bits(&frame[..4]);
        for (place, word) in
            frame.as_chunks::<4>().0.iter().enumerate().skip(if index == 0 { 3 } else { 1 })
        {
            let whole = order.bits(word) as u32;
            let (packed, differences, bits) =
                match (codes >> (30 - 2 * place) & 3, is_steim_2, whole >> 30) {
                    (0, ..) => continue,
                    // Bytes and half words stand in the order of time, whatever the byte order.
                    (1, ..) => (u32::from_be_bytes(*word), 4, 8),
                    (2, false, _) if order == Order::Little => (whole.rotate_left(16), 2, 16),
                    (2, false, _) => (whole, 2, 16),
                    (_, false, _) => (whole, 1, 32),
                    (2, true, 1) => (whole, 1, 30),
                    (2, true, 2) => (whole, 2, 15),
                    (2, true, 3) => (whole, 3, 10),
                    (3, true, 0) => (whole, 5, 6),
                    (3, true, 1) => (whole, 6, 5),
                    (3, true, 2) => (whole, 7, 4),
                    _ => return Err("has a word that Steim 2 does not define"),
                };
            for left in (1..differences + 1).rev() {
                // The first difference is from the record before, and is not needed.
                if to.len() > begin {
                    sample =
                        sample.wrapping_add((packed << (32 - left * bits)) as i32 >> (32 - bits));
                }
                to.push(sample.into());
                if to.len() == end {
                    break 'frames;
                }
            }
        }
    }
    match () {
        () if to.len() < end => Err(TOO_FEW),
        // Some recorders leave the check at zero.
        () if sample != last && last != 0 => {
            Err("is damaged: its differences do not add up to its last sample")
        }
        () => Ok(()),
    }
}
