//! The part of netCDF-4 that libmysofa can read too. That is narrow: HDF5 1.8 structures with their
//! creation order, strings of fixed length, dimensions that are never written, and doubles with a
//! dimension on every axis. Data is contiguous, which avoids its limit of 64 chunks.

use std::collections::BTreeMap;
use std::path::Path;

use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, Hdf5Error, LibverBound};

use crate::error::Cause;

impl From<Hdf5Error> for Cause {
    fn from(error: Hdf5Error) -> Self {
        Self::Other(format!("it cannot be written ({error})"))
    }
}

/// A file that is being written.
pub(super) struct NetCdf {
    dimensions: BTreeMap<char, (u64, H5Dataset)>,
    file: H5File,
}

impl NetCdf {
    /// Each dimension is named by one letter.
    pub fn create(path: &Path, lengths: &[(char, usize)]) -> Result<Self, Cause> {
        // The file is ours alone, and network drives often cannot lock.
        let file = H5File::options().libver(LibverBound::V18).track_order(true).no_locking().create(path)?;
        let mut dimensions = BTreeMap::new();
        for &(name, length) in lengths {
            let scale = file.new_dataset::<f32>().shape([length as u64]).create(&name.to_string())?;
            scale.set_scale(Some(&format!(
                "This is a netCDF dimension but not a netCDF variable.{length:10}"
            )))?;
            dimensions.insert(name, (length as u64, scale));
        }
        Ok(Self { dimensions, file })
    }

    pub fn attribute(&self, name: &str, text: &str) -> Result<(), Cause> {
        let (datatype, bytes) = fixed_string(text);
        Ok(self.file.set_attr_typed(name, datatype, bytes)?)
    }

    pub fn shape(&self, axes: &str) -> Vec<u64> {
        axes.chars().map(|axis| self.dimensions[&axis].0).collect()
    }

    /// A variable whose values are still to come.
    pub fn declare(&self, name: &str, axes: &str, attributes: &[(&str, &str)]) -> Result<H5Dataset, Cause> {
        let variable = self.file.new_dataset::<f64>().shape(self.shape(axes)).create(name)?;
        for (index, axis) in axes.chars().enumerate() {
            variable.attach_scale(index, &self.dimensions[&axis].1)?;
        }
        for (name, text) in attributes {
            let (datatype, bytes) = fixed_string(text);
            variable.set_attr_typed(name, datatype, bytes)?;
        }
        Ok(variable)
    }

    pub fn variable(
        &self,
        name: &str,
        axes: &str,
        attributes: &[(&str, &str)],
        values: &[f64],
    ) -> Result<(), Cause> {
        Ok(self.declare(name, axes, attributes)?.write_raw(values)?)
    }

    pub fn close(self) -> Result<(), Cause> {
        drop(self.dimensions);
        Ok(self.file.close_no_sync()?)
    }
}

/// As netCDF stores text: marked as ASCII whatever it holds, and never of length zero.
fn fixed_string(text: &str) -> (DatatypeMessage, Vec<u8>) {
    let bytes = if text.is_empty() { vec![0] } else { text.as_bytes().to_vec() };
    (DatatypeMessage::fixed_string(bytes.len() as u32), bytes)
}
