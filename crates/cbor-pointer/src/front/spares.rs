//! Buffers that have been used, since fresh ones would be faulted in again and again.

use alloc::vec::Vec;
use std::sync::Mutex;

const MOST: usize = 32;

pub struct Spares<T>(Mutex<Vec<T>>);

impl<T> Default for Spares<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Spares<T> {
    pub fn take(&self) -> Option<T> {
        self.0.lock().ok()?.pop()
    }

    pub fn keep(&self, spare: T) {
        if let Ok(mut spares) = self.0.lock()
            && spares.len() < MOST
        {
            spares.push(spare);
        }
    }
}
