//! Spectra, filters, resampling and modal estimators for vibration records.
