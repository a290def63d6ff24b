//! A solver for equilibrium problems: variational inequalities, complementarity, games and markets.
