//! The editor's look, and controls bound to host parameters.

use egui::{Align, Color32, ComboBox, Frame, Layout, Response, RichText, Slider, Theme, Ui, vec2};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, FloatParam, Param, ParamSetter};

const ACCENT: Color32 = Color32::from_rgb(96, 182, 214);
const LABEL_WIDTH: f32 = 66.0;
/// The width of a box that shows a number.
pub const VALUE_WIDTH: f32 = 76.0;

/// Dark, whatever the desktop's theme.
pub fn set_style(context: &egui::Context) {
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.visuals.slider_trailing_fill = true;
        style.visuals.panel_fill = Color32::from_rgb(22, 24, 28);
        style.visuals.selection.bg_fill = Color32::from_rgb(40, 104, 130);
        style.visuals.error_fg_color = Color32::from_rgb(255, 128, 116);
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(190);
    });
}

/// A titled card of the full width.
pub fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    Frame::new().fill(Color32::from_rgb(33, 36, 42)).corner_radius(6).inner_margin(10).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.label(RichText::new(title).color(ACCENT).size(14.0));
            contents(ui);
        });
    });
}

/// A line whose label lines up with those of the other lines.
pub fn row(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.horizontal(|ui| {
            ui.set_width(LABEL_WIDTH);
            ui.label(label);
        });
        contents(ui);
    });
}

/// Something that failed.
pub fn error(ui: &mut Ui, text: &str) {
    ui.colored_label(ui.visuals().error_fg_color, text);
}

/// Something that works, but perhaps not as expected.
pub fn warning(ui: &mut Ui, text: &str) {
    ui.colored_label(ui.visuals().warn_fg_color, text);
}

/// Tells the host of an edit: a whole drag is one automation gesture, and so is any other change.
pub fn gesture<P: Param>(setter: &ParamSetter, response: &Response, edits: &[(&P, P::Plain)])
where
    P::Plain: Copy,
{
    let is_single_change = response.changed() && !response.dragged() && !response.drag_stopped();
    for &(parameter, value) in edits {
        if response.drag_started() || is_single_change {
            setter.begin_set_parameter(parameter);
        }
        if response.changed() {
            setter.set_parameter(parameter, value);
        }
        if response.drag_stopped() || is_single_change {
            setter.end_set_parameter(parameter);
        }
    }
}

fn set_once<P: Param>(setter: &ParamSetter, parameter: &P, value: P::Plain) {
    setter.begin_set_parameter(parameter);
    setter.set_parameter(parameter, value);
    setter.end_set_parameter(parameter);
}

/// A line with a slider and a value that can be typed. A right click restores the default.
pub fn slider(ui: &mut Ui, setter: &ParamSetter, parameter: &FloatParam, tip: &str) {
    row(ui, parameter.name(), |ui| {
        ui.spacing_mut().slider_width = ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
        ui.spacing_mut().interact_size.x = VALUE_WIDTH;
        let mut fraction = parameter.unmodulated_normalized_value();
        let slider = Slider::new(&mut fraction, 0.0..=1.0)
            .update_while_editing(false)
            .custom_formatter(|fraction, _| parameter.normalized_value_to_string(fraction as f32, true))
            .custom_parser(|text| {
                parameter.string_to_normalized_value(text).filter(|value| value.is_finite()).map(f64::from)
            });
        let response = ui.add(slider).on_hover_text(format!("{tip}\nRight-click to reset."));
        let is_reset = response.contains_pointer() && ui.input(|input| input.pointer.secondary_released());
        gesture(setter, &response, &[(parameter, parameter.preview_plain(fraction))]);
        if is_reset {
            set_once(setter, parameter, parameter.default_plain_value());
        }
    });
}

/// A check box.
pub fn switch(ui: &mut Ui, setter: &ParamSetter, parameter: &BoolParam, tip: &str) {
    let mut is_on = parameter.value();
    if ui.checkbox(&mut is_on, parameter.name()).on_hover_text(tip).changed() {
        set_once(setter, parameter, is_on);
    }
}

/// A line with a menu.
pub fn menu<T: Enum + PartialEq + 'static>(
    ui: &mut Ui,
    setter: &ParamSetter,
    parameter: &EnumParam<T>,
    tip: &str,
) {
    row(ui, parameter.name(), |ui| {
        let mut index = parameter.value().to_index();
        let names = T::variants();
        let menu = ComboBox::from_id_salt(parameter.name());
        if menu.show_index(ui, &mut index, names.len(), |index| names[index]).on_hover_text(tip).changed() {
            set_once(setter, parameter, T::from_index(index));
        }
    });
}
