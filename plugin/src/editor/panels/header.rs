//! The top of the window: the test signal, the meters, and whatever has gone wrong.

use egui::{Color32, ComboBox, Frame, Label, Rect, RichText, Sense, Ui, pos2, vec2};

use crate::TestSignal;
use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::{note, right_aligned};

const QUIETEST_DECIBELS: f32 = -60.0;
const HEAVY_LOAD: f32 = 0.7;

/// One line, and a banner for each error.
pub fn show(ui: &mut Ui, view: &View) {
    let reading = view.instance.monitor.read();
    ui.horizontal(|ui| {
        ui.set_min_height(28.0);
        ui.add_space(6.0);
        ui.label(RichText::new("Roomwalk").size(21.0).strong());
        note(ui, &format!("{} channels, version {}", view.instance.channels, env!("CARGO_PKG_VERSION")));
        right_aligned(ui, |ui| {
            let colour = if reading.load > HEAVY_LOAD { theme::ERROR } else { theme::TEXT };
            let load = RichText::new(format!("CPU {:.1} %", reading.load * 100.0)).color(colour);
            ui.add_sized([84.0, 20.0], Label::new(load)).on_hover_text(
                "This instance's share of the audio thread's time. Filter threads are not counted.",
            );
            late_filters(ui, view.instance.engine.late_filters());
            meters(ui, &reading.peaks);
            ui.add_space(12.0);
            test_signal(ui, view);
        });
    });
    view.status.errors.iter().for_each(|text| banner(ui, text));
}

/// An error, across the window. Its text can be copied.
pub fn banner(ui: &mut Ui, text: &str) {
    Frame::new().fill(Color32::from_rgb(66, 32, 34)).corner_radius(6).inner_margin(6).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.add(Label::new(RichText::new(text).color(Color32::from_rgb(255, 196, 188))).selectable(true));
    });
}

fn late_filters(ui: &mut Ui, count: u64) {
    if count > 0 {
        ui.colored_label(ui.visuals().warn_fg_color, format!("{count} late")).on_hover_text(
            "Filters that came too late for an even movement, since the room was loaded. The sound then follows more slowly.",
        );
    }
}

fn test_signal(ui: &mut Ui, view: &View) {
    let switch = &view.instance.test_signal;
    let playing = switch.get();
    let colour = if playing == TestSignal::Off { theme::TEXT } else { theme::SOURCE };
    let menu =
        ComboBox::from_id_salt("test signal").selected_text(RichText::new(playing.name()).color(colour));
    let menu = menu.width(76.0).show_ui(ui, |ui| {
        for signal in TestSignal::ALL {
            if ui.selectable_label(signal == playing, signal.name()).clicked() {
                switch.set(signal);
            }
        }
    });
    switch.set_source(view.selected_source);
    let menu = menu.response.accessible_name("Test signal");
    menu.on_hover_text("Replaces the input, and plays from the selected source. It is not saved.");
    ui.colored_label(colour, "Test signal");
}

/// Lying bars for a few channels, and standing ones for many.
fn meters(ui: &mut Ui, peaks: &[f32]) {
    let highest = 20.0 * peaks.iter().copied().fold(0.0, f32::max).log10();
    let text = if highest > QUIETEST_DECIBELS { format!("{highest:.0} dB") } else { "-inf dB".into() };
    ui.add_sized([48.0, 20.0], Label::new(text));
    let (response, painter) = ui.allocate_painter(vec2(192.0, 22.0), Sense::hover());
    let area = response.rect;
    for (index, peak) in peaks.iter().enumerate() {
        let fraction = (1.0 - 20.0 * peak.log10() / QUIETEST_DECIBELS).clamp(0.0, 1.0);
        let [from, to] = [index, index + 1].map(|edge| edge as f32 / peaks.len() as f32);
        let bar = |length: f32| {
            if peaks.len() <= 4 {
                Rect::from_min_max(area.lerp_inside(vec2(0.0, from)), area.lerp_inside(vec2(length, to)))
                    .shrink2(vec2(0.0, 1.0))
            } else {
                let top = area.lerp_inside(vec2(from, 1.0 - length));
                Rect::from_min_max(top, pos2(area.left() + to * area.width() - 1.0, area.bottom()))
            }
        };
        let colour = match *peak {
            1.0.. => theme::ERROR,
            0.5.. => theme::SOURCE,
            _ => theme::GOOD,
        };
        painter.rect_filled(bar(1.0), 1, theme::GRID);
        if fraction > 0.0 {
            painter.rect_filled(bar(fraction), 1, colour);
        }
    }
    response.on_hover_text("The peak level of each output, from -60 to 0 dB. Red is at or above full scale.");
}
