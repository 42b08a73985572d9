//! `roomwalk simulate`: a shoebox room on a grid, as SOFA.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use clap::builder::RangedU64ValueParser;
use roomwalk_dsp::ambisonics::harmonics::channel_count;
use roomwalk_dsp::geometry::grid::Extent;
use roomwalk_dsp::simulate::Shoebox;
use roomwalk_dsp::{ChannelKind, Measurement, Position};
use roomwalk_formats::sofa::{Header, MAX_MEASUREMENTS, Metadata};
use roomwalk_formats::{file_name, table};

use crate::options::{self, values};
use crate::{export, interrupt, terminal};

const EAR_HEIGHT_METRES: f64 = 1.5;

/// What `simulate` is called with.
#[derive(Args)]
pub struct Arguments {
    /// The file to write
    #[arg(short = 'o', long = "out", value_name = "OUT.sofa")]
    out: PathBuf,

    /// The room reaches from 0,0,0 to this corner
    #[arg(long, value_name = "X,Y,Z", default_value = "9,7.5,3.5", value_parser = values::position, allow_hyphen_values = true)]
    room: Position,

    /// The reverberation time up to 1 kHz
    #[arg(long, value_name = "SECONDS", default_value_t = 0.6, value_parser = values::number_of("seconds", 0.05..=30.0), allow_negative_numbers = true)]
    rt60: f64,

    /// Where the source stands [default: in front of the grid, at ear height]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::position, allow_hyphen_values = true)]
    source: Option<Position>,

    /// One corner of the grid of listeners [default: that of the room's middle third, at ear height]
    #[arg(long, value_name = "X,Y,Z", requires = "to", value_parser = values::position, allow_hyphen_values = true)]
    from: Option<Position>,

    /// The opposite corner; equal coordinates give a plane or a line
    #[arg(long, value_name = "X,Y,Z", requires = "from", value_parser = values::position, allow_hyphen_values = true)]
    to: Option<Position>,

    /// Between neighbours of the grid
    #[arg(long, value_name = "METRES", default_value_t = 0.5, value_parser = values::metres, allow_negative_numbers = true)]
    spacing: f64,

    /// A table of listener positions x,y,z, in place of the grid
    #[arg(long, value_name = "FILE.csv", conflicts_with_all = ["from", "to", "spacing"])]
    listeners: Option<PathBuf>,

    /// The Ambisonic order; 0 is one omnidirectional channel
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = RangedU64ValueParser::<usize>::new().range(0..=7))]
    order: usize,

    /// The length of a response [default: the reverberation time]
    #[arg(long, value_name = "SECONDS", value_parser = values::number_of("seconds", 0.001..=30.0), allow_negative_numbers = true)]
    length: Option<f64>,

    /// The sample rate
    #[arg(long, value_name = "HERTZ", default_value_t = 48_000.0, value_parser = values::number_of("hertz", 1000.0..=768_000.0), allow_negative_numbers = true)]
    rate: f64,
}

/// Checks every position before the first response is made.
pub fn run(arguments: &Arguments) -> Result<()> {
    interrupt::catch();
    options::check_output(&arguments.out, &arguments.listeners)?;
    file_name::check(&arguments.out, file_name::SOFA)?;
    let size = arguments.room;
    let on_floor_plan =
        |x: f64, y: f64| Position::new(x * size.x, y * size.y, EAR_HEIGHT_METRES.min(size.z * 0.6));
    let room = Shoebox {
        size,
        rt60_seconds: arguments.rt60,
        // Off the centre line, so that the side walls' reflections do not arrive together.
        source: arguments.source.unwrap_or_else(|| on_floor_plan(0.85, 0.44)),
        order: arguments.order,
        seconds: arguments.length.unwrap_or(arguments.rt60),
        sample_rate: arguments.rate,
    };
    room.validate()?;
    let [from, to] = [(arguments.from, 1.0 / 3.0), (arguments.to, 2.0 / 3.0)]
        .map(|(given, share)| given.unwrap_or_else(|| on_floor_plan(share, share)));
    let listeners = match &arguments.listeners {
        Some(path) => table::read_positions(path)?,
        None => options::grid(&Extent::between(from, to), arguments.spacing, MAX_MEASUREMENTS)?,
    };
    listeners.iter().try_for_each(|&listener| room.validate_listener(listener))?;

    let description = format!("A simulated shoebox of {} × {} × {} m", size.x, size.y, size.z);
    let attributes =
        [("Title", description.as_str()), ("RoomDescription", &description), ("RoomType", "shoebox")];
    let row = |listener| Measurement { listener, source: room.source, ..Measurement::default() };
    let header = Header {
        sample_rate: room.sample_rate,
        kind: ChannelKind::Ambisonic { order: room.order },
        channels: channel_count(room.order),
        taps: room.taps(),
        rows: listeners.into_iter().map(row).collect(),
        metadata: Metadata {
            attributes: attributes.map(|(name, text)| (name.into(), text.into())).into(),
            room_corners: Some([Position::zeros(), size]),
            room_cubic_metres: Some(size.product()),
            ..Metadata::default()
        },
        history: format!(
            "Simulated, not measured: made by roomwalk {} simulate --room {} --rt60 {} --source {}",
            env!("CARGO_PKG_VERSION"),
            terminal::position(&size),
            room.rt60_seconds,
            terminal::position(&room.source),
        ),
    };
    export::write(&arguments.out, &header, "--order, --length and --spacing", |row| {
        room.response(row.listener)
    })
}
