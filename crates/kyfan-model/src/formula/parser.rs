//! Reads one formula into the graph, by recursive descent.

use std::f64::consts::{LN_2, LN_10};
use std::ops::Range;
use std::thread;

use super::lexer::{Lexer, Relation, Token};
use super::{Mention, Scope};
use crate::error::{ModelError, Place, Result, suggestion};
use crate::graph::{Function, Id};

/// The deepest nesting of brackets, calls, signs and powers.
const MAX_DEPTH: usize = 400;
/// Deeper levels are read on a stack of their own: unoptimised, 400 of them overflow a thread's 2 MB.
const SHALLOW: usize = 100;
const DEEP_STACK: usize = 16 << 20;
/// The most tokens that a formula may have with its definitions written out.
const MAX_WRITTEN_OUT: u64 = 1_000_000_000;

#[derive(Clone, Copy)]
enum Builtin {
    Plain(Function),
    /// The logarithm to the base whose natural logarithm this is.
    Logarithm(f64),
    Sqrt,
    Pow,
    Min,
    Max,
}

const BUILTINS: [(&str, Builtin); 22] = [
    ("abs", Builtin::Plain(Function::Abs)),
    ("exp", Builtin::Plain(Function::Exp)),
    ("log", Builtin::Plain(Function::Log)),
    ("ln", Builtin::Plain(Function::Log)),
    ("log2", Builtin::Logarithm(LN_2)),
    ("log10", Builtin::Logarithm(LN_10)),
    ("sqrt", Builtin::Sqrt),
    ("pow", Builtin::Pow),
    ("min", Builtin::Min),
    ("max", Builtin::Max),
    ("sin", Builtin::Plain(Function::Sin)),
    ("cos", Builtin::Plain(Function::Cos)),
    ("tan", Builtin::Plain(Function::Tan)),
    ("asin", Builtin::Plain(Function::Asin)),
    ("acos", Builtin::Plain(Function::Acos)),
    ("atan", Builtin::Plain(Function::Atan)),
    ("sinh", Builtin::Plain(Function::Sinh)),
    ("cosh", Builtin::Plain(Function::Cosh)),
    ("tanh", Builtin::Plain(Function::Tanh)),
    ("asinh", Builtin::Plain(Function::Asinh)),
    ("acosh", Builtin::Plain(Function::Acosh)),
    ("atanh", Builtin::Plain(Function::Atanh)),
];

/// `lower <= body <= upper`.
pub(crate) struct Comparison {
    pub(crate) body: Id,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

pub(super) struct Parser<'s, 'a> {
    scope: &'s mut Scope<'a>,
    place: Place,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Range<usize>,
    /// Where the token before this one ended.
    consumed: usize,
    depth: usize,
    pub(super) written_out: u64,
}

fn fail<T>(span: Range<usize>, message: impl Into<String>) -> Result<T> {
    Err(ModelError::new(message).spanning(span))
}

impl<'s, 'a> Parser<'s, 'a> {
    pub(super) fn new(scope: &'s mut Scope<'a>, text: &'a str, place: Place) -> Result<Self> {
        let mut lexer = Lexer::new(text);
        let (token, span) = lexer.next()?;
        Ok(Self { scope, place, lexer, token, span, consumed: 0, depth: 0, written_out: 0 })
    }

    fn advance(&mut self) -> Result<()> {
        self.consumed = self.span.end;
        self.written_out += 1;
        (self.token, self.span) = self.lexer.next()?;
        Ok(())
    }

    fn take(&mut self, symbol: char) -> Result<bool> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// The error for a token that cannot follow a complete value.
    fn unexpected<T>(&self) -> Result<T> {
        let message = match self.token {
            Token::Symbol(')') => "this `)` closes no bracket",
            Token::Symbol(',') => "a comma only separates a function's arguments; decimals take a point",
            Token::Relation(_) => "a comparison has no place here",
            _ => "an operator is missing before this; a product needs its `*`",
        };
        fail(self.span.clone(), message)
    }

    /// Refuses what has just been read from `start` if its numbers have folded to no number.
    fn checked(&self, id: Id, start: usize) -> Result<Id> {
        if self.scope.graph.is_finite(id) {
            return Ok(id);
        }
        fail(
            start..self.consumed,
            "this has no finite value: it divides by zero, overflows or leaves a function's domain",
        )
    }

    /// The whole text as one expression.
    pub(super) fn formula(&mut self) -> Result<Id> {
        let id = self.sum()?;
        if self.token == Token::End { Ok(id) } else { self.unexpected() }
    }

    /// The whole text as `a <= b`, `a >= b`, `a = b`, or an expression between two numbers.
    pub(super) fn comparison(&mut self) -> Result<Comparison> {
        let (mut sides, mut relations) = (vec![self.sum()?], Vec::new());
        while let Token::Relation(relation) = self.token {
            relations.push(relation);
            self.advance()?;
            sides.push(self.sum()?);
        }
        if self.token != Token::End {
            return self.unexpected();
        }
        let graph = &mut self.scope.graph;
        let numbers: Vec<Option<f64>> = sides.iter().map(|&side| graph.as_constant(side)).collect();
        let one_sided = |body: Id, relation: Relation, bound: f64, mirrored: bool| {
            let free = if mirrored { Relation::AtLeast } else { Relation::AtMost };
            let lower = if relation == free { f64::NEG_INFINITY } else { bound };
            let upper = if relation == free || relation == Relation::Equal { bound } else { f64::INFINITY };
            Comparison { body, lower, upper }
        };
        Ok(match (&relations[..], &numbers[..]) {
            ([], _) => return fail(0..self.consumed, "a constraint needs `<=`, `>=` or `=`"),
            (&[relation], &[_, Some(bound)]) => one_sided(sides[0], relation, bound, false),
            (&[relation], &[Some(bound), _]) => one_sided(sides[1], relation, bound, true),
            (&[relation], _) => one_sided(graph.difference(sides[0], sides[1]), relation, 0.0, false),
            ([Relation::AtMost, Relation::AtMost], &[Some(lower), _, Some(upper)])
            | ([Relation::AtLeast, Relation::AtLeast], &[Some(upper), _, Some(lower)]) => {
                Comparison { body: sides[1], lower, upper }
            }
            _ => {
                let message =
                    "a chain must read `number <= formula <= number`: write these as separate constraints";
                return fail(0..self.consumed, message);
            }
        })
    }

    fn sum(&mut self) -> Result<Id> {
        let start = self.span.start;
        let first = self.product()?;
        if !matches!(self.token, Token::Symbol('+' | '-')) {
            return Ok(first);
        }
        let mut terms = Vec::with_capacity(8);
        terms.push((first, 1.0));
        while let Token::Symbol(sign @ ('+' | '-')) = self.token {
            self.advance()?;
            terms.push((self.product()?, if sign == '+' { 1.0 } else { -1.0 }));
        }
        let id = self.scope.graph.sum(&terms, 0.0);
        self.checked(id, start)
    }

    fn product(&mut self) -> Result<Id> {
        let start = self.span.start;
        let mut id = self.signed()?;
        while let Token::Symbol(operator @ ('*' | '/')) = self.token {
            self.advance()?;
            let (factor, graph) = (self.signed()?, &mut self.scope.graph);
            id = if operator == '*' { graph.product(id, factor) } else { graph.quotient(id, factor) };
            self.checked(id, start)?;
        }
        Ok(id)
    }

    /// A power with any signs before it. Every nesting passes through here.
    fn signed(&mut self) -> Result<Id> {
        if self.depth > MAX_DEPTH {
            return fail(
                self.span.clone(),
                format!("the formula nests deeper than the limit of {MAX_DEPTH} levels"),
            );
        }
        self.depth += 1;
        let id = if self.depth == SHALLOW { self.on_deep_stack() } else { self.level() };
        self.depth -= 1;
        id
    }

    fn on_deep_stack(&mut self) -> Result<Id> {
        let span = self.span.clone();
        thread::scope(|scope| {
            match thread::Builder::new().stack_size(DEEP_STACK).spawn_scoped(scope, || self.level()) {
                Ok(reader) => reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(cause) => {
                    fail(span, format!("no thread could be started to read so deep a formula: {cause}"))
                }
            }
        })
    }

    fn level(&mut self) -> Result<Id> {
        let start = self.span.start;
        let id = if self.take('-')? {
            let operand = self.signed()?;
            self.scope.graph.scale(-1.0, operand)
        } else if self.take('+')? {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.take('^')? {
                let exponent = self.signed()?;
                self.power(base, exponent, start)?
            } else {
                base
            }
        };
        Ok(id)
    }

    fn power(&mut self, base: Id, exponent: Id, start: usize) -> Result<Id> {
        let graph = &mut self.scope.graph;
        if graph.as_constant(exponent).is_none() && graph.as_constant(base).is_some_and(|base| base <= 0.0) {
            return fail(start..self.consumed, "a power with a variable exponent needs a positive base");
        }
        let id = graph.power(base, exponent);
        self.checked(id, start)
    }

    fn atom(&mut self) -> Result<Id> {
        let (token, span) = (self.token, self.span.clone());
        match token {
            Token::End => return fail(span, "the formula ends where a value is needed"),
            Token::Symbol('(') | Token::Number(_) | Token::Name(_) | Token::Trial(_) => self.advance()?,
            _ => return fail(span, "a number, a name or `(` is needed here"),
        }
        match token {
            Token::Number(value) => Ok(self.scope.graph.constant(value)),
            Token::Name(name) if self.token == Token::Symbol('(') => self.call(name, span),
            Token::Name(name) => self.name(name, false, span),
            Token::Trial(name) => self.name(name, true, span),
            _ => {
                let id = self.sum()?;
                self.close(span)?;
                Ok(id)
            }
        }
    }

    fn close(&mut self, opening: Range<usize>) -> Result<()> {
        match self.token {
            Token::Symbol(')') => self.advance(),
            Token::End => fail(opening, "this `(` is never closed"),
            _ => self.unexpected(),
        }
    }

    fn name(&mut self, name: &str, is_trial: bool, span: Range<usize>) -> Result<Id> {
        let (id, size) = self.scope.resolve(name, is_trial).map_err(|error| error.spanning(span.clone()))?;
        self.written_out += size;
        if self.written_out > MAX_WRITTEN_OUT {
            let message = "with its definitions written out, this formula passes the limit of 10^9 terms, as \
                           definitions that double at each level do; turn some of them into variables";
            return fail(span, message);
        }
        Ok(id)
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<Id> {
        let Some(&(name, builtin)) = BUILTINS.iter().find(|builtin| builtin.0 == name) else {
            let hint = match self.scope.resolve(name, false) {
                Ok(_) => "; a product needs its `*`".into(),
                Err(_) => suggestion(name, BUILTINS.map(|builtin| builtin.0)),
            };
            return fail(span, format!("there is no function `{name}`{hint}"));
        };
        let opening = self.span.clone();
        self.advance()?;
        let mut arguments = vec![self.sum()?];
        while self.take(',')? {
            arguments.push(self.sum()?);
        }
        self.close(opening)?;
        self.apply(name, builtin, &arguments, span.start..self.consumed)
    }

    fn apply(
        &mut self,
        name: &'static str,
        builtin: Builtin,
        arguments: &[Id],
        span: Range<usize>,
    ) -> Result<Id> {
        let graph = &mut self.scope.graph;
        let known = graph.len();
        let id = match (builtin, arguments) {
            (Builtin::Plain(function), &[a]) => graph.call(function, a),
            (Builtin::Logarithm(of_base), &[a]) => {
                let (natural, of_base) = (graph.call(Function::Log, a), graph.constant(of_base));
                graph.quotient(natural, of_base)
            }
            (Builtin::Sqrt, &[a]) => graph.raise(a, 0.5),
            (Builtin::Pow, &[base, exponent]) => return self.power(base, exponent, span.start),
            (Builtin::Min, [_, _, ..]) => graph.min(arguments),
            (Builtin::Max, [_, _, ..]) => graph.max(arguments),
            (Builtin::Min | Builtin::Max, _) => {
                return fail(span, format!("`{name}` takes two arguments or more"));
            }
            (Builtin::Pow, _) => return fail(span, "`pow` takes two arguments"),
            _ => return fail(span, format!("`{name}` takes one argument")),
        };
        if graph.has_kink(id) && matches!(name, "abs" | "min" | "max") {
            let mention = Mention { name, place: self.place.clone(), span: span.clone() };
            self.scope.mentions.push((known..graph.len(), mention));
        }
        self.checked(id, span.start)
    }
}
