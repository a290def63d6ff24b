//! Prox oracles and polyhedra for equilibrium problems.
