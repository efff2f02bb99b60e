//! OpenBLAS's kernels. Each rounds differently, and so stands in for another processor.

use std::path::Path;

use crate::shell::{self, Result};

/// The variable by which OpenBLAS is told to use a kernel.
pub(super) const VARIABLE: &str = "OPENBLAS_CORETYPE";

/// The kernels whose instructions this processor has. OpenBLAS does not check that itself.
#[cfg(target_arch = "x86_64")]
pub(super) fn runnable() -> Vec<String> {
    use std::arch::is_x86_feature_detected as has;
    let avx512 = has!("avx512vl") && has!("avx512bw") && has!("avx512dq");
    let kernels = [
        ("Prescott", has!("sse3")),
        ("Core2", has!("ssse3")),
        ("Atom", has!("ssse3")),
        ("Barcelona", has!("sse4a")),
        ("Penryn", has!("sse4.1")),
        ("Nehalem", has!("sse4.2")),
        ("Sandybridge", has!("avx")),
        ("Haswell", has!("avx2") && has!("fma")),
        ("Zen", has!("avx2") && has!("fma")),
        ("SkylakeX", avx512),
        ("Cooperlake", avx512 && has!("avx512bf16")),
    ];
    kernels.iter().filter(|(_, runs)| *runs).map(|(name, _)| (*name).to_owned()).collect()
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn runnable() -> Vec<String> {
    Vec::new()
}

/// Whether `yure` gets this kernel by asking. OpenBLAS takes another for one that it was built
/// without.
pub(super) fn is_offered(yure: &Path, kernel: &str) -> Result<bool> {
    let mut command = shell::command(yure);
    command.arg("--version").env(VARIABLE, kernel).env("OPENBLAS_VERBOSE", "2");
    let output = command.output().map_err(|e| format!("cannot run {}: {e}", yure.display()))?;
    let said = String::from_utf8_lossy(&output.stderr);
    let mut taken = said.lines().filter_map(|line| line.strip_prefix("Core: "));
    Ok(taken.any(|taken| taken.eq_ignore_ascii_case(kernel)))
}
