//! Timoshenko elements with a cubic deflection and a quadratic rotation.
//!
//! The slope and the rotation have one degree, so a slender beam does not lock. With a node under
//! the load, the static answer is exact everywhere.

use ndarray::{Array1, Array2, Axis, s};

use super::Beam;
use crate::{Error, Matrices};

/// An element's unknowns are the deflection and rotation of its first node, two inner deflections,
/// an inner rotation, and the two of its second node.
const UNKNOWNS: usize = 7;
const STRIDE: usize = 5;

/// Four-point Gauss quadrature on -1 to 1, which is exact here.
const GAUSS: [(f64, f64); 2] = [
    (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
    (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
];

/// The fields at one point, per unit of each unknown.
struct Fields {
    deflection: [f64; UNKNOWNS],
    slope: [f64; UNKNOWNS],
    rotation: [f64; UNKNOWNS],
    curvature: [f64; UNKNOWNS],
}

impl Fields {
    /// At `s` from -1 to 1 in an element of length `h`.
    fn at(s: f64, h: f64) -> Self {
        let (first, second, bubble) = (0.5 * (1.0 - s), 0.5 * (1.0 + s), 1.0 - s * s);
        let per_metre = |row: [f64; UNKNOWNS]| row.map(|v| 2.0 * v / h);
        Self {
            deflection: [first, 0.0, bubble, s * bubble, 0.0, second, 0.0],
            slope: per_metre([-0.5, 0.0, -2.0 * s, 1.0 - 3.0 * s * s, 0.0, 0.5, 0.0]),
            rotation: [0.0, first, 0.0, 0.0, bubble, 0.0, second],
            curvature: per_metre([0.0, -0.5, 0.0, 0.0, -2.0 * s, 0.0, 0.5]),
        }
    }
}

pub(super) struct Mesh<'a> {
    beam: &'a Beam,
    nodes: Vec<f64>,
    /// The unknowns that the supports leave free.
    free: Vec<usize>,
}

impl<'a> Mesh<'a> {
    /// Nearly equal elements, with a node at `load`.
    pub(super) fn new(beam: &'a Beam, load: f64) -> Self {
        let count = beam.elements;
        let before = ((count as f64 * load / beam.length).round() as usize).clamp(1, count - 1);
        let node = |i: usize| match i.checked_sub(before) {
            None => load * i as f64 / before as f64,
            Some(past) => load + (beam.length - load) * past as f64 / (count - before) as f64,
        };
        let free = (1..STRIDE * count + 2).filter(|&i| i != STRIDE * count).collect();
        Self { beam, nodes: (0..=count).map(node).collect(), free }
    }

    fn size(&self) -> usize {
        STRIDE * self.beam.elements + 2
    }

    pub(super) fn matrices(&self) -> Result<Matrices, Error> {
        let beam = self.beam;
        let area = beam.height * beam.width;
        let inertia = area * beam.height.powi(2) / 12.0;
        let shear_rigidity = beam.shear_coefficient * beam.shear_modulus * area;
        let [mut mass, mut stiffness] = [(); 2].map(|()| Array2::zeros((self.size(), self.size())));
        for (element, ends) in self.nodes.windows(2).enumerate() {
            let h = ends[1] - ends[0];
            for (s, weight) in GAUSS.into_iter().flat_map(|(s, weight)| [(s, weight), (-s, weight)])
            {
                let add = |matrix: &mut Array2<f64>, field: [f64; UNKNOWNS], factor: f64| {
                    for (i, j) in (0..UNKNOWNS).flat_map(|i| (0..UNKNOWNS).map(move |j| (i, j))) {
                        matrix[[STRIDE * element + i, STRIDE * element + j]] +=
                            0.5 * h * weight * factor * field[i] * field[j];
                    }
                };
                let at = Fields::at(s, h);
                add(&mut mass, at.deflection, beam.density * area);
                add(&mut mass, at.rotation, beam.density * inertia);
                add(&mut stiffness, at.curvature, beam.youngs_modulus * inertia);
                let shear = std::array::from_fn(|i| at.slope[i] - at.rotation[i]);
                add(&mut stiffness, shear, shear_rigidity);
            }
        }
        let free =
            |whole: Array2<f64>| whole.select(Axis(0), &self.free).select(Axis(1), &self.free);
        let no_damping = Array2::zeros((self.free.len(), self.free.len()));
        Matrices::new(free(mass), no_damping, free(stiffness))
    }

    /// The deflection at `x` per unit of each free unknown, which is also a unit load there.
    pub(super) fn deflection(&self, x: f64) -> Array1<f64> {
        self.row(x, |at| at.deflection)
    }

    /// The same for the strain of the far face.
    pub(super) fn strain(&self, x: f64) -> Array1<f64> {
        self.row(x, |at| at.curvature) * (-0.5 * self.beam.height)
    }

    /// At a node, the mean of the elements on either side.
    fn row(&self, x: f64, field: impl Fn(Fields) -> [f64; UNKNOWNS]) -> Array1<f64> {
        let (mut row, mut count) = (Array1::zeros(self.size()), 0.0);
        for (element, ends) in self.nodes.windows(2).enumerate() {
            let h = ends[1] - ends[0];
            let s = 2.0 * (x - ends[0]) / h - 1.0;
            if s.abs() <= 1.0 + 1e-9 {
                let own = Array1::from(field(Fields::at(s, h)).to_vec());
                let first = STRIDE * element;
                row.slice_mut(s![first..first + UNKNOWNS]).scaled_add(1.0, &own);
                count += 1.0;
            }
        }
        row.select(Axis(0), &self.free) / count
    }
}
