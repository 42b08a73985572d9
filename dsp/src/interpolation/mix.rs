//! `nearest` and `linear`: measurements mixed tap by tap, on any layout.

use std::ops::Range;
use std::sync::Arc;

use super::method::Definition;
use super::{Interpolator, Query};
use crate::layout::{Neighbour, Placement};
use crate::survey::Survey;

pub const NEAREST: Definition = Definition {
    name: "nearest",
    summary: "The closest measurement.",
    settings: &[],
    check: |_| Ok(()),
    build: |survey, _, _| {
        Ok(Mix::boxed(survey, |survey, at| vec![Neighbour { row: survey.layout().nearest(at), weight: 1.0 }]))
    },
};

pub const LINEAR: Definition = Definition {
    name: "linear",
    summary: "The surrounding measurements, mixed tap by tap.",
    settings: &[],
    check: |_| Ok(()),
    build: |survey, _, _| Ok(Mix::boxed(survey, |survey, at| survey.layout().weights(at))),
};

/// Mixes the rows that `weights` names.
pub struct Mix<W> {
    survey: Arc<Survey>,
    weights: W,
}

impl<W: Fn(&Survey, &Placement) -> Vec<Neighbour> + Send + Sync + 'static> Mix<W> {
    pub fn boxed(survey: &Arc<Survey>, weights: W) -> Box<dyn Interpolator> {
        Box::new(Self { survey: Arc::clone(survey), weights })
    }
}

impl<W: Fn(&Survey, &Placement) -> Vec<Neighbour> + Send + Sync> Interpolator for Mix<W> {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        (self.weights)(&self.survey, at)
    }

    fn follows_neighbours_only(&self, _: &Range<usize>) -> bool {
        true
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        let set = self.survey.set();
        let shaped = |neighbour: Neighbour| {
            let onset = self.survey.onsets()[neighbour.row] as f64;
            (neighbour, query.shaping.envelope(onset, set.taps(), set.sample_rate()))
        };
        let neighbours: Vec<_> = self.neighbours(&query.at).into_iter().map(shaped).collect();
        for (channel, sums) in taps.chunks_mut(window.len()).enumerate() {
            for (Neighbour { row, weight }, envelope) in &neighbours {
                let measured = set.channel(*row, channel).get(window.start..).unwrap_or_default();
                envelope.add(sums, measured, window.start, *weight as f32);
            }
        }
    }
}
