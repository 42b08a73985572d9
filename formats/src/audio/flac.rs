//! FLAC of up to 24 bits.

use std::fs::File;
use std::io::Seek;

use claxon::{Block, FlacReader, FlacReaderOptions};

use super::{Decoder, Facts};
use crate::error::{Cause, refuse};

impl From<claxon::Error> for Cause {
    fn from(error: claxon::Error) -> Self {
        match error {
            claxon::Error::IoError(error) => error.into(),
            claxon::Error::FormatError(cause) => Self::Other(format!("it is damaged ({cause})")),
            claxon::Error::Unsupported(cause) => {
                Self::Other(format!("this kind of FLAC cannot be read ({cause}); convert it to WAV"))
            }
        }
    }
}

pub(super) struct Flac {
    reader: FlacReader<File>,
    block: Block,
    /// How many of the block's frames have been given out.
    used: u32,
}

impl Flac {
    pub fn open(file: File) -> Result<(Facts, Self), Cause> {
        let mut flac = Self::from_start(file)?;
        let info = flac.reader.streaminfo();
        if info.bits_per_sample > 24 {
            refuse!(
                "it is {}-bit FLAC, and up to 24 bits can be read; convert it to WAV",
                info.bits_per_sample
            );
        }
        let mut frames = info.samples.unwrap_or(0);
        // An encoder that wrote to a pipe could not say how long the file would be.
        if info.samples.is_none() {
            while flac.next_block()? {
                frames += u64::from(flac.block.duration());
            }
            flac = Self::from_start(flac.reader.into_inner())?;
        }
        let (channels, sample_rate) = (info.channels as usize, info.sample_rate);
        Ok((Facts { channels, sample_rate, frames, is_b_format: false }, flac))
    }

    fn from_start(mut file: File) -> Result<Self, Cause> {
        file.rewind()?;
        let options = FlacReaderOptions { metadata_only: false, read_vorbis_comment: false };
        Ok(Self { reader: FlacReader::new_ext(file, options)?, block: Block::empty(), used: 0 })
    }

    /// Whether there was another.
    fn next_block(&mut self) -> Result<bool, Cause> {
        let buffer = std::mem::replace(&mut self.block, Block::empty()).into_buffer();
        let Some(block) = self.reader.blocks().read_next_or_eof(buffer)? else { return Ok(false) };
        if block.channels() != self.reader.streaminfo().channels {
            refuse!("it is damaged: its number of channels changes");
        }
        (self.block, self.used) = (block, 0);
        Ok(true)
    }
}

impl Decoder for Flac {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        let scale = 0.5_f32.powi(self.reader.streaminfo().bits_per_sample as i32 - 1);
        for _ in 0..frames {
            while self.used >= self.block.len() / self.block.channels().max(1) {
                if !self.next_block()? {
                    refuse!("it is truncated");
                }
            }
            let sample = |channel| self.block.sample(channel, self.used) as f32 * scale;
            output.extend((0..self.block.channels()).map(sample));
            self.used += 1;
        }
        Ok(())
    }
}
