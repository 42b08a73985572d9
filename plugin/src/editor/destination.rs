//! A file to write, and the button that starts the writing.

use std::path::{Path, PathBuf};

use egui::{Button, TextEdit, Ui};

use super::dialog::{Dialog, FileKind};
use super::widgets::{right_aligned, warning};

/// It replaces no file without asking.
#[derive(Default)]
pub struct Destination {
    text: String,
    dialog: Dialog,
    /// The file whose replacement the user is being asked about.
    to_replace: Option<PathBuf>,
}

impl Destination {
    /// Returns the file once the user has asked for it to be written.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        kind: FileKind,
        suggestion: &Path,
        (action, tip): (&str, &str),
        is_ready: bool,
    ) -> Option<PathBuf> {
        if let Some(path) = self.dialog.take_choice() {
            self.text = path.to_string_lossy().into();
        }
        ui.horizontal(|ui| {
            right_aligned(ui, |ui| {
                let browse = ui.add_enabled(!self.dialog.is_open(), Button::new("Choose…"));
                if browse.on_hover_text("Pick where to write.").clicked() {
                    self.dialog.save(kind, suggestion);
                }
                let field = TextEdit::singleline(&mut self.text).hint_text("File to write");
                let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("File to write");
                field.on_hover_text(format!("The full path of the new {} file.", kind.0));
            });
        });
        let path = PathBuf::from(self.text.trim().trim_matches(['"', '\'']));
        self.to_replace.take_if(|asked| *asked != path);
        let text = if self.to_replace.is_some() { "Replace the file" } else { action };
        let button = ui.add_enabled(is_ready && path.is_absolute(), Button::new(text)).on_hover_text(tip);
        if self.to_replace.is_some() {
            warning(ui, "That file exists already.");
        }
        if !button.on_disabled_hover_text(format!("{tip}\nIt needs the full path of a file.")).clicked() {
            return None;
        }
        if self.to_replace.take().is_none() && path.exists() {
            self.to_replace = Some(path);
            return None;
        }
        Some(path)
    }
}
