//! The one owner of working memory. A plane borrows its cells here and returns them when it is dropped, so a steady
//! run neither allocates nor clears anything.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::simd::{Aligned, aligned};

/// Idle buffers of one type are freed when they pass this many bytes, or `IDLE_BUFFERS` times the one that comes back.
/// That lets go of sizes which are no longer asked for.
const IDLE_BYTES: usize = 48 << 20;
const IDLE_BUFFERS: usize = 8;
/// Lengths are rounded up to 4, 5, 6 or 7 times a power of two, so that a crop which changes a little still fits.
const CLASSES: usize = 4 * usize::BITS as usize;
/// A buffer up to twice as long will do too, for new memory is slow on its first use.
const NEAR_CLASSES: usize = 5;

/// The idle buffers of one type, by the class of their length.
pub struct Pool<T> {
    idle: [Vec<Aligned<T>>; CLASSES],
    bytes: usize,
}

/// What a [`Plane`](super::Plane) may hold: `bool`, `u8`, `u32`, `f32`, RGB and RGBA bytes, and some more. It cannot be
/// implemented elsewhere.
pub trait Value: Copy + Default + Send + Sync + Pooled + 'static {}

pub trait Pooled: Sized + 'static {
    fn pool() -> Option<MutexGuard<'static, Pool<Self>>>;
}

/// A forked process may have been born with a pool locked for good, so it does without rather than wait.
fn locked<T>(pool: &'static Mutex<Pool<T>>) -> Option<MutexGuard<'static, Pool<T>>> {
    static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);
    if FIRST_PROCESS.load(Ordering::Relaxed) == 0 {
        FIRST_PROCESS.store(std::process::id(), Ordering::SeqCst);
    }
    let may_wait = || FIRST_PROCESS.load(Ordering::Relaxed) == std::process::id();
    pool.try_lock().ok().or_else(|| may_wait().then(|| pool.lock().unwrap_or_else(PoisonError::into_inner)))
}

macro_rules! values {
    ($($value:ty),*) => {$(
        impl Value for $value {}

        impl Pooled for $value {
            fn pool() -> Option<MutexGuard<'static, Pool<Self>>> {
                static POOL: Mutex<Pool<$value>> = Mutex::new(Pool { idle: [const { Vec::new() }; CLASSES], bytes: 0 });
                locked(&POOL)
            }
        }
    )*};
}

values!(bool, u8, i16, u16, u32, f32, [u8; 3], [u8; 4], [i16; 2], [u32; 4], [f32; 2], [f32; 4], [f32; 16]);

/// The class of a length, and the length of that class's buffers.
fn class_of(length: usize) -> (usize, usize) {
    let shift = length.max(64).ilog2() - 2;
    let quarters = length.max(64).div_ceil(1 << shift);
    (4 * shift as usize + quarters - 4, quarters << shift)
}

/// Borrowed values.
pub struct Buffer<T: Value> {
    values: Aligned<T>,
    length: usize,
}

impl<T: Value> Buffer<T> {
    /// A buffer that still holds what its last user left. The caller overwrites all of it.
    pub fn stale(length: usize) -> Self {
        let (class, room) = class_of(length);
        let idle = T::pool().and_then(|mut pool| {
            let idle = pool.idle[class..].iter_mut().take(NEAR_CLASSES).find_map(Vec::pop)?;
            pool.bytes -= size_of_val(idle.as_slice());
            Some(idle)
        });
        let fresh = || {
            let mut values = Aligned::with_capacity(0, room);
            values.resize(room, T::default());
            values
        };
        Self { values: idle.unwrap_or_else(fresh), length }
    }

    pub fn filled(length: usize, value: T) -> Self {
        let mut buffer = Self::stale(length);
        buffer.fill(value);
        buffer
    }

    pub fn copy_of(values: &[T]) -> Self {
        let mut buffer = Self::stale(values.len());
        buffer.copy_from_slice(values);
        buffer
    }

    /// The first values of `source`, and no more than `most`.
    pub fn collect(most: usize, source: impl IntoIterator<Item = T>) -> Self {
        let mut buffer = Self::stale(most);
        buffer.length = buffer.iter_mut().zip(source).map(|(slot, value)| *slot = value).count();
        buffer
    }
}

impl<T: Value> Drop for Buffer<T> {
    fn drop(&mut self) {
        let bytes = size_of_val(self.values.as_slice());
        let Some(mut pool) = T::pool() else { return };
        if pool.bytes > IDLE_BYTES.max(IDLE_BUFFERS * bytes) {
            pool.idle.iter_mut().for_each(Vec::clear);
            pool.bytes = 0;
        }
        pool.bytes += bytes;
        pool.idle[class_of(self.values.len()).0].push(std::mem::replace(&mut self.values, aligned(&[])));
    }
}

impl<T: Value> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[..self.length]
    }
}

impl<T: Value> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[..self.length]
    }
}

impl<'a, T: Value> IntoIterator for &'a Buffer<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: Value> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl<T: Value + PartialEq> PartialEq for Buffer<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Value> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "[{} values]", self.length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_fits_its_lengths_wastes_under_a_quarter_and_is_its_own_class() {
        for length in (0..5000).chain([1 << 20, (1 << 20) + 1, 854 * 480]) {
            let (class, room) = class_of(length);
            assert!(room >= length && 4 * room <= 5 * length.max(64), "{length} gets {room}");
            assert_eq!(class_of(room), (class, room));
        }
    }
}
