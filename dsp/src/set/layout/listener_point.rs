//! Everything that one emitter was measured with from one listener position.

use super::axis::Shares;
use super::directions::Directions;
use super::sources::{Sources, direction};
use super::{Track, TrackRows};
use crate::geometry::kd_tree::group;
use crate::{Measurement, Orientation, Position};

pub struct ListenerPoint {
    pub position: Position,
    pub sources: Sources,
    /// One for each source position.
    pub views: Vec<Views>,
    /// The measured view, where the head is followed by turning the sources the other way.
    turned_from: Option<Orientation>,
    pub follows_head: bool,
    /// Small typical steps in metres and radians, infinite where there is none.
    pub step: (f64, f64),
}

impl ListenerPoint {
    pub fn new(all: &[Measurement], rows: &[usize], is_binaural: bool) -> Self {
        let Measurement { listener: position, view, .. } = all[rows[0]];
        let way = |row: usize| all[row].source - all[row].listener;
        let (mut ways, groups) = group(rows.iter().copied(), way);
        let mut views: Vec<_> = groups
            .iter()
            .map(|rows| if is_binaural { Views::new(all, rows) } else { Views::One(rows[0]) })
            .collect();
        let has_views = views.iter().any(|views| views.row().is_none());
        let mut turned_from = None;
        if is_binaural && !has_views {
            let (turned, groups) =
                group(rows.iter().copied(), |row| view.to_room(all[row].view.to_head(way(row))));
            if turned.iter().any(|&way| (direction(way) - direction(turned[0])).norm() > 0.01) {
                (ways, turned_from) = (turned, Some(view));
                views = groups.iter().map(|rows| Views::One(rows[0])).collect();
            }
        }
        let sources = Sources::new(&ways);
        let (metres, radians) = sources.step(ways.into_iter());
        let step = (metres, views.iter().map(Views::step_radians).fold(radians, f64::min));
        Self { position, sources, views, turned_from, follows_head: has_views || turned_from.is_some(), step }
    }

    /// The way to a source in the frame that `sources` works in.
    pub fn seen(&self, way: Position, head: Orientation) -> Position {
        self.turned_from.map_or(way, |view| view.to_room(head.to_head(way)))
    }

    /// The only row, if there is only one.
    pub fn row(&self) -> Option<usize> {
        if let [views] = &self.views[..] { views.row() } else { None }
    }
}

/// The head orientations of one listener and source position.
pub enum Views {
    One(usize),
    /// Told apart by where the nose points, and those that agree in that by where the crown does.
    Several {
        axis: Position,
        directions: Box<Directions>,
        each: Vec<Views>,
        track_rows: TrackRows,
    },
}

impl Views {
    fn new(all: &[Measurement], rows: &[usize]) -> Self {
        let split = |axis: Position| {
            let (units, groups) = group(rows.iter().copied(), |row| all[row].view.to_room(axis));
            (units.len() > 1).then(|| Self::Several {
                axis,
                directions: Box::new(Directions::new(&units)),
                each: groups.iter().map(|rows| Self::new(all, rows)).collect(),
                track_rows: TrackRows::new(),
            })
        };
        let several =
            if rows.len() > 1 { split(Position::x()).or_else(|| split(Position::z())) } else { None };
        several.unwrap_or(Self::One(rows[0]))
    }

    /// The only row, if there is only one.
    pub fn row(&self) -> Option<usize> {
        if let Self::One(row) = self { Some(*row) } else { None }
    }

    /// Adds rows whose weights sum to `weight`.
    pub fn add_shares(&self, head: Orientation, weight: f64, rows: &mut Shares) {
        match self {
            Self::One(row) => rows.push((*row, weight)),
            Self::Several { axis, directions, each, .. } => {
                for (index, share) in directions.shares(head.to_room(*axis)) {
                    each[index].add_shares(head, weight * share, rows);
                }
            }
        }
    }

    pub fn nearest(&self, head: Orientation) -> usize {
        match self {
            Self::One(row) => *row,
            Self::Several { axis, directions, each, .. } => {
                each[directions.nearest(head.to_room(*axis))].nearest(head)
            }
        }
    }

    pub fn track(&self, head: Orientation) -> Option<Track> {
        let Self::Several { axis, directions, each, track_rows } = self else { return None };
        directions.track(head.to_room(*axis))?.map_rows(track_rows, |index| each[index].row())
    }

    pub fn describe(&self) -> Option<String> {
        let Self::Several { directions, .. } = self else { return None };
        Some(directions.describe("head orientation"))
    }

    fn step_radians(&self) -> f64 {
        let Self::Several { directions, each, .. } = self else { return f64::INFINITY };
        each.iter().map(Self::step_radians).fold(directions.step_radians, f64::min)
    }
}
