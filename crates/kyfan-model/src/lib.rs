//! Formulas with exact derivatives, games and markets as equilibrium problems.
