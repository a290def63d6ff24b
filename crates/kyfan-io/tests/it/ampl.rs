//! `.nl` files written out from the format's description, and the `.sol` files that answer them.

use kyfan_core::{Form, Settings, Status};
use kyfan_io::{ProblemFile, Result, Stub, fuzzing};
use kyfan_solver::Solver;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Folder, assert_close, assert_refused};

/// A text file with these segments, in which `;` ends a line and every real has a point.
fn text(variables: usize, rows: usize, segments: &str) -> String {
    let lines: Vec<&str> = segments.split(';').map(str::trim).collect();
    let [objectives, defined] =
        ['O', 'V'].map(|letter| lines.iter().filter(|line| line.starts_with(letter)).count());
    let nonzeros: usize = lines
        .iter()
        .filter_map(|line| line.strip_prefix('J')?.split_once(' ')?.1.parse::<usize>().ok())
        .sum();
    format!(
        "g3 1 1 0\t# a test\n {variables} {rows} {objectives} 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n \
         {nonzeros} 0\n 0 0\n 0 {defined} 0 0 0\n{}\n",
        lines.join("\n")
    )
}

fn binary(text: &str, is_big_endian: bool) -> Vec<u8> {
    let lines: Vec<&str> = text.lines().collect();
    let arithmetic = format!("\n 0 0 {} 1\n", 1 + u8::from(is_big_endian));
    let mut bytes =
        format!("b{}\n", &lines[..10].join("\n")[1..]).replace("\n 0 0 0 1\n", &arithmetic).into_bytes();
    let ordered = |little: &[u8]| -> Vec<u8> {
        if is_big_endian { little.iter().rev().copied().collect() } else { little.into() }
    };
    let mut in_bounds = false;
    for line in &lines[10..] {
        let first = line.as_bytes()[0];
        if first.is_ascii_alphabetic() {
            in_bounds = matches!(first, b'r' | b'b');
        }
        let has_letter = in_bounds || first.is_ascii_alphabetic();
        bytes.extend(has_letter.then_some(first));
        for word in line[usize::from(has_letter)..].split_whitespace() {
            bytes.extend(match (word.parse::<i32>(), word.parse::<f64>()) {
                (Ok(short), _) if first == b's' => ordered(&(short as i16).to_le_bytes()),
                (Ok(integer), _) => ordered(&integer.to_le_bytes()),
                (_, Ok(real)) => ordered(&real.to_le_bytes()),
                _ => [&ordered(&(word.len() as i32).to_le_bytes()), word.as_bytes()].concat(),
            });
        }
    }
    bytes
}

fn open(content: impl AsRef<[u8]>) -> Result<Stub> {
    Stub::open(Folder::new().write("model.nl", content))
}

/// The result code, the point and the whole text of the `.sol` file.
fn answer(content: impl AsRef<[u8]>) -> (u32, Vec<f64>, String) {
    let folder = Folder::new();
    folder.write("model.nl", content);
    let stub = Stub::open(folder.path("model")).unwrap();
    stub.reply(&stub.model().solve(&mut Solver::new(Settings::default())).unwrap()).unwrap();
    let sol = std::fs::read_to_string(folder.path("model.sol")).unwrap();
    let (numbers, code) = sol.split_once("objno 0 ").unwrap();
    let lines: Vec<&str> = numbers.lines().collect();
    let x = lines[lines.len() - stub.model().dim()..].iter().map(|line| line.parse().unwrap()).collect();
    (code.trim().parse().unwrap(), x, sol)
}

/// Every kind of segment and of bound. With d = 2 v3 + v0^2:
/// v0 >= 0 with d - 10; v1 <= 1 with v1 - 5; -1 <= v2 <= 2 with v2 + v0; v3 free with v3^3 - 27;
/// v4 = 7 with 1; and the equation v5 + v4 = d.
fn everything() -> String {
    let segments = "S0 1 priority; 0 3; S5 1 scale; 1 2.5; V6 1 0; 3 2.0; o5; v0; n2.0; \
        C0; o1; v6; s10; C1; l-5; C2; n0.0; C3; o54; 3; o2; v3; o77; v3; n-20.0; n-7.0; C4; n1.0; C5; o16; v6; \
        O0 0; n4.0; d1; 0 1.0; x2; 0 1.0; 3 1.0; r; 5 1 1; 5 2 2; 5 3 3; 5 0 4; 5 3 5; 4 0.0; \
        b; 2 0.0; 1 1.0; 0 -1.0 2.0; 3; 4 7.0; 3; k5; 3; 4; 5; 8; 9; \
        J0 2; 0 0.0; 3 0.0; J1 1; 1 1.0; J2 2; 0 1.0; 2 1.0; J3 1; 3 0.0; J5 4; 0 0.0; 3 0.0; 4 1.0; 5 1.0";
    text(6, 6, segments)
}

#[test]
fn text_and_both_binary_orders_give_the_answer() {
    let text = everything();
    for content in
        [text.clone().into(), text.replace('\n', "\r\n").into(), binary(&text, false), binary(&text, true)]
    {
        let (code, x, sol) = answer(content);
        assert_close(&x, &[2.0, 1.0, -1.0, 3.0, 7.0, 3.0]);
        assert!(
            code == 0 && sol.starts_with("kyfan ") && sol.contains("\n\nOptions\n3\n1\n1\n0\n6\n0\n6\n6\n"),
            "{sol}"
        );
    }
}

#[test]
fn a_bound_tolerance_is_given_back() {
    let sol = answer(everything().replace("g3 1 1 0", "g3 1 3 0 0.25")).2;
    assert!(sol.contains("Options\n5\n1\n3\n0\n6\n0\n6\n6\n2.5e-1\n"), "{sol}");
}

#[test]
fn operators_have_their_values_and_derivatives() {
    type Twin = fn(f64) -> f64;
    let cases: [(&str, Twin); 27] = [
        ("o3; n1.0; o0; v0; n9.0", |x| 1.0 / (x + 9.0)),
        ("o78; n2.0; v0", f64::exp2),
        ("o76; v0; n3.0", |x| x.powi(3)),
        ("o6; v0; n0.1", |x| (x - 0.1).max(0.0)),
        ("o11; 3; v0; n0.2; o16; v0", |x| x.min(0.2).min(-x)),
        ("o12; 2; v0; n0.2", |x| x.max(0.2)),
        ("o15; v0", f64::abs),
        ("o37; v0", f64::tanh),
        ("o38; v0", f64::tan),
        ("o39; o44; v0", |x| x.exp().sqrt()),
        ("o40; v0", f64::sinh),
        ("o41; v0", f64::sin),
        ("o42; o45; v0", |x| x.cosh().log10()),
        ("o43; o46; v0", |x| x.cos().ln()),
        ("o47; v0", f64::atanh),
        ("o48; v0; n-1.0", |x| x.atan2(-1.0)),
        ("o48; n2.0; v0", |x| 2f64.atan2(x)),
        ("o49; v0", f64::atan),
        ("o50; v0", f64::asinh),
        ("o51; v0", f64::asin),
        ("o52; o0; v0; n2.0", |x| (x + 2.0).acosh()),
        ("o53; v0", f64::acos),
        ("o35; o29; v0; n0.0; o43; v0; v0", |x| if x > 0.0 { x.ln() } else { x }),
        ("o35; o21; o28; v0; n0.0; o34; o22; v0; n0.5; v0; n5.0", |x| if x >= 0.5 { x } else { 5.0 }),
        ("o35; o20; o23; v0; n0.0; o24; v0; n9.0; v0; n5.0", |x| if x <= 0.0 { x } else { 5.0 }),
        ("o35; o30; v0; n9.0; v0; n5.0", |x| x),
        ("o64; 3; n1.0; n-0.5; s2; n0.5; n4.0; v0", |x| {
            2.0 * x + 2.0 * (x - 0.5).max(0.0) - (x + 0.5).min(0.0)
        }),
    ];
    for (expression, function) in cases {
        let stub = open(text(1, 1, &format!("C0; {expression}; r; 5 0 1; b; 3; J0 1; 0 0.0"))).unwrap();
        let Form::Operator(operator) = stub.model().problem().form() else { panic!("not an operator") };
        for x in [-0.7, 0.3, 0.6] {
            let mut value = [0.0];
            operator.apply(&[x], &mut value);
            let slope = (function(x + 1e-6) - function(x - 1e-6)) / 2e-6;
            println!("{expression} at {x}");
            assert_close(&[value[0], operator.jacobian(&[x]).unwrap().to_dense()[0]], &[function(x), slope]);
        }
    }
}

/// As Pyomo writes `x >= 0` with `2x + y - 4` and `y >= 0` with `x + 2y + 1`: through two more variables.
const CARRIED: &str = "r; 5 1 3; 4 -4.0; 5 1 4; 4 1.0; b; 3; 3; 2 0.0; 2 0.0; \
    J0 1; 0 1.0; J1 3; 0 1.0; 2 -2.0; 3 -1.0; J2 1; 1 1.0; J3 3; 1 1.0; 2 -1.0; 3 -2.0";

#[test]
fn variables_that_carry_a_row_leave_a_symmetric_problem_and_keep_their_values() {
    assert_close(&answer(text(4, 4, CARRIED)).1, &[0.0, 3.0, 2.0, 0.0]);
    let (stub, settings) = (open(text(4, 4, CARRIED)).unwrap(), Settings::default());
    assert_eq!(kyfan_solver::analyze(stub.model().problem()).unwrap().is_symmetric(), Some(true));
    let status = |x: [f64; 4]| stub.model().verify(&x, &settings).unwrap().status();
    assert_eq!(
        [status([0.0, 3.0, 2.0, 0.0]), status([0.0, 1.0, 2.0, 0.0])],
        [Status::Solved, Status::Stalled]
    );
}

#[test]
fn equations_are_paired_and_signed_to_keep_optimality_conditions_monotone() {
    // x, y >= 0 with x - p - q and y - p + q; -(x - y) = -1 for q comes first, then x + y = 3 for p.
    let segments = "r; 5 1 1; 5 1 2; 4 -1.0; 4 3.0; b; 2 0.0; 2 0.0; 3; 3; \
        J0 3; 0 1.0; 2 -1.0; 3 -1.0; J1 3; 1 1.0; 2 -1.0; 3 1.0; J2 2; 0 -1.0; 1 1.0; J3 2; 0 1.0; 1 1.0";
    let analysis = kyfan_solver::analyze(open(text(4, 4, segments)).unwrap().model().problem()).unwrap();
    assert_eq!(analysis.monotonicity(), kyfan_solver::Monotonicity::Monotone);
    assert_close(&answer(text(4, 4, segments)).1, &[2.0, 1.0, 1.5, 0.5]);
}

#[test]
fn a_bound_never_excuses_an_equation() {
    let root = |expression: &str, bounds: &str| {
        answer(text(1, 1, &format!("C0; {expression}; r; 4 4.0; b; {bounds}; J0 1; 0 0.0")))
    };
    let (code, x, _) = root("o77; v0", "1 0.0");
    assert!(code == 0 && (x[0] + 2.0).abs() < 1e-8);
    assert_eq!(root("o77; v0", "0 2.0 9.0").0, 0);
    let (code, _, sol) = root("o77; v0", "0 3.0 9.0");
    assert!(code == 500 && sol.contains("the equation `_scon[1]` fails"), "{sol}");
    assert_eq!(root("o16; v0", "2 0.0").0, 200);
}

#[test]
fn contradictions_are_infeasible() {
    let code = |slope: &str, bounds: &str| {
        answer(text(1, 1, &format!("C0; n-1.0; r; 5 1 1; b; {bounds}; J0 1; 0 {slope}"))).0
    };
    assert_eq!([code("0.0", "2 0.0"), code("-1.0", "2 0.0"), code("1.0", "0 2.0 1.0")], [200; 3]);
}

#[test]
fn a_row_that_its_upper_bound_excuses_is_no_contradiction() {
    // v0 + 2 v1 = 3 with v0 >= 0; v1 >= 0 with 2 v0 + v1 - 3; 0 <= v2 <= 5 with -1. The start meets
    // both conditions and breaks the equation, which sets off the search for a contradiction.
    let segments = "C0; n0.0; C1; n-3.0; C2; n-1.0; x2; 1 3.0; 2 5.0; r; 4 3.0; 5 1 2; 5 3 3; \
        b; 2 0.0; 2 0.0; 0 0.0 5.0; J0 2; 0 1.0; 1 2.0; J1 2; 0 2.0; 1 1.0";
    let (code, x, sol) = answer(text(3, 3, segments));
    assert_eq!(code, 0, "{sol}");
    assert_close(&[x[0] + 2.0 * x[1], x[1].min(2.0 * x[0] + x[1] - 3.0), x[2]], &[3.0, 0.0, 5.0]);
}

#[test]
fn a_bound_that_the_condition_does_not_name_counts_and_is_pointed_out() {
    for (upper, expected) in [(5.0, 1.0), (0.5, 0.5)] {
        let (code, x, sol) =
            answer(text(1, 1, &format!("C0; n-1.0; r; 5 1 1; b; 0 0.0 {upper:?}; J0 1; 0 1.0")));
        assert_close(&x, &[expected]);
        assert_eq!((code, sol.contains("does not name")), (0, upper == expected));
    }
}

#[test]
fn names_come_from_the_files_beside_the_model() {
    let folder = Folder::new();
    let path = folder.write("model.nl", text(4, 4, CARRIED));
    folder.write("model.col", "f.bv\r\ng.bv\r\nx['a b']\r\ny\r\n");
    folder.write("model.row", "f.c\nf.bc\ng.c\ng.bc\n");
    let (file, settings) = (ProblemFile::open(&path).unwrap(), Settings::default());
    let answer = file
        .model()
        .answer(file.model().solve(&mut Solver::new(settings.clone())).unwrap(), &settings)
        .unwrap();
    assert_eq!(answer.names(), ["f.bv", "g.bv", "x['a b']", "y"]);
    assert_close(answer.x(), &[0.0, 3.0, 2.0, 0.0]);
    assert_eq!((answer.constraints()[2].name(), answer.constraints()[2].is_active()), ("g.c", false));
    folder.write("model.col", "left\nover\n");
    let mut stale = Stub::open(&path).unwrap();
    assert!(stale.model().names()[0] == "_svar[1]" && stale.take_warnings()[0].contains("model.col"));
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let sound = everything();
    let cases = [
        ("\n 0 0 0 0 0\n", "\n 0 2 0 0 0\n", "`_svar[5]` is integer"),
        ("S0 1 priority", "F0 0 1 gsl_erf\nS0 1 priority", "external function `gsl_erf`"),
        ("priority", "sosno", "special ordered sets"),
        ("O0 0\nn4.0", "O0 0\nv1", "objective `_sobj[1]`"),
        ("o16\nv6", "o13\nv6", "`_scon[6]` uses `floor`"),
        ("\n4 0.0\n", "\n1 0.0\n", "inequality `_scon[6]`"),
        ("\n4 0.0\n", "\n3\n", "leaves `_svar[6]` without a partner"),
        ("5 2 2", "5 2 1", "both complement `_svar[1]`"),
        ("o5\nv0", "o5\nv6", "before its definition"),
        ("o5\nv0", "o5\nv7", "no variable 7"),
        (" 6 6 1", " 2000000000 6 1", "claims 2000000000 variables"),
        ("o54\n3", "o54\n2000000000", "claims 2000000000 items"),
        ("g3", "kind", "not an .nl file"),
    ];
    for (sound_part, fault, cause) in cases {
        assert_refused(open(sound.replacen(sound_part, fault, 1)), cause);
    }
    assert_eq!(assert_refused(open(sound.replace("n2.0", "n2,0")), "a number").position(), Some((19, 2)));
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for whole in [everything().into_bytes(), binary(&everything(), false)] {
        (0..whole.len()).for_each(|end| assert!(fuzzing::nl(&whole[..end]).is_err(), "cut at {end}"));
    }
}

#[test]
fn nesting_of_any_depth_is_read() {
    let segments = format!("C0; {}v0; r; 4 50001.0; b; 3; J0 1; 0 0.0", "o0; n1.0; ".repeat(50_000));
    assert_close(&answer(text(1, 1, &segments)).1, &[1.0]);
}

#[test]
fn damaged_files_are_read_or_refused() {
    let sound = [everything(), text(4, 4, CARRIED)];
    let files: Vec<Vec<u8>> =
        sound.iter().flat_map(|text| [text.clone().into(), binary(text, false)]).collect();
    let (mut rng, mut read) = (ChaCha8Rng::seed_from_u64(7), 0);
    for _ in 0..20_000 {
        let file = files[rng.random_range(0..files.len())].clone();
        read += usize::from(fuzzing::nl(&crate::damage::damaged(file, &mut rng)).is_ok());
    }
    assert!(read > 100, "only {read} damaged files got past the reader");
}
