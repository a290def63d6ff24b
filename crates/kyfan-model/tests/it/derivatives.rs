//! Random formulas against a twin that carries values and derivatives forward, with no simplifying.

use kyfan_core::Storage;
use kyfan_model::Player;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::*;

const NAMES: [&str; 3] = ["a", "b", "c"];

/// A formula, with its value and gradient at a point.
#[derive(Clone)]
struct Twin(String, f64, [f64; 3]);

type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 21] = [
    ("exp(#)", f64::exp),
    ("log(#)", f64::ln),
    ("sqrt(#)", f64::sqrt),
    ("sin(#)", f64::sin),
    ("cos(#)", f64::cos),
    ("tan(#)", f64::tan),
    ("asin(#)", f64::asin),
    ("acos(#)", f64::acos),
    ("atan(#)", f64::atan),
    ("sinh(#)", f64::sinh),
    ("cosh(#)", f64::cosh),
    ("tanh(#)", f64::tanh),
    ("asinh(#)", f64::asinh),
    ("acosh(#)", f64::acosh),
    ("atanh(#)", f64::atanh),
    ("(#)^2", |x| x * x),
    ("(#)^3", |x| x * x * x),
    ("(#)^-1.5", |x| x.powf(-1.5)),
    ("(#*log(#))", |x| x * x.ln()),
    ("(-2*#)", |x| -2.0 * x),
    ("abs(#)", f64::abs),
];

/// A derivative by a five-point difference.
fn slope(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    let h = 1e-5;
    (8.0 * (f(x + h) - f(x - h)) - f(x + 2.0 * h) + f(x - 2.0 * h)) / (12.0 * h)
}

/// `None` where the formula is undefined or close to a singularity.
fn random(rng: &mut ChaCha8Rng, x: &[f64; 3], depth: u32, kinks: bool) -> Option<Twin> {
    let twin = match if depth == 0 { rng.random_range(0..4) } else { rng.random_range(3..12) } {
        i @ 0..3 => Twin(NAMES[i].into(), x[i], std::array::from_fn(|j| f64::from(i == j))),
        3 => Twin("0.7".into(), 0.7, [0.0; 3]),
        4..7 => {
            let (pattern, f) = FUNCTIONS[rng.random_range(0..FUNCTIONS.len() - usize::from(!kinks))];
            let inner = random(rng, x, depth - 1, kinks)?;
            let d = slope(f, inner.1);
            (d.abs() < 30.0 && inner.1.abs() > 0.01).then_some(())?;
            Twin(pattern.replace('#', &inner.0), f(inner.1), inner.2.map(|g| d * g))
        }
        _ => {
            let (Twin(s, u, du), Twin(t, v, dv)) =
                (random(rng, x, depth - 1, kinks)?, random(rng, x, depth - 1, kinks)?);
            let (text, value, by_u, by_v) = match rng.random_range(0..if kinks { 7 } else { 5 }) {
                0 => (format!("({s} + {t})"), u + v, 1.0, 1.0),
                1 => (format!("({s} - {t})"), u - v, 1.0, -1.0),
                2 => (format!("({s} * {t})"), u * v, v, u),
                3 => (format!("({s} / ({t}))"), u / v, 1.0 / v, -u / (v * v)),
                4 => (format!("(({s})^({t}))"), u.powf(v), v * u.powf(v - 1.0), u.powf(v) * u.ln()),
                _ if (u - v).abs() < 0.01 => return None,
                5 => (format!("max({s}, {t})"), u.max(v), f64::from(u > v), f64::from(u < v)),
                _ => (format!("min({s}, {t})"), u.min(v), f64::from(u < v), f64::from(u > v)),
            };
            (by_u.abs() < 30.0 && by_v.abs() < 30.0).then_some(())?;
            Twin(text, value, std::array::from_fn(|j| by_u * du[j] + by_v * dv[j]))
        }
    };
    (twin.1.abs() < 1e3).then_some(twin)
}

fn samples(count: usize, kinks: bool) -> impl Iterator<Item = ([f64; 3], Twin)> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let sample = move || {
        let x = std::array::from_fn(|_| rng.random_range(-1.5..2.0));
        Some((x, random(&mut rng, &x, 4, kinks)?))
    };
    std::iter::repeat_with(sample).flatten().take(count)
}

#[test]
fn values_and_jacobians_match_the_twin() {
    for (x, Twin(text, value, gradient)) in samples(3000, true) {
        let model = ModelBuilder::vi_formulas(list("a; b; c"), vec![text.clone(), "0".into(), "b".into()])
            .build()
            .unwrap();
        println!("{text} at {x:?}");
        assert_close(&forces(&model, &x), &[value, 0.0, x[1]]);
        assert_close(
            &operator(&model).jacobian(&x).unwrap().to_dense(),
            &[gradient, [0.0; 3], [0.0, 1.0, 0.0]].concat(),
        );
    }
}

/// The Jacobian times a direction, against differences of `F`.
fn check_jacobian(model: &Model, x: &[f64], tolerance: f64) {
    let direction: Vec<f64> = (0..x.len()).map(|i| (i as f64 + 1.0).sin()).collect();
    let mut product = vec![0.0; x.len()];
    operator(model).jacobian(x).unwrap().apply(&direction, &mut product);
    let along = |t: f64| forces(model, &x.iter().zip(&direction).map(|(x, d)| x + t * d).collect::<Vec<_>>());
    let (ahead, behind) = (along(1e-6), along(-1e-6));
    for i in 0..x.len() {
        let difference = (ahead[i] - behind[i]) / 2e-6;
        assert!(
            (product[i] - difference).abs() <= tolerance * (1.0 + difference.abs()),
            "{} {difference}",
            product[i]
        );
    }
}

#[test]
fn gradients_and_hessians_of_objectives_match_the_twin() {
    for (x, Twin(text, _, gradient)) in samples(3000, false) {
        let model = minimize("a; b; c", &text, &[]).build().unwrap();
        println!("{text} at {x:?}");
        assert_close(&forces(&model, &x), &gradient);
        check_jacobian(&model, &x, 1e-4);
    }
}

#[test]
fn shared_sums_that_are_not_linear_stay_in_factors() {
    let n = 300;
    let names: Vec<String> = (0..n).map(|i| format!("p{i}")).collect();
    let seller = |p: &String| Player::maximize(vec![p.clone()], format!("({p} - 1) * exp(-{p}) / reach"));
    let sum = |term: fn(&String) -> String| names.iter().map(term).collect::<Vec<_>>().join(" + ");
    let model = ModelBuilder::game(names.clone(), names.iter().map(seller).collect())
        .with_definition("inside", sum(|p| format!("exp(-{p})")))
        .with_definition("reach", format!("inside + 0.001*inside^2 + 0.01*({})", sum(|p| p.clone())))
        .build()
        .unwrap();
    let x: Vec<f64> = (0..n).map(|i| 1.0 + 0.01 * i as f64).collect();
    let profit = |own: f64| {
        let prices = || x.iter().enumerate().map(|(i, &p)| if i == 7 { own } else { p });
        let inside: f64 = prices().map(|p| (-p).exp()).sum();
        (own - 1.0) * (-own).exp() / (inside + 0.001 * inside * inside + 0.01 * prices().sum::<f64>())
    };
    assert!((forces(&model, &x)[7] + slope(profit, x[7])).abs() < 1e-11);
    assert!(matches!(operator(&model).jacobian(&x).unwrap().storage(), Storage::LowRank { .. }));
    check_jacobian(&model, &x, 1e-9);
}

#[test]
fn a_power_keeps_its_derivative_at_zero() {
    assert_eq!(forces(&minimize("x", "x*sqrt(x) - x", &[]).build().unwrap(), &[0.0]), [-1.0]);
}
