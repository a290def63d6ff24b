//! The crates are layered, and the small ones stay small.

use std::process::Command;

/// Each crate may use only those before it.
pub(crate) const LAYERS: [&str; 13] = [
    "kyfan-core",
    "kyfan-sets",
    "kyfan-prox",
    "kyfan-methods",
    "kyfan-solver",
    "kyfan-model",
    "kyfan-problems",
    "kyfan-report",
    "kyfan-lab",
    "kyfan-io",
    "kyfan",
    "kyfan-cli",
    "kyfan-py",
];

/// What a user of `package` builds with it, down to this depth.
fn dependencies(package: &str, depth: &str) -> Vec<String> {
    let output = Command::new(env!("CARGO"))
        .args([
            "tree",
            "--offline",
            "--edges",
            "normal",
            "--prefix",
            "none",
            "--depth",
            depth,
            "--package",
            package,
        ])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let listing = String::from_utf8(output.stdout).unwrap();
    listing.lines().skip(1).filter_map(|line| line.split(' ').next()).map(String::from).collect()
}

#[test]
fn a_crate_uses_only_crates_before_it() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../crates")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let layer =
            LAYERS.iter().position(|layer| *layer == name).unwrap_or_else(|| panic!("{name} has no layer"));
        for used in dependencies(&name, "1").iter().filter(|used| used.starts_with("kyfan")) {
            assert!(LAYERS[..layer].contains(&used.as_str()), "{name} uses {used}");
        }
    }
}

#[test]
fn the_sets_and_the_methods_pull_in_neither_clarabel_nor_serde() {
    for package in ["kyfan-sets", "kyfan-methods"] {
        assert_eq!(dependencies(package, "1"), ["kyfan-core"]);
        let all = dependencies(package, "99");
        assert!(
            !all.iter().any(|name| name == "clarabel" || name.starts_with("serde")),
            "{package}: {all:?}"
        );
    }
    assert_eq!(dependencies("kyfan-core", "1"), ["thiserror"]);
}
