//! Load estimation under the paths that it was released with.

use yure_kalman::impact::*;
use yure_kalman::ndarray::{Array1, Array2};

/// A spring of 1 MN/m with a displacement gauge.
fn spring() -> Result<Influence, Error> {
    Influence::from_step(Array2::from_elem((200, 1), 1e-6).view(), 1e-3)
}

#[test]
fn the_released_paths_estimate_a_load() -> Result<(), Error> {
    let blow = Array1::from_shape_fn(200, |k| (40e3 - 2e3 * (k as f64 - 60.0).abs()).max(0.0));
    let responses = spring()?.respond(blow.view());
    let smoothed: Load = Smoother::default().estimate(&spring()?, responses.view())?;
    let (filtered, tuning): (Load, FilterTuning) =
        Filter::default().estimate(&spring()?, responses.view())?;
    assert_eq!(tuning.matrix, Matrix::Joint);
    for found in [smoothed, filtered] {
        let contact: Contact = found.contact.unwrap();
        assert!((contact.peak / 40e3 - 1.0).abs() < 0.02, "{contact:?}");
    }
    Ok(())
}

#[test]
fn the_released_errors_can_be_matched() {
    let Err(Error::Invalid { what, reason }) = Influence::new(Array2::ones((5, 1)), 0.0) else {
        panic!("a step of zero was taken")
    };
    assert_eq!((what, reason), ("the time step", "must be positive"));
    let found = Smoother::default().estimate(&spring().unwrap(), Array2::ones((200, 2)).view());
    assert!(matches!(found, Err(Error::Sensors { responses: 2, influences: 1 })));
    assert_ne!(Error::Singular, Error::Diverged);
}
