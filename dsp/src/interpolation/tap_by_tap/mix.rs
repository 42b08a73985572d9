//! `nearest` and `linear` (Sreenivas, Raykar and Raman, "Head related impulse response interpolation
//! for dynamic spatialization"): measurements mixed tap by tap. The paper has one ring of directions;
//! these two work on any layout.

use std::ops::Range;
use std::sync::Arc;

use super::pca::{Components, PCA};
use crate::Progress;
use crate::interpolation::common::{Built, Definition, SettingValues, common_envelope};
use crate::interpolation::{Interpolator, Query};
use crate::set::IndexedSet;
use crate::set::layout::{Layout, Neighbour, Placement};

pub const NEAREST: Definition = Definition {
    name: "nearest",
    summary: "The closest measurement.",
    settings: &[PCA],
    check: |_| Ok(()),
    build: |indexed, settings, progress| {
        let nearest: Weights = |layout, at| vec![Neighbour { row: layout.nearest(at), weight: 1.0 }];
        Mix::build(indexed, settings, progress, nearest)
    },
};

pub const LINEAR: Definition = Definition {
    name: "linear",
    summary: "The surrounding measurements, mixed tap by tap.",
    settings: &[PCA],
    check: |_| Ok(()),
    build: |indexed, settings, progress| Mix::build(indexed, settings, progress, Layout::weights),
};

/// The rows to mix at a placement. Their weights sum to 1, and some may be negative.
pub type Weights = fn(&Layout, &Placement) -> Vec<Neighbour>;

/// Mixes the rows that `weights` names, or their principal components.
pub struct Mix {
    indexed: Arc<IndexedSet>,
    weights: Weights,
    components: Option<Components>,
}

impl Mix {
    pub fn build(
        indexed: &Arc<IndexedSet>,
        settings: &dyn SettingValues,
        progress: &Progress,
        weights: Weights,
    ) -> Built {
        let components = Components::new(indexed.set(), settings.get(&PCA) as usize, progress)?;
        Ok(Box::new(Self { indexed: Arc::clone(indexed), weights, components }))
    }
}

impl Interpolator for Mix {
    fn neighbours(&self, at: &Placement) -> Vec<Neighbour> {
        (self.weights)(self.indexed.layout(), at)
    }

    fn follows_neighbours_only(&self, _: &Range<usize>) -> bool {
        true
    }

    fn add_taps(&self, query: &Query, window: Range<usize>, taps: &mut [f32]) {
        let (set, neighbours) = (self.indexed.set(), self.neighbours(&query.at));
        if let Some(components) = &self.components {
            let envelope = common_envelope(&self.indexed, query, &neighbours);
            return components.add_taps(&neighbours, &envelope, window, taps);
        }
        let shaped = |neighbour: Neighbour| {
            let onset = self.indexed.onsets()[neighbour.row] as f64;
            (neighbour, query.shaping.envelope(onset, set.taps(), set.sample_rate()))
        };
        let neighbours: Vec<_> = neighbours.into_iter().map(shaped).collect();
        for (channel, sums) in taps.chunks_mut(window.len().max(1)).enumerate() {
            for (Neighbour { row, weight }, envelope) in &neighbours {
                let measured = set.channel(*row, channel).get(window.start..).unwrap_or_default();
                envelope.add(sums, measured, window.start, *weight as f32);
            }
        }
    }
}
