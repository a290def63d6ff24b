//! Vector kernels, compiled for the widest SIMD that the processor has. Shared by the kyfan
//! crates, and no part of the stable interface.

/// Independent accumulators in a reduction: enough to hide the latency of an addition.
pub const LANES: usize = 32;

/// Runs `work` compiled for AVX-512 or AVX2 where the processor has them.
///
/// Mark the closure, and all that it calls, `#[inline(always)]`: what is not inlined stays at the
/// baseline instruction set.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx2,fma")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f") {
                // SAFETY: the processor has just reported every feature that the callee enables.
                return unsafe { with_avx512(work) };
            }
            // SAFETY: the processor has just reported every feature that the callee enables.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Adds up the accumulators of a reduction, pairwise.
#[inline(always)]
pub fn total<const N: usize>(mut lanes: [f64; N]) -> f64 {
    let mut width = N / 2;
    while width > 0 {
        for k in 0..width {
            lanes[k] += lanes[k + width];
        }
        width /= 2;
    }
    lanes[0]
}

/// The sum of `term(a[i], b[i])`, in an order that vectorises and is the same on every processor.
#[inline(always)]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) =
        (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sum = 0.0;
    if !a_chunks.is_empty() {
        let mut lanes = [0.0; LANES];
        for (a, b) in a_chunks.iter().zip(b_chunks) {
            for k in 0..LANES {
                lanes[k] += term(a[k], b[k]);
            }
        }
        sum = total(lanes);
    }
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sum += term(a, b);
    }
    sum
}

/// The Euclidean inner product.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || sum_pairs(a, b, |a, b| a * b),
    )
}

/// The Euclidean norm.
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest `|term(a[i], b[i])|`. The bits of non-negative floats order as integers do, with
/// NaN on top, so unlike `f64::max` this cannot lose a NaN.
#[inline(always)]
fn max_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let mut largest = 0;
    for (&a, &b) in a.iter().zip(b) {
        largest = largest.max(term(a, b).abs().to_bits() as i64);
    }
    f64::from_bits(largest as u64)
}

/// The max norm; NaN if any entry is.
pub fn max_norm(a: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || max_pairs(a, a, |a, _| a),
    )
}

/// The max norm of `a - b`; NaN if any entry is.
pub fn max_distance(a: &[f64], b: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || max_pairs(a, b, |a, b| a - b),
    )
}

/// The index of the first entry that is NaN or infinite.
pub fn first_non_finite(a: &[f64]) -> Option<usize> {
    if max_norm(a).is_finite() { None } else { a.iter().position(|v| !v.is_finite()) }
}

/// `y += factor * x`.
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        || {
            for (y, x) in y.iter_mut().zip(x) {
                *y += factor * x;
            }
        },
    );
}

/// `out[i] = combine(a[i], b[i])`.
#[inline(always)]
pub fn map_pairs(out: &mut [f64], a: &[f64], b: &[f64], combine: impl Fn(f64, f64) -> f64) {
    let len = out.len().min(a.len()).min(b.len());
    map_many(
        &mut out[..len],
        [a, b],
        #[inline(always)]
        move |[a, b]| combine(a, b),
    );
}

/// `out[i] = combine(the entries i of the inputs)`, in one pass.
#[inline(always)]
pub fn map_many<const N: usize>(out: &mut [f64], inputs: [&[f64]; N], combine: impl Fn([f64; N]) -> f64) {
    vectorized(
        #[inline(always)]
        move || {
            let (chunks, rest) = out.as_chunks_mut::<8>();
            let done = 8 * chunks.len();
            for (c, out) in chunks.iter_mut().enumerate() {
                // A store to `out` might change what `combine` borrows, and would keep the loop scalar.
                let (block, mut results) = (block_of(&inputs, 8 * c), [0.0; 8]);
                for (k, result) in results.iter_mut().enumerate() {
                    *result = combine(column_of(&block, k));
                }
                *out = results;
            }
            for (k, out) in rest.iter_mut().enumerate() {
                *out = combine(column_of(&inputs, done + k));
            }
        },
    );
}

/// The `K` sums of `weights[i] * terms(the entries i of the inputs)`, in one pass.
#[inline(always)]
pub fn sum_many<const N: usize, const K: usize>(
    weights: Option<&[f64]>,
    inputs: [&[f64]; N],
    terms: impl Fn([f64; N]) -> [f64; K],
) -> [f64; K] {
    let (len, mut sums) = (inputs[0].len(), [0.0; K]);
    let lanes = vectorized(
        #[inline(always)]
        || {
            let mut lanes = [[0.0; 8]; K];
            for c in 0..len / 8 {
                let block = block_of(&inputs, 8 * c);
                let [weight] = weights.map_or([[1.0; 8]], |weights| block_of(&[weights], 8 * c));
                for k in 0..8 {
                    let terms = terms(column_of(&block, k));
                    for s in 0..K {
                        lanes[s][k] += weight[k] * terms[s];
                    }
                }
            }
            // Without this barrier the vectoriser pairs up the sums instead of the lanes.
            std::hint::black_box(lanes)
        },
    );
    for i in len / 8 * 8..len {
        let (weight, terms) = (weights.map_or(1.0, |weights| weights[i]), terms(column_of(&inputs, i)));
        (0..K).for_each(|s| sums[s] += weight * terms[s]);
    }
    std::array::from_fn(|s| total(lanes[s]) + sums[s])
}

/// Eight entries of each input, from `first` on.
#[inline(always)]
fn block_of<const N: usize>(inputs: &[&[f64]; N], first: usize) -> [[f64; 8]; N] {
    let mut block = [[0.0; 8]; N];
    for j in 0..N {
        block[j].copy_from_slice(&inputs[j][first..first + 8]);
    }
    block
}

#[inline(always)]
fn column_of<const N: usize>(rows: &[impl AsRef<[f64]>; N], i: usize) -> [f64; N] {
    let mut column = [0.0; N];
    for j in 0..N {
        column[j] = rows[j].as_ref()[i];
    }
    column
}

/// `value` clamped to `[lower, upper]`. Keeps a NaN, never panics, and compiles to two instructions.
#[inline(always)]
pub fn clamp(value: f64, lower: f64, upper: f64) -> f64 {
    let raised = if value < lower { lower } else { value };
    if raised > upper { upper } else { raised }
}

/// The most that repeated use of `map` stretches a vector in one use: the power method.
pub fn stretch(dim: usize, rounds: usize, mut map: impl FnMut(&[f64], &mut [f64])) -> f64 {
    let (mut v, mut image) = ((0..dim).map(|i| jitter(i, 0)).collect::<Vec<_>>(), vec![0.0; dim]);
    let mut most: f64 = 0.0;
    for _ in 0..rounds {
        map(&v, &mut image);
        let length = norm(&image);
        if !length.is_normal() {
            break;
        }
        most = most.max(length / norm(&v));
        v.iter_mut().zip(&image).for_each(|(v, image)| *v = image / length);
    }
    most
}

/// A fixed pseudo-random number for `(index, round)`, of either sign and of size in `[0.5, 1)`.
#[inline(always)]
pub fn jitter(index: usize, round: u64) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_add(round << 40).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    f64::from_bits(bits & 0x800F_FFFF_FFFF_FFFF | 0.5f64.to_bits())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reductions_match_plain_loops_at_every_length() {
        for n in 0..100 {
            let [a, b] = [0, 1].map(|round| (0..n).map(|i| jitter(i, round)).collect::<Vec<_>>());
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            assert!((dot(&a, &b) - plain).abs() < 1e-13);
            assert_eq!(max_norm(&a), a.iter().fold(0.0, |m, v| v.abs().max(m)));
        }
    }

    #[test]
    fn max_norm_keeps_nan() {
        assert!(max_norm(&[1.0, -f64::NAN, f64::INFINITY]).is_nan());
        assert!(max_distance(&[f64::INFINITY], &[f64::INFINITY]).is_nan());
        assert_eq!(first_non_finite(&[0.0, 1.0, f64::NAN]), Some(2));
    }
}
