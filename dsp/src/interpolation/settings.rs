//! The constants of the methods that users may adjust. The command's options, the editor's controls
//! and the saved state are all made from this one description.

use super::Method;

/// Room for the settings of every method.
const CAPACITY: usize = 48;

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
    /// The settings of all methods, each once.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let is_first = |&(index, setting): &(usize, &Self)| setting.index() == Some(index);
        listed().enumerate().filter(is_first).map(|(_, setting)| setting)
    }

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

    fn limited(&self, value: f64) -> f64 {
        match self.values {
            _ if value.is_nan() => self.default,
            Values::Number(low, high) => value.clamp(low, high),
            Values::Count(low, high) => value.round().clamp(low as f64, high as f64),
            Values::Choice(words) => value.round().clamp(0.0, (words.len() - 1) as f64),
        }
    }

    fn index(&self) -> Option<usize> {
        listed().take(CAPACITY).position(|listed| listed.name == self.name)
    }
}

fn listed() -> impl Iterator<Item = &'static Setting> {
    Method::ALL.into_iter().flat_map(Method::settings)
}

/// A value for every [`Setting`], always within its limits. It has no heap memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings([f64; CAPACITY]);

impl Default for Settings {
    fn default() -> Self {
        let mut defaults = listed().map(|setting| setting.default);
        Self(std::array::from_fn(|_| defaults.next().unwrap_or(0.0)))
    }
}

impl Settings {
    /// The value of `setting`.
    pub fn get(&self, setting: &Setting) -> f64 {
        setting.index().map_or(setting.default, |index| self.0[index])
    }

    /// Sets `setting` to the nearest value that it may have.
    pub fn set(&mut self, setting: &Setting, value: f64) {
        if let Some(index) = setting.index() {
            self.0[index] = setting.limited(value);
        }
    }

    /// With the settings that `method` does not read at their defaults.
    pub fn for_method(&self, method: Method) -> Self {
        let mut relevant = Self::default();
        method.settings().iter().for_each(|setting| relevant.set(setting, self.get(setting)));
        relevant
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_has_room_and_a_default_that_can_be_written_and_read() {
        assert!(listed().count() <= CAPACITY);
        for setting in listed() {
            let value = Settings::default().get(setting);
            assert_eq!(setting.parse(&setting.format(value)), Ok(setting.default));
            assert!(setting.parse("NaN").is_err_and(|error| error.contains(setting.name)));
        }
    }
}
