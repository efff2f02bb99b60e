//! The shear building: floor masses joined by a spring and a damper in each storey.

mod balance;
mod building;
mod equations;
mod isospectral;
mod response;
mod starts;

use std::ops::{Range, RangeInclusive};

use ndarray::Array2;

use crate::sensor::Ground;
use crate::springs::{Law, with_law};
use crate::{Domain, Error, Input, Matrices, Parameter, Role, Sensor, Spring, System};
pub use building::Building;
pub use response::StoreyResponse;
pub(crate) use starts::Scatter;

/// A shear building of any height (Furukawa, equations 6.4 to 6.10).
///
/// Storeys and floors count from 1, from the ground up. Storey `N` has the parameters
/// `storeyN.mass`, `storeyN.stiffness`, `storeyN.damping` and then those of its [`Spring`].
/// The states are the floors' displacements relative to the base, then their velocities, then the
/// springs' inner states.
#[derive(Debug, Clone)]
pub struct ShearBuilding {
    storeys: Vec<Storey>,
    parameters: Vec<Parameter>,
    input: Input,
    sensors: Vec<Sensor>,
    ground: Ground,
    proportional: Option<RangeInclusive<usize>>,
    states: usize,
    /// In the linear twin of a yielding building, the storeys (from 0) that yield there.
    soft: Vec<usize>,
}

/// Where a storey finds its parameters, coefficients and inner states.
#[derive(Debug, Clone)]
struct Storey {
    spring: Spring,
    mass: usize,
    stiffness: usize,
    /// Absent where the damping is proportional to the stiffness.
    damping: Option<usize>,
    own: Range<usize>,
    /// One over the mass, the damping, and then the spring's.
    coefficients: usize,
    inner: usize,
}

impl ShearBuilding {
    /// A building with one of `springs` in each storey, and one output for each of `sensors`.
    ///
    /// # Errors
    /// If there is no storey, or a sensor or the force is on a floor that does not exist.
    pub fn new(springs: &[Spring], input: Input, sensors: &[Sensor]) -> Result<Self, Error> {
        Error::check(!springs.is_empty(), "the building", "needs at least one storey")?;
        let force = if let Input::Force { floor } = input { Some(floor) } else { None };
        let mut floors = sensors.iter().map(|sensor| sensor.floor).chain(force);
        if let Some(floor) = floors.find(|floor| !(1..=springs.len()).contains(floor)) {
            return Err(Error::invalid(
                format!("floor {floor}"),
                format!("the floors are 1 to {}", springs.len()),
            ));
        }
        Ok(Self::assemble(springs, input, sensors, None))
    }

    /// Makes the damping of `storeys` proportional to their initial stiffness (Furukawa, equation
    /// 7.6). Their dampers give way to the last parameter, `proportional_damping` in seconds,
    /// which is 2 h / ω for a damping ratio h at the circular frequency ω.
    ///
    /// # Errors
    /// If the range is empty or reaches past the building.
    pub fn with_proportional_damping(self, storeys: RangeInclusive<usize>) -> Result<Self, Error> {
        if storeys.is_empty() || *storeys.start() < 1 || *storeys.end() > self.storeys.len() {
            let reason =
                format!("must cover storeys between 1 and {}, the lower first", self.storeys.len());
            return Err(Error::invalid("proportional damping", reason));
        }
        Ok(Self::assemble(&self.springs(), self.input, &self.sensors, Some(storeys)))
    }

    /// The building as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// The kind of spring in each storey.
    pub fn springs(&self) -> Vec<Spring> {
        self.storeys.iter().map(|storey| storey.spring).collect()
    }

    /// The mass, damping and initial stiffness matrices.
    ///
    /// # Errors
    /// If the number of values is wrong, or they are not finite.
    pub fn matrices(&self, values: &[f64]) -> Result<Matrices, Error> {
        Error::check_length("the parameter values", self.parameters.len(), values.len())?;
        let n = self.storeys.len();
        let [mut mass, mut damping, mut stiffness] = [(); 3].map(|()| Array2::zeros((n, n)));
        for (i, storey) in self.storeys.iter().enumerate() {
            mass[[i, i]] = values[storey.mass];
            for (matrix, link) in
                [(&mut damping, storey.damper(values)), (&mut stiffness, values[storey.stiffness])]
            {
                matrix[[i, i]] += link;
                if i > 0 {
                    matrix[[i - 1, i - 1]] += link;
                    (matrix[[i, i - 1]], matrix[[i - 1, i]]) = (-link, -link);
                }
            }
        }
        Matrices::new(mass, damping, stiffness)
    }

    fn assemble(
        springs: &[Spring],
        input: Input,
        sensors: &[Sensor],
        proportional: Option<RangeInclusive<usize>>,
    ) -> Self {
        let (mut storeys, mut parameters) = (Vec::new(), Vec::new());
        let (mut coefficients, mut inner) = (0, 2 * springs.len());
        for (number, &spring) in (1..).zip(springs) {
            let mass = parameters.len();
            let of_storey = |parameter: Parameter| parameter.in_group("storey", number);
            let principal = |parameter| of_storey(parameter).with_role(Role::Principal);
            parameters.push(of_storey(Parameter::new("mass", "kg", Domain::Positive, 1.0)));
            parameters.push(principal(Parameter::new("stiffness", "N/m", Domain::Positive, 1e3)));
            let damping = (!proportional.as_ref().is_some_and(|range| range.contains(&number)))
                .then_some(mass + 2);
            let damper = Parameter::new("damping", "N*s/m", Domain::UsuallyPositive, 1.0);
            parameters.extend(damping.map(|_| principal(damper)));
            let first = parameters.len();
            let of_spring = with_law!(spring, L => L::parameters(first));
            parameters.extend(of_spring.into_iter().map(of_storey));
            let own = first..parameters.len();
            storeys.push(Storey {
                spring,
                mass,
                stiffness: mass + 1,
                damping,
                own,
                coefficients,
                inner,
            });
            coefficients += 2 + with_law!(spring, L => L::COEFFICIENTS);
            inner += with_law!(spring, L => L::STATES);
        }
        if proportional.is_some() {
            parameters.push(Parameter::new(
                "proportional_damping",
                "s",
                Domain::UsuallyPositive,
                1e-3,
            ));
        }
        let ground = Ground::new(input, sensors);
        Self {
            storeys,
            parameters,
            input,
            sensors: sensors.to_vec(),
            ground,
            proportional,
            states: inner + ground.states,
            soft: Vec::new(),
        }
    }

    /// The same building with the next simpler springs: first trilinear to bilinear, then all to linear.
    fn simplified(&self) -> Option<Self> {
        let springs = self.springs();
        let simpler = |spring: Spring| with_law!(spring, L => L::SIMPLER);
        let two_steps = springs.iter().any(|&spring| simpler(spring) != Spring::Linear);
        let step = |&spring: &Spring| {
            if two_steps && simpler(spring) == Spring::Linear { spring } else { simpler(spring) }
        };
        let next: Vec<Spring> = springs.iter().map(step).collect();
        let soft = (0..springs.len()).filter(|&i| springs[i] != Spring::Linear).collect();
        (next != springs).then(|| Self {
            soft,
            ..Self::assemble(&next, self.input, &self.sensors, self.proportional.clone())
        })
    }
}
