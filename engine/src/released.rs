//! Paths and names that a release has had. They stay for the programs that use them; ours use none.

use std::sync::Arc;

use roomwalk_dsp::set::IndexedSet;

use crate::Room;

pub mod in_root {
    pub use crate::{ProcessMode as Pace, SeatControls as ListenerControls, SetSource as Origin};
}

pub mod in_export {
    pub use crate::export::ExportOptions as Recipe;
}

pub mod in_import {
    pub use crate::import::ImportOptions as Recipe;
}

pub mod in_live_pose {
    pub use crate::live_pose::{ListenerPose as Placement, PoseField as Part, Poses as Stage};
}

pub mod in_osc {
    pub use crate::osc::{Mapper as Tracker, SenderFrame as Frame};
}

pub mod in_recorder {
    pub use crate::Clock;
}

#[doc(hidden)]
impl Room {
    pub fn survey(&self) -> &Arc<IndexedSet> {
        self.indexed_set()
    }
}
