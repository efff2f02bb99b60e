//! The extended filter's step of a linear model, while its parameters hardly move.
//!
//! The step's matrices and their derivatives are tabulated once, and followed to first order within a
//! small reach. That is the same step to about six digits, at a fraction of the integrator's cost.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use yure_dynamics::{Domain, Dual, Error, Piece, Stepper, System};

use super::Drive;
use crate::factor::{Cell, Factor, Shape, WIDTH};
use crate::unknown::Unknown;

const LANES: usize = Dual::LANES;
/// How far a parameter may move from the table's value, as a share of its size. The step depends far
/// less on a damping.
const REACH: f64 = 2e-3;
const REACH_OF_DAMPING: f64 = 3e-2;
/// Nor may it move by more of its standard deviations than this, which keeps an exact record exact.
const DEVIATIONS: f64 = 3.0;
/// What a move's square leaves out must also be under this share of the error of what is known best. In a valley
/// that is far less than any parameter's own.
const SECOND_ORDER: f64 = 0.03;
/// Steps for which the covariance is carried by one transition. The mean follows every move.
const LAG: usize = 8;
/// A table of more numbers leaves the processor's cache, and is then no faster than the integrator.
const LARGEST: usize = 1 << 17;

/// Bands of the factor's rows that are worked on at once.
const BANDS: usize = 2;
const ROWS: usize = BANDS * WIDTH;

#[derive(Debug, Clone, Copy, Default)]
struct Rows([Cell; BANDS]);

/// A band of the factor that holds rows of the motion or the responses.
#[derive(Debug)]
struct Band {
    index: usize,
    /// One for each row that a step leaves as it is, and zero for the others.
    kept: [f64; WIDTH],
}

impl Rows {
    /// Plus each of `rows` times its factor.
    #[inline(always)]
    fn plus(mut self, fuses: bool, rows: &[Self], factors: &[f64]) -> Self {
        for (row, &factor) in rows.iter().zip(factors) {
            for i in 0..BANDS {
                self.0[i] = self.0[i].plus(fuses, row.0[i], factor);
            }
        }
        self
    }

    fn at(&mut self, row: usize) -> &mut f64 {
        &mut self.0[row / WIDTH % BANDS].0[row % WIDTH]
    }
}

#[derive(Debug)]
pub(super) struct Tabulated {
    stepper: Stepper<Dual>,
    /// For each parameter.
    is_damping: Vec<bool>,
    /// The values that the parameters have stayed near, for so many steps.
    origin: Vec<f64>,
    calm: usize,
    /// The steps of the integrator that cost as much as a table.
    price: usize,
    is_filled: bool,
    bands: Vec<Band>,
    /// Where the motion and the responses are among their rows.
    places: Vec<usize>,
    /// The motion, the inputs at the sample, and the terms of their pieces.
    drivers: Vec<f64>,
    /// For each group of rows: the effect of each driver, and then its derivative by one unknown after another.
    table: Vec<Rows>,
    /// For each group of rows: the effect of each state, at about the present values.
    effects: Vec<Rows>,
    /// How far each unknown is from the origin.
    moves: Vec<f64>,
    /// The states in one column of the factor, as they were.
    column: Vec<[f64; WIDTH]>,
    /// The parameters, the motion with the responses, and the inputs of a probe.
    probe: [Vec<Dual>; 3],
    pieces: Vec<Piece>,
}

impl Tabulated {
    /// Nothing unless the model is linear, and small enough.
    pub(super) fn new(system: &System, dt: f64, shape: Shape) -> Option<Self> {
        let (rows, p) = (shape.motion + shape.responses, shape.parameters);
        let (mut bands, mut places) = (Vec::<Band>::new(), Vec::new());
        for row in (0..shape.motion).chain((0..shape.responses).map(|i| shape.response_row(i))) {
            if bands.last().is_none_or(|band| band.index != row / WIDTH) {
                bands.push(Band { index: row / WIDTH, kept: [1.0; WIDTH] });
            }
            bands.last_mut()?.kept[row % WIDTH] = 0.0;
            places.push((bands.len() - 1) * WIDTH + row % WIDTH);
        }
        let (groups, drivers) =
            (bands.len().div_ceil(BANDS), shape.motion + shape.inputs * (Piece::TERMS + 1));
        let parameters = system.parameters();
        (system.is_linear() && groups * drivers * (1 + p) * ROWS <= LARGEST).then(|| Self {
            stepper: system.dual_stepper(dt),
            is_damping: parameters
                .iter()
                .map(|one| one.domain == Domain::UsuallyPositive)
                .collect(),
            origin: vec![f64::NAN; parameters.len()],
            calm: 0,
            price: drivers * p.div_ceil(LANES).max(1) / shape.columns().div_ceil(LANES),
            is_filled: false,
            bands,
            places,
            drivers: vec![0.0; drivers],
            table: vec![Rows::default(); groups * drivers * (1 + p)],
            effects: vec![Rows::default(); groups * shape.states().next_multiple_of(WIDTH)],
            moves: vec![0.0; p],
            column: vec![[0.0; WIDTH]; shape.states().div_ceil(WIDTH)],
            probe: [parameters.len(), rows, shape.inputs]
                .map(|length| vec![Dual::default(); length]),
            pieces: vec![Piece::default(); shape.inputs],
        })
    }

    /// Takes the step and says so, unless the parameters move too fast for a table to pay.
    pub(super) fn predict(
        &mut self,
        factor: &mut Factor,
        unknowns: &[Unknown],
        values: &[f64],
        drive: Drive<'_>,
    ) -> Result<bool, Error> {
        let Some(pieces) = drive.pieces else { return Ok(false) };
        let is_near = self.is_near(factor, unknowns, values);
        // Where the last table paid, the next is likely to.
        let is_due = if is_near {
            !self.is_filled && self.calm >= self.price
        } else {
            self.calm >= 3 * self.price
        };
        if !is_near || is_due {
            self.origin.copy_from_slice(values);
            self.moves.fill(0.0);
            (self.calm, self.is_filled) = (0, false);
        }
        if is_due {
            self.fill(factor.shape, unknowns)?;
            self.is_filled = true;
        }
        self.calm += 1;
        if self.is_filled {
            let (motion, rest) = self.drivers.split_at_mut(factor.shape.motion);
            let (inputs, terms) = rest.split_at_mut(pieces.len());
            motion.iter_mut().zip(&factor.mean).for_each(|(to, from)| *to = *from);
            terms
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(pieces)
                .for_each(|(to, from)| *to = from.coefficients);
            inputs.iter_mut().zip(drive.inputs).for_each(|(to, from)| *to = *from);
            step(self, factor, unknowns, values, drive.deviations);
        }
        Ok(self.is_filled)
    }

    /// Whether every unknown is within reach of the origin. It notes their moves.
    fn is_near(&mut self, factor: &Factor, unknowns: &[Unknown], values: &[f64]) -> bool {
        let (shape, mut is_near, mut furthest, mut finest) =
            (factor.shape, true, 0.0f64, f64::INFINITY);
        for ((unknown, row), moved) in
            unknowns.iter().zip(shape.parameter_rows()).zip(&mut self.moves)
        {
            let value = values[unknown.index];
            *moved = value - self.origin[unknown.index];
            let far = (*moved / unknown.slope(value)).abs();
            // The diagonal is the deviation that would be left if the later unknowns were known.
            let diagonal = factor.get(row, shape.spare + row).abs();
            is_near &= far <= DEVIATIONS * diagonal
                || far <= DEVIATIONS * factor.covariance(row, row).sqrt();
            if self.is_damping[unknown.index] {
                is_near &= far <= REACH_OF_DAMPING * unknown.size;
            } else {
                (furthest, finest) =
                    (furthest.max(far / unknown.size), finest.min(diagonal / unknown.size));
            }
        }
        is_near &= furthest <= REACH && furthest * furthest <= SECOND_ORDER * finest;
        is_near && !self.origin.iter().any(|value| value.is_nan())
    }

    /// Reads the table off the integrator's answer to each driver.
    fn fill(&mut self, shape: Shape, unknowns: &[Unknown]) -> Result<(), Error> {
        let (n, p, drivers) = (shape.motion, unknowns.len(), self.drivers.len());
        let [parameters, rows, inputs] = &mut self.probe;
        for first in (0..p.max(1)).step_by(LANES) {
            let block = &unknowns[first..p.min(first + LANES)];
            parameters.iter_mut().zip(&self.origin).for_each(|(to, &value)| *to = value.into());
            block
                .iter()
                .zip(0..)
                .for_each(|(unknown, lane)| parameters[unknown.index].slope[lane] = 1.0);
            self.stepper.set_parameters(parameters)?;
            for driver in 0..drivers {
                let mut units = (0..).map(|i| f64::from(i == driver));
                let (motion, responses) = rows.split_at_mut(n);
                motion.iter_mut().zip(&mut units).for_each(|(x, unit)| *x = unit.into());
                inputs.iter_mut().zip(&mut units).for_each(|(input, unit)| *input = unit.into());
                let terms = self.pieces.iter_mut().flat_map(|piece| &mut piece.coefficients);
                terms.zip(units).for_each(|(term, unit)| *term = unit);
                self.stepper.advance_all(motion, &self.pieces, &[]);
                self.stepper.output_all(motion, inputs, responses);
                for (&row, dual) in self.places.iter().zip(&*rows) {
                    let entries = &mut self.table[row / ROWS * drivers * (1 + p) + driver..];
                    *entries[0].at(row) = dual.value;
                    for (j, slope) in (1 + first..).zip(&dual.slope[..block.len()]) {
                        *entries[j * drivers].at(row) = *slope;
                    }
                }
            }
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn step(
    tabulated: &mut Tabulated,
    factor: &mut Factor,
    unknowns: &[Unknown],
    values: &[f64],
    deviations: &[f64],
) {
    let Tabulated { drivers, table, effects, moves, column, bands, calm, .. } = tabulated;
    let (shape, count, fuses) =
        (factor.shape, drivers.len(), target_cfg_f!(target_feature = "fma"));
    let (n, p, first_parameter) = (shape.motion, shape.parameters, shape.parameter_rows().start);
    // Most inputs lack the higher terms.
    let drivers =
        &drivers[..drivers.iter().rposition(|&driver| driver != 0.0).map_or(0, |last| last + 1)];
    let states = column.len() * WIDTH;
    for (group, bands) in bands.chunks(BANDS).enumerate() {
        let (table, effects) = (&table[group * count * (1 + p)..], &mut effects[group * states..]);
        if *calm % LAG == 1 {
            for (i, effect) in effects[..n].iter_mut().enumerate() {
                *effect = table[i];
                for j in 0..p {
                    *effect = effect.plus(fuses, &table[(1 + j) * count + i..], &moves[j..=j]);
                }
            }
        }
        let mut mean = Rows::default().plus(fuses, table, drivers);
        for (j, (effect, unknown)) in
            effects[first_parameter..].iter_mut().zip(unknowns).enumerate()
        {
            let slope = [Rows::default().plus(fuses, &table[(1 + j) * count..], drivers)];
            mean = mean.plus(fuses, &slope, &moves[j..=j]);
            *effect = Rows::default().plus(fuses, &slope, &[unknown.slope(values[unknown.index])]);
        }
        for (band, new) in bands.iter().zip(mean.0) {
            band.write(&mut factor.mean.as_chunks_mut().0[band.index], new);
        }
    }
    let (cells, stride) = factor.cells();
    for at in 0..shape.columns() {
        // The parameters' rows are triangular, and the inputs' errors enter through the first columns.
        let filled = (at + 1).saturating_sub(shape.spare);
        let sources = if filled > first_parameter { filled } else { n }.div_ceil(WIDTH);
        let column = &mut column[..sources];
        column.iter_mut().enumerate().for_each(|(band, old)| *old = cells[band * stride + at].0);
        for (group, bands) in bands.chunks(BANDS).enumerate() {
            let mut sum = Rows::default();
            for (effects, old) in
                effects[group * states..].as_chunks::<WIDTH>().0.iter().zip(&*column)
            {
                sum = sum.plus(fuses, effects, old);
            }
            if let Some(deviation) = deviations.get(at..=at) {
                let of_inputs = &table[group * count * (1 + p) + n..];
                sum = sum.plus(fuses, &of_inputs[at..], deviation);
                sum = sum.plus(fuses, &of_inputs[shape.inputs + at * Piece::TERMS..], deviation);
            }
            for (band, new) in bands.iter().zip(sum.0) {
                band.write(&mut cells[band.index * stride + at].0, new);
            }
        }
    }
}

impl Band {
    /// The `new` entries are zero in the rows that are kept.
    #[inline(always)]
    fn write(&self, cell: &mut [f64; WIDTH], new: Cell) {
        *cell = std::array::from_fn(|i| cell[i] * self.kept[i] + new.0[i]);
    }
}
