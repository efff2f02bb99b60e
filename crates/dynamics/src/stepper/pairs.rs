//! The coefficients of embedded Runge-Kutta pairs.

pub(super) const MOST_STAGES: usize = 7;

/// Stages by their numbers, each with a weight.
type Weights = &'static [(usize, f64)];

/// Its last stage is taken at the step's answer.
pub(super) struct Pair {
    /// Each one's fraction of the step, and the earlier ones that lead there.
    pub stages: &'static [(f64, Weights)],
    /// The answer less that of one order lower.
    pub error: Weights,
    pub order: f64,
}

/// Dormand and Prince's, of orders five and four.
pub(super) const DORMAND_PRINCE: Pair = Pair {
    stages: &[
        (0.0, &[]),
        (0.2, &[(0, 0.2)]),
        (0.3, &[(0, 3.0 / 40.0), (1, 9.0 / 40.0)]),
        (0.8, &[(0, 44.0 / 45.0), (1, -56.0 / 15.0), (2, 32.0 / 9.0)]),
        (
            8.0 / 9.0,
            &[
                (0, 19372.0 / 6561.0),
                (1, -25360.0 / 2187.0),
                (2, 64448.0 / 6561.0),
                (3, -212.0 / 729.0),
            ],
        ),
        (
            1.0,
            &[
                (0, 9017.0 / 3168.0),
                (1, -355.0 / 33.0),
                (2, 46732.0 / 5247.0),
                (3, 49.0 / 176.0),
                (4, -5103.0 / 18656.0),
            ],
        ),
        (
            1.0,
            &[
                (0, 35.0 / 384.0),
                (2, 500.0 / 1113.0),
                (3, 125.0 / 192.0),
                (4, -2187.0 / 6784.0),
                (5, 11.0 / 84.0),
            ],
        ),
    ],
    error: &[
        (0, 71.0 / 57600.0),
        (2, -71.0 / 16695.0),
        (3, 71.0 / 1920.0),
        (4, -17253.0 / 339200.0),
        (5, 22.0 / 525.0),
        (6, -1.0 / 40.0),
    ],
    order: 5.0,
};

/// Kutta's rule of order four. With the rate at the answer in place of its fourth stage, it is of order three.
pub(super) const CLASSICAL: Pair = Pair {
    stages: &[
        (0.0, &[]),
        (0.5, &[(0, 0.5)]),
        (0.5, &[(1, 0.5)]),
        (1.0, &[(2, 1.0)]),
        (1.0, &[(0, 1.0 / 6.0), (1, 1.0 / 3.0), (2, 1.0 / 3.0), (3, 1.0 / 6.0)]),
    ],
    error: &[(3, 1.0 / 6.0), (4, -1.0 / 6.0)],
    order: 4.0,
};
