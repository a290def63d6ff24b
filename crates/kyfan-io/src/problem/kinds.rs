//! The keys of each kind of problem.

use kyfan_core::Sparse;
use kyfan_model::{Kind, ModelBuilder, Place, Player};

use super::FORMAT;
use super::values::{Source, unbounded};
use crate::Result;
use crate::data::Want;
use crate::document::{Entry, Node, Value};
use crate::text::encoding_named;

const ALWAYS: [&str; 4] = ["format", "kind", "encoding", "start"];
const WITH_A_SET: [&str; 6] = ["lower", "upper", "l1", "constraints", "parameters", "define"];

/// A kind's own keys when it is stated with matrices or tables, and when it is stated with formulas.
fn own_keys(kind: Kind) -> [&'static [&'static str]; 2] {
    match kind {
        Kind::Equilibrium => [&["P", "Q", "r", "names"], &["variables", "f"]],
        Kind::Vi => [&["M", "q", "names"], &["variables"]],
        Kind::Minimize => [&["P", "q", "constant", "names"], &["variables", "objective"]],
        Kind::FixedPoint => [&[], &["variables"]],
        Kind::Game => [&[], &["variables", "players"]],
        Kind::MatrixGame => [&["A", "B", "names"], &[]],
        _ => [&["units", "demand"], &[]],
    }
}

impl Source<'_> {
    pub(super) fn model(&mut self, root: &Node) -> Result<ModelBuilder> {
        let (kind, uses_formulas) = self.outline(root)?;
        let variables = match uses_formulas {
            true => self.variables(self.require(root, "variables", &format!("a `{kind}` problem"))?, kind)?,
            false => &[],
        };
        let mut builder = match uses_formulas {
            true => self.with_formulas(root, kind, variables)?,
            false => self.with_matrices(root, kind)?,
        };
        if let Some(names) = root.get("names") {
            self.mark(Place::Field("names"), names.offset);
            builder = builder.with_names(self.texts(names, "`names`")?);
        }
        let dim = builder.dim();
        type Setter = fn(ModelBuilder, Vec<f64>) -> ModelBuilder;
        let vectors: [(_, Setter); 4] = [
            ("lower", ModelBuilder::with_lower),
            ("upper", ModelBuilder::with_upper),
            ("start", ModelBuilder::with_start),
            ("l1", ModelBuilder::with_l1),
        ];
        for (key, set) in vectors {
            // In the file's own bound, any text but a parameter's name is the name of a file.
            let is_parameter = |name| root.get("parameters").is_some_and(|table| table.get(name).is_some());
            let shared = root.get(key).filter(|node| bound_formula(key, node).is_some_and(is_parameter));
            let mut values = if shared.is_some() { None } else { self.field(root, key, dim)? };
            for i in 0..if shared.is_some() { dim } else { variables.len() } {
                let Some(node) = variables.get(i).and_then(|variable| variable.node.get(key)).or(shared)
                else {
                    continue;
                };
                match bound_formula(key, node) {
                    Some(_) if key == "lower" => {
                        builder = builder.with_lower_formula(i, self.formula(node, Place::Lower(i))?);
                    }
                    Some(_) => builder = builder.with_upper_formula(i, self.formula(node, Place::Upper(i))?),
                    None => {
                        values.get_or_insert_with(|| vec![unbounded(key).unwrap_or(0.0); dim])[i] =
                            self.number(node, &format!("`{key}`"), unbounded(key))?;
                    }
                }
            }
            if let Some(values) = values {
                builder = set(builder, values);
            }
        }
        for (i, entry) in self.section(root, "parameters")?.iter().enumerate() {
            self.mark(Place::Parameter(i), entry.offset);
            if let Value::Text(text) = &entry.node.value
                && text.trim().parse::<f64>().is_err()
            {
                return self
                    .fail(entry.node.offset, "a parameter must be a number; formulas go under [define]");
            }
            builder =
                builder.with_parameter(entry.key.as_str(), self.number(&entry.node, "a parameter", None)?);
        }
        for (i, entry) in self.section(root, "define")?.iter().enumerate() {
            builder =
                builder.with_definition(entry.key.as_str(), self.formula(&entry.node, Place::Definition(i))?);
        }
        let constraints =
            root.get("constraints").map_or(Ok(&[][..]), |node| self.list(node, "`constraints`"))?;
        for (i, node) in constraints.iter().enumerate() {
            builder = builder.with_constraint(self.constraint(node, i, dim)?);
        }
        Ok(builder)
    }

    /// Checks the keys of the file itself; returns its kind, and whether it is stated with formulas.
    fn outline(&mut self, root: &Node) -> Result<(Kind, bool)> {
        let entries = self.entries(root, "a problem file")?;
        if let Some(node) = root.get("format")
            && self.number(node, "`format`", None)? != f64::from(FORMAT)
        {
            return self.fail(node.offset, format_args!("this version of kyfan reads format {FORMAT} only"));
        }
        if let Some(node) = root.get("encoding") {
            self.reader.encoding = encoding_named(&self.text(node, "`encoding`")?);
            if self.reader.encoding.is_none() {
                return self.fail(
                    node.offset,
                    "unknown encoding; examples are cp1252, cp1251, gbk, cp932 and cp949",
                );
            }
        }
        let kinds: Vec<_> = Kind::ALL.iter().map(|kind| kind.as_str()).collect();
        let Some(node) = root.get("kind") else {
            let misspelt = entries
                .iter()
                .find(|entry| kyfan_model::nearest_name(&entry.key.to_lowercase(), ["kind"]).is_some());
            let message = format_args!("the file needs a `kind` at its top, one of: {}", kinds.join(", "));
            return self.fail(misspelt.map_or(0, |entry| entry.offset), message);
        };
        if let Value::Text(word) = &node.value
            && ["lcp", "ncp", "mcp"].iter().any(|name| word.eq_ignore_ascii_case(name))
        {
            return self.fail(
                node.offset,
                "a complementarity problem has the kind `vi`, with bounds such as `lower = 0`",
            );
        }
        let kind = Kind::ALL[self.keyword(node, "kind", &kinds)?];
        let [matrices, formulas] = own_keys(kind);
        let set: &[&str] = if kind == Kind::MatrixGame { &[] } else { &WITH_A_SET };
        self.check_keys(root, &format!("a `{kind}` problem"), &[matrices, formulas, &ALWAYS, set].concat())?;
        let first_of = |keys: &[&str]| entries.iter().find(|entry| keys.contains(&entry.key.as_str()));
        if let (Some(matrix), Some(formula)) = (first_of(matrices), first_of(formulas)) {
            let message = format_args!(
                "`{}` goes with matrices and `{}` with formulas; state the problem in one way",
                matrix.key, formula.key
            );
            return self.fail(matrix.offset.max(formula.offset), message);
        }
        Ok((kind, matrices.is_empty() || first_of(formulas).is_some()))
    }

    fn section<'n>(&self, root: &'n Node, key: &str) -> Result<&'n [Entry]> {
        let entries = root.get(key).map_or(Ok(&[][..]), |node| self.entries(node, &format!("[{key}]")))?;
        let is_stray = |entry: &&Entry| key != "define" || matches!(entry.node.value, Value::List(_));
        match entries.iter().filter(is_stray).find_map(|entry| Some((entry, self.misplaced(entry)?))) {
            Some((entry, hint)) => self.fail(entry.offset, hint),
            None => Ok(entries),
        }
    }

    fn variables<'n>(&mut self, node: &'n Node, kind: Kind) -> Result<&'n [Entry]> {
        let keys = [&["lower", "upper", "start"][..], formula_key(kind).as_slice()].concat();
        let variables = self.entries(node, "[variables]")?;
        for (i, variable) in variables.iter().enumerate() {
            if let Some(hint) = self.misplaced(variable) {
                return self.fail(variable.offset, hint);
            }
            self.mark(Place::Variable(i), variable.offset);
            self.check_keys(&variable.node, "a variable", &keys)?;
        }
        Ok(variables)
    }

    fn with_formulas(&mut self, root: &Node, kind: Kind, variables: &[Entry]) -> Result<ModelBuilder> {
        let names = variables.iter().map(|variable| variable.key.clone()).collect();
        let what = &format!("a `{kind}` problem with formulas");
        let mut formulas = Vec::new();
        if let Some(key) = formula_key(kind) {
            for (i, variable) in variables.iter().enumerate() {
                formulas.push(
                    self.formula(self.require(&variable.node, key, "this variable")?, Place::Formula(i))?,
                );
            }
        }
        Ok(match kind {
            Kind::Vi => ModelBuilder::vi_formulas(names, formulas),
            Kind::FixedPoint => ModelBuilder::fixed_point(names, formulas),
            Kind::Equilibrium => ModelBuilder::equilibrium_formula(
                names,
                self.formula(self.require(root, "f", what)?, Place::Objective)?,
            ),
            Kind::Minimize => {
                let objective = self.formula(self.require(root, "objective", what)?, Place::Objective)?;
                ModelBuilder::minimize_formula(names, objective)
            }
            _ => {
                let node = self.require(root, "players", "a game")?;
                self.mark(Place::Field("players"), node.offset);
                let players = self.list(node, "`players`")?.iter().enumerate();
                ModelBuilder::game(
                    names,
                    players.map(|(i, node)| self.player(node, i)).collect::<Result<_>>()?,
                )
            }
        })
    }

    fn player(&mut self, node: &Node, i: usize) -> Result<Player> {
        self.check_keys(node, "a player", &["name", "controls", "minimize", "maximize"])?;
        let controls = self.require(node, "controls", "a player")?;
        self.mark(Place::Controls(i), controls.offset);
        let controls = match &controls.value {
            Value::Text(only) => vec![only.clone()],
            _ => self.texts(controls, "`controls`")?,
        };
        let player = match (node.get("minimize"), node.get("maximize")) {
            (Some(cost), None) => Player::minimize(controls, self.formula(cost, Place::Player(i))?),
            (None, Some(payoff)) => Player::maximize(controls, self.formula(payoff, Place::Player(i))?),
            _ => return self.fail(node.offset, "a player needs either `minimize` or `maximize`"),
        };
        Ok(match node.get("name") {
            Some(name) => player.with_name(self.text(name, "`name`")?),
            None => player,
        })
    }

    fn with_matrices(&mut self, root: &Node, kind: Kind) -> Result<ModelBuilder> {
        let or_formulas = if own_keys(kind)[1].is_empty() { "" } else { " without [variables]" };
        let what = &format!("a `{kind}` problem{or_formulas}");
        let matrix =
            |source: &mut Self, key, want| source.matrix(source.require(root, key, what)?, key, want);
        let vector = |source: &mut Self, key, len| {
            source.require(root, key, what)?;
            source.field(root, key, len).map(Option::unwrap_or_default)
        };
        Ok(match kind {
            Kind::Equilibrium => {
                let (p, q) = (matrix(self, "P", Want::Square)?, matrix(self, "Q", Want::Square)?);
                let r = vector(self, "r", p.rows())?;
                ModelBuilder::equilibrium(p, q, r)
            }
            Kind::Vi => {
                let m = matrix(self, "M", Want::Square)?;
                let q = vector(self, "q", m.rows())?;
                ModelBuilder::vi(m, q)
            }
            Kind::Minimize => {
                let constant = self.optional(root, "constant")?.unwrap_or(0.0);
                if let (None, Some(q)) = (root.get("P"), root.get("q")) {
                    self.mark(Place::Field("q"), q.offset);
                    let q = self.any_vector(q, "q")?;
                    return Ok(ModelBuilder::minimize(
                        Sparse::from_triplets(q.len(), q.len(), &[])?.into(),
                        q,
                        constant,
                    ));
                }
                let p = matrix(self, "P", Want::Square)?;
                let q = self.field(root, "q", p.rows())?.unwrap_or_else(|| vec![0.0; p.rows()]);
                ModelBuilder::minimize(p, q, constant)
            }
            Kind::MatrixGame => {
                let a = matrix(self, "A", Want::Matrix)?;
                ModelBuilder::matrix_game(
                    a,
                    root.get("B").map(|_| matrix(self, "B", Want::Matrix)).transpose()?,
                )
            }
            _ => {
                let demand = self.require(root, "demand", what)?;
                self.mark(Place::Field("demand"), demand.offset);
                self.check_keys(demand, "`demand`", &["intercept", "slope"])?;
                let number =
                    |key| self.number(self.require(demand, key, "`demand`")?, &format!("`{key}`"), None);
                let (intercept, slope) = (number("intercept")?, number("slope")?);
                ModelBuilder::market(self.units(self.require(root, "units", what)?)?, intercept, slope)
            }
        })
    }
}

/// The text under `key`, if that is a bound and the text no number.
fn bound_formula<'n>(key: &str, node: &'n Node) -> Option<&'n str> {
    match &node.value {
        Value::Text(text) if unbounded(key).is_some() && text.trim().parse::<f64>().is_err() => Some(text),
        _ => None,
    }
}

/// The key of each variable's own formula.
fn formula_key(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Vi => Some("F"),
        Kind::FixedPoint => Some("T"),
        _ => None,
    }
}
