//! Data.IR: its layout, the limits on its size, and reading it into one vector.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use roomwalk_dsp::Progress;
use roomwalk_dsp::set::MAX_CHANNELS;

use super::container::Variable;
use super::{MAX_MEASUREMENTS, MAX_SET_BYTES, MAX_TAPS, contain_panic};
use crate::MAX_SAMPLE;
use crate::error::{Cause, refuse};

/// Small chunks are read together, up to this many values.
const BLOCK_VALUES: usize = 1 << 19;
/// The values that all threads together may have in hand, unless one chunk is larger.
const VALUES_IN_FLIGHT: usize = 1 << 23;
/// Deflate shrinks nothing by more than this.
const MAX_COMPRESSION: u64 = 1032;
/// netCDF fills what was never written with 9.97e36.
pub(super) const UNWRITTEN: f64 = 9e36;

/// The lengths of SOFA's dimensions M, R, E and N.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub measurements: usize,
    pub receivers: usize,
    pub emitters: usize,
    pub taps: usize,
    /// Those letters in the order of Data.IR's axes.
    axes: String,
}

impl Layout {
    pub fn of(responses: &Variable, data_type: &str) -> Result<Self, Cause> {
        let is_complete = |names: &&str| {
            names.contains('N')
                && names
                    .chars()
                    .all(|name| name == 'I' || "MRNE".contains(name) && names.matches(name).count() == 1)
        };
        let axes = match (responses.dimensions.as_deref().filter(is_complete), responses.shape.len()) {
            (Some(names), _) => names,
            (None, 3) => "MRN",
            (None, 4) if data_type == "FIRE" => "MREN",
            (None, 4) => "MRNE",
            (None, count) => refuse!("Data.IR has {count} dimensions, where SOFA has M, R, N and perhaps E"),
        };
        let length = |name| axes.find(name).map_or(1, |axis| responses.shape[axis]);
        let [measurements, receivers, emitters, taps] = ['M', 'R', 'E', 'N'].map(length);
        let layout = Self { measurements, receivers, emitters, taps, axes: axes.into() };
        if responses.value_count() == 0 {
            refuse!("it holds no responses: Data.IR has the shape {:?}", responses.shape);
        }
        if axes.chars().zip(&responses.shape).any(|(name, &length)| name == 'I' && length != 1) {
            refuse!("Data.IR has a dimension I that is longer than 1");
        }
        layout.check_limits(taps)?;
        Ok(layout)
    }

    pub fn rows(&self) -> usize {
        self.measurements.saturating_mul(self.emitters)
    }

    fn check_limits(&self, taps: usize) -> Result<(), Cause> {
        for (count, limit, what) in [
            (self.receivers, MAX_CHANNELS, "channels"),
            (self.rows(), MAX_MEASUREMENTS, "measurements"),
            (taps, MAX_TAPS, "taps"),
        ] {
            if count > limit {
                refuse!("it has {count} {what}, and the limit is {limit}");
            }
        }
        let bytes = 4 * self.rows() as u64 * self.receivers as u64 * taps as u64;
        if bytes > MAX_SET_BYTES.min(isize::MAX as u64) {
            refuse!(
                "it needs {} GiB of memory, and the limit is {} GiB",
                bytes.div_ceil(1 << 30),
                MAX_SET_BYTES >> 30
            );
        }
        Ok(())
    }
}

/// Reads rows, then channels, then taps, with each channel padded with zeros to `padded_taps`.
pub(super) fn read(
    responses: &Variable,
    layout: &Layout,
    padded_taps: usize,
    file_bytes: u64,
    progress: &Progress,
) -> Result<Vec<f32>, Cause> {
    layout.check_limits(padded_taps)?;
    if responses.value_count() as u64 > file_bytes.saturating_mul(MAX_COMPRESSION / 4).max(1 << 24) {
        refuse!("Data.IR declares the shape {:?}, which {file_bytes} bytes cannot hold", responses.shape);
    }
    let row_length = layout.receivers * padded_taps;
    let (length, mut samples) = (layout.rows() * row_length, Vec::new());
    if samples.try_reserve_exact(length).is_err() {
        refuse!("there is not enough memory for its {} MiB", length >> 18);
    }
    samples.resize(length, 0.0_f32);
    let stride = |name| match name {
        'M' => layout.emitters * row_length,
        'E' => row_length,
        'R' => padded_taps,
        _ => 1,
    };
    let strides: Vec<usize> = layout.axes.chars().map(stride).collect();
    let block = block_shape(responses);
    let grid: Vec<usize> =
        responses.shape.iter().zip(&block).map(|(length, block)| length.div_ceil(*block)).collect();
    let blocks: usize = grid.iter().product();

    let (next_block, destination) = (AtomicUsize::new(0), Mutex::new(&mut samples[..]));
    let read_blocks = || -> Result<(), Cause> {
        loop {
            let mut index = next_block.fetch_add(1, Relaxed);
            if index >= blocks {
                return Ok(());
            }
            progress.report(index, blocks)?;
            let (mut start, mut shape) = (block.clone(), block.clone());
            for axis in (0..grid.len()).rev() {
                start[axis] *= index % grid[axis];
                shape[axis] = block[axis].min(responses.shape[axis] - start[axis]);
                index /= grid[axis];
            }
            let values = responses.read_block(&start, &shape)?;
            check_range(&values)?;
            let offset: usize = start.iter().zip(&strides).map(|(start, stride)| start * stride).sum();
            let mut destination = destination.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
            scatter(&values, &shape, &strides, &mut destination[offset..]);
        }
    };
    // The first failure leaves no blocks for the other threads.
    let work = || contain_panic(read_blocks).inspect_err(|_| next_block.store(blocks, Relaxed));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = cores.min(blocks).min(VALUES_IN_FLIGHT / block.iter().product::<usize>());
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let own = work();
        others.into_iter().flat_map(|thread| thread.join()).fold(own, Result::and)
    })?;
    Ok(samples)
}

/// NaN and infinite values are left to the set, which can name their measurement.
fn check_range(values: &[f32]) -> Result<(), Cause> {
    let is_too_large = |value: &f32| (value.abs() > MAX_SAMPLE) & value.is_finite();
    // Branch-free, so that the scan of a sound file runs at memory speed.
    if !values.iter().fold(false, |any, value| any | is_too_large(value)) {
        return Ok(());
    }
    match values.iter().copied().find(is_too_large) {
        Some(value) if !(UNWRITTEN as f32..1e37).contains(&value) => {
            refuse!("Data.IR holds a sample of {value:e}, beyond the limit of {MAX_SAMPLE:e}")
        }
        _ => refuse!("part of Data.IR was never written"),
    }
}

/// A whole number of chunks on each axis, so that none is inflated twice.
fn block_shape(responses: &Variable) -> Vec<usize> {
    let chunk = responses.dataset.chunks().unwrap_or_default();
    let chunk_length =
        |axis: usize| chunk.get(axis).map_or(1, |&length| length as usize).clamp(1, responses.shape[axis]);
    let mut block: Vec<usize> = (0..responses.shape.len()).map(chunk_length).collect();
    for axis in (0..block.len()).rev() {
        let chunks = (BLOCK_VALUES / block.iter().product::<usize>()).max(1);
        block[axis] = (block[axis] * chunks).min(responses.shape[axis]);
    }
    block
}

/// Copies a packed box of values to where `strides` puts them.
fn scatter(values: &[f32], shape: &[usize], strides: &[usize], destination: &mut [f32]) {
    if values.len() == shape[0] {
        destination.iter_mut().step_by(strides[0]).zip(values).for_each(|(to, from)| *to = *from);
    } else {
        for (index, part) in values.chunks(values.len() / shape[0]).enumerate() {
            scatter(part, &shape[1..], &strides[1..], &mut destination[index * strides[0]..]);
        }
    }
}
