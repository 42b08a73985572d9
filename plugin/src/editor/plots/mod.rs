//! Plots of the response that the selected source is heard through.

mod arrivals;
mod chart;

use chart::Abscissa;
use egui::{Align2, Painter, Response, Sense, Ui};
use roomwalk_dsp::ChannelKind;
use roomwalk_dsp::analysis::response_curves::ResponseCurves;
use roomwalk_engine::Room;

use super::theme;
use super::view::View;
use super::widgets::{card, note, right_aligned, title};

/// Fills `ui` with the plots, side by side.
pub fn show(ui: &mut Ui, view: &View) {
    let curves = view.plot_data().map(|plot_data| &plot_data.curves);
    let has_directions = |room: &Room| matches!(room.set().kind(), ChannelKind::Ambisonic { order: 1.. });
    ui.columns(if view.room().is_none_or(has_directions) { 4 } else { 3 }, |columns| {
        let [first, second, third, rest @ ..] = columns else { return };
        let tip = "The early response in decibels, before Gain and Normalize.";
        plot(first, "Echogram", tip, curves, |painter, response, curves| {
            chart::draw(painter, response, &curves.echogram, Abscissa::Seconds, 60.0)
        });
        let tip = "The energy still to come, in decibels. T20 is from its fall from -5 to -25 dB, without the noise.";
        plot(second, "Decay", tip, curves, |painter, response, curves| {
            chart::draw(painter, response, &curves.decay, Abscissa::Seconds, 60.0)
                .or(curves.t20_seconds.map(|seconds| format!("T20 {seconds:.2} s")))
        });
        let tip = "The gain in decibels, smoothed over a sixth of an octave.";
        plot(third, "Spectrum", tip, curves, |painter, response, curves| {
            chart::draw(painter, response, &curves.spectrum, Abscissa::Hertz, 40.0)
        });
        let [fourth] = rest else { return };
        let tip = "Azimuth and elevation of the early peaks, seen from the head. The strongest is orange.";
        plot(fourth, "Arrivals", tip, curves, |painter, response, curves| {
            if curves.arrivals.is_empty() {
                placeholder(painter, response, "No clear arrivals");
                return None;
            }
            arrivals::draw(painter, response, &curves.arrivals, view.controls.orientation)
        });
    });
}

/// A card with a canvas. What `draw` returns is shown beside the title.
fn plot(
    ui: &mut Ui,
    name: &str,
    tip: &str,
    curves: Option<&ResponseCurves>,
    draw: impl FnOnce(&Painter, &Response, &ResponseCurves) -> Option<String>,
) {
    card(ui, |ui| {
        let mut heading = ui.available_rect_before_wrap();
        heading.set_height(ui.horizontal(|ui| title(ui, name).on_hover_text(tip)).response.rect.height());
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::hover());
        painter.rect_filled(response.rect, 4, theme::CANVAS);
        match curves {
            Some(curves) if curves.echogram.is_empty() => placeholder(&painter, &response, "Silence"),
            Some(curves) => {
                if let Some(text) = draw(&painter, &response, curves) {
                    let mut beside = ui.new_child(egui::UiBuilder::new().max_rect(heading));
                    right_aligned(&mut beside, |ui| note(ui, &text));
                }
            }
            None => placeholder(&painter, &response, "No response yet"),
        }
    });
}

fn placeholder(painter: &Painter, response: &Response, text: &str) {
    painter.text(response.rect.center(), Align2::CENTER_CENTER, text, theme::small_font(), theme::FAINT_TEXT);
}
