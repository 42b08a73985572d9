//! The measured positions, and the weights of those in use.

use std::collections::HashSet;

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2};
use roomwalk_dsp::set::layout::{Neighbour, Placement};
use roomwalk_dsp::{Measurement, Orientation, Position};
use roomwalk_engine::Room;

use super::projection::Projection;
use crate::editor::theme;

/// More dots than this would only fill the area in.
const MOST_DOTS: usize = 2500;
const MOST_LABELS: usize = 8;
/// Smaller weights would read 0 %.
const SMALLEST_WEIGHT: f64 = 0.005;

/// What is drawn of one room.
pub struct Measurements {
    listeners: Vec<Position>,
    /// Empty unless sources can move.
    sources: Vec<Position>,
    /// The lowest and the highest corner of all that was measured.
    pub bounds: [Position; 2],
    /// The only measured position, if the listener takes the measured sources along from there.
    carried_from: Option<Position>,
    /// The only measured view, if those sources also turn with the head.
    turned_from: Option<Orientation>,
}

impl Measurements {
    /// Reads through the room's positions once.
    pub fn of(room: &Room) -> Self {
        let (layout, all) = (room.layout(), room.set().measurements());
        let sources_move = (0..layout.emitters()).any(|emitter| layout.sources_move(emitter));
        let corners = all.iter().flat_map(|at| [at.listener, at.source]);
        let is_carried = sources_move && layout.listener_positions() == 1;
        let is_turned = is_carried && layout.follows_head() && all.iter().all(|at| at.view == all[0].view);
        Self {
            listeners: distinct(all.iter().map(|at| at.listener)),
            sources: if sources_move { distinct(all.iter().map(|at| at.source)) } else { Vec::new() },
            bounds: corners.fold([all[0].listener; 2], |[low, high], at| [low.inf(&at), high.sup(&at)]),
            carried_from: is_carried.then_some(all[0].listener),
            turned_from: is_turned.then_some(all[0].view),
        }
    }

    /// Draws the dots, and a disc for each place in use whose area shows its weight.
    pub fn draw(&self, painter: &Painter, view: Projection, room: &Room, at: &Placement, used: &[Neighbour]) {
        let source_place = |source: Position| {
            let Some(origin) = self.carried_from else { return source };
            let turn = |view: Orientation| at.listener.orientation.to_room(view.to_head(source - origin));
            at.listener.position + self.turned_from.map_or(source - origin, turn)
        };
        let dots = |places: &mut dyn ExactSizeIterator<Item = Position>, colour: Color32| {
            let crowded = (view.rect.size().min_elem() / 250.0).clamp(1.1, 2.0);
            let radius = if places.len() > 300 { crowded } else { 2.3 };
            painter.extend(places.map(|place| Shape::circle_filled(view.to_screen(place), radius, colour)));
        };
        dots(&mut self.sources.iter().copied().map(source_place), theme::SOURCE.gamma_multiply(0.4));
        dots(&mut self.listeners.iter().copied(), theme::FAINT_TEXT);

        let weights = |place: &dyn Fn(&Measurement) -> Position, user: Position| {
            let point = |used: &Neighbour| view.to_screen(place(&room.set().measurements()[used.row]));
            draw_weights(painter, used.iter().map(|used| (point(used), used.weight)), view.to_screen(user));
        };
        if self.listeners.len() > 1 {
            weights(&|row| row.listener, at.listener.position);
        }
        if room.layout().sources_move(at.emitter) {
            weights(&|row| source_place(row.source), at.source);
        }
    }
}

fn distinct(positions: impl Iterator<Item = Position>) -> Vec<Position> {
    let mut seen = HashSet::new();
    let mut kept: Vec<_> =
        positions.filter(|at| seen.insert(at.map(|it| (it * 1e3).round() as i64))).collect();
    // Steps of the golden ratio thin evenly, where every n-th would leave stripes.
    let (share, mut phase) = (MOST_DOTS as f64 / kept.len() as f64, 0f64);
    kept.retain(|_| {
        phase = (phase + 0.618_033_988_749_895).fract();
        phase < share
    });
    kept
}

/// Weights that fall on one point of this view are added up.
fn draw_weights(painter: &Painter, weights: impl Iterator<Item = (Pos2, f64)>, user: Pos2) {
    let mut places: Vec<(Pos2, f64)> = Vec::new();
    for (point, weight) in weights.filter(|(_, weight)| weight.abs() > SMALLEST_WEIGHT / 10.0) {
        match places.iter_mut().find(|(known, _)| known.distance(point) < 1.0) {
            Some((_, sum)) => *sum += weight,
            None => places.push((point, weight)),
        }
    }
    places.retain(|(_, weight)| weight.abs() >= SMALLEST_WEIGHT);
    places.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let mut taken = vec![Rect::from_center_size(user, Vec2::splat(18.0))];
    for (point, weight) in places {
        let colour = if weight < 0.0 { theme::NEGATIVE } else { theme::ACCENT };
        let size = weight.abs().min(1.5).sqrt() as f32;
        let radius = 3.0 + 11.0 * size;
        painter.line_segment([user, point], Stroke::new(1.0, colour.gamma_multiply(0.2 + 0.4 * size)));
        let fill = if weight < 0.0 { Color32::TRANSPARENT } else { colour.gamma_multiply(0.3) };
        painter.circle(point, radius, fill, Stroke::new(1.2, colour));

        let text = painter.layout_no_wrap(format!("{:.0} %", weight * 100.0), theme::small_font(), colour);
        let side = if point.y > user.y + 1.0 { 1.0 } else { -1.0 };
        let rect = Align2::CENTER_CENTER.anchor_size(point + Vec2::Y * side * (radius + 8.0), text.size());
        if taken.len() <= MOST_LABELS && !taken.iter().any(|other| other.intersects(rect)) {
            painter.rect_filled(rect.expand(1.0), 2, theme::CANVAS.gamma_multiply(0.8));
            painter.galley(rect.min, text, colour);
            taken.push(rect);
        }
    }
}
