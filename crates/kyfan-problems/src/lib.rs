//! Seeded generators and classic equilibrium problems with known solutions.
