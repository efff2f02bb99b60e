//! The `yure` command.

fn main() -> std::process::ExitCode {
    yure::cli::main()
}
