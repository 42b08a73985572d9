//! Paths and names that a release has had. They stay for the programs that use them; ours use none.

#![allow(missing_docs)]

use std::sync::Arc;

use crate::analysis::measures::Split;
use crate::motion::StillSwitch;
use crate::set::{IndexedSet, InvalidSet, ResponseSet};

pub mod paths {
    pub use crate::ambisonics::{harmonics, rotation};
    pub use crate::analysis::measures;
    pub use crate::geometry::{grid, pose};
    pub use crate::output::{crosstalk, headphones, magls};
    pub use crate::set::{a_format, channel_format, layout, resample};

    pub mod portrait {
        pub use crate::analysis::response_curves::{ResponseCurves as Portrait, *};
    }

    pub mod survey {
        pub use crate::math::energy;
        pub use crate::set::IndexedSet as Survey;
    }

    pub mod tracking {
        pub use crate::geometry::smoother::{PositionSmoother as Follower, *};
    }
}

pub mod in_convolver {
    pub use crate::convolver::{
        BlockSizePolicy as Cutting, StageFilter as Part, StageFilterBuilder as PartMaker,
    };
    pub use crate::math::flushed;
}

pub mod in_motion {
    pub use crate::motion::{ArrivalPlayer as Player, Reflections as Echoes, StillSwitch as Freezer};
}

#[doc(hidden)]
impl StillSwitch {
    pub fn open(&mut self) {
        self.use_fixed();
    }

    pub fn shut(&mut self) {
        self.use_moving();
    }
}

#[doc(hidden)]
impl Split {
    pub fn survey(&self, set: &ResponseSet) -> Result<Arc<IndexedSet>, InvalidSet> {
        self.indexed_set(set)
    }
}
