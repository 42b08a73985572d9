//! Making a set from a folder of audio files.

use std::path::{Path, PathBuf};

use egui::{ComboBox, DragValue, TextEdit, Ui};
use roomwalk_dsp::Position;
use roomwalk_engine::SetSource;
use roomwalk_engine::import::{Channels, ImportOptions, Microphone, Positions, Report};
use roomwalk_formats::name_pattern::NamePattern;

use crate::editor::background::task::Task;
use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::destination::Destination;
use crate::editor::widgets::dialog::{CSV, Dialog, SOFA};
use crate::editor::widgets::path_field::PathField;
use crate::editor::widgets::{counted, divide_line, error, file_name, row, three_numbers, warning};

const PATTERN_TIP: &str = "W{x:dm}x{y:dm}y reads 1.0 and 0.5 m from W10x05y.wav. * is any text.\n\
    Fields: x, y, z, yaw, pitch, roll, source_x, source_y, source_z, azimuth, elevation, distance, channel.";
const RATES: [u32; 4] = [44_100, 48_000, 88_200, 96_000];

/// The form, and the last import's outcome.
pub struct ImportPanel {
    folder: PathField,
    uses_table: bool,
    table: PathField,
    pattern: String,
    channels: Channels,
    microphone: Microphone,
    source_metres: [f64; 3],
    sample_rate: Option<u32>,
    destination: Destination,
    task: Task<(PathBuf, Report)>,
}

impl Default for ImportPanel {
    fn default() -> Self {
        Self {
            folder: PathField::default(),
            uses_table: true,
            table: PathField::default(),
            pattern: String::new(),
            channels: Channels::AUTO,
            microphone: Microphone::default(),
            source_metres: [0.0; 3],
            sample_rate: None,
            destination: Destination::default(),
            task: Task::default(),
        }
    }
}

impl ImportPanel {
    /// Shows the form, the progress, and what was written and left out.
    pub fn show(&mut self, ui: &mut Ui, view: &View) {
        self.folder.show(ui, "Folder of responses", "WAV, FLAC or AIFF files.", Dialog::open_folder);
        let folder = self.folder.path();
        let positions = self.choose_positions(ui).filter(|_| folder.is_absolute());
        self.choose_format(ui);
        let tip = "X, y and z of the source, unless the table or the names give them.";
        three_numbers(ui, "Source", &mut self.source_metres, " m", tip);
        ui.separator();
        let action = ("Import the files", "Makes one SOFA file of a folder and its positions.");
        let suggestion = folder.with_added_extension("sofa");
        if !self.task.show_progress(ui, "Importing")
            && let Some(path) =
                self.destination.show(ui, &view.config, SOFA, &suggestion, action, positions.is_some())
            && let Some(positions) = positions
        {
            let import_options = ImportOptions {
                channels: self.channels,
                // Left out, it gets a note that it is missing.
                source: Some(self.source_metres.into()).filter(|source| *source != Position::zeros()),
                microphone: self.microphone,
                sample_rate: self.sample_rate,
                ..ImportOptions::new(folder, positions)
            };
            self.task.start(move |progress| match import_options.write(&path, progress) {
                Ok(report) => Ok((path, report)),
                Err(cause) => Err(cause.to_string()),
            });
        }
        match &self.task.outcome {
            Some(Ok((path, report))) => show_report(ui, view, path, report),
            Some(Err(text)) => error(ui, text),
            None => {}
        }
    }

    /// `None` until they have been given.
    fn choose_positions(&mut self, ui: &mut Ui) -> Option<Positions> {
        row(ui, "Positions", |ui| {
            ui.selectable_value(&mut self.uses_table, true, "from a table")
                .on_hover_text("A CSV file gives each audio file its position.");
            ui.selectable_value(&mut self.uses_table, false, "from the names")
                .on_hover_text("A pattern reads the position from each file's name.");
        });
        if self.uses_table {
            let tip =
                "A table of file,x,y,z and any of yaw, pitch, roll, source_x,source_y,source_z and channel.";
            let folder = self.folder.path();
            self.table.show(ui, "Table of positions", tip, |dialog, _| dialog.open(CSV, &folder));
            return Some(self.table.path()).filter(|table| table.is_absolute()).map(Positions::Table);
        }
        let field = TextEdit::singleline(&mut self.pattern).hint_text("Pattern, such as W{x:dm}x{y:dm}y");
        let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Pattern");
        let is_typing = field.on_hover_text(PATTERN_TIP).has_focus();
        match self.pattern.parse::<NamePattern>() {
            Ok(_) => return Some(Positions::Pattern(self.pattern.clone())),
            Err(cause) if !is_typing && !self.pattern.is_empty() => warning(ui, &cause.to_string()),
            Err(_) => {}
        }
        None
    }

    fn choose_format(&mut self, ui: &mut Ui) {
        row(ui, "Format", |ui| {
            ui.spacing_mut().combo_width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
            let menu = ComboBox::from_id_salt("format").selected_text(self.channels.to_string());
            let menu = menu.show_ui(ui, |ui| {
                for channels in Channels::ALL {
                    ui.selectable_value(&mut self.channels, channels, channels.to_string());
                }
            });
            menu.response.accessible_name("Format").on_hover_text("What the files' channels are.");
            let name = |rate: Option<u32>| {
                rate.map_or("their rate".into(), |it| format!("{} kHz", f64::from(it) / 1e3))
            };
            let menu =
                ComboBox::from_id_salt("rate").selected_text(name(self.sample_rate)).show_ui(ui, |ui| {
                    for rate in [None].into_iter().chain(RATES.map(Some)) {
                        ui.selectable_value(&mut self.sample_rate, rate, name(rate));
                    }
                });
            let tip = "The sample rate of the set. Files of mixed rates need one to be chosen.";
            menu.response.accessible_name("Rate").on_hover_text(tip);
        });
        if self.channels == Channels::AFormat {
            row(ui, "Capsules", |ui| capsules(ui, &mut self.microphone));
        }
    }
}

fn capsules(ui: &mut Ui, microphone: &mut Microphone) {
    divide_line(ui, 2);
    let share = DragValue::new(&mut microphone.omni_share).range(0.1..=0.9).speed(0.002).fixed_decimals(2);
    let tip =
        "Their omnidirectional share: 0.25 for hypercardioids, 0.5 for cardioids, 0.67 for subcardioids.";
    ui.add(share.suffix(" omni")).accessible_name("Capsule pattern").on_hover_text(tip);
    let mut millimetres = microphone.radius_metres * 1e3;
    let radius = DragValue::new(&mut millimetres).range(0.0..=100.0).speed(0.05).fixed_decimals(1);
    let tip = "From the microphone's centre to each capsule. 0 turns their equalisation off.";
    if ui.add(radius.suffix(" mm")).accessible_name("Capsule radius").on_hover_text(tip).changed() {
        microphone.radius_metres = millimetres / 1e3;
    }
}

fn show_report(ui: &mut Ui, view: &View, path: &Path, report: &Report) {
    let (count, name) = (counted(report.measurements, "measurement"), file_name(&path.to_string_lossy()));
    ui.colored_label(theme::GOOD, format!("Wrote {count} ({}) to {name}", report.kind));
    if ui.button("Play this set").on_hover_text("Opens it in place of the room that plays.").clicked() {
        view.instance.load(|config| {
            (config.set, config.channel_format) = (SetSource::File(path.into()), Default::default());
        });
    }
    report.notes.iter().for_each(|text| warning(ui, text));
}
