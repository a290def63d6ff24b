//! From a point near the solution to the solution: a semismooth Newton iteration on the optimality
//! conditions, which for linear constraints is the primal-dual active-set method.

use std::ops::Range;

use kyfan_core::Sparse;
use kyfan_core::vector::{clamp, dot, max_norm, norm};

use super::saddle::Saddle;
use super::{Point, Qp};

/// The error at which there is nothing left to gain.
const EXACT: f64 = 8.0 * f64::EPSILON;
/// The error that ends the search for the active set.
pub(super) const GOOD: f64 = 3e-13;
/// The largest error of a point that is returned.
const ACCEPTED: f64 = 1e-10;
/// The share of the largest term that counts as a term of every equation.
const FLOOR: f64 = 1e-4;
/// The first and the least shift of the multipliers' diagonal.
const SHIFTS: (f64, f64) = (1e-8, 1e-12);
/// Rounds that may release every wrong row at once. That can cycle, so later ones take the ratio
/// test of a dual active-set method.
const BOLD_ROUNDS: usize = 5;
/// The most rounds that may neither change the active rows nor halve the error.
const MOST_STUCK: usize = 12;

/// Where the slacks of a second-order cone are taken to lie.
#[derive(Clone, PartialEq)]
enum Contact {
    Inside,
    Apex,
    /// On the ray `(1, direction)`, with this height for each unit of the multiplier.
    Surface {
        direction: Vec<f64>,
        softness: f64,
    },
}

#[derive(Clone, PartialEq)]
struct Guess {
    active: Vec<bool>,
    contacts: Vec<Contact>,
}

impl Guess {
    /// Splits `multiplier - ratio * slack` into its parts in each cone and in the polar one.
    fn at(qp: &Qp, point: &Point, ratio: f64) -> Self {
        let (cones, slacks) = (qp.cones, qp.cones.slacks(&point.z));
        let pull = |i: usize| point.multipliers[i] - ratio * slacks[i];
        let contact = |rows: &Range<usize>| {
            let mut direction: Vec<f64> = rows.clone().skip(1).map(|i| -pull(i)).collect();
            let (head, length) = (pull(rows.start), norm(&direction));
            if length <= -head {
                Contact::Inside
            } else if length <= head {
                Contact::Apex
            } else {
                direction.iter_mut().for_each(|entry| *entry /= length);
                Contact::Surface { direction, softness: (length - head) / (ratio * (length + head)) }
            }
        };
        Self {
            active: (0..cones.linear).map(|i| i < cones.equations || pull(i) > 0.0).collect(),
            contacts: cones.second_order.iter().map(contact).collect(),
        }
    }
}

/// The Newton system of a guess, row by row.
struct System {
    lower: Sparse,
    right: Vec<f64>,
    solution: Vec<f64>,
}

impl System {
    fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, diagonal: f64, right: f64, start: f64) {
        self.lower.push_row(terms.into_iter().chain([(self.right.len(), diagonal)]));
        self.right.push(right);
        self.solution.push(start);
    }
}

/// The point at which the constraints of `guess` hold with equality, to first order.
///
/// A cone's surface gives a row for its tangent plane, and a soft row for each coordinate that
/// resists moves across the ray. One more variable, the height along the ray, keeps those sparse.
fn newton(qp: &Qp, guess: &Guess, from: &Point, shift: f64, kept: &mut Option<Saddle>) -> Option<Point> {
    let (cones, n) = (qp.cones, qp.q.len());
    let curved = || cones.second_order.iter().zip(&guess.contacts);
    let surfaces = || {
        curved().filter_map(|(rows, contact)| match contact {
            Contact::Surface { direction, softness } => Some((rows, direction, *softness)),
            _ => None,
        })
    };
    let apexes = curved().filter(|cone| *cone.1 == Contact::Apex).flat_map(|cone| cone.0.clone());
    let hard: Vec<usize> = (0..cones.linear).filter(|&i| guess.active[i]).chain(apexes).collect();
    let primal = n + surfaces().count();
    let size = primal + hard.len() + surfaces().map(|surface| surface.0.len()).sum::<usize>();
    let mut system =
        System { lower: Sparse::with_capacity(size, size, 0), right: Vec::new(), solution: Vec::new() };
    for j in 0..n {
        system.push(qp.p.row(j).filter(|entry| entry.0 < j), qp.p.get(j, j), -qp.q[j], from.z[j]);
    }
    let slacks = cones.slacks(&from.z);
    for (rows, _, softness) in surfaces() {
        // Scaled so that the shift of its diagonal is small beside the stiffness of its rows.
        system.push([], 0.0, 0.0, slacks[rows.start] / softness.sqrt());
    }
    hard.iter().for_each(|&i| system.push(cones.a.row(i), 0.0, cones.b[i], from.multipliers[i]));
    for (k, (rows, direction, softness)) in surfaces().enumerate() {
        let shares = || rows.clone().zip([1.0].into_iter().chain(direction.iter().map(|entry| -entry)));
        let terms: Vec<_> =
            shares().flat_map(|(i, share)| cones.a.row(i).map(move |(j, a)| (0, j, share * a))).collect();
        let bound = shares().map(|(i, share)| share * cones.b[i]).sum();
        system.push(
            Sparse::from_triplets(1, n, &terms).ok()?.row(0),
            0.0,
            bound,
            from.multipliers[rows.start],
        );
        for (i, along) in rows.clone().skip(1).zip(direction) {
            system.push(cones.a.row(i).chain([(n + k, along * softness.sqrt())]), -softness, cones.b[i], 0.0);
        }
    }
    let System { lower, right, mut solution } = system;
    let saddle = Saddle::new(lower, primal, shift, kept.take())?;
    kept.insert(saddle).refine(&right, &mut solution);

    let (mut multipliers, mut found) = (vec![0.0; cones.b.len()], solution[primal..].iter());
    hard.iter().zip(&mut found).for_each(|(&i, &multiplier)| multipliers[i] = multiplier);
    for (rows, direction, _) in surfaces() {
        let head = *found.next()?;
        multipliers[rows.start] = head;
        for ((i, along), across) in rows.clone().skip(1).zip(direction).zip(&mut found) {
            multipliers[i] = across - head * along;
        }
    }
    max_norm(&solution).is_finite().then(|| Point { z: solution[..n].to_vec(), multipliers })
}

/// Moves the multipliers into their cones, opposite the slacks, and returns the largest error in
/// the optimality conditions, as a share of the terms of its equation.
fn certify(qp: &Qp, guess: &Guess, point: &mut Point) -> f64 {
    let (cones, Point { z, multipliers }) = (qp.cones, point);
    let slacks = cones.slacks(z);
    let floor = FLOOR * max_norm(z).max(1e-6 * max_norm(qp.q)) + f64::MIN_POSITIVE;
    let size =
        |i: usize| cones.a.row(i).fold(floor + cones.b[i].abs(), |size, (j, a)| size + (a * z[j]).abs());
    let mut error: f64 = 0.0;
    for i in 0..cones.linear {
        if i >= cones.equations {
            multipliers[i] = multipliers[i].max(0.0);
        }
        let binds = i < cones.equations || multipliers[i] > 0.0;
        error = error.max(if binds { slacks[i].abs() } else { -slacks[i] } / size(i));
    }
    for (rows, contact) in cones.second_order.iter().zip(&guess.contacts) {
        let (height, rest) = (slacks[rows.start], &slacks[rows.start + 1..rows.end]);
        let (length, size) = (norm(rest), norm(&rows.clone().map(size).collect::<Vec<_>>()));
        let (head, tail) = multipliers[rows.clone()].split_at_mut(1);
        let pull = norm(tail);
        head[0] = if *contact == Contact::Apex {
            head[0].max(pull)
        } else if head[0] > 0.0 {
            pull
        } else {
            0.0
        };
        let miss = if head[0] == 0.0 {
            tail.fill(0.0);
            length - height
        } else if *contact == Contact::Apex {
            length.max(height.abs())
        } else {
            let apart: Vec<f64> =
                rest.iter().zip(&*tail).map(|(rest, tail)| rest + height * tail / pull).collect();
            dot(&apart, &apart).sqrt().max(-height)
        };
        error = error.max(miss / size);
    }
    let mut forces = qp.gradient(z);
    let own = |j: usize| qp.p.row(j).fold(qp.q[j].abs(), |size, (k, p)| size + (p * z[k]).abs());
    let mut sizes: Vec<f64> = (0..z.len()).map(own).collect();
    let largest = max_norm(&sizes) + f64::MIN_POSITIVE;
    for (i, j, a) in cones.a.entries() {
        forces[j] += a * multipliers[i];
        sizes[j] += (a * multipliers[i]).abs();
    }
    // Huge multipliers that cancel must not excuse an error.
    let share = |(force, size): (&f64, &f64)| force.abs() / (size.min(largest / FLOOR) + FLOOR * largest);
    forces.iter().zip(&sizes).map(share).fold(error, f64::max)
}

/// Moves the multipliers from `from` towards `to`, and at most `limit` times as far, until one of an
/// inequality reaches zero, and releases that row. Returns whether one did.
fn release_first(qp: &Qp, guess: &mut Guess, from: &Point, to: &mut Point, limit: f64) -> bool {
    let (old, new) = (&from.multipliers, &mut to.multipliers);
    let falling = (qp.cones.equations..qp.cones.linear).filter(|&i| guess.active[i] && new[i] < old[i]);
    let reaches: Vec<_> = falling.map(|i| (i, old[i].max(0.0) / (old[i] - new[i]))).collect();
    let length = reaches.iter().map(|reach| reach.1).fold(limit, f64::min);
    if length < limit {
        reaches.iter().filter(|reach| reach.1 == length).for_each(|reach| guess.active[reach.0] = false);
        (0..qp.cones.linear)
            .for_each(|i| new[i] = if guess.active[i] { old[i] + length * (new[i] - old[i]) } else { 0.0 });
    }
    length < limit
}

/// The best point within so many `rounds` from `start`, and its error, if that is [`ACCEPTED`].
/// `ratio` is the multiplier that weighs as much as a slack of 1 at the start.
pub(super) fn polish(
    qp: &Qp,
    start: &Point,
    ratio: f64,
    rounds: usize,
    kept: &mut Option<Saddle>,
) -> Option<(Point, f64)> {
    let (mut guess, mut from, mut shift) = (Guess::at(qp, start, ratio), start.clone(), SHIFTS.0);
    // Where rows oppose each other, an interior-point method leaves huge multipliers that cancel.
    let most = 100.0 * max_norm(&qp.gradient(&start.z));
    let modest: Vec<f64> =
        start.multipliers[..qp.cones.linear].iter().map(|&m| clamp(m, -most, most)).collect();
    from.multipliers[..modest.len()].copy_from_slice(&modest);
    let (mut best, mut least, mut last, mut stuck_rounds) = (None, ACCEPTED, f64::INFINITY, 0);
    for round in 0..rounds {
        let Some(mut point) = newton(qp, &guess, &from, shift, kept) else { break };
        let mut certified = point.clone();
        let error = certify(qp, &guess, &mut certified);
        if error <= least {
            (best, least) = (Some((certified, error)), error);
        }
        let mut next = Guess::at(qp, &point, 1.0);
        let stuck = next.active == guess.active && error > 0.5 * last;
        stuck_rounds += usize::from(stuck);
        if error <= EXACT
            || (least <= GOOD && (next == guess || error > 0.25 * last))
            || stuck_rounds > MOST_STUCK
        {
            break;
        }
        // Rows that all but depend on each other make the multipliers creep: see where that ends.
        let limit = if stuck && error < 1e-5 { 1e9 } else { f64::from(round >= BOLD_ROUNDS) };
        if release_first(qp, &mut guess, &from, &mut point, limit) {
            next.active.clone_from(&guess.active);
        } else if stuck {
            shift = (shift / 100.0).max(SHIFTS.1);
        } else if next.active != guess.active && round < BOLD_ROUNDS {
            // Rows that contradict each other leave huge multipliers behind.
            point.multipliers[..modest.len()].copy_from_slice(&modest);
        }
        (guess, from, last) = (next, point, error);
    }
    best
}
