//! The `yure` command.

fn main() {}
