//! A curve over a grid, with a read-out under the pointer.

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Response, Shape, Stroke, pos2, remap, vec2};

use crate::editor::theme::{self, small_font};
use crate::editor::widgets::round_step;

/// What runs from left to right.
#[derive(Clone, Copy)]
pub enum Abscissa {
    Seconds,
    Hertz,
}

impl Abscissa {
    fn warp(self, value: f64) -> f32 {
        match self {
            Self::Seconds => value as f32,
            Self::Hertz => value.ln() as f32,
        }
    }

    fn ticks(self, last: f64, width: f32) -> Vec<(f64, String)> {
        match self {
            Self::Hertz => {
                [(100.0, "100 Hz"), (1e3, "1 kHz"), (1e4, "10 kHz")].map(|it| (it.0, it.1.into())).into()
            }
            Self::Seconds => {
                let step = round_step(last * 46.0 / f64::from(width));
                let (scale, unit) = if step < 0.1 { (1e3, "ms") } else { (1.0, "s") };
                let tick = |index: u8| {
                    let seconds = f64::from(index) * step;
                    (seconds, format!("{} {unit}", (seconds * scale * 1e3).round() / 1e3))
                };
                (1..=u8::MAX).map(tick).take_while(|tick| tick.0 < last).collect()
            }
        }
    }

    fn describe(self, value: f64) -> String {
        match self {
            Self::Seconds => format!("{:.1} ms", value * 1e3),
            Self::Hertz => format!("{value:.0} Hz"),
        }
    }
}

/// Draws the top `range_decibels` of a curve, and describes the point under the pointer.
pub fn draw(
    painter: &Painter,
    response: &Response,
    curve: &[[f64; 2]],
    abscissa: Abscissa,
    range_decibels: f32,
) -> Option<String> {
    let [[first, _], .., [last, _]] = *curve else { return None };
    let area = Rect::from_min_max(response.rect.min + vec2(30.0, 9.0), response.rect.max - vec2(8.0, 17.0));
    let highest = curve.iter().map(|point| point[1] as f32).fold(f32::MIN, f32::max);
    let top = (highest / 10.0 - 0.01).ceil() * 10.0;
    let x = |value| remap(abscissa.warp(value), abscissa.warp(first)..=abscissa.warp(last), area.x_range());
    let y = |decibels: f32| area.top() + area.height() * ((top - decibels) / range_decibels).clamp(0.0, 1.0);

    let grid = Stroke::new(1.0, theme::GRID);
    let step = if area.height() / range_decibels > 2.2 { 10 } else { 20 };
    for decibels in (0..=range_decibels as u8).step_by(step).map(|below| top - f32::from(below) + 0.0) {
        painter.hline(area.x_range(), y(decibels), grid);
        let at = pos2(area.left() - 4.0, y(decibels));
        painter.text(at, Align2::RIGHT_CENTER, decibels, small_font(), theme::FAINT_TEXT);
    }
    for (value, text) in abscissa.ticks(last, area.width()).into_iter().filter(|tick| tick.0 < last) {
        painter.vline(x(value), area.y_range(), grid);
        if x(value) < area.right() - 10.0 {
            let at = pos2(x(value), area.bottom() + 2.0);
            painter.text(at, Align2::CENTER_TOP, text, small_font(), theme::FAINT_TEXT);
        }
    }

    let points: Vec<Pos2> = curve.iter().map(|point| pos2(x(point[0]), y(point[1] as f32))).collect();
    painter.add(shade(&points, area));
    // Separate segments, because the mitres of a jagged line would overshoot its peaks.
    let stroke = Stroke::new(1.2, theme::ACCENT);
    let above_floor = points.windows(2).filter(|pair| pair[0].y.min(pair[1].y) < area.bottom());
    painter.extend(above_floor.map(|pair| Shape::line_segment([pair[0], pair[1]], stroke)));

    let pointer = response.hover_pos()?;
    let index = points.partition_point(|point| point.x < pointer.x).min(points.len() - 1);
    painter.vline(points[index].x, area.y_range(), Stroke::new(1.0, theme::FAINT_TEXT));
    painter.circle_filled(points[index], 3.0, Color32::WHITE);
    Some(format!("{}, {:.1} dB", abscissa.describe(curve[index][0]), curve[index][1]))
}

/// The area under the curve, fading towards the floor.
fn shade(points: &[Pos2], area: Rect) -> Mesh {
    let mut mesh = Mesh::default();
    for (index, point) in (0..).step_by(2).zip(points) {
        let height = (area.bottom() - point.y) / area.height().max(1.0);
        mesh.colored_vertex(*point, theme::ACCENT.gamma_multiply(0.04 + 0.3 * height.max(0.0)));
        mesh.colored_vertex(pos2(point.x, area.bottom()), theme::ACCENT.gamma_multiply(0.04));
        if index > 0 {
            mesh.add_triangle(index - 2, index - 1, index);
            mesh.add_triangle(index - 1, index, index + 1);
        }
    }
    mesh
}
