//! Convex sets with exact projections.
//!
//! Each projection honours the weights of the [`Space`], gives a normal vector
//! that is exactly zero where nothing is active, and allocates nothing once it has seen the space.
//! The weights change which point is nearest. They do not change the set, except for a [`Ball`].
//!
//! ```
//! use kyfan_sets::{Set, Simplex, Space};
//! let mut nearest = [0.0; 3];
//! Simplex::new(3, 1.0)?.project(&Space::euclidean(3), &[1.0, 0.5, -2.0], &mut nearest)?;
//! assert_eq!(nearest, [0.75, 0.25, 0.0]);
//! # Ok::<(), kyfan_sets::Error>(())
//! ```

mod affine;
mod ball;
mod box_set;
mod box_with_row;
mod checks;
mod cone;
mod half_space;
mod hyperplane;
mod l1_ball;
mod per_space;
mod product;
mod simplex;
mod slab;
mod threshold;
mod whole;

pub use affine::AffineSet;
pub use ball::Ball;
pub use box_set::BoxSet;
pub use box_with_row::BoxWithRow;
pub use cone::SecondOrderCone;
pub use half_space::HalfSpace;
pub use hyperplane::Hyperplane;
pub use kyfan_core::{Error, Matrix, Result, Set, Space, Sparse};
pub use l1_ball::L1Ball;
pub use product::Product;
pub use simplex::Simplex;
pub use whole::Whole;

/// Writes the sized half of [`Set`] from the set's `dim` field and its `nearest`
/// method, which takes an optional normal and may rely on the sizes.
macro_rules! projections {
    () => {
        fn dim(&self) -> usize {
            self.dim
        }

        fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
            crate::checks::sizes(self.dim, space, x, out, out)?;
            self.nearest(space, x, out, None)
        }

        fn project_with_normal(
            &self,
            space: &Space,
            x: &[f64],
            out: &mut [f64],
            normal: &mut [f64],
        ) -> Result<()> {
            crate::checks::sizes(self.dim, space, x, out, normal)?;
            self.nearest(space, x, out, Some(normal))
        }
    };
}
use projections;

/// The projection of a point that is in the set already.
fn keep(x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) {
    out.copy_from_slice(x);
    if let Some(normal) = normal {
        normal.fill(0.0);
    }
}

/// Writes the `(projection, normal)` pair of each coordinate.
#[inline(always)]
fn write(out: &mut [f64], normal: Option<&mut [f64]>, pair: impl Fn(usize) -> (f64, f64)) {
    kyfan_core::vector::vectorized(
        #[inline(always)]
        || match normal {
            None => {
                for (i, out) in out.iter_mut().enumerate() {
                    *out = pair(i).0;
                }
            }
            Some(normal) => {
                for (i, (out, normal)) in out.iter_mut().zip(normal).enumerate() {
                    (*out, *normal) = pair(i);
                }
            }
        },
    );
}
