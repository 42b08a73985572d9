//! What a file says besides its responses and their positions, to be handed down to a new file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hdf5_reader::FileStorage;
use roomwalk_dsp::{Orientation, Position};

use super::container::Container;
use super::field::{Field, Index};
use super::geometry;
use super::responses::Layout;
use crate::Error;
use crate::error::{Cause, contain_panic, open_regular_file, refuse};

/// Credits and descriptions. What a file lacks, or changes between measurements, is left out.
#[derive(Clone, Debug, Default)]
pub struct Metadata {
    /// The global attributes.
    pub attributes: BTreeMap<String, String>,
    /// The ears or capsules, relative to the listener.
    pub receivers: Vec<Position>,
    /// Which way the source faced.
    pub source_view: Option<Orientation>,
    /// Opposite corners of a rectangular room.
    pub room_corners: Option<[Position; 2]>,
    /// The room's volume.
    pub room_cubic_metres: Option<f64>,
    /// The temperature of its air.
    pub room_kelvin: Option<f64>,
}

impl Metadata {
    /// Reads a file's header only.
    pub fn read(path: &Path) -> Result<Self, Error> {
        contain_panic(|| {
            Self::of(Container::open(Arc::new(FileStorage::from_file(open_regular_file(path)?.0)?))?)
        })
        .map_err(|cause| Error::new(path, cause))
    }

    /// The text of a global attribute, which is empty if there is none.
    pub fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", |text| text.trim())
    }

    fn of(file: Container) -> Result<Self, Cause> {
        let Some(responses) = file.variable("Data.IR") else { refuse!("it has no Data.IR") };
        let layout = Layout::of(&responses, &file.attribute("DataType").to_uppercase())?;
        let constant = |name, axes: &[&str], coordinate| {
            let field = Field::read(&file.variable(name)?, &layout, axes).ok()?;
            let value = |measurement| field.get(Index { measurement, coordinate, ..Index::default() });
            (0..layout.measurements).all(|measurement| value(measurement) == value(0)).then(|| value(0))
        };
        let is_in = |name, units: &str| {
            file.variable(name).is_some_and(|variable| variable.attribute("Units").starts_with(units))
        };
        let corner = |name| {
            let [x, y, z] = [0, 1, 2].map(|coordinate| constant(name, &["MC", "C"], coordinate));
            Some(Position::new(x?, y?, z?))
        };
        let scalar = |name, units| constant(name, &["M"], 0).filter(|_| is_in(name, units));
        let has_metric_corners = file.variable("RoomCorners").is_none() || is_in("RoomCorners", "met");
        let corners = corner("RoomCornerA").zip(corner("RoomCornerB")).filter(|_| has_metric_corners);
        let views = geometry::orientations(&file, "Source", &layout, &mut Vec::new()).unwrap_or_default();
        Ok(Self {
            receivers: geometry::receivers(&file, &layout),
            source_view: views.first().copied().filter(|first| views.iter().all(|view| view == first)),
            room_corners: corners.map(Into::into),
            room_cubic_metres: scalar("RoomVolume", "cubic met"),
            room_kelvin: scalar("RoomTemperature", "kelvin"),
            attributes: file.attributes.clone(),
        })
    }
}
