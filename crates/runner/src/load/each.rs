//! The events that a record's `each` matches.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};

use crate::error::Refusal;
use crate::settings::RecordSpec;

/// A record of its own for every file that `pattern` matches, in order of name.
pub(crate) fn events(
    spec: &RecordSpec,
    pattern: &str,
    folder: &Path,
) -> Result<Vec<RecordSpec>, Refusal> {
    for (key, is_given) in [
        ("file", spec.file.is_some()),
        ("state", spec.state.is_some()),
        ("name", spec.name.is_some()),
    ] {
        spec.key.require(
            !is_given,
            key,
            &format!("with `each`, every match has its own `{key}`"),
        )?;
    }
    let paths = matches(pattern, folder).map_err(|cause| spec.key.refusal("each", cause))?;
    if paths.is_empty() {
        let place = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        return Err(spec.key.refusal("each", format!("no file matches `{pattern}`")).with_help(
            format!(
                "it is looked for from {}; `*` stands for any letters of a name, and `?` for one",
                place.display()
            ),
        ));
    }
    let stems = Vec::from_iter(
        paths.iter().map(|path| path.file_stem().unwrap_or_default().to_string_lossy()),
    );
    let are_distinct = stems.iter().collect::<std::collections::HashSet<_>>().len() == stems.len();
    let event = |(path, stem): (&PathBuf, &std::borrow::Cow<str>)| {
        let name = Some(if are_distinct { stem.to_string() } else { path.display().to_string() });
        RecordSpec {
            file: Some(path.clone()),
            each: None,
            state: name.clone(),
            name,
            ..spec.clone()
        }
    };
    Ok(paths.iter().zip(&stems).map(event).collect())
}

/// As a study would give them. Hidden files, such as those that macOS leaves on a memory stick, do not match.
pub(crate) fn matches(pattern: &str, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let mut own = pattern.replace('\\', "/").replace('[', "[[]");
    while own.contains("**") {
        own = own.replace("**", "*");
    }
    let folder = if Path::new(&own).is_absolute() {
        PathBuf::new()
    } else {
        folder.components().filter(|step| *step != std::path::Component::CurDir).collect()
    };
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(own);
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let found =
        glob::glob_with(&whole.to_string_lossy(), options).map_err(|error| error.to_string())?;
    let mut paths = found.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
    paths.retain(|path| !path.is_dir());
    paths.sort();
    Ok(paths.iter().map(|path| path.strip_prefix(&folder).unwrap_or(path).to_owned()).collect())
}
