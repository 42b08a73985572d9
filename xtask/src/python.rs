//! The virtual environment in which the Python tests run.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::workspace::{Workspace, run};

const REQUIREMENTS: &str = "tests/requirements.txt";

/// Makes the environment unless it is up to date, and returns its interpreter.
pub fn prepare_environment(workspace: &Workspace) -> Result<PathBuf> {
    let folder = &workspace.target.join("venv");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let wanted = fs::read(REQUIREMENTS).with_context(|| format!("cannot read {REQUIREMENTS}"))?;
    // Written last, so that an interrupted installation is made again.
    let record = folder.join("installed-requirements.txt");
    if fs::read(&record).is_ok_and(|installed| installed == wanted) && is_usable(python.as_ref()) {
        return Ok(python);
    }

    eprintln!("Installing the Python test tools in {}", folder.display());
    let system_python = find_python()?;
    let make = |options: &[&str]| {
        run(Command::new(&system_python).args(["-m", "venv", "--clear"]).args(options).arg(folder))
    };
    let mut pip;
    if succeeds(Command::new(&system_python).args(["-c", "import ensurepip"])) {
        make(&[])?;
        pip = Command::new(&python);
        pip.args(["-m", "pip"]);
    } else {
        // Debian and Ubuntu ship Python without ensurepip, but a pip outside can fill the environment.
        make(&["--without-pip"])?;
        pip = Command::new(&system_python);
        pip.args(["-m", "pip", "--python"]).arg(&python);
    }
    pip.args([
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--prefer-binary",
        "--no-compile",
        "-r",
        REQUIREMENTS,
    ]);
    run(pip.stdout(std::io::stderr()))
        .context("cannot install the Python test tools (Debian and Ubuntu need python3-venv)")?;
    fs::write(&record, wanted).with_context(|| format!("cannot write {}", record.display()))?;
    Ok(python)
}

fn find_python() -> Result<OsString> {
    let candidates = match std::env::var_os("PYTHON") {
        Some(chosen) => vec![chosen],
        None => ["python3", "python", "py"].map(OsString::from).to_vec(),
    };
    candidates
        .into_iter()
        .find(|candidate| is_usable(candidate))
        .context("the tests need Python 3.10 or later: put it on the PATH, or name it in PYTHON")
}

fn is_usable(python: &std::ffi::OsStr) -> bool {
    succeeds(Command::new(python).args(["-c", "import sys; sys.exit(sys.version_info < (3, 10))"]))
}

fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}
