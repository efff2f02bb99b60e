//! What a parameter or a figure is, so that nothing has to be read out of its name.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a parameter of a model is, or a figure that follows from the parameters.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Description {
    /// What it shares with its like in other groups, such as `post_yield_ratio`.
    pub quantity: String,
    /// The quantity in running text, such as "post-yield ratio".
    pub label: String,
    /// What it is for.
    pub role: Role,
    /// The part of the structure that it belongs to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<Group>,
    /// The record that it belongs to, where each of several has its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<String>,
}

/// One of a structure's numbered parts. It displays as `storey3`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// What the parts are, such as `storey`, `layer` or `mode`.
    pub kind: String,
    /// Counted from 1.
    pub number: usize,
}

/// What a parameter or a figure is for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// What the structure is identified for, such as a tension or each storey's stiffness.
    Principal,
    /// The frequency or the damping ratio of a mode, which the model's modes repeat.
    Modal,
    /// A factor of the mode shapes, which at zero adds nothing to the response.
    Shape,
    /// Part of a residual term, which only stands in for what the model leaves out.
    Residual,
    /// The size of something that sets a structure apart from the textbook's, and is nothing at zero.
    Cause,
    /// Anything else.
    #[default]
    #[serde(other)]
    Other,
}

impl Description {
    /// A `quantity` of the whole structure, labelled with spaces for its underscores.
    pub fn new(quantity: impl Into<String>) -> Self {
        let quantity = quantity.into();
        Self { label: quantity.replace('_', " "), quantity, ..Self::default() }
    }

    /// Sets [`label`](Self::label).
    #[must_use]
    pub fn labelled(self, label: &str) -> Self {
        Self { label: label.to_owned(), ..self }
    }

    /// Sets [`role`](Self::role).
    #[must_use]
    pub fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Sets [`group`](Self::group).
    #[must_use]
    pub fn in_group(self, kind: &str, number: usize) -> Self {
        Self { group: Some(Group { kind: kind.to_owned(), number }), ..self }
    }

    /// The record, the group and the quantity, as in `storey3.stiffness`.
    pub fn name(&self) -> String {
        let owners = self.record.iter().cloned().chain(self.group.iter().map(Group::to_string));
        owners.map(|owner| owner + ".").collect::<String>() + &self.quantity
    }

    /// Whether it is one of the many parameters for which a list of the modes can stand. Their
    /// numbers are the model's own, and need not be those of the structure's modes.
    pub fn is_of_modes(&self) -> bool {
        matches!(self.role, Role::Shape | Role::Residual)
            || self.role == Role::Modal && self.group.is_some()
    }
}

impl From<&str> for Description {
    fn from(quantity: &str) -> Self {
        Self::new(quantity)
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.kind, self.number)
    }
}
