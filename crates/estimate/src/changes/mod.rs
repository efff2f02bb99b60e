//! Whether a structure has changed from its baseline, and where.
//!
//! | Module | Job |
//! |---|---|
//! | `reading` | One state's parameters and modes, with the errors that do not cancel between states |
//! | `trend` | What the baseline expects at an amplitude |
//! | `sparse` | The fewest changes that explain a difference |
//! | `student` | How many errors make one significant |

mod reading;
mod sparse;
mod student;
mod trend;

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::InverseC;
use yure_dynamics::{Domain, Role};

use crate::LocalFit;
pub use reading::{Reading, Scales};
use sparse::Sparse;
use trend::{ENOUGH_STATES, Expected, Sample, Trend};

/// Until a baseline shows its own, a sound real structure's frequencies are taken to scatter by the first
/// share, and to move by the second for each factor of e in the amplitude. They are those of a hotel in 21
/// earthquakes. Its damping scatters by the third.
const UNSTEADY: [f64; 3] = [0.012, 0.015, 0.3];
/// A structure counts as fully real from this misfit on. One that the model describes is steady.
const REAL_MISFIT: f64 = 0.2;
/// A model that does not describe the records, or only with the help of its causes, misplaces about this
/// share of a change. It comes from `cargo xtask trial damage`.
const LEAK: f64 = 0.11;
/// The share of the false alarms that is left for damping and yielding, which say less of damage.
const OF_THE_REST: f64 = 0.1;
/// A loss of so many standard errors beyond the critical ones is seen nine times in ten.
const POWER: f64 = 1.28;
/// A ratio is not known if its logarithm is uncertain by this much.
const VAGUE: f64 = 0.5;
/// A parameter that is uncertain by this share may lie anywhere along a curved valley.
const LOOSE: f64 = 0.003;
/// The most times that a state's equations are formed anew at the joint answer.
const MOST_ROUNDS: usize = 4;

/// What a [`Change`] is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Changed {
    /// The parameter of this index.
    Parameter(usize),
    /// The frequency of the mode of this index.
    Frequency(usize),
}

/// One quantity of one state, against the baseline.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// Which.
    pub of: Changed,
    /// Its value over what the baseline expects; NaN if the records do not tell.
    pub ratio: f64,
    /// The standard error of that.
    pub std_error: f64,
    /// Whether it is beyond the noise, the model's error and the baseline's scatter.
    pub is_significant: bool,
    /// The smallest loss, as a share, that would have been seen nine times in ten.
    pub smallest_seen: Option<f64>,
    /// Parameters whose change would explain the records about as well as this one's.
    pub alternatives: Vec<usize>,
}

impl Change {
    /// One that is judged by itself, from the logarithm of its ratio and the `variance` of that. Over so many
    /// `tests` together, the chance of any false alarm is at most `rate`.
    pub fn alone(of: Changed, logarithm: f64, variance: f64, tests: usize, rate: f64) -> Self {
        let critical = student::critical(rate / tests as f64, student::NORMAL);
        Found::alone(logarithm, variance, critical).change(of, [logarithm.exp(); 2], critical)
    }
}

/// What the states of a baseline lead one to expect of others.
#[derive(Debug, Clone)]
pub struct Baseline {
    scales: Scales,
    parameters: Trend,
    frequencies: Trend,
    amplitudes: [f64; 2],
    misfit: f64,
    is_learned: bool,
    /// The standard errors that are significant: of a stiffness or a frequency, and of the rest.
    critical: [f64; 2],
}

impl Baseline {
    /// From the `readings` of its states. Over all quantities of so many `later` states together, the chance of
    /// any false alarm is at most `rate`. Nothing if there is no reading, or one is not finite.
    pub fn new(scales: Scales, readings: &[&Reading], later: usize, rate: f64) -> Option<Self> {
        let trend = |of: fn(&Reading) -> &Sample| {
            Trend::new(&Vec::from_iter(
                readings.iter().map(|reading| (reading.amplitude, of(reading))),
            ))
        };
        let (parameters, frequencies) =
            (trend(|one| &one.parameters)?, trend(|one| &one.frequencies)?);
        let places = 0..scales.unknowns.len();
        let main = places.clone().filter(|&place| scales.is_located(place)).count()
            + readings[0].frequencies.values.len();
        let critical = [
            (1.0 - OF_THE_REST, main),
            (OF_THE_REST, places.filter(|&place| is_minor(&scales, place)).count()),
        ]
        .map(|(share, tests)| {
            student::critical(rate * share / (tests * later).max(1) as f64, parameters.freedom)
        });
        let amplitudes = readings.iter().map(|reading| reading.amplitude);
        Some(Self {
            amplitudes: [
                amplitudes.clone().fold(f64::INFINITY, f64::min),
                amplitudes.fold(0.0, f64::max),
            ],
            misfit: readings.iter().map(|reading| reading.misfit).sum::<f64>()
                / readings.len() as f64,
            is_learned: readings.len() >= ENOUGH_STATES,
            scales,
            parameters,
            frequencies,
            critical,
        })
    }

    /// Whether it has states enough to show its own scatter.
    pub fn is_learned(&self) -> bool {
        self.is_learned
    }

    /// The least and the greatest amplitude of its states.
    pub fn amplitudes(&self) -> [f64; 2] {
        self.amplitudes
    }

    /// How far the frequencies and the damping of a sound structure may move together, beyond what was learnt.
    fn unsteady(&self, amplitude: f64) -> [f64; 2] {
        let (real, unlearned) = ((self.misfit / REAL_MISFIT).min(1.0), f64::from(!self.is_learned));
        [
            real * (unlearned * UNSTEADY[0])
                .hypot(UNSTEADY[1] * self.parameters.unlearned(amplitude)),
            real * unlearned * UNSTEADY[2],
        ]
    }

    /// For each mode at this `amplitude`: the frequency, and the least and the greatest that would not be flagged.
    pub fn band(&self, amplitude: f64) -> Vec<[f64; 3]> {
        let Expected { values, error, scatter } = self.frequencies.at(amplitude);
        let variances = (error + scatter + &self.frequencies.usual).into_diag()
            + self.unsteady(amplitude)[0].powi(2);
        let band = |(value, variance): (&f64, f64)| {
            [0.0, -1.0, 1.0].map(|side| (value + side * self.critical[0] * variance.sqrt()).exp())
        };
        values.iter().zip(variances).map(band).collect()
    }

    fn expected(&self, amplitude: f64) -> Expected {
        let (mut expected, [softening, damping]) =
            (self.parameters.at(amplitude), self.unsteady(amplitude));
        // A stiffness goes as the square of a frequency.
        let power = |place: usize| match self.scales.parameter(place) {
            one if one.domain != Domain::Positive => 0.0,
            one => {
                if self.scales.is_located(place) {
                    2.0
                } else {
                    f64::from(one.unit == "Hz")
                }
            }
        };
        let together = Array2::from_shape_fn((expected.values.len(), 1), |(place, _)| {
            softening * power(place)
        });
        expected.scatter += &together.dot(&together.t());
        let of_rest = (0..together.len()).filter(|&place| is_minor(&self.scales, place));
        of_rest.for_each(|place| expected.scatter[[place, place]] += damping * damping);
        expected
    }

    /// The changes of every unknown and every mode's frequency in a later state.
    ///
    /// Where the sensors leave the parameters loose, two states' own fits can lie far apart and still agree.
    /// `fit_at` then gives the state's normal equations at other values, or nothing if it cannot, and the
    /// state is fitted together with the baseline by Gauss-Newton steps.
    pub fn judge<Own>(
        &self,
        reading: &Reading,
        fit_at: impl Fn(Vec<f64>) -> Option<LocalFit<Own>>,
    ) -> Option<Vec<Change>> {
        let (expected, scales) = (self.expected(reading.amplitude), &self.scales);
        let located =
            Vec::from_iter((0..scales.unknowns.len()).filter(|&place| scales.is_located(place)));
        let is_loose = located.len() > 1
            && located
                .iter()
                .any(|&place| reading.parameters.covariance[[place, place]] > LOOSE * LOOSE);
        let mut joint = Joint::new(self, &expected, &reading.parameters, &located, reading.misfit)?;
        // A curved valley makes states seem further apart than they are, and never nearer.
        let is_doubtful =
            is_loose && located.iter().any(|&place| joint.found[place].is_significant);
        for _ in (0..MOST_ROUNDS).filter(|_| is_doubtful) {
            let sample = fit_at(scales.values(&joint.places))
                .and_then(|fit| scales.sample(&fit, reading.excess, true));
            let Some(next) = sample
                .and_then(|sample| Joint::new(self, &expected, &sample, &located, reading.misfit))
            else {
                break;
            };
            let has_settled = (&next.places - &joint.places)
                .select(Axis(0), &located)
                .iter()
                .all(|step| step.abs() < LOOSE);
            joint = next;
            if has_settled {
                break;
            }
        }

        let of_parameter = |(place, found): (usize, Found)| {
            let ([was, _], [is, slope]) = (
                scales.value_at(place, expected.values[place]),
                scales.value_at(place, expected.values[place] + found.size),
            );
            let (parameter, critical) =
                (scales.parameter(place), self.critical[usize::from(is_minor(scales, place))]);
            let is_judged = !matches!(parameter.description.role, Role::Shape | Role::Residual);
            let mut change = found.change(
                Changed::Parameter(scales.unknowns[place]),
                [is / was, slope / was],
                critical,
            );
            change.is_significant &= is_judged;
            change.smallest_seen =
                change.smallest_seen.filter(|_| is_judged && parameter.is_logarithmic());
            change
        };
        let (modes, softening) =
            (self.frequencies.at(reading.amplitude), self.unsteady(reading.amplitude)[0]);
        let variances = (modes.error + modes.scatter + &reading.frequencies.covariance).into_diag()
            + softening * softening;
        let of_mode = |(mode, (size, variance)): (usize, (f64, f64))| {
            Found::alone(size, variance, self.critical[0]).change(
                Changed::Frequency(mode),
                [size.exp(); 2],
                self.critical[0],
            )
        };
        let of_modes = (&reading.frequencies.values - &modes.values)
            .into_iter()
            .zip(variances)
            .enumerate()
            .map(of_mode);
        Some(joint.found.into_iter().enumerate().map(of_parameter).chain(of_modes).collect())
    }
}

/// Whether it is neither a stiffness nor a frequency, nor part of a shape.
fn is_minor(scales: &Scales, place: usize) -> bool {
    let parameter = scales.parameter(place);
    !scales.is_located(place)
        && parameter.unit != "Hz"
        && !matches!(parameter.description.role, Role::Shape | Role::Residual)
}

/// A change on its scale.
struct Found {
    size: f64,
    error: f64,
    is_significant: bool,
    alternatives: Vec<usize>,
}

impl Found {
    /// One that is judged by itself.
    fn alone(size: f64, variance: f64, critical: f64) -> Self {
        Self {
            size,
            error: variance.sqrt(),
            is_significant: size.abs() > critical * variance.sqrt(),
            alternatives: Vec::new(),
        }
    }

    /// With the `ratio` that it comes to, and that one's slope on the scale.
    fn change(self, of: Changed, [ratio, slope]: [f64; 2], critical: f64) -> Change {
        let is_known = self.error < VAGUE;
        let [ratio, std_error] =
            [ratio, self.error * slope.abs()].map(|value| if is_known { value } else { f64::NAN });
        let smallest_seen = is_known.then(|| -(-(critical + POWER) * self.error).exp_m1());
        Change {
            of,
            ratio,
            std_error,
            is_significant: is_known && self.is_significant,
            smallest_seen,
            alternatives: self.alternatives,
        }
    }
}

/// A state and the baseline together, with all the located parameters shared but the few that changed.
struct Joint {
    /// One for each unknown.
    found: Vec<Found>,
    /// Where the state's unknowns then lie.
    places: Array1<f64>,
}

impl Joint {
    fn new(
        baseline: &Baseline,
        expected: &Expected,
        sample: &Sample,
        located: &[usize],
        misfit: f64,
    ) -> Option<Self> {
        let (scales, difference) = (&baseline.scales, &sample.values - &expected.values);
        let covariance = &sample.covariance + &expected.error + &expected.scatter;
        let alone = |place: usize| {
            Found::alone(
                difference[place],
                covariance[[place, place]],
                baseline.critical[usize::from(is_minor(scales, place))],
            )
        };
        let mut joint = Self {
            found: (0..difference.len()).map(alone).collect(),
            places: sample.values.clone(),
        };
        if located.is_empty() {
            return Some(joint);
        }

        // Each can change by itself, or with all its like, as when the whole structure softens.
        let quantity = |i: usize| &scales.parameter(located[i]).description.quantity;
        let mut ways = Vec::from_iter((0..located.len()).map(|i| vec![i]));
        for i in (0..located.len()).filter(|&i| scales.parameter(located[i]).is_logarithmic()) {
            let alike = Vec::from_iter((0..located.len()).filter(|&j| quantity(j) == quantity(i)));
            ways.extend((alike.len() > 1 && alike[0] == i).then_some(alike));
        }
        let columns = Array2::from_shape_fn((located.len(), ways.len()), |(i, way)| {
            f64::from(ways[way].contains(&i))
        });
        let (weights, own) = (
            covariance.select(Axis(0), located).select(Axis(1), located).invc().ok()?,
            difference.select(Axis(0), located),
        );
        let leak = LEAK * f64::from(misfit.max(baseline.misfit) > 0.0 || scales.has_causes());
        let sparse = Sparse::new(&columns, &weights, &own, baseline.critical[0], leak);
        let best = sparse.select()?;
        tracing::debug!(?own, ?best.ways, ?best.sizes, "located the changes");

        for (i, &place) in located.iter().enumerate() {
            let has_changed = best.ways.iter().any(|&way| ways[way].contains(&i));
            // One that is not among the changes is given what it would be, were it added to them.
            let wider = (!has_changed).then(|| sparse.with(&best, i)).flatten();
            let solution = wider.as_ref().unwrap_or(&best);
            let parts = columns.row(i).select(Axis(0), &solution.ways);
            let others = best
                .ways
                .iter()
                .position(|&way| way == i)
                .map(|own| sparse.alternatives(&best, own));
            joint.found[place] = Found {
                size: parts.dot(&solution.sizes),
                error: if has_changed || wider.is_some() {
                    parts.dot(&solution.covariance.dot(&parts)).sqrt()
                } else {
                    f64::INFINITY
                },
                is_significant: has_changed,
                alternatives: others
                    .iter()
                    .flatten()
                    .filter_map(|&way| Some(scales.unknowns[*located.get(way)?]))
                    .collect(),
            };
        }
        // The baseline's errors are left out of the place, so that both states' equations are formed on one spot.
        let left = weights.dot(&(own - columns.select(Axis(1), &best.ways).dot(&best.sizes)));
        joint.places -= &(&sample.covariance + &expected.error).select(Axis(1), located).dot(&left);
        Some(joint)
    }
}
