//! Spectral lines of simulated oscillators under white noise.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use yure_signal::ndarray::Array2;
use yure_signal::{Complex64, spectral_lines};

#[test]
fn lines_scatter_as_their_standard_errors_say() {
    let (dt, frequencies) = (0.01, [3.0, 6.1, 9.4, 13.0, 17.2]);
    let mut scores = Vec::new();
    for seed in 0..12 {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut noise = || rng.sample::<f64, _>(StandardNormal);
        let turns = frequencies.map(|f| (Complex64::new(-0.005, 1.0) * (TAU * f * dt)).exp());
        let mut modes = [Complex64::ZERO; 5];
        let record = Array2::from_shape_simple_fn((12_000, 1), || {
            modes.iter_mut().zip(turns).for_each(|(z, turn)| *z = *z * turn + noise());
            modes.iter().map(|z| z.re).sum::<f64>() + noise()
        });
        let lines = spectral_lines(None, record.view(), dt, None);
        assert_eq!(lines.len(), 5, "{lines:?}");
        scores.extend(
            lines.iter().zip(frequencies).map(|(line, f)| (line.frequency - f) / line.std_error),
        );
    }
    let scatter = (scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64).sqrt();
    assert!((0.7..1.4).contains(&scatter), "{scatter}");
}
