//! Where the values of a box in the file go in the set's memory, whose axes are in another order.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The set's samples, shared by the threads that fill them.
pub(super) struct Destination<'a> {
    samples: Mutex<&'a mut [f32]>,
    /// Of the variable in the file.
    shape: &'a [usize],
    /// For each of its axes, in samples.
    strides: &'a [usize],
}

/// A box whose values are packed with the last axis running fastest. It may overhang the variable.
pub(super) struct Region<'a, 'b> {
    destination: &'b Destination<'a>,
    offset: usize,
    /// The fastest first. Those of length 1 are left out, which keeps the runs long.
    axes: Vec<Axis>,
}

#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    /// How much of that lies within the variable.
    inside: usize,
    stride: usize,
}

impl<'a> Destination<'a> {
    pub fn new(samples: &'a mut [f32], shape: &'a [usize], strides: &'a [usize]) -> Self {
        Self { samples: Mutex::new(samples), shape, strides }
    }

    /// `start` lies within the variable.
    pub fn region(&self, start: &[usize], shape: &[usize]) -> Region<'a, '_> {
        let axis = |axis: usize| Axis {
            length: shape[axis],
            inside: shape[axis].min(self.shape[axis] - start[axis]),
            stride: self.strides[axis],
        };
        Region {
            destination: self,
            offset: start.iter().zip(self.strides).map(|(start, stride)| start * stride).sum(),
            axes: (0..shape.len()).rev().map(axis).filter(|axis| axis.length > 1).collect(),
        }
    }
}

impl Region<'_, '_> {
    /// Copies all of the box's values into place.
    pub fn store(&self, values: &[f32]) {
        self.for_each_run(0..values.len(), |run, samples, stride| match stride {
            1 => samples.copy_from_slice(&values[run]),
            _ => samples.iter_mut().step_by(stride).zip(&values[run]).for_each(|(to, from)| *to = *from),
        });
    }

    /// Splits a range of the packed values into runs, and gives each with the samples from its
    /// first value to its last, and their stride.
    pub fn for_each_run(&self, values: Range<usize>, mut visit: impl FnMut(Range<usize>, &mut [f32], usize)) {
        let (fastest, others) =
            self.axes.split_first().unwrap_or((&Axis { length: 1, inside: 1, stride: 1 }, &[]));
        let mut samples = self.destination.samples.lock().unwrap_or_else(PoisonError::into_inner);
        for line in values.start / fastest.length..values.end.div_ceil(fastest.length) {
            let first = line * fastest.length;
            let run = values.start.max(first)..values.end.min(first + fastest.inside);
            let (mut rest, mut offset, mut is_inside) = (line, self.offset, !run.is_empty());
            for axis in others {
                let index = rest % axis.length;
                is_inside &= index < axis.inside;
                (rest, offset) = (rest / axis.length, offset + index.min(axis.inside) * axis.stride);
            }
            if is_inside {
                let start = offset + (run.start - first) * fastest.stride;
                let last = start + (run.len() - 1) * fastest.stride;
                visit(run, &mut samples[start..=last], fastest.stride);
            }
        }
    }
}
