//! A solver for equilibrium problems: find `x` in a convex set `C` with `f(x, y) >= 0` for all `y` in `C`.
//!
//! The top level holds the [`Problem`] and the default solver. [`sets`] has the sets, [`methods`]
//! the published methods and [`prox`] their oracles. The features `model`, `io`, `problems` and
//! `lab` each add the module of that name, and `lab` adds `report` too.
//!
//! ```
//! use kyfan::{Affine, Matrix, Problem, Status, sets::Simplex};
//!
//! // One unit of traffic takes two roads, whose delays are 2 a and b + 0.5.
//! let delays = Affine::new(Matrix::from_rows(&[[2.0, 0.0], [0.0, 1.0]])?, vec![0.0, 0.5])?;
//! let solution = kyfan::solve(&Problem::vi(delays, Simplex::new(2, 1.0)?)?)?;
//! assert_eq!(solution.status(), Status::Solved);
//! assert!((solution.x()[0] - 0.5).abs() < 1e-8);
//! # Ok::<(), kyfan::Error>(())
//! ```

pub use kyfan_core::{
    Affine, Assessment, Bifunction, Cancel, Constraints, ConvexTerm, Curved, CurvedKind, Error, Farkas,
    FnOperator, Form, INFINITE_BOUND, L1, LinearForm, Matrix, Operator, Oracle, Problem, Progress, Quadratic,
    Result, Set, Settings, Solution, Space, Sparse, Status, Storage, Tolerance,
};
pub use kyfan_solver::{
    Analysis, Differenced, Monotonicity, Solver, analyze, distance_bound, gap, matrix_game, solve, verify,
};

/// Convex sets: those with an exact projection, polyhedra and intersections.
pub mod sets {
    pub use kyfan_prox::{Intersection, Polyhedron, good_lp};
    pub use kyfan_sets::{
        AffineSet, Ball, BoxSet, BoxWithRow, HalfSpace, Hyperplane, L1Ball, Product, SecondOrderCone,
        Simplex, Whole,
    };
}

/// The oracles through which the named methods see a problem.
pub mod prox {
    pub use kyfan_prox::{OracleKind, oracle, oracle_of_kind};
}

/// The published methods, and the [`Driver`](methods::Driver) that runs them or one of your own.
pub mod methods {
    pub use kyfan_methods::{
        Driver, Iteration, Method, MethodInfo, NamedMethod, ParameterInfo, State, catalog,
    };
}

/// Problems in formulas or matrices, games and markets. Start at [`ModelBuilder`](model::ModelBuilder).
#[cfg(feature = "model")]
pub mod model {
    pub use kyfan_model::{
        Answer, Constraint, ConstraintValue, FirmOutcome, Kind, MarketOutcome, Model, ModelBuilder,
        ModelError, Place, Player, PlayerOutcome, Unit, UnitOutcome,
    };
}

/// Problem files, matrices and results. Start at [`ProblemFile`](io::ProblemFile).
#[cfg(feature = "io")]
pub mod io {
    pub use kyfan_io::{
        Destination, Diagnosis, Error, Example, Outcome, ProblemFile, Result, Scenarios, Stub, Sweep,
        read_matrix, read_vector,
    };
}

/// Seeded generators and classic problems with known solutions.
#[cfg(feature = "problems")]
pub mod problems {
    pub use kyfan_problems::{Instance, Planted, Verdict, classic, paper, planted};
}

/// Fair comparisons and tuning of methods. Start at [`Comparison`](lab::Comparison).
#[cfg(feature = "lab")]
pub mod lab {
    pub use kyfan_lab::{Comparison, Entrant, Example, Parameters, Reproduction, Tuning};
}

/// Tables, figures and pages from the records of a comparison. Start at [`Report`](report::Report).
#[cfg(feature = "lab")]
pub mod report {
    pub use kyfan_report::{
        Error, Figure, Format, Records, Report, Run, Sample, Study, StudyKind, Table, Verdict,
    };
}
