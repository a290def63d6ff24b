//! Reads an expression, which is in prefix order, into the graph. A truth value is 1 or 0.

use std::f64::consts::{FRAC_PI_2, LOG10_E, PI};

use kyfan_model::graph::{Function, Graph, Id};

use super::scanner::Scanner;
use crate::Result;

#[derive(Clone, Copy)]
enum Operation {
    Sum,
    Subtract,
    Multiply,
    Divide,
    Power,
    Raise(f64),
    Negate,
    /// `max(a - b, 0)`.
    Less,
    Min,
    Max,
    Call(Function),
    Log10,
    Atan2,
    PiecewiseLinear,
    If,
    Not,
    /// The truth values where the first argument is below, equal to and above the second.
    Compare([bool; 3]),
}

enum Arity {
    Fixed(usize),
    /// A line with the count comes first.
    Counted,
}

/// The operation with this code, or the name of one that a continuous solver cannot take.
fn operation(code: i32) -> Result<(Operation, Arity), &'static str> {
    use Arity::{Counted, Fixed};
    use Operation::*;
    let call = |function| (Call(function), Fixed(1));
    Ok(match code {
        0 => (Sum, Fixed(2)),
        1 => (Subtract, Fixed(2)),
        2 => (Multiply, Fixed(2)),
        3 => (Divide, Fixed(2)),
        5 | 76 | 78 => (Power, Fixed(2)),
        6 => (Less, Fixed(2)),
        11 | 70 => (Min, Counted),
        12 | 71 => (Max, Counted),
        15 => call(Function::Abs),
        16 => (Negate, Fixed(1)),
        20 => (Max, Fixed(2)),
        21 => (Min, Fixed(2)),
        22 => (Compare([true, false, false]), Fixed(2)),
        23 => (Compare([true, true, false]), Fixed(2)),
        24 | 73 => (Compare([false, true, false]), Fixed(2)),
        28 => (Compare([false, true, true]), Fixed(2)),
        29 => (Compare([false, false, true]), Fixed(2)),
        30 => (Compare([true, false, true]), Fixed(2)),
        34 => (Not, Fixed(1)),
        35 | 72 => (If, Fixed(3)),
        37 => call(Function::Tanh),
        38 => call(Function::Tan),
        39 => (Raise(0.5), Fixed(1)),
        40 => call(Function::Sinh),
        41 => call(Function::Sin),
        42 => (Log10, Fixed(1)),
        43 => call(Function::Log),
        44 => call(Function::Exp),
        45 => call(Function::Cosh),
        46 => call(Function::Cos),
        47 => call(Function::Atanh),
        48 => (Atan2, Fixed(2)),
        49 => call(Function::Atan),
        50 => call(Function::Asinh),
        51 => call(Function::Asin),
        52 => call(Function::Acosh),
        53 => call(Function::Acos),
        54 => (Sum, Counted),
        64 => (PiecewiseLinear, Counted),
        77 => (Raise(2.0), Fixed(1)),
        4 => return Err("`mod`"),
        13 => return Err("`floor`"),
        14 => return Err("`ceil`"),
        55 => return Err("`div`"),
        56 => return Err("`precision`"),
        57 => return Err("`round`"),
        58 => return Err("`trunc`"),
        59..=63 | 66..=69 => return Err("a count"),
        65 => return Err("a symbolic `if`"),
        74 | 75 => return Err("`alldiff`"),
        _ => return Err("an unknown operator"),
    })
}

fn apply(graph: &mut Graph, operation: Operation, arguments: &[Id]) -> Id {
    let (a, b) = (arguments[0], arguments[arguments.len().min(2) - 1]);
    match operation {
        Operation::Sum => graph.sum(&arguments.iter().map(|&term| (term, 1.0)).collect::<Vec<_>>(), 0.0),
        Operation::Subtract => graph.difference(a, b),
        Operation::Multiply => graph.product(a, b),
        Operation::Divide => graph.quotient(a, b),
        Operation::Power => graph.power(a, b),
        Operation::Raise(exponent) => graph.raise(a, exponent),
        Operation::Negate => graph.scale(-1.0, a),
        Operation::Less => excess(graph, a, b),
        Operation::Min => graph.min(arguments),
        Operation::Max => graph.max(arguments),
        Operation::Call(function) => graph.call(function, a),
        Operation::Log10 => {
            let natural = graph.call(Function::Log, a);
            graph.scale(LOG10_E, natural)
        }
        Operation::Atan2 => atan2(graph, a, b),
        Operation::PiecewiseLinear => piecewise_linear(graph, arguments),
        Operation::If => graph.select(a, b, arguments[2]),
        Operation::Not => graph.sum(&[(a, -1.0)], 1.0),
        Operation::Compare(truths) => {
            let outcomes = truths.map(|truth| graph.constant(truth.into()));
            let difference = graph.difference(a, b);
            by_sign(graph, difference, outcomes)
        }
    }
}

fn excess(graph: &mut Graph, a: Id, b: Id) -> Id {
    let pieces = [graph.difference(a, b), graph.constant(0.0)];
    graph.max(&pieces)
}

fn by_sign(graph: &mut Graph, test: Id, [negative, zero, positive]: [Id; 3]) -> Id {
    let negated = graph.scale(-1.0, test);
    let otherwise = graph.select(negated, negative, zero);
    graph.select(test, positive, otherwise)
}

fn atan2(graph: &mut Graph, y: Id, x: Id) -> Id {
    let [from_x_axis, from_y_axis] =
        [graph.quotient(y, x), graph.quotient(x, y)].map(|slope| graph.call(Function::Atan, slope));
    let left = [(from_y_axis, -1.0, -FRAC_PI_2), (from_x_axis, 1.0, PI), (from_y_axis, -1.0, FRAC_PI_2)];
    let left = left.map(|(angle, sign, turn)| graph.sum(&[(angle, sign)], turn));
    let left = by_sign(graph, y, left);
    graph.select(x, from_x_axis, left)
}

/// The arguments are slopes with breakpoints between them, and then `x`. The term is zero at zero.
fn piecewise_linear(graph: &mut Graph, arguments: &[Id]) -> Id {
    let (x, zero) = (arguments[arguments.len() - 1], graph.constant(0.0));
    let mut terms = vec![(graph.product(arguments[0], x), 1.0)];
    for piece in arguments.windows(3).step_by(2) {
        let (beyond, at_zero) = (excess(graph, x, piece[1]), excess(graph, zero, piece[1]));
        let (bend, run) = (graph.difference(piece[2], piece[0]), graph.difference(beyond, at_zero));
        terms.push((graph.product(bend, run), 1.0));
    }
    graph.sum(&terms, 0.0)
}

/// The graph, and what the variable numbers of a file stand for in it.
#[derive(Default)]
pub(super) struct Expressions {
    pub(super) graph: Graph,
    /// The defined variables, which are numbered after the others.
    pub(super) defined: Vec<Option<Id>>,
    /// Whether each variable occurs anywhere but in the linear part of a row.
    pub(super) is_in_expression: Vec<bool>,
}

impl Expressions {
    /// Reads the number of a variable or of a defined variable.
    pub(super) fn reference(&mut self, scanner: &mut Scanner<'_>) -> Result<Id> {
        let variables = self.is_in_expression.len();
        let index = scanner.index(variables + self.defined.len(), "variable")?;
        if index < variables {
            self.is_in_expression[index] = true;
            return Ok(self.graph.variable(index));
        }
        self.defined[index - variables]
            .map_or_else(|| scanner.fail("this variable is used before its definition"), Ok)
    }

    /// Reads an expression of `owner`. It keeps its own stack, as a file may nest to any depth.
    pub(super) fn read(&mut self, scanner: &mut Scanner<'_>, owner: &dyn Fn() -> String) -> Result<Id> {
        // Each open operation, with where its arguments start and end among the values.
        let (mut open, mut values) = (Vec::new(), Vec::new());
        loop {
            match scanner.letter()? {
                b'n' => values.push(self.graph.constant(scanner.number()?)),
                b's' => values.push(self.graph.constant(scanner.short()?.into())),
                b'l' => values.push(self.graph.constant(scanner.integer()?.into())),
                b'v' => values.push(self.reference(scanner)?),
                b'o' => {
                    let (operation, count) = read_operation(scanner, owner)?;
                    open.push((operation, values.len(), values.len() + count));
                }
                b'f' | b'h' => return scanner.fail(format_args!("{} calls an external function", owner())),
                _ => return scanner.fail("an expression is needed here"),
            }
            scanner.end_line()?;
            while let Some((operation, start, _)) = open.pop_if(|entry| entry.2 == values.len()) {
                let value = apply(&mut self.graph, operation, &values[start..]);
                values.truncate(start);
                values.push(value);
            }
            if open.is_empty() {
                return Ok(values[0]);
            }
        }
    }
}

/// An operation, and the number of its arguments.
fn read_operation(scanner: &mut Scanner<'_>, owner: &dyn Fn() -> String) -> Result<(Operation, usize)> {
    match operation(scanner.integer()?) {
        Err(name) => scanner.fail(format_args!("{} uses {name}, which kyfan cannot differentiate", owner())),
        Ok((operation, Arity::Fixed(count))) => Ok((operation, count)),
        Ok((operation, Arity::Counted)) => {
            scanner.end_line()?;
            match (operation, scanner.count()?) {
                (_, 0) => scanner.fail("the operator needs an argument"),
                (Operation::PiecewiseLinear, slopes) => Ok((operation, 2 * slopes)),
                (_, count) => Ok((operation, count)),
            }
        }
    }
}
