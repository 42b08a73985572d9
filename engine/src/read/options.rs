//! What is done to a set as it is read.

use std::fmt;
use std::path::PathBuf;

use roomwalk_dsp::ambisonics::harmonics::MAX_ORDER;
use roomwalk_dsp::recording::orientation::Correction;

/// How a set is corrected and completed as it is read. The default leaves it as it is.
///
/// ```
/// use roomwalk_engine::Setup;
///
/// let setup = Setup::from_sofa("church.wav").read(|options| {
///     options.source_distance_metres = Some(5.0);
///     options.denoise = true;
/// });
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Four channels are two sources: left to left, left to right, right to left and right to right.
    pub true_stereo: bool,
    /// The channels are the capsules of this array, and are encoded to Ambisonics.
    pub array: Option<Array>,
    /// Exchanges left and right.
    pub mirror: bool,
    /// Then turns the sound to the left, for a microphone that faced that way.
    pub turn_degrees: f64,
    /// How far the source of a single measurement is.
    pub source_distance_metres: Option<f64>,
    /// Continues each band's decay where it sinks into the noise.
    pub denoise: bool,
    /// The Ambisonic order that an omnidirectional or Ambisonic set is raised to.
    pub upmix_order: Option<usize>,
}

impl ReadOptions {
    /// The range of [`Self::source_distance_metres`].
    pub const SOURCE_METRES: std::ops::RangeInclusive<f64> = 0.1..=100.0;

    pub(crate) fn correction(&self) -> Correction {
        Correction { turn_degrees: self.turn_degrees, mirror: self.mirror }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        Err(match self {
            Self { source_distance_metres: Some(metres), .. } if !Self::SOURCE_METRES.contains(metres) => {
                format!("a source distance of {metres} m is outside 0.1 to 100 m")
            }
            Self { upmix_order: Some(order), .. } if *order > MAX_ORDER => {
                format!("order {order} is above the highest, which is {MAX_ORDER}")
            }
            Self { true_stereo: true, array: Some(_), .. } => {
                "its channels cannot be both true stereo and an array".into()
            }
            _ if !self.turn_degrees.is_finite() => "the turn is not a number".into(),
            _ => return Ok(()),
        })
    }
}

/// As the command's options, each after a space.
impl fmt::Display for ReadOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = [
            self.true_stereo.then(|| "--channels true-stereo".into()),
            self.array.as_ref().map(|array| array.options("--array-order")),
            self.mirror.then(|| "--mirror".into()),
            (self.turn_degrees != 0.0).then(|| format!("--turn {}", self.turn_degrees)),
            self.source_distance_metres.map(|metres| format!("--source-distance {metres}")),
            self.denoise.then(|| "--denoise".into()),
            self.upmix_order.map(|order| format!("--upmix {order}")),
        ];
        options.into_iter().flatten().try_for_each(|option| write!(f, " {option}"))
    }
}

/// A spherical microphone array.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// Where its capsules are.
    pub capsules: Capsules,
    /// Only the arrays that are known by name need none.
    pub body: Option<ArrayBody>,
    /// `None` is the highest that the capsules resolve.
    pub order: Option<usize>,
    /// Of an open array's capsules, which point outwards: 0.5 for cardioids. `None` finds it from the sound.
    pub omni_share: Option<f64>,
}

impl Array {
    /// With the defaults for all else.
    pub fn new(capsules: Capsules) -> Self {
        Self { capsules, ..Self::default() }
    }

    /// For a file's history, so without the table's folder.
    pub(crate) fn options(&self, order_option: &str) -> String {
        let name = PathBuf::from(self.capsules.to_string());
        let options = [
            Some(format!("--array {}", name.file_name().unwrap_or_default().display())),
            self.body.map(|body| format!("--array-body {body}")),
            self.order.map(|order| format!("{order_option} {order}")),
            self.omni_share.map(|share| format!("--capsule-pattern {share}")),
        ];
        options.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// Where an array's capsules are, in the order of its channels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Capsules {
    /// At the receiver positions of the SOFA file that is read.
    #[default]
    Receivers,
    /// Those of mh acoustics' Eigenmike em32.
    Em32,
    /// Those of the Zylia ZM-1.
    Zm1,
    /// In a table, or at the receiver positions of another SOFA file.
    File(PathBuf),
}

impl Capsules {
    /// Those that need no file.
    pub const NAMED: &[Self] = &[Self::Receivers, Self::Em32, Self::Zm1];

    /// The file that they are read from, if it is not the set's.
    pub fn file(&self) -> Option<&PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

impl fmt::Display for Capsules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Receivers => f.pad("receivers"),
            Self::Em32 => f.pad("em32"),
            Self::Zm1 => f.pad("zm1"),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

/// One of [`Capsules::NAMED`] by its name, or else a file.
impl From<&str> for Capsules {
    fn from(text: &str) -> Self {
        let is_named = |named: &&Self| named.to_string().eq_ignore_ascii_case(&text.replace('-', ""));
        Self::NAMED.iter().find(is_named).cloned().unwrap_or_else(|| Self::File(text.into()))
    }
}

/// What is between an array's capsules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArrayBody {
    /// Air.
    Open,
    /// A hard sphere.
    Rigid,
}

impl ArrayBody {
    /// Every body, in the order of a menu.
    pub const ALL: &[Self] = &[Self::Open, Self::Rigid];
}

impl fmt::Display for ArrayBody {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Open { "open" } else { "rigid" })
    }
}
