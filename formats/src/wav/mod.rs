//! Streaming WAV files of any length.
//!
//! The container is parsed here because `hound` has neither RF64 nor 64-bit floats, and always
//! writes a speaker mask, which makes players reorder Ambisonic channels.

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

const FORMAT_INTEGER: u16 = 1;
const FORMAT_FLOAT: u16 = 3;
const FORMAT_EXTENSIBLE: u16 = 0xFFFE;
/// The most channels in a file.
const MAX_CHANNELS: usize = 1024;
