//! From the text of formulas to the expression graph: names, definitions and their order.

mod lexer;
mod parser;

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};

pub(crate) use lexer::is_name;
use lexer::{Lexer, Token};
pub(crate) use parser::Comparison;
use parser::Parser;

use crate::error::{At, ModelError, Place, Result, refuse, suggestion};
use crate::graph::{Graph, Id, Node};

/// A cycle of definitions is spelt out up to this many names.
const CYCLE_SHOWN: usize = 8;

#[derive(Clone, Copy)]
enum Meaning {
    Variable(usize),
    Number(f64),
    Definition(usize),
}

/// Where an `abs`, `min` or `max` was first written.
struct Mention {
    name: &'static str,
    place: Place,
    span: Range<usize>,
}

/// The names of a model, and the graph that its formulas are read into.
pub(crate) struct Scope<'a> {
    pub(crate) graph: Graph,
    meanings: HashMap<&'a str, Meaning>,
    definitions: &'a [(String, String)],
    /// Each definition that has been read, and its size when written out.
    defined: Vec<Option<(Id, u64)>>,
    /// Whether `a'` is the variable and `a` its held value, as in a bifunction.
    has_trials: bool,
    /// The nodes that each call made, in ascending order.
    mentions: Vec<(Range<usize>, Mention)>,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(
        variables: &'a [String],
        parameters: &'a [(String, f64)],
        definitions: &'a [(String, String)],
        has_trials: bool,
    ) -> Result<Self> {
        let mut meanings = HashMap::with_capacity(variables.len() + definitions.len());
        let variables =
            variables.iter().enumerate().map(|(i, name)| (name, Meaning::Variable(i), Place::Variable(i)));
        let numbers =
            parameters.iter().enumerate().map(|(i, p)| (&p.0, Meaning::Number(p.1), Place::Parameter(i)));
        let formulas =
            definitions.iter().enumerate().map(|(i, d)| (&d.0, Meaning::Definition(i), Place::Definition(i)));
        for (name, meaning, place) in variables.chain(numbers).chain(formulas) {
            if !matches!(meaning, Meaning::Variable(_)) {
                check_name(name).at(place.clone())?;
            }
            let taken = match meanings.insert(name.as_str(), meaning) {
                None => continue,
                Some(Meaning::Variable(_)) => "variable",
                Some(Meaning::Number(_)) => "parameter",
                Some(Meaning::Definition(_)) => "definition",
            };
            return refuse(place, format!("there is already a {taken} named `{name}`"));
        }
        meanings.entry("pi").or_insert(Meaning::Number(std::f64::consts::PI));
        let defined = vec![None; definitions.len()];
        let mut scope = Self {
            graph: Graph::default(),
            meanings,
            definitions,
            defined,
            has_trials,
            mentions: Vec::new(),
        };
        scope.read_definitions()?;
        Ok(scope)
    }

    /// Reads each definition after those that it uses. A long chain of them must not recurse.
    fn read_definitions(&mut self) -> Result<()> {
        let definitions = self.definitions;
        let mut is_open = vec![false; definitions.len()];
        let mut open: Vec<(usize, Lexer<'a>)> = Vec::new();
        for first in 0..definitions.len() {
            if self.defined[first].is_none() {
                is_open[first] = true;
                open.push((first, Lexer::new(&definitions[first].1)));
            }
            while let Some((current, lexer)) = open.last_mut() {
                let (current, place) = (*current, Place::Definition(*current));
                let (token, span) = lexer.next().at(place.clone())?;
                match token {
                    Token::Name(name) => match self.meanings.get(name) {
                        // `log = "log(x)"` calls the function.
                        _ if definitions[current].1[span.end..].trim_start().starts_with('(') => {}
                        Some(&Meaning::Definition(used)) if is_open[used] => {
                            let cycle = open.iter().map(|entry| entry.0).skip_while(|&entry| entry != used);
                            return Err(self.cycle_error(cycle, name).spanning(span).at(place));
                        }
                        Some(&Meaning::Definition(used)) if self.defined[used].is_none() => {
                            is_open[used] = true;
                            open.push((used, Lexer::new(&definitions[used].1)));
                        }
                        _ => {}
                    },
                    Token::End => {
                        let read = |parser: &mut Parser<'_, 'a>| Ok((parser.formula()?, parser.written_out));
                        self.defined[current] = Some(self.parse(&definitions[current].1, place, read)?);
                        is_open[current] = false;
                        open.pop();
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn cycle_error(&self, cycle: impl Iterator<Item = usize>, closing: &str) -> ModelError {
        let mut names: Vec<&str> =
            cycle.take(CYCLE_SHOWN + 1).map(|i| self.definitions[i].0.as_str()).collect();
        if let Some(rest) = names.get_mut(CYCLE_SHOWN) {
            *rest = "...";
        }
        ModelError::new(format!("the definitions form a cycle: {} -> {closing}", names.join(" -> ")))
    }

    fn parse<T>(
        &mut self,
        text: &'a str,
        place: Place,
        read: impl FnOnce(&mut Parser<'_, 'a>) -> Result<T>,
    ) -> Result<T> {
        Parser::new(self, text, place.clone()).and_then(|mut parser| read(&mut parser)).at(place)
    }

    pub(crate) fn formula(&mut self, text: &'a str, place: Place) -> Result<Id> {
        self.parse(text, place, |parser| parser.formula())
    }

    /// Reads constraints, each with its position among all constraints.
    pub(crate) fn comparisons(&mut self, texts: &[(usize, &'a str)]) -> Result<Vec<Comparison>> {
        let read = |&(i, text): &(usize, &'a str)| {
            self.parse(text, Place::Constraint(i), |parser| parser.comparison())
        };
        let mut comparisons = texts.iter().map(read).collect::<Result<Vec<_>>>()?;
        if self.has_trials {
            let bodies: Vec<Id> = comparisons.iter().map(|comparison| comparison.body).collect();
            let has_trial = |count: usize| self.graph.mentions_variables(&bodies[..count]);
            let first = (1..=bodies.len()).collect::<Vec<_>>().partition_point(|&count| !has_trial(count));
            if let Some(&(i, _)) = texts.get(first) {
                return refuse(
                    Place::Constraint(i),
                    "a constraint is on the variables, not on their trial values",
                );
            }
            let released = self.graph.release(&bodies);
            comparisons.iter_mut().zip(released).for_each(|(comparison, body)| comparison.body = body);
        }
        Ok(comparisons)
    }

    /// What a name stands for, and how many tokens that is when written out.
    fn resolve(&mut self, name: &str, is_trial: bool) -> Result<(Id, u64)> {
        let Some(&meaning) = self.meanings.get(name) else {
            let hint = suggestion(name, self.meanings.keys().copied());
            return Err(ModelError::new(format!(
                "`{name}` is not a variable, a parameter or a definition{hint}"
            )));
        };
        match meaning {
            _ if is_trial && !self.has_trials => {
                Err(ModelError::new("only the bifunction of an equilibrium problem has trial values"))
            }
            Meaning::Variable(i) if self.has_trials && !is_trial => Ok((self.graph.add(Node::Held(i)), 0)),
            Meaning::Variable(i) => Ok((self.graph.variable(i), 0)),
            _ if is_trial => {
                Err(ModelError::new(format!("`{name}` is no variable, so it has no trial value")))
            }
            Meaning::Number(value) => Ok((self.graph.constant(value), 0)),
            // Only a call of something that is no function can ask for a definition too early.
            Meaning::Definition(i) => self.defined[i].ok_or_else(|| ModelError::new("not yet defined")),
        }
    }

    /// The error for a kink that makes the formula at `place` not convex, with a span if it is there.
    pub(crate) fn kink_error(&self, kink: Id, place: Place, complaint: &str) -> ModelError {
        let after = self.mentions.partition_point(|(made, _)| made.end <= kink.index());
        let mention = self.mentions.get(after).filter(|(made, _)| made.contains(&kink.index()));
        let error = match mention.map(|entry| &entry.1) {
            Some(Mention { name, place: written, span }) if *written == place => {
                ModelError::new(format!("this `{name}` {complaint}")).spanning(span.clone())
            }
            Some(Mention { name, place: Place::Definition(i), .. }) => {
                ModelError::new(format!("the `{name}` in `{}` {complaint}", self.definitions[*i].0))
            }
            Some(Mention { name, .. }) => ModelError::new(format!("a use of `{name}` {complaint}")),
            None => ModelError::new(format!("an `abs`, `min` or `max` {complaint}")),
        };
        error.at(place)
    }
}

/// Fails on a name that a formula would misread.
pub(crate) fn check_name(name: &str) -> Result<()> {
    if is_name(name) {
        return Ok(());
    }
    Err(ModelError::new(format!(
        "a formula cannot use the name {name:?}: start with a letter, and go on with letters, digits, `_` or `.`"
    )))
}
