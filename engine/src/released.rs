//! Paths and names that a release has had. They stay for the programs that use them; ours use none.

pub mod in_recorder {
    pub use crate::Clock;
}
