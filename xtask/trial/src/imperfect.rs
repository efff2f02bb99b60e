//! Buildings with the imperfections of real ones. Their records come from a sum of modes in the
//! frequency domain, which shares no code with the estimators' models.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis, concatenate, s};
use ndarray_linalg::{Eigh, Inverse, UPLO};
use rand::Rng;
use rand::seq::IndexedRandom;
use yure_signal::{Complex64, fft, fft_frequencies, inverse_fft};

use crate::draw::{DT, Draw, SAMPLES};

/// The transforms are so long that the slowest mode has died out before it wraps round.
pub(crate) const PADDED: usize = 32_768;

/// The imperfections that have a name in a result.
pub(crate) const CAUSES: [&str; 10] = [
    "delay",
    "gain",
    "reversed",
    "swapped",
    "spikes",
    "coloured-noise",
    "masses",
    "rocking",
    "bending",
    "flexible-beams",
];

/// What an engineer is told of a building, what its sensors read, and what is true.
pub(crate) struct Site {
    pub masses: Array1<f64>,
    pub heights: Array1<f64>,
    pub floors: Vec<usize>,
    pub ground: Array1<f64>,
    pub responses: Array2<f64>,
    pub stiffnesses: Array1<f64>,
    /// In Hz.
    pub frequencies: Array1<f64>,
}

impl Site {
    /// Three to eight storeys, with sensors on the first floor, the roof and about 70 % of the others.
    /// They have 2 to 4 % of noise, and so has the ground's in half of the buildings.
    /// The `causes` are among [`CAUSES`], or `twist`.
    pub(crate) fn draw(draw: &mut Draw, causes: &[&str]) -> Self {
        let (has, count) = (|cause: &str| causes.contains(&cause), draw.0.random_range(3..=8));
        let (storeys, mut ground) = (draw.storeys(count).0, draw.sampled_earthquake());
        let [masses, stiffnesses] =
            [0, 1].map(|i| Array1::from_iter(storeys.iter().map(|storey| storey[i])));
        let heights =
            Array1::from_shape_fn(count, |i| draw.between(3.0, if i == 0 { 5.0 } else { 3.8 }));
        let floors = Vec::from_iter(
            (1..=count).filter(|&floor| floor == 1 || floor == count || draw.0.random_bool(0.7)),
        );

        let stiffness = flexibility(draw, &stiffnesses, &heights, has).inv().expect("it stands");
        let (modes, participations) = Modes::of(draw, &masses, &stiffness, has("twist"));
        let mut spectra = modes
            .shaken(&fft(ground.view(), PADDED), &participations)
            .select(Axis(1), &Vec::from_iter(floors.iter().map(|floor| floor - 1)));
        if has("delay") {
            delay(draw, &mut spectra);
        }
        let mut responses = in_time(&spectra);
        let (level, is_windy) =
            (draw.between(0.02, 0.04), has("coloured-noise") && draw.0.random_bool(0.3));
        if is_windy {
            let sway = in_time(
                &modes
                    .pushed(&pink(draw))
                    .select(Axis(1), &Vec::from_iter(floors.iter().map(|floor| floor - 1))),
            );
            responses += &(&sway * (draw.between(0.04, 0.1) * responses.std(0.0) / sway.std(0.0)));
        }
        for mut column in responses.columns_mut() {
            if has("coloured-noise") && !is_windy {
                let noise = inverse_fft(pink(draw).view(), PADDED).slice_move(s![..SAMPLES]);
                column += &(&noise * (level * column.std(0.0) / noise.std(0.0)));
            } else {
                draw.add_noise(column, level);
            }
        }
        misread(draw, &mut responses, has);
        if draw.0.random() {
            draw.add_noise(ground.view_mut(), level);
        }
        let mut told = masses.clone();
        if has("masses") {
            told *= &draw.errors(count, 0.03, 0.1).mapv(|error| 1.0 + error);
            told *= masses.sum() / told.sum();
        }
        Self {
            masses: told,
            heights,
            floors,
            ground,
            responses,
            stiffnesses,
            frequencies: modes.circular / TAU,
        }
    }
}

impl Draw {
    /// None to `most` of [`CAUSES`].
    pub(crate) fn causes(&mut self, most: usize) -> Vec<&'static str> {
        let count = self.0.random_range(0..=most);
        CAUSES.choose_multiple(&mut self.0, count).copied().collect()
    }

    /// Up to `most` in size. One is above `least`, and its neighbour has the other sign.
    fn errors(&mut self, count: usize, least: f64, most: f64) -> Array1<f64> {
        let mut errors = Array1::from_shape_fn(count, |_| self.between(-most, most));
        let (at, sign) = (self.0.random_range(0..count), if self.0.random() { 1.0 } else { -1.0 });
        errors[at] = sign * self.between(least, most);
        errors[(at + 1) % count] = -sign * errors[(at + 1) % count].abs();
        errors
    }
}

/// The floors' displacements under a unit force on each.
fn flexibility(
    draw: &mut Draw,
    stiffnesses: &Array1<f64>,
    heights: &Array1<f64>,
    has: impl Fn(&str) -> bool,
) -> Array2<f64> {
    let count = heights.len();
    let coupling = if has("flexible-beams") { draw.between(0.08, 0.25) } else { 0.0 };
    let drifts = Array2::from_shape_fn((count, count), |(i, j)| {
        [1.0, coupling]
            .get(i.abs_diff(j))
            .map_or(0.0, |share| share / (stiffnesses[i] * stiffnesses[j]).sqrt())
    });
    let below = Array2::from_shape_fn((count, count), |(i, j)| f64::from(j <= i));
    let (mut whole, levels) = (below.dot(&drifts).dot(&below.t()), below.dot(heights));
    let rocking = Array2::from_shape_fn(whole.dim(), |(i, j)| levels[i] * levels[j]);
    let bending = Array2::from_shape_fn(whole.dim(), |(i, j)| {
        levels[i.min(j)].powi(2) * (3.0 * levels[i.max(j)] - levels[i.min(j)])
    });
    let roof = [count - 1; 2];
    let sheared = whole[roof];
    for (_, part) in
        [("rocking", rocking), ("bending", bending)].iter().filter(|(cause, _)| has(cause))
    {
        whole.scaled_add(draw.between(0.1, 0.4) * sheared / part[roof], part);
    }
    whole
}

pub(crate) struct Modes {
    pub circular: Array1<f64>,
    pub ratios: Array1<f64>,
    /// Places × modes, where the sensors stand, for unit modal masses.
    pub shapes: Array2<f64>,
}

impl Modes {
    /// A building that `twists` has its stiffness and its sensors off centre. Lengths in plan are in
    /// radii of gyration. Their participations come with them.
    fn of(
        draw: &mut Draw,
        masses: &Array1<f64>,
        stiffness: &Array2<f64>,
        twists: bool,
    ) -> (Self, Array1<f64>) {
        let (count, mut roots, mut stiffness) = (masses.len(), masses.sqrt(), stiffness.clone());
        if twists {
            let (offset, radius) = (draw.between(0.05, 0.3), draw.between(0.9, 1.5));
            let plan = ndarray::array![[1.0, offset], [offset, offset * offset + radius * radius]];
            (roots, stiffness) =
                (concatenate![Axis(0), roots, roots], ndarray::linalg::kron(&plan, &stiffness));
        }
        let column = roots.view().insert_axis(Axis(1));
        let (squares, vectors) =
            (stiffness / &roots / column).eigh(UPLO::Lower).expect("it has modes");
        let (all, ratio) = (&vectors / &column, draw.log_between(0.01, 0.05));
        let mut shapes = all.slice(s![..count, ..]).to_owned();
        if twists {
            shapes.scaled_add(draw.between(-1.2, 1.2), &all.slice(s![count.., ..]));
        }
        let ratios = squares.mapv(|_| ratio * draw.log_between(0.7, 1.5));
        (Self { ratios, circular: squares.sqrt(), shapes }, masses.dot(&all.slice(s![..count, ..])))
    }

    /// Bins × floors: the accelerations under a load with this spectrum and these modal shares.
    pub(crate) fn driven(
        &self,
        load: &Array1<Complex64>,
        shares: &Array1<f64>,
    ) -> Array2<Complex64> {
        let circular = fft_frequencies(PADDED, DT) * TAU;
        let modal = Array2::from_shape_fn((load.len(), shares.len()), |(k, j)| {
            let (w, own) = (circular[k], self.circular[j]);
            -w * w * shares[j] * load[k]
                / Complex64::new(own * own - w * w, 2.0 * self.ratios[j] * own * w)
        });
        modal.dot(&self.shapes.t().mapv(Complex64::from))
    }

    pub(crate) fn shaken(
        &self,
        ground: &Array1<Complex64>,
        participations: &Array1<f64>,
    ) -> Array2<Complex64> {
        self.driven(ground, &-participations) + ground.view().insert_axis(Axis(1))
    }

    /// Under a force that grows with the height.
    fn pushed(&self, force: &Array1<Complex64>) -> Array2<Complex64> {
        self.driven(
            force,
            &Array1::range(1.0, self.shapes.nrows() as f64 + 0.5, 1.0).dot(&self.shapes),
        )
    }
}

pub(crate) fn in_time(spectra: &Array2<Complex64>) -> Array2<f64> {
    let mut series = Array2::zeros((SAMPLES, spectra.ncols()));
    for (mut column, spectrum) in series.columns_mut().into_iter().zip(spectra.columns()) {
        column.assign(&inverse_fft(spectrum, PADDED).slice(s![..SAMPLES]));
    }
    series
}

/// The spectrum of noise whose power falls as the frequency rises, from 0.1 Hz.
fn pink(draw: &mut Draw) -> Array1<Complex64> {
    fft_frequencies(PADDED, DT)
        .mapv(|f| Complex64::new(draw.normal(), draw.normal()) / f.max(0.1).sqrt())
}

/// Every sensor by part of a sample, or some by up to half a second.
pub(crate) fn delay(draw: &mut Draw, spectra: &mut Array2<Complex64>) {
    let most = if draw.0.random_bool(0.6) { 0.005 } else { 0.5 };
    let delays = draw.errors(spectra.ncols(), 0.3 * most, most);
    let circular = fft_frequencies(PADDED, DT) * TAU;
    spectra
        .indexed_iter_mut()
        .for_each(|((k, m), value)| *value *= Complex64::cis(-circular[k] * delays[m]));
}

/// The faults of sensors and of their cables.
pub(crate) fn misread(draw: &mut Draw, responses: &mut Array2<f64>, has: impl Fn(&str) -> bool) {
    let count = responses.ncols();
    if has("gain") {
        *responses *= &draw.errors(count, 0.02, 0.05).mapv(|error| 1.0 + error);
    }
    if has("reversed") {
        responses.column_mut(draw.0.random_range(0..count)).mapv_inplace(|v| -v);
    }
    if has("swapped") {
        let (mut order, first) = (Vec::from_iter(0..count), draw.0.random_range(0..count));
        order.swap(first, (first + draw.0.random_range(1..count)) % count);
        *responses = responses.select(Axis(1), &order);
    }
    for _ in 0..if has("spikes") { draw.0.random_range(2..=8) } else { 0 } {
        let (k, m) = (draw.0.random_range(0..SAMPLES), draw.0.random_range(0..count));
        responses[[k, m]] +=
            draw.normal().signum() * draw.between(3.0, 15.0) * responses.column(m).std(0.0);
    }
}
