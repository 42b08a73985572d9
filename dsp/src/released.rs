//! Paths and names that a release has had. They stay for the programs that use them; ours use none.

#![allow(missing_docs)]

pub mod paths {
    pub use crate::ambisonics::{harmonics, rotation};
    pub use crate::analysis::measures;
    pub use crate::geometry::{grid, pose};
    pub use crate::output::{crosstalk, headphones, magls};
    pub use crate::set::{a_format, channel_format, layout, resample};

    pub mod portrait {
        pub use crate::analysis::response_curves::*;
    }

    pub mod survey {
        pub use crate::math::energy;
        pub use crate::set::Survey;
    }

    pub mod tracking {
        pub use crate::geometry::smoother::*;
    }
}

pub mod in_convolver {
    pub use crate::math::flushed;
}
