use std::sync::Arc;

/// Hears how many jobs are done, how many there are, and which is next.
pub(crate) type Listener = Arc<dyn Fn(usize, usize, &str) + Send + Sync>;

pub(crate) fn silent() -> Listener {
    Arc::new(|_, _, _| {})
}

/// Counts jobs for a [`Listener`].
pub(crate) struct Progress<'a> {
    listener: &'a Listener,
    done: usize,
    total: usize,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(listener: &'a Listener, total: usize) -> Self {
        Self { listener, done: 0, total }
    }

    pub(crate) fn begin(&mut self, job: &str) {
        (self.listener)(self.done, self.total, job);
        self.done += 1;
    }
}
