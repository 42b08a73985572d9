//! AIFF and AIFF-C.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};

use aifc::{AifcError, AifcReader, Sample, SampleFormat};

use super::pcm::{Encoding, Pcm, SampleKind, check_whole, read_array};
use super::{Decoder, Facts, Opened, boxed};
use crate::error::{Cause, refuse};
use crate::wav::MAX_CHANNELS;

impl From<AifcError> for Cause {
    fn from(error: AifcError) -> Self {
        match error {
            AifcError::StdIoError(error) => error.into(),
            error => Self::Other(format!("it is truncated or damaged ({error:?})")),
        }
    }
}

pub(super) struct Aiff(AifcReader<BufReader<File>>);

impl Aiff {
    pub fn open(file: BufReader<File>, length: u64) -> Result<Opened, Cause> {
        let reader = AifcReader::new(file)?;
        let info = reader.info();
        let (channels, bits) = (info.channels as usize, info.comm_sample_size);
        // The library takes every "sowt" file for one of 16 bits, and knows no other name for 24.
        if matches!(&info.comm_compression_type, b"sowt" | b"42n1" | b"42ni") && !(9..=16).contains(&bits) {
            return open_little_endian(reader, length);
        }
        let Some(samples) = info.sample_len else {
            let encoding = info.comm_compression_type.escape_ascii();
            refuse!("its encoding ({encoding}, {bits} bits) cannot be read; save it as plain AIFF or WAV");
        };
        if !(1..=MAX_CHANNELS).contains(&channels) {
            refuse!("it has {channels} channels, and 1 to {MAX_CHANNELS} can be read");
        }
        let (stored, declared) = (samples / channels as u64, u64::from(info.comm_num_sample_frames));
        if u64::from(info.sample_byte_len) > length || stored < declared {
            refuse!("it is truncated");
        }
        // IMA ADPCM counts packets, and a writer that was stopped counts nothing.
        let is_counted = declared > 0 && info.sample_format != SampleFormat::CompressedIma4;
        let frames = if is_counted { declared } else { stored };
        let sample_rate = info.sample_rate.round() as u32;
        Ok(boxed((Facts { channels, sample_rate, frames, is_b_format: false }, Self(reader))))
    }
}

fn open_little_endian(mut reader: AifcReader<BufReader<File>>, length: u64) -> Result<Opened, Cause> {
    let info = reader.info();
    let (channels, bits) = (info.channels.max(0) as usize, info.comm_sample_size.max(0) as usize);
    let frame_bytes = channels * bits.div_ceil(8);
    let encoding =
        Encoding { channels, frame_bytes, kind: SampleKind::Signed, is_big_endian: false }.check(bits)?;
    let Some(sound) = reader.chunks()?.flatten().find(|chunk| chunk.id == *b"SSND") else {
        refuse!("it is truncated or damaged: it has no sound chunk");
    };
    // After its name and size, the chunk gives the samples' offset and a block size.
    let mut file = reader.into_inner();
    file.seek(SeekFrom::Start(sound.pos + 8))?;
    let start = sound.pos + 16 + u64::from(u32::from_be_bytes(read_array(&mut file)?));
    let frames = u64::from(info.comm_num_sample_frames);
    check_whole(frames * frame_bytes as u64, length.saturating_sub(start))?;
    file.seek(SeekFrom::Start(start))?;
    let facts = Facts { channels, sample_rate: info.sample_rate.round() as u32, frames, is_b_format: false };
    Ok(boxed((facts, Pcm::new(file, encoding))))
}

impl Decoder for Aiff {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        for _ in 0..frames * self.0.info().channels as usize {
            output.push(match self.0.read_sample()? {
                Some(Sample::U8(sample)) => f32::from(sample) / 128.0 - 1.0,
                Some(Sample::I8(sample)) => f32::from(sample) / 128.0,
                Some(Sample::I16(sample)) => f32::from(sample) / 32_768.0,
                Some(Sample::I24(sample)) => sample as f32 / 8_388_608.0,
                Some(Sample::I32(sample)) => sample as f32 / 2_147_483_648.0,
                Some(Sample::F32(sample)) => sample,
                Some(Sample::F64(sample)) => sample as f32,
                None => refuse!("it is truncated"),
            });
        }
        Ok(())
    }
}
