//! Reads the files that a `[record]` table names into a [`Record`].

use std::path::Path;

use crate::error::Refusal;
use crate::record::Record;
use crate::study::RecordSpec;

/// Reads, aligns, scales and cuts the channels of `spec`. Paths are relative to `folder`.
///
/// The record and each channel take the `key` of their spec. `band` is passed on, not applied.
pub(crate) fn record(spec: &RecordSpec, _folder: &Path) -> Result<Record, Refusal> {
    Err(Refusal::at(&spec.key, "this build cannot read record files"))
}
