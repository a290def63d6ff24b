//! Files of format 1 must open in every later version. Never rewrite these fixtures: add new ones.

use kyfan_core::{Settings, Status};
use kyfan_io::ProblemFile;
use kyfan_model::Kind;
use serde_json::Value;

use crate::{fixture, solve};

/// What a better solver may change.
const FREE: [&str; 6] = ["seconds", "iterations", "evaluations", "worst_variable", "gap", "distance_bound"];

/// Everything that the saved result says must be said by today's result too.
fn assert_within(saved: &Value, fresh: &Value, at: &str) {
    match (saved, fresh) {
        (Value::Object(saved), Value::Object(fresh)) => {
            for (key, value) in saved {
                let now = fresh.get(key).unwrap_or_else(|| panic!("{at}.{key} is gone"));
                if !FREE.contains(&key.as_str()) {
                    assert_within(value, now, &format!("{at}.{key}"));
                }
            }
        }
        (Value::Array(saved), Value::Array(fresh)) => {
            assert_eq!(saved.len(), fresh.len(), "{at}");
            saved.iter().zip(fresh).for_each(|(saved, fresh)| assert_within(saved, fresh, at));
        }
        (Value::Number(saved), Value::Number(fresh)) => {
            let (saved, fresh) = (saved.as_f64().unwrap(), fresh.as_f64().unwrap());
            assert!((saved - fresh).abs() <= 1e-6 * saved.abs().max(1.0), "{at}: {saved} became {fresh}");
        }
        _ => assert_eq!(saved, fresh, "{at}"),
    }
}

#[test]
fn a_problem_and_a_result_of_each_kind_open_whole() {
    for &kind in Kind::ALL {
        let mut file = ProblemFile::open(fixture(&format!("format-1/{kind}.toml"))).unwrap();
        let result = fixture(&format!("format-1/{kind}.json"));
        let x = file.read_point(&result).unwrap();
        assert_eq!((file.model().kind(), file.take_warnings()), (kind, vec![]));
        assert_eq!(file.model().verify(&x, &Settings::default()).unwrap().status(), Status::Solved, "{kind}");
        let mut fresh = Vec::new();
        solve(&file).write_json(&mut fresh).unwrap();
        let parse = |bytes: &[u8]| serde_json::from_slice::<Value>(bytes).unwrap();
        assert_within(&parse(&std::fs::read(result).unwrap()), &parse(&fresh), kind.as_str());
    }
}
