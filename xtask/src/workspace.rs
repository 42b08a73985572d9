//! Finding the workspace and running programs in it.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The workspace, whose root is the current directory from [`Workspace::enter`] on.
pub struct Workspace {
    /// Where cargo builds: absolute, and following `CARGO_TARGET_DIR` and cargo's configuration.
    pub target: PathBuf,
}

impl Workspace {
    /// Moves to the root of the workspace around the current directory.
    pub fn enter() -> Result<Self> {
        let metadata =
            cargo_metadata::MetadataCommand::new().no_deps().exec().context("cannot find the workspace")?;
        std::env::set_current_dir(&metadata.workspace_root)
            .with_context(|| format!("cannot enter {}", metadata.workspace_root))?;
        Ok(Self { target: metadata.target_directory.into() })
    }

    /// The cargo that started this program, building into [`Self::target`].
    pub fn cargo(&self) -> Command {
        self.command(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
    }

    /// A program that is told where the build is. A relative `CARGO_TARGET_DIR` would not survive
    /// the changes of directory that follow.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env("CARGO_TARGET_DIR", &self.target);
        command
    }
}

/// Runs a program to its end, and names it if it fails.
pub fn run(command: &mut Command) -> Result<()> {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line = words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ");
    let status = command.status().with_context(|| format!("cannot start `{line}`"))?;
    ensure!(status.success(), "`{line}` failed ({status})");
    Ok(())
}
