//! A solve's own threads, started only once there is work large enough to share.

use std::sync::{Arc, OnceLock};

use faer::Par;
use kyfan_core::{Matrix, Spread, Storage};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::linear::stored_entries;

/// The entries that a thread must get for waking it to pay.
const LEAST_SHARE: usize = 1 << 17;

#[derive(Clone, Default)]
pub(crate) struct Threads {
    count: usize,
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Threads {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, pool: Arc::default() }
    }

    /// The threads to use. Asking the system for its cores takes as long as a small solve, so that waits too.
    fn usable(&self) -> usize {
        if self.count > 1 { self.pool().map_or(1, ThreadPool::current_num_threads) } else { 1 }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let count = || self.count.min(std::thread::available_parallelism().map_or(1, usize::from));
        self.pool.get_or_init(|| ThreadPoolBuilder::new().num_threads(count()).build().ok()).as_ref()
    }

    /// How many threads should share a pass over this many entries.
    pub(crate) fn parts(&self, entries: usize) -> usize {
        if entries < 2 * LEAST_SHARE { 1 } else { self.usable().min(entries / LEAST_SHARE) }
    }

    /// Runs a faer routine, on all threads if it `is_large`.
    pub(crate) fn factorize<R: Send>(&self, is_large: bool, work: impl FnOnce(Par) -> R + Send) -> R {
        match (is_large && self.count > 1).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| work(Par::rayon(pool.current_num_threads()))),
            None => work(Par::Seq),
        }
    }

    /// Works on each part in a thread of its own, and returns the results in order.
    pub(crate) fn map<T: Send, R: Send>(
        &self,
        parts: impl ExactSizeIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let Some(pool) = (parts.len() > 1).then(|| self.pool()).flatten() else {
            return parts.map(work).collect();
        };
        let mut results: Vec<_> = (0..parts.len()).map(|_| None).collect();
        pool.in_place_scope(|scope| {
            let (mut jobs, work) = (parts.zip(&mut results), &work);
            let own = jobs.next();
            jobs.for_each(|(part, result)| scope.spawn(move |_| *result = Some(work(part))));
            if let Some((part, result)) = own {
                *result = Some(work(part));
            }
        });
        results.into_iter().flatten().collect()
    }

    /// `out = matrix * x`.
    pub(crate) fn apply(&self, matrix: &Matrix, x: &[f64], out: &mut [f64]) {
        let parts = if matches!(matrix.storage(), Storage::LowRank { .. }) {
            1
        } else {
            self.parts(stored_entries(matrix) / 8)
        };
        if parts == 1 {
            return matrix.apply(x, out);
        }
        let rows = out.len().div_ceil(parts).next_multiple_of(8);
        self.map(out.chunks_mut(rows).enumerate(), |(k, out)| matrix.apply_rows(k * rows, x, out));
    }
}

impl Spread for Threads {
    fn parts(&self, entries: usize) -> usize {
        Self::parts(self, entries)
    }

    fn map<T: Send, R: Send>(
        &self,
        parts: impl ExactSizeIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        Self::map(self, parts, work)
    }
}
