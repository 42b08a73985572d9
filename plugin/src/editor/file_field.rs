//! A SOFA file, typed or picked in the system's dialog.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};

use egui::{Align, Button, Key, Layout, TextEdit, Ui};
use roomwalk_engine::Origin;

use super::widgets::row;
use crate::state::{origin_from_text, path_text};

/// One line of the editor.
#[derive(Default)]
pub struct FileField {
    /// What is being typed. Otherwise the field shows the file that is chosen.
    draft: Option<String>,
    dialog: Option<Receiver<PathBuf>>,
}

impl FileField {
    /// Returns what the user has just chosen, if anything.
    pub fn show(&mut self, ui: &mut Ui, label: &str, built_in: &str, current: &Origin) -> Option<Origin> {
        let mut chosen = self.dialog_result();
        row(ui, label, |ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let reset = ui.add_enabled(*current != Origin::BuiltIn, Button::new("Built-in"));
                if reset.on_hover_text(built_in).clicked() {
                    chosen = Some(Origin::BuiltIn);
                }
                let browse = ui.add_enabled(self.dialog.is_none(), Button::new("Open…"));
                if browse.on_hover_text("Pick a SOFA file.").clicked() {
                    self.dialog = open_dialog(current);
                }
                let mut text = self.draft.take().unwrap_or_else(|| path_text(current));
                let field =
                    TextEdit::singleline(&mut text).hint_text(built_in).desired_width(ui.available_width());
                let response =
                    ui.add(field).on_hover_text("Type or paste the path of a SOFA file, then press Enter.");
                if response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                    // File managers put quotes around a copied path.
                    chosen = Some(origin_from_text(text.trim().trim_matches(['"', '\''])));
                } else if response.has_focus() {
                    self.draft = Some(text);
                }
            });
        });
        chosen
    }

    fn dialog_result(&mut self) -> Option<Origin> {
        let result = self.dialog.as_ref()?.try_recv();
        if result != Err(TryRecvError::Empty) {
            self.dialog = None;
        }
        result.ok().map(Origin::File)
    }
}

/// The dialog is awaited on a thread of its own, because a modal one would stall the host. That
/// thread holds nothing of the plugin, so the instance may go while the dialog is open.
fn open_dialog(current: &Origin) -> Option<Receiver<PathBuf>> {
    let mut dialog = rfd::AsyncFileDialog::new().add_filter("SOFA", &["sofa", "SOFA"]);
    if let Some(folder) = Path::new(&path_text(current)).parent() {
        dialog = dialog.set_directory(folder);
    }
    let (sender, receiver) = mpsc::channel();
    let picking = dialog.pick_file();
    let wait = move || pollster::block_on(picking).map(|file| sender.send(file.path().to_owned()));
    std::thread::Builder::new().name("roomwalk-dialog".into()).spawn(wait).ok().map(|_| receiver)
}
