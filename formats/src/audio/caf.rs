//! Uncompressed Core Audio files.
//!
//! They are parsed here because `symphonia` stops at 26 channels, short of an array or fifth order.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};

use super::Facts;
use super::pcm::{Encoding, Pcm, SampleKind, check_whole, field, read_array};
use crate::error::{Cause, refuse};

/// The description is always the first chunk, and of one size.
const DESCRIPTION: std::ops::Range<u64> = 20..52;
const CHUNK_HEADER_BYTES: u64 = 12;
/// The data chunk begins with a count of edits.
const EDIT_COUNT_BYTES: u64 = 4;

pub(super) fn open(mut file: BufReader<File>, length: u64) -> Result<(Facts, Pcm), Cause> {
    file.seek(SeekFrom::Start(DESCRIPTION.start))?;
    let description: [u8; 32] = read_array(&mut file)?;
    if &description[8..12] != b"lpcm" {
        refuse!(
            "it is compressed ({}); save it as PCM or floating-point CAF",
            description[8..12].escape_ascii()
        );
    }
    let [flags, frame_bytes, channels, bits] =
        [12, 16, 24, 28].map(|offset| u32::from_be_bytes(field(&description, offset)) as usize);
    let kind = if flags & 1 == 1 { SampleKind::Float } else { SampleKind::Signed };
    let encoding = Encoding { channels, frame_bytes, kind, is_big_endian: flags & 2 == 0 }.check(bits)?;

    let mut next = DESCRIPTION.end;
    while next + CHUNK_HEADER_BYTES + EDIT_COUNT_BYTES <= length {
        file.seek(SeekFrom::Start(next))?;
        let header: [u8; CHUNK_HEADER_BYTES as usize] = read_array(&mut file)?;
        let present = length - next - CHUNK_HEADER_BYTES;
        // A recorder that was stopped leaves a size of -1.
        let size = u64::try_from(i64::from_be_bytes(field(&header, 4))).unwrap_or(present);
        if header.starts_with(b"data") {
            check_whole(size, present)?;
            file.seek_relative(EDIT_COUNT_BYTES as i64)?;
            let frames = size.saturating_sub(EDIT_COUNT_BYTES) / frame_bytes as u64;
            let sample_rate = f64::from_be_bytes(field(&description, 0)).round() as u32;
            return Ok((
                Facts { channels, sample_rate, frames, is_b_format: false },
                Pcm::new(file, encoding),
            ));
        }
        next += CHUNK_HEADER_BYTES + size.min(present);
    }
    refuse!("it is truncated or damaged: it has no data chunk")
}
