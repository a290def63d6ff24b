//! Where the tuning looks for each named method's parameters.

/// A parameter and the two ends of its range. A step is in units of `1 / L`.
pub(crate) type Range = (&'static str, f64, f64);

/// A step that the method itself corrects.
const FIRST_STEP: Range = ("step", 0.2, 20.0);
/// A fixed step, up to just below the `1 / L` that the theory allows.
const FIXED_STEP: Range = ("step", 0.1, 0.99);
const RESOLVENT_STEP: Range = ("step", 1.0, 1000.0);
const MU: Range = ("mu", 0.3, 0.99);
const INERTIA: Range = ("alpha", 0.0, 0.44);
const CORRECTION: Range = ("delta", 0.0, 0.95);

/// The ranges of the method called `name`. Combinations that it does not admit are drawn again.
pub(crate) fn of(name: &str) -> &'static [Range] {
    match name {
        "isec" => &[INERTIA, CORRECTION, MU, FIRST_STEP],
        "vm" => &[("theta", 0.0, 0.95), ("epsilon", 0.1, 1e4), ("power", 1.1, 4.0), FIXED_STEP],
        "pnn" => &[("power", 0.01, 1.0), FIRST_STEP],
        "yl" => &[("alpha", 0.5, 0.99), ("theta", 0.3, 1.0), ("delta", 0.4, 0.95), MU, FIRST_STEP],
        "yl36" => &[("alpha", 1e-9, 0.1), ("beta", 0.05, 0.95), MU, FIRST_STEP],
        "yly" => &[("theta", 0.55, 0.999), MU, ("growth", 1e-3, 10.0), FIRST_STEP],
        "eg" => &[FIXED_STEP],
        "seg" | "fbf" => &[MU, FIRST_STEP],
        "popov" => &[("step", 0.05, 0.495)],
        "frb" => &[("mu", 0.15, 0.495), FIRST_STEP],
        "agraal" => &[("phi", 1.05, 1.618), FIRST_STEP],
        "ppa" | "kim" => &[RESOLVENT_STEP],
        "ippa" => &[("alpha", 0.0, 0.33), RESOLVENT_STEP],
        "mainge" => &[("a", 3.5, 200.0), ("b", 2.1, 100.0), RESOLVENT_STEP],
        "izuchukwu" => &[INERTIA, CORRECTION, RESOLVENT_STEP],
        _ => &[FIXED_STEP],
    }
}
