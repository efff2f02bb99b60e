//! This program links no BLAS and no LAPACK, which the released `resonances` did not need.

use std::f64::consts::TAU;

use yure_signal::ndarray::{Array1, Axis};

#[test]
fn resonances_need_no_back_end() {
    let blow = Array1::from_shape_fn(2000, |k| f64::from(k == 0));
    let ringing =
        Array1::from_shape_fn(2000, |k| (-0.005 * k as f64).exp() * (0.3 * k as f64).sin());
    let found =
        yure_signal::resonances(Some(blow.view()), ringing.view().insert_axis(Axis(1)), 0.01, None);
    assert_eq!(found.len(), 1);
    assert!((found[0].frequency - 30.0 / TAU).abs() < 0.01, "{found:?}");
    assert!((found[0].damping_ratio - 0.005 / 0.3).abs() < 1e-3, "{found:?}");
}
