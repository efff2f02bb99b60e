//! Weights for the segments of a record whose shaking comes and goes, such as an earthquake's.
//!
//! A segment is a free decay plus the response to what drove it meanwhile. So it says most where the
//! drive is weak, as after the strong motion, and an even mean lets the few loudest seconds decide.

use std::f64::consts::TAU;

use super::modal_response::ModalResponse;

/// The shaking is unsteady if the logarithm of its mean power exceeds the mean logarithm by this much,
/// and by so many times what chance gives. Below that, weights cost more precision than they gain.
const UNSTEADY: (f64, f64) = (0.3, 4.0);
/// No stretch is taken to be quieter than this share of the mean, lest rounding decide.
const QUIETEST: f64 = 1e-3;

/// One over the RMS of the drive during the segment that begins at each sample, if it is unsteady.
pub(super) fn weights(motion: &ModalResponse) -> Option<Vec<f64>> {
    let (x, pole, dt) = (&motion.values, motion.pole, motion.dt);
    let (kept, turn) = ((-TAU * pole.width * dt).exp(), TAU * pole.frequency * dt);
    // What a free decay leaves of each sample, summed from the first, and the share that was measured.
    let mut sums = vec![(0.0, 0.0); 2];
    for (x, measured) in x.windows(3).zip(&motion.coverage[1..]) {
        let drive = x[2] - 2.0 * kept * turn.cos() * x[1] + kept * kept * x[0];
        let (energy, count) = sums[sums.len() - 1];
        sums.push((energy + drive * drive, count + measured));
    }
    let bandwidth = motion.around.band[1] - motion.around.band[0];
    // The filter spreads the drive over one over its bandwidth.
    let (before, after) =
        ((1.0 / (bandwidth * dt)) as usize, (motion.fit_time(pole) / dt) as usize);
    let (energy, count) = sums[sums.len() - 1];
    let mean = energy / count;
    let span = (before + after).clamp(1, sums.len() - 1);
    let local = |i: usize| {
        let from = i.saturating_sub(before).min(sums.len() - 1 - span);
        let (first, last) = (sums[from], sums[from + span]);
        let is_measured = last.1 - first.1 > 0.25 * span as f64;
        if is_measured { (last.0 - first.0) / (last.1 - first.1) / mean + QUIETEST } else { 1.0 }
    };
    let powers: Vec<f64> = (0..x.len()).map(local).collect();
    let spread = -powers.iter().map(|power| power.ln()).sum::<f64>() / x.len() as f64;
    let by_chance = (bandwidth * span as f64 * dt).recip();
    (spread > UNSTEADY.0.max(UNSTEADY.1 * by_chance))
        .then(|| powers.iter().map(|power| power.sqrt().recip()).collect())
}
