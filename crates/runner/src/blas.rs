//! Keeps OpenBLAS on one thread.

use std::ffi::c_int;
use std::sync::Once;

#[expect(unsafe_code, reason = "OpenBLAS has no safe binding for this")]
// SAFETY: this is the declaration in OpenBLAS's cblas.h, and it takes any count.
unsafe extern "C" {
    safe fn openblas_set_num_threads(threads: c_int);
}

/// Must come before any LAPACK call. OpenBLAS's own threads overflow the stack of a Rust worker
/// thread, compete with rayon, and make the last digits depend on the number of cores.
pub(crate) fn use_one_thread() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}
