//! A crate's modules, and what their names stand for.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use syn::{Attribute, Ident, Item, UseTree, Visibility};

pub(super) struct Source {
    /// The items of each module, by its path within the crate.
    pub(super) modules: BTreeMap<Vec<String>, Vec<Item>>,
}

/// A name in a module, and the path that it stands for there.
pub(super) struct Binding {
    pub(super) name: String,
    pub(super) path: Vec<String>,
}

pub(super) fn is_hidden(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.filter(|list| list.path.is_ident("doc")).any(|list| list.tokens.to_string() == "hidden")
}

pub(super) fn is_public(visibility: &Visibility, attributes: &[Attribute]) -> bool {
    matches!(visibility, Visibility::Public(_)) && !is_hidden(attributes)
}

pub(super) fn heading(item: &Item) -> Option<(&Ident, &Visibility, &[Attribute])> {
    macro_rules! any_of {
        ($($kind:ident)*) => {
            match item {
                $(Item::$kind(item) => Some((&item.ident, &item.vis, &item.attrs)),)*
                Item::Fn(item) => Some((&item.sig.ident, &item.vis, &item.attrs)),
                _ => None,
            }
        };
    }
    any_of!(Const Enum Mod Static Struct Trait Type)
}

pub(super) fn joined(path: &[String], name: impl ToString) -> Vec<String> {
    [path, &[name.to_string()]].concat()
}

fn bindings(tree: &UseTree, prefix: &[String]) -> Vec<Binding> {
    let binding =
        |name: &Ident, target: &Ident| vec![Binding { name: name.to_string(), path: joined(prefix, target) }];
    match tree {
        UseTree::Path(path) => bindings(&path.tree, &joined(prefix, &path.ident)),
        UseTree::Name(leaf) => binding(&leaf.ident, &leaf.ident),
        UseTree::Rename(leaf) => binding(&leaf.rename, &leaf.ident),
        UseTree::Group(group) => group.items.iter().flat_map(|tree| bindings(tree, prefix)).collect(),
        UseTree::Glob(_) => vec![Binding { name: "*".into(), path: prefix.to_vec() }],
    }
}

fn parse(file: &Path) -> Vec<Item> {
    syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap().items
}

impl Source {
    pub(super) fn read(name: &str) -> Self {
        let folder: PathBuf = [env!("CARGO_MANIFEST_DIR"), "..", "crates", name, "src"].iter().collect();
        let mut source = Self { modules: BTreeMap::new() };
        source.add(Vec::new(), &folder, parse(&folder.join("lib.rs")));
        source
    }

    fn add(&mut self, module: Vec<String>, folder: &Path, items: Vec<Item>) {
        for item in &items {
            let Item::Mod(child) = item else { continue };
            let folder = folder.join(child.ident.to_string());
            let file = Some(folder.with_extension("rs"))
                .filter(|file| file.exists())
                .unwrap_or(folder.join("mod.rs"));
            let inner = child.content.as_ref().map_or_else(|| parse(&file), |content| content.1.clone());
            self.add(joined(&module, &child.ident), &folder, inner);
        }
        self.modules.insert(module, items);
    }

    /// The public names of a module that are not hidden, in order.
    pub(super) fn exports(&self, module: &[String]) -> Vec<Binding> {
        let mut exports = Vec::new();
        for item in &self.modules[module] {
            match (item, heading(item)) {
                (Item::Use(item), _) if is_public(&item.vis, &item.attrs) => {
                    exports.extend(bindings(&item.tree, &[]))
                }
                (_, Some((name, visibility, attributes))) if is_public(visibility, attributes) => {
                    exports.push(Binding { name: name.to_string(), path: vec![name.to_string()] });
                }
                _ => {}
            }
        }
        assert!(exports.iter().all(|export| export.name != "*"), "a glob would export hidden items too");
        exports.sort_by(|a, b| a.name.cmp(&b.name));
        exports
    }

    /// The item that `path` stands for in `module`, and its own module; `None` if it is another crate's.
    pub(super) fn resolve(&self, module: &[String], path: &[String]) -> Option<(Vec<String>, &Item)> {
        let items = self.modules.get(module)?;
        // A module may share its name with a function in it, and then only a public one counts.
        let is_called = |item: &Item, name: &String| {
            heading(item).is_some_and(|(own, visibility, attributes)| {
                own == name && (!matches!(item, Item::Mod(_)) || is_public(visibility, attributes))
            })
        };
        match path {
            [name] => match items.iter().find(|item| is_called(item, name)) {
                Some(item) => Some((module.to_vec(), item)),
                None => {
                    let uses = items
                        .iter()
                        .filter_map(|item| if let Item::Use(item) = item { Some(item) } else { None });
                    let binding = uses
                        .flat_map(|item| bindings(&item.tree, &[]))
                        .find(|binding| binding.name == *name)?;
                    (binding.path != path).then(|| self.resolve(module, &binding.path))?
                }
            },
            [first, rest @ ..] if first == "crate" => self.resolve(&[], rest),
            [first, rest @ ..] if first == "super" => self.resolve(&module[..module.len() - 1], rest),
            [first, rest @ ..] => self.resolve(&joined(module, first), rest),
            [] => None,
        }
    }
}
