//! Runs other programs from the workspace's root.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A task's errors are only ever printed.
pub(crate) type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The root of the workspace.
pub(crate) fn root() -> PathBuf {
    // Cargo sets this when it runs xtask, so a checkout that was moved or copied finds itself.
    let own = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&own).parent().expect("xtask lies in the workspace").to_owned()
}

/// Cargo's build folder.
pub(crate) fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// A command that runs in the root of the workspace.
pub(crate) fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    command
}

/// Cargo with `arguments`, which are split at spaces.
pub(crate) fn cargo(arguments: &str) -> Command {
    let mut cargo = command(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(arguments.split_whitespace());
    cargo
}

/// Shows a command and runs it. Any exit status but 0 is an error.
pub(crate) fn run(command: &mut Command) -> Result {
    let text = text(command);
    eprintln!("$ {text}");
    let status = command.status().map_err(|error| format!("cannot run `{text}`: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("`{text}` ended with {status}").into()) }
}

/// Runs a command and gives what it printed. Any exit status but 0 is an error.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let text = text(command);
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.map_err(|error| format!("cannot run `{text}`: {error}"))?;
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    if output.status.success() {
        return Ok(printed);
    }
    Err(format!("`{text}` ended with {}\n{printed}", output.status).into())
}

/// Whether a command line, split at spaces, runs and succeeds. Its output is dropped.
pub(crate) fn succeeds(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let mut command = command(words.next().unwrap_or_default());
    command.args(words).stdin(Stdio::null()).output().is_ok_and(|output| output.status.success())
}

/// A command as one would type it.
fn text(command: &Command) -> String {
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    let words = std::iter::once(program).chain(command.get_args()).map(OsStr::to_string_lossy);
    words.collect::<Vec<_>>().join(" ")
}

/// Builds `yure` with full optimisation, installing OpenBLAS if need be, and gives its path.
pub(crate) fn release_binary() -> Result<PathBuf> {
    crate::system::OPENBLAS.ensure()?;
    run(&mut cargo("build --locked --release --bin yure"))?;
    Ok(binary("release"))
}

/// Where cargo puts `yure` in this folder of the build folder.
pub(crate) fn binary(profile: &str) -> PathBuf {
    target().join(profile).join(format!("yure{}", std::env::consts::EXE_SUFFIX))
}

/// The names of a folder's files of one type, with `3-9` before `3-11`.
pub(crate) fn stems(folder: &Path, extension: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        names.extend(name.strip_suffix(&format!(".{extension}")).map(str::to_owned));
    }
    let part = |part: &str| (part.parse::<u32>().ok(), part.to_owned());
    names.sort_by_key(|name| name.split('-').map(part).collect::<Vec<_>>());
    Ok(names)
}

/// Whether `flag` is given to a task that takes nothing else.
pub(crate) fn only_flag(arguments: &[String], flag: &str) -> Result<bool> {
    let given = arguments.first().is_some_and(|first| first == flag);
    no_arguments(&arguments[usize::from(given)..])?;
    Ok(given)
}

/// Refuses arguments to a task that takes none.
pub(crate) fn no_arguments(arguments: &[String]) -> Result {
    arguments.first().map_or(Ok(()), |first| Err(format!("unexpected argument `{first}`").into()))
}
