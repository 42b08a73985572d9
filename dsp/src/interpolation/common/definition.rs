//! How a method describes itself.

use std::sync::Arc;

use super::SettingValues;
use crate::interpolation::{Interpolator, Setting};
use crate::set::IndexedSet;
use crate::{Cancelled, Progress};

/// The outcome of analysing a set.
pub type Built = Result<Box<dyn Interpolator>, BuildError>;

/// What a method's own file says about it.
pub struct Definition {
    pub name: &'static str,
    pub summary: &'static str,
    pub settings: &'static [Setting],
    /// Quick, and on failure a clause that says what the method needs: "it needs …".
    pub check: fn(&IndexedSet) -> Result<(), String>,
    /// Only called on a set that has passed `check`.
    pub build: fn(&Arc<IndexedSet>, &dyn SettingValues, &Progress) -> Built,
}

/// Why a method gave no [`Interpolator`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BuildError {
    /// The method cannot be used on this set.
    #[error("{0}")]
    Unfit(String),
    /// The analysis was stopped.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
