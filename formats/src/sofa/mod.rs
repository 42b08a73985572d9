//! Impulse responses in SOFA files (AES69). They are read by their dimensions rather than by the
//! name of their convention.

mod chunks;
mod container;
mod field;
mod geometry;
mod interpret;
mod metadata;
mod region;
mod responses;
mod timing;
mod write;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use container::Container;
use hdf5_reader::{BytesStorage, FileStorage, Storage};
pub use metadata::Metadata;
use responses::Layout;
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_dsp::{Progress, ResponseSet};
use timing::Delays;
pub use write::{Header, LIBMYSOFA_LIMIT_BYTES, Writer};

use crate::Error;
use crate::error::{Cause, contain_panic, open_regular_file, refuse};

/// SOFA has no field for the channel format, so our files name it in this attribute.
const CHANNEL_FORMAT_ATTRIBUTE: &str = "RoomwalkChannelFormat";

/// The most measurements times emitters in a set.
pub const MAX_MEASUREMENTS: usize = 1 << 20;
/// The longest response, with its delay: 87 s at 96 kHz.
pub const MAX_TAPS: usize = 1 << 23;
/// The most memory that a set's samples may take.
pub const MAX_SET_BYTES: u64 = 32 << 30;

/// What a SOFA file holds.
#[derive(Clone, Debug)]
pub struct SofaFile {
    /// Row `m * E + e` is emitter `e` of measurement `m`, with its delay in the taps.
    pub set: ResponseSet,
    /// The global attributes.
    pub attributes: BTreeMap<String, String>,
    /// Sentences for the user: what was assumed, and what looks wrong.
    pub notes: Vec<String>,
}

/// Reads a file. Large ones are inflated on several threads, which end before this returns.
pub fn read(path: &Path, format: ChannelFormat, progress: &Progress) -> Result<SofaFile, Error> {
    contain_panic(|| {
        // A memory map would kill the host if the file shrank or its drive went away.
        let storage = FileStorage::from_file(open_regular_file(path)?.0)?;
        read_storage(Arc::new(storage), format, progress)
    })
    .map_err(|cause| Error::new(path, cause))
}

/// Reads a file that is in memory. `name` is for messages.
pub fn read_bytes(
    name: &str,
    bytes: &[u8],
    format: ChannelFormat,
    progress: &Progress,
) -> Result<SofaFile, Error> {
    contain_panic(|| read_storage(Arc::new(BytesStorage::new(bytes.to_vec())), format, progress))
        .map_err(|cause| Error::new(name, cause))
}

fn read_storage(
    storage: Arc<dyn Storage>,
    format: ChannelFormat,
    progress: &Progress,
) -> Result<SofaFile, Cause> {
    let file = Container::open(storage)?;
    let data_type = file.attribute("DataType").to_uppercase();
    let Some(responses) = file.variable("Data.IR") else {
        if data_type.starts_with("TF") || file.variable("Data.Real").is_some() {
            refuse!("it holds spectra (DataType {data_type}), not impulse responses; convert it to FIR");
        } else if data_type == "SOS" || file.variable("Data.SOS").is_some() {
            refuse!(
                "it holds second-order sections (DataType SOS), not impulse responses; convert it to FIR"
            );
        }
        refuse!("it is not a SOFA file of impulse responses: it has no Data.IR");
    };

    // Whatever the header can show to be wrong is found before the responses are read.
    let mut notes = Vec::new();
    let layout = Layout::of(&responses, &data_type)?;
    let kind = format.kind(layout.receivers)?;
    let sample_rate = timing::sample_rate(&file)?;
    let measurements = geometry::measurements(&file, &layout, &mut notes)?;
    let delays = Delays::read(&file, &layout, &mut notes)?;

    let taps = layout.taps + delays.as_ref().map_or(0, Delays::added_taps);
    let mut samples = responses::read(&file, &responses, &layout, taps, progress)?;
    if let Some(delays) = delays {
        delays.apply(&mut samples, &layout, progress)?;
    }
    let set = ResponseSet::new(sample_rate, kind, layout.receivers, measurements, samples)?;
    let set = interpret::channels(set, format, &file, &layout, &mut notes)?;
    interpret::describe(&set, &file, &mut notes);
    let set = interpret::turn_into_room_frame(set, progress)?;
    progress.report(1, 1)?;
    Ok(SofaFile { set, attributes: file.attributes, notes })
}
