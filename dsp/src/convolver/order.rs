//! The order in which a stage works through its outputs and bins, and so the order of its filters
//! in memory: one stream, read from end to end.

use std::ops::Range;

use super::spectrum::TILE_BINS;

/// Outputs that are multiplied together. More would share the input's spectra further, but push
/// their own sums out of the cache.
const LARGEST_GROUP: usize = 5;

/// Tiles that one step multiplies for a whole group, while the input's stay in the nearest cache.
pub const SLICE_TILES: usize = 4;

/// Over groups of outputs, then slices, then the outputs of the group, then the tiles of the slice.
#[derive(Clone, Copy)]
pub struct Order {
    pub outputs: usize,
    /// In one spectrum.
    pub tiles: usize,
    pub group_size: usize,
}

impl Order {
    pub fn new(outputs: usize, partition: usize) -> Self {
        let group_size = outputs.div_ceil(outputs.div_ceil(LARGEST_GROUP));
        Self { outputs, tiles: partition / TILE_BINS, group_size }
    }

    pub fn slices(&self) -> usize {
        self.tiles / SLICE_TILES
    }

    /// The group that begins with `first`.
    pub fn group_from(&self, first: usize) -> Range<usize> {
        first..self.outputs.min(first + self.group_size)
    }

    /// How many tiles come before a slice of one output of `group`.
    pub fn place(&self, group: &Range<usize>, slice: usize, output: usize) -> usize {
        group.start * self.tiles + (slice * group.len() + output - group.start) * SLICE_TILES
    }
}
