//! `Error` and `Finding` now live in `yure-estimate`. This uses them as the first release had them.

use yure_pem::{Error, Finding, Settings, Stop, identify};

use crate::Rig;

#[test]
fn findings_keep_their_variants_and_codes() {
    let findings = [
        (Finding::ModelMismatch { channel: 0_usize, misfit: 0.1_f64 }, "model-mismatch"),
        (Finding::Unidentifiable { parameters: vec![0_usize] }, "unidentifiable"),
        (Finding::Ambiguous { parameters: vec![0], other_values: vec![1.0_f64] }, "unidentifiable"),
        (Finding::Inactive { parameters: vec![0] }, "unidentifiable"),
        (Finding::AtBound { parameter: 0_usize }, "at-bound"),
        (Finding::PoorExcitation { modes: vec![0_usize] }, "poor-excitation"),
    ];
    for (finding, code) in &findings {
        assert_eq!((finding.code(), &finding.clone()), (*code, finding));
    }
}

#[test]
fn errors_keep_their_variants_and_conversions() {
    let building = Rig::three_storeys(&[1, 2, 3]);
    let fit = |records: &[_]| identify(&building.problem(), records, &Settings::default());
    assert!(matches!(fit(&[]), Err(Error::NoRecord)));
    let record = building.record(1, 800, [0.0, 0.02]);
    let short = fit(&[record.part(0..4).unwrap()]);
    assert!(
        matches!(short, Err(Error::Record { record: 0, reason }) if reason.contains("too few"))
    );
    assert_eq!(fit(std::slice::from_ref(&record)).unwrap().stop, Stop::Converged);

    let model = Error::from(record.part(0..1).unwrap_err());
    let signal = Error::from(yure_signal::Butterworth::band_pass(4, [2.0, 1.0], 0.01).unwrap_err());
    assert!(matches!((model, signal), (Error::Model(_), Error::Signal(_))));
    for error in [Error::Argument("none"), Error::NoUsableStart] {
        let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
        assert!(!boxed.to_string().is_empty());
    }
}
