//! The pose as it is heard, whoever moved it last.

use egui::{DragValue, Response, Ui};
use nice_plug::prelude::{FloatParam, Param};
use roomwalk_dsp::{Orientation, Position};
use roomwalk_engine::live_pose::Move;

use crate::editor::view::View;
use crate::editor::widgets::{Explain, divide_line, gesture, row};
use crate::parameters::axes::degrees_near;

/// Shows the position and the angles, to be dragged or typed.
pub fn show(ui: &mut Ui, view: &View) {
    row(ui, "Position", |ui| {
        let parameters = view.instance.parameters.position();
        edit_axes(ui, parameters, view.listener().position.into(), METRES, |response, metres| {
            place(view, response, metres.into());
        });
    });
    row(ui, "Head", |ui| {
        edit_axes(ui, view.instance.parameters.angles(), angles(view), DEGREES, |response, degrees| {
            turn(view, response, degrees);
        });
    });
}

/// Yaw, pitch and roll. A pitch beyond 90° has other angles too, and those being dragged must not
/// jump to them.
pub fn angles(view: &View) -> [f64; 3] {
    degrees_near(&view.controls.orientation, view.instance.parameters.degrees())
}

/// Follows a widget that moves the listener. An edit also goes to the pose itself, since one that
/// leaves the parameters as they were is still a move.
pub fn place(view: &View, response: &Response, position: Position) {
    if let Some(metres) = edit_together(view, response, view.instance.parameters.position(), position.into())
    {
        view.instance.pose.apply(Move { position: Some(metres.into()), ..Move::default() });
    }
}

/// As [`place`], for a widget that turns the head.
pub fn turn(view: &View, response: &Response, degrees: [f64; 3]) {
    if let Some(degrees) = edit_together(view, response, view.instance.parameters.angles(), degrees) {
        let orientation = Some(Orientation::from_degrees(degrees));
        view.instance.pose.apply(Move { orientation, ..Move::default() });
    }
}

/// Sets all three parameters, so that nothing jumps along the axes that were not edited. Returns
/// their values if there was a change.
pub fn edit_together(
    view: &View,
    response: &Response,
    axes: [&FloatParam; 3],
    values: [f64; 3],
) -> Option<[f64; 3]> {
    let values = [0, 1, 2].map(|index| {
        let [low, high] = [0.0, 1.0].map(|end| f64::from(axes[index].preview_plain(end)));
        if values[index].is_nan() { 0.0 } else { values[index].clamp(low, high) }
    });
    gesture(view.setter, response, &[0, 1, 2].map(|index| (axes[index], values[index] as f32)));
    response.changed().then_some(values)
}

/// How three fields behave.
pub struct Axes {
    units_per_point: f64,
    decimals: usize,
    names_and_tips: [(&'static str, &'static str); 3],
}

pub const METRES: Axes = Axes {
    units_per_point: 0.01,
    decimals: 2,
    names_and_tips: [("X", "To the front."), ("Y", "To the left."), ("Z", "Upwards.")],
};
const DEGREES: Axes = Axes {
    units_per_point: 0.5,
    decimals: 1,
    names_and_tips: [
        ("Yaw", "Turns left."),
        ("Pitch", "Lowers the nose."),
        ("Roll", "Lowers the right ear."),
    ],
};

/// Three fields that fill the line. `follow` gets each one's response and all the values.
pub fn edit_axes(
    ui: &mut Ui,
    parameters: [&FloatParam; 3],
    mut values: [f64; 3],
    axes: Axes,
    follow: impl Fn(&Response, [f64; 3]),
) {
    divide_line(ui, 3);
    for (index, (name, tip)) in axes.names_and_tips.into_iter().enumerate() {
        let (decimals, scale) = (axes.decimals, 10f64.powi(axes.decimals as i32));
        let field = DragValue::new(&mut values[index])
            .speed(axes.units_per_point)
            .update_while_editing(false)
            .custom_formatter(|value, _| format!("{:.decimals$}", (value * scale).round() / scale + 0.0))
            .prefix(format!("{name} "))
            .suffix(parameters[index].unit());
        let response = ui.add(field).accessible_name(parameters[index].name());
        follow(&response.explain(&format!("{tip}\nDrag, or click to type.")), values);
    }
}
