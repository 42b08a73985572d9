//! Small variables, looked up by SOFA's dimensions whatever their order and whichever are left out.

use super::container::Variable;
use super::responses::Layout;
use crate::error::{Cause, refuse};

/// A place along the dimensions M, R, E and C.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Index {
    pub measurement: usize,
    pub receiver: usize,
    pub emitter: usize,
    pub coordinate: usize,
}

/// A variable whose values repeat along the dimensions that it lacks.
pub(super) struct Field {
    pub values: Vec<f64>,
    strides: Index,
}

impl Field {
    /// `usual_axes` lists the layouts that SOFA allows, for files whose dimensions are unnamed or
    /// misnamed. The first has every dimension that the variable may have.
    pub fn read(variable: &Variable, layout: &Layout, usual_axes: &[&str]) -> Result<Self, Cause> {
        let fits_axis = |(name, &length): (char, &usize)| match name {
            'C' => length == 3,
            _ if length == 1 => true,
            'M' => length == layout.measurements,
            'R' => length == layout.receivers,
            'E' => length == layout.emitters,
            _ => false,
        };
        let fits = |axes: &&str| {
            axes.len() == variable.shape.len()
                && axes.contains('C') == usual_axes[0].contains('C')
                && axes.chars().all(|name| {
                    name == 'I' || usual_axes[0].contains(name) && axes.matches(name).count() == 1
                })
                && axes.chars().zip(&variable.shape).all(fits_axis)
        };
        let Some(axes) = variable.dimensions.as_deref().iter().chain(usual_axes).copied().find(fits) else {
            let Layout { measurements, receivers, emitters, .. } = layout;
            refuse!(
                "{} has the shape {:?}, which does not fit {measurements} measurements, {receivers} receivers and {emitters} emitters",
                variable.name(),
                variable.shape
            );
        };
        let stride = |name| match axes.find(name) {
            Some(axis) if variable.shape[axis] > 1 => variable.shape[axis + 1..].iter().product(),
            _ => 0,
        };
        let [measurement, receiver, emitter, coordinate] = ['M', 'R', 'E', 'C'].map(stride);
        Ok(Self {
            values: variable.read_all()?,
            strides: Index { measurement, receiver, emitter, coordinate },
        })
    }

    pub fn get(&self, at: Index) -> f64 {
        let Index { measurement, receiver, emitter, coordinate } = self.strides;
        self.values[at.measurement * measurement
            + at.receiver * receiver
            + at.emitter * emitter
            + at.coordinate * coordinate]
    }
}
