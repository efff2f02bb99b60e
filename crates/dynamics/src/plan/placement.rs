//! Where a sensor or a load is in plan, and what the base's sensors tell of its motion.

use ndarray::Array2;

use crate::Scalar;
use crate::dense::{sum, swept};

/// Directions are parallel if the sine between them is below this, which is 10 degrees.
const PARALLEL: f64 = 0.17;
/// Base sensors show its twist if their lever arms differ by this share of the radius of gyration.
const LEVER: f64 = 0.2;

/// A direction at a point of a floor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The angle from x toward y, in radians.
    pub direction: f64,
    /// x and y from the floor's centre of mass, in m.
    pub at: [f64; 2],
}

impl Placement {
    /// See the fields.
    pub fn new(direction: f64, at: [f64; 2]) -> Self {
        Self { direction, at }
    }

    /// Along x.
    pub fn along_x(at: [f64; 2]) -> Self {
        Self::new(0.0, at)
    }

    /// Along y.
    pub fn along_y(at: [f64; 2]) -> Self {
        Self::new(std::f64::consts::FRAC_PI_2, at)
    }

    /// What it reads, if it is `turned` further, of a floor's x, y, and twist times `radius`.
    pub(super) fn row<S: Scalar>(&self, turned: S, radius: f64) -> [S; 3] {
        let angle = turned + self.direction;
        let (x, y) = (angle.cos(), angle.sin());
        [x, y, (y * self.at[0] - x * self.at[1]) / radius]
    }
}

/// The motions of the base that its sensors show, each as x, y, and twist times the radius. It is
/// taken to have no other.
#[derive(Debug, Clone)]
pub(super) struct Base(pub Vec<[f64; 3]>);

impl Base {
    /// From the [rows](Placement::row) of its sensors.
    pub(super) fn new(rows: &[[f64; 3]]) -> Self {
        let Some(&[x, y, _]) = rows.first() else { return Self(Vec::new()) };
        let has_both = rows.iter().any(|row| (x * row[1] - y * row[0]).abs() > PARALLEL);
        let mut base =
            Self(if has_both { vec![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] } else { vec![[x, y, 0.0]] });
        // Twist shows in what no translation can imitate of it.
        let mix = base.mix(rows);
        let imitation =
            [0, 1].map(|axis| sum((0..rows.len()).map(|j| mix[[axis, j]] * rows[j][2])));
        let left = |row: &[f64; 3]| (row[2] - row[0] * imitation[0] - row[1] * imitation[1]).abs();
        if sum(rows.iter().map(left)) > LEVER {
            base.0.push([0.0, 0.0, 1.0]);
        }
        base
    }

    pub(super) fn moves_both_ways(&self) -> bool {
        self.0.get(1).is_some_and(|motion| motion[1] == 1.0)
    }

    /// From the readings of sensors with these `rows` to the base's three motions, by least squares.
    pub(super) fn mix<S: Scalar>(&self, rows: &[[S; 3]]) -> Array2<S> {
        let count = self.0.len();
        let seen = Array2::from_shape_fn((rows.len(), count), |(j, k)| {
            sum((0..3).map(|axis| rows[j][axis] * self.0[k][axis]))
        });
        let normal = Array2::from_shape_fn((count, count), |(k, l)| {
            sum(seen.rows().into_iter().map(|row| row[k] * row[l]))
        });
        let inverse = swept(normal, 0..count);
        Array2::from_shape_fn((3, rows.len()), |(axis, j)| {
            sum(inverse
                .indexed_iter()
                .map(|((k, l), &entry)| entry * seen[[j, l]] * self.0[k][axis]))
        })
    }
}
