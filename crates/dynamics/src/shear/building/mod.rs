//! A building as it is built: storeys with springs, on a base that may rock, with columns that
//! shorten, beams that bend, masses that are off, and a damping ratio for each mode.

mod equations;
mod matrices;

use super::{ShearBuilding, StoreyResponse};
use crate::dense::levels;
use crate::{Error, Input, Model, Parameter, Problem, Record, Sensor, Spring, System};

/// A [`ShearBuilding`] with what real ones add to it. With `L` the lower triangle of ones and `h` the
/// floors' heights above the base, its flexibility is
///
/// ```text
/// K⁻¹ = L F Lᵀ + h hᵀ / k_rocking + B / EI
/// ```
///
/// where `F` has `1 / k` on its diagonal and `r / √(k k')` beside it, and `B` is that of a cantilever.
///
/// The parameters are the shear building's, in which `storeyN.damping` is a dashpot; then each
/// `modeN.damping_ratio`; and then these, which have the role [`Cause`](crate::Role::Cause) and do nothing at zero:
///
/// | Parameter | Meaning |
/// |---|---|
/// | `rocking`, `bending` | What each adds to the roof's displacement under a force there, over what the storeys give |
/// | `flexible_beams` | `r` |
/// | `storeyN.masses` | The share by which a floor is heavier than its `mass`. The roof has none, and keeps the total |
///
/// The states are the shear building's, with the spring's own drift for each storey that yields
/// before those of the ground.
#[derive(Debug, Clone)]
pub struct Building {
    shear: ShearBuilding,
    /// Each floor's height above the base, in m.
    levels: Vec<f64>,
    /// The storeys that yield, from 0.
    yielding: Vec<usize>,
    /// One over the rocking stiffness and over the flexural rigidity, where those are known.
    compliances: [f64; 2],
    /// The storeys' stiffnesses that the causes are shares of, if not their present ones.
    pinned: Option<Vec<f64>>,
    /// The number of the shear building's coefficients, which the matrices follow.
    coefficients: usize,
}

impl Building {
    /// A building with one of `springs` and one of `heights` (m) for each storey.
    ///
    /// # Errors
    /// As [`ShearBuilding::new`], or if a height is missing or not positive.
    pub fn new(
        springs: &[Spring],
        heights: &[f64],
        input: Input,
        sensors: &[Sensor],
    ) -> Result<Self, Error> {
        Error::check_length("the heights", springs.len(), heights.len())?;
        Ok(Self::around(ShearBuilding::new(springs, input, sensors)?, levels(heights)?, [0.0; 2]))
    }

    fn around(shear: ShearBuilding, levels: Vec<f64>, compliances: [f64; 2]) -> Self {
        let yielding =
            (0..levels.len()).filter(|&i| shear.storeys[i].spring != Spring::Linear).collect();
        let mut coefficients = Vec::new();
        shear.prepare(&vec![1.0; shear.parameters.len()], &mut coefficients);
        Self {
            shear,
            levels,
            yielding,
            compliances,
            pinned: None,
            coefficients: coefficients.len(),
        }
    }

    /// With a known rocking stiffness (N m/rad) and flexural rigidity (N m²), either of which may be
    /// infinite. The parameters `rocking` and `bending` add to them.
    ///
    /// # Errors
    /// If one is not positive.
    pub fn with_rigidities(self, rocking: f64, bending: f64) -> Result<Self, Error> {
        Error::check(rocking > 0.0 && bending > 0.0, "a rigidity", "must be positive")?;
        Ok(Self { compliances: [rocking.recip(), bending.recip()], ..self })
    }

    /// The rocking stiffness and the flexural rigidity at `values`; infinite where there is none.
    ///
    /// # Errors
    /// If the number of values is wrong.
    pub fn rigidities(&self, values: &[f64]) -> Result<[f64; 2], Error> {
        Error::check_length("the parameter values", self.parameters().len(), values.len())?;
        Ok(self.all_compliances(values).map(f64::recip))
    }

    /// The building as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// The usual problem, with no dashpot and no cause. Give it the masses.
    pub fn problem(&self) -> Problem {
        let dashpots = self.shear.storeys.iter().filter_map(|storey| storey.damping);
        let held =
            dashpots.chain(self.first_cause()..self.parameters().len()).map(|index| (index, 0.0));
        Problem::new(self.system()).holding(&Vec::from_iter(held))
    }

    /// The kind of spring in each storey.
    pub fn springs(&self) -> Vec<Spring> {
        self.shear.springs()
    }

    /// As [`ShearBuilding::storey_responses`]. The peak drift is from floor to floor, and the rest is
    /// of the storey's own spring and dashpot.
    ///
    /// # Errors
    /// If the lengths are wrong, or the response diverges.
    pub fn storey_responses(
        &self,
        values: &[f64],
        initial_state: &[f64],
        record: &Record,
    ) -> Result<Vec<StoreyResponse>, Error> {
        let own_drift =
            |coefficients: &[f64], state: &[f64], i: usize| self.own_drift(coefficients, state, i);
        self.shear.responses_in(self, values, initial_state, record, own_drift)
    }

    fn first_ratio(&self) -> usize {
        self.shear.parameters.len()
    }

    fn first_cause(&self) -> usize {
        self.first_ratio() + self.levels.len()
    }

    /// The state that holds the own drift of the first storey that yields.
    fn first_drift(&self) -> usize {
        self.shear.states - self.shear.ground.states
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self.shear.parameters.clone();
        parameters.extend((1..=self.levels.len()).map(Parameter::modal_ratio));
        parameters.extend(Parameter::flexibilities());
        parameters.extend((1..self.levels.len()).map(Parameter::mass_error));
        parameters
    }
}
