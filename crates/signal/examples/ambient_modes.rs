//! Identifies a simulated two-storey building from its ambient vibration, by four methods.

use openblas_src as _;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use yure_signal::ndarray::{Array1, Array2, array};
use yure_signal::{
    Autocorrelation, Complex64, Error, Fdd, Identified, RandomDecrement, Search, Ssi,
};
use yure_signal::{fft, fft_frequencies, inverse_fft};

const DT: f64 = 0.05;
const SAMPLES: usize = 40_000;

fn main() -> Result<(), Error> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut noise = || Array1::from_shape_simple_fn(SAMPLES, || random.random_range(-1.0..1.0));
    let mut floors = Array2::zeros((SAMPLES, 2));
    for (frequency, damping, shape) in
        [(1.2, 0.01, array![0.6, 1.0]), (3.1, 0.02, array![1.0, -0.6])]
    {
        println!("truth             {frequency:.3} Hz, damping {damping:.4}");
        let oscillator = |f: f64| {
            f * f / Complex64::new(frequency * frequency - f * f, 2.0 * damping * frequency * f)
        };
        let spectrum = fft(noise().view(), SAMPLES) * fft_frequencies(SAMPLES, DT).mapv(oscillator);
        let motion = inverse_fft(spectrum.view(), SAMPLES);
        for (mut floor, share) in floors.columns_mut().into_iter().zip(shape) {
            floor += &(share * &motion + 0.2 * noise());
        }
    }
    let (floors, search) = (floors.view(), Search::default());
    print("ssi", &Ssi::default().identify(floors, DT, &search)?);
    print("fdd", &Fdd::default().identify(floors, DT, &search)?);
    print("autocorrelation", &Autocorrelation::default().identify(floors, DT, &search)?);
    print("random decrement", &RandomDecrement::default().identify(floors, DT, &search)?);
    Ok(())
}

fn print<Curves>(method: &str, found: &Identified<Curves>) {
    for mode in &found.modes {
        println!(
            "{method:17} {:.3} Hz, damping {:.4} ± {:.4}, shape {:.2}",
            mode.frequency, mode.damping_ratio, mode.damping_error, mode.shape
        );
    }
    for warning in &found.warnings {
        println!("{method:17} warning: {warning}");
    }
}
