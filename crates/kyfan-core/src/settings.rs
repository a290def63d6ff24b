use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Result, Status};

/// When a point counts as a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// The [relative residual](crate::Assessment::relative_residual) is at most this. It does not
    /// depend on the units of `F` or `x`.
    Relative(f64),
    /// The [residual](crate::Assessment::residual), in the user's units, is at most this.
    Absolute(f64),
}

impl Default for Tolerance {
    fn default() -> Self {
        Self::Relative(1e-9)
    }
}

impl Tolerance {
    /// The threshold.
    pub fn value(self) -> f64 {
        let (Self::Relative(value) | Self::Absolute(value)) = self;
        value
    }
}

/// A flag that stops a solve from another thread or a signal handler. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Asks every solve that holds this flag to return its best point.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// What a solve tells the [progress callback](Settings::with_progress) after an iteration.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    iterations: u64,
    evaluations: u64,
    residual: f64,
}

impl Progress {
    #[doc(hidden)]
    pub fn new(iterations: u64, evaluations: u64, residual: f64) -> Self {
        Self { iterations, evaluations, residual }
    }

    /// The iterations so far.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// The evaluations so far.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The latest estimate of the measure that the tolerance applies to.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

type ProgressFn = dyn Fn(&Progress) + Send + Sync;

/// The tolerance and the limits of a solve, for `auto` and for every named method.
///
/// ```
/// use kyfan_core::{Settings, Tolerance};
/// let settings = Settings::default().with_tolerance(Tolerance::Absolute(1e-6)).with_max_iter(500);
/// assert_eq!(settings.max_iter(), 500);
/// ```
#[derive(Clone)]
pub struct Settings {
    tolerance: Tolerance,
    max_iter: u64,
    time_limit: Option<Duration>,
    threads: usize,
    cancel: Option<Cancel>,
    progress: Option<Arc<ProgressFn>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: Tolerance::default(),
            max_iter: 100_000,
            time_limit: None,
            threads: 1,
            cancel: None,
            progress: None,
        }
    }
}

impl Settings {
    /// Sets the tolerance. The default is a relative 1e-9.
    pub fn with_tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the limit on iterations. The default is 100,000.
    pub fn with_max_iter(self, max_iter: u64) -> Self {
        Self { max_iter, ..self }
    }

    /// Sets a limit on time, which is checked between iterations. There is none by default.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Sets the most threads that large problems may use. The default is 1.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Lets `cancel` stop the solve.
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self }
    }

    /// Calls `callback` after each iteration.
    pub fn with_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// The tolerance.
    pub fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    /// The limit on iterations.
    pub fn max_iter(&self) -> u64 {
        self.max_iter
    }

    /// The limit on time.
    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit
    }

    /// The most threads to use.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Fails on a tolerance or a thread count out of range.
    pub fn validate(&self) -> Result<()> {
        let value = self.tolerance.value();
        if !(value.is_finite() && value >= 0.0) {
            return Err(Error::Invalid(format!(
                "the tolerance must be finite and not negative, but is {value}"
            )));
        }
        if self.threads == 0 {
            return Err(Error::Invalid("the number of threads must be at least 1".into()));
        }
        Ok(())
    }

    /// The status that ends a solve which `began` then and has made this many `iterations`, if any.
    #[doc(hidden)]
    pub fn interruption(&self, began: Instant, iterations: u64) -> Option<Status> {
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            Some(Status::Cancelled)
        } else if iterations >= self.max_iter {
            Some(Status::IterationLimit)
        } else if self.time_limit.is_some_and(|limit| began.elapsed() >= limit) {
            Some(Status::TimeLimit)
        } else {
            None
        }
    }

    /// Passes `progress` to the callback.
    #[doc(hidden)]
    pub fn report(&self, progress: Progress) {
        if let Some(callback) = &self.progress {
            callback(&progress);
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("tolerance", &self.tolerance)
            .field("max_iter", &self.max_iter)
            .field("time_limit", &self.time_limit)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
