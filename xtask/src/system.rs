//! Installs the system packages that a task needs, with apt, dnf or Homebrew.

use std::io::IsTerminal;

use crate::shell::{self, Result, succeeds};

/// Software from the system's package manager.
pub(crate) struct Package {
    /// Its name and what it is for.
    purpose: &'static str,
    present: fn() -> bool,
    apt: &'static str,
    dnf: &'static str,
    brew: &'static str,
}

pub(crate) const OPENBLAS: Package = Package {
    purpose: "OpenBLAS, which yure uses for linear algebra,",
    present: || succeeds("pkg-config --exists openblas") || succeeds("brew list openblas"),
    apt: "build-essential pkg-config libopenblas-dev",
    dnf: "gcc pkgconf-pkg-config openblas-devel",
    brew: "pkg-config openblas",
};

pub(crate) const CHROMIUM: Package = Package {
    purpose: "Chromium, in which a test opens the report,",
    present: || {
        let browsers = ["chromium", "chromium-browser", "google-chrome"];
        browsers.iter().any(|browser| succeeds(&format!("{browser} --version")))
    },
    apt: "chromium",
    dnf: "chromium",
    brew: "--cask chromium",
};

pub(crate) const PYTHON: Package = Package {
    purpose: "Python with venv, for the scripts of the benchmarks,",
    present: || succeeds("python3 -m ensurepip --version"),
    apt: "python3 python3-venv",
    dnf: "python3",
    brew: "python",
};

impl Package {
    /// Installs it if it is missing, saying so first. If that fails, the error gives the command.
    pub(crate) fn ensure(&self) -> Result {
        if (self.present)() {
            return Ok(());
        }
        let Some(manager) = Manager::find() else {
            let commands = Manager::ALL.map(|manager| self.by_hand(manager, true)).join("\n    ");
            let cause = "is missing, and so are apt, dnf and brew. Install the like of";
            return Err(format!("{} {cause}\n    {commands}", self.purpose).into());
        };
        let sudo = !is_root();
        let by_hand = self.by_hand(manager, sudo);
        eprintln!("{} is missing. Installing it with\n    {by_hand}", self.purpose);
        for line in self.commands(manager, sudo) {
            let mut words = line.split_whitespace();
            let mut command = shell::command(words.next().unwrap_or_default());
            if line.starts_with("sudo") && !std::io::stdin().is_terminal() {
                command.arg("--non-interactive");
            }
            // One unreachable source fails `update` though the install may work, so go on.
            if let Err(error) =
                shell::run(command.args(words).env("DEBIAN_FRONTEND", "noninteractive"))
            {
                eprintln!("{error}");
            }
        }
        if (self.present)() {
            return Ok(());
        }
        Err(format!(
            "{} could not be installed. Run this, then try again:\n    {by_hand}",
            self.purpose
        )
        .into())
    }

    fn commands(&self, manager: Manager, sudo: bool) -> Vec<String> {
        let sudo = if sudo { "sudo " } else { "" };
        match manager {
            Manager::Apt => vec![
                format!("{sudo}apt-get update"),
                format!("{sudo}apt-get install --yes --no-install-recommends {}", self.apt),
            ],
            Manager::Dnf => vec![format!("{sudo}dnf install --assumeyes {}", self.dnf)],
            Manager::Brew => vec![format!("brew install {}", self.brew)],
        }
    }

    fn by_hand(&self, manager: Manager, sudo: bool) -> String {
        self.commands(manager, sudo).join(" && ")
    }
}

#[derive(Clone, Copy)]
enum Manager {
    Apt,
    Dnf,
    Brew,
}

impl Manager {
    const ALL: [Self; 3] = [Self::Apt, Self::Dnf, Self::Brew];

    fn find() -> Option<Self> {
        Self::ALL.into_iter().find(|manager| {
            succeeds(match manager {
                Self::Apt => "apt-get --version",
                Self::Dnf => "dnf --version",
                Self::Brew => "brew --version",
            })
        })
    }
}

fn is_root() -> bool {
    shell::command("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0")
}

/// Adds a component of the Rust toolchain, unless `cargo SUBCOMMAND` works already.
pub(crate) fn ensure_component(subcommand: &str, component: &str) -> Result {
    if succeeds(&format!("cargo {subcommand} --version")) {
        return Ok(());
    }
    eprintln!("{component} is missing. Installing it with rustup.");
    shell::run(shell::command("rustup").args(["component", "add", component]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_system_managers_get_sudo() {
        assert_eq!(
            OPENBLAS.by_hand(Manager::Dnf, true),
            "sudo dnf install --assumeyes gcc pkgconf-pkg-config openblas-devel"
        );
        assert!(OPENBLAS.by_hand(Manager::Apt, false).starts_with("apt-get update && apt-get"));
        assert_eq!(OPENBLAS.by_hand(Manager::Brew, true), "brew install pkg-config openblas");
    }
}
