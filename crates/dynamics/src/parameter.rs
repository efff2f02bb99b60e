//! What a model says about each of its parameters.

use std::ops::Range;

use crate::{Description, Role};

/// The values that a parameter can take, which decide the scale on which it is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Above zero; estimated on a log scale.
    Positive,
    /// Like `Positive`, but a known value may be zero or below, as a fitted damper can be.
    UsuallyPositive,
    /// A ratio, estimated between 0 and 1 unless other bounds are given.
    Fraction,
    /// Any sign.
    Signed,
}

/// One parameter of a model.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name, such as `storey1.stiffness`.
    pub name: String,
    /// What it is, for whatever shows it.
    pub description: Description,
    /// Its SI unit, such as `N/m`; `1` for a pure number.
    pub unit: String,
    /// The values that it can take.
    pub domain: Domain,
    /// A start for when the model proposes none.
    pub typical: f64,
    /// The bounds that apply where the user gives none.
    pub range: [f64; 2],
    /// Parameters of the same unit whose size tells what is large for a signed parameter near zero.
    pub peers: Range<usize>,
    /// What is large for it at the least, if it is signed and may well be nothing.
    pub least_size: f64,
}

impl Parameter {
    /// A parameter with the bounds of its domain and no peers.
    pub fn new(
        name: impl Into<String>,
        unit: impl Into<String>,
        domain: Domain,
        typical: f64,
    ) -> Self {
        let range = match domain {
            Domain::Positive | Domain::UsuallyPositive => [0.0, f64::INFINITY],
            Domain::Fraction => [0.0, 1.0],
            Domain::Signed => [f64::NEG_INFINITY, f64::INFINITY],
        };
        let name = name.into();
        let description = Description::new(&name);
        Self {
            name,
            description,
            unit: unit.into(),
            domain,
            typical,
            range,
            peers: 0..0,
            least_size: 0.0,
        }
    }

    /// Sets the [label](Description::label), which is otherwise the name with spaces.
    #[must_use]
    pub fn labelled(self, label: &str) -> Self {
        Self { description: self.description.labelled(label), ..self }
    }

    /// Sets the [role](Description::role).
    #[must_use]
    pub fn with_role(self, role: Role) -> Self {
        Self { description: self.description.with_role(role), ..self }
    }

    /// Gives it to one of the structure's numbered parts: `stiffness` becomes `storey3.stiffness`.
    #[must_use]
    pub fn in_group(self, kind: &str, number: usize) -> Self {
        let description = self.description.in_group(kind, number);
        Self { name: description.name(), description, ..self }
    }

    /// Sets [`range`](Self::range).
    #[must_use]
    pub fn within(mut self, min: f64, max: f64) -> Self {
        self.range = [min, max];
        self
    }

    /// Sets [`peers`](Self::peers).
    #[must_use]
    pub fn with_peers(mut self, peers: Range<usize>) -> Self {
        self.peers = peers;
        self
    }

    /// Whether it is estimated on a log scale.
    pub fn is_logarithmic(&self) -> bool {
        matches!(self.domain, Domain::Positive | Domain::UsuallyPositive)
    }
}

/// Those that buildings share.
impl Parameter {
    pub(crate) fn modal_ratio(mode: usize) -> Self {
        let ratio = Self::new("damping_ratio", "1", Domain::UsuallyPositive, 0.03);
        ratio.within(0.0, 0.9).with_role(Role::Modal).in_group("mode", mode)
    }

    pub(crate) fn cause(name: &str, min: f64, max: f64) -> Self {
        Self::new(name, "1", Domain::Fraction, 0.05).within(min, max).with_role(Role::Cause)
    }

    pub(crate) fn flexibilities() -> [Self; 3] {
        // From a half on, neighbouring storeys would no longer resist drifting against each other.
        [("rocking", 20.0), ("bending", 20.0), ("flexible_beams", 0.48)]
            .map(|(name, max)| Self::cause(name, 0.0, max))
    }

    pub(crate) fn mass_error(storey: usize) -> Self {
        Self::cause("masses", -0.8, 4.0).in_group("storey", storey)
    }
}
