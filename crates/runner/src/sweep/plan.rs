//! Spells a sweep out into its cases and their seeds.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use toml::Value;

use super::patch::Patch;
use crate::error::Refusal;
use crate::key::Key;
use crate::result::{SweepSetting, TrialId};
use crate::study::{Study, Sweep};

const MOST_CASES: usize = 10_000;
const MOST_TRIALS: usize = 1_000_000;

/// Every trial of a sweep. With the trials' results it is all that a summary needs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub(super) settings: Vec<SweepSetting>,
    pub(super) cases: Vec<Case>,
}

/// One combination of the varied settings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Case {
    /// One for each setting.
    pub(super) labels: Vec<String>,
    /// Changes with anything that could change a result: a setting, or a file's contents.
    pub(super) digest: String,
    /// Absent where the record is read and not simulated.
    pub(super) first_seed: Option<u64>,
    pub(super) trials: usize,
}

/// The study of one case.
#[derive(Debug)]
pub(super) struct Variant {
    pub(super) study: Study,
    origin: Origin,
}

/// How a variant came from the study, for refusals to point at.
#[derive(Debug, Default)]
struct Origin {
    /// Each setting with its label, such as `noise = 0.1`.
    choices: Vec<String>,
    /// Each key that was written, with the place of the value or case that wrote it.
    written: Vec<(Key, Key)>,
}

impl Plan {
    /// The plan, and the study of each of its cases. The last setting varies fastest.
    pub(super) fn new(study: &Study, sweep: &Sweep) -> Result<(Self, Vec<Variant>), Refusal> {
        let mut plan = Self { settings: Vec::new(), cases: Vec::new() };
        for vary in &sweep.vary {
            let setting = vary.setting()?;
            if plan.settings.iter().any(|other| other.name == setting.name) {
                let cause = format!("two settings are named `{}`", setting.name);
                return Err(Refusal::at(&vary.place, cause).with_help("give each its own `name`"));
            }
            plan.settings.push(setting);
        }
        let sizes: Vec<usize> = plan.settings.iter().map(|setting| setting.labels.len()).collect();
        let count = sizes.iter().fold(1, |count: usize, size| count.saturating_mul(*size));
        within(count, MOST_CASES, "cases")?;

        let (mut variants, mut files) = (Vec::new(), HashMap::new());
        for case in 0..count {
            let choice = |i: usize| case / sizes[i + 1..].iter().product::<usize>() % sizes[i];
            let (mut patch, mut origin) = (Patch::new(study.table()), Origin::default());
            let mut labels = Vec::new();
            for (i, (vary, setting)) in sweep.vary.iter().zip(&plan.settings).enumerate() {
                let written = vary.apply(choice(i), &mut patch)?;
                origin.written.extend(written.into_iter().map(|k| (k, vary.place_of(choice(i)))));
                labels.push(setting.labels[choice(i)].clone());
                origin.choices.push(format!("{} = {}", setting.name, labels[i]));
            }
            let (study, trials) =
                variant(patch.finish(), study.folder()).map_err(|r| origin.explain(&r))?;
            let first_seed = study.spec.simulation.as_ref().map(|simulation| simulation.seed());
            plan.cases.push(Case {
                labels,
                digest: digest(&study, &mut files),
                first_seed,
                trials,
            });
            variants.push(Variant { study, origin });
        }
        within(plan.size(), MOST_TRIALS, "trials")?;
        Ok((plan, variants))
    }

    /// The number of trials.
    pub(super) fn size(&self) -> usize {
        self.cases.iter().fold(0, |sum, case| case.trials.saturating_add(sum))
    }

    /// Whether it could have come from a study, which one read from a file need not have.
    pub(super) fn is_sound(&self) -> bool {
        let fits = |case: &Case| case.labels.len() == self.settings.len();
        self.size() <= MOST_TRIALS && self.cases.iter().all(fits)
    }

    /// Every trial in order, with the index of its case.
    pub(super) fn trials(&self) -> impl Iterator<Item = (usize, TrialId)> {
        self.cases.iter().enumerate().flat_map(|(index, case)| {
            (0..case.trials as u64).map(move |repeat| {
                let seed = case.first_seed.map(|first| first.wrapping_add(repeat));
                (index, TrialId { case: case.digest.clone(), seed })
            })
        })
    }

    /// Tells this sweep from any other.
    pub(super) fn digest(&self) -> String {
        short(Sha256::new_with_prefix(serde_json::to_vec(self).unwrap_or_default()))
    }
}

impl Variant {
    pub(super) fn check(&self) -> Result<(), Refusal> {
        self.study.check().map_err(|refusal| self.origin.explain(&refusal))
    }
}

impl Origin {
    /// Names the case, and points at the swept value if the fault lies in it.
    fn explain(&self, refusal: &Refusal) -> Refusal {
        if self.choices.is_empty() {
            return refusal.clone();
        }
        let key = refusal.key_path().cloned().unwrap_or_default();
        let cause = format!("{} (with {})", refusal.cause(), self.choices.join(", "));
        let writer = self.written.iter().rfind(|(own, _)| key.steps().starts_with(own.steps()));
        let explained = match writer {
            Some((_, place)) => Refusal::at(place, format!("{key}: {cause}")),
            None => Refusal::at(&key, cause),
        };
        refusal.help().into_iter().fold(explained, Refusal::with_help)
    }
}

fn within(count: usize, limit: usize, what: &str) -> Result<(), Refusal> {
    if count > limit {
        let cause = format!("the sweep has {count} {what}, and the limit is {limit}");
        return Err(Refusal::at(&Key::new("sweep"), cause));
    }
    Ok(())
}

/// The study of a case without its sweep, and how often to run it. A case may set its own `seeds`.
fn variant(mut table: toml::Table, folder: &Path) -> Result<(Study, usize), Refusal> {
    table.remove("title");
    let key = Key::new("sweep").join("seeds");
    let seeds = table.remove("sweep").and_then(|sweep| sweep.get("seeds").cloned());
    let seeds = seeds.map(|seeds| crate::settings::read::<std::num::NonZeroUsize>(&seeds, &key));
    let seeds = seeds.transpose()?.map_or(1, usize::from);
    let study = Study::from_table(table, folder)?;
    let trials = match &study.spec.simulation {
        Some(simulation) if simulation.is_random() => seeds,
        None if seeds > 1 => {
            return Err(Refusal::at(&key, "`seeds` needs a `[simulation]`")
                .with_help("a record that is read is the same every time"));
        }
        // With nothing left to chance, every seed would give the same record.
        _ => 1,
    };
    Ok((study, trials))
}

/// A digest of the study and of every file that it names. `files` remembers those already read.
fn digest(study: &Study, files: &mut HashMap<PathBuf, String>) -> String {
    let mut hash = Sha256::new_with_prefix(study.table().to_string());
    let mut pending: Vec<&Value> = study.table().values().collect();
    while let Some(value) = pending.pop() {
        match value {
            Value::Table(table) => pending.extend(table.values()),
            Value::Array(items) => pending.extend(items),
            _ => {}
        }
        let text = |key: &str| value.get(key).and_then(Value::as_str);
        let events =
            text("each").and_then(|pattern| crate::load::matches(pattern, study.folder()).ok());
        let named = ["file", "station_xml"].into_iter().filter_map(text).map(PathBuf::from);
        for file in named.chain(events.into_iter().flatten()) {
            // A file that cannot be read is refused by the check of its case.
            let read = |path: &PathBuf| file_digest(path).unwrap_or_default();
            hash.update(files.entry(study.folder().join(file)).or_insert_with_key(read));
        }
    }
    short(hash)
}

fn file_digest(path: &Path) -> Option<String> {
    let mut file = path.is_file().then(|| std::fs::File::open(path).ok())??;
    let mut hash = Sha256::new();
    std::io::copy(&mut file, &mut hash).ok()?;
    Some(short(hash))
}

fn short(hash: Sha256) -> String {
    hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
