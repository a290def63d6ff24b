use kyfan_core::{Form, Status};
use kyfan_model::{ModelBuilder, Place};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::*;

fn vi(formula: &str) -> ModelBuilder {
    ModelBuilder::vi_formulas(list("x"), vec![formula.into()])
}

#[test]
fn precedence_and_spellings() {
    let cases = [
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2^-x", 0.125),
        ("x**2 - -x", 12.0),
        ("12 / x / 2", 2.0),
        ("10 - x - 2", 5.0),
        ("1 + 2*x^2/6", 4.0),
        ("(-x)^3", -27.0),
        ("1.5D+01 − .5e1 × x", 0.0),
        ("sqrt((x - 5)^2)", 2.0),
        ("min(x, 7, 2*x) + max(-x, -4) + abs(1 - x)", 2.0),
        ("log10(1000)*log2(8)*cos(pi)*pow(x, 2)", -81.0),
    ];
    for (formula, value) in cases {
        assert_close(&forces(&vi(formula).build().unwrap(), &[3.0]), &[value]);
    }
}

#[test]
fn errors_point_into_the_formula() {
    let cases = [
        ("x + ", "", "ends where a value"),
        ("2x", "x", "needs its `*`"),
        ("1 + (x", "(", "never closed"),
        ("x)", ")", "closes no bracket"),
        ("1 + X", "X", "did you mean `x`"),
        ("sqr(x)", "sqr", "did you mean `sqrt`"),
        ("x(1 + x)", "x", "needs its `*`"),
        ("1 + exp(x, 2)", "exp(x, 2)", "one argument"),
        ("x + 1/0", "1/0", "no finite value"),
        ("x + x/(2 - 2)", "x/(2 - 2)", "no finite value"),
        ("é + log(-1)", "é", "is not a variable"),
        ("x²", "²", "no meaning"),
        ("1.2.3", "1.2.3", "not a number"),
        ("1,5*x", ",", "decimals take a point"),
        ("x' + 1", "x'", "trial values"),
        ("x <= 1", "<=", "comparison"),
    ];
    for (formula, blamed, words) in cases {
        let error = assert_refused(vi(formula), words);
        assert_eq!((error.place(), &formula[error.span().unwrap()]), (Some(&Place::Formula(0)), blamed));
        assert!(error.to_string().starts_with("F of `x`: "));
    }
}

#[test]
fn nesting_is_limited() {
    let nested = |open: &str, close: &str, depth| format!("{}x{}", open.repeat(depth), close.repeat(depth));
    for (open, close) in [("(", ")"), ("-", ""), ("sin(", ")"), ("x^", "")] {
        assert_refused(vi(&nested(open, close, 100_000)), "limit of 400");
        vi(&nested(open, close, 400)).build().unwrap();
    }
}

#[test]
fn definitions_go_in_any_order_but_not_in_circles() {
    let model = vi("a").with_definition("a", "2*log").with_definition("log", "log(x)").build().unwrap();
    assert_close(&forces(&model, &[3.0]), &[9f64.ln()]);
    let circle = vi("x").with_definition("a", "1 + b").with_definition("b", "c").with_definition("c", "x*b");
    let error = assert_refused(circle, "cycle: b -> c -> b");
    assert_eq!((error.place(), error.span()), (Some(&Place::Definition(2)), Some(2..3)));
}

#[test]
fn definitions_that_double_are_refused_and_long_chains_are_not() {
    let chain = |length: usize, step: fn(usize) -> String| {
        let link = |builder: ModelBuilder, k: usize| builder.with_definition(format!("d{k}"), step(k - 1));
        (1..=length).rev().fold(vi(&format!("d{length}")), link).with_definition("d0", "x")
    };
    assert_refused(chain(100, |k| format!("d{k} + d{k}")), "double at each level");
    assert_close(&forces(&chain(50_000, |k| format!("d{k} + 1")).build().unwrap(), &[1.0]), &[50_001.0]);
}

#[test]
fn names_and_sizes_are_checked() {
    assert_refused(vi("x").with_parameter("x", 1.0), "already a variable named `x`");
    assert_refused(ModelBuilder::vi_formulas(list("a-b"), list("1")), "cannot use the name \"a-b\"");
    assert_refused(vi("x").with_parameter("p", f64::NAN), "`p` must be finite");
    assert_refused(vi("x").with_lower(vec![2.0]).with_upper(vec![1.0]), "`x` has the lower bound 2.0");
    assert_refused(vi("x").with_start(vec![INFINITY]), "gives `x` the value inf");
    assert_refused(vi("x").with_l1(vec![1.0, 1.0]), "`l1` has size 2");
    assert_refused(ModelBuilder::vi(matrix(&[[1.0, 2.0]]), vec![1.0]), "M must be 1 x 1, but is 1 x 2");
    assert_close(solved(ModelBuilder::vi_formulas(list("x[1,a]"), list("x[1,a] - 2"))).x(), &[2.0]);
}

#[test]
fn an_undefined_formula_is_named() {
    let model = ModelBuilder::vi_formulas(list("a; b"), list("a; log(-1 - b^2)")).build().unwrap();
    let error = model.solve(&mut Solver::new(Settings::default())).unwrap_err();
    assert!(error.to_string().starts_with("F of `b`: it is not finite"), "{error}");
}

#[test]
fn parameters_change_the_answer_and_keep_the_matrix() {
    let builder = ModelBuilder::vi_formulas(list("a; b"), list("k*a + b - c; b - a"));
    let mut model = builder.with_parameter("k", 1.0).with_parameter("c", 2.0).build().unwrap();
    let matrix_of = |model: &Model| operator(model).as_affine().unwrap().matrix().clone();
    let first = matrix_of(&model);
    model.set_start(&[7.0, 8.0]).unwrap();
    model.set_parameters(&[("c", 6.0)]).unwrap();
    assert!(first.shares_entries_with(&matrix_of(&model)) && model.start() == [7.0, 8.0]);
    assert_close(attempt(&model).x(), &[3.0, 3.0]);
    model.set_parameters(&[("k", 5.0)]).unwrap();
    assert!(
        model.set_parameters(&[("k", 9.0), ("C", 1.0)]).unwrap_err().message().contains("did you mean `c`")
    );
    assert_close(attempt(&model).x(), &[1.0, 1.0]);
}

#[test]
fn a_fixed_point_is_projected() {
    assert_close(solved(ModelBuilder::fixed_point(list("x"), list("cos(x)"))).x(), &[0.739085133]);
    assert_close(
        solved(ModelBuilder::fixed_point(list("x"), list("x/2 + 4")).with_upper(vec![5.0])).x(),
        &[5.0],
    );
}

#[test]
fn a_bifunction_takes_its_most_structured_form() {
    let build = |f: &str| ModelBuilder::equilibrium_formula(list("a; b"), f);
    let linear = build("(exp(a) - b)*(a' - a) + (b - 1)*(b' - b)").build().unwrap();
    assert!(matches!(linear.problem().form(), Form::Operator(_)));
    let model = build("(3*a + b + a' + 5)*(a' - a) + (2*b + 4*b' - 6)*(b' - b)").build().unwrap();
    let Form::Quadratic(quadratic) = model.problem().form() else { panic!("not quadratic") };
    assert_eq!(quadratic.p().to_dense(), [3.0, 1.0, 0.0, 2.0]);
    assert_eq!((quadratic.q().to_dense(), quadratic.r()), (vec![1.0, 0.0, 0.0, 4.0], &[5.0, -6.0][..]));

    let general = build("(b - 1)*(a' - a) + (2 - a)*(b' - b) + exp(a') - exp(a) + b'^4 - b^4");
    let model = general.clone().build().unwrap();
    let Form::General(f) = model.problem().form() else { panic!("not general") };
    assert_close(&[f.value(&[0.0, 1.0], &[1.0, 2.0])], &[16.0 + 1f64.exp()]);
    let answer = solved(general.with_lower(vec![-2.0; 2]).with_upper(vec![2.0; 2]));
    assert_close(answer.x(), &[0.539281399, -0.71477418]);
    assert!(!answer.only_stationary());
}

#[test]
fn a_bifunction_must_be_one() {
    let build = |f: &str| ModelBuilder::equilibrium_formula(list("a"), f);
    assert_refused(build("a'^2 - a"), "must be zero where");
    assert_refused(build("a^2 - a'^2"), "not convex in the trial values");
    assert_refused(
        build("a' - a").with_constraint(Constraint::formula("a' <= 1")),
        "not on their trial values",
    );
    let defined =
        build("a - a'").with_definition("twice", "2*a").with_constraint(Constraint::formula("twice <= 3"));
    assert_close(solved(defined).x(), &[1.5]);
    assert!(solved(build("sin(a') - sin(a)").with_start(vec![-1.0])).only_stationary());
}

#[test]
fn certificates_carry_names() {
    let empty = minimize("a; b", "a", &["a + b >= 3", "a - b <= 50"])
        .with_upper(vec![1.0; 2])
        .with_lower(vec![0.0; 2]);
    let answer = attempt(&empty.build().unwrap());
    assert_eq!(answer.solution().status(), Status::Infeasible);
    assert!(answer.certificate()[0].0 == "a + b >= 3" && answer.certificate()[0].1 < 0.0);
    let answer = attempt(&minimize("a; b", "a^2 - b", &[]).build().unwrap());
    assert_eq!(answer.solution().status(), Status::NoSolution);
    assert!(answer.certificate().iter().any(|(name, step)| name == "b" && *step > 0.0));
}

#[test]
fn random_text_is_read_or_refused_with_a_valid_span() {
    let words: Vec<&str> =
        "a b a' d p 0 2 0.5 1e308 + + - * * / ^ ( ( ) ) , abs( max( min( log( sqrt( <= >= = é − [ ] ."
            .split(' ')
            .collect();
    let (mut rng, mut built) = (ChaCha8Rng::seed_from_u64(4), 0);
    for round in 0..60_000 {
        let text: String =
            (0..rng.random_range(1..9)).map(|_| words[rng.random_range(0..words.len())]).collect();
        let builder = match round % 3 {
            0 => minimize("a; b", &text, &[]),
            1 => minimize("a; b", "a", &[&text]),
            _ => ModelBuilder::equilibrium_formula(list("a; b"), &text),
        };
        match builder.with_parameter("p", -1.0).with_definition("d", "a*b").build() {
            Ok(_) => built += 1,
            Err(error) => {
                assert!(error.span().is_none_or(|span| text.get(span).is_some()), "{text}: {error}")
            }
        }
    }
    assert!(built > 500, "only {built} were formulas");
}
