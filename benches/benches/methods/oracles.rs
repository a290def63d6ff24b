//! Example 1 at m = 300: isec on the tuned oracle against isec on Clarabel.

use std::time::Duration;

use criterion::Criterion;
use kyfan::methods::{Method, NamedMethod, State};
use kyfan::problems::paper;
use kyfan::prox::{OracleKind, oracle_of_kind};
use kyfan::{Oracle, Problem};
use kyfan_core::vector::max_distance;

use crate::{measure, time};

/// The iterations that the ratio is taken over, from the start.
const ITERATIONS: usize = 50;

struct Run {
    oracle: Box<dyn Oracle>,
    state: Box<dyn State>,
    iterations: usize,
}

impl Run {
    fn new(problem: &Problem, kind: OracleKind) -> Self {
        let mut oracle = oracle_of_kind(problem, kind).unwrap();
        let state = NamedMethod::new("isec", &[]).unwrap().start(oracle.as_mut(), problem.start()).unwrap();
        Self { oracle, state, iterations: 0 }
    }

    fn step(&mut self) -> Duration {
        self.iterations += 1;
        time(|| self.state.step(self.oracle.as_mut()).unwrap())
    }
}

pub(crate) fn bench(criterion: &mut Criterion) {
    for (group, instance) in
        [("oracles", paper::example1(300, 1)), ("oracles-active", paper::example1_active(300, 1))]
    {
        let problem = instance.unwrap().problem().clone();
        let [mut conic, mut tuned] = [OracleKind::Clarabel, OracleKind::Quadratic].map(|kind| {
            let (problem, mut run) = (&problem, Run::new(&problem, kind));
            move || {
                if run.iterations == ITERATIONS {
                    run = Run::new(problem, kind);
                }
                run.step()
            }
        });
        if !measure(criterion, group, &mut [("clarabel", &mut conic), ("tuned", &mut tuned)]) {
            continue;
        }
        let [mut conic, mut tuned] =
            [OracleKind::Clarabel, OracleKind::Quadratic].map(|kind| Run::new(&problem, kind));
        let (mut slow, mut fast, mut apart) = (Duration::ZERO, Duration::ZERO, 0.0_f64);
        for _ in 0..ITERATIONS {
            (slow, fast) = (slow + conic.step(), fast + tuned.step());
            for sequence in [State::answer, State::iterate] {
                let distance = max_distance(sequence(&*conic.state), sequence(&*tuned.state));
                assert!(distance <= 1e-7, "the oracles' iterates are {distance:e} apart");
                apart = apart.max(distance);
            }
        }
        let ratio = slow.div_duration_f64(fast);
        println!("ratio {group}: clarabel / tuned = {ratio:.0}, with iterates within {apart:.0e}\n");
    }
}
