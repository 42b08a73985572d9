//! Small sets of every layout and kind, and files that cannot be played.

use std::path::{Path, PathBuf};

use roomwalk_dsp::geometry::pose::direction_from_degrees;
use roomwalk_dsp::simulate::Shoebox;
use roomwalk_dsp::{ChannelKind, Measurement, Position};
use roomwalk_engine::SetSource;
use roomwalk_formats::sofa::{Header, Writer};

/// All positions are within 2 m of this.
pub const MIDDLE: Position = Position::new(3.0, 2.5, 1.5);
const SOURCE: Position = Position::new(4.9, 3.0, 1.4);

/// Writes them to `folder`. Those that play come up more often than those that do not.
pub fn write(folder: &Path) -> Vec<SetSource> {
    let first_order = ChannelKind::Ambisonic { order: 1 };
    let listeners = |count: u8, place: fn(f64) -> [f64; 3], source| {
        (0..count).map(|index| (MIDDLE + Position::from(place(index.into())), source)).collect::<Vec<_>>()
    };
    let grid = |at: f64| [(at % 3.0 - 1.0) * 0.8, ((at / 3.0).floor() - 1.0) * 0.8, 0.0];
    let line = |at: f64| [0.3 * at - 1.0, 0.0, 0.0];
    let cloud = |at: f64| [(at * 2.4).sin(), (at * 1.7).cos(), 0.5 * (at * 0.9).sin()];
    let around = |step: u8| (MIDDLE, MIDDLE + direction_from_degrees(30.0 * f64::from(step), 0.0) * 1.5);
    let sets = [
        ("grid", first_order, 48e3, 0.15, listeners(9, grid, SOURCE)),
        ("grid-2", first_order, 44.1e3, 0.1, listeners(9, grid, Position::new(1.2, 1.0, 1.7))),
        ("line", ChannelKind::Ambisonic { order: 2 }, 44.1e3, 0.08, listeners(7, line, SOURCE)),
        ("cloud", ChannelKind::Ambisonic { order: 0 }, 96e3, 0.3, listeners(10, cloud, SOURCE)),
        ("ring", ChannelKind::Binaural, 48e3, 0.05, (0..12).map(around).collect()),
        ("point", ChannelKind::Other, 16e3, 0.02, listeners(1, line, SOURCE)),
    ];
    let mut files: Vec<PathBuf> = Vec::new();
    for (name, kind, sample_rate, seconds, places) in sets {
        let (order, channels) = match kind {
            ChannelKind::Ambisonic { order } => (order, (order + 1).pow(2)),
            ChannelKind::Binaural => (1, 2),
            ChannelKind::Other => (1, 3),
        };
        let size = Position::new(6.0, 5.0, 3.0);
        let room = Shoebox { size, rt60_seconds: 0.3, source: SOURCE, order, seconds, sample_rate };
        let row = |&(listener, source): &_| Measurement { listener, source, ..Default::default() };
        let header = Header {
            sample_rate,
            kind,
            channels,
            taps: room.taps(),
            rows: places.iter().map(row).collect(),
            metadata: Default::default(),
            history: String::new(),
        };
        let path = folder.join(name).with_extension("sofa");
        let mut writer = Writer::create(&path, &header).unwrap();
        for (listener, source) in places {
            writer.write(&Shoebox { source, ..room }.response(listener)[..channels * room.taps()]).unwrap();
        }
        writer.finish().unwrap();
        files.push(path);
    }
    let bytes = std::fs::read(&files[0]).unwrap();
    std::fs::write(folder.join("cut.sofa"), &bytes[..bytes.len() / 2]).unwrap();
    let joined = [files[..2].to_vec(), files[1..3].to_vec()].map(SetSource::Files);
    let broken = ["cut.sofa", "absent.sofa"].map(|name| folder.join(name));
    files.iter().chain(&files).cloned().chain(broken).map(SetSource::File).chain(joined).collect()
}
