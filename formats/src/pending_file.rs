//! Output that appears whole or not at all.

use std::fs::File;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;
use crate::error::{Cause, refuse};

/// A file written beside its target. Dropping it without [`finish`](Self::finish) removes it and
/// leaves any earlier file as it was.
#[derive(Debug)]
pub struct PendingFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl PendingFile {
    /// Starts an empty file with the permissions of the one it replaces, or else the usual ones.
    pub fn create(target: impl AsRef<Path>) -> Result<Self, Error> {
        Self::beside(target.as_ref()).map_err(|cause| Error::new(target, cause))
    }

    fn beside(target: &Path) -> Result<Self, Cause> {
        // Write through a symbolic link rather than replace it.
        let target = if target.is_symlink() { target.canonicalize()? } else { target.to_owned() };
        let earlier = std::fs::metadata(&target).ok();
        match &earlier {
            Some(earlier) if earlier.is_dir() => refuse!("it is a folder, not a file"),
            Some(earlier) if !earlier.is_file() => refuse!("it is a pipe or device, not a file"),
            Some(earlier) if earlier.permissions().readonly() => refuse!("it is read-only"),
            _ => {}
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new()
            .prefix(".roomwalk-")
            .suffix(".part")
            .make_in(folder, |path| File::options().read(true).write(true).create_new(true).open(path))?;
        if let Some(earlier) = earlier {
            // Some file systems have no permissions, which is no reason to fail.
            let _ = temporary.as_file().set_permissions(earlier.permissions());
        }
        Ok(Self { temporary, target })
    }

    /// The open file.
    pub fn file(&mut self) -> &mut File {
        self.temporary.as_file_mut()
    }

    /// Where the file is for now, for libraries that open it themselves.
    pub fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    /// Where the file will be.
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Flushes the file to disk and moves it into place.
    pub fn finish(self) -> Result<(), Error> {
        self.temporary.as_file().sync_all().map_err(|error| Error::new(&self.target, error))?;
        self.temporary.persist(&self.target).map_err(|failure| Error::new(&self.target, failure.error))?;
        Ok(())
    }
}
