//! Descriptions for the results and trials of yure 0.1, which stored only names.
//!
//! Nothing else reads a meaning out of a name. These rules are those of that release's models, and
//! no later model is added to them.

use serde::{Deserialize, Deserializer};

use super::{Description, Estimate, Named, Observation, Role, Statistics};

impl AsMut<Description> for Estimate {
    fn as_mut(&mut self) -> &mut Description {
        &mut self.description
    }
}

impl AsMut<Description> for Statistics {
    fn as_mut(&mut self) -> &mut Description {
        &mut self.description
    }
}

impl AsMut<Description> for Observation {
    fn as_mut(&mut self) -> &mut Description {
        &mut self.estimate.description
    }
}

/// For `#[serde(deserialize_with = "undescribed::fill")]`.
pub(super) fn fill<'de, D: Deserializer<'de>, T: Deserialize<'de> + AsMut<Description>>(
    from: D,
) -> Result<Named<T>, D::Error> {
    let mut all = Named::<T>::deserialize(from)?;
    for (name, value) in all.iter_mut() {
        if value.as_mut().quantity.is_empty() {
            *value.as_mut() = describe(name);
        }
    }
    Ok(all)
}

fn describe(name: &str) -> Description {
    let mut steps = name.rsplitn(3, '.');
    let (quantity, owner) = (steps.next().unwrap_or(name), steps.next().unwrap_or_default());
    let numbered = |kind| Some((kind, owner.strip_prefix(kind)?.parse().ok()?));
    let mut own = match numbered("storey").or(numbered("mode")) {
        Some((kind, number)) => Description::new(quantity).in_group(kind, number),
        None => Description::new(name),
    };
    own.record = steps.next().filter(|_| own.group.is_some()).map(str::to_owned);
    own.role = match own.quantity.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "stiffness" | "damping" | "tension" | "flexural_rigidity" => Role::Principal,
        "peak_load" | "impulse" => Role::Principal,
        "frequency" | "damping_ratio" => Role::Modal,
        "participation" | "quadrature" => Role::Shape,
        "residual" => Role::Residual,
        _ => Role::Other,
    };
    let label = own.label.replace('.', " ").replace("post yield", "post-yield");
    own.labelled(if name == "xi" { "ξ" } else { &label })
}
