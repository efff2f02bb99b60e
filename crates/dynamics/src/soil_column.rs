//! Vertical shear waves in level layers of soil, by Thomson and Haskell's transfer matrices.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;

use crate::Mode;

/// One layer of a [`SoilColumn`], in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stratum {
    /// From its top to its bottom.
    pub thickness: f64,
    /// V.
    pub shear_velocity: f64,
    /// The mass of a unit volume.
    pub density: f64,
    /// h, in the complex velocity V √(1 + 2ih).
    pub damping_ratio: f64,
}

impl Stratum {
    /// See the fields.
    pub fn new(thickness: f64, shear_velocity: f64, density: f64, damping_ratio: f64) -> Self {
        Self { thickness, shear_velocity, density, damping_ratio }
    }
}

/// The ground between the surface and a sensor in a borehole.
///
/// Motions are given for a unit motion of the surface. That has no poles, and needs nothing of what lies below.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SoilColumn {
    /// From the surface down.
    pub layers: Vec<Stratum>,
}

/// A wave's way through part of a layer.
#[derive(Clone, Copy)]
struct Passage {
    angle: Complex64,
    cos: Complex64,
    sin: Complex64,
    impedance: Complex64,
    /// The motion, and the stress over the circular frequency, at its top and at its bottom.
    above: [Complex64; 2],
    below: [Complex64; 2],
    thickness: f64,
    damping: f64,
}

impl SoilColumn {
    /// See the field.
    pub fn new(layers: Vec<Stratum>) -> Self {
        Self { layers }
    }

    /// Of its bottom.
    pub fn depth(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness).sum()
    }

    /// The layers above `depth`, each with as much of its thickness as lies there.
    fn above(&self, depth: f64) -> impl Iterator<Item = (&Stratum, f64)> {
        self.layers.iter().scan(depth, |left, layer| {
            let part = layer.thickness.min(*left);
            *left -= part;
            (part > 0.0).then_some((layer, part))
        })
    }

    /// The time that a shear wave takes from `depth` to the surface.
    pub fn travel_time(&self, depth: f64) -> f64 {
        self.above(depth).map(|(layer, thickness)| thickness / layer.shear_velocity).sum()
    }

    fn passages(&self, frequency: f64, depth: f64) -> impl Iterator<Item = Passage> {
        self.above(depth).scan(
            [Complex64::ONE, Complex64::ZERO],
            move |state, (layer, thickness)| {
                let damping = layer.damping_ratio;
                let real = (0.5 + (0.25 + damping * damping).sqrt()).sqrt();
                let velocity = Complex64::new(real, damping / real) * layer.shear_velocity;
                let (angle, impedance) =
                    (velocity.inv() * (TAU * frequency * thickness), velocity * layer.density);
                let ((sin, cos), growth) = (angle.re.sin_cos(), angle.im.exp());
                let (cosh, sinh) =
                    (0.5 * (growth + growth.recip()), 0.5 * (growth - growth.recip()));
                let (cos, sin) = (
                    Complex64::new(cos * cosh, -sin * sinh),
                    Complex64::new(sin * cosh, cos * sinh),
                );
                let above = *state;
                *state = [
                    cos * above[0] + sin * above[1] / impedance,
                    cos * above[1] - sin * above[0] * impedance,
                ];
                Some(Passage {
                    angle,
                    cos,
                    sin,
                    impedance,
                    above,
                    below: *state,
                    thickness,
                    damping,
                })
            },
        )
    }

    /// The motion at `depth`, for a time dependence of exp(2πi `frequency` t).
    pub fn motion(&self, frequency: f64, depth: f64) -> Complex64 {
        self.passages(frequency, depth).last().map_or(Complex64::ONE, |last| last.below[0])
    }

    /// The shear strain at `depth`, for a unit displacement of the surface.
    pub fn strain(&self, frequency: f64, depth: f64) -> Complex64 {
        let strain = |last: Passage| last.below[1] / last.impedance * last.angle / last.thickness;
        self.passages(frequency, depth).last().map_or(Complex64::ZERO, strain)
    }

    /// The [`motion`](Self::motion) at each of `frequencies`, handed to `take` with its slopes: for each layer
    /// above `depth`, by the logarithms of its velocity and of its damping ratio, and by its thickness.
    pub fn motions_with_slopes(
        &self,
        frequencies: impl Iterator<Item = f64>,
        depth: f64,
        mut take: impl FnMut(Complex64, &[[Complex64; 3]]),
    ) {
        let (mut passages, mut slopes) = (Vec::new(), Vec::new());
        for frequency in frequencies {
            passages.clear();
            passages.extend(self.passages(frequency, depth));
            slopes.resize(passages.len(), [Complex64::ZERO; 3]);
            // What a change of the state below a layer does to the motion at the depth.
            let mut effect = [Complex64::ONE, Complex64::ZERO];
            for (own, slopes) in passages.iter().zip(&mut slopes).rev() {
                let Passage { angle, cos, sin, impedance, above, below, thickness, damping } = *own;
                let [of_motion, of_stress] = [effect[0] / impedance, effect[1] * impedance];
                let by_angle = (of_motion * below[1] - of_stress * below[0]) * angle;
                let by_velocity = -by_angle - sin * (of_motion * above[1] + of_stress * above[0]);
                let by_damping = Complex64::new(0.0, damping) / Complex64::new(1.0, 2.0 * damping);
                *slopes = [by_velocity, by_velocity * by_damping, by_angle / thickness];
                effect = [effect[0] * cos - of_stress * sin, of_motion * sin + effect[1] * cos];
            }
            // The depth stays, so the layer that it lies in gives way to those above.
            let last = slopes.last().map_or(Complex64::ZERO, |last| last[2]);
            slopes.iter_mut().for_each(|slopes| slopes[2] -= last);
            take(passages.last().map_or(Complex64::ONE, |last| last.below[0]), &slopes);
        }
    }

    /// How far an undamped standing wave has turned from the surface to the bottom. It rises with the frequency.
    fn turn(&self, frequency: f64) -> f64 {
        let mut above = None;
        self.layers.iter().fold(0.0, |mut turn: f64, layer| {
            let impedance = layer.density * layer.shear_velocity;
            if let Some(above) = above.replace(impedance) {
                let whole = (turn / PI).round() * PI;
                turn =
                    whole + ((turn - whole).sin() * above).atan2((turn - whole).cos() * impedance);
            }
            turn + TAU * frequency * layer.thickness / layer.shear_velocity
        })
    }

    /// How many modes the column has below this frequency, if it is held at its bottom.
    pub fn modes_below(&self, frequency: f64) -> usize {
        ((self.turn(frequency) + FRAC_PI_2) / PI) as usize
    }

    /// The mode of this `number`, from 1, of the column held at its bottom, with its shape at `depths`. Its
    /// damping ratio is the mean of the layers', weighted by their strain energies.
    pub fn mode(&self, number: usize, depths: &[f64]) -> Mode {
        let (turn, time) = ((number as f64 - 0.5) * PI, self.travel_time(f64::INFINITY));
        // An interface turns the wave by less than a quarter.
        let mut range = [0.0, (turn + FRAC_PI_2 * self.layers.len() as f64) / (TAU * time)];
        for _ in 0..50 {
            let middle = 0.5 * (range[0] + range[1]);
            range[usize::from(self.turn(middle) > turn)] = middle;
        }
        let (frequency, mut undamped, mut damping_ratio) = (range[1], self.clone(), 0.0);
        undamped.layers.iter_mut().for_each(|layer| layer.damping_ratio = 0.0);
        undamped.motions_with_slopes([frequency].into_iter(), f64::INFINITY, |_, slopes| {
            let weighted =
                slopes.iter().zip(&self.layers).map(|(own, layer)| own[0].re * layer.damping_ratio);
            damping_ratio = weighted.sum::<f64>() / slopes.iter().map(|own| own[0].re).sum::<f64>();
        });
        let mut shape =
            Vec::from_iter(depths.iter().map(|&depth| undamped.motion(frequency, depth)));
        let largest =
            shape.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
        shape.iter_mut().for_each(|value| *value /= largest);

        Mode { frequency, damping_ratio, shape, frequency_error: None, damping_error: None }
    }
}
