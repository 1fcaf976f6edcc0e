//! What we use of `rayon`. A build without threads gets the same names for plain iterators.
//!
//! In a browser those yield between their items, so hold no lock around them.

#[cfg(any(feature = "threads", not(phongsmith_lean)))]
pub(crate) use rayon::{current_num_threads, join, prelude::*};
#[cfg(not(any(feature = "threads", not(phongsmith_lean))))]
pub(crate) use serial::*;

#[cfg(not(any(feature = "threads", not(phongsmith_lean))))]
mod serial {
    use std::iter::Inspect;
    pub(crate) use std::iter::Iterator as IndexedParallelIterator;
    use std::slice::{Chunks, ChunksMut, Iter, IterMut};

    type Yielding<I> = Inspect<I, fn(&<I as Iterator>::Item)>;

    fn yielding<I: Iterator>(items: I) -> Yielding<I> {
        items.inspect(|_| crate::system::yield_in_loop())
    }

    pub(crate) fn current_num_threads() -> usize {
        1
    }

    pub(crate) fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
        crate::system::yield_in_loop();
        (first(), second())
    }

    pub(crate) trait SerialSlice<T> {
        fn par_iter(&self) -> Yielding<Iter<'_, T>>;
        fn par_iter_mut(&mut self) -> Yielding<IterMut<'_, T>>;
        fn par_sort_unstable(&mut self)
        where
            T: Ord;
        fn par_sort_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
        fn par_chunks(&self, size: usize) -> Yielding<Chunks<'_, T>>;
        fn par_chunks_mut(&mut self, size: usize) -> Yielding<ChunksMut<'_, T>>;
    }

    impl<T> SerialSlice<T> for [T] {
        fn par_iter(&self) -> Yielding<Iter<'_, T>> {
            yielding(self.iter())
        }

        fn par_iter_mut(&mut self) -> Yielding<IterMut<'_, T>> {
            yielding(self.iter_mut())
        }

        fn par_sort_unstable(&mut self)
        where
            T: Ord,
        {
            self.sort_unstable();
        }

        fn par_sort_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
            self.sort_by_key(key);
        }

        fn par_chunks(&self, size: usize) -> Yielding<Chunks<'_, T>> {
            yielding(self.chunks(size))
        }

        fn par_chunks_mut(&mut self, size: usize) -> Yielding<ChunksMut<'_, T>> {
            yielding(self.chunks_mut(size))
        }
    }

    pub(crate) trait SerialIterator: IntoIterator + Sized {
        fn into_par_iter(self) -> Yielding<Self::IntoIter> {
            yielding(self.into_iter())
        }

        fn with_min_len(self, _: usize) -> Self {
            self
        }

        fn flat_map_iter<U: IntoIterator>(self, each: impl FnMut(Self::Item) -> U) -> impl Iterator<Item = U::Item> {
            self.into_iter().flat_map(each)
        }
    }

    impl<I: IntoIterator> SerialIterator for I {}

    pub(crate) trait SerialExtend<T>: Extend<T> {
        fn par_extend(&mut self, more: impl IntoIterator<Item = T>) {
            self.extend(more);
        }
    }

    impl<T, E: Extend<T>> SerialExtend<T> for E {}
}
