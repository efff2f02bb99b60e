//! Random numbers that are the same on every machine.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// What the numbers are for. Each use has a stream of its own, so that adding a sensor or changing
/// one noise level leaves the others as they were.
#[derive(Debug, Clone, Copy)]
pub(super) enum Stream {
    Excitation,
    InputNoise,
    /// On the response of this index.
    OutputNoise(usize),
    Spikes,
}

/// The seed of the input of this index, far from those that a sweep counts through.
pub(super) fn of_input(seed: u64, input: usize) -> u64 {
    seed.wrapping_add((input as u64) << 32)
}

/// Standard normal numbers without end.
pub(super) fn normal(seed: u64, stream: Stream) -> impl Iterator<Item = f64> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(match stream {
        Stream::Excitation => 0,
        Stream::InputNoise => 1,
        Stream::OutputNoise(index) => 2 + index as u64,
        Stream::Spikes => u64::MAX,
    });
    generator.sample_iter(StandardNormal)
}

/// Noise of unit variance whose power falls in proportion to the frequency, made from `white` noise.
pub(super) fn pink(white: Vec<f64>) -> Vec<f64> {
    let mut spectrum = yure_signal::fft(white[..].into(), white.len());
    spectrum
        .iter_mut()
        .zip(0..)
        .for_each(|(value, k)| *value *= if k == 0 { 0.0 } else { f64::from(k).sqrt().recip() });
    let noise = yure_signal::inverse_fft(spectrum.view(), white.len());
    (&noise / noise.std(0.0)).to_vec()
}
