//! Runs a study once, on the record that it simulates if it has a simulation.

use super::Records;
use crate::error::Refusal;
use crate::result::Outcome;
use crate::simulation::{Settings, Simulated, Truth};
use crate::study::Study;

impl Study {
    /// Makes the record.
    pub(crate) fn simulate(&self, simulation: &Settings, seed: u64) -> Result<Simulated, Refusal> {
        if let Some(record) = self.spec.records.first() {
            return Err(Refusal::at(&record.key, "the study both reads and simulates its record")
                .with_help("leave out `[record]`, or else `[simulation]`"));
        }
        simulation.simulate(&self.spec.models, self.folder(), seed)
    }

    /// Runs the study as if it had no sweep. A simulation takes `seed` in place of its own, and its
    /// truth is then set beside the estimates. A `brief` run may leave out tables.
    pub(crate) fn run_once(
        &self,
        seed: Option<u64>,
        brief: bool,
    ) -> Result<(Outcome, Option<Truth>), Refusal> {
        let Some(simulation) = &self.spec.simulation else {
            return Ok((self.identify(self.load()?, brief)?, None));
        };
        let (started, records, truth) =
            self.prepare(simulation, seed.unwrap_or(simulation.seed()))?;
        // A true history is compared with a method's series, which a brief run may leave out.
        let brief = brief && truth.series.columns.is_empty();
        let mut outcome = started.as_ref().unwrap_or(self).identify(records, brief)?;
        simulation.mark(&truth, &mut outcome.runs);
        outcome.add_sources(&truth.clean.sources);
        if started.is_some() {
            let own = self.empty_outcome();
            (outcome.title, outcome.study) = (own.title, own.study);
        }
        Ok((Outcome { simulated: true, ..outcome }, Some(truth)))
    }

    /// The study with the simulation's starts if it has any, the methods' records, and the truth.
    pub(super) fn prepare(
        &self,
        simulation: &Settings,
        seed: u64,
    ) -> Result<(Option<Study>, Records, Truth), Refusal> {
        let Simulated { record, truth } = self.simulate(simulation, seed)?;
        let started = simulation.with_starts(self.table(), &self.spec.models, &record, &truth)?;
        let started = started.map(|table| Study::from_table(table, self.folder())).transpose()?;
        let fitted = simulation.with_later_states(record, self.folder(), seed)?;
        Ok((started, Records { fitted, ..self.load()? }, truth))
    }
}
