use std::f64::consts::FRAC_2_PI;
use std::str::FromStr;

use kyfan_core::vector::jitter;
use kyfan_core::{Error, Result};
use kyfan_problems::paper;

use crate::lipschitz::lipschitz;
use crate::measure::{TUNING_SEED, Task};

/// The number of problems that a method is tuned on, for each example.
pub(super) const REHEARSALS: u64 = 3;

/// An example of the paper. It parses from `1`, `1-active`, `2` or `3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Example {
    /// Example 1, a Nash-Cournot model.
    One,
    /// Example 1 with about a fifth of its bounds active. The paper has no table for it.
    OneActive,
    /// Example 2, a rotation.
    Two,
    /// Example 3, an integral operator in `L2`.
    Three,
}

/// A column of one of the paper's tables: a size, and in Example 3 one of four starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Case {
    pub(super) size: usize,
    start: usize,
}

impl FromStr for Example {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|example| example.as_str() == name);
        found
            .copied()
            .ok_or_else(|| Error::Invalid(format!("the examples are 1, 1-active, 2 and 3, not `{name}`")))
    }
}

impl Example {
    /// Every example.
    pub const ALL: &[Self] = &[Self::One, Self::OneActive, Self::Two, Self::Three];

    /// The name that parses to this example.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::One => "1",
            Self::OneActive => "1-active",
            Self::Two => "2",
            Self::Three => "3",
        }
    }

    pub(super) fn title(self) -> String {
        format!("Example {}", self.as_str().replace("-active", " with active bounds"))
    }

    /// The cases at `sizes`, or at the paper's sizes if there are none.
    pub(super) fn cases(self, sizes: &[usize]) -> Vec<Case> {
        let (printed, starts): (&[usize], _) = match self {
            Self::One | Self::OneActive => (&[50, 100, 200, 300], 1),
            Self::Two => (&[500, 1000, 2000, 3000], 1),
            Self::Three => (&[500], 4),
        };
        let sizes = if sizes.is_empty() { printed } else { sizes };
        sizes.iter().flat_map(|&size| (1..=starts).map(move |start| Case { size, start })).collect()
    }

    /// Example 3 has no random data.
    pub(super) fn is_seeded(self) -> bool {
        self != Self::Three
    }

    pub(super) fn task(self, case: Case, seed: u64) -> Result<Task> {
        let instance = match self {
            Self::One => paper::example1(case.size, seed),
            Self::OneActive => paper::example1_active(case.size, seed),
            Self::Two => paper::example2(case.size, seed),
            Self::Three => paper::example3(case.size, case.start),
        }?;
        let (name, lipschitz) = match self {
            // The norm of the Volterra operator. The factor exp(-|x|) only makes F flatter.
            Self::Three => {
                (format!("{}, m = {}", ["I", "II", "III", "IV"][case.start - 1], case.size), FRAC_2_PI)
            }
            Self::Two => (format!("m = {}", case.size), 1.0),
            _ => (format!("m = {}", case.size), lipschitz(instance.problem())),
        };
        Ok(Task {
            case: name,
            seed,
            problem: instance.problem().clone(),
            lipschitz,
            instance: Some(instance),
        })
    }

    /// The task with the example in its name, for a table of several examples.
    pub(super) fn titled_task(self, case: Case, seed: u64) -> Result<Task> {
        self.task(case, seed).map(|task| Task { case: format!("{}, {}", self.title(), task.case), ..task })
    }

    /// The problems that methods are tuned on: the first case, with seeds that no table reports.
    /// Example 3 starts from seeded parabolas instead of the paper's functions.
    pub(super) fn rehearsals(self) -> Result<Vec<Task>> {
        let case = self.cases(&[])[0];
        let rehearsal = |seed: u64| {
            let mut task = self.task(case, seed)?;
            if !self.is_seeded() {
                let parabola =
                    |t: f64| 2.0 * jitter(0, seed).abs() + t * (jitter(1, seed) + t * jitter(2, seed));
                task.problem = task
                    .problem
                    .with_start((0..case.size).map(|i| parabola(i as f64 / case.size as f64)).collect())?;
            }
            Ok(task)
        };
        (TUNING_SEED..TUNING_SEED + REHEARSALS).map(rehearsal).collect()
    }
}
