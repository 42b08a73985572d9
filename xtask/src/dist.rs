//! The archive for people who do not build Roomwalk themselves.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::install::{copy, remove};
use crate::notices;
use crate::workspace::{Workspace, run};

/// They keep their places, so that the manual's links hold.
const FROM_THE_CHECKOUT: [&str; 7] =
    ["README.md", "CONTRIBUTING.md", "LICENSE", "docs", "examples", "assets/README.md", "assets/unity"];

/// Packs the command and the bundles, which must have been built. Returns the archive.
pub fn pack(workspace: &Workspace, packages: &[&str]) -> Result<PathBuf> {
    let name = format!("roomwalk-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION"));
    let folder = workspace.target.join("dist");
    let contents = folder.join(&name);
    remove(&contents).with_context(|| format!("cannot clear {}", contents.display()))?;

    let add = |from: &Path, to: &str| {
        copy(&from.join(to), &contents.join(to))
            .with_context(|| format!("cannot copy {}", from.join(to).display()))
    };
    add(&workspace.target.join("release"), &format!("roomwalk{EXE_SUFFIX}"))?;
    for bundle in ["Roomwalk.vst3", "Roomwalk.clap"] {
        add(&workspace.target.join("bundled"), bundle)?;
    }
    FROM_THE_CHECKOUT.iter().try_for_each(|path| add(Path::new("."), path))?;
    fs::write(contents.join("THIRD-PARTY.txt"), notices::collect(packages)?)
        .with_context(|| format!("cannot write to {}", contents.display()))?;

    // Every system has a tar that takes the format from the name. That of Windows also writes ZIP.
    let archive = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    let unfinished = format!("unfinished-{archive}");
    run(Command::new("tar").current_dir(&folder).args(["-a", "-c", "-f", &unfinished, &name]))?;
    fs::rename(folder.join(unfinished), folder.join(&archive))
        .and_then(|()| remove(&contents))
        .with_context(|| format!("cannot finish {archive}"))?;
    Ok(folder.join(archive))
}
