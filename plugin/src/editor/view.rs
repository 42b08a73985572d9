//! How the instance stands, read once for each frame so that all panels agree.

use std::sync::Arc;

use nice_plug::prelude::ParamSetter;
use roomwalk_dsp::set::layout::Placement;
use roomwalk_dsp::{Pose, Position};
use roomwalk_engine::live_pose::Poses;
use roomwalk_engine::{Config, Controls, ReadOptions, Room, Status};

use super::background::plot_worker::PlotData;
use crate::instance::Instance;

/// What every panel is given.
pub struct View<'a> {
    pub instance: &'a Instance,
    pub setter: &'a ParamSetter<'a>,
    pub status: Status,
    pub config: Config,
    pub read_options: ReadOptions,
    pub poses: Poses,
    pub controls: Controls,
    /// Whose response the map and the plots show.
    pub selected_source: usize,
    /// For each of `Method::ALL`, why it does not fit the room. Empty without a room.
    pub fits: &'a [Result<(), String>],
    /// The analysis, or how far it has come. `None` without a room that the method fits.
    pub plot_data: Option<Result<Arc<PlotData>, f32>>,
}

impl View<'_> {
    /// The room that plays.
    pub fn room(&self) -> Option<&Room> {
        self.status.room.as_deref()
    }

    /// The finished analysis.
    pub fn plot_data(&self) -> Option<&PlotData> {
        self.plot_data.as_ref()?.as_deref().ok()
    }

    /// Whether the last load has ended in an error.
    pub fn has_failed(&self) -> bool {
        self.status.loading.is_none() && !self.status.errors.is_empty()
    }

    /// The pose that is heard.
    pub fn listener(&self) -> Pose {
        let start = || self.room().map(|room| room.layout().listener_start());
        Pose {
            position: self.controls.position.or_else(start).unwrap_or_default(),
            orientation: self.controls.orientation,
        }
    }

    /// Where a source is heard: one that cannot move stays where it was measured.
    pub fn source(&self, index: usize) -> Position {
        let start = || self.room().map(|room| room.layout().source_start(emitter(room, index)));
        let placed = self.controls.sources[index].position.filter(|_| self.source_can_move(index));
        placed.or_else(start).unwrap_or_default()
    }

    /// Whether the set has other positions for a source.
    pub fn source_can_move(&self, index: usize) -> bool {
        self.room().is_some_and(|room| room.layout().sources_move(emitter(room, index)))
    }

    /// The listener and the selected source, as the engine asks `room` for them.
    pub fn placement(&self, room: &Room) -> Placement {
        let listener = self.listener();
        Placement {
            listener: if room.layout().follows_head() { listener } else { Pose::at(listener.position) },
            source: self.source(self.selected_source),
            emitter: emitter(room, self.selected_source),
        }
    }
}

fn emitter(room: &Room, source: usize) -> usize {
    source % room.layout().emitters()
}
