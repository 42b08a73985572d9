//! The netCDF-4 layer of a SOFA file: text attributes, and numeric variables with named dimensions.

use std::collections::BTreeMap;
use std::sync::Arc;

use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::{ChunkIndexing, DataLayout};
use hdf5_reader::{
    Attribute, Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem, Storage,
};

use crate::error::{Cause, refuse};

/// The most values in a variable other than the responses.
const MAX_SMALL_VALUES: usize = 1 << 26;
/// The most that the library may decode in one piece, in a small file and in any.
const BLOCK_BYTES: std::ops::RangeInclusive<u64> = 1 << 24..=1 << 31;
/// Deflate shrinks nothing by more than this.
pub(super) const MAX_COMPRESSION: u64 = 1032;

impl From<hdf5_reader::error::Error> for Cause {
    fn from(error: hdf5_reader::error::Error) -> Self {
        Self::Other(format!("it is damaged or cannot be decoded ({error})"))
    }
}

/// An open file.
pub(super) struct Container {
    pub file: Hdf5File,
    /// Sorted by address, which is how variables refer to their dimensions.
    datasets: BTreeMap<u64, Dataset>,
    pub attributes: BTreeMap<String, String>,
}

impl Container {
    pub fn open(storage: Arc<dyn Storage>) -> Result<Self, Cause> {
        let length = storage.len();
        if length == 0 {
            refuse!("it is empty");
        }
        let head = storage.read_range(0, length.min(32) as usize)?.to_vec();
        let block_bytes =
            length.saturating_mul(MAX_COMPRESSION).clamp(*BLOCK_BYTES.start(), *BLOCK_BYTES.end());
        // Each chunk is read once, so a cache would only cost memory.
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(block_bytes as usize)
            .with_max_read_bytes(block_bytes as usize);
        let file = match Hdf5File::from_storage_with_options(storage, options) {
            Ok(file) => file,
            Err(error) if head.starts_with(b"\x89HDF") => refuse!("it is truncated or damaged ({error})"),
            Err(_) if head.starts_with(b"CDF") => {
                refuse!("it is netCDF-3, not a SOFA file; convert it to netCDF-4")
            }
            Err(_) if head.starts_with(b"RIFF") => refuse!("it is a WAV file, not a SOFA file"),
            Err(_) if head.starts_with(b"version https://git-lfs") => {
                refuse!("it is a Git LFS pointer, not a SOFA file; fetch it with git lfs pull")
            }
            Err(_) => refuse!("it is not a SOFA file"),
        };
        let declared = file.superblock().eof_address;
        if declared > length {
            refuse!("it is truncated: {length} of {declared} bytes are there");
        }
        let root = file.root_group()?;
        let attributes = texts(root.attributes()?);
        let datasets = root.datasets()?.into_iter().map(|dataset| (dataset.address(), dataset)).collect();
        Ok(Self { file, datasets, attributes })
    }

    pub fn length_bytes(&self) -> u64 {
        self.file.storage().len()
    }

    pub fn attribute(&self, name: &str) -> &str {
        lookup(&self.attributes, name)
    }

    pub fn variable(&self, name: &str) -> Option<Variable<'_>> {
        let dataset = self.datasets.values().find(|dataset| dataset.name().eq_ignore_ascii_case(name))?;
        let (mut storage, mut filters) = (None, Vec::new());
        for message in self.file.get_or_parse_header(dataset.address()).iter().flat_map(|it| &it.messages) {
            match message {
                HdfMessage::DataLayout(message) => storage = Some(message.layout.clone()),
                HdfMessage::FilterPipeline(all) => filters = all.filters.iter().map(|it| it.id).collect(),
                _ => {}
            }
        }
        Some(Variable {
            dataset,
            storage,
            filters,
            shape: dataset
                .shape()
                .iter()
                .map(|&length| usize::try_from(length).unwrap_or(usize::MAX))
                .collect(),
            dimensions: self.dimension_names(dataset),
            attributes: texts(dataset.attributes()),
        })
    }

    fn dimension_names(&self, dataset: &Dataset) -> Option<String> {
        let list = dataset.attribute("DIMENSION_LIST").ok()?;
        let address_bytes = self.file.superblock().offset_size;
        let name = |reference: &[u8]| {
            let addresses = dataset.resolve_vlen_reference_bytes(reference, address_bytes.into()).ok()?;
            let address = hdf5_reader::reference::resolve_object_reference(&addresses, address_bytes).ok()?;
            self.datasets.get(&address)?.name().to_ascii_uppercase().parse::<char>().ok()
        };
        let names: Option<String> = list.raw_data.chunks(dataset.vlen_reference_size()).map(name).collect();
        names.filter(|names| names.is_ascii() && names.len() == dataset.ndim())
    }
}

/// An array of numbers.
pub(super) struct Variable<'a> {
    pub dataset: &'a Dataset,
    pub storage: Option<DataLayout>,
    /// HDF5's numbers for them, in the order of writing.
    pub filters: Vec<u16>,
    pub shape: Vec<usize>,
    /// One letter per axis, where the file names them all with SOFA's letters.
    pub dimensions: Option<String>,
    pub attributes: BTreeMap<String, String>,
}

impl Variable<'_> {
    pub fn name(&self) -> &str {
        self.dataset.name()
    }

    /// In lower case, and empty if absent.
    pub fn attribute(&self, name: &str) -> String {
        lookup(&self.attributes, name).to_lowercase()
    }

    pub fn value_count(&self) -> usize {
        self.shape.iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    pub fn read_all(&self) -> Result<Vec<f64>, Cause> {
        if self.value_count() > MAX_SMALL_VALUES {
            refuse!("{} declares the shape {:?}, which is too large", self.name(), self.shape);
        }
        self.read(None, |value| value).map_err(|cause| format!("{cause}, in {}", self.name()).into())
    }

    /// The values of a box, with the last axis running fastest.
    pub fn read_block(&self, start: &[usize], shape: &[usize]) -> Result<Vec<f32>, Cause> {
        let range = |(&start, &length): (&usize, &usize)| SliceInfoElem::Slice {
            start: start as u64,
            end: (start + length) as u64,
            step: 1,
        };
        self.read(Some(&SliceInfo { selections: start.iter().zip(shape).map(range).collect() }), |value| {
            value as f32
        })
    }

    fn read<T>(&self, part: Option<&SliceInfo>, narrow: impl Fn(f64) -> T) -> Result<Vec<T>, Cause> {
        // The library places these chunks by the variable's shape, and HDF5 by its largest shape.
        if let Some(DataLayout::Chunked { chunk_indexing: Some(index), .. }) = &self.storage
            && matches!(index, ChunkIndexing::FixedArray { .. } | ChunkIndexing::Implicit)
            && self.dataset.max_dims().is_some_and(|most| most.get(1..) != self.dataset.shape().get(1..))
        {
            refuse!("{} is stored with room to grow, which cannot be read; save it without", self.name());
        }
        if let Some(name) = self.filters.iter().find_map(|&filter| foreign_filter(filter)) {
            refuse!(
                "{} is compressed with {name}, which SOFA does not allow; save it with gzip or uncompressed",
                self.name()
            );
        }
        match *self.dataset.dtype() {
            Datatype::FloatingPoint { size: 8, .. } => self.read_as(part, narrow),
            Datatype::FloatingPoint { size: 4, .. } => self.read_as(part, |value: f32| narrow(value.into())),
            Datatype::FixedPoint { size: 8, signed: true, .. } => {
                self.read_as(part, |value: i64| narrow(value as f64))
            }
            Datatype::FixedPoint { size: 4, signed: true, .. } => {
                self.read_as(part, |value: i32| narrow(value.into()))
            }
            Datatype::FixedPoint { size: 4, signed: false, .. } => {
                self.read_as(part, |value: u32| narrow(value.into()))
            }
            Datatype::FixedPoint { size: 2, signed: true, .. } => {
                self.read_as(part, |value: i16| narrow(value.into()))
            }
            _ => refuse!("{} does not hold numbers of a usual type; store it as double", self.name()),
        }
    }

    fn read_as<Stored: H5Type + Copy, T>(
        &self,
        part: Option<&SliceInfo>,
        convert: impl Fn(Stored) -> T,
    ) -> Result<Vec<T>, Cause> {
        let array = match part {
            Some(part) => self.dataset.read_slice::<Stored>(part)?,
            None => self.dataset.read_array::<Stored>()?,
        };
        let array = array.as_standard_layout();
        Ok(array.as_slice().unwrap_or_default().iter().map(|&value| convert(value)).collect())
    }
}

/// The name of a filter that is not among HDF5's own.
fn foreign_filter(number: u16) -> Option<String> {
    Some(match number {
        ..=6 => return None,
        307 => "bzip2".into(),
        32_000 => "lzf".into(),
        32_001 => "blosc".into(),
        32_004 => "lz4".into(),
        32_015 => "zstd".into(),
        _ => format!("HDF5's filter {number}"),
    })
}

fn lookup<'a>(attributes: &'a BTreeMap<String, String>, name: &str) -> &'a str {
    attributes.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value)
}

/// The text attributes, without netCDF's own.
fn texts(attributes: Vec<Attribute>) -> BTreeMap<String, String> {
    let text = |attribute: Attribute| {
        let text = match (&attribute.decoded_strings, &attribute.datatype) {
            (Some(strings), _) => strings.join(", "),
            (
                None,
                Datatype::String { .. } | Datatype::VarLen { kind: hdf5_reader::VarLenKind::String, .. },
            ) => {
                let bytes = attribute.raw_data.split(|&byte| byte == 0).next().unwrap_or_default();
                std::str::from_utf8(bytes)
                    .map_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0.into(), str::to_owned)
            }
            _ => return None,
        };
        (!attribute.name.starts_with('_')).then(|| (attribute.name, text.trim().to_owned()))
    };
    attributes.into_iter().filter_map(text).collect()
}
