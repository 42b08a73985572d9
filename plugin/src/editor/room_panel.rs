//! Choosing the set and the HRTF, and what is known about the room that plays.

use egui::{CollapsingHeader, ComboBox, ProgressBar, RichText, Ui};
use roomwalk_dsp::channel_format::ChannelFormat;
use roomwalk_engine::{Room, Status};

use super::file_field::FileField;
use super::widgets::{error, row, warning};
use crate::instance::Instance;

/// The SOFA attributes that say whose work a set is.
const CREDITS: [&str; 7] =
    ["Title", "DatabaseName", "Organization", "AuthorContact", "License", "References", "Comment"];

/// The panel's two file fields.
#[derive(Default)]
pub struct RoomPanel {
    set: FileField,
    hrtf: FileField,
}

impl RoomPanel {
    /// Shows the files, the running load, its errors and the room's facts.
    pub fn show(&mut self, ui: &mut Ui, instance: &Instance, status: &Status) {
        let config = instance.engine.config();
        if let Some(origin) = self.set.show(ui, "Set", "Simulated room", &config.set) {
            instance.load(|config| config.set = origin);
        }
        if let Some(origin) = self.hrtf.show(ui, "HRTF", "MIT KEMAR", &config.hrtf) {
            instance.load(|config| config.hrtf = origin);
        }
        row(ui, "Channels", |ui| {
            let menu = ComboBox::from_id_salt("channels").selected_text(config.channel_format.to_string());
            let menu = menu.show_ui(ui, |ui| {
                for format in ChannelFormat::ALL {
                    if ui.selectable_label(format == config.channel_format, format.to_string()).clicked() {
                        instance.load(|config| config.channel_format = format);
                    }
                }
            });
            menu.response.on_hover_text("What the set's channels are, if they are recognised wrongly.");
            if ui.button("Reload").on_hover_text("Reads the files again.").clicked() {
                instance.engine.reload();
            }
        });
        if let Some(loading) = &status.loading {
            ui.horizontal(|ui| {
                if ui.button("Cancel").on_hover_text("Stops loading and keeps the room that plays.").clicked()
                {
                    instance.engine.cancel();
                }
                ui.add(ProgressBar::new(loading.fraction).text(loading.step));
            });
        }
        status.errors.iter().for_each(|text| error(ui, text));
        ui.separator();
        match &status.room {
            Some(room) => facts(ui, room, status.sources),
            None if config.sample_rate.is_none() => {
                drop(ui.weak("The room loads when the host starts audio."))
            }
            None => drop(ui.weak("No room is playing.")),
        }
    }
}

fn facts(ui: &mut Ui, room: &Room, sources: usize) {
    let set = room.set();
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    ui.label(RichText::new(format!("Playing: {}", room.name())).strong());
    ui.label(room.layout().describe());
    ui.label(format!("{}, {}", counted(set.measurements().len(), "measurement"), counted(sources, "source")));
    ui.label(format!("{}: {}", counted(set.channels(), "channel"), set.kind()));
    let mut timing =
        format!("{:.3} s at {} kHz", set.taps() as f64 / set.sample_rate(), set.sample_rate() / 1000.0);
    if room.file_sample_rate() != set.sample_rate() {
        timing += &format!(", resampled from {} kHz", room.file_sample_rate() / 1000.0);
    }
    ui.label(timing);
    room.notes().iter().for_each(|note| warning(ui, note));
    let credit = |name: &&str| {
        Some(format!("{name}: {}", room.attributes().get(*name).filter(|text| !text.is_empty())?))
    };
    let credits: Vec<String> = CREDITS.iter().filter_map(credit).collect();
    if !credits.is_empty() {
        CollapsingHeader::new("Credits").show(ui, |ui| ui.label(credits.join("\n")));
    }
}
