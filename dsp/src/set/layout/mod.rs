//! Which measurements surround a listener and a source, and how much each of them counts.
//!
//! Each emitter has a tree: listener positions, the source positions measured from each, and the
//! head orientations of each of those. Queries allocate, so they are not for the audio thread.

mod axis;
mod delaunay;
mod directions;
mod listener_point;
mod points;
mod scatter;
mod sources;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use axis::Shares;
use listener_point::ListenerPoint;
use points::Points;

use crate::geometry::kd_tree::{KdTree, bounds, group, quantile};
use crate::{ChannelKind, Measurement, Orientation, Pose, Position};

/// Taken off every weight, so that rounding leaves one row at a measurement and nothing jumps.
const NEGLIGIBLE_WEIGHT: f64 = 1e-7;

/// A listener and one source, in the room's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    /// Where the listener is and which way they face.
    pub listener: Pose,
    /// Where the source is.
    pub source: Position,
    /// Whose measurements to use. One that the set lacks counts as its last.
    pub emitter: usize,
}

impl From<Measurement> for Placement {
    fn from(Measurement { listener, view, source, emitter }: Measurement) -> Self {
        Self { listener: Pose { position: listener, orientation: view }, source, emitter }
    }
}

/// A measurement and how much it counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    /// The measurement's index in the set.
    pub row: usize,
    /// Above 0, at most 1.
    pub weight: f64,
}

/// Measurements along one line or ring, and a place among them.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    /// In order along the track; at least two.
    pub rows: Arc<[usize]>,
    /// Of each row, rising: metres along a line, or radians anticlockwise round a ring.
    pub coordinates: Arc<[f64]>,
    /// Of the query: between the first and last, or within one period after the first.
    pub coordinate: f64,
    /// 2π on a full circle.
    pub period: Option<f64>,
    /// The query is in an arc's gap or near a ring's axis or centre, where `coordinate` can jump.
    /// [`Layout::weights`] stays continuous there.
    pub bridging: bool,
}

/// A track's indices in its owner's numbering, kept so that a query does not go through them all.
type TrackRows = OnceLock<Option<Arc<[usize]>>>;

impl Track {
    fn map_rows(self, kept: &TrackRows, row_of: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let rows = kept.get_or_init(|| self.rows.iter().copied().map(row_of).collect()).clone()?;
        Some(Self { rows, ..self })
    }
}

/// What one measured listener position contributes.
#[derive(Clone, Debug, PartialEq)]
pub struct Shell {
    /// Of this listener position; those of a query sum to 1.
    pub weight: f64,
    /// From the listener to the queried source.
    pub distance_metres: f64,
    /// One or two, the nearer first.
    pub radii: Vec<Radius>,
}

/// The neighbours at one measured source distance.
#[derive(Clone, Debug, PartialEq)]
pub struct Radius {
    /// The measured distance. Where sources are not on shells, the neighbours' weighted mean.
    pub metres: f64,
    /// Linear in distance; those of a [`Shell`] sum to 1.
    pub weight: f64,
    /// Over source direction and head orientation; they sum to 1.
    pub neighbours: Vec<Neighbour>,
}

/// The geometry of a set, analysed once.
pub struct Layout {
    measurements: Vec<Measurement>,
    emitters: Vec<Emitter>,
    listener_start: Position,
    listener_positions: usize,
    source_positions: usize,
}

struct Emitter {
    listeners: Points,
    listener_points: Vec<ListenerPoint>,
    source_start: Position,
    sources_move: bool,
    track_rows: TrackRows,
}

impl Emitter {
    fn new(all: &[Measurement], rows: &[usize], is_binaural: bool, listener_start: Position) -> Self {
        let (positions, groups) = group(rows.iter().copied(), |row| all[row].listener);
        let listeners = Points::new(&positions);
        let listener_points: Vec<_> =
            groups.iter().map(|rows| ListenerPoint::new(all, rows, is_binaural)).collect();
        // Straight ahead within rounding, then the distance nearest to 1 m, then the earlier row.
        let rank = |&&row: &&usize| {
            let way = all[row].source - all[row].listener;
            [sources::direction(way).angle(&Position::x()), (way.norm() - 1.0).abs()]
                .map(|value| (value * 1e3).round() as i64)
        };
        let ahead = groups[listeners.nearest(listener_start)].iter().min_by_key(rank).unwrap_or(&rows[0]);
        let sources_move = listener_points.iter().any(|listener_point| listener_point.views.len() > 1);
        Self {
            listeners,
            listener_points,
            source_start: all[*ahead].source,
            sources_move,
            track_rows: OnceLock::new(),
        }
    }

    /// With one listener position the listener takes it along, so that they can walk round a source.
    fn way(&self, listener_point: &ListenerPoint, at: &Placement) -> Position {
        let from =
            if self.listener_points.len() == 1 { at.listener.position } else { listener_point.position };
        listener_point.seen(at.source - from, at.listener.orientation)
    }
}

impl Layout {
    /// Takes any measurements. Of repeated ones the first is used; none count as one at the origin.
    pub fn new(measurements: &[Measurement], kind: ChannelKind) -> Self {
        let tamed = |at: &Measurement| Measurement {
            listener: tame(at.listener),
            view: tame_orientation(at.view),
            source: tame(at.source),
            emitter: at.emitter,
        };
        let mut all: Vec<_> = measurements.iter().map(tamed).collect();
        if all.is_empty() {
            all.push(Measurement::default());
        }
        let listeners = group(0..all.len(), |row| all[row].listener).0;
        let (low, high) = bounds(listeners.iter().copied());
        let listener_start = listeners[KdTree::new(&listeners).nearest((low + high) / 2.0).0];
        let mut rows = BTreeMap::<usize, Vec<usize>>::new();
        all.iter().enumerate().for_each(|(row, at)| rows.entry(at.emitter).or_default().push(row));
        let is_binaural = kind == ChannelKind::Binaural;
        Self {
            emitters: rows
                .values()
                .map(|rows| Emitter::new(&all, rows, is_binaural, listener_start))
                .collect(),
            listener_start,
            listener_positions: listeners.len(),
            source_positions: group(0..all.len(), |row| all[row].source).0.len(),
            measurements: all,
        }
    }

    /// Positive weights that sum to 1, sorted by row and continuous in every input. At a
    /// measurement there is exactly one.
    pub fn weights(&self, at: &Placement) -> Vec<Neighbour> {
        let mut rows = Shares::new();
        for shell in self.shells(at) {
            for radius in shell.radii {
                let weight = shell.weight * radius.weight;
                rows.extend(
                    radius.neighbours.iter().map(|neighbour| (neighbour.row, weight * neighbour.weight)),
                );
            }
        }
        neighbours(rows)
    }

    /// The stages of [`Self::weights`] before they are multiplied out.
    pub fn shells(&self, at: &Placement) -> Vec<Shell> {
        let (emitter, at) = self.resolve(at);
        let shell = |(listener_point, weight): (usize, f64)| {
            let listener_point = &emitter.listener_points[listener_point];
            let way = emitter.way(listener_point, &at);
            let radius = |(metres, weight, sources): (Option<f64>, f64, Shares)| {
                let mut rows = Shares::new();
                for (source, share) in sources {
                    listener_point.views[source].add_shares(at.listener.orientation, share, &mut rows);
                }
                let neighbours = neighbours(rows);
                let part = |neighbour: &Neighbour| {
                    let measured = &self.measurements[neighbour.row];
                    neighbour.weight * (measured.source - measured.listener).norm()
                };
                Radius {
                    metres: metres.unwrap_or_else(|| neighbours.iter().map(part).sum()),
                    weight,
                    neighbours,
                }
            };
            Shell {
                weight,
                distance_metres: way.norm(),
                radii: listener_point.sources.shares(way).into_iter().map(radius).collect(),
            }
        };
        tidy(emitter.listeners.shares(at.listener.position)).into_iter().map(shell).collect()
    }

    /// The row of the nearest listener position, then source, then view. A tie within rounding goes
    /// to the earlier direction round a ring, the inner shell, or else the earlier row.
    pub fn nearest(&self, at: &Placement) -> usize {
        let (emitter, at) = self.resolve(at);
        let listener_point = &emitter.listener_points[emitter.listeners.nearest(at.listener.position)];
        listener_point.views[listener_point.sources.nearest(emitter.way(listener_point, &at))]
            .nearest(at.listener.orientation)
    }

    /// The emitter's rows in order, if they form one line or ring of listeners, sources or views.
    pub fn track(&self, at: &Placement) -> Option<Track> {
        let (emitter, at) = self.resolve(at);
        let [listener_point] = &emitter.listener_points[..] else {
            return emitter
                .listeners
                .track(at.listener.position)?
                .map_rows(&emitter.track_rows, |index| emitter.listener_points[index].row());
        };
        match &listener_point.views[..] {
            [views] => views.track(at.listener.orientation),
            views => listener_point
                .sources
                .track(emitter.way(listener_point, &at))?
                .map_rows(&emitter.track_rows, |index| views[index].row()),
        }
    }

    /// How many emitters there are; at least one.
    pub fn emitters(&self) -> usize {
        self.emitters.len()
    }

    /// The measured listener position nearest the middle of the set.
    pub fn listener_start(&self) -> Position {
        self.listener_start
    }

    /// The emitter's position or, of several, the one nearest to straight ahead of the listener's start.
    pub fn source_start(&self, emitter: usize) -> Position {
        self.emitter(emitter).source_start
    }

    /// How many distinct source positions there are, over all emitters.
    pub fn source_positions(&self) -> usize {
        self.source_positions
    }

    /// How many distinct listener positions there are.
    pub fn listener_positions(&self) -> usize {
        self.listener_positions
    }

    /// Whether the emitter has several source positions to move between.
    pub fn sources_move(&self, emitter: usize) -> bool {
        self.emitter(emitter).sources_move
    }

    /// Whether the weights depend on the head's orientation.
    pub fn follows_head(&self) -> bool {
        self.listener_points().any(|listener_point| listener_point.follows_head)
    }

    /// A small typical distance between neighbours, in metres and radians. Each is positive, and
    /// 1 where the set has no such step.
    pub fn smallest_step(&self) -> (f64, f64) {
        let listeners = self.emitters.iter().map(|emitter| emitter.listeners.step_metres);
        let sources = quantile(self.listener_points().map(|listener_point| listener_point.step.0), 0.1);
        let metres = quantile(listeners.chain(sources), 0.0);
        let radians = quantile(self.listener_points().map(|listener_point| listener_point.step.1), 0.1);
        (metres.unwrap_or(1.0).max(1e-4), radians.unwrap_or(1.0).clamp(1e-4, std::f64::consts::PI))
    }

    /// In words, such as "a 13 × 10 grid of listener positions, 0.5 m apart".
    pub fn describe(&self) -> String {
        let emitter = &self.emitters[0];
        let listener_point = emitter
            .listener_points
            .iter()
            .max_by_key(|listener_point| listener_point.views.len())
            .unwrap_or(&emitter.listener_points[0]);
        let mut parts = Vec::new();
        parts.extend(emitter.sources_move.then(|| listener_point.sources.describe()));
        parts.extend(listener_point.views.iter().find_map(|views| views.describe()));
        if emitter.listener_points.len() > 1 || parts.is_empty() {
            parts.insert(0, emitter.listeners.describe("listener position"));
        }
        parts.extend((self.emitters() > 1).then(|| format!("{} emitters", self.emitters())));
        parts.join("; ")
    }

    fn listener_points(&self) -> impl Iterator<Item = &ListenerPoint> {
        self.emitters.iter().flat_map(|emitter| &emitter.listener_points)
    }

    fn emitter(&self, index: usize) -> &Emitter {
        &self.emitters[index.min(self.emitters.len() - 1)]
    }

    fn resolve(&self, at: &Placement) -> (&Emitter, Placement) {
        let listener = Pose {
            position: tame(at.listener.position),
            orientation: tame_orientation(at.listener.orientation),
        };
        (self.emitter(at.emitter), Placement { listener, source: tame(at.source), emitter: at.emitter })
    }
}

impl std::fmt::Debug for Layout {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Layout({})", self.describe())
    }
}

/// Keeps the geometry finite, and clear of the underflow that exact predicates cannot take.
fn tame(point: Position) -> Position {
    point.map(|value| if value.abs() > 1e-30 { value.clamp(-1e7, 1e7) } else { 0.0 })
}

fn tame_orientation(orientation: Orientation) -> Orientation {
    if (orientation.0.norm() - 1.0).abs() < 1e-3 { orientation } else { Orientation::default() }
}

/// Sorted, each index once, without negligible weights, and summing to 1.
fn tidy(mut shares: Shares) -> Shares {
    shares.sort_unstable_by_key(|share| share.0);
    shares.dedup_by(|later, first| {
        let is_same = later.0 == first.0;
        if is_same {
            first.1 += later.1;
        }
        is_same
    });
    shares.retain(|share| share.1 > NEGLIGIBLE_WEIGHT);
    let total: f64 = shares.iter().map(|share| share.1 - NEGLIGIBLE_WEIGHT).sum();
    shares.iter_mut().for_each(|share| share.1 = (share.1 - NEGLIGIBLE_WEIGHT) / total);
    shares
}

fn neighbours(rows: Shares) -> Vec<Neighbour> {
    tidy(rows).into_iter().map(|(row, weight)| Neighbour { row, weight }).collect()
}
