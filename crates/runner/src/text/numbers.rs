//! SI values in the units that engineers use.

/// For each SI unit, those to show it in with their sizes, ascending.
const LADDERS: &[(&str, &[(&str, f64)])] = &[
    ("N/m", &[("N/m", 1.0), ("kN/m", 1e3), ("kN/mm", 1e6)]),
    ("N*s/m", &[("N*s/m", 1.0), ("kN*s/m", 1e3), ("kN*s/mm", 1e6)]),
    ("N", &[("N", 1.0), ("kN", 1e3)]),
    ("N*s", &[("N*s", 1.0), ("kN*s", 1e3)]),
    ("N*m", &[("N*m", 1.0), ("kN*m", 1e3), ("MN*m", 1e6), ("GN*m", 1e9)]),
    ("N*m2", &[("N*m2", 1.0), ("kN*m2", 1e3)]),
    ("J", &[("mJ", 1e-3), ("J", 1.0), ("kJ", 1e3), ("MJ", 1e6)]),
    ("kg", &[("kg", 1.0), ("t", 1e3)]),
    ("m", &[("µm", 1e-6), ("mm", 1e-3), ("m", 1.0)]),
    ("s", &[("ms", 1e-3), ("s", 1.0)]),
    ("Pa", &[("Pa", 1.0), ("kPa", 1e3), ("MPa", 1e6), ("GPa", 1e9)]),
    ("m/m", &[("microstrain", 1e-6)]),
];

/// The unit in which to show values of about `size` in the unit `si`, and that unit's size in SI.
pub(crate) fn engineering_unit(si: &str, size: f64) -> (&str, f64) {
    let Some((_, ladder)) = LADDERS.iter().find(|(unit, _)| *unit == si) else { return (si, 1.0) };
    let size = if size.is_normal() { size.abs() } else { 1.0 };
    *ladder.iter().rfind(|(_, factor)| *factor <= size).unwrap_or(&ladder[0])
}

/// `value` to `digits` significant digits, or a dash if it is not finite.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    if !value.is_finite() {
        return "-".to_owned();
    }
    // Rounding may carry into the next power of ten, so the exponent is read after it.
    let scientific = format!("{value:.*e}", digits - 1);
    let exponent: i32 = scientific.split('e').nth(1).and_then(|e| e.parse().ok()).unwrap_or(0);
    if (-5..7).contains(&exponent) {
        format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
    } else {
        scientific
    }
}

/// `value` with as many digits as show two of its standard error, from three to seven.
pub(crate) fn to_precision(value: f64, std_error: Option<f64>) -> String {
    let place = |x: f64| x.abs().log10().floor();
    let digits = std_error.map(|error| place(value) - place(error) + 2.0);
    significant(value, digits.filter(|d| d.is_finite()).map_or(4, |d| d.clamp(3.0, 7.0) as usize))
}

/// A figure for a message, with no trailing zeros.
pub(crate) fn figure(value: f64) -> String {
    let text = significant(value, 7);
    match text.contains('.') && !text.contains('e') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    }
}

/// The largest size among the values that are finite.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let larger = |most: f64, size: f64| if size > most && size.is_finite() { size } else { most };
    values.into_iter().map(f64::abs).fold(0.0, larger)
}

/// `value` to `digits` significant digits, or an empty cell where there is none.
pub(crate) fn cell(value: Option<f64>, digits: usize) -> String {
    value.filter(|v| v.is_finite()).map(|v| significant(v, digits)).unwrap_or_default()
}

pub(crate) fn whole(number: Option<usize>) -> String {
    number.map(|number| number.to_string()).unwrap_or_default()
}

pub(crate) fn unless_zero(count: usize) -> String {
    whole((count > 0).then_some(count))
}

pub(crate) fn tenths(value: Option<f64>) -> String {
    value.filter(|v| v.is_finite()).map(|v| format!("{v:.1}")).unwrap_or_default()
}

pub(crate) fn percent(ratio: Option<f64>) -> Option<f64> {
    ratio.map(|ratio| 100.0 * ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_standard_error() {
        assert_eq!(to_precision(75.65394, Some(0.041)), "75.654");
        assert_eq!(to_precision(75.65394, Some(30.0)), "75.7");
        assert_eq!(to_precision(75.65394, Some(0.0)), "75.65");
        assert_eq!(significant(0.09996, 2), "0.10");
        assert_eq!(significant(-1.234e-9, 3), "-1.23e-9");
    }

    #[test]
    fn every_unit_has_the_size_that_studies_give_it() {
        for (si, ladder) in LADDERS {
            for (unit, size) in *ladder {
                let [unit, si] = [unit, si].map(|text| yure_records::Unit::parse(text).unwrap());
                assert_eq!(unit.dimension(), si.dimension(), "{unit}");
                assert!((unit.factor() / size - 1.0).abs() < 1e-12, "{unit}");
            }
        }
    }
}
