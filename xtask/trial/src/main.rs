//! The blind trial: identifies seeded random buildings with no starting values, and counts how often
//! the answer is right and whether the error bars are honest.

mod draw;
mod judge;
mod method;

use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use judge::Trial;
use method::Method;
use openblas_src as _;
use tracing_subscriber::EnvFilter;

/// Identifies random simulated buildings from their masses alone. `RUST_LOG=info` shows each run.
#[derive(Parser)]
struct Arguments {
    /// The kinds of building; all by default.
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
}

impl Kind {
    fn run(self, method: Method, first: u32, runs: u32) -> Trial {
        let draw = match self {
            Self::Linear => draw::linear,
            Self::Yielding => draw::yielding,
            Self::RoofOnly => draw::roof_only,
            Self::NoisyInput => draw::noisy_input,
        };
        Trial::run(draw, method, first.into()..u64::from(first) + u64::from(runs))
    }

    /// The share that must be answered and right. A roof sensor often cannot tell, and must say so.
    fn least_right(self, method: Method) -> f64 {
        match (self, method) {
            (Self::RoofOnly, _) => 0.0,
            (Self::Linear, Method::Pem) => 0.99,
            _ => 0.95,
        }
    }
}

fn main() -> ExitCode {
    let log = tracing_subscriber::fmt().with_env_filter(EnvFilter::from_default_env());
    log.without_time().with_writer(std::io::stderr).init();
    let Arguments { kinds, method, runs, seed } = Arguments::parse();
    let kinds = if kinds.is_empty() { Kind::value_variants() } else { &kinds };
    let methods = if method.is_none() { Method::value_variants() } else { method.as_slice() };
    let mut holds = true;
    for (&kind, &method) in kinds.iter().flat_map(|k| methods.iter().map(move |m| (k, m))) {
        let trial = kind.run(method, seed, runs);
        let met = trial.right() >= kind.least_right(method)
            && trial.silently_wrong() == 0.0
            && trial.false_alarms() <= 0.05
            && (0.90..=0.98).contains(&trial.coverage());
        println!("{kind:?}, {method:?}: targets {}\n{trial}", if met { "met" } else { "MISSED" });
        holds &= met;
    }
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A small sample of the trial.
#[cfg(test)]
mod tests {
    use super::*;

    fn check(kind: Kind, method: Method, runs: u32) {
        let trial = kind.run(method, 0, runs);
        assert!(trial.right() == 1.0 || kind.least_right(method) == 0.0, "{trial}");
        assert!(trial.silently_wrong() == 0.0 && trial.false_alarms() < 0.1, "{trial}");
        // The errors of one building go together, so a small sample's coverage scatters widely.
        assert!(trial.coverage() > 0.85, "{trial}");
    }

    #[test]
    fn linear_buildings() {
        check(Kind::Linear, Method::Pem, 30);
    }

    #[test]
    fn yielding_buildings() {
        check(Kind::Yielding, Method::Pem, 12);
    }
}
