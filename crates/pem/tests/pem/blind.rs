//! A small sample of the blind trial.

#[path = "../../examples/trial/draw.rs"]
mod draw;
#[path = "../../examples/trial/judge.rs"]
mod judge;

use judge::Trial;

fn check(trial: &Trial) {
    assert!(
        trial.right() == 1.0 && trial.silently_wrong() == 0.0 && trial.false_alarms() < 0.1,
        "{trial}"
    );
    // The errors of one building go together, so a small sample's coverage scatters widely.
    assert!(trial.coverage() > 0.85, "{trial}");
}

#[test]
fn linear_buildings() {
    check(&Trial::run(draw::linear, 0..30));
}

#[test]
fn yielding_buildings() {
    check(&Trial::run(draw::yielding, 0..12));
}
