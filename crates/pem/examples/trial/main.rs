//! The blind trial: identifies seeded random buildings with no starting values, and counts how often
//! the answer is right and whether the error bars are honest.
//!
//! Arguments, all optional: the number of linear runs, of yielding runs, and the first seed.
//! `RUST_LOG=info` shows each run as it ends.

mod draw;
mod judge;

use std::process::ExitCode;

use judge::Trial;
use openblas_src as _;
use tracing_subscriber::EnvFilter;

fn main() -> Result<ExitCode, std::num::ParseIntError> {
    tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::from_default_env())
        .without_time()
        .with_writer(std::io::stderr)
        .init();
    let arguments: Vec<u64> =
        std::env::args().skip(1).map(|argument| argument.parse()).collect::<Result<_, _>>()?;
    let argument =
        |position: usize, default: u64| arguments.get(position).copied().unwrap_or(default);
    let first = argument(2, 0);
    let kinds = [
        ("linear", draw::linear as fn(u64) -> draw::Case, argument(0, 1000), 0.99),
        ("yielding", draw::yielding, argument(1, 200), 0.95),
    ];
    let mut holds = true;
    for (name, draw, runs, least_right) in kinds.into_iter().filter(|kind| kind.2 > 0) {
        let trial = Trial::run(draw, first..first + runs);
        let met = trial.right() >= least_right
            && trial.silently_wrong() == 0.0
            && trial.false_alarms() <= 0.05
            && (0.92..=0.98).contains(&trial.coverage());
        println!("{name} buildings: targets {}\n{trial}", if met { "met" } else { "MISSED" });
        holds &= met;
    }
    Ok(if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
