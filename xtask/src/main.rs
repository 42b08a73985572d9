//! The project's chores, run as `cargo xtask`. All of them build in the release profile.

mod dist;
mod install;
mod notices;
mod python;
mod workspace;

use std::process::{Command, ExitCode};

use anyhow::{Result, bail};
use workspace::{Workspace, run};

const PLUGIN_PACKAGE: &str = "roomwalk-plugin";
const COMMAND_PACKAGE: &str = "roomwalk";
const BENCH_PROGRAM: &str = "roomwalk-bench";

const USAGE: &str = "\
Usage: cargo xtask COMMAND

  bundle [CARGO OPTIONS]  build Roomwalk.vst3 and Roomwalk.clap in target/bundled
  install                 bundle, then copy both to this user's plugin folders
  dist                    pack the command, the bundles and the manual in target/dist
  test [PYTEST OPTIONS]   build everything, then run the Rust and the Python tests
  bench [OPTIONS]         measure the cost beside other convolvers (see bench --help)
  python                  make the tests' Python environment and print its interpreter";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let outcome = match words[..] {
        ["bundle", ..] => Workspace::enter().and_then(|workspace| bundle(&workspace, &arguments[1..])),
        ["install"] => Workspace::enter().and_then(|workspace| {
            bundle(&workspace, &[])?;
            install::install(&workspace.target.join("bundled"))
        }),
        ["dist"] => Workspace::enter().and_then(|workspace| dist(&workspace)),
        ["test", ..] => Workspace::enter().and_then(|workspace| test(&workspace, &arguments[1..])),
        ["bench", ..] => Workspace::enter().and_then(|workspace| bench(&workspace, &arguments[1..])),
        ["python"] => Workspace::enter().and_then(|workspace| {
            println!("{}", python::prepare_environment(&workspace)?.display());
            Ok(())
        }),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn bundle(workspace: &Workspace, cargo_options: &[String]) -> Result<()> {
    let mut options = cargo_options.to_vec();
    if !options.iter().any(|option| option == "--release" || option.starts_with("--profile")) {
        options.push("--release".into());
    }
    run(build_products(workspace).arg("--lib").args(&options))?;
    nice_plug_xtask::bundle(&workspace.target, PLUGIN_PACKAGE, &options, false)
}

fn dist(workspace: &Workspace) -> Result<()> {
    run(build_products(workspace).args(["--release", "--locked"]))?;
    nice_plug_xtask::bundle(&workspace.target, PLUGIN_PACKAGE, &["--release".into()], false)?;
    println!("Wrote {}", dist::pack(workspace, &[COMMAND_PACKAGE, PLUGIN_PACKAGE])?.display());
    Ok(())
}

/// Always names both packages, so that their dependencies get the same features and compile once.
fn build_products(workspace: &Workspace) -> Command {
    let mut cargo = workspace.cargo();
    cargo.args(["build", "--package", COMMAND_PACKAGE, "--package", PLUGIN_PACKAGE]);
    cargo
}

fn test(workspace: &Workspace, pytest_options: &[String]) -> Result<()> {
    // First, so that a missing Python is reported before minutes of compiling.
    let python = python::prepare_environment(workspace)?;

    // Not `--bins`, which would include this program: Windows cannot replace a running executable.
    build(workspace, &["--lib", "--bin", "roomwalk", "--tests"])?;
    nice_plug_xtask::bundle(&workspace.target, PLUGIN_PACKAGE, &["--release".into()], false)?;

    let rust_tests = run(workspace.cargo().args(["test", "--release", "--workspace", "--no-fail-fast"]));
    let python_tests =
        run(workspace.command(python).args(["-m", "pytest", "tests/python"]).args(pytest_options));
    match (rust_tests, python_tests) {
        (Err(rust), Err(python)) => bail!("{rust:#}, and {python:#}"),
        (rust, python) => rust.and(python),
    }
}

fn bench(workspace: &Workspace, options: &[String]) -> Result<()> {
    build(workspace, &["--bin", BENCH_PROGRAM])?;
    let mut bench = workspace.command(workspace.target.join("release").join(BENCH_PROGRAM));
    run(bench.env("ROOMWALK_PYTHON", python::prepare_environment(workspace)?).args(options))
}

/// Builds some targets with the features that `cargo test --workspace` gives their dependencies, so
/// that none compiles twice. Asking for the examples brings in those of the dev-dependencies.
fn build(workspace: &Workspace, targets: &[&str]) -> Result<()> {
    run(workspace.cargo().args(["build", "--release", "--workspace", "--examples"]).args(targets))
}
