//! The scales that take a device's raw values to the channel's unit.

use super::metadata::Object;

/// More scales in a chain, or coefficients in a polynomial, than any device uses.
const MOST: usize = 32;

/// The polynomials that `scales` describes, from the first to apply, each with its constant first.
/// `None` if one is of another kind.
fn chain(scales: &Object) -> Option<Vec<Vec<f64>>> {
    let kind = |scale: usize| scales.text(&format!("NI_Scale[{scale}]_Scale_Type"));
    let mut scale = match scales.number("NI_Number_Of_Scales") {
        Some(count) => (count as usize).checked_sub(1)?,
        None => (0..MOST).rfind(|&scale| kind(scale).is_some())?,
    };
    let mut chain = Vec::new();
    // Each scale names the one before it. The raw values have a number that no scale has.
    while let Some(kind) = kind(scale) {
        let number = |key: &str| scales.number(&format!("NI_Scale[{scale}]_{kind}_{key}"));
        let coefficients = match kind {
            _ if chain.len() == MOST => return None,
            "Linear" => vec![number("Y_Intercept")?, number("Slope")?],
            "Polynomial" => {
                let count = number("Coefficients_Size").map_or(4, |count| count as usize);
                (0..count)
                    .map(|power| number(&format!("Coefficients[{power}]")).filter(|_| power < MOST))
                    .collect::<Option<_>>()?
            }
            _ => return None,
        };
        chain.insert(0, coefficients);
        scale = number("Input_Source")
            .filter(|source| *source >= 0.0)
            .map_or(usize::MAX, |source| source as usize);
    }
    Some(chain).filter(|chain| !chain.is_empty())
}

/// Scales the samples if they need it. False if they are left raw, because the scale is not known.
pub(super) fn apply(channel: &Object, scales: Option<&Object>, samples: &mut [f64]) -> bool {
    let Some(scales) = scales else { return !channel.is_daqmx() };
    if scales.text("NI_Scaling_Status") == Some("scaled") {
        return true;
    }
    let Some(chain) = chain(scales) else { return false };
    for sample in samples {
        let value = chain
            .iter()
            .fold(*sample, |x, coefficients| coefficients.iter().rfold(0.0, |sum, c| sum * x + c));
        *sample = if value.is_finite() { value } else { f64::NAN };
    }
    true
}
