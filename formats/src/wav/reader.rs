//! Reading WAV, RF64 and BW64.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::{FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER, MAX_CHANNELS};
use crate::error::{Cause, open_regular_file, refuse};
use crate::{Error, MAX_SAMPLE};

/// Reads 8 to 32-bit integer and 32 or 64-bit float samples, a block at a time.
#[derive(Debug)]
pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    format: Format,
    frames: u64,
    frames_read: u64,
    bytes: Vec<u8>,
}

impl Reader {
    /// Reads the header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let open = || -> Result<Self, Cause> {
            let (file, length) = open_regular_file(path)?;
            let mut file = BufReader::with_capacity(1 << 16, file);
            let (format, data_bytes) = seek_samples(&mut file, length)?;
            let frames = data_bytes / format.frame_bytes() as u64;
            Ok(Self { path: path.to_owned(), file, format, frames, frames_read: 0, bytes: Vec::new() })
        };
        open().map_err(|cause| Error::new(path, cause))
    }

    /// In hertz.
    pub fn sample_rate(&self) -> u32 {
        self.format.sample_rate
    }

    /// Samples in each frame.
    pub fn channels(&self) -> usize {
        self.format.channels
    }

    /// The length of the whole file.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Replaces the contents of one vector per channel with the next frames, and returns how many:
    /// `max_frames` until the file runs out. Channels without a vector are skipped, and vectors
    /// without a channel get silence. Samples that are NaN or beyond ±1e12 are an error.
    pub fn read(&mut self, channels: &mut [Vec<f32>], max_frames: usize) -> Result<usize, Error> {
        let frames = (self.frames - self.frames_read).min(max_frames as u64) as usize;
        let Format { sample_bytes, is_float, .. } = self.format;
        let frame_bytes = self.format.frame_bytes();
        self.bytes.resize(frames * frame_bytes, 0);
        self.file.read_exact(&mut self.bytes).map_err(|error| Error::new(&self.path, error))?;
        for (index, channel) in channels.iter_mut().enumerate() {
            channel.clear();
            if index >= self.format.channels {
                channel.resize(frames, 0.0);
                continue;
            }
            let samples = self.bytes.chunks_exact(frame_bytes).map(|frame| &frame[index * sample_bytes..]);
            let scaled = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
            match (is_float, sample_bytes) {
                (true, 4) => channel.extend(samples.map(|at| f32::from_le_bytes(field(at, 0)))),
                (true, _) => channel.extend(samples.map(|at| f64::from_le_bytes(field(at, 0)) as f32)),
                (false, 1) => channel.extend(samples.map(|at| scaled([0, 0, 0, at[0] ^ 0x80]))),
                (false, 2) => channel.extend(samples.map(|at| scaled([0, 0, at[0], at[1]]))),
                (false, 3) => channel.extend(samples.map(|at| scaled([0, at[0], at[1], at[2]]))),
                (false, _) => channel.extend(samples.map(|at| scaled(field(at, 0)))),
            }
            if let Some(frame) =
                channel.iter().position(|sample| !(-MAX_SAMPLE..=MAX_SAMPLE).contains(sample))
            {
                let seconds = (self.frames_read + frame as u64) as f64 / f64::from(self.format.sample_rate);
                let fault = match channel[frame] {
                    sample if sample.is_finite() => {
                        format!("a sample of {sample:e}, beyond the limit of {MAX_SAMPLE:e},")
                    }
                    _ => "a NaN or infinite sample".into(),
                };
                let cause = format!("channel {} holds {fault} at {seconds:.3} s", index + 1);
                return Err(Error::new(&self.path, cause));
            }
        }
        self.frames_read += frames as u64;
        Ok(frames)
    }
}

#[derive(Clone, Copy, Debug)]
struct Format {
    channels: usize,
    sample_rate: u32,
    sample_bytes: usize,
    is_float: bool,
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
        if sample_rate == 0 {
            refuse!("its sample rate is 0");
        }
        // Samples may sit at the top of wider containers, which only the frame size tells.
        let (frame_bytes, is_float) = (usize::from(word(12)), encoding == FORMAT_FLOAT);
        let sample_bytes = frame_bytes / channels;
        let is_known = if is_float { matches!(sample_bytes, 4 | 8) } else { matches!(sample_bytes, 1..=4) };
        if !is_known || sample_bytes * channels != frame_bytes || usize::from(bits) > 8 * sample_bytes {
            refuse!("{channels} channels of {bits} bits in frames of {frame_bytes} bytes cannot be read");
        }
        Ok(Self { channels, sample_rate, sample_bytes, is_float })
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
        (Some(b"fLaC"), _) => refuse!("it is a FLAC file; convert it to WAV"),
        (Some(b"FORM"), _) => refuse!("it is an AIFF file; convert it to WAV"),
        (Some(b"RIFX"), _) => refuse!("it is a big-endian WAV file; save it as an ordinary one"),
        _ => refuse!("it is not a WAV file"),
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
                    _ => size,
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
