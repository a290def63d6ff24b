//! Runs work without the GIL, and carries Ctrl-C and the exceptions of callbacks out of it.
//!
//! A problem is shared between threads, so what belongs to one call is kept by its thread.

use std::cell::RefCell;
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use kyfan_core::{Cancel, Progress};
use pyo3::exceptions::PyStopIteration;
use pyo3::prelude::*;

use crate::arrays::bytes;

/// The time between two looks for a signal. Each look may have to wait for the GIL.
const PATIENCE: Duration = Duration::from_millis(100);

thread_local! {
    static CURRENT: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// What a call has seen.
#[derive(Default)]
pub(crate) struct Log {
    /// The iterations, evaluations, residual and seconds of each iteration, one after another.
    pub(crate) history: Option<Vec<f64>>,
    /// The calls of a Python `F`. A solver does not count those that difference a sparse Jacobian.
    pub(crate) evaluations: u64,
}

/// What a call records and reacts to.
pub(crate) struct Watch {
    cancel: Cancel,
    callback: Option<Py<PyAny>>,
    log: Log,
    /// The latest answer of a named method, kept for the callback.
    answer: Option<Vec<f64>>,
    error: Option<PyErr>,
    began: Instant,
    /// `None` on a thread that leaves signals to another.
    next_look: Option<Instant>,
}

/// Puts back the watch of an enclosing call, since a callback may itself solve a problem.
struct Enclosing(Option<Watch>);

impl Drop for Enclosing {
    fn drop(&mut self) {
        drop(CURRENT.replace(self.0.take()));
    }
}

fn current<T>(visit: impl FnOnce(&mut Watch) -> T) -> Option<T> {
    CURRENT.with_borrow_mut(|watch| watch.as_mut().map(visit))
}

impl Watch {
    /// An exception sets `cancel`, which the work must heed.
    pub(crate) fn new(cancel: Cancel) -> Self {
        let began = Instant::now();
        let next_look = Some(began + PATIENCE);
        Self { cancel, callback: None, log: Log::default(), answer: None, error: None, began, next_look }
    }

    pub(crate) fn recording(self, keeps_history: bool, callback: Option<Py<PyAny>>) -> Self {
        Self { log: Log { history: keeps_history.then(Vec::new), ..self.log }, callback, ..self }
    }

    /// Does the work on this thread, and looks for signals between its iterations.
    pub(crate) fn run_here<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce() -> T + Send,
    ) -> PyResult<(T, Log)> {
        py.detach(|| self.enclose(work))
    }

    /// Does work that never calls Python on a thread of its own. Ctrl-C then returns at once, even
    /// from within a factorisation; the thread ends when the work next sees that it is cancelled.
    pub(crate) fn run_apart<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<(T, Log)> {
        /// As much as a main thread has.
        const STACK_BYTES: usize = 8 << 20;
        let (cancel, (sender, receiver)) = (self.cancel.clone(), mpsc::channel());
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _ = sender.send(Self { next_look: None, ..self }.enclose(work));
        })?;
        let receiver = Mutex::new(receiver);
        loop {
            match py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE))
            {
                Ok(outcome) => return outcome,
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    py.check_signals().inspect_err(|_| cancel.cancel())?
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
                }
            }
        }
    }

    fn enclose<T>(self, work: impl FnOnce() -> T) -> PyResult<(T, Log)> {
        let _enclosing = Enclosing(CURRENT.replace(Some(self)));
        let outcome = work();
        let watch = CURRENT.take().expect("an inner call puts this watch back");
        watch.error.map_or(Ok((outcome, watch.log)), Err)
    }
}

/// Runs Python code for the current call. After an exception the call is cancelled, and no more is run.
pub(crate) fn call_python<T>(code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
    if current(|watch| watch.error.is_some()).expect("callbacks run on the thread of their call") {
        return None;
    }
    let fail = |error| {
        current(|watch| {
            watch.cancel.cancel();
            watch.error = Some(error);
        });
    };
    // While the interpreter shuts down, a daemon thread can call nothing.
    Python::try_attach(|py| py.check_signals().and_then(|()| code(py)))?.map_err(fail).ok()
}

pub(crate) fn note_evaluation() {
    current(|watch| watch.log.evaluations += 1);
}

/// Keeps a named method's answer, if a callback will be shown it.
pub(crate) fn note_answer(x: &[f64]) {
    current(|watch| watch.answer = watch.callback.as_ref().map(|_| x.to_vec()));
}

/// The progress callback of every solve.
pub(crate) fn note_progress(progress: &Progress) {
    let now = Instant::now();
    let (iterations, residual) = (progress.iterations(), progress.residual());
    let evaluations = progress.evaluations().max(current(|watch| watch.log.evaluations).unwrap_or(0));
    let needs_python = current(|watch| {
        if let Some(history) = &mut watch.log.history {
            history.extend([
                iterations as f64,
                evaluations as f64,
                residual,
                (now - watch.began).as_secs_f64(),
            ]);
        }
        let is_due = watch.next_look.is_some_and(|next| now >= next);
        if is_due {
            watch.next_look = Some(now + PATIENCE);
        }
        is_due || watch.callback.is_some()
    });
    if needs_python != Some(true) {
        return;
    }
    call_python(|py| {
        let taken = current(|watch| {
            Some((watch.callback.as_ref()?.clone_ref(py), watch.answer.take(), now - watch.began))
        });
        let Some((callback, answer, elapsed)) = taken.flatten() else { return Ok(()) };
        let x = answer.map(|x| bytes(py, &x)).transpose()?;
        match callback.call1(py, (iterations, evaluations, residual, elapsed.as_secs_f64(), x)) {
            Err(error) if error.is_instance_of::<PyStopIteration>(py) => {
                current(|watch| watch.cancel.cancel());
                Ok(())
            }
            outcome => outcome.map(drop),
        }
    });
}
