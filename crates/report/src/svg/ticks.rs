//! Round values along an axis, and their labels.

use crate::axis::Ticks;

/// A grid line. One with an empty label is a minor one.
#[derive(Debug)]
pub(super) struct Tick {
    pub(super) value: f64,
    pub(super) label: String,
}

/// Ticks that divide the axis into about `most` parts or fewer. The ends of a logarithmic axis are
/// powers of ten.
pub(super) fn between(kind: &Ticks, low: f64, high: f64, most: usize) -> Vec<Tick> {
    match kind {
        Ticks::Linear => even(low, high, round_step((high - low) / most as f64)),
        Ticks::Whole => even(low, high, round_step(((high - low) / most as f64).max(1.0))),
        Ticks::Log => logarithmic(low.max(-300.0), high.min(300.0), most),
        Ticks::Names(names) => {
            let ticks =
                (1..).zip(names).map(|(i, name)| Tick { value: i.into(), label: name.clone() });
            ticks.step_by(names.len().div_ceil(most).max(1)).collect()
        }
    }
}

/// The first of 1, 2, 5, 10 and so on that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    let enough = |step: &f64| *step >= least * (1.0 - 1e-9);
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(enough).unwrap_or(10.0 * power)
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    (first..=last).take(100).map(move |i| i as f64 * step)
}

fn even(low: f64, high: f64, step: f64) -> Vec<Tick> {
    let (last_digit, first_digit) = (exponent(step), exponent(low.abs().max(high.abs())));
    let label = |value: f64| match first_digit {
        _ if value == 0.0 => "0".to_owned(),
        -4..=5 => decimal(value, -last_digit),
        _ => times_power(
            decimal(value / 10f64.powi(first_digit), first_digit - last_digit),
            first_digit,
        ),
    };
    multiples(low, high, step).map(|value| Tick { value, label: label(value) }).collect()
}

fn logarithmic(low: f64, high: f64, most: usize) -> Vec<Tick> {
    let per_decade = most as f64 / (high - low);
    if high - low < 0.8 {
        let (low, high) = (10f64.powf(low), 10f64.powf(high));
        return even(low, high, round_step((high - low) / most as f64));
    }
    let label = |digit: u8, power: i32| match digit {
        _ if low > -4.0 && high < 5.5 => decimal(f64::from(digit) * 10f64.powi(power), -power),
        1 => format!("10{}", superscript(power)),
        _ => times_power(digit.to_string(), power),
    };
    if per_decade < 1.0 {
        let powers = multiples(low, high, (1.0 / per_decade).ceil());
        return powers.map(|p| Tick { value: 10f64.powf(p), label: label(1, p as i32) }).collect();
    }
    let digits: &[u8] = match per_decade {
        9.0.. if high - low < 1.5 => &[1, 2, 3, 4, 6, 8],
        3.5.. => &[1, 2, 5],
        2.0.. if high - low < 2.5 => &[1, 3],
        _ => &[1],
    };
    let mut ticks = Vec::new();
    for power in low.floor() as i32..=high.floor() as i32 {
        for digit in 1..=9 {
            let value = f64::from(digit) * 10f64.powi(power);
            let (labelled, ruled) = (digits.contains(&digit), per_decade >= 5.0);
            if (labelled || ruled) && (low - 1e-9..=high + 1e-9).contains(&value.log10()) {
                let label = if labelled { label(digit, power) } else { String::new() };
                ticks.push(Tick { value, label });
            }
        }
    }
    ticks
}

fn exponent(value: f64) -> i32 {
    (value.log10() + 1e-9).floor().clamp(-300.0, 300.0) as i32
}

fn decimal(value: f64, places: i32) -> String {
    format!("{value:.*}", places.clamp(0, 16) as usize).replace('-', "−")
}

fn times_power(digits: String, power: i32) -> String {
    format!("{digits}×10{}", superscript(power))
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    power.to_string().chars().map(|c| c.to_digit(10).map_or('⁻', |d| DIGITS[d as usize])).collect()
}

/// A value to at most three digits, for a contour.
pub(super) fn short(value: f64) -> String {
    let trimmed = |text: String| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    };
    match exponent(value.abs()) {
        _ if value == 0.0 => "0".to_owned(),
        power @ -3..=4 => trimmed(decimal(value, 2 - power)),
        power => times_power(trimmed(decimal(value / 10f64.powi(power), 2)), power),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(kind: Ticks, low: f64, high: f64, most: usize) -> String {
        let labels = between(&kind, low, high, most).into_iter().map(|tick| tick.label);
        labels.filter(|label| !label.is_empty()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_show_the_digits_that_differ() {
        assert_eq!(labels(Ticks::Linear, -0.31, 0.45, 4), "−0.2 0 0.2 0.4");
        assert_eq!(labels(Ticks::Linear, 75.6009, 75.6031, 3), "75.601 75.602 75.603");
        assert_eq!(labels(Ticks::Linear, 0.0, 1.2e-7, 3), "0 0.5×10⁻⁷ 1.0×10⁻⁷");
        assert_eq!(labels(Ticks::Whole, 0.7, 3.3, 10), "1 2 3");
        assert_eq!(labels(Ticks::Log, -1.0, 1.0, 8), "0.1 0.2 0.5 1 2 5 10");
        assert_eq!(labels(Ticks::Log, -9.5, -2.5, 4), "10⁻⁸ 10⁻⁶ 10⁻⁴");
    }
}
