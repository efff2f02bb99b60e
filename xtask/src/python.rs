//! Python environments under the build folder, and the checks of the workspace's scripts.

use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::{self, Result};
use crate::system;

/// mypy needs NumPy itself to know the types of arrays.
const LINTERS: &[&str] = &["ruff==0.17.8", "mypy==2.5.0", "numpy==2.4.6"];

/// Makes the environment `name` with `packages`, unless it has them, and gives its `python`.
pub(crate) fn environment(name: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = shell::target().join("python").join(name);
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    // Written last, so that an interrupted install is done again.
    let (stamp, wanted) = (folder.join("installed.txt"), packages.join("\n"));
    if !python.exists() || fs::read_to_string(&stamp).ok().as_ref() != Some(&wanted) {
        system::PYTHON.ensure()?;
        shell::run(shell::command("python3").args(["-m", "venv", "--clear"]).arg(&folder))?;
        shell::run(
            shell::command(&python).args(["-m", "pip", "install", "--quiet"]).args(packages),
        )?;
        fs::write(stamp, wanted)?;
    }
    Ok(python)
}

/// Runs ruff and mypy on every Python file of the workspace.
pub(crate) fn lint() -> Result {
    let scripts = scripts(&shell::root())?;
    if scripts.is_empty() {
        return Ok(());
    }
    let python = environment("lint", LINTERS)?;
    let tool = |line: &str| {
        let mut command = shell::command(&python);
        command.env("RUFF_NO_CACHE", "true").env("MYPY_CACHE_DIR", shell::target().join("mypy"));
        shell::run(command.arg("-m").args(line.split(' ')).args(&scripts))
    };
    tool("ruff format --check")?;
    tool("ruff check")?;
    tool("mypy --disallow-untyped-defs --disallow-incomplete-defs --ignore-missing-imports")
}

fn scripts(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let hidden = entry.file_name().to_string_lossy().starts_with('.');
        // Build folders and Python environments mark themselves with these files.
        let foreign = ["CACHEDIR.TAG", "pyvenv.cfg"].iter().any(|mark| path.join(mark).exists());
        if entry.file_type()?.is_dir() && !hidden && !foreign && path != shell::target() {
            found.extend(scripts(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "py") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
