//! The blind trial: identifies seeded random buildings with no starting values, and counts how often
//! the answer is right and whether the error bars are honest.

mod ambient;
mod cable;
mod damage;
mod draw;
mod eccentric;
mod imperfect;
mod judge;
mod method;
mod soil;

use std::ops::RangeInclusive;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use judge::Trial;
use method::Method;
use openblas_src as _;
use tracing_subscriber::EnvFilter;
use yure_estimate::Quality;

/// The share of the 95 % intervals that must cover the truth.
const COVERAGE: RangeInclusive<f64> = 0.90..=0.98;

/// The same for errors that were widened for a wrong model.
const WIDENED_COVERAGE: f64 = 0.85;

/// Identifies random simulated buildings from their masses alone. `RUST_LOG=info` shows each run.
#[derive(Parser)]
struct Arguments {
    /// The kinds of building; by default those whose model is the true one.
    kinds: Vec<Kind>,
    /// Only this method.
    #[arg(long)]
    method: Option<Method>,
    /// The runs of each kind.
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The first seed.
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Kind {
    Linear,
    Yielding,
    RoofOnly,
    NoisyInput,
    /// Buildings with up to three causes, for `pem` to find.
    Imperfect,
    /// Buildings that twist, which no cause explains.
    Twisting,
    /// Imperfect buildings that are taken for perfect ones, which tries the grades.
    WrongModel,
    /// Buildings in three dimensions, with three sensors to a floor.
    Eccentric,
    /// The same with faulty sensors.
    Miswired,
    /// Moment frames in two earthquakes, half of them weakened in between.
    Damage,
    /// Soil columns between a borehole and the surface.
    Soil,
    /// Cables that sag, from six frequencies.
    Cable,
    /// Ambient records, for the output-only methods.
    Ambient,
}

impl Kind {
    fn run(self, method: Method, first: u32, runs: u32) -> Trial {
        let draw = match self {
            Self::Linear => draw::linear,
            Self::Yielding => draw::yielding,
            Self::RoofOnly => draw::roof_only,
            Self::NoisyInput => draw::noisy_input,
            Self::Imperfect => draw::imperfect,
            Self::Twisting => draw::twisting,
            Self::WrongModel => draw::wrong_model,
            Self::Eccentric => eccentric::eccentric,
            Self::Miswired => eccentric::miswired,
            Self::Damage | Self::Soil | Self::Cable | Self::Ambient => {
                unreachable!("it is judged in its own way")
            }
        };
        Trial::run(draw, method, first.into()..u64::from(first) + u64::from(runs))
    }

    fn is_met(self, method: Method, trial: &Trial) -> bool {
        let answers = |share: f64| trial.right() >= share && COVERAGE.contains(&trial.coverage());
        trial.silently_wrong() == 0.0
            && (trial.false_alarms() <= 0.05
                || matches!(
                    self,
                    Self::Imperfect | Self::Twisting | Self::WrongModel | Self::Miswired
                ))
            && match (self, method) {
                // A roof sensor seldom tells, which leaves too few intervals to judge by themselves.
                (Self::RoofOnly | Self::Twisting, _) => true,
                (Self::WrongModel, _) => trial.graded(Quality::Fair).coverage() >= WIDENED_COVERAGE,
                (Self::Imperfect | Self::Eccentric | Self::Miswired, _) => {
                    trial.close() >= 0.95
                        && trial.named() >= 0.85
                        && COVERAGE.contains(&trial.coverage())
                }
                (Self::Linear, Method::Pem) => answers(0.99),
                _ => answers(0.95),
            }
    }
}

fn main() -> ExitCode {
    let log = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
    log.without_time().with_writer(std::io::stderr).init();
    let Arguments { kinds, method, runs, seed } = Arguments::parse();
    let kinds = if kinds.is_empty() { &Kind::value_variants()[..4] } else { &kinds };
    let methods = if method.is_none() { Method::value_variants() } else { method.as_slice() };
    let (others, kinds): (Vec<Kind>, Vec<Kind>) = kinds
        .iter()
        .partition(|kind| matches!(kind, Kind::Damage | Kind::Soil | Kind::Cable | Kind::Ambient));
    let mut holds = true;
    for kind in others {
        let seeds = seed.into()..u64::from(seed) + u64::from(runs);
        let (met, text) = match kind {
            Kind::Soil => {
                let columns = soil::Columns::run(seeds);
                (columns.are_met(), columns.to_string())
            }
            Kind::Ambient => {
                let dampings = ambient::Dampings::run(seeds);
                (dampings.are_met(), dampings.to_string())
            }
            Kind::Cable => {
                let tensions = cable::Tensions::run(seeds);
                (tensions.are_met(), tensions.to_string())
            }
            _ => {
                let verdicts = damage::Verdicts::run(seeds);
                (verdicts.are_met(), verdicts.to_string())
            }
        };
        println!("{kind:?}: targets {}\n{text}", if met { "met" } else { "MISSED" });
        holds &= met;
    }
    let mut report = |name: String, trial: &Trial, met: bool| {
        println!("{name}: targets {}\n{trial}", if met { "met" } else { "MISSED" });
        holds &= met;
    };
    for &method in methods {
        let mut pooled = Trial::default();
        // Only `pem` searches for causes.
        for &kind in kinds.iter().filter(|kind| {
            method == Method::Pem
                || !matches!(
                    kind,
                    Kind::Imperfect | Kind::Twisting | Kind::Eccentric | Kind::Miswired
                )
        }) {
            let trial = kind.run(method, seed, runs);
            report(format!("{kind:?}, {method:?}"), &trial, kind.is_met(method, &trial));
            pooled.extend(trial);
        }
        if kinds.len() > 1 {
            report(format!("All, {method:?}"), &pooled, COVERAGE.contains(&pooled.coverage()));
        }
    }
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A small sample of the trial.
#[cfg(test)]
mod tests {
    use super::*;

    fn check(kind: Kind, method: Method, seeds: std::ops::Range<u32>) {
        let trial = kind.run(method, seeds.start, seeds.end - seeds.start);
        assert!(trial.right() == 1.0 && trial.silently_wrong() == 0.0, "{trial}");
        assert!(trial.false_alarms() < 0.1, "{trial}");
        // The errors of one building go together, so a small sample's coverage scatters widely.
        assert!(trial.coverage() > 0.85, "{trial}");
    }

    #[test]
    fn linear_buildings() {
        check(Kind::Linear, Method::Pem, 0..30);
    }

    #[test]
    fn yielding_buildings() {
        check(Kind::Yielding, Method::Pem, 0..12);
    }

    /// Its second yield point is passed on one side only, and trades against a locked-in force.
    #[test]
    fn a_yield_point_on_a_level_criterion() {
        let trial = Kind::Yielding.run(Method::Pem, 10023, 1);
        assert!(trial.right() == 1.0 && trial.coverage() == 1.0, "{trial}");
    }

    /// It never reaches its second yield point, and a fit can invent a faint one before the first.
    #[test]
    fn a_yield_point_that_only_fits_noise() {
        assert_eq!(Kind::Yielding.run(Method::Pem, 70140, 1).silently_wrong(), 0.0);
    }

    #[test]
    fn roof_sensors() {
        // In the last, the few rivals that are fitted happen to agree on one stiffness.
        for (method, first, runs) in
            [(Method::Pem, 1, 6), (Method::EkWgi, 1, 2), (Method::EkWgi, 50086, 1)]
        {
            let trial = Kind::RoofOnly.run(method, first, runs);
            assert!(trial.silently_wrong() == 0.0 && trial.false_alarms() == 0.0, "{trial}");
        }
    }

    #[test]
    fn imperfect_buildings() {
        let trial = Kind::Imperfect.run(Method::Pem, 0, 16);
        assert!(trial.close() == 1.0 && trial.named() == 1.0 && trial.coverage() > 0.85, "{trial}");
    }

    #[test]
    fn eccentric_buildings() {
        for (kind, first, runs) in [(Kind::Eccentric, 8, 8), (Kind::Miswired, 2, 4)] {
            let trial = kind.run(Method::Pem, first, runs);
            assert!(
                trial.close() == 1.0 && trial.named() == 1.0 && trial.coverage() > 0.85,
                "{trial}"
            );
        }
    }

    #[test]
    fn damaged_frames() {
        let verdicts = damage::Verdicts::run(0..8);
        assert!(verdicts.are_met(), "{verdicts}");
    }

    #[test]
    fn cables_that_sag() {
        let tensions = cable::Tensions::run(0..24);
        assert!(tensions.are_met(), "{tensions}");
    }

    #[test]
    fn ambient_records() {
        let dampings = ambient::Dampings::run(0..40);
        assert!(dampings.silently_wrong() == 0, "{dampings}");
    }

    #[test]
    fn soil_columns() {
        let columns = soil::Columns::run(0..18);
        assert!(columns.silently_wrong() == 0 && columns.coverage() > 0.8, "{columns}");
    }

    #[test]
    fn noisy_inputs() {
        check(Kind::NoisyInput, Method::Pem, 14..26);
        check(Kind::NoisyInput, Method::EkWgi, 14..26);
    }
}
