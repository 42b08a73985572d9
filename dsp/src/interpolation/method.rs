//! The list of methods.

use std::str::FromStr;
use std::sync::Arc;

use super::{Interpolator, mix};
use crate::survey::Survey;
use crate::{Cancelled, Progress};

/// A way to find the response between measurements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Method {
    /// The closest measurement.
    Nearest,
    /// The surrounding measurements, mixed tap by tap.
    #[default]
    Linear,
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

impl Method {
    /// Every method, in the order in which they are offered.
    pub const ALL: [Self; 2] = [Self::Nearest, Self::Linear];

    /// As it is written on the command line and in saved state.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nearest => "nearest",
            Self::Linear => "linear",
        }
    }

    /// Analyses a set.
    pub fn build(
        self,
        survey: &Arc<Survey>,
        progress: &Progress,
    ) -> Result<Box<dyn Interpolator>, BuildError> {
        progress.report(0, 1)?;
        Ok(match self {
            Self::Nearest => mix::nearest(survey),
            Self::Linear => mix::linear(survey),
        })
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|method| method.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| format!("the methods are {}", Self::ALL.map(Self::name).join(", ")))
    }
}
