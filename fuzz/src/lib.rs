//! What must hold for any input to Roomwalk's parsers.
//!
//! Each check takes bytes and panics if a property fails. Most use the bytes twice: as the input
//! itself, and as `Dice` from which a valid input with a known meaning is built. The tests
//! feed the checks seeded bytes, and `fuzz/run` feeds them libFuzzer's.

mod dice;
mod files;
mod osc;
mod pattern;
mod sofa;
mod state;
mod table;

/// One parser.
pub struct Target {
    /// As `fuzz/run` takes it.
    pub name: &'static str,
    /// Panics if a property fails.
    pub check: fn(&[u8]),
    /// Valid inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

/// Every parser that is checked.
pub const TARGETS: [Target; 7] = [
    Target { name: "table", check: table::check, seeds: table::seeds },
    Target { name: "pattern", check: pattern::check, seeds: pattern::seeds },
    Target { name: "osc", check: osc::check, seeds: osc::seeds },
    Target { name: "state", check: state::check, seeds: state::seeds },
    Target { name: "sofa", check: sofa::check, seeds: sofa::seeds },
    Target { name: "hdf5", check: files::check_hdf5, seeds: files::hdf5_seeds },
    Target { name: "audio", check: files::check_audio, seeds: files::audio_seeds },
];
