//! `cargo xtask bench`: yure and its peers on the same records, and how yure scales.

use std::path::PathBuf;
use std::process::Stdio;

use crate::shell::{self, Result, cargo};
use crate::{compat, python, system};

const PEERS: &[&str] =
    &["numpy==2.4.6", "scipy==1.17.1", "numba==0.68.1", "filterpy==2.0.0", "pyoma-2==1.4.3"];

/// The arguments name the parts to run: `peers`, `scaling`, `causes` and `hard`, or all by default.
/// The last also times any studies that are named.
pub(crate) fn run(arguments: &[String]) -> Result {
    system::OPENBLAS.ensure()?;
    let python = python::environment("bench", PEERS)?;
    let mut script = shell::command(python);
    script
        .arg("xtask/bench/main.py")
        .arg(job_runner()?)
        .arg(shell::target().join("bench"))
        .args(arguments);
    if arguments.iter().all(|study| study.contains(".toml"))
        || arguments.iter().any(|part| part == "hard")
    {
        script.env("YURE_FIRST", first_release()?).env("YURE", shell::release_binary()?);
    }
    for threads in ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"] {
        script.env(threads, "1");
    }
    shell::run(
        script
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .env("MPLBACKEND", "agg")
            .env("TQDM_DISABLE", "1")
            .env("PYOMA_LOG_LEVEL", "ERROR"),
    )
}

/// Builds the command of the first release, and gives its path.
fn first_release() -> Result<PathBuf> {
    let source = compat::unpack(compat::RELEASES[0])?;
    let target = source.join("target");
    let mut build = cargo("build --locked --release --bin yure");
    shell::run(build.current_dir(&source).env("CARGO_TARGET_DIR", &target))?;
    Ok(target.join("release").join(format!("yure{}", std::env::consts::EXE_SUFFIX)))
}

/// Builds the program that times one job, and gives its path.
fn job_runner() -> Result<String> {
    let mut build =
        cargo("bench --locked --bench job --no-run --message-format json-render-diagnostics");
    let messages = String::from_utf8(build.stderr(Stdio::inherit()).output()?.stdout)?;
    let messages =
        messages.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    let built = messages
        .filter(|message| message["target"]["name"] == "job")
        .find_map(|message| Some(message["executable"].as_str()?.to_owned()));
    built.ok_or_else(|| "the benchmark did not build".into())
}
