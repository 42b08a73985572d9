//! The options of `render` for headphones and loudspeakers.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use roomwalk_dsp::{Pose, Position};
use roomwalk_engine::{Config, Controls, Output, SeatControls, SetSource};

use super::values;
use crate::terminal;

/// What the output will be heard on.
#[derive(Args)]
#[command(next_help_heading = "Headphones and loudspeakers")]
pub struct Playback {
    /// Equalise binaural output with a WAV filter, or with the inverse of a SimpleHeadphoneIR .sofa file
    #[arg(long, value_name = "FILE")]
    headphones: Option<PathBuf>,

    /// For --output speakers: a binaural set measured where the loudspeakers stand [default: the HRTF]
    #[arg(long, value_name = "FILE")]
    listening_room: Option<PathBuf>,

    /// Where a loudspeaker stands in the listening room; give two for each listener [default: ±30°]
    #[arg(long = "loudspeaker", value_name = "X,Y,Z", value_parser = values::position, allow_hyphen_values = true)]
    loudspeakers: Vec<Position>,

    /// Where a listener sits in the listening room; repeat it for further listeners
    #[arg(long = "seat", value_name = "X,Y,Z[,YAW,PITCH,ROLL]", value_parser = values::pose, allow_hyphen_values = true)]
    seats: Vec<Pose>,
}

impl Playback {
    /// The files that will be read.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.headphones.iter().chain(&self.listening_room)
    }

    /// Whether the HRTF stands for the listening room.
    pub fn uses_hrtf(&self, output: Output) -> bool {
        output == Output::Speakers && self.listening_room.is_none()
    }

    /// Hands the options to the engine, with a note on those that do nothing for this output.
    pub fn apply(&self, config: &mut Config, controls: &mut Controls) -> Result<()> {
        if controls.output == Output::Binaural {
            config.headphones.clone_from(&self.headphones);
        } else if self.headphones.is_some() {
            terminal::note("--headphones has no effect here: it equalises binaural output.");
        }
        if controls.output != Output::Speakers {
            if self.listening_room.is_some() || !self.loudspeakers.is_empty() || !self.seats.is_empty() {
                terminal::note("--listening-room, --loudspeaker and --seat need --output speakers.");
            }
            return Ok(());
        }
        config.listening_room = self.listening_room.clone().map(SetSource::File);
        config.loudspeakers.clone_from(&self.loudspeakers);
        let (seats, loudspeakers) = (self.seats.len(), self.loudspeakers.len().max(2));
        ensure!(
            2 * seats <= loudspeakers,
            "{seats} seats need {} loudspeakers, not {loudspeakers}",
            2 * seats
        );
        for (listener, seat) in controls.listeners.iter_mut().zip(&self.seats) {
            // Without angles of their own, the first listener turns with --listener or --path.
            let orientation = Some(seat.orientation).filter(|turn| *turn != Pose::default().orientation);
            *listener = SeatControls { position: Some(seat.position), orientation };
        }
        Ok(())
    }
}
