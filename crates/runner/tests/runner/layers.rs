//! No module of the runner imports one above it, so none is part of a cycle.

use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

/// From the bottom up. A module may use only those before it, in its own layer too.
const LAYERS: [&[&str]; 6] = [
    &["blas", "text", "key", "error", "direction", "record", "result", "files", "settings"],
    &["load", "models", "simulation", "methods"],
    &["study"],
    &["compare", "run", "sweep"],
    &["terminal", "page", "output"],
    &["cli"],
];

/// What the paths in `code` name at the crate's root, for code that is `depth` modules below it.
fn named_at_root(code: TokenStream, depth: usize) -> Vec<String> {
    let tokens: Vec<_> = code.into_iter().collect();
    let is = |at: usize, word: &str| match tokens.get(at) {
        Some(TokenTree::Group(_)) | None => false,
        Some(token) => token.to_string() == word,
    };
    let (mut names, mut climbed) = (Vec::new(), 0);
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            // `super::{super::a, b}` goes on climbing inside its braces.
            let is_module = at >= 2 && is(at - 2, "mod");
            let depth = (depth + usize::from(is_module)).saturating_sub(climbed);
            names.extend(named_at_root(group.stream(), depth));
        }
        if !is(at, ":") {
            climbed = if is(at, "super") { climbed + 1 } else { 0 };
        }
        if is(at, "crate") || is(at, "super") && climbed == depth {
            match tokens.get(at + 3).filter(|_| is(at + 1, ":")) {
                Some(TokenTree::Group(group)) => names.extend(first_of_each(group.stream())),
                Some(name) => names.push(name.to_string()),
                // `pub(crate)` names nothing, but `use crate as root` hides what it will name.
                None => names.extend(is(at + 1, "as").then(|| "self".to_owned())),
            }
        }
    }
    names
}

/// `a` and `c`, of `a::b, c`.
fn first_of_each(list: TokenStream) -> Vec<String> {
    let tokens: Vec<_> = list.into_iter().map(|token| token.to_string()).collect();
    tokens.split(|token| token == ",").filter_map(|path| path.first().cloned()).collect()
}

/// What is wrong with the source `code` at `path`, which is relative to src/.
fn faults(path: &str, code: &str) -> Vec<String> {
    let steps: Vec<_> = path.trim_end_matches(".rs").split('/').filter(|s| *s != "mod").collect();
    let height = |module: &str| LAYERS.concat().iter().position(|own| *own == module);
    let Some(own) = height(steps[0]) else { return vec![format!("{path} is in no layer")] };
    let fault = |name: String| match height(&name) {
        Some(other) if other <= own => None,
        Some(_) => Some(format!("{path} imports `{name}`, which is above it")),
        None => Some(format!("{path} takes `{name}` from the crate's root; name its module")),
    };
    named_at_root(code.parse().unwrap(), steps.len()).into_iter().filter_map(fault).collect()
}

/// The path and the text of every file under `folder`, with the paths after `prefix`.
fn sources(folder: &Path, prefix: &str) -> Vec<(String, String)> {
    let of_entry = |entry: std::io::Result<fs::DirEntry>| {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_name().unwrap().to_string_lossy());
        match path.is_dir() {
            true => sources(&path, &format!("{name}/")),
            false if name.ends_with(".rs") => vec![(name, fs::read_to_string(path).unwrap())],
            false => Vec::new(),
        }
    };
    fs::read_dir(folder).unwrap().flat_map(of_entry).collect()
}

#[test]
fn no_module_imports_one_above_it() {
    let mut sources = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "");
    sources.retain(|(path, _)| !["lib.rs", "main.rs"].contains(&path.as_str()));
    for module in LAYERS.concat() {
        let is_own = |path: &str| path.split(['/', '.']).next() == Some(module);
        assert!(sources.iter().any(|(path, _)| is_own(path)), "there is no module `{module}`");
    }
    let faults: Vec<_> = sources.iter().flat_map(|(path, code)| faults(path, code)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_way_to_reach_upwards_is_seen() {
    for (path, code) in [
        ("load/mod.rs", "use crate::terminal::Grid;"),
        ("load/mod.rs", "use crate::{error::{Refusal, Warning}, terminal};"),
        ("load/mod.rs", "use super::terminal;"),
        ("load/align.rs", "use super::super::terminal;"),
        ("load/align.rs", "use super::{Track, super::terminal};"),
        ("load/align.rs", "mod tests { use super::super::super::{key, terminal}; }"),
        ("load/align.rs", "fn f() { println!(\"{}\", crate::terminal::Grid::new()); }"),
        ("load/align.rs", "use crate::Study;"),
        ("load/align.rs", "use crate::*;"),
        ("load/align.rs", "use crate as root;"),
        ("record.rs", "use crate::result::Run;"),
        ("stray.rs", ""),
    ] {
        assert_eq!(faults(path, code).len(), 1, "{path}: {code}");
    }
    let harmless = "// crate::cli
        pub(crate) use crate::{key, text::figure};
        pub(super) const NAME: &str = \"crate::cli\";
        mod tests { use super::*; }";
    assert_eq!(faults("load/mod.rs", harmless), [""; 0]);
}
