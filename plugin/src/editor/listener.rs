//! The pose as it is heard, whoever moved it last.

use egui::{DragValue, Ui};
use nice_plug::prelude::{FloatParam, Param, ParamSetter};
use roomwalk_dsp::Orientation;
use roomwalk_engine::Room;
use roomwalk_engine::live_pose::{Move, Placement};

use super::widgets::{VALUE_WIDTH, gesture, row};
use crate::instance::Instance;

/// Shows the position and the angles, to be dragged or typed.
pub fn show(ui: &mut Ui, instance: &Instance, room: Option<&Room>, setter: &ParamSetter) {
    let (parameters, placement) = (&instance.parameters, instance.placement());
    // Edits also go to the pose itself: one that leaves the parameters as they were is still a move.
    row(ui, "Position", |ui| {
        let position =
            placement.position.or(room.map(|room| room.layout().listener_start())).unwrap_or_default();
        let tips = ["X: to the front.", "Y: to the left.", "Z: upwards."];
        if let Some(metres) = edit_axes(ui, setter, parameters.position(), position.into(), (0.01, 2), tips) {
            instance.pose.apply(Move { position: Some(metres.into()), orientation: None });
        }
    });
    row(ui, "Head", |ui| {
        // A pitch beyond 90° has other angles too, and the ones being dragged must not jump to them.
        let degrees = if placement.orientation.0.angle_to(&parameters.pose().orientation.0) < 1e-4 {
            parameters.angles().map(|axis| axis.value().into())
        } else {
            placement.orientation.degrees()
        };
        let tips = ["Yaw: turns left.", "Pitch: lowers the nose.", "Roll: lowers the right ear."];
        if let Some(degrees) = edit_axes(ui, setter, parameters.angles(), degrees, (0.5, 1), tips) {
            instance
                .pose
                .apply(Move { position: None, orientation: Some(Orientation::from_degrees(degrees)) });
        }
    });
    row(ui, "", |ui| {
        if ui.button("Back to the start").on_hover_text("The set's starting position, facing +x.").clicked() {
            instance.pose.place(Placement::default());
        }
    });
}

/// An edit of one axis sets all three parameters, so the listener does not jump along the others.
fn edit_axes(
    ui: &mut Ui,
    setter: &ParamSetter,
    axes: [&FloatParam; 3],
    mut values: [f64; 3],
    (units_per_pixel, decimals): (f64, usize),
    tips: [&str; 3],
) -> Option<[f64; 3]> {
    ui.spacing_mut().interact_size.x = VALUE_WIDTH + 14.0;
    let mut has_changed = false;
    for (index, axis) in axes.iter().enumerate() {
        let field = DragValue::new(&mut values[index])
            .speed(units_per_pixel)
            .range(axis.preview_plain(0.0)..=axis.preview_plain(1.0))
            .clamp_existing_to_range(false)
            .update_while_editing(false)
            .custom_formatter(|value, _| format!("{:.decimals$}", value + 0.0))
            .prefix(format!("{} ", axis.name()))
            .suffix(axis.unit());
        let response = ui.add(field).on_hover_text(tips[index]);
        gesture(setter, &response, &[0, 1, 2].map(|index| (axes[index], values[index] as f32)));
        has_changed |= response.changed();
    }
    (has_changed && values.iter().all(|value| value.is_finite())).then_some(values)
}
