//! The settings for small fits, on costs whose minima are known.

use yure_minimise::ndarray::array;
use yure_minimise::{Axis, Normal, Objective, Settings, Shortening, Stop, minimise, minimise_with};

/// The squared distance from (8, 4), with the second unknown a hundred times surer.
#[derive(Default)]
struct Bowl {
    trials: Vec<[f64; 2]>,
    /// Whether no point but the start can be evaluated.
    refuses: bool,
}

impl Objective for Bowl {
    type Point = [f64; 2];

    fn cost(&self, [x, y]: &[f64; 2]) -> f64 {
        1e4 * (x - 8.0).powi(2) + 1e8 * (y - 4.0).powi(2)
    }

    fn linearise(&mut self, [x, y]: &[f64; 2]) -> Option<Normal> {
        let (jacobian, errors) = (array![[1e2, 0.0], [0.0, 1e4]], array![8.0 - x, 4.0 - y]);
        Some(Normal::of(jacobian.view(), jacobian.dot(&errors).view(), vec![Axis::limited(1.0); 2]))
    }

    fn moved(&mut self, [x, y]: &[f64; 2], changes: &[f64]) -> Option<[f64; 2]> {
        self.trials.push([x + changes[0], y + changes[1]]);
        self.trials.last().copied().filter(|_| !self.refuses)
    }
}

fn scaling() -> Settings {
    let mut settings = Settings::default();
    settings.shortening = Shortening::Scale;
    settings
}

#[test]
fn a_scaled_step_keeps_its_direction() {
    let mut bowl = Bowl::default();
    let [x, y] = minimise(&mut bowl, [0.0; 2], scaling()).unwrap().point;
    assert!((x - 8.0).hypot(y - 4.0) < 1e-6);
    assert!((bowl.trials[0][0] - 1.0).hypot(bowl.trials[0][1] - 0.5) < 1e-6);
}

#[test]
fn a_short_step_is_taken_and_is_the_last() {
    let (mut bowl, mut settings) = (Bowl::default(), scaling());
    settings.shortest_step = 0.2;
    let minimum = minimise(&mut bowl, [7.9, 4.1], settings).unwrap();
    assert_eq!((minimum.stop, bowl.trials.len()), (Stop::ShortStep, 1));
    assert!((minimum.point[0] - 8.0).abs() < 1e-6);
}

#[test]
fn only_so_many_fractions_are_tried() {
    let (mut bowl, mut settings) = (Bowl { refuses: true, ..Bowl::default() }, scaling());
    settings.fractions = 3;
    let minimum = minimise(&mut bowl, [0.0; 2], settings).unwrap();
    assert_eq!((minimum.stop, bowl.trials.len()), (Stop::Stalled, 3));
}

#[test]
fn closures_follow_rosenbrocks_valley() {
    let errors = |[x, y]: [f64; 2]| array![10.0 * (x * x - y), 1.0 - x] * 1e3;
    let at = |point: [f64; 2]| (errors(point).pow2().sum(), point);
    let linearise = |&[x, y]: &[f64; 2]| {
        let jacobian = array![[-20.0 * x, 10.0], [1.0, 0.0]] * 1e3;
        Some(Normal::of(jacobian.view(), errors([x, y]).view(), vec![Axis::limited(1.0); 2]))
    };
    let moved = |[x, y]: &[f64; 2], step: &[f64]| Some(at([x + step[0], y + step[1]]));
    let (_, [x, y]) = minimise_with(at([-1.2, 1.0]), linearise, moved, scaling()).unwrap();
    assert!((x - 1.0).hypot(y - 1.0) < 1e-6, "{x} {y}");
}
