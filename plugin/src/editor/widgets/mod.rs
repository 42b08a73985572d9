//! Small pieces that the panels share, and controls bound to host parameters.

pub mod array_form;
pub mod destination;
pub mod dialog;
pub mod file_field;
pub mod path_field;
pub mod pointer;

use std::path::Path;

use egui::{Align, ComboBox, DragValue, Frame, Layout, ProgressBar, Response, RichText, Slider, Ui};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, FloatParam, Param, ParamSetter};

use super::theme;

const LABEL_WIDTH: f32 = 58.0;
/// The width of a box that shows a number.
pub const VALUE_WIDTH: f32 = 70.0;

/// For controls that can be disabled, whose tooltips egui would otherwise hide.
pub trait Explain {
    /// Gives it a tooltip in either state.
    fn explain(self, tip: &str) -> Self;
}

impl Explain for Response {
    fn explain(self, tip: &str) -> Self {
        self.on_hover_text(tip).on_disabled_hover_text(tip)
    }
}

/// A card of the full width.
pub fn card(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    Frame::new().fill(theme::CARD).corner_radius(6).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.with_layout(Layout::top_down(Align::Min), contents);
    });
}

/// A card with a title.
pub fn section(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    card(ui, |ui| {
        title(ui, name);
        contents(ui);
    });
}

/// The name of a card, or of a part of one.
pub fn title(ui: &mut Ui, name: &str) -> Response {
    ui.label(RichText::new(name).color(theme::ACCENT).size(14.0))
}

/// The rest of a line, filled from the right.
pub fn right_aligned(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.with_layout(Layout::right_to_left(Align::Center), contents);
}

/// A bar with a button. Returns whether that was clicked.
pub fn cancellable_progress(ui: &mut Ui, step: &str, fraction: f32, tip: &str) -> bool {
    let line = ui.horizontal(|ui| {
        let is_cancelled = ui.button("Cancel").on_hover_text(tip).clicked();
        ui.add(ProgressBar::new(fraction).corner_radius(4).text(step));
        is_cancelled
    });
    line.inner
}

/// "1 source" or "2 sources".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// With a capital first letter.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A path without its folder.
pub fn file_name(path: &str) -> String {
    Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy().into())
}

/// A typed path, without the quotes that file managers put around a copied one.
pub fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['"', '\''])
}

/// The first of 1, 2 and 5 times a power of ten that is at least `smallest`.
pub fn round_step(smallest: f64) -> f64 {
    let decade = 10f64.powf(smallest.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= smallest).unwrap_or(10.0)
}

/// An explanation that should not draw the eye.
pub fn note(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).size(12.0).color(theme::FAINT_TEXT));
}

/// A line whose label lines up with those of the other lines.
pub fn row(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui)) {
    labelled_row(ui, label, |ui, _| contents(ui));
}

fn labelled_row(ui: &mut Ui, label: &str, contents: impl FnOnce(&mut Ui, egui::Id)) {
    ui.horizontal(|ui| {
        let label = ui.horizontal(|ui| {
            ui.set_width(LABEL_WIDTH);
            ui.label(label).id
        });
        contents(ui, label.inner);
    });
}

/// Something that failed.
pub fn error(ui: &mut Ui, text: &str) {
    ui.colored_label(ui.visuals().error_fg_color, text);
}

/// How some work has ended, if it has.
pub fn outcome(ui: &mut Ui, outcome: Option<&Result<String, String>>) {
    match outcome {
        Some(Ok(text)) => drop(ui.colored_label(theme::GOOD, text)),
        Some(Err(text)) => error(ui, text),
        None => {}
    }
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

/// One change as a gesture of its own.
pub fn set_once<P: Param>(setter: &ParamSetter, parameter: &P, value: P::Plain) {
    setter.begin_set_parameter(parameter);
    setter.set_parameter(parameter, value);
    setter.end_set_parameter(parameter);
}

/// A line with a slider and a value that can be typed. A right click restores the default.
pub fn slider(ui: &mut Ui, setter: &ParamSetter, parameter: &FloatParam, tip: &str) {
    slider_showing(ui, setter, parameter, (parameter.name(), parameter.unmodulated_plain_value()), tip);
}

/// A [`slider`] with another name and value than its parameter's. Returns what the user has set.
pub fn slider_showing(
    ui: &mut Ui,
    setter: &ParamSetter,
    parameter: &FloatParam,
    (name, shown): (&str, f32),
    tip: &str,
) -> Option<f32> {
    let mut edited = None;
    labelled_row(ui, name, |ui, label| {
        let rail = ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
        ui.spacing_mut().slider_width = rail.max(20.0);
        ui.spacing_mut().interact_size.x = VALUE_WIDTH;
        let mut fraction = parameter.preview_normalized(shown);
        let slider = Slider::new(&mut fraction, 0.0..=1.0)
            .update_while_editing(false)
            .handle_shape(egui::style::HandleShape::Rect { aspect_ratio: 0.55 })
            .custom_formatter(|fraction, _| parameter.normalized_value_to_string(fraction as f32, true))
            .custom_parser(|text| {
                parameter.string_to_normalized_value(text).filter(|value| value.is_finite()).map(f64::from)
            });
        let response =
            ui.add(slider).labelled_by(label).on_hover_text(format!("{tip}\nRight-click to reset."));
        let value = parameter.preview_plain(fraction);
        gesture(setter, &response, &[(parameter, value)]);
        edited = response.changed().then_some(value);
        if response.contains_pointer() && pointer::is_right_clicked(ui.ctx()) {
            set_once(setter, parameter, *edited.insert(parameter.default_plain_value()));
        }
    });
    edited
}

/// A line with three numbers that are no parameters.
pub fn three_numbers(ui: &mut Ui, label: &str, values: &mut [f64; 3], unit: &str, tip: &str) {
    row(ui, label, |ui| {
        divide_line(ui, 3);
        for (index, value) in values.iter_mut().enumerate() {
            let (speed, decimals) = if unit == "°" { (0.5, 1) } else { (0.01, 2) };
            let field = DragValue::new(value).speed(speed).fixed_decimals(decimals).suffix(unit);
            let field = ui.add(field.update_while_editing(false));
            field.accessible_name(format!("{label} {}", index + 1)).on_hover_text(tip);
        }
    });
}

/// Makes the next `count` number fields fill the line.
pub fn divide_line(ui: &mut Ui, count: u8) {
    let gap = ui.spacing().item_spacing.x;
    ui.spacing_mut().interact_size.x =
        ((ui.available_width() + gap) / f32::from(count) - gap).floor().max(0.0);
    ui.spacing_mut().button_padding.x = 2.0;
}

/// A check box.
pub fn switch(ui: &mut Ui, setter: &ParamSetter, parameter: &BoolParam, tip: &str) {
    let mut is_on = parameter.value();
    if ui.checkbox(&mut is_on, parameter.name()).explain(tip).changed() {
        set_once(setter, parameter, is_on);
    }
}

/// A menu of `choices` that are no parameter's. Returns whether another was chosen.
pub fn choose<T: PartialEq>(
    ui: &mut Ui,
    (name, tip): (&str, &str),
    chosen: &mut T,
    choices: impl IntoIterator<Item = T>,
    text: impl Fn(&T) -> String,
) -> bool {
    let menu = ComboBox::from_id_salt(name).selected_text(text(chosen)).show_ui(ui, |ui| {
        let show = |choice| {
            let label = text(&choice);
            ui.selectable_value(chosen, choice, label).changed()
        };
        choices.into_iter().map(show).fold(false, std::ops::BitOr::bitor)
    });
    menu.response.accessible_name(name).on_hover_text(tip);
    menu.inner == Some(true)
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
        let menu = menu.show_index(ui, &mut index, names.len(), |index| names[index]);
        if menu.accessible_name(parameter.name()).on_hover_text(tip).changed() {
            set_once(setter, parameter, T::from_index(index));
        }
    });
}
