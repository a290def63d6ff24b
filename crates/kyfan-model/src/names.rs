//! The names of a model's variables.

use std::ops::Deref;
use std::sync::OnceLock;

use foldhash::{HashSet, HashSetExt};
use kyfan_core::check_len;

use crate::builder::Body;
use crate::error::{At, Place, Result, refuse};
use crate::{ModelBuilder, market};

/// Default names are spelt out on first use: for a large problem that takes as long as a solve.
#[derive(Debug)]
pub(crate) struct Names {
    dim: usize,
    list: OnceLock<Vec<String>>,
}

fn numbered(stem: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |i| format!("{stem}{i}"))
}

impl Names {
    pub(crate) fn new(statement: &ModelBuilder) -> Result<Self> {
        let dim = statement.dim();
        let list = match (&statement.names, &statement.body) {
            (Some(names), _) => {
                check_len("the list of names", dim, names.len()).at(Place::Field("names"))?;
                names.clone()
            }
            (None, Body::Market { units, .. }) => {
                let (names, mut seen) = (market::unit_names(units), HashSet::with_capacity(dim));
                if let Some(i) = names.iter().position(|name| !seen.insert(name)) {
                    return refuse(
                        Place::Unit(i),
                        format!("{} has two units named `{}`", units[i].firm, units[i].name),
                    );
                }
                drop(seen);
                names
            }
            (None, Body::MatrixGame { a, .. }) => {
                numbered("row", a.rows()).chain(numbered("column", a.cols())).collect()
            }
            (None, _) => return Ok(Self { dim, list: OnceLock::new() }),
        };
        Ok(Self { dim, list: list.into() })
    }

    pub(crate) fn len(&self) -> usize {
        self.dim
    }
}

impl Deref for Names {
    type Target = [String];

    fn deref(&self) -> &[String] {
        self.list.get_or_init(|| numbered("x", self.dim).collect())
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}
