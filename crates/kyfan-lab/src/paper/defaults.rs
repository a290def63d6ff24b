use kyfan_core::{Result, Settings, Tolerance};
use kyfan_problems::{classic, paper};

use crate::entrant::{Entrant, Parameters};
use crate::measure::{Rules, TUNING_SEED, Task};
use crate::search::tune;

/// The `alpha`, `delta` and `mu` with which isec, estimating its own step, needs the least work
/// (geometric mean) on four problems that are like gradients and four that rotate.
pub fn tune_isec(trials: usize) -> Result<Parameters> {
    let instances = [
        paper::example1(50, TUNING_SEED)?,
        paper::example1_active(50, TUNING_SEED)?,
        classic::harker_pang(30, TUNING_SEED)?,
        classic::obstacle(12)?,
        paper::example2(500, TUNING_SEED)?,
        classic::matrix_game(8, 10, TUNING_SEED)?,
        classic::card_game()?,
        classic::pseudomonotone(30, TUNING_SEED)?,
    ];
    let tasks = instances.map(Task::from);
    let rules = Rules::new(Settings::default().with_tolerance(Tolerance::Absolute(super::TOLERANCE)));
    tune(&Entrant::named("isec").without_range("step"), &tasks, &rules, trials)
}
