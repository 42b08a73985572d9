//! The sweep that a folder's files are recordings of.

use std::path::Path;

use roomwalk_dsp::recording::sweep::{self, Sweep};
use roomwalk_formats::audio::{Reader, Writer};
use roomwalk_formats::sofa::MAX_TAPS;

use super::about;
use super::takes::File;
use crate::Error;

/// A length that suits most rooms.
pub const SWEEP_SECONDS: f64 = 10.0;

/// Writes an exponential sweep from 10 Hz to half the sample rate, 6 dB below full scale.
pub fn write_sweep(path: &Path, seconds: f64, sample_rate: u32) -> Result<(), Error> {
    // Its recordings are longer still, and have to be read.
    let (frames, most) = ((seconds * f64::from(sample_rate)).round() as usize, MAX_TAPS / 4 * 3);
    if !(1..=most).contains(&frames) || sample_rate < 1000 {
        return Err(about(
            path,
            format!("a sweep has 1 to {most} samples, at 1 kHz or more; this would have {frames}"),
        ));
    }
    let mut writer = Writer::create(path, 1, sample_rate)?;
    writer.write(&[&sweep::exponential(frames, sample_rate.into())])?;
    Ok(writer.finish()?)
}

pub(super) struct SweepFile {
    pub sweep: Sweep,
    sample_rate: u32,
}

impl SweepFile {
    /// Its first channel.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let (mut reader, mut channel) = (Reader::open(path)?, [Vec::new()]);
        if reader.frames() > MAX_TAPS as u64 {
            return Err(about(
                path,
                format!("it has {} samples, and the limit is {MAX_TAPS}", reader.frames()),
            ));
        }
        reader.read(&mut channel, MAX_TAPS)?;
        let ([samples], sample_rate) = (channel, reader.sample_rate());
        let sweep =
            Sweep::new(samples, sample_rate.into()).ok_or_else(|| about(path, "the sweep is silent"))?;
        Ok(Self { sweep, sample_rate })
    }

    /// The length of the response in a recording, at the recording's rate.
    pub fn taps_in(&self, file: &File) -> Result<u64, Error> {
        let (theirs, ours) = (file.sample_rate, self.sample_rate);
        let cause = match () {
            () if theirs != ours => {
                format!("its sample rate is {theirs} Hz, but the sweep's is {ours} Hz; convert the sweep")
            }
            () if file.frames < self.sweep.frames() as u64 => {
                "it is shorter than the sweep, so it is no whole recording of it".into()
            }
            () if file.frames > MAX_TAPS as u64 => {
                format!("it has {} samples, and the limit is {MAX_TAPS}", file.frames)
            }
            () => return Ok(self.sweep.taps_in(file.frames as usize) as u64),
        };
        Err(about(&file.path, cause))
    }
}
