use crate::*;

#[doc(hidden)]
impl Problem {
    pub fn variational(operator: impl Operator + 'static, set: impl Set + 'static) -> Result<Self> {
        Self::vi(operator, set)
    }
}
#[doc(hidden)]
impl Settings {
    pub fn with_max_iterations(self, count: u64) -> Self {
        Self::with_max_iter(self, count)
    }
    pub fn max_iterations(&self) -> u64 {
        self.max_iter()
    }
}
#[doc(hidden)]
impl Solution {
    pub fn farkas(&self) -> Option<&Farkas> {
        self.certificate()
    }
}
#[doc(hidden)]
impl Assessment {
    pub fn worst(&self) -> Option<usize> {
        self.worst_variable()
    }
}
