//! `roomwalk resample`: a set interpolated at other positions, as SOFA.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::builder::RangedU64ValueParser;
use clap::{ArgGroup, Args};
use roomwalk_dsp::grid::Extent;
use roomwalk_dsp::harmonics::channel_count;
use roomwalk_dsp::interpolation::respond;
use roomwalk_dsp::interpolation::{Query, Shaping};
use roomwalk_dsp::layout::Placement;
use roomwalk_dsp::{ChannelKind, Measurement, Orientation, Pose, Position};
use roomwalk_engine::{Origin, Room};
use roomwalk_formats::sofa::{Header, MAX_MEASUREMENTS, Metadata};
use roomwalk_formats::table::{self, Table};

use crate::options::{self, MethodOption, SetOptions};
use crate::terminal::{self, count};
use crate::{export, interrupt, settings, values};

/// What `resample` is called with.
#[derive(Args)]
#[group(skip)]
#[command(group = ArgGroup::new("positions").required(true).args(["listeners", "sources", "spacing"]))]
pub struct Arguments {
    #[command(flatten)]
    set: SetOptions,

    /// The file to write
    #[arg(short = 'o', long = "out", value_name = "OUT.sofa")]
    out: PathBuf,

    /// A table of listener positions: x,y,z and, for a binaural set, any of yaw, pitch and roll
    #[arg(long, value_name = "FILE.csv")]
    listeners: Option<PathBuf>,

    /// A table of source positions: x,y,z
    #[arg(long, value_name = "FILE.csv")]
    sources: Option<PathBuf>,

    /// A regular grid over the measured positions
    #[arg(long, value_name = "METRES", value_parser = values::metres, allow_negative_numbers = true)]
    spacing: Option<f64>,

    /// Where the listener stands while the source moves [default: the middle of the set]
    #[arg(long, value_name = "X,Y,Z[,YAW,PITCH,ROLL]", value_parser = values::pose, allow_hyphen_values = true)]
    #[arg(conflicts_with = "listeners")]
    listener: Option<Pose>,

    /// Where the source stands while the listener moves [default: the nearest to straight ahead]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::position, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["sources", "listener"])]
    source: Option<Position>,

    /// Keep only this emitter, counted from 1 [default: all]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1 << 20))]
    emitter: Option<usize>,

    /// Cut an Ambisonic set to this order
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(0..=7))]
    order: Option<usize>,

    /// Fade the responses out by this time, and end them there
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_negative_numbers = true)]
    length: Option<f32>,

    #[command(flatten)]
    method: MethodOption,
}

/// What one measurement is asked to have. The rest follows from the set.
#[derive(Clone, Copy)]
struct Target {
    listener: Position,
    view: Option<Orientation>,
    source: Option<Position>,
}

/// Checks all that it can before the method analyses the set.
pub fn run(arguments: &Arguments) -> Result<()> {
    interrupt::catch();
    let inputs = arguments.set.paths().chain(&arguments.listeners).chain(&arguments.sources);
    options::check_output(&arguments.out, inputs)?;
    let room = arguments.set.open(None)?;
    room.notes().iter().for_each(terminal::note);
    let (set, method) = (room.set(), arguments.method.method);
    let settings = arguments.method.settings_for(&room)?;
    let emitters = choose_emitters(arguments, &room)?;
    let (kind, channels) = choose_channels(arguments, &room)?;
    let shaping = Shaping { length_seconds: arguments.length, ..Shaping::default() };
    let taps = shaping.taps_kept(set.taps(), set.sample_rate());

    let targets = targets(arguments, &room, &emitters)?;
    let rows = targets.iter().flat_map(|target| rows(target, &room, &emitters)).collect();
    let metadata = match arguments.set.origin() {
        Origin::File(path) => Metadata::read(&path)?,
        _ => Metadata { attributes: [("Title".into(), room.name().into())].into(), ..Metadata::default() },
    };
    let history = format!(
        "Interpolated, not measured: made from {} of {} by roomwalk {} resample --method {method}{}",
        count(set.measurements().len(), "response"),
        options::file_name(&room),
        env!("CARGO_PKG_VERSION"),
        settings::as_options(method, &settings),
    );
    let header = Header { sample_rate: set.sample_rate(), kind, channels, taps, rows, metadata, history };

    let interpolator =
        options::cancellable("Analysing", |progress| room.interpolator(method, &settings, progress))?
            .with_context(|| room.name().to_owned())?;
    export::write(&arguments.out, &header, "--order, --length and fewer positions", |row| {
        let at = Placement::from(Measurement { emitter: emitters[row.emitter], ..*row });
        let response = respond(&*interpolator, set, &Query { at, shaping });
        response.chunks(set.taps()).take(channels).flat_map(|channel| &channel[..taps]).copied().collect()
    })
}

fn choose_emitters(arguments: &Arguments, room: &Room) -> Result<Vec<usize>> {
    let emitters = room.layout().emitters();
    if let Some(number) = arguments.emitter {
        ensure!(
            number <= emitters,
            "{}: it has {}, so no emitter {number}",
            room.name(),
            count(emitters, "emitter")
        );
        return Ok(vec![number - 1]);
    }
    if emitters > 1 {
        terminal::note(format!(
            "The file will hold all {emitters} emitters. SPARTA 6DoFconv reads only one, which --emitter picks."
        ));
    }
    Ok((0..emitters).collect())
}

fn choose_channels(arguments: &Arguments, room: &Room) -> Result<(ChannelKind, usize)> {
    match (arguments.order, room.set().kind()) {
        (None, kind) => Ok((kind, room.set().channels())),
        (Some(order), ChannelKind::Ambisonic { order: own }) if order <= own => {
            Ok((ChannelKind::Ambisonic { order }, channel_count(order)))
        }
        (Some(order), kind) => bail!("{}: this set ({kind}) cannot be cut to order {order}", room.name()),
    }
}

fn targets(arguments: &Arguments, room: &Room, emitters: &[usize]) -> Result<Vec<Target>> {
    let layout = room.layout();
    let still = Target {
        listener: arguments.listener.map_or(layout.listener_start(), |pose| pose.position),
        view: arguments.listener.map(|pose| pose.orientation),
        source: arguments.source,
    };
    let with_source = |source| Target { source: Some(source), ..still };
    let measurements = room.set().measurements();
    let targets: Vec<_> = match (&arguments.listeners, &arguments.sources, arguments.spacing) {
        (Some(path), ..) => read_listeners(path, still)?,
        (_, Some(path), _) => table::read_positions(path)?.into_iter().map(with_source).collect(),
        (.., Some(metres)) if layout.listener_positions() > 1 && arguments.listener.is_none() => {
            let listeners = grid(measurements.iter().map(|at| at.listener), metres)?;
            listeners.into_iter().map(|listener| Target { listener, ..still }).collect()
        }
        (.., Some(metres)) if layout.sources_move(emitters[0]) && arguments.source.is_none() => {
            // Sources often lie on rings or shells, whose inside was not measured.
            let distances = measurements.iter().map(|at| (at.source - at.listener).norm());
            let (least, most) =
                distances.fold((f64::MAX, 0f64), |(low, high), it| (low.min(it), high.max(it)));
            let measured = (least - metres / 2.0).max(least / 2.0)..=most + metres / 2.0;
            let mut sources = grid(measurements.iter().map(|at| at.source), metres)?;
            sources.retain(|source| measured.contains(&(source - still.listener).norm()));
            ensure!(!sources.is_empty(), "{}: a grid of {metres} m misses the measured sources", room.name());
            sources.into_iter().map(with_source).collect()
        }
        _ => bail!("{}: nothing is left to move in it, so --spacing has no area to cover", room.name()),
    };
    for &emitter in emitters {
        options::check_sources(
            room,
            emitter,
            "resample",
            targets.iter().filter_map(|it| it.source.as_ref()),
        )?;
    }
    if !layout.follows_head() && targets.iter().any(|it| it.view.is_some_and(|view| view.0.angle() > 0.0)) {
        terminal::note("The angles have no effect: this set's channels are written as they were measured.");
    }
    Ok(targets)
}

fn read_listeners(path: &Path, still: Target) -> Result<Vec<Target>> {
    let table = Table::read(path, &["x", "y", "z"])?;
    let has_angles = ["yaw", "pitch", "roll"].iter().any(|column| table.has(column));
    let target = |(listener, angles)| Target {
        listener,
        view: has_angles.then(|| Orientation::from_degrees(angles)),
        ..still
    };
    Ok(table.positions("")?.into_iter().zip(table.angles()?).map(target).collect())
}

fn grid(measured: impl Iterator<Item = Position>, metres: f64) -> Result<Vec<Position>> {
    options::grid(&Extent::of(&measured.collect::<Vec<_>>()), metres, MAX_MEASUREMENTS)
}

/// One row per emitter. They face as the measurements do, unless the set can follow the angles asked for.
fn rows(target: &Target, room: &Room, emitters: &[usize]) -> Vec<Measurement> {
    let (layout, measured) = (room.layout(), room.set().measurements());
    let placement = |emitter| Placement {
        listener: Pose::at(target.listener),
        source: target.source.unwrap_or_else(|| layout.source_start(emitter)),
        emitter,
    };
    let view = target.view.filter(|_| layout.follows_head());
    let view = view.unwrap_or_else(|| measured[layout.nearest(&placement(emitters[0]))].view);
    let row = |(index, &emitter): (usize, &usize)| {
        let at = placement(emitter);
        let mut source = at.source;
        if !layout.sources_move(emitter) {
            // The source may have been carried along with the microphone.
            let start = layout.source_start(emitter);
            let shifts =
                layout.weights(&at).into_iter().map(|it| (measured[it.row].source - start) * it.weight);
            source = start + shifts.sum::<Position>();
        }
        Measurement { listener: target.listener, view, source, emitter: index }
    };
    emitters.iter().enumerate().map(row).collect()
}
