//! Units, and readers for strong-motion, laboratory and logger files.
