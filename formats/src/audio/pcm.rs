//! Uncompressed samples, in whichever container.

use std::fs::File;
use std::io::{BufReader, Read};

use super::Decoder;
use crate::error::{Cause, refuse};
use crate::wav::MAX_CHANNELS;

/// How the samples of a frame are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encoding {
    pub channels: usize,
    pub frame_bytes: usize,
    pub kind: SampleKind,
    pub is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SampleKind {
    Float,
    Signed,
    /// Of one byte, with silence at 128.
    Unsigned,
}

impl Encoding {
    /// Samples of `bits` may sit at the top of wider containers, which only the frame's size tells.
    pub fn check(self, bits: usize) -> Result<Self, Cause> {
        let Self { channels, frame_bytes, .. } = self;
        if !(1..=MAX_CHANNELS).contains(&channels) {
            refuse!("it has {channels} channels, and 1 to {MAX_CHANNELS} can be read");
        }
        let bytes = frame_bytes / channels;
        let is_known =
            if self.kind == SampleKind::Float { matches!(bytes, 4 | 8) } else { matches!(bytes, 1..=4) };
        if !is_known || bytes * channels != frame_bytes || bits > 8 * bytes {
            refuse!("{channels} channels of {bits} bits in frames of {frame_bytes} bytes cannot be read");
        }
        Ok(self)
    }
}

/// Reads 8 to 32-bit integers and 32 or 64-bit floats.
pub(super) struct Pcm {
    file: BufReader<File>,
    encoding: Encoding,
    bytes: Vec<u8>,
}

impl Pcm {
    /// `file` stands at the first sample, and `encoding` has been checked.
    pub fn new(file: BufReader<File>, encoding: Encoding) -> Self {
        Self { file, encoding, bytes: Vec::new() }
    }
}

impl Decoder for Pcm {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        let Encoding { channels, frame_bytes, kind, is_big_endian } = self.encoding;
        let sample_bytes = frame_bytes / channels;
        self.bytes.resize(frames * frame_bytes, 0);
        self.file.read_exact(&mut self.bytes)?;
        if is_big_endian {
            self.bytes.chunks_exact_mut(sample_bytes).for_each(<[u8]>::reverse);
        }
        let samples = self.bytes.chunks_exact(sample_bytes);
        let scaled = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match (kind, sample_bytes) {
            (SampleKind::Float, 4) => output.extend(samples.map(|at| f32::from_le_bytes(field(at, 0)))),
            (SampleKind::Float, _) => {
                output.extend(samples.map(|at| f64::from_le_bytes(field(at, 0)) as f32))
            }
            (SampleKind::Unsigned, _) => output.extend(samples.map(|at| scaled([0, 0, 0, at[0] ^ 0x80]))),
            (_, 1) => output.extend(samples.map(|at| scaled([0, 0, 0, at[0]]))),
            (_, 2) => output.extend(samples.map(|at| scaled([0, 0, at[0], at[1]]))),
            (_, 3) => output.extend(samples.map(|at| scaled([0, at[0], at[1], at[2]]))),
            _ => output.extend(samples.map(|at| scaled(field(at, 0)))),
        }
        Ok(())
    }
}

/// So many bytes from `offset` on.
pub(super) fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[offset + index])
}

/// The next `N` bytes.
pub(super) fn read_array<const N: usize>(file: &mut impl Read) -> Result<[u8; N], Cause> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Refuses audio of `size` bytes if only `present` are in the file.
pub(super) fn check_whole(size: u64, present: u64) -> Result<(), Cause> {
    if size > present {
        refuse!("it is truncated: {present} of {size} bytes of audio are there");
    }
    Ok(())
}
