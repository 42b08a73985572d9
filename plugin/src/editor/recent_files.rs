//! The sets that this user has played lately, shared by all instances and projects.

use std::env::var_os;
use std::io::Write;
use std::path::{Path, PathBuf};

use roomwalk_formats::PendingFile;

const MOST_FILES: usize = 10;

/// A list in a JSON file. It is a convenience, so a failure to read or write it is not reported.
pub struct RecentFiles {
    store: Option<PathBuf>,
    files: Vec<PathBuf>,
}

impl RecentFiles {
    /// The list that is kept in `folder`, or in memory alone.
    pub fn in_folder(folder: Option<PathBuf>) -> Self {
        Self { store: folder.map(|folder| folder.join("recent.json")), files: Vec::new() }
    }

    /// The latest first.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Picks up what other instances have added.
    pub fn refresh(&mut self) {
        let stored = self.store.as_ref().and_then(|store| std::fs::read(store).ok());
        if let Some(files) = stored.and_then(|text| serde_json::from_slice(&text).ok()) {
            self.files = files;
            self.files.truncate(MOST_FILES);
        }
    }

    /// Puts a file first.
    pub fn add(&mut self, path: &Path) {
        self.refresh();
        self.files.retain(|known| known != path);
        self.files.insert(0, path.to_owned());
        self.files.truncate(MOST_FILES);
        self.save();
    }

    fn save(&self) -> Option<()> {
        let store = self.store.as_ref()?;
        std::fs::create_dir_all(store.parent()?).ok()?;
        let mut pending = PendingFile::create(store).ok()?;
        pending.file().write_all(&serde_json::to_vec(&self.files).ok()?).ok()?;
        pending.finish().ok()
    }
}

/// Roomwalk's folder among the user's settings.
pub fn settings_folder() -> Option<PathBuf> {
    let variable = |name| var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let base = if cfg!(windows) {
        variable("APPDATA")?
    } else if cfg!(target_os = "macos") {
        variable("HOME")?.join("Library/Application Support")
    } else {
        variable("XDG_CONFIG_HOME").or_else(|| Some(variable("HOME")?.join(".config")))?
    };
    Some(base.join("roomwalk"))
}
