//! Extragradient, golden ratio and proximal methods for equilibrium problems, under one driver.
