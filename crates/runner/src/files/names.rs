//! File names from users' text.

use crate::result::Run;

/// At four bytes a character, two stems and a suffix stay within the 255 bytes of a file name.
const LONGEST_STEM: usize = 28;

/// Gives every table of every run its own file: `pem.csv`, `pem-history.csv`.
pub(crate) fn name_files(runs: &mut [Run]) {
    let mut taken = Vec::new();
    let mut claim = |stem: &str| {
        let stem = unused(stem, &taken);
        taken.push(stem.clone());
        stem + ".csv"
    };
    for run in runs {
        let stem = file_stem(&run.name);
        if let Some(series) = &mut run.series {
            series.file = claim(&stem);
        }
        for (name, table) in run.tables.iter_mut() {
            table.file = claim(&format!("{stem}-{}", file_stem(name)));
        }
    }
}

/// `name`, or `name-2` and so on if it is taken. Case is ignored, as some file systems ignore it.
pub(crate) fn unused(name: &str, taken: &[String]) -> String {
    std::iter::once(name.to_owned())
        .chain((2..).map(|number| format!("{name}-{number}")))
        .find(|name| taken.iter().all(|other| other.to_lowercase() != name.to_lowercase()))
        .expect("the numbers do not run out")
}

/// Letters and digits of any script joined by hyphens: a name that stays in its folder anywhere.
pub(crate) fn file_stem(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|w| !w.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("-").chars().take(LONGEST_STEM).collect();
    let lower = stem.to_lowercase();
    let windows_device = match lower.trim_end_matches(|c: char| c.is_numeric()) {
        "com" | "lpt" => lower.chars().count() == 4,
        _ => ["con", "prn", "aux", "nul"].contains(&lower.as_str()),
    };
    if stem.is_empty() || windows_device { format!("{stem}_") } else { stem }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stem_is_a_plain_name_on_every_system() {
        let stems = ["../a b", "C:\\屋上", "..", "NUL", "com1", "common"].map(file_stem);
        assert_eq!(stems, ["a-b", "C-屋上", "_", "NUL_", "com1_", "common"]);
        assert_eq!(file_stem(&"𠮷".repeat(300)).len(), 4 * LONGEST_STEM);
    }
}
