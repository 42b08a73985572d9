//! SOFA, WAV and CSV files, to and from the types of `roomwalk-dsp`.

mod error;
pub mod path;
mod pending_file;
pub mod sofa;
pub mod table;
mod units;
pub mod wav;

pub use error::Error;
pub use pending_file::PendingFile;
pub use units::Quantity;
