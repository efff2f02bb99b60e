//! AF-AWP, the adaptive filter with appropriate weighting (Furukawa, 2.3.1).

use super::adaptive::Adaptation;
use crate::data::Data;
use crate::{Error, Filter, Pass, Settings};

/// A change of this many variances in one section is more than chance.
const WANDERING: f64 = 16.0;

/// One pass. The first begins with the adaptive stage, at whose end the covariance gets the full
/// weight. After that each section's end gets the weight that its change calls for.
pub(super) fn pass(
    filter: &mut Filter,
    data: &Data,
    settings: &Settings,
    first: bool,
) -> Result<Pass, Error> {
    let mut adaptation = first.then(|| Adaptation::new(filter, settings));
    let mut section = Section::default();
    section.begin(filter);
    let pass = Pass::run(filter, data, settings.history, |filter, sample| {
        let section_ends = (sample + 1) % settings.first_stage == 0 && sample + 1 < data.samples();
        if !section_ends {
            return adaptation.as_mut().map_or(Ok(()), |stage| stage.after(filter, data, sample));
        }
        let weight = match adaptation.take() {
            Some(stage) => {
                stage.stop(filter);
                settings.weight
            }
            None => section.weight(filter).min(settings.weight),
        };
        filter.weigh(weight);
        section.begin(filter);
        Ok(())
    });
    adaptation.inspect(|stage| stage.stop(filter));
    pass
}

/// Each unknown's coordinate and variance at the start of a section.
#[derive(Default)]
struct Section(Vec<(f64, f64)>);

impl Section {
    fn begin(&mut self, filter: &Filter) {
        self.0.clear();
        let with_variance = |(i, &coordinate)| (coordinate, filter.coordinate_variance(i));
        self.0.extend(filter.coordinates().iter().enumerate().map(with_variance));
    }

    /// Large while the estimates still move, and one once they have settled: the factor by which
    /// the covariance was too small to allow for the change over the section.
    fn weight(&self, filter: &Filter) -> f64 {
        let changes = self.0.iter().zip(filter.coordinates());
        let surprises = changes.map(|((before, variance), now)| (now - before).powi(2) / variance);
        let largest = surprises.fold(0.0, f64::max);
        if largest > WANDERING { largest } else { 1.0 }
    }
}
