//! The problem file.

use crate::{Folder, assert_close, assert_refused, solve, utf16};

const LCP: &str = "kind = 'vi'\nM = [[2, 0], [0, 2]]\nq = [-4, 6]\nlower = 0\n";

#[test]
fn every_spelling_gives_the_same_problem() {
    let folder = Folder::new();
    folder.write("M.csv", "0,1\n2.0,0.0\n0.0,2.0\n");
    folder.write("q.txt", "-4\n6\n");
    let spellings: [Vec<u8>; 9] = [
        LCP.into(),
        utf16(&LCP.replace('\n', "\r\n")),
        [b"# Gr\xf6\xdfe\r", LCP.replace('\n', "\r").as_bytes()].concat(),
        "```toml\nkind\u{a0}= “VI”\nM = [[2, 0], [0, 2]]\nq = [−4, 6]\nlower = 0\n```".into(),
        "format = 1\nkind = 'vi'\nM = 'M.csv'\nq = 'q.txt'\nlower = [-inf, 0]\nupper = 1e19".into(),
        r#"{"kind": "vi", "M": [[2, 0], [0, 2]], "q": [-4, 6], "lower": [null, 0], "upper": Infinity}"#.into(),
        r#"{"kind": "vi", "variables": {"z": {"F": "2*z - 4"}, "a": {"F": 6, "lower": 0}}}"#.into(),
        "kind = 'vi'\nlower = 0\n[variables.z]\nF = '2*z - 4'\n[variables.a]\nF = 6".into(),
        "kind = 'minimize'\nq = [-1, 1]\nlower = 0\nconstraints = [{ type = 'linear', A = [1, 1], upper = 2 }]".into(),
    ];
    for bytes in spellings {
        let file = folder.open(bytes).unwrap_or_else(|error| panic!("{error}"));
        assert_close(solve(&file).answer().x(), &[2.0, 0.0]);
    }
}

#[test]
fn each_type_of_constraint_is_honoured() {
    let folder = Folder::new();
    // The projections of (3, 4).
    for (constraint, expected) in [
        ("{ type = 'ball', radius = 1 }", [0.6, 0.8]),
        ("{ type = 'ball', center = [3, 0], radius = 2 }", [3.0, 2.0]),
        ("{ type = 'simplex', total = 3 }", [1.0, 2.0]),
        ("{ type = 'linear', A = [[1, 0], [0, 1]], lower = [5, -inf], upper = [6, 1] }", [5.0, 1.0]),
        ("{ name = 'cap', formula = 'a + b <= 5' }", [2.0, 3.0]),
    ] {
        let text = format!(
            "kind = 'vi'\nM = [[1, 0], [0, 1]]\nq = [-3, -4]\nnames = ['a', 'b']\nconstraints = [{constraint}]"
        );
        assert_close(solve(&folder.open(text).unwrap()).answer().x(), &expected);
    }
}

#[test]
fn errors_point_at_their_place() {
    let folder = Folder::new();
    let lcp = |rest: &str| format!("{LCP}{rest}");
    for (text, cause, position) in [
        (lcp("uper = 1"), "did you mean `upper`", (5, 1)),
        (lcp("format = 2"), "format 1 only", (5, 10)),
        (lcp("upper = [1, 2, 3]"), "3 entries, but 2", (5, 9)),
        (lcp("upper = -1"), "no number meets", (4, 9)),
        (lcp("upper = nan"), "NaN", (5, 9)),
        (lcp("start = 'none.csv'"), "no file", (5, 9)),
        (lcp("lower = 1"), "duplicate key", (5, 1)),
        (lcp("[variables]\nx = { F = 'x' }"), "in one way", (5, 2)),
        (lcp("constraints = [{ type = 'linear', A = [[1]], upper = 1 }]"), "1 columns", (5, 39)),
        (lcp("constraints = [{ type = 'bal', radius = 1 }]"), "did you mean `ball`", (5, 25)),
        ("kind = 'vi'\nM = [[1, 2], [3]]".into(), "first has 2", (2, 14)),
        ("kind = 'gme'".into(), "did you mean `game`", (1, 8)),
        (
            "kind = 'vi'\n[variables]\nx = { F = 'x' }\nconstraints = ['x <= 1']".into(),
            "top of the file",
            (4, 1),
        ),
        ("kind = 'vi'\n[variables]\nx = { F = 'x + cost' }".into(), "cost", (3, 16)),
        ("kind = 'vi'\n[variables.x]\nF = \"\"\"\nx \\\n   + \\u0031 + cost\"\"\"".into(), "cost", (5, 15)),
        ("{\"kind\": \"vi\",\n \"variables\": {\"x\": {\"F\": \"x\\t+ cost\"}}}".into(), "cost", (2, 33)),
        ("{\"kind\": \"vi\",\n \"kind\": \"vi\"}".into(), "duplicate key", (2, 2)),
        ("{\"kind\": \"vi\",\n \"M\": [1 2]}".into(), "expected", (2, 10)),
    ] {
        assert_eq!(assert_refused(folder.open(&text), cause).position(), Some(position), "{text}");
    }
}

#[test]
fn nesting_and_cycles_are_refused() {
    let folder = Folder::new();
    let (open, close) = ("[".repeat(100_000), "]".repeat(100_000));
    assert_refused(folder.open(format!("kind = 'vi'\nM = {open}{close}")), "nested deeper");
    assert_refused(folder.open(format!("{{\"M\": {open}{close}}}")), "nested deeper");
    assert_refused(folder.open(format!("{}a = 1", "a.".repeat(100_000))), "nested deeper");
    let formula = format!("{}x{}", "(".repeat(100_000), ")".repeat(100_000));
    let error = assert_refused(folder.open(format!("kind = 'vi'\nvariables.x.F = '{formula}'")), "");
    assert!(error.to_string().len() < 500);
    let cycle = "kind = 'vi'\nvariables.x.F = 'a'\ndefine = { a = 'b', b = 'a' }";
    assert_eq!(assert_refused(folder.open(cycle), "").position().unwrap().0, 3);
}

#[test]
fn a_bound_follows_its_parameters() {
    let folder = Folder::new();
    let text = "kind = 'vi'\nupper = 'cap'\nparameters.cap = 2\ndefine.half = 'cap / 2'\n[variables]\n\
                a = { F = 'a - 5' }\nb = { F = 'b - 5', upper = 'half' }\nc = { F = 'c - 5', upper = 3 }\n\
                d = { F = 'd + 5', lower = '-cap' }";
    let mut file = folder.open(text).unwrap();
    assert_close(solve(&file).answer().x(), &[2.0, 1.0, 3.0, -2.0]);
    file.model_mut().set_parameters(&[("cap", 8.0)]).unwrap();
    assert_close(solve(&file).answer().x(), &[5.0, 4.0, 3.0, -5.0]);
    assert!(file.model_mut().set_parameters(&[("cap", -1.0)]).is_err());

    let matrices = folder.open(format!("{LCP}upper = 'cap'\nparameters.cap = 1.5")).unwrap();
    assert_close(solve(&matrices).answer().x(), &[1.5, 0.0]);
    assert_refused(folder.open(text.replace("'-cap'", "'a'")), "depends on a variable");
    assert_refused(folder.open(text.replace("'-cap'", "'caps'")), "did you mean `cap`");
}
