//! A file to write, and the button that starts the writing.

use std::path::{Path, PathBuf};

use egui::{Button, TextEdit, Ui};
use roomwalk_engine::Config;

use super::dialog::{Dialog, FileKind};
use super::files;
use super::widgets::{Explain, error, right_aligned, unquoted, warning};

/// It replaces no file without asking, and none that is played.
#[derive(Default)]
pub struct Destination {
    text: String,
    dialog: Dialog,
    /// The existing file that the user has asked for, and whether the plugin plays it.
    in_the_way: Option<(PathBuf, bool)>,
}

impl Destination {
    /// Returns the file once the user has asked for it to be written.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        config: &Config,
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
                if browse.explain("Pick where to write.").clicked() {
                    self.dialog.save(kind, suggestion);
                }
                let field = TextEdit::singleline(&mut self.text).hint_text("File to write");
                let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("File to write");
                field.on_hover_text(format!("The full path of the new {} file.", kind.0));
            });
        });
        self.dialog.show_trouble(ui);
        let mut path = PathBuf::from(unquoted(&self.text));
        if path.extension().is_none() {
            path.set_extension(kind.1[0]);
        }
        self.in_the_way.take_if(|(asked, _)| *asked != path);
        let is_in_use = self.in_the_way.as_ref().map(|(_, is_in_use)| *is_in_use);
        let text = if is_in_use == Some(false) { "Replace the file" } else { action };
        let button = ui.add_enabled(is_ready && path.is_absolute(), Button::new(text)).on_hover_text(tip);
        match is_in_use {
            Some(true) => error(ui, "This plugin plays that file. Choose another name."),
            Some(false) => warning(ui, "That file exists already."),
            None => {}
        }
        if !button.on_disabled_hover_text(format!("{tip}\nIt needs the full path of a file.")).clicked() {
            return None;
        }
        let (is_confirmed, is_in_use) = (is_in_use == Some(false), files::is_in_use(config, &path));
        self.in_the_way = (is_in_use || (path.exists() && !is_confirmed)).then(|| (path.clone(), is_in_use));
        self.in_the_way.is_none().then_some(path)
    }
}
