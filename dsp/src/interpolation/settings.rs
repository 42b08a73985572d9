//! The constants of the methods that users may adjust. The command's options, the editor's controls
//! and the saved state are all made from this one description.

use super::Method;
use super::common::{Setting, SettingValues};

/// Room for the settings of every method.
const CAPACITY: usize = 48;

impl Setting {
    /// The settings of all methods, each once.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let is_first = |&(index, setting): &(usize, &Self)| setting.index() == Some(index);
        listed().enumerate().filter(is_first).map(|(_, setting)| setting)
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

impl SettingValues for Settings {
    fn get(&self, setting: &Setting) -> f64 {
        Self::get(self, setting)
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
