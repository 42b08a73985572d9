//! Choosing the set, and what is known about the room that plays.

use std::path::Path;

use egui::{CollapsingHeader, ComboBox, Label, RichText, Ui};
use roomwalk_dsp::set::channel_format::ChannelFormat;
use roomwalk_engine::{Config, Room, SetSource};

use crate::editor::project_files;
use crate::editor::recent_files::RecentFiles;
use crate::editor::view::View;
use crate::editor::widgets::dialog::SOFA;
use crate::editor::widgets::file_field::{FileField, Purpose};
use crate::editor::widgets::{cancellable_progress, counted, file_name, note, row, sentence, set_once};
use crate::instance::state::{origin_from_text, path_text};
use crate::parameters::choice::Choice;

const SET: Purpose = Purpose {
    name: "Set",
    default: "Simulated room",
    kind: SOFA,
    tip: "The SOFA file of impulse responses.",
};

/// The SOFA attributes that say whose work a set is, and their labels.
const CREDITS: [(&str, &str); 7] = [
    ("Title", "Title"),
    ("DatabaseName", "Database"),
    ("Organization", "Organization"),
    ("AuthorContact", "Contact"),
    ("License", "Licence"),
    ("References", "References"),
    ("Comment", "Comment"),
];

/// The set's field and the files that it has held.
pub struct RoomPanel {
    set: FileField,
    recent: RecentFiles,
    last_played: Option<SetSource>,
}

impl RoomPanel {
    /// With the user's recent files.
    pub fn new(recent: RecentFiles) -> Self {
        Self { set: FileField::default(), recent, last_played: None }
    }

    /// Catches up with other instances when the window opens.
    pub fn reopen(&mut self) {
        self.recent.refresh();
    }

    /// Shows the file, the running load and the room's facts.
    pub fn show(&mut self, ui: &mut Ui, view: &View) {
        let View { instance, status, config, .. } = view;
        let path = path_text(&config.set);
        if view.room().is_some_and(|room| room.name() == path)
            && self.last_played.as_ref() != Some(&config.set)
        {
            self.recent.add(Path::new(&path));
            self.last_played = Some(config.set.clone());
        }
        if let Some(path) = self.set.show(ui, &SET, &path, Some(self.recent.files()), view.has_failed()) {
            let mut chosen = config.clone();
            if self.set.has_located(&path) && !path.is_empty() {
                project_files::relocate(&mut chosen, Path::new(&path));
            } else {
                chosen.set = origin_from_text(&path);
                // What was said of one file's channels does not hold for the next.
                let playing = view.room().filter(|room| *room.origin() == chosen.set);
                if chosen.set != config.set {
                    chosen.channel_format = playing.map(Room::channel_format).unwrap_or_default();
                }
            }
            instance.load(|config| *config = Config { sample_rate: config.sample_rate, ..chosen });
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
            let menu = menu.response.accessible_name("Channels");
            menu.on_hover_text("What the set's channels are, if they are recognised wrongly.");
            if ui.button("Reload").on_hover_text("Reads the files again.").clicked() {
                instance.reload();
            }
        });
        if let Some(loading) = &status.loading
            && cancellable_progress(
                ui,
                loading.step,
                loading.fraction,
                "Keeps the room and the method that play.",
            )
        {
            cancel(view);
        }
        if let Some(room) = view.room() {
            ui.separator();
            if view.has_failed() && room.origin() != &config.set {
                note(ui, "Still playing:");
            }
            facts(ui, room);
        }
    }
}

/// Chooses the set that plays again, or the project would load the other one when it is next opened.
fn cancel(view: &View) {
    let analysed = view.instance.engine.analysed_method();
    match view.room().filter(|room| *room.origin() != view.config.set) {
        Some(room) => view.instance.load(|config| {
            (config.set, config.channel_format) = (room.origin().clone(), room.channel_format());
        }),
        None => view.instance.engine.cancel(),
    }
    // The same goes for a method whose analysis has not ended.
    if let Some((method, settings)) = analysed {
        view.instance.settings.set(settings);
        if method != view.controls.method {
            set_once(view.setter, &view.instance.parameters.method, Choice(method));
        }
    }
}

fn facts(ui: &mut Ui, room: &Room) {
    let set = room.set();
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.add(Label::new(RichText::new(file_name(room.name())).strong()).truncate()).on_hover_text(room.name());
    ui.label(sentence(&room.layout().describe()));
    let (responses, channels) = (set.measurements().len(), set.channels());
    ui.label(format!("{} of {}", counted(responses, "response"), counted(channels, "channel")));
    let seconds = set.taps() as f64 / set.sample_rate();
    let length = if seconds < 0.1 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") };
    let mut timing = format!("{}; {length} at {} kHz", set.kind(), set.sample_rate() / 1000.0);
    if room.file_sample_rate() != set.sample_rate() {
        timing += &format!(", from {} kHz", room.file_sample_rate() / 1000.0);
    }
    ui.label(sentence(&timing));
    room.notes().iter().for_each(|text| note(ui, text));
    let credit = |(name, label)| Some((label, room.attributes().get(name).filter(|text| !text.is_empty())?));
    let credits: Vec<(&str, &String)> = CREDITS.into_iter().filter_map(credit).collect();
    if !credits.is_empty() {
        let header = CollapsingHeader::new("Credits").show_unindented(ui, |ui| {
            for (label, text) in credits {
                note(ui, label);
                ui.add(Label::new(text).selectable(true));
            }
        });
        header.header_response.on_hover_text("Whose work this set is, and its licence.");
    }
}
