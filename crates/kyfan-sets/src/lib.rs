//! Convex sets with exact projections, in weighted inner products.
