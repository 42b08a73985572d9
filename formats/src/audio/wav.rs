//! WAV, RF64, BW64 and Wave64.
//!
//! The containers are parsed here because neither `hound` nor `symphonia` has those for long files.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::Facts;
use super::pcm::{Encoding, Pcm, SampleKind, check_whole, field, read_array};
use crate::error::{Cause, refuse};
use crate::wav::{FORMAT_EXTENSIBLE, FORMAT_FLOAT, FORMAT_INTEGER};

/// How the subformat of an .amb file goes on after its encoding.
const B_FORMAT_GUID: [u8; 8] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1];

pub(super) fn open(mut file: BufReader<File>, length: u64) -> Result<(Facts, Pcm), Cause> {
    let is_wave64 = &read_array(&mut file)? == b"riff";
    file.rewind()?;
    let (format, data) =
        if is_wave64 { wave64_chunks(&mut file, length)? } else { chunks(&mut file, length)? };
    let (Some(Format { encoding, sample_rate, is_b_format }), Some((start, size))) = (format, data) else {
        refuse!(
            "it is truncated or damaged: it has no {} chunk",
            if format.is_none() { "format" } else { "data" }
        );
    };
    file.seek(SeekFrom::Start(start))?;
    let frames = size / encoding.frame_bytes as u64;
    Ok((Facts { channels: encoding.channels, sample_rate, frames, is_b_format }, Pcm::new(file, encoding)))
}

#[derive(Clone, Copy, Debug)]
struct Format {
    encoding: Encoding,
    sample_rate: u32,
    is_b_format: bool,
}

/// The format, and where the samples start and how many bytes they take.
type Chunks = (Option<Format>, Option<(u64, u64)>);

impl Format {
    fn parse(chunk: &[u8]) -> Result<Self, Cause> {
        if chunk.len() < 16 {
            refuse!("its format chunk is too short");
        }
        let word = |offset| u16::from_le_bytes(field(chunk, offset));
        let (channels, frame_bytes) = (usize::from(word(2)), usize::from(word(12)));
        let kind = match if word(0) == FORMAT_EXTENSIBLE && chunk.len() >= 26 { word(24) } else { word(0) } {
            FORMAT_FLOAT => SampleKind::Float,
            FORMAT_INTEGER if frame_bytes == channels => SampleKind::Unsigned,
            FORMAT_INTEGER => SampleKind::Signed,
            other => refuse!("it is compressed (format {other:#06x}); save it as PCM or floating-point WAV"),
        };
        Ok(Self {
            encoding: Encoding { channels, frame_bytes, kind, is_big_endian: false }
                .check(word(14).into())?,
            sample_rate: u32::from_le_bytes(field(chunk, 4)),
            is_b_format: word(0) == FORMAT_EXTENSIBLE && chunk.get(28..36) == Some(&B_FORMAT_GUID),
        })
    }
}

fn read_up_to(file: &mut BufReader<File>, count: u64) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count).read_to_end(&mut bytes).map(|_| bytes)
}

/// Wave64 names a chunk by a GUID that begins with WAV's name for it, and counts the header in its size.
fn wave64_chunks(file: &mut BufReader<File>, length: u64) -> Result<Chunks, Cause> {
    const HEADER_BYTES: u64 = 24;
    let (mut format, mut data, mut next) = (None, None, 40_u64);
    while next.saturating_add(HEADER_BYTES) <= length && (format.is_none() || data.is_none()) {
        file.seek(SeekFrom::Start(next))?;
        let header: [u8; HEADER_BYTES as usize] = read_array(file)?;
        let (start, size) =
            (next + HEADER_BYTES, u64::from_le_bytes(field(&header, 16)).saturating_sub(HEADER_BYTES));
        match &header[..4] {
            b"fmt " => format = Some(Format::parse(&read_up_to(file, size.min(40))?)?),
            b"data" => data = Some(check_whole(size, length - start).map(|()| (start, size))?),
            _ => {}
        }
        next = start + size.min(length).next_multiple_of(8);
    }
    Ok((format, data))
}

fn chunks(file: &mut BufReader<File>, length: u64) -> Result<Chunks, Cause> {
    let head = read_up_to(file, 12)?;
    match (head.get(..4), head.get(8..)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => {}
        (Some(b"RIFX"), _) => refuse!("it is a big-endian WAV file; save it as an ordinary one"),
        _ => refuse!("it is a RIFF file, but no WAV file"),
    }
    let riff_end = 8 + u64::from(u32::from_le_bytes(field(&head, 4)));
    let (mut format, mut data, mut long_data_bytes, mut next) = (None, None, None, 12);
    while next + 8 <= length && (format.is_none() || data.is_none()) {
        file.seek(SeekFrom::Start(next))?;
        let header: [u8; 8] = read_array(file)?;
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
                check_whole(size, present)?;
                data = Some((start, size));
            }
            _ => {}
        }
        next = start + size + size % 2;
    }
    Ok((format, data))
}
