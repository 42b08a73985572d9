//! The OSC port and what arrives at it.

use egui::{DragValue, Label, RichText, Ui};

use super::widgets::{error, row};
use crate::instance::Instance;

/// Shows the settings and the last messages.
pub fn show(ui: &mut Ui, instance: &Instance) {
    let mut settings = instance.osc_settings();
    row(ui, "Port", |ui| {
        // Typed only: a drag would open every port on its way.
        let port = DragValue::new(&mut settings.port).speed(0.0).update_while_editing(false);
        ui.add(port).on_hover_text("The UDP port. Click to type another; 0 turns OSC off.");
        ui.checkbox(&mut settings.allow_network, "Allow other computers")
            .on_hover_text("Anyone who can reach this computer can then move the listener.");
    });
    if settings != instance.osc_settings() {
        instance.set_osc_settings(settings);
    }
    let Some(status) = instance.osc_status() else {
        ui.weak(if settings.port == 0 { "Off." } else { "The port opens when the host starts audio." });
        return;
    };
    match (&status.error, &status.last_accepted) {
        (Some(text), _) => error(ui, text),
        (None, Some(message)) => drop(ui.add(Label::new(format!("Received {message}")).truncate())),
        (None, None) => drop(ui.weak("Listening for /xyz, /ypr, /quat, /xyzypr and /xyzquat.")),
    }
    if let Some(reason) = status.last_ignored {
        ui.add(Label::new(RichText::new(format!("Last ignored: {reason}")).weak()).truncate());
    }
}
