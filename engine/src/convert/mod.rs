//! Makes files from files, on the thread that calls it.

pub mod export;
pub mod import;
