//! One constant of a method that users may adjust.

/// The values that a [`Setting`] takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Values {
    /// Any number from the first to the second.
    Number(f64, f64),
    /// A whole number from the first to the second.
    Count(usize, usize),
    /// One of these words, stored as its index.
    Choice(&'static [&'static str]),
}

/// One adjustable constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// Its option on the command line, unit included, such as `warp-split-ms`. Methods that list
    /// the same name share one value.
    pub name: &'static str,
    /// One sentence for the user.
    pub help: &'static str,
    /// What it may be.
    pub values: Values,
    /// The paper's value.
    pub default: f64,
}

impl Setting {
    /// Reads a value as a user writes it.
    pub fn parse(&self, text: &str) -> Result<f64, String> {
        let (value, expected) = match self.values {
            Values::Number(low, high) => (text.parse().ok(), format!("a number from {low} to {high}")),
            Values::Count(low, high) => {
                (text.parse::<u32>().ok().map(f64::from), format!("a whole number from {low} to {high}"))
            }
            Values::Choice(words) => (
                words.iter().position(|word| word.eq_ignore_ascii_case(text)).map(|index| index as f64),
                format!("one of {}", words.join(", ")),
            ),
        };
        value.filter(|&value| self.limited(value) == value).ok_or(format!("{} must be {expected}", self.name))
    }

    /// Writes a value so that [`Self::parse`] reads it back.
    pub fn format(&self, value: f64) -> String {
        match self.values {
            Values::Choice(words) => words[self.limited(value) as usize].into(),
            _ => value.to_string(),
        }
    }

    pub(crate) fn limited(&self, value: f64) -> f64 {
        match self.values {
            _ if value.is_nan() => self.default,
            Values::Number(low, high) => value.clamp(low, high),
            Values::Count(low, high) => value.round().clamp(low as f64, high as f64),
            Values::Choice(words) => value.round().clamp(0.0, (words.len() - 1) as f64),
        }
    }
}

/// How a method reads its settings, without knowing those of the other methods.
pub trait SettingValues {
    fn get(&self, setting: &Setting) -> f64;
}
