//! A model together with what is known about its parameters.

use ndarray::ArrayView2;

use crate::{Clues, Domain, Error, FittedModes, Peak, Record, SimplerFit, System};

/// A standard error beyond this share of a parameter's size leaves even its sign in doubt.
const LARGEST_RELATIVE_ERROR: f64 = 0.5;

/// What the user knows about one parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Knowledge {
    /// The value is known.
    Known(f64),
    /// The value is to be identified.
    Unknown {
        /// Where to start; automatic if absent.
        start: Option<f64>,
        /// The least value allowed.
        min: Option<f64>,
        /// The greatest value allowed.
        max: Option<f64>,
    },
}

impl Knowledge {
    /// The least and the greatest value that it allows, of a parameter with this range.
    pub fn bounds(self, [low, high]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Known(value) => [value; 2],
            Self::Unknown { min, max, .. } => [min.unwrap_or(low), max.unwrap_or(high)],
        }
    }
}

impl Default for Knowledge {
    fn default() -> Self {
        Self::Unknown { start: None, min: None, max: None }
    }
}

/// What an estimator is asked: a system, and which of its parameters to find within which bounds.
#[derive(Debug, Clone)]
pub struct Problem {
    system: System,
    knowledge: Vec<Knowledge>,
}

impl Problem {
    /// A problem in which every parameter is unknown.
    pub fn new(system: System) -> Self {
        let knowledge = vec![Knowledge::default(); system.parameters().len()];
        Self { system, knowledge }
    }

    /// Says what is known about the parameter `name`.
    ///
    /// # Errors
    /// If there is no such parameter, or the values do not suit it or each other.
    pub fn set(&mut self, name: &str, knowledge: Knowledge) -> Result<(), Error> {
        let index = self.system.index_of(name)?;
        let parameter = &self.system.parameters()[index];
        match knowledge {
            Knowledge::Known(value) if parameter.domain == Domain::Positive => {
                Error::check_positive(name, value)?
            }
            Knowledge::Known(value) if !value.is_finite() => {
                return Err(Error::invalid(name, "must be finite"));
            }
            Knowledge::Known(_) => {}
            Knowledge::Unknown { start, .. } => {
                let [low, high] = knowledge.bounds(parameter.range);
                if low.is_nan() || high.is_nan() || low >= high {
                    return Err(Error::invalid(
                        name,
                        format!("min ({low}) must be below max ({high})"),
                    ));
                }
                if parameter.is_logarithmic()
                    && (low < 0.0 || start.is_some_and(|start| start <= 0.0))
                {
                    return Err(Error::invalid(
                        name,
                        "is estimated as a positive number, so start and min must be positive",
                    ));
                }
                if let Some(start) =
                    start.filter(|start| !start.is_finite() || !(low..=high).contains(start))
                {
                    return Err(Error::invalid(
                        name,
                        format!("start ({start}) must lie between {low} and {high}"),
                    ));
                }
            }
        }
        self.knowledge[index] = knowledge;
        Ok(())
    }

    /// Fixes the parameter `name` at `value`.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    pub fn known(mut self, name: &str, value: f64) -> Result<Self, Error> {
        self.set(name, Knowledge::Known(value))?;
        Ok(self)
    }

    /// Has the parameter `name` identified from `start`.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    pub fn start(mut self, name: &str, start: f64) -> Result<Self, Error> {
        self.set(name, Knowledge::Unknown { start: Some(start), min: None, max: None })?;
        Ok(self)
    }

    /// The same problem with some parameters, by index, held at values. Those are not checked
    /// against the parameters' domains, since a value outside may be what switches a part off.
    ///
    /// # Panics
    /// If there is no parameter of such an index.
    #[must_use]
    pub fn holding(&self, values: &[(usize, f64)]) -> Self {
        let mut problem = self.clone();
        values
            .iter()
            .for_each(|&(index, value)| problem.knowledge[index] = Knowledge::Known(value));
        problem
    }

    /// The same problem with its model [pinned](crate::Model::pinned) at `values`.
    #[must_use]
    pub fn pinned(&self, values: &[f64]) -> Self {
        Self { system: self.system.pinned(values), knowledge: self.knowledge.clone() }
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// What is known about each parameter.
    pub fn knowledge(&self) -> &[Knowledge] {
        &self.knowledge
    }

    /// The indices of the parameters to identify.
    pub fn unknowns(&self) -> Vec<usize> {
        (0..self.knowledge.len())
            .filter(|&i| !matches!(self.knowledge[i], Knowledge::Known(_)))
            .collect()
    }

    /// The bounds of parameter `index`; both are its value if it is known.
    pub fn bounds(&self, index: usize) -> [f64; 2] {
        self.knowledge[index].bounds(self.system.parameters()[index].range)
    }

    /// For each parameter, the known value or the user's start.
    pub fn given(&self) -> Vec<Option<f64>> {
        let given = |knowledge: &Knowledge| match *knowledge {
            Knowledge::Known(value) => Some(value),
            Knowledge::Unknown { start, .. } => start,
        };
        self.knowledge.iter().map(given).collect()
    }

    /// The same problem without the user's starts, for when they lead nowhere.
    #[must_use]
    pub fn without_starts(&self) -> Self {
        let mut problem = self.clone();
        for knowledge in &mut problem.knowledge {
            if let Knowledge::Unknown { start, .. } = knowledge {
                *start = None;
            }
        }
        problem
    }

    /// The same problem for the model's [simpler](crate::Model::simpler) twin.
    pub fn simpler(&self) -> Option<Self> {
        let mut simpler = Self::new(self.system.simpler()?);
        for (parameter, knowledge) in self.system.parameters().iter().zip(&self.knowledge) {
            if let Ok(index) = simpler.system.index_of(&parameter.name) {
                simpler.knowledge[index] = *knowledge;
            }
        }
        Some(simpler)
    }

    /// At least one set of starting values, the most promising first: the model's proposals, with
    /// known values, the user's starts and the bounds applied.
    pub fn starts<'a>(
        &self,
        record: &'a Record,
        peaks: &'a [Peak],
        simpler: Option<SimplerFit<'a>>,
    ) -> Vec<Vec<f64>> {
        self.proposed(record, peaks, simpler, None)
    }

    /// As [`starts`](Self::starts), for a model that [asked](crate::Layout::fitted_modes) for `modes`.
    pub fn starts_from_modes(&self, record: &Record, modes: &FittedModes) -> Vec<Vec<f64>> {
        self.proposed(record, &[], None, Some(modes))
    }

    fn proposed<'a>(
        &self,
        record: &'a Record,
        peaks: &'a [Peak],
        simpler: Option<SimplerFit<'a>>,
        modes: Option<&'a FittedModes>,
    ) -> Vec<Vec<f64>> {
        let (given, parameters) = (self.given(), self.system.parameters());
        let simpler =
            simpler.map(|fit| SimplerFit::new(fit.values, fit.states.reborrow(), fit.leftover));
        let mut proposals =
            self.system.starts(&Clues { record, peaks, given: &given, simpler, modes });
        proposals.retain(|values| values.len() == parameters.len());
        if proposals.is_empty() {
            proposals.push(parameters.iter().map(|parameter| parameter.typical).collect());
        }
        let mut starts = Vec::new();
        for mut values in proposals {
            for (index, (value, parameter)) in values.iter_mut().zip(parameters).enumerate() {
                let usable = value.is_finite() && (*value > 0.0 || !parameter.is_logarithmic());
                let [low, high] = self.bounds(index);
                *value = given[index]
                    .unwrap_or(if usable { *value } else { parameter.typical })
                    .max(low)
                    .min(high);
            }
            if !starts.contains(&values) {
                starts.push(values);
            }
        }
        starts
    }

    /// For each parameter, whether `covariance` (over all parameters, in their own units) pins it
    /// down: its standard error is under half its [size](System::size). Known ones count as pinned.
    pub fn identified(&self, values: &[f64], covariance: ArrayView2<f64>) -> Vec<bool> {
        (0..values.len())
            .map(|i| {
                covariance[[i, i]].sqrt() <= LARGEST_RELATIVE_ERROR * self.system.size(values, i)
            })
            .collect()
    }
}
