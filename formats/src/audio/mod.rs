//! Audio files of any length. They are read by their contents and written by their names.

mod aiff;
mod caf;
mod compressed;
mod flac;
mod pcm;
mod wav;
mod writer;

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

pub use writer::Writer;

use crate::error::{Cause, contain_panic, open_regular_file, refuse};
use crate::{Error, MAX_SAMPLE, file_name};

/// The endings of the names of WAV, FLAC and AIFF files, in lower case.
pub const EXTENSIONS: [&str; 10] = file_name::AUDIO;

/// Those of all the files that are read.
pub const READABLE_EXTENSIONS: &[&str] = &[
    "wav", "wave", "bwf", "rf64", "bw64", "w64", "amb", "ambix", "flac", "aif", "aiff", "aifc", "caf", "mp3",
    "ogg", "oga",
];

/// The most samples that are decoded in one step.
const PIECE_SAMPLES: usize = 1 << 16;

/// What a header says.
#[derive(Clone, Copy)]
struct Facts {
    channels: usize,
    sample_rate: u32,
    frames: u64,
    is_b_format: bool,
}

trait Decoder: Send {
    /// Appends exactly this many frames, interleaved and with full scale at 1.
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause>;
}

type Opened = (Facts, Box<dyn Decoder>);

fn boxed((facts, decoder): (Facts, impl Decoder + 'static)) -> Opened {
    (facts, Box::new(decoder))
}

enum Container {
    Wav,
    Flac,
    Aiff,
    Caf,
    Compressed,
}

impl Container {
    fn of(head: &[u8]) -> Option<Self> {
        Some(match head.get(..4)? {
            b"RIFF" | b"RF64" | b"BW64" | b"RIFX" | b"riff" => Self::Wav,
            b"fLaC" => Self::Flac,
            b"FORM" => Self::Aiff,
            b"caff" => Self::Caf,
            // An MP3 file begins with its tags or with a frame.
            b"OggS" | [b'I', b'D', b'3', _] | [0xFF, 0xE0..=0xFD, ..] => Self::Compressed,
            _ => return None,
        })
    }
}

/// Whether a file is audio, by its name or, where that says nothing, by its first bytes.
pub fn is_audio(path: &Path) -> bool {
    let (ending, mut head) = (file_name::extension(path), [0; 4]);
    let is_read =
        |head: &mut [u8]| open_regular_file(path).is_ok_and(|(mut file, _)| file.read_exact(head).is_ok());
    READABLE_EXTENSIONS.contains(&ending.as_str())
        || (!file_name::SOFA.contains(&ending.as_str())
            && is_read(&mut head)
            && Container::of(&head).is_some())
}

/// Reads a file a block at a time.
pub struct Reader {
    path: PathBuf,
    facts: Facts,
    decoder: Box<dyn Decoder>,
    frames_read: u64,
    interleaved: Vec<f32>,
}

impl Reader {
    /// Reads the header.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let open = || {
            let (file, length) = open_regular_file(path)?;
            let mut file = BufReader::with_capacity(1 << 16, file);
            let (facts, decoder) = match Container::of(file.fill_buf()?) {
                Some(Container::Wav) => boxed(wav::open(file, length)?),
                Some(Container::Flac) => boxed(flac::Flac::open(file.into_inner())?),
                Some(Container::Aiff) => aiff::Aiff::open(file, length)?,
                Some(Container::Caf) => boxed(caf::open(file, length)?),
                Some(Container::Compressed) => boxed(compressed::open(file.into_inner())?),
                None => refuse!("it is not a WAV, FLAC, AIFF, CAF, Wave64, MP3 or Ogg file"),
            };
            if facts.sample_rate == 0 {
                refuse!("its sample rate is 0");
            }
            Ok(Self { path: path.to_owned(), facts, decoder, frames_read: 0, interleaved: Vec::new() })
        };
        contain_panic(open).map_err(|cause| Error::new(path, cause))
    }

    /// In hertz.
    pub fn sample_rate(&self) -> u32 {
        self.facts.sample_rate
    }

    /// Samples in each frame.
    pub fn channels(&self) -> usize {
        self.facts.channels
    }

    /// The length of the whole file.
    pub fn frames(&self) -> u64 {
        self.facts.frames
    }

    /// Whether the header declares Furse-Malham B-format, as that of an .amb file does.
    pub fn is_b_format(&self) -> bool {
        self.facts.is_b_format
    }

    /// Replaces the contents of one vector per channel with the next frames, and returns how many:
    /// `max_frames` until the file runs out. Channels without a vector are skipped, and vectors
    /// without a channel get silence. Samples that are NaN or beyond ±1e12 are an error.
    pub fn read(&mut self, channels: &mut [Vec<f32>], max_frames: usize) -> Result<usize, Error> {
        let frames = (self.facts.frames - self.frames_read).min(max_frames as u64) as usize;
        let piece_frames = (PIECE_SAMPLES / self.facts.channels).max(1);
        channels.iter_mut().for_each(Vec::clear);
        for done in (0..frames).step_by(piece_frames) {
            contain_panic(|| self.append(channels, piece_frames.min(frames - done)))
                .map_err(|cause| Error::new(&self.path, cause))?;
        }
        channels.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
        Ok(frames)
    }

    fn append(&mut self, channels: &mut [Vec<f32>], frames: usize) -> Result<(), Cause> {
        let count = self.facts.channels;
        self.interleaved.clear();
        self.decoder.decode(frames, &mut self.interleaved)?;
        let is_damaged = |sample: &f32| !(-MAX_SAMPLE..=MAX_SAMPLE).contains(sample);
        if let Some(at) = self.interleaved.iter().position(is_damaged) {
            let seconds = (self.frames_read + (at / count) as u64) as f64 / f64::from(self.facts.sample_rate);
            let fault = match self.interleaved[at] {
                sample if sample.is_finite() => {
                    format!("a sample of {sample:e}, beyond the limit of {MAX_SAMPLE:e},")
                }
                _ => "a NaN or infinite sample".into(),
            };
            refuse!("channel {} holds {fault} at {seconds:.3} s", at % count + 1);
        }
        for (index, channel) in channels.iter_mut().enumerate().take(count) {
            channel.extend(self.interleaved[index..].iter().step_by(count));
        }
        self.frames_read += frames as u64;
        Ok(())
    }
}
