//! What turns recordings as people have them into responses that can be walked through.

pub mod array;
pub mod b_format;
pub mod noise;
pub mod orientation;
pub mod source;
pub mod sweep;
pub mod upmix;
