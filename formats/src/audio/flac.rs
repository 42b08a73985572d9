//! FLAC of up to 32 bits.

use std::fs::File;
use std::io::{BufReader, Seek};

use flac_codec::decode::{FlacSampleReader, Metadata};

use super::{Decoder, Facts};
use crate::error::{Cause, refuse};

pub(super) struct Flac(FlacSampleReader<BufReader<File>>);

impl Flac {
    pub fn open(file: File) -> Result<(Facts, Self), Cause> {
        let mut flac = Self::from_start(file.try_clone()?)?;
        let (channels, sample_rate) = (usize::from(flac.0.channel_count()), flac.0.sample_rate());
        let frames = match flac.0.total_samples() {
            Some(frames) => frames,
            // An encoder that wrote to a pipe could not say how long the file would be.
            None => {
                let mut samples = 0;
                while let count @ 1.. = flac.0.fill_buf().map_err(damage)?.len() {
                    flac.0.consume(count);
                    samples += count as u64;
                }
                flac = Self::from_start(file)?;
                samples / channels as u64
            }
        };
        Ok((Facts { channels, sample_rate, frames, is_b_format: false }, flac))
    }

    fn from_start(mut file: File) -> Result<Self, Cause> {
        file.rewind()?;
        FlacSampleReader::new(BufReader::new(file)).map(Self).map_err(damage)
    }
}

impl Decoder for Flac {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        let scale = 0.5_f32.powi(self.0.bits_per_sample() as i32 - 1);
        let mut missing = frames * usize::from(self.0.channel_count());
        while missing > 0 {
            let decoded = self.0.fill_buf().map_err(damage)?;
            let count = decoded.len().min(missing);
            if count == 0 {
                refuse!("it is truncated");
            }
            output.extend(decoded[..count].iter().map(|&sample| sample as f32 * scale));
            self.0.consume(count);
            missing -= count;
        }
        Ok(())
    }
}

fn damage(error: flac_codec::Error) -> Cause {
    match error {
        flac_codec::Error::Io(error) => error.into(),
        error => Cause::Other(format!("it is truncated or damaged ({error})")),
    }
}
