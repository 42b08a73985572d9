//! Renders a walk through a room to a file.
//!
//! `cargo run --release -p roomwalk-engine --example render ROOM.sofa DRY.wav WALK.csv OUT.wav`

use roomwalk_engine::{Reference, Setup, read_walk};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [room, dry, walk, out] = &arguments[..] else {
        return Err("usage: render ROOM.sofa DRY.wav WALK.csv OUT.wav".into());
    };
    Setup::from_sofa(room).normalize(Reference::Programme).render_file(dry, &read_walk(walk)?, out)?;
    Ok(())
}
