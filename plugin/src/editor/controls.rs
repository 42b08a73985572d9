//! The parameters that shape the response and the output.

use egui::Ui;
use nice_plug::prelude::ParamSetter;
use roomwalk_engine::Status;

use super::widgets::{menu, row, slider, switch, warning};
use crate::instance::Instance;
use crate::parameters::Parameters;

/// The method, and the balance and length of the response's parts.
pub fn response(ui: &mut Ui, parameters: &Parameters, setter: &ParamSetter) {
    menu(ui, setter, &parameters.method, "How responses between the measured positions are made.");
    slider(ui, setter, &parameters.direct, "The level of the direct sound.");
    slider(ui, setter, &parameters.early, "The level of the early reflections.");
    slider(ui, setter, &parameters.late, "The level of the late reverberation.");
    slider(ui, setter, &parameters.length, "Cuts the responses short.");
}

/// What the bus carries, and how loud.
pub fn output(ui: &mut Ui, instance: &Instance, status: &Status, setter: &ParamSetter) {
    let (parameters, bus) = (&instance.parameters, instance.channels);
    menu(
        ui,
        setter,
        &parameters.output,
        "Headphones, ACN/SN3D Ambisonics, or the set's own channels unrotated.",
    );
    match status.room.as_ref().map(|room| room.output_channels(parameters.output.value().0)) {
        Some(Err(reason)) => warning(ui, &reason),
        Some(Ok(channels)) if channels > bus => {
            warning(
                ui,
                &format!("This output has {channels} channels and is cut to fit the plugin's {bus}."),
            );
        }
        _ => {}
    }
    slider(ui, setter, &parameters.gain, "The output level.");
    slider(ui, setter, &parameters.mix, "From the dry input to the room alone.");
    row(ui, "", |ui| {
        switch(
            ui,
            setter,
            &parameters.normalize,
            "One gain for the whole set, which brings it to a usable level.",
        );
        ui.add_enabled_ui(status.sources <= 1, |ui| {
            switch(ui, setter, &parameters.sum_inputs, "Feeds a single source from inputs 1 and 2 together.");
        });
    });
}
