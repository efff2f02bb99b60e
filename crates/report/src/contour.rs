//! Contours of heights on a grid, by marching squares.

use crate::Point;

/// One contour, as a straight piece for each cell that it crosses.
#[derive(Debug, Clone)]
pub(crate) struct Level {
    pub(crate) height: f64,
    pub(crate) segments: Vec<[Point; 2]>,
}

/// `heights[i * y.len() + j]` is at `x[i]` and `y[j]`. Cells with a missing corner are left out.
pub(crate) fn trace(x: &[f64], y: &[f64], heights: &[f64], height: f64) -> Level {
    let corner = |i: usize, j: usize| {
        ((x[i], y[j]), heights.get(i * y.len() + j).map_or(f64::NAN, |h| h - height))
    };
    let mut segments = Vec::new();
    for (i, j) in (1..x.len()).flat_map(|i| (1..y.len()).map(move |j| (i, j))) {
        let cell = [corner(i - 1, j - 1), corner(i, j - 1), corner(i, j), corner(i - 1, j)];
        if cell.iter().any(|(_, above)| !above.is_finite()) {
            continue;
        }
        let mut crossings: Vec<_> =
            (0..4).filter_map(|k| crossing(cell[k], cell[(k + 1) % 4])).collect();
        // At a saddle, the centre tells which pair of opposite corners is joined.
        let centre: f64 = cell.iter().map(|(_, above)| above).sum();
        if crossings.len() == 4 && (centre > 0.0) != (cell[0].1 > 0.0) {
            crossings.rotate_left(1);
        }
        segments.extend(crossings.chunks_exact(2).map(|ends| [ends[0], ends[1]]));
    }
    Level { height, segments }
}

fn crossing((a, above_a): (Point, f64), (b, above_b): (Point, f64)) -> Option<Point> {
    let share = above_a / (above_a - above_b);
    let between = (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1));
    ((above_a > 0.0) != (above_b > 0.0)).then_some(between)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contour_of_a_cone_is_a_circle() {
        let grid: Vec<_> = (-20..=20).map(|i| f64::from(i) / 10.0).collect();
        let cone: Vec<_> = grid.iter().flat_map(|x| grid.iter().map(|y| x.hypot(*y))).collect();
        let circle = trace(&grid, &grid, &cone, 1.25).segments;
        assert!(circle.iter().flatten().all(|(x, y)| (x.hypot(*y) - 1.25).abs() < 2e-3));
        let length: f64 = circle.iter().map(|[a, b]| (a.0 - b.0).hypot(a.1 - b.1)).sum();
        assert!((length / (std::f64::consts::TAU * 1.25) - 1.0).abs() < 2e-3);
    }

    #[test]
    fn a_saddle_keeps_its_branches_apart() {
        // The two branches of x y = 0.25 lie in opposite quadrants.
        let saddle = trace(&[-1.0, 1.0], &[-1.0, 1.0], &[1.0, -1.0, -1.0, 1.0], 0.25).segments;
        assert_eq!(saddle.len(), 2);
        assert!(saddle.iter().all(|[a, b]| a.0 * b.0 > 0.0 && a.1 * b.1 > 0.0));
    }
}
