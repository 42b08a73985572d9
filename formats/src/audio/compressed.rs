//! MP3 and Ogg, through `symphonia`.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Seek;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::{Decoder, Facts};
use crate::error::{Cause, refuse};

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::Unsupported(_) => Self::Other("its encoding cannot be read; convert it to WAV".into()),
            error => Self::Other(format!("it is truncated or damaged ({error})")),
        }
    }
}

pub(super) struct Compressed {
    container: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    /// The channels and the sample rate of the first packet.
    shape: Option<(usize, u32)>,
    packet: Vec<f32>,
    unread: VecDeque<f32>,
}

/// Decodes the file once to count its frames, since these formats at most estimate them.
pub(super) fn open(file: File) -> Result<(Facts, Compressed), Cause> {
    let (mut counter, mut samples) = (Compressed::from_start(file.try_clone()?)?, 0);
    while counter.next_packet()? {
        samples += counter.packet.len() as u64;
    }
    let Some((channels @ 1.., sample_rate)) = counter.shape else { refuse!("it holds no audio") };
    let facts = Facts { channels, sample_rate, frames: samples / channels as u64, is_b_format: false };
    Ok((facts, Compressed::from_start(file)?))
}

impl Compressed {
    fn from_start(mut file: File) -> Result<Self, Cause> {
        file.rewind()?;
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let container = symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            Default::default(),
            Default::default(),
        )?;
        let track = container.default_track(TrackType::Audio);
        let Some((track, parameters)) =
            track.and_then(|it| Some((it.id, it.codec_params.as_ref()?.audio()?)))
        else {
            refuse!("it holds no audio");
        };
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default())?;
        Ok(Self { container, decoder, track, shape: None, packet: Vec::new(), unread: VecDeque::new() })
    }

    /// Whether there was another.
    fn next_packet(&mut self) -> Result<bool, Cause> {
        while let Some(packet) = self.container.next_packet()? {
            if packet.track_id != self.track {
                continue;
            }
            let audio = self.decoder.decode(&packet)?;
            let shape = (audio.num_planes(), audio.spec().rate());
            if *self.shape.get_or_insert(shape) != shape {
                refuse!("its sample rate or its number of channels changes");
            }
            audio.copy_to_vec_interleaved(&mut self.packet);
            return Ok(true);
        }
        Ok(false)
    }
}

impl Decoder for Compressed {
    fn decode(&mut self, frames: usize, output: &mut Vec<f32>) -> Result<(), Cause> {
        loop {
            let wanted = self.shape.map(|(channels, _)| frames * channels);
            if let Some(samples) = wanted.filter(|&samples| samples <= self.unread.len()) {
                output.extend(self.unread.drain(..samples));
                return Ok(());
            }
            if !self.next_packet()? {
                refuse!("it is truncated");
            }
            self.unread.extend(&self.packet);
        }
    }
}
