//! A building that twists: rigid floors with two translations and a rotation each.

mod equations;
mod matrices;
mod placement;
mod starts;

use std::f64::consts::TAU;
use std::ops::Range;

use crate::dense::{levels, normal_modes};
use crate::{Domain, Error, Input, Parameter, Problem, Role, Sensor, System};
use placement::Base;
pub use placement::Placement;

/// The parameters of one storey: its mass, the stiffnesses in x, y and twist, and the eccentricities.
const OF_STOREY: usize = 6;

/// A linear [`Building`](crate::Building) in three dimensions, with a damping ratio for each mode.
///
/// Storey `N` has the parameters `storeyN.mass`, `stiffness_x`, `stiffness_y`, `torsional_stiffness` about
/// its centre of rigidity, and `eccentricity_x` and `eccentricity_y`, which place that centre from the
/// centre of mass. Each `modeN.damping_ratio` follows, by ascending frequency. The rest have the role
/// [`Role::Cause`] and do nothing at zero:
///
/// | Parameter | Meaning |
/// |---|---|
/// | `directionN.rocking`, `bending`, `flexible_beams` | As in a plane building, along x (1) and y (2). One storey has none |
/// | `storeyN.masses` | As in a plane building |
/// | `channelN.turned` | How far a sensor is turned from its direction, in radians: the responses, and then the base's if it moves both ways |
///
/// The states are each floor's x, y and twist relative to the base, and then their rates. A twist is
/// positive from x toward y, and is multiplied by the plan's [`radius`](Self::radius).
#[derive(Debug, Clone)]
pub struct PlanBuilding {
    radius: f64,
    /// Each floor's height above the base, in m.
    levels: Vec<f64>,
    /// Each floor's own radius of gyration over `radius`, squared.
    inertias: Vec<f64>,
    inputs: Vec<(Input, Placement)>,
    sensors: Vec<(Sensor, Placement)>,
    base: Base,
    /// The values whose stiffnesses the causes are shares of, if not the present ones.
    pinned: Option<Vec<f64>>,
}

/// A mode of a [`PlanBuilding`], without its damping.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlanMode {
    /// In Hz.
    pub frequency: f64,
    /// The shares of its kinetic energy that are in x, in y and in twist.
    pub shares: [f64; 3],
    /// Each floor's x, y, and twist times the plan's radius, with 1 as the largest.
    pub shape: Vec<[f64; 3]>,
}

impl PlanBuilding {
    /// A building on a rectangular `plan` (m), with one of `heights` (m) for each storey.
    ///
    /// The inputs that are motions of the base give its translation, in one direction or in both, and its
    /// twist if two of them are parallel and apart.
    ///
    /// # Errors
    /// If a length is not positive, there is no storey or no input, or a sensor or a force is not on a floor.
    pub fn new(
        plan: [f64; 2],
        heights: &[f64],
        inputs: &[(Input, Placement)],
        sensors: &[(Sensor, Placement)],
    ) -> Result<Self, Error> {
        plan.iter().try_for_each(|&side| Error::check_positive("a side of the plan", side))?;
        Error::check(
            !heights.is_empty() && !inputs.is_empty(),
            "a building",
            "needs a storey and an input",
        )?;
        let forces = inputs.iter().filter_map(|(input, _)| match input {
            Input::Force { floor } => Some(*floor),
            Input::Base => None,
        });
        let mut floors = sensors.iter().map(|(sensor, _)| sensor.floor).chain(forces);
        Error::check(
            floors.all(|floor| (1..=heights.len()).contains(&floor)),
            "a sensor or a force",
            "must be on one of the floors",
        )?;
        let mut places = sensors.iter().map(|one| one.1).chain(inputs.iter().map(|one| one.1));
        Error::check(
            places.all(|Placement { direction, at }| (direction + at[0] + at[1]).is_finite()),
            "a place in plan",
            "must be finite",
        )?;
        let radius = plan[0].hypot(plan[1]) / 12f64.sqrt();
        let of_base = inputs.iter().filter(|(input, _)| *input == Input::Base);
        Ok(Self {
            radius,
            levels: levels(heights)?,
            inertias: vec![1.0; heights.len()],
            base: Base::new(&Vec::from_iter(of_base.map(|(_, place)| place.row(0.0, radius)))),
            inputs: inputs.to_vec(),
            sensors: sensors.to_vec(),
            pinned: None,
        })
    }

    /// With each floor's own radius of gyration (m), in place of the plan's.
    ///
    /// # Errors
    /// If one is missing or not positive.
    pub fn with_radii(self, radii: &[f64]) -> Result<Self, Error> {
        Error::check_length("the radii", self.levels.len(), radii.len())?;
        radii
            .iter()
            .try_for_each(|&radius| Error::check_positive("a radius of gyration", radius))?;
        Ok(Self { inertias: radii.iter().map(|own| (own / self.radius).powi(2)).collect(), ..self })
    }

    /// The radius of gyration of the plan's rectangle, in m.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The building as a [`System`].
    #[inline(never)]
    pub fn system(&self) -> System {
        System::new(self.clone())
    }

    /// The usual problem, with no cause. Give it the masses.
    pub fn problem(&self) -> Problem {
        let causes = self.ratios().end..self.turns().end;
        Problem::new(self.system()).holding(&Vec::from_iter(causes.map(|index| (index, 0.0))))
    }

    /// The modes at `values`, by ascending frequency.
    ///
    /// # Errors
    /// If the number of values is wrong, or they are not finite.
    pub fn modes(&self, values: &[f64]) -> Result<Vec<PlanMode>, Error> {
        Error::check_length("the parameter values", self.turns().end, values.len())?;
        let (stiffness, roots) = self.for_unit_masses(values);
        let (squares, vectors) =
            normal_modes(&stiffness).ok_or(Error::Singular { task: "the real eigenanalysis" })?;
        let mode = |(square, vector): (&f64, ndarray::ArrayView1<f64>)| {
            let mut shape = &vector / &ndarray::aview1(&roots);
            shape /= shape
                .fold(0.0, |largest: f64, &v| if v.abs() > largest.abs() { v } else { largest });
            PlanMode {
                frequency: square.sqrt() / TAU,
                shares: [0, 1, 2]
                    .map(|axis| vector.iter().skip(axis).step_by(3).map(|v| v * v).sum()),
                shape: shape.to_vec().as_chunks().0.to_vec(),
            }
        };
        Ok(squares.iter().zip(vectors.columns()).map(mode).collect())
    }

    /// The drift of `storey`, counted from 1, along x and y at the point `at` of its plan, in this `state`.
    ///
    /// # Panics
    /// If the state does not reach that storey.
    pub fn drift(&self, state: &[f64], storey: usize, at: [f64; 2]) -> [f64; 2] {
        let [x, y, twist] = [0, 1, 2].map(|axis| {
            state[3 * storey - 3 + axis]
                - if storey > 1 { state[3 * storey - 6 + axis] } else { 0.0 }
        });
        [x - at[1] * twist / self.radius, y + at[0] * twist / self.radius]
    }

    fn freedoms(&self) -> usize {
        3 * self.levels.len()
    }

    fn ratios(&self) -> Range<usize> {
        let first = OF_STOREY * self.levels.len();
        first..first + self.freedoms()
    }

    /// Those of rocking, bending and the beams along x, and then along y.
    fn flexibilities(&self) -> Range<usize> {
        self.ratios().end..self.ratios().end + if self.levels.len() > 1 { 6 } else { 0 }
    }

    fn turns(&self) -> Range<usize> {
        let first = self.flexibilities().end + self.levels.len() - 1;
        first
            ..first
                + self.sensors.len()
                + if self.base.moves_both_ways() { self.inputs.len() } else { 0 }
    }

    fn parameters(&self) -> Vec<Parameter> {
        let (mut all, storeys) = (Vec::new(), self.levels.len());
        let stiffness = |name: &str, label: &str, unit: &str, typical: f64| {
            Parameter::new(name, unit, Domain::Positive, typical)
                .labelled(label)
                .with_role(Role::Principal)
        };
        let eccentricity = |axis: &str| {
            let least_size = 0.2 * self.radius;
            let parameter = Parameter {
                least_size,
                ..Parameter::new(format!("eccentricity_{axis}"), "m", Domain::Signed, least_size)
            };
            parameter
                .labelled(&format!("eccentricity in {axis}"))
                .with_role(Role::Principal)
                .within(-3.0 * self.radius, 3.0 * self.radius)
        };
        for storey in 1..=storeys {
            let own: [Parameter; OF_STOREY] = [
                Parameter::new("mass", "kg", Domain::Positive, 1.0),
                stiffness("stiffness_x", "stiffness in x", "N/m", 1e3),
                stiffness("stiffness_y", "stiffness in y", "N/m", 1e3),
                stiffness(
                    "torsional_stiffness",
                    "torsional stiffness",
                    "N*m",
                    1e3 * self.radius.powi(2),
                ),
                eccentricity("x"),
                eccentricity("y"),
            ];
            all.extend(own.map(|parameter| parameter.in_group("storey", storey)));
        }
        all.extend((1..=self.freedoms()).map(Parameter::modal_ratio));
        let along =
            |axis: usize| Parameter::flexibilities().map(|one| one.in_group("direction", axis));
        all.extend((1..=2).flat_map(along).take(self.flexibilities().len()));
        all.extend((1..storeys).map(Parameter::mass_error));
        let turned = Parameter { unit: "rad".to_owned(), ..Parameter::cause("turned", -TAU, TAU) };
        all.extend(
            (1..=self.turns().len()).map(|channel| turned.clone().in_group("channel", channel)),
        );
        all
    }
}
