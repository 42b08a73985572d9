//! A small cache for work that several windows or queries share.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// The values that were used last.
pub struct LruCache<K, V> {
    capacity: usize,
    entries: Mutex<VecDeque<(K, Arc<V>)>>,
}

impl<K: PartialEq, V> LruCache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Mutex::default() }
    }

    /// The value of `key`. It is made outside the lock, so that no thread waits for another's work.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        let lock = || self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().iter().find(|entry| entry.0 == key).map(|entry| Arc::clone(&entry.1));
        let value = known.unwrap_or_else(|| Arc::new(make()));
        let mut entries = lock();
        entries.retain(|entry| entry.0 != key);
        entries.push_front((key, Arc::clone(&value)));
        entries.truncate(self.capacity);
        value
    }
}
