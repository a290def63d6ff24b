use std::sync::{Arc, PoisonError, RwLock};

use kyfan_core::{Result, Space};

/// A value that depends on the weights, kept for the latest space that asked for it.
#[derive(Debug)]
pub(crate) struct PerSpace<T>(RwLock<Option<(Space, Arc<T>)>>);

impl<T> PerSpace<T> {
    pub(crate) fn new() -> Self {
        Self(RwLock::new(None))
    }

    pub(crate) fn get(&self, space: &Space, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        // The kept space holds its weights alive, so an equal address means equal weights.
        let address = |space: &Space| space.weights().map(<[f64]>::as_ptr);
        if let Some((known, value)) = &*self.0.read().unwrap_or_else(PoisonError::into_inner)
            && (address(known) == address(space) || known == space)
        {
            return Ok(Arc::clone(value));
        }
        let value = Arc::new(make()?);
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = Some((space.clone(), Arc::clone(&value)));
        Ok(value)
    }
}

impl<T> Clone for PerSpace<T> {
    fn clone(&self) -> Self {
        Self(RwLock::new(self.0.read().unwrap_or_else(PoisonError::into_inner).clone()))
    }
}
