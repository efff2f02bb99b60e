//! Tension, rigidity, sag and the ends' fixity from numbered frequencies.
//!
//! At a fixed ξ and λ² every frequency grows as √T, so a grid over those two gives the starts, each with its
//! best tension in closed form.

use ndarray::{Array1, Array2, Axis};
use yure_minimise::{self as minimise, Normal, Settings, minimise_with};

use super::{Cable, CableFit, CableFrequency, CableLimits};
use crate::Error;

/// The values of λ² that start a search. They lie closest around 4π², where the first two modes cross.
const IRVINES: [f64; 12] =
    [0.3, 1.0, 3.0, 8.0, 16.0, 28.0, 42.0, 65.0, 110.0, 220.0, 500.0, 2000.0];
/// The step in ln ξ of that grid.
const GRID_STEP: f64 = 0.5;
/// A smaller fall in χ² is rounding.
const TIE: f64 = 1e-9;
/// Two minima whose χ² differ by less are equal.
const ALIKE: f64 = 1e-6;
/// The modes show sag if it lowers χ² by so many variances.
const SHOWN: f64 = 9.0;
/// Another minimum within so many variances fits as well.
const AS_GOOD: f64 = 6.0;
const NUDGE: f64 = 1e-6;

/// ln T, ln EI, ln EA and the fixity.
pub(super) type Point = [f64; 4];
/// A χ², and where it is.
pub(super) type Trial = (f64, Point);

/// Numbered frequencies, and the cables that may explain them.
#[derive(Clone)]
pub(super) struct Fitting<'a> {
    cable: &'a Cable,
    modes: Vec<usize>,
    logarithms: Array1<f64>,
    /// One over each logarithm's error.
    weights: Array1<f64>,
    pub(super) bounds: [[f64; 2]; 4],
}

impl<'a> Fitting<'a> {
    /// With the cable's own EA. Nothing if no frequency has a mode.
    pub(super) fn new(
        cable: &'a Cable,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Option<Self> {
        let all =
            || measured.iter().zip(numbers).filter_map(|(one, number)| Some((one, (*number)?)));
        let string =
            all().map(|(one, mode)| cable.string_tension(mode, one.frequency)).reduce(f64::max)?;
        let within =
            |range: [f64; 2], [low, high]: [f64; 2]| range.map(|end| end.max(low).min(high).ln());
        let fixity = if cable.has_open_ends() { [0.0, 1.0] } else { [cable.fixity; 2] };
        let beam = string * cable.length.powi(2);
        Some(Self {
            cable,
            modes: all().map(|(_, mode)| mode).collect(),
            logarithms: all().map(|(one, _)| one.frequency.ln()).collect(),
            weights: all().map(|(one, _)| one.frequency / one.std_error).collect(),
            bounds: [
                within([1e-6 * string, 4.0 * string], limits.tension),
                within([1e-10 * beam, beam], limits.rigidity),
                [cable.axial_rigidity.ln(); 2],
                fixity,
            ],
        })
    }

    /// The same with EA in this range, if there is one.
    pub(super) fn sagging(&self, range: Option<[f64; 2]>) -> Self {
        let mut own = self.clone();
        range
            .into_iter()
            .for_each(|[low, high]| own.bounds[2] = [low.max(1e-9 * high).ln(), high.ln()]);
        own
    }

    pub(super) fn is_free(&self, i: usize) -> bool {
        self.bounds[i][0] < self.bounds[i][1]
    }

    pub(super) fn cable_at(&self, point: Point) -> Cable {
        Cable { axial_rigidity: point[2].exp(), fixity: point[3], ..*self.cable }
    }

    /// The measured less the model's, in logarithms.
    fn gaps(&self, point: Point) -> Array1<f64> {
        &self.logarithms
            - &Array1::from(self.cable_at(point).frequencies(
                &self.modes,
                point[0].exp(),
                point[1].exp(),
            ))
            .ln()
    }

    /// The last one keeps ends that the frequencies say nothing of in the middle of their range.
    fn errors(&self, point: Point) -> Array1<f64> {
        (self.gaps(point) * &self.weights)
            .into_iter()
            .chain([(0.5 - point[3]) * f64::from(self.is_free(3))])
            .collect()
    }

    fn trial(&self, point: Point) -> Option<Trial> {
        let point = std::array::from_fn(|i| point[i].max(self.bounds[i][0]).min(self.bounds[i][1]));
        Some((self.errors(point).pow2().sum(), point)).filter(|trial| trial.0.is_finite())
    }

    /// The minimum near `start`, to within this `tolerance` of χ².
    pub(super) fn descend(&self, start: Point, tolerance: f64) -> Option<Trial> {
        let free = Vec::from_iter((0..4).filter(|&i| self.is_free(i)));
        let changed = |point: &Point, changes: &[f64]| {
            let mut point = *point;
            free.iter().zip(changes).for_each(|(&i, change)| point[i] += change);
            self.trial(point)
        };
        let linearise = |point: &Point| {
            let errors = self.errors(*point);
            let mut slopes = Array2::zeros((errors.len(), free.len()));
            for (&i, mut slope) in free.iter().zip(slopes.axis_iter_mut(Axis(1))) {
                let (mut moved, nudge) =
                    (*point, if i == 3 && point[3] > 0.5 { -NUDGE } else { NUDGE });
                moved[i] += nudge;
                slope.assign(&((&errors - self.errors(moved)) / nudge));
            }
            let axis = |&i: &usize| {
                minimise::Axis::limited(1.0).within(self.bounds[i].map(|bound| bound - point[i]))
            };
            Some(Normal::of(slopes.view(), errors.view(), free.iter().map(axis).collect()))
        };
        let start = self.trial(start)?;
        Some(if free.is_empty() {
            start
        } else {
            minimise_with(start, linearise, changed, Settings::new(60, tolerance)).unwrap_or(start)
        })
    }

    /// The start with this ξ and λ².
    fn start(&self, log_xi: f64, irvine: f64) -> Option<Trial> {
        let (cable, squares) = (self.cable, self.weights.pow2());
        let at = |log_tension: f64| {
            let axial = irvine / cable.irvine_per_rigidity(log_tension.exp(), (2.0 * log_xi).exp());
            [log_tension, cable.rigidity(log_xi, log_tension).ln(), axial.ln(), cable.fixity]
        };
        let any = self.bounds[0][1];
        let start = at(any + 2.0 * (self.gaps(at(any)) * &squares).sum() / squares.sum());
        // A rigidity far outside its bounds makes it no cable of this λ² at all.
        let is_near =
            |trial: &Trial| (trial.1[1] - start[1]).abs() < 2.0 * GRID_STEP || irvine == 0.0;
        self.trial(start).filter(is_near)
    }

    /// The best first, and of equal ones the highest tension. The grid runs from the string's end, which wins ties.
    fn minima(&self) -> Vec<Trial> {
        let best_start = |&irvine: &f64| {
            let grid = (0..)
                .map(|step| 11.5 - GRID_STEP * f64::from(step))
                .take_while(|log_xi| *log_xi > -2.0);
            grid.filter_map(|log_xi| self.start(log_xi, irvine))
                .reduce(|best, new| if new.0 < best.0 - TIE { new } else { best })
        };
        let irvines = [0.0].iter().chain(IRVINES.iter().filter(|_| self.bounds[2][1].is_finite()));
        let mut all = Vec::from_iter(
            irvines.filter_map(best_start).filter_map(|start| self.descend(start.1, TIE)),
        );
        let least = all.iter().fold(f64::INFINITY, |least, trial| least.min(trial.0));
        all.sort_by(|a, b| {
            a.0.max(least + ALIKE)
                .total_cmp(&b.0.max(least + ALIKE))
                .then(b.1[0].total_cmp(&a.1[0]))
        });
        all
    }

    /// What the misfit says that the variances of the frequencies should be multiplied by.
    fn variance(&self, best: &Trial) -> f64 {
        let spare = self.modes.len().saturating_sub((0..3).filter(|&i| self.is_free(i)).count());
        if spare > 0 { (best.0 / spare as f64).max(1.0) } else { 1.0 }
    }
}

/// The minima of numbered frequencies, before their errors are worked out.
pub(super) struct Minima<'a> {
    fitting: Fitting<'a>,
    all: Vec<Trial>,
    numbers: Vec<Option<usize>>,
    /// The range of an unknown EA that the modes do not show.
    hidden: Option<[f64; 2]>,
}

impl Minima<'_> {
    pub(super) fn chi_square(&self) -> f64 {
        self.all[0].0
    }

    pub(super) fn best(&self) -> (Cable, Point) {
        (self.fitting.cable_at(self.all[0].1), self.all[0].1)
    }

    /// The place among all frequencies of the one that fits worst.
    pub(super) fn worst(&self) -> usize {
        let places = (0..self.numbers.len()).filter(|&i| self.numbers[i].is_some());
        places
            .zip(self.fitting.errors(self.all[0].1))
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .map_or(0, |worst| worst.0)
    }

    pub(super) fn into_fit(self) -> CableFit {
        let Self { fitting, all, numbers, hidden } = self;
        let (best, variance) = (all[0], fitting.variance(&all[0]));
        let widest = fitting.sagging(hidden);
        let errors: Point = std::array::from_fn(|i| {
            if fitting.is_free(i) { widest.error(best, i, variance) } else { 0.0 }
        });
        let (tension, mut other_tensions) = (best.1[0].exp(), Vec::<f64>::new());
        for (_, point) in all.iter().filter(|trial| trial.0 < best.0 + AS_GOOD * variance) {
            let own = point[0].exp();
            let is_new = other_tensions
                .iter()
                .chain([&tension])
                .all(|other| (own - other).abs() > (3.0 * errors[0] / tension).max(0.02) * other);
            other_tensions.extend(
                (is_new
                    && fitting.cable.sag(own, point[1].exp())
                        < Cable::DEEPEST_SAG * fitting.cable.length)
                    .then_some(own),
            );
        }
        CableFit {
            tension,
            rigidity: best.1[1].exp(),
            tension_error: errors[0],
            rigidity_error: errors[1],
            axial_rigidity_error: errors[2],
            fixity_error: errors[3],
            cable: fitting.cable_at(best.1),
            chi_square: best.0,
            evidence: 0.0,
            numbers,
            other_tensions,
        }
    }
}

impl Cable {
    pub(super) fn rigidity(&self, log_xi: f64, log_tension: f64) -> f64 {
        (log_tension - 2.0 * log_xi).exp() * self.length.powi(2)
    }

    pub(super) fn minima(
        &self,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Result<Minima<'_>, Error> {
        let unnumbered = || Error::invalid("the mode numbers", "must be given, and count from 1");
        let straight = Fitting::new(self, measured, numbers, limits)
            .filter(|own| !own.modes.contains(&0))
            .ok_or_else(unnumbered)?;
        let of = |fitting, hidden| {
            Some(Minima {
                all: Fitting::minima(&fitting),
                fitting,
                numbers: numbers.to_vec(),
                hidden,
            })
            .filter(|own| !own.all.is_empty())
        };
        let found = match limits.axial(self, true) {
            Some(range) if range[0] > 0.0 => of(straight.sagging(Some(range)), None),
            range => {
                let plain = of(straight.clone(), limits.axial(self, false));
                let most = plain.as_ref().map_or(f64::INFINITY, Minima::chi_square);
                let sagging = range
                    .filter(|_| most > SHOWN)
                    .and_then(|range| of(straight.sagging(Some(range)), None));
                sagging
                    .filter(|own| {
                        most - own.chi_square() > SHOWN * own.fitting.variance(&own.all[0])
                    })
                    .or(plain)
            }
        };
        found.ok_or_else(|| Error::invalid("the frequencies", "fit no cable within the limits"))
    }

    /// Fits the frequencies that have a mode in `numbers`, by weighted least squares. The errors
    /// grow with the misfit where it exceeds the frequencies' own errors. Where the frequencies
    /// cannot tell, the answer is the one with the least rigidity and the least sag.
    ///
    /// # Errors
    /// If a value is not positive, the limits are out of order, or no frequency has a mode.
    pub fn fit(
        &self,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Result<CableFit, Error> {
        CableFrequency::check_all(measured)?;
        Error::check_length("the mode numbers", measured.len(), numbers.len())?;
        limits.check()?;
        Ok(self.minima(measured, numbers, limits)?.into_fit())
    }

    /// The fit of one frequency that is the cable's lowest. With much sag that is the second mode, which gives
    /// one of the [other tensions](CableFit::other_tensions).
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_lowest(
        &self,
        measured: CableFrequency,
        limits: &CableLimits,
    ) -> Result<CableFit, Error> {
        let [first, second] = [1, 2].map(|mode| self.fit(&[measured], &[Some(mode)], limits));
        let (mut first, second) = (first?, second?);
        let (cable, rigidity) = (first.cable, first.rigidity);
        let has_crossed = |tension: f64| {
            cable.frequency(2, tension, rigidity) < cable.frequency(1, tension, rigidity)
        };
        first.other_tensions.retain(|&tension| !has_crossed(tension));
        if has_crossed(second.tension)
            && second.chi_square < AS_GOOD
            && cable.sag(second.tension, rigidity) < Cable::DEEPEST_SAG * self.length
        {
            if first.chi_square > AS_GOOD || has_crossed(first.tension) {
                return Ok(second);
            }
            first.other_tensions.push(second.tension);
        }
        Ok(first)
    }
}
