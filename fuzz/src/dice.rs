//! Decisions drawn from a check's bytes, so that a fuzzer steers them.

/// Gives zeros once the bytes run out.
pub struct Dice<'a>(pub &'a [u8]);

impl Dice<'_> {
    /// `count` is from 1 to 256.
    pub fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.split_off_first().copied().unwrap_or(0)) % count
    }

    pub fn flip(&mut self) -> bool {
        self.below(2) == 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|index| items.swap(index, self.below(index + 1)));
    }

    /// Within ±32,768, with up to three decimals.
    pub fn number(&mut self) -> f64 {
        (self.below(256) as f64 * 256.0 + self.below(256) as f64 - 32_768.0)
            / self.pick(&[1e3, 1e2, 1e1, 1.0])
    }

    /// A number that is often one that breaks arithmetic.
    pub fn awkward_number(&mut self) -> f64 {
        let plain = self.number();
        self.pick(&[
            plain,
            plain,
            0.0,
            1.0,
            -1.0,
            1e-310,
            9.97e36,
            1e155,
            f64::MAX,
            f64::MIN,
            f64::INFINITY,
            f64::NAN,
        ])
    }

    /// The text in lower case, upper case or as it is.
    pub fn recase(&mut self, text: &str) -> String {
        self.pick::<fn(&str) -> String>(&[str::to_owned, str::to_lowercase, str::to_uppercase])(text)
    }
}
