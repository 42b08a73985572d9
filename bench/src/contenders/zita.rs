//! zita-convolver, in a program of its own that is compiled when the benchmark starts. The
//! workspace therefore builds without the library, and never links it.

use std::fs;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::TempDir;

use super::Contender;
use crate::job::{Job, Run};
use crate::room::SAMPLE_RATE;

/// The library's limits.
const SMALLEST_PARTITION: usize = 64;
const LARGEST_PARTITION: usize = 8192;

pub struct Zita {
    /// Holds the program, the signals and FFTW's measured plans.
    folder: Result<TempDir>,
}

impl Zita {
    /// A failure is kept and given as the reason why no job can be run.
    pub fn compile() -> Self {
        let compile = || -> Result<TempDir> {
            let folder = TempDir::new()?;
            fs::write(folder.path().join("zita.cpp"), include_str!("zita.cpp"))?;
            let mut compiler = Command::new(std::env::var_os("CXX").unwrap_or_else(|| "c++".into()));
            compiler.args([
                "-std=c++17",
                "-O2",
                "-pthread",
                "zita.cpp",
                "-o",
                "zita",
                "-lzita-convolver",
                "-lfftw3f",
            ]);
            output_of(compiler.current_dir(&folder))?;
            Ok(folder)
        };
        Self { folder: compile().context("it needs a C++ compiler, libzita-convolver-dev and libfftw3-dev") }
    }

    fn folder(&self) -> Result<&TempDir> {
        self.folder.as_ref().map_err(|error| anyhow!("{error:#}"))
    }
}

/// The largest partition, and whether vector mode is on. The library plans the rest from these.
fn choices(job: &Job) -> Vec<(usize, bool)> {
    let sizes = [8, 4, 2, 1].map(|divisor| LARGEST_PARTITION / divisor);
    sizes
        .into_iter()
        // Several hundred partitions of the largest size are hopeless, and slow to try.
        .filter(|&size| size >= job.block && (size == LARGEST_PARTITION || job.set.taps() <= 64 * size))
        .flat_map(|size| [(size, true), (size, false)])
        .collect()
}

impl Contender for Zita {
    fn name(&self) -> &'static str {
        "zita-convolver"
    }

    fn settings(&self, job: &Job) -> Result<Vec<String>> {
        self.folder()?;
        ensure!(
            job.block.is_power_of_two() && (SMALLEST_PARTITION..=LARGEST_PARTITION).contains(&job.block),
            "without latency, it takes only blocks of a power of two from {SMALLEST_PARTITION} to {LARGEST_PARTITION}"
        );
        let describe = |(size, is_vector)| {
            format!("partitions up to {size}, vector mode {}", if is_vector { "on" } else { "off" })
        };
        Ok(choices(job).into_iter().map(describe).collect())
    }

    fn run(&mut self, job: &Job, setting: usize) -> Result<Run> {
        let folder = self.folder()?.path();
        fs::write(folder.join("responses.f32"), bytemuck::cast_slice(job.responses()))?;
        fs::write(folder.join("input.f32"), bytemuck::cast_slice(&job.input))?;
        let (largest_partition, is_vector) = choices(job)[setting];
        let pace_hertz = if job.paced { SAMPLE_RATE } else { 0 };
        let arguments = [
            job.set.channels(),
            job.block,
            job.warm_up_blocks,
            largest_partition,
            is_vector.into(),
            pace_hertz,
        ];
        let mut harness = Command::new(folder.join("zita"));
        let seconds =
            output_of(harness.args(arguments.map(|number| number.to_string())).current_dir(folder))?;
        let bytes = fs::read(folder.join("output.f32"))?;
        Ok(Run {
            cpu_time: Duration::try_from_secs_f64(seconds.trim().parse()?)?,
            kept_output: bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect(),
        })
    }
}

pub fn output_of(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim());
    Ok(String::from_utf8(output.stdout)?)
}
