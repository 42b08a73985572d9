//! `roomwalk sweep`: the signal that a room is measured with.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use roomwalk_engine::import::{SWEEP_SECONDS, write_sweep};

use crate::options::values;
use crate::{interrupt, terminal};

/// What `sweep` is called with.
#[derive(Args)]
pub struct Arguments {
    /// The file to write
    #[arg(short = 'o', long = "out", value_name = "SWEEP.wav")]
    out: PathBuf,

    /// Its length; each doubling lowers the noise by 3 dB
    #[arg(long, value_name = "S", default_value_t = SWEEP_SECONDS, allow_negative_numbers = true)]
    #[arg(value_parser = values::number_of("seconds", 0.1..=120.0))]
    seconds: f64,

    /// The sample rate that you record at
    #[arg(long, value_name = "HERTZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(1000..=768_000))]
    rate: u32,
}

/// Writes it, and says what to do with it.
pub fn run(Arguments { out, seconds, rate }: &Arguments) -> Result<()> {
    interrupt::catch();
    write_sweep(out, *seconds, *rate)?;
    terminal::print(format!(
        "{0}: {seconds} s at {rate} Hz. Record it at each position until the room is silent, then import with --sweep {0}",
        out.display()
    ))
}
