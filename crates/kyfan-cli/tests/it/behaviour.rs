//! Options, exit codes, pipes and signals.

use std::process::Stdio;

use crate::Desk;

/// The solution of the `lcp` example: its first two rows hold as equations, and the third is slack.
const LCP: [f64; 3] = [1.0, 2.0, 0.0];

fn distance(result: &serde_json::Value, expected: &[f64]) -> f64 {
    let x = result["x"].as_array().unwrap();
    assert_eq!(x.len(), expected.len());
    x.iter().zip(expected).map(|(x, expected)| (x.as_f64().unwrap() - expected).abs()).sum()
}

#[test]
fn options_reach_the_solver() {
    let desk = Desk::with_example("lcp");
    for (options, method) in
        [("--threads 2 --tol 1e-10", "auto"), ("--method isec --param alpha=0.05 --abs-tol 1e-9", "isec")]
    {
        let result = desk.json(&format!("solve lcp.toml {options}"));
        assert_eq!((&result["status"], &result["method"]), (&"solved".into(), &method.into()));
        assert!(distance(&result, &LCP) < 1e-7 && result["seconds"].as_f64().unwrap() > 0.0);
    }
    for (options, status) in [("--max-iter 2", "iteration_limit"), ("--time-limit 0", "time_limit")] {
        let arguments = format!("solve lcp.toml --method isec {options}");
        assert_eq!(desk.json(&arguments)["status"], status);
        assert_eq!(desk.run(&arguments).status.code(), Some(1));
    }
}

#[test]
fn a_saved_result_is_a_warm_start_and_passes_the_check() {
    let desk = Desk::with_example("lcp");
    let cold = desk.json("solve lcp.toml --method isec")["iterations"].as_u64().unwrap();
    for name in ["x.csv", "x.json", "x.npy"] {
        assert!(desk.run(&format!("solve lcp.toml --output {name}")).status.success());
        let warm = desk.json(&format!("solve lcp.toml --method isec --start {name} --output {name}"));
        assert!(warm["iterations"].as_u64().unwrap() * 5 < cold);
        assert_eq!(desk.json(&format!("check lcp.toml {name}"))["solution"]["status"], "solved");
    }
    desk.write("near.txt", "1.001 2 0");
    assert_eq!(desk.run("check lcp.toml near.txt").status.code(), Some(1));
    assert_eq!(desk.run("check lcp.toml near.txt --abs-tol 0.01").status.code(), Some(0));
}

#[test]
fn a_sweep_keeps_the_rows_around_an_invalid_one() {
    let desk = Desk::new();
    // A monopolist without costs sells intercept / (2 slope).
    let units = "units = [{ firm = 'A', unit = 'a', quadratic = 0, linear = 0 }]";
    desk.write("m.toml", &format!("kind = 'market'\n{units}\ndemand = {{ intercept = 1, slope = 1 }}"));
    let arguments = "sweep m.toml --vary demand.slope=1,-1,2 --set intercept=8";
    let rows = &desk.json(arguments)["rows"];
    assert_eq!((&rows[1]["status"], &rows[1]["a"]), (&"invalid".into(), &().into()));
    assert!(
        (rows[0]["a"].as_f64().unwrap() - 4.0).abs() + (rows[2]["a"].as_f64().unwrap() - 2.0).abs() < 1e-7
    );
    assert_eq!(desk.run(arguments).status.code(), Some(1));
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = Desk::with_example("market");
    for arguments in
        ["solve market.toml", "solve market.toml --json", "methods", "completions bash", "--help"]
    {
        let (_, closed) = std::io::pipe().map(|(reader, writer)| (drop(reader), writer)).unwrap();
        let output = desk.command(arguments).stdout(closed).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Desk::new().screen(&format!("completions {shell}")).contains("abs-tol"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_returns_the_best_point() {
    let desk = Desk::with_example("lcp");
    let endless = "solve lcp.toml --json --method vm --param step=1e-12 --max-iter 1e15 --time-limit 60";
    let child = desk.command(endless).stdout(Stdio::piped()).spawn().unwrap();
    let catches_interrupt = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        status.contains("zombie") || u64::from_str_radix(caught.trim(), 16).unwrap() & 2 != 0
    };
    while !catches_interrupt() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["status"]), (Some(1), &"cancelled".into()));
    assert!(distance(&result, &[0.0; 3]) < 1.0);
}
