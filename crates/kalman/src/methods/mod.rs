//! The published methods, each a way of driving one [`Filter`] over a record.

mod adaptive;
mod awp;
mod least_squares;

use crate::data::Data;
use crate::pass::agrees;
use crate::plan::Trial;
use crate::{Error, Filter, Method, Pass, Settings};
use adaptive::Adaptation;

/// Passes end once none moves an estimate by this many standard deviations, or this share of its
/// size. A looser limit lets rounding decide between two visibly different passes in a flat valley.
const SETTLED: (f64, f64) = (0.02, 1e-6);

/// Runs the method of `settings`, and leaves `filter` at the end of the last pass.
pub(crate) fn run(
    filter: &mut Filter,
    mut trial: Option<Trial>,
    data: &Data,
    settings: &Settings,
) -> Result<Vec<Pass>, Error> {
    let history = settings.history;
    let mut plain = |filter: &mut Filter| match trial.take() {
        Some((pass, ended)) => {
            *filter = ended;
            Ok(pass)
        }
        None => Pass::plain(filter, data, history),
    };
    match settings.method {
        Method::Ekf | Method::Ukf => Ok(vec![plain(filter)?]),
        Method::EkWgi => iterate(filter, settings, |filter, _| plain(filter)),
        Method::AdaptiveEkf => {
            let mut adaptation = Adaptation::new(filter, settings);
            let adapt = |filter: &mut Filter, sample| adaptation.after(filter, data, sample);
            Ok(vec![Pass::run(filter, data, history, adapt)?])
        }
        Method::AfAwp => {
            iterate(filter, settings, |filter, pass| awp::pass(filter, data, settings, pass == 0))
        }
    }
}

/// The weighted global iteration: passes until one ends where it began.
fn iterate(
    filter: &mut Filter,
    settings: &Settings,
    mut pass: impl FnMut(&mut Filter, usize) -> Result<Pass, Error>,
) -> Result<Vec<Pass>, Error> {
    let (deviations, share) = settings.tolerance.map_or(SETTLED, |share| (0.0, share));
    let mut passes = Vec::new();
    for number in 0..settings.passes {
        if number > 0 {
            filter.weigh(settings.weight);
            filter.restart();
        }
        let before = filter.coordinates().to_vec();
        passes.push(pass(filter, number)?);
        tracing::info!("ended pass {}", number + 1);
        // AF-AWP's first pass forgets its first stage, so it is never the last by choice.
        let whole = number > 0 || settings.method == Method::EkWgi;
        if whole && agrees(filter, &before, deviations, share) {
            break;
        }
    }
    Ok(passes)
}
