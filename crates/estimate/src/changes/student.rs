//! Student's t distribution.

use std::f64::consts::FRAC_PI_2;

/// With so many degrees of freedom it is as good as normal.
pub(super) const NORMAL: usize = 1000;

/// The chance of a size above `t`, by Abramowitz and Stegun's series 26.7.3 and 26.7.4.
fn tails(t: f64, freedom: usize) -> f64 {
    let angle = (t / (freedom as f64).sqrt()).atan();
    let ((sin, cos), is_odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut term, mut sum) = (if is_odd { cos } else { 1.0 }, 0.0);
    for power in (usize::from(is_odd)..freedom.saturating_sub(1)).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    1.0 - if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

/// The size that is exceeded with this `chance`.
pub(super) fn critical(chance: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (1e-3f64, 1e6f64);
    for _ in 0..40 {
        let middle = (low * high).sqrt();
        *if tails(middle, freedom.clamp(1, NORMAL)) > chance { &mut low } else { &mut high } =
            middle;
    }
    high
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_printed_tables() {
        for (chance, freedom, printed) in [
            (0.05, 1, 12.706),
            (0.05, 2, 4.303),
            (0.01, 7, 3.499),
            (0.001, 10, 4.587),
            (0.05, 1000, 1.962),
        ] {
            assert!((super::critical(chance, freedom) - printed).abs() < 1e-3, "{freedom}");
        }
    }
}
