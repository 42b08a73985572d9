//! The system's file dialog.
//!
//! It is awaited on a thread of its own, because a modal one would stall the host. That thread holds
//! nothing of the plugin, so the instance may go while the dialog is open.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};

use rfd::{AsyncFileDialog, FileHandle};

/// What a dialog offers: a name, and extensions in lower case.
pub type FileKind = (&'static str, &'static [&'static str]);

pub const SOFA: FileKind = ("SOFA", &["sofa"]);

/// A dialog that may be open.
#[derive(Default)]
pub struct Dialog(Option<Receiver<PathBuf>>);

impl Dialog {
    /// Whether the user has yet to answer.
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Asks for an existing file, starting as close to `near` as there is a folder.
    pub fn open(&mut self, kind: FileKind, near: &Path) {
        self.wait_for(prepare(kind, near).pick_file());
    }

    /// Asks where to write.
    pub fn save(&mut self, kind: FileKind, suggestion: &Path) {
        let name = suggestion.file_name().unwrap_or_default().to_string_lossy();
        self.wait_for(prepare(kind, suggestion).set_file_name(name).save_file());
    }

    /// The chosen file, once.
    pub fn take_choice(&mut self) -> Option<PathBuf> {
        let result = self.0.as_ref()?.try_recv();
        if result != Err(TryRecvError::Empty) {
            self.0 = None;
        }
        result.ok()
    }

    fn wait_for(&mut self, choice: impl Future<Output = Option<FileHandle>> + Send + 'static) {
        let (sender, receiver) = mpsc::channel();
        let wait = move || pollster::block_on(choice).map(|file| sender.send(file.path().to_owned()));
        self.0 =
            std::thread::Builder::new().name("roomwalk-dialog".into()).spawn(wait).ok().map(|_| receiver);
    }
}

fn prepare((name, extensions): FileKind, near: &Path) -> AsyncFileDialog {
    let extensions: Vec<_> = extensions.iter().flat_map(|it| [it.to_string(), it.to_uppercase()]).collect();
    let dialog = AsyncFileDialog::new().add_filter(name, &extensions);
    match near.ancestors().find(|folder| folder.is_dir()) {
        Some(folder) => dialog.set_directory(folder),
        None => dialog,
    }
}
