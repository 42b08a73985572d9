//! WAV, RF64 and BW64.
//!
//! The container is parsed here because `hound` has neither RF64 nor 64-bit floats.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::{Decoder, Facts};
use crate::error::{Cause, refuse};
use crate::wav::{FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER, MAX_CHANNELS};

/// How the subformat of an .amb file goes on after its encoding.
const B_FORMAT_GUID: [u8; 8] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1];

/// Reads 8 to 32-bit integer and 32 or 64-bit float samples.
pub(super) struct Wav {
    file: BufReader<File>,
    format: Format,
    bytes: Vec<u8>,
}

impl Wav {
    pub fn open(mut file: BufReader<File>, length: u64) -> Result<(Facts, Self), Cause> {
        let (format, data_bytes) = seek_samples(&mut file, length)?;
        let Format { channels, sample_rate, is_b_format, .. } = format;
        let frames = data_bytes / format.frame_bytes() as u64;
        Ok((Facts { channels, sample_rate, frames, is_b_format }, Self { file, format, bytes: Vec::new() }))
    }
}

impl Decoder for Wav {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        let Format { sample_bytes, is_float, .. } = self.format;
        self.bytes.resize(frames * self.format.frame_bytes(), 0);
        self.file.read_exact(&mut self.bytes)?;
        let samples = self.bytes.chunks_exact(sample_bytes);
        let scaled = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match (is_float, sample_bytes) {
            (true, 4) => output.extend(samples.map(|at| f32::from_le_bytes(field(at, 0)))),
            (true, _) => output.extend(samples.map(|at| f64::from_le_bytes(field(at, 0)) as f32)),
            (false, 1) => output.extend(samples.map(|at| scaled([0, 0, 0, at[0] ^ 0x80]))),
            (false, 2) => output.extend(samples.map(|at| scaled([0, 0, at[0], at[1]]))),
            (false, 3) => output.extend(samples.map(|at| scaled([0, at[0], at[1], at[2]]))),
            (false, _) => output.extend(samples.map(|at| scaled(field(at, 0)))),
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
struct Format {
    channels: usize,
    sample_rate: u32,
    sample_bytes: usize,
    is_float: bool,
    is_b_format: bool,
}

impl Format {
    fn parse(chunk: &[u8]) -> Result<Self, Cause> {
        if chunk.len() < 16 {
            refuse!("its format chunk is too short");
        }
        let word = |offset| u16::from_le_bytes(field(chunk, offset));
        let encoding = if word(0) == FORMAT_EXTENSIBLE && chunk.len() >= 26 { word(24) } else { word(0) };
        let (channels, sample_rate, bits) =
            (usize::from(word(2)), u32::from_le_bytes(field(chunk, 4)), word(14));
        if encoding != FORMAT_INTEGER && encoding != FORMAT_FLOAT {
            refuse!("it is compressed (format {encoding:#06x}); save it as PCM or floating-point WAV");
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            refuse!("it has {channels} channels, and 1 to {MAX_CHANNELS} can be read");
        }
        // Samples may sit at the top of wider containers, which only the frame size tells.
        let (frame_bytes, is_float) = (usize::from(word(12)), encoding == FORMAT_FLOAT);
        let sample_bytes = frame_bytes / channels;
        let is_known = if is_float { matches!(sample_bytes, 4 | 8) } else { matches!(sample_bytes, 1..=4) };
        if !is_known || sample_bytes * channels != frame_bytes || usize::from(bits) > 8 * sample_bytes {
            refuse!("{channels} channels of {bits} bits in frames of {frame_bytes} bytes cannot be read");
        }
        let is_b_format = word(0) == FORMAT_EXTENSIBLE && chunk.get(28..36) == Some(&B_FORMAT_GUID);
        Ok(Self { channels, sample_rate, sample_bytes, is_float, is_b_format })
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.sample_bytes
    }
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}

/// Leaves `file` at the first sample, and gives the format and how many bytes of samples follow.
fn seek_samples(file: &mut BufReader<File>, length: u64) -> Result<(Format, u64), Cause> {
    let read_up_to = |file: &mut BufReader<File>, count: u64| {
        let mut bytes = Vec::new();
        file.take(count).read_to_end(&mut bytes).map(|_| bytes)
    };
    let head = read_up_to(file, 12)?;
    match (head.get(..4), head.get(8..)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => {}
        (Some(b"RIFX"), _) => refuse!("it is a big-endian WAV file; save it as an ordinary one"),
        _ => refuse!("it is not a WAV, FLAC or AIFF file"),
    }
    let riff_end = 8 + u64::from(u32::from_le_bytes(field(&head, 4)));
    let (mut format, mut data, mut long_data_bytes, mut next) = (None, None, None, 12);
    while next + 8 <= length && (format.is_none() || data.is_none()) {
        let mut header = [0; 8];
        file.seek(SeekFrom::Start(next))?;
        file.read_exact(&mut header)?;
        let (start, mut size) = (next + 8, u64::from(u32::from_le_bytes(field(&header, 4))));
        match &header[..4] {
            b"fmt " => format = Some(Format::parse(&read_up_to(file, size.min(40))?)?),
            b"ds64" => {
                long_data_bytes = read_up_to(file, 16)?.get(8..16).map(|at| u64::from_le_bytes(field(at, 0)))
            }
            b"data" => {
                let present = length - start;
                size = match (size, long_data_bytes) {
                    (0xFFFF_FFFF, Some(long)) if long > 0 => long,
                    // Programs that write to a pipe, or were stopped, leave these in place of a size.
                    (0xFFFF_FFFF, _) => present,
                    (0x7FFF_F000 | 0x7FFF_FFFF, _) => size.min(present),
                    (0, _) if riff_end != length => present,
                    // Programs without RF64 let the size wrap round at 4 GB.
                    _ => size + (present.saturating_sub(size) >> 32 << 32),
                };
                if size > present {
                    refuse!("it is truncated: {present} of {size} bytes of audio are there");
                }
                data = Some((start, size));
            }
            _ => {}
        }
        next = start + size + size % 2;
    }
    let (Some(format), Some((start, size))) = (format, data) else {
        refuse!(
            "it is truncated or damaged: it has no {} chunk",
            if format.is_none() { "format" } else { "data" }
        );
    };
    file.seek(SeekFrom::Start(start))?;
    Ok((format, size))
}
