//! Writing SOFA files, one response at a time.

mod attributes;
mod netcdf;

use std::path::Path;

use netcdf::NetCdf;
use roomwalk_dsp::set::MAX_CHANNELS;
use roomwalk_dsp::{ChannelKind, Measurement, Position, Progress};
use rust_hdf5::H5Dataset;

use super::{MAX_MEASUREMENTS, MAX_SET_BYTES, MAX_TAPS, Metadata};
use crate::error::{Cause, refuse};
use crate::{Error, PendingFile, parallel};

/// The most [`Header::data_bytes`] that programs built on libmysofa 1.3.1 will read.
pub const LIBMYSOFA_LIMIT_BYTES: u64 = 256 << 20;

const CARTESIAN: &[(&str, &str)] = &[("Type", "cartesian"), ("Units", "metre")];
const SPHERICAL: &[(&str, &str)] = &[("Type", "spherical"), ("Units", "degree, degree, metre")];
/// Half the width of a head, for binaural sets that do not say where the ears were.
const EAR_METRES: f64 = 0.09;

/// All of a file but its samples.
#[derive(Clone, Debug)]
pub struct Header {
    /// In hertz.
    pub sample_rate: f64,
    /// What the channels are.
    pub kind: ChannelKind,
    /// Channels in each response.
    pub channels: usize,
    /// Samples in each channel.
    pub taps: usize,
    /// One per response. With several emitters, each listener has them all in turn.
    pub rows: Vec<Measurement>,
    /// Credits and descriptions. What SOFA requires and they lack is filled in.
    pub metadata: Metadata,
    /// How the responses were made: a line that is added to the file's history.
    pub history: String,
}

impl Header {
    /// What the samples take in the file.
    pub fn data_bytes(&self) -> u64 {
        [self.rows.len(), self.channels, self.taps].iter().fold(8, |bytes, &n| bytes.saturating_mul(n as u64))
    }

    fn emitters(&self) -> usize {
        self.rows.iter().map(|row| row.emitter.saturating_add(1)).max().unwrap_or(1)
    }

    /// A head's responses stay in the convention that HRTF readers insist on.
    fn convention(&self) -> &'static str {
        let is_still = |row: &Measurement| row.listener.norm() < 1e-9 && row.view.0.angle() < 1e-9;
        let was_head = self.metadata.attribute("SOFAConventions") == "SimpleFreeFieldHRIR";
        match self.emitters() {
            1 if was_head && self.kind == ChannelKind::Binaural && self.rows.iter().all(is_still) => {
                "SimpleFreeFieldHRIR"
            }
            1 => "SingleRoomSRIR",
            _ => "SingleRoomMIMOSRIR",
        }
    }

    /// Nothing is written that the reader would refuse.
    fn check(&self) -> Result<(), Cause> {
        for (count, limit, what) in [
            (self.rows.len(), MAX_MEASUREMENTS, "measurements"),
            (self.channels, MAX_CHANNELS, "channels"),
            (self.taps, MAX_TAPS, "taps"),
        ] {
            if !(1..=limit).contains(&count) {
                refuse!("it would have {count} {what}, and may have 1 to {limit}");
            }
        }
        if self.data_bytes() > 2 * MAX_SET_BYTES {
            let (size, limit) = (self.data_bytes().div_ceil(1 << 30), MAX_SET_BYTES >> 29);
            refuse!("it would take {size} GiB, and the limit is {limit} GiB");
        }
        let emitters = self.emitters();
        let is_whole = |rows: &[Measurement]| {
            let belongs = |(emitter, row): (usize, &Measurement)| {
                (row.emitter, row.listener, row.view) == (emitter, rows[0].listener, rows[0].view)
            };
            rows.len() == emitters && rows.iter().enumerate().all(belongs)
        };
        if !self.rows.chunks(emitters).all(is_whole) {
            refuse!("each listener needs one response from each of the {emitters} emitters, in order");
        }
        Ok(())
    }

    fn receivers(&self) -> Vec<Position> {
        let known = &self.metadata.receivers;
        match self.kind {
            ChannelKind::Binaural | ChannelKind::Other if known.len() == self.channels => known.clone(),
            ChannelKind::Binaural => vec![Position::y() * EAR_METRES, Position::y() * -EAR_METRES],
            _ => vec![Position::zeros(); self.channels],
        }
    }
}

/// The responses that wait to be written take about this much memory, or one per thread if that is more.
const BATCH_BYTES: usize = 32 << 20;

/// A file that appears when it is finished. It holds one measurement in memory at most.
pub struct Writer {
    // Declared first, so that the file is closed before an unfinished one is removed.
    responses: H5Dataset,
    file: NetCdf,
    pending: PendingFile,
    /// M, R, N and, with several emitters, E.
    shape: Vec<u64>,
    emitters: usize,
    measurement: Vec<f64>,
    rows_written: usize,
}

impl Writer {
    /// Writes the header. `Data.IR` is M × R × N, or M × R × N × E with several emitters.
    pub fn create(path: &Path, header: &Header) -> Result<Self, Error> {
        header.check().map_err(|cause| Error::new(path, cause))?;
        Self::start(PendingFile::create(path)?, header).map_err(|cause| Error::new(path, cause))
    }

    /// Writes what `respond` gives for each of `rows`, which it runs on so many `threads`.
    pub fn write_all(
        &mut self,
        rows: &[Measurement],
        threads: usize,
        progress: &Progress,
        respond: impl Fn(&Measurement) -> Vec<f32> + Sync,
    ) -> Result<(), Error> {
        let row_bytes = 4 * self.measurement.len() / self.emitters;
        let batch_rows = if threads > 1 { (BATCH_BYTES / row_bytes).clamp(1, 64).max(threads) } else { 1 };
        for (batch, batch_of_rows) in rows.chunks(batch_rows).enumerate() {
            let responses = parallel::map(batch_of_rows.len(), threads, |index, (): &mut ()| {
                progress
                    .report(batch * batch_rows + index, rows.len())
                    .map(|()| respond(&batch_of_rows[index]))
            });
            for response in responses.map_err(|cause| Error::new(self.pending.target(), cause))? {
                self.write(&response)?;
            }
        }
        Ok(())
    }

    fn start(pending: PendingFile, header: &Header) -> Result<Self, Cause> {
        let emitters = header.emitters();
        let measurements = header.rows.len() / emitters;
        let lengths = [
            ('I', 1),
            ('C', 3),
            ('M', measurements),
            ('R', header.channels),
            ('N', header.taps),
            ('E', emitters),
        ];
        let file = NetCdf::create(pending.temporary_path(), &lengths)?;
        for (name, text) in attributes::complete(header) {
            file.attribute(&name, &text)?;
        }
        write_geometry(&file, header)?;
        file.variable("Data.SamplingRate", "I", &[("Units", "hertz")], &[header.sample_rate])?;
        let (delay_axes, axes) = if emitters == 1 { ("IR", "MRN") } else { ("IRI", "MRNE") };
        file.variable("Data.Delay", delay_axes, &[], &vec![0.0; header.channels])?;
        Ok(Self {
            responses: file.declare("Data.IR", axes, &[])?,
            shape: file.shape(axes),
            file,
            pending,
            emitters,
            measurement: vec![0.0; header.channels * header.taps * emitters],
            rows_written: 0,
        })
    }

    /// Adds the next row's response: all channels, one after another.
    pub fn write(&mut self, response: &[f32]) -> Result<(), Error> {
        self.append(response).map_err(|cause| Error::new(self.pending.target(), cause))
    }

    fn append(&mut self, response: &[f32]) -> Result<(), Cause> {
        let (measurement, emitter) = (self.rows_written / self.emitters, self.rows_written % self.emitters);
        if response.len() * self.emitters != self.measurement.len() || measurement as u64 >= self.shape[0] {
            refuse!("response {} does not fit the header", self.rows_written + 1);
        }
        if !response.iter().all(|tap| tap.is_finite()) {
            refuse!("response {} holds samples that are NaN or infinite", self.rows_written + 1);
        }
        for (stored, &tap) in self.measurement[emitter..].iter_mut().step_by(self.emitters).zip(response) {
            *stored = tap.into();
        }
        if emitter + 1 == self.emitters {
            let (mut starts, mut counts) = (vec![0; self.shape.len()], self.shape.clone());
            (starts[0], counts[0]) = (measurement as u64, 1);
            self.responses.write_slice(&starts, &counts, &self.measurement)?;
        }
        self.rows_written += 1;
        Ok(())
    }

    /// Moves the file into place, provided that every row has been written.
    pub fn finish(self) -> Result<(), Error> {
        let Self { responses, file, pending, shape, emitters, rows_written, .. } = self;
        drop(responses);
        file.close().map_err(|cause| Error::new(pending.target(), cause))?;
        let rows = shape[0] as usize * emitters;
        if rows_written < rows {
            return Err(Error::new(
                pending.target(),
                format!("only {rows_written} of {rows} responses were given"),
            ));
        }
        pending.finish()
    }
}

fn write_geometry(file: &NetCdf, header: &Header) -> Result<(), Cause> {
    let vectors = |name, axes, attributes, vectors: &[Position]| {
        file.variable(name, axes, attributes, &vectors.iter().flatten().copied().collect::<Vec<_>>())
    };
    let emitters = header.emitters();
    let each = |pick: &dyn Fn(&Measurement) -> Position| -> Vec<_> {
        header.rows.iter().step_by(emitters).map(pick).collect()
    };
    vectors("ListenerPosition", "MC", CARTESIAN, &each(&|row| row.listener))?;
    let is_fixed = header.rows.iter().all(|row| row.view == header.rows[0].view);
    let (axes, count) = if is_fixed { ("IC", 1) } else { ("MC", header.rows.len() / emitters) };
    vectors("ListenerView", axes, CARTESIAN, &each(&|row| row.view.to_room(Position::x()))[..count])?;
    vectors("ListenerUp", axes, &[], &each(&|row| row.view.to_room(Position::z()))[..count])?;
    vectors("ReceiverPosition", "RCI", CARTESIAN, &header.receivers())?;

    if header.convention() == "SimpleFreeFieldHRIR" {
        vectors("SourcePosition", "MC", SPHERICAL, &each(&|row| spherical(row.source)))?;
    } else {
        vectors("SourcePosition", "MC", CARTESIAN, &each(&|row| row.source))?;
    }
    // Readers disagree on whether emitters turn with their source, so several get one that faces +x.
    let facing = header.metadata.source_view.filter(|_| emitters == 1).unwrap_or_default();
    vectors("SourceView", "IC", CARTESIAN, &[facing.to_room(Position::x())])?;
    vectors("SourceUp", "IC", &[], &[facing.to_room(Position::z())])?;
    let offset = |rows: &[Measurement], emitter: usize| rows[emitter].source - rows[0].source;
    let first: Vec<_> = (0..emitters).map(|emitter| offset(&header.rows, emitter)).collect();
    let is_rigid = |rows| (0..emitters).all(|emitter| (offset(rows, emitter) - first[emitter]).norm() < 1e-9);
    if header.rows.chunks(emitters).all(is_rigid) {
        vectors("EmitterPosition", "ECI", CARTESIAN, &first)?;
    } else {
        let over_measurements =
            |index: usize| header.rows.chunks(emitters).map(move |rows| offset(rows, index / 3)[index % 3]);
        let offsets: Vec<_> = (0..3 * emitters).flat_map(over_measurements).collect();
        file.variable("EmitterPosition", "ECM", CARTESIAN, &offsets)?;
    }

    if let Some([low, high]) = header.metadata.room_corners {
        vectors("RoomCornerA", "IC", &[], &[low])?;
        vectors("RoomCornerB", "IC", &[], &[high])?;
        file.variable("RoomCorners", "II", CARTESIAN, &[0.0])?;
    }
    for (name, units, value) in [
        ("RoomVolume", "cubic metre", header.metadata.room_cubic_metres),
        ("RoomTemperature", "kelvin", header.metadata.room_kelvin),
    ] {
        value.map_or(Ok(()), |value| file.variable(name, "I", &[("Units", units)], &[value]))?;
    }
    Ok(())
}

/// Azimuth from 0 to 360 degrees, elevation and distance.
fn spherical(at: Position) -> Position {
    let azimuth = at.y.atan2(at.x).to_degrees();
    let azimuth = if azimuth < -1e-9 { azimuth + 360.0 } else { azimuth.max(0.0) };
    Position::new(azimuth, at.z.atan2(at.xy().norm()).to_degrees(), at.norm())
}
