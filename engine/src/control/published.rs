//! A value that any thread may set and the audio thread may read.

use parking_lot::Mutex;

/// The audio thread's end is wait-free, and old values are dropped by whoever sets new ones.
pub struct Published<T: Send>(Mutex<(T, triple_buffer::Input<T>)>);

impl<T: Clone + Send> Published<T> {
    /// Also gives the audio thread's end.
    pub fn new(value: T) -> (Self, triple_buffer::Output<T>) {
        let (input, output) = triple_buffer::triple_buffer(&value);
        (Self(Mutex::new((value, input))), output)
    }

    /// The value that was set last.
    pub fn get(&self) -> T {
        self.0.lock().0.clone()
    }

    /// Takes effect with the next block.
    pub fn set(&self, value: T) {
        self.update(|kept| *kept = value);
    }

    /// Like [`Self::set`], for a change to the last value.
    pub fn update(&self, change: impl FnOnce(&mut T)) {
        let (kept, input) = &mut *self.0.lock();
        change(kept);
        input.write(kept.clone());
    }
}
