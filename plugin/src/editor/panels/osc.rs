//! The OSC port, what arrives at it, and how the sender's frame lies in the set's.

use egui::{Button, DragValue, Label, RichText, Ui};
use roomwalk_engine::osc::{Mapper, SenderFrame, Status};

use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::{Explain, error, note, row, switch, three_numbers, title, warning};

/// Shows the settings and the last messages.
pub fn show(ui: &mut Ui, view: &View) {
    let instance = view.instance;
    let before = instance.osc_settings();
    let mut settings = before;
    row(ui, "Port", |ui| {
        // Typed only: a drag would open every port on its way.
        let port = DragValue::new(&mut settings.port).speed(0.0).update_while_editing(false);
        ui.add(port)
            .accessible_name("Port")
            .on_hover_text("The UDP port. Click to type another; 0 turns OSC off.");
        ui.checkbox(&mut settings.allow_network, "Allow other computers")
            .on_hover_text("Anyone who can reach this computer can then move the listener.");
    });
    if settings != before {
        instance.set_osc_settings(settings);
    }
    match instance.osc_status() {
        Some(status) => messages(ui, &status),
        None if settings.port == 0 => note(ui, "OSC is off."),
        None => note(ui, "The port opens when the host starts audio."),
    }
    let tip = "Sends what OSC moves to the host as edits, which it records while it writes automation.";
    switch(ui, view.setter, &instance.parameters.write_tracker, tip);
    ui.separator();
    title(ui, "The sender's frame");
    frame(ui, &instance.tracker);
}

fn messages(ui: &mut Ui, status: &Status) {
    match (&status.error, &status.last_accepted) {
        (Some(text), _) => error(ui, text),
        (None, Some(message)) => {
            let colour = if status.messages_per_second > 0.0 { theme::GOOD } else { theme::FAINT_TEXT };
            ui.colored_label(colour, format!("{:.0} messages a second", status.messages_per_second));
            ui.add(Label::new(RichText::new(message).monospace()).truncate());
        }
        (None, None) => note(ui, "Listening for /xyz, /ypr, /quat, head trackers, SceneRotator and ADM-OSC."),
    }
    if let Some(reason) = &status.last_ignored {
        warning(ui, &format!("Last ignored: {reason}"));
    }
}

fn frame(ui: &mut Ui, tracker: &Mapper) {
    let before = tracker.frame();
    let mut frame = before;
    three_numbers(
        ui,
        "Offset",
        &mut frame.offset_metres,
        " m",
        "X, y and z of the sender's origin in the set.",
    );
    let tip = "Yaw, pitch and roll of the sender's axes in the set.";
    three_numbers(ui, "Rotation", &mut frame.rotation_degrees, "°", tip);
    row(ui, "Scale", |ui| {
        let field =
            DragValue::new(&mut frame.scale).range(1e-4..=1e4).speed(0.005).update_while_editing(false);
        let field = ui.add(field.clamp_existing_to_range(false)).accessible_name("Scale");
        field.on_hover_text("Metres in the set for each of the sender's units.");
    });
    for (label, switches, names) in [
        ("Invert", &mut frame.invert_position, ["X", "Y", "Z"]),
        ("", &mut frame.invert_angles, ["Yaw", "Pitch", "Roll"]),
    ] {
        row(ui, label, |ui| {
            for (is_on, name) in switches.iter_mut().zip(names) {
                ui.horizontal(|ui| {
                    ui.set_width(62.0);
                    ui.checkbox(is_on, name).on_hover_text(format!("Negates the {name} that is received."));
                });
            }
        });
    }
    row(ui, "ADM", |ui| {
        let mut fits = frame.adm_metres.is_none();
        if ui
            .checkbox(&mut fits, "Fit the set")
            .on_hover_text("ADM-OSC's -1 to 1 just takes in the set.")
            .changed()
        {
            frame.adm_metres = (!fits).then_some(1.0);
        }
        if let Some(metres) = &mut frame.adm_metres {
            let field = ui.add(DragValue::new(metres).range(0.01..=1e4).speed(0.02).suffix(" m"));
            field
                .accessible_name("ADM reach")
                .on_hover_text("How far ADM-OSC's 1 is from the listener's start.");
        }
    });
    row(ui, "", |ui| {
        if ui
            .button("Re-centre")
            .on_hover_text("Makes the way that the head faces now straight ahead.")
            .clicked()
        {
            tracker.recentre();
        }
        let reset = ui.add_enabled(frame != SenderFrame::default(), Button::new("Reset the frame"));
        if reset.explain("Takes messages as they come.").clicked() {
            frame = SenderFrame::default();
        }
    });
    if frame != before {
        tracker.set_frame(frame);
    }
}
