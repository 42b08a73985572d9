//! Where the early sound comes from, as the head sees it.

use egui::{Align2, Painter, Rect, Response, Stroke, pos2, remap, vec2};
use roomwalk_dsp::Orientation;
use roomwalk_dsp::analysis::response_curves::Arrival;

use crate::editor::theme::{self, small_font};

const AZIMUTHS: [(f32, &str); 5] =
    [(180.0, "back"), (90.0, "left"), (0.0, "front"), (-90.0, "right"), (-180.0, "back")];
const ELEVATIONS: [(f32, &str); 3] = [(90.0, "up"), (0.0, "0°"), (-90.0, "down")];

/// Draws a dot for each arrival, and describes the one nearest the pointer or else the strongest.
pub fn draw(
    painter: &Painter,
    response: &Response,
    arrivals: &[Arrival],
    head: Orientation,
) -> Option<String> {
    let area = Rect::from_min_max(response.rect.min + vec2(36.0, 9.0), response.rect.max - vec2(16.0, 17.0));
    let place = |[azimuth, elevation]: [f32; 2]| {
        pos2(remap(-azimuth, -180.0..=180.0, area.x_range()), remap(-elevation, -90.0..=90.0, area.y_range()))
    };
    let angles = |arrival: &Arrival| {
        let way = head.to_head(arrival.direction);
        [way.y.atan2(way.x), way.z.atan2(way.xy().norm())].map(|radians| radians.to_degrees() as f32)
    };
    let grid = Stroke::new(1.0, theme::GRID);
    for (azimuth, text) in AZIMUTHS {
        let foot = place([azimuth, -90.0]);
        painter.vline(foot.x, area.y_range(), grid);
        painter.text(foot + vec2(0.0, 2.0), Align2::CENTER_TOP, text, small_font(), theme::FAINT_TEXT);
    }
    for (elevation, text) in ELEVATIONS {
        let start = place([180.0, elevation]);
        painter.hline(area.x_range(), start.y, grid);
        painter.text(start - vec2(4.0, 3.0), Align2::RIGHT_CENTER, text, small_font(), theme::FAINT_TEXT);
    }
    for (index, arrival) in arrivals.iter().enumerate().rev() {
        let strength = (1.0 + arrival.decibels as f32 / 30.0).max(0.0);
        let colour =
            if index == 0 { theme::SOURCE } else { theme::ACCENT.gamma_multiply(0.3 + 0.6 * strength) };
        painter.circle_filled(place(angles(arrival)), 1.5 + 5.0 * strength * strength, colour);
    }
    let distance =
        |arrival| response.hover_pos().map_or(0.0, |pointer| pointer.distance(place(angles(arrival))));
    let chosen = arrivals.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    if response.hovered() {
        painter.circle_stroke(place(angles(chosen)), 8.0, Stroke::new(1.0, theme::TEXT));
    }
    let [azimuth, elevation] = angles(chosen).map(|degrees| degrees.round() + 0.0);
    Some(format!("{azimuth}°, {elevation}° at {:.1} ms", chosen.seconds * 1e3))
}
