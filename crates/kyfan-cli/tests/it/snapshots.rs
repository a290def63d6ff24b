//! What people read.

use insta::assert_snapshot;

use crate::{Desk, steady};

#[test]
fn each_example_reads_like_an_answer() {
    for line in Desk::new().screen("example").lines() {
        let name = line.split(' ').next().unwrap();
        assert_snapshot!(
            format!("solve-{name}"),
            steady(&Desk::with_example(name).screen(&format!("solve {name}.toml")))
        );
    }
}

#[test]
fn help_has_examples() {
    let desk = Desk::new();
    let pages = ["", "solve", "sweep", "check", "compare", "example", "methods", "completions"];
    let pages = pages.map(|command| desk.screen(&format!("help {command}")));
    assert!(pages.iter().all(|page| page.contains("Examples:")));
    assert_snapshot!("help", pages.join("\n========\n"));
    assert_snapshot!("methods", desk.screen("methods isec"));
}

#[test]
fn other_outcomes_say_what_they_are() {
    let desk = Desk::new();
    let variables: String = (1..=40).map(|i| format!("x{i}.T = '{i}'\n")).collect();
    let problems = [
        ("no-solution", "kind = 'vi'\nM = [[1, -1], [-1, 1]]\nq = [-1, -1]\nlower = 0".into()),
        ("long", format!("kind = 'fixed-point'\n[variables]\n{variables}")),
        (
            "stationary",
            "kind = 'game'\nvariables.x = { lower = 0.5, upper = 2, start = 1.1 }\n\
             players = [{ controls = ['x'], minimize = 'x^4 - 2*x^2' }]"
                .into(),
        ),
    ];
    for (name, text) in problems {
        desk.write("p.toml", &text);
        assert_snapshot!(name, steady(&desk.screen("solve p.toml")));
    }
}

#[test]
fn bad_input_is_explained() {
    let desk = Desk::with_example("market");
    desk.write("typo.toml", "kind = 'market'\nunits = 'bad.csv'\ndemand = { intercept = 9, slope = 1 }");
    desk.write("bad.csv", "firm;quadratic;linear\nA;0,5;#REF!\n");
    let mut transcript = String::new();
    for arguments in [
        "solve typo.toml",
        "solve market.toml --set slop=1",
        "solve market.toml --set slope=-1",
        "solve market.toml --param alpha=0.1",
        "solve market.toml --method isek",
        "solve market.toml --method isec --param alpha=2",
        "solve market.toml --tol -1",
        "solve market.toml --output market-units.csv",
        "solve market.toml --output none/x.csv",
        "sweep market.toml --vary slope=1:2",
        "sweep market.toml --vary slope=1:2:1e12",
        "sweep market.toml --vary price=1,2",
    ] {
        let output = desk.run(arguments);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
        transcript += &format!("$ kyfan {arguments}\n{}\n", String::from_utf8_lossy(&output.stderr));
    }
    assert_snapshot!("errors", transcript);
}
