use kyfan_core::{Result, Settings, Tolerance};
use kyfan_problems::classic;

use super::Example;
use crate::entrant::{Entrant, Parameters};
use crate::measure::{Rules, TUNING_SEED, Task};
use crate::search::tune;

/// The `alpha`, `delta` and `mu` with which isec, estimating its own step, needs the least work
/// (geometric mean) on Examples 1 and 2 and on five classic problems. Its defaults are these, rounded.
pub fn tune_isec(trials: usize) -> Result<Parameters> {
    let mut tasks = Vec::new();
    for example in [Example::One, Example::OneActive, Example::Two] {
        tasks.extend(example.rehearsals()?);
    }
    let classics = [
        classic::harker_pang(30, TUNING_SEED)?,
        classic::obstacle(12)?,
        classic::matrix_game(8, 10, TUNING_SEED)?,
        classic::pseudomonotone(30, TUNING_SEED)?,
        classic::five_firms()?,
    ];
    tasks.extend(classics.map(Task::from));
    let rules = Rules::new(Settings::default().with_tolerance(Tolerance::Absolute(super::TOLERANCE)));
    tune(&Entrant::named("isec").without_range("step"), &tasks, &rules, trials)
}
