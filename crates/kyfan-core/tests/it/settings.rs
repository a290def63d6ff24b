use std::time::{Duration, Instant};

use kyfan_core::{Cancel, Settings, Status, Tolerance};

#[test]
fn tolerances_and_thread_counts_out_of_range_are_refused() {
    for (value, is_valid) in
        [(0.0, true), (1e-9, true), (-1e-9, false), (f64::NAN, false), (f64::INFINITY, false)]
    {
        for tolerance in [Tolerance::Relative(value), Tolerance::Absolute(value)] {
            assert_eq!(Settings::default().with_tolerance(tolerance).validate().is_ok(), is_valid, "{value}");
        }
    }
    assert!(Settings::default().with_threads(0).validate().unwrap_err().to_string().contains("threads"));
}

#[test]
fn each_limit_interrupts_when_it_is_reached_and_not_before() {
    let (began, cancel) = (Instant::now(), Cancel::default());
    let settings =
        Settings::default().with_max_iter(3).with_time_limit(Duration::MAX).with_cancel(cancel.clone());
    assert_eq!(settings.interruption(began, 2), None);
    assert_eq!(settings.interruption(began, 3), Some(Status::IterationLimit));
    assert_eq!(
        settings.clone().with_time_limit(Duration::ZERO).interruption(began, 2),
        Some(Status::TimeLimit)
    );
    cancel.cancel();
    assert_eq!(settings.interruption(began, 3), Some(Status::Cancelled));
}
