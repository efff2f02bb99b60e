//! The normal equations, and the coordinates in which a search moves their unknowns.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

/// How the search sees one unknown.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub(crate) unit: f64,
    /// The steps that reach the bounds.
    pub(crate) room: [f64; 2],
    /// Whether the errors are nonlinear in it, so that a long step cannot be trusted.
    pub(crate) limited: bool,
    logarithmic: bool,
}

impl Axis {
    /// An unknown that changes by at most `unit` in a step.
    pub fn limited(unit: f64) -> Self {
        let room = [f64::NEG_INFINITY, f64::INFINITY];
        Self { unit: unit.max(1e-150), room, limited: true, logarithmic: false }
    }

    /// An unknown of about the size `unit` in which the errors are linear, so that any step is trusted.
    pub fn linear(unit: f64) -> Self {
        Self { limited: false, ..Self::limited(unit) }
    }

    /// A positive unknown, now at `value`, that changes by at most a factor of e in a step.
    pub fn logarithmic(value: f64) -> Self {
        Self { logarithmic: true, ..Self::limited(value) }
    }

    /// Bounds the unknown's change from where it is now, downward and upward.
    #[must_use]
    pub fn within(self, [down, up]: [f64; 2]) -> Self {
        let room = [(down / self.unit).min(0.0), (up / self.unit).max(0.0)];
        let room = if self.logarithmic { room.map(|room| room.max(-1.0).ln_1p()) } else { room };
        Self { room, ..self }
    }

    /// The change that a step of one makes, to first order.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    pub(crate) fn change(&self, step: f64) -> f64 {
        self.unit * if self.logarithmic { step.exp_m1() } else { step }
    }
}

/// The normal equations of the cost `εᵀ W ε`, where the errors `ε` fall by `Φ` times a change.
#[derive(Debug, Clone)]
pub struct Normal {
    pub(crate) information: Array2<f64>,
    pub(crate) gradient: Array1<f64>,
    pub(crate) axes: Vec<Axis>,
}

impl Normal {
    /// From `Φᵀ W Φ` and `Φᵀ W ε` in the unknowns' own units. The second is half the cost's
    /// downward slope.
    ///
    /// # Panics
    /// If their sizes are not that of `axes`.
    pub fn new(mut information: Array2<f64>, mut gradient: Array1<f64>, axes: Vec<Axis>) -> Self {
        assert!(information.dim() == (axes.len(), axes.len()) && gradient.len() == axes.len());
        information
            .indexed_iter_mut()
            .for_each(|((i, j), v)| *v = *v * axes[i].unit * axes[j].unit);
        gradient.iter_mut().zip(&axes).for_each(|(slope, axis)| *slope *= axis.unit);
        Self { information, gradient, axes }
    }

    /// From the model's `jacobian` (data × unknowns), and the data less the model.
    ///
    /// # Panics
    /// If the sizes disagree.
    pub fn of(jacobian: ArrayView2<f64>, errors: ArrayView1<f64>, axes: Vec<Axis>) -> Self {
        Self::new(jacobian.t().dot(&jacobian), jacobian.t().dot(&errors), axes)
    }

    /// `Φᵀ W Φ`, in the [units](Axis::unit) of the axes.
    pub fn information(&self) -> ArrayView2<'_, f64> {
        self.information.view()
    }

    /// `Φᵀ W ε`, in the units of the axes.
    pub fn gradient(&self) -> ArrayView1<'_, f64> {
        self.gradient.view()
    }

    /// One for each unknown.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }
}
