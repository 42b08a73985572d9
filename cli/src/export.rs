//! Streams responses into a SOFA file as they are made.

use std::path::Path;

use anyhow::Result;
use roomwalk_dsp::{Measurement, Progress};
use roomwalk_formats::sofa::{Header, LIBMYSOFA_LIMIT_BYTES, Writer};

use crate::{parallel, terminal};

/// The responses that wait to be written take about this much memory, or one per core if that is more.
const BATCH_BYTES: usize = 32 << 20;

/// Writes the file of `header`, with `respond` run on every core. `smaller` names the options that shrink it.
pub fn write(
    path: &Path,
    header: &Header,
    smaller: &str,
    respond: impl Fn(&Measurement) -> Vec<f32> + Sync,
) -> Result<()> {
    let mut writer = Writer::create(path, header)?;
    if header.data_bytes() > LIBMYSOFA_LIMIT_BYTES {
        terminal::note(format!(
            "{} will take {} MiB. Programs built on libmysofa 1.3.1, such as SPARTA, stop at 256 MiB; {smaller} make it smaller.",
            path.display(),
            header.data_bytes().div_ceil(1 << 20),
        ));
    }
    let batch_rows =
        (BATCH_BYTES / (4 * header.channels * header.taps)).clamp(1, 64).max(parallel::threads());
    let progress = Progress::default();
    let work = || {
        for (batch, rows) in header.rows.chunks(batch_rows).enumerate() {
            progress.report(batch * batch_rows, header.rows.len())?;
            for response in parallel::map(rows, |row| Ok(respond(row)))? {
                writer.write(&response)?;
            }
        }
        Ok(writer.finish()?)
    };
    terminal::with_progress(|| ("Writing", progress.fraction()), work)
}
