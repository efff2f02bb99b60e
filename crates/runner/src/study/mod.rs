//! The study file: records, models and methods.

mod locate;
mod sweep;

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use sweep::{Sweep, Vary};

use crate::error::Refusal;
use crate::key::Key;
use crate::methods::MethodType;
use crate::models::Model;
use crate::settings::{Entry, OneOrMany, RecordSpec, read};
use crate::simulation;

/// A study far beyond this size is some other file given by mistake.
const LARGEST_STUDY: u64 = 4 << 20;

/// What to identify, from which records, by which methods.
///
/// Reading a study checks its keys and units. [`Study::check`] also reads its records.
#[derive(Debug, Clone)]
pub struct Study {
    pub(crate) spec: StudySpec,
    table: toml::Table,
    folder: PathBuf,
    file: Option<PathBuf>,
    text: Option<String>,
    /// Whether its methods may draw their progress.
    pub(crate) progress: bool,
}

/// A yure study: what to identify, from which records, by which methods.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Study")]
pub(crate) struct StudySpec {
    /// Heads the table and the report.
    pub(crate) title: Option<String>,
    /// The record to fit. Several `[[record]]` tables are fitted together, or compared if they have states.
    #[serde(rename = "record")]
    #[schemars(with = "OneOrMany<RecordSpec>")]
    pub(crate) records: Vec<RecordSpec>,
    /// Records that the identified model is tried on, but not fitted to.
    #[schemars(with = "OneOrMany<RecordSpec>")]
    pub(crate) validation: Vec<RecordSpec>,
    /// The structure. Several named `[[model]]` tables are each fitted, and ranked.
    #[serde(rename = "model")]
    #[schemars(with = "OneOrMany<Entry<Model>>")]
    pub(crate) models: Vec<Entry<Model>>,
    /// The methods to run.
    #[serde(rename = "method")]
    #[schemars(with = "OneOrMany<Entry<MethodType>>")]
    pub(crate) methods: Vec<Entry<MethodType>>,
    /// Simulates the record instead of reading one.
    pub(crate) simulation: Option<simulation::Settings>,
    /// Repeats the study over settings and seeds.
    pub(crate) sweep: Option<Sweep>,
}

impl Study {
    /// Reads a study file. Paths in it are relative to its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Refusal> {
        let path = path.as_ref();
        let in_file = |refusal: Refusal| refusal.or_in(Some(path.to_owned()), None);
        let bytes = read_file(path).map_err(in_file)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let text = yure_records::decode_text(&bytes);
        // Old Mac editors end lines with a carriage return alone, which TOML does not allow.
        let text = if text.contains('\n') { text } else { text.replace('\r', "\n").into() };
        let study = Self::parse(&text, folder).map_err(in_file)?;
        Ok(Self { file: Some(path.to_owned()), ..study })
    }

    /// Reads the text of a study, whose paths are relative to `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Refusal> {
        let table = text.parse().map_err(|error| syntax_error(text, &error))?;
        let study = Self::from_table(table, folder).map_err(|refusal| located(refusal, text))?;
        Ok(Self { text: Some(text.to_owned()), ..study })
    }

    /// Builds a study from TOML values, whose paths are relative to `folder`.
    pub fn from_table(table: toml::Table, folder: impl AsRef<Path>) -> Result<Self, Refusal> {
        // Every study is born here, so nothing computes before this.
        crate::blas::use_one_thread();
        let spec: StudySpec = read(&toml::Value::Table(table.clone()), &Key::default())?;
        Ok(Self {
            spec,
            table,
            folder: folder.as_ref().to_owned(),
            file: None,
            text: None,
            progress: false,
        })
    }

    /// The title, or else the file's name.
    pub fn title(&self) -> String {
        let file_name = || Some(self.file.as_ref()?.file_stem()?.to_string_lossy().into_owned());
        self.spec.title.clone().or_else(file_name).unwrap_or_else(|| "Study".to_owned())
    }

    /// The study as TOML values. Change a copy and pass it to [`Study::from_table`] for a variant.
    pub fn table(&self) -> &toml::Table {
        &self.table
    }

    /// The study as TOML text, as it was written if it came from text.
    pub fn text(&self) -> String {
        self.text.clone().unwrap_or_else(|| self.table.to_string())
    }

    /// The folder that the study's paths are relative to.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The JSON Schema of study files, for editors.
    pub fn schema() -> String {
        let settings = schemars::generate::SchemaSettings::draft07();
        format!("{:#}", settings.into_generator().into_root_schema_for::<StudySpec>().as_value())
    }

    /// Adds this study's file, and the line of the refusal's key.
    pub(crate) fn locate(&self, refusal: Refusal) -> Refusal {
        let refusal = refusal.or_in(self.file.clone(), None);
        match &self.text {
            Some(text) => located(refusal, text),
            None => refusal,
        }
    }
}

fn located(refusal: Refusal, text: &str) -> Refusal {
    let place = refusal.key_path().and_then(|key| locate::key(text, key));
    refusal.or_in(None, place)
}

fn read_file(path: &Path) -> Result<Vec<u8>, Refusal> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_STUDY + 1).read_to_end(&mut bytes))
        .map_err(|error| Refusal::new(format!("cannot read the study: {error}")))?;
    if bytes.len() as u64 > LARGEST_STUDY {
        return Err(Refusal::new(format!("a study may be at most {} MB", LARGEST_STUDY >> 20))
            .with_help("if this is a record, `yure init` writes a study for it"));
    }
    Ok(bytes)
}

fn syntax_error(text: &str, error: &toml::de::Error) -> Refusal {
    let place = error.span().and_then(|span| locate::span(text, span));
    let refusal = Refusal::new(format!("not valid TOML: {}", error.message()));
    let line = place.as_ref().map_or("", |place| &place.text);
    let help = if line.contains(['“', '”', '‘', '’']) {
        Some("use straight quotes, \" or '")
    } else if line.contains(['\u{3000}', '\u{a0}', '＝', '，']) {
        Some("the line holds a full-width or no-break character; retype it in plain ASCII")
    } else if line.contains('\\') {
        Some("write a Windows path with forward slashes, or in single quotes: 'data\\frame.csv'")
    } else if error.message().contains("quoted") || error.message().contains("number") {
        Some("text, and a value with its unit, go in quotes: mass = \"25 t\"")
    } else {
        None
    };
    help.into_iter().fold(refusal, Refusal::with_help).or_in(None, place)
}
