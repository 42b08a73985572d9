//! The paper's weights: inverse distance to the nearest 2, 4 or 8 listener positions.

use nalgebra::Matrix3;

use crate::geometry::kd_tree::KdTree;
use crate::set::IndexedSet;
use crate::set::layout::{Neighbour, Placement};
use crate::{Measurement, Pose, Position};

/// Two positions share the last place while their distances differ by less than this part.
const HANDOVER: f64 = 0.15;

/// Without clouds, the weights are the layout's. On a line those are the paper's too.
#[derive(Default)]
pub struct Neighbours {
    /// For each emitter whose rows differ only in the listener's position, and not along a line.
    clouds: Vec<Option<Cloud>>,
}

struct Cloud {
    rows: Vec<usize>,
    search: KdTree,
    /// 4 in a plane, 8 in a volume.
    nearest: usize,
}

impl Neighbours {
    pub fn new(indexed: &IndexedSet) -> Self {
        Self {
            clouds: (0..indexed.layout().emitters()).map(|emitter| Cloud::new(indexed, emitter)).collect(),
        }
    }

    /// Sorted by row.
    pub fn at(&self, indexed: &IndexedSet, at: &Placement) -> Vec<Neighbour> {
        let (surrounding, all) = (indexed.layout().weights(at), indexed.set().measurements());
        match self.clouds.get(all[surrounding[0].row].emitter) {
            Some(Some(cloud)) if surrounding.len() > 1 => {
                // The listener's place, or the nearest one within the measured area.
                let place = surrounding.iter().map(|near| all[near.row].listener * near.weight).sum();
                cloud.weights(place)
            }
            _ => surrounding,
        }
    }
}

impl Cloud {
    fn new(indexed: &IndexedSet, emitter: usize) -> Option<Self> {
        let (layout, all) = (indexed.layout(), indexed.set().measurements());
        if layout.sources_move(emitter) || layout.follows_head() {
            return None;
        }
        let placement = |row: usize| {
            let Measurement { listener: position, view: orientation, source, .. } = all[row];
            Placement { listener: Pose { position, orientation }, source, emitter }
        };
        // Of repeated measurements the layout uses one.
        let is_used = |&row: &usize| all[row].emitter == emitter && layout.nearest(&placement(row)) == row;
        let rows: Vec<_> = (0..all.len()).filter(is_used).collect();
        if rows.len() < 3 || layout.track(&placement(rows[0])).is_some() {
            return None;
        }
        let points = || rows.iter().map(|&row| all[row].listener);
        let centre = points().sum::<Position>() / rows.len() as f64;
        let scatter: Matrix3<f64> =
            points().map(|point| (point - centre) * (point - centre).transpose()).sum();
        let thickness = (scatter.symmetric_eigenvalues().min().max(0.0) / rows.len() as f64).sqrt();
        let nearest = if thickness < 0.2 * layout.smallest_step().0 { 4 } else { 8 };
        Some(Self { search: KdTree::new(&points().collect::<Vec<_>>()), rows, nearest })
    }

    fn weights(&self, place: Position) -> Vec<Neighbour> {
        // Ties on a grid are at most 9 in a plane and 19 in a volume.
        let mut ranked = self.search.nearest_few(place, 3 * self.nearest, |index, _| Some(self.rows[index]));
        ranked.iter_mut().for_each(|(distance, _)| *distance = distance.sqrt().max(1e-12));
        let presence = |metres: f64| {
            ranked.get(self.nearest).map_or(1.0, |first_left_out| {
                let border = ranked[self.nearest - 1].0.midpoint(first_left_out.0);
                (0.5 + (1.0 - metres / border) / HANDOVER).clamp(0.0, 1.0)
            })
        };
        let weighted =
            ranked.iter().map(|&(metres, row)| Neighbour { row, weight: presence(metres) / metres });
        let mut neighbours: Vec<_> = weighted.filter(|neighbour| neighbour.weight > 0.0).collect();
        let total: f64 = neighbours.iter().map(|neighbour| neighbour.weight).sum();
        neighbours.iter_mut().for_each(|neighbour| neighbour.weight /= total);
        neighbours.sort_unstable_by_key(|neighbour| neighbour.row);
        neighbours
    }
}
