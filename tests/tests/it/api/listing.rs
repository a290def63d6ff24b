//! Public items as lines of text, without bodies, comments and private parts.

use syn::spanned::Spanned;
use syn::{Attribute, Field, Fields, ImplItem, Item, TraitItem, Type};

use super::source::{Source, heading, is_hidden, is_public, joined};

/// The source of `node` on one line, however it was wrapped, and without the `mut` of arguments.
fn text(node: &impl Spanned) -> String {
    let source = node.span().source_text().unwrap_or_default();
    let line = source.split_whitespace().collect::<Vec<_>>().join(" ");
    line.replace("( ", "(").replace(", )", ")").replace("(mut ", "(").replace(", mut ", ", ")
}

/// The attributes that a user can notice.
fn promises(attributes: &[Attribute]) -> impl Iterator<Item = String> {
    let names = ["cfg", "deprecated", "derive", "non_exhaustive", "serde"];
    attributes
        .iter()
        .filter(move |attribute| names.iter().any(|name| attribute.path().is_ident(name)))
        .map(text)
}

fn field(field: &Field) -> String {
    field.ident.as_ref().map_or(String::new(), |name| format!("{name}: ")) + &text(&field.ty)
}

/// The first line of an item, and the lines of its fields, variants or trait methods.
fn declaration(name: &str, item: &Item) -> (String, Vec<String>) {
    match item {
        Item::Fn(item) => (text(&item.sig), Vec::new()),
        Item::Const(item) => (format!("const {name}: {} = {}", text(&item.ty), text(&item.expr)), Vec::new()),
        Item::Type(item) => (format!("type {name}{} = {}", text(&item.generics), text(&item.ty)), Vec::new()),
        Item::Mod(_) => (format!("mod {name}"), Vec::new()),
        Item::Struct(item) => {
            let public = item.fields.iter().filter(|field| is_public(&field.vis, &field.attrs));
            (format!("struct {name}{}", text(&item.generics)), public.map(field).collect())
        }
        Item::Enum(item) => {
            let variants = item.variants.iter().map(|variant| {
                let (name, fields) =
                    (&variant.ident, variant.fields.iter().map(field).collect::<Vec<_>>().join(", "));
                match variant.fields {
                    Fields::Named(_) => format!("{name} {{ {fields} }}"),
                    Fields::Unnamed(_) => format!("{name}({fields})"),
                    Fields::Unit => name.to_string(),
                }
            });
            (format!("enum {name}{}", text(&item.generics)), variants.collect())
        }
        Item::Trait(item) => {
            let members = item.items.iter().filter_map(|member| match member {
                TraitItem::Fn(f) if is_hidden(&f.attrs) => None,
                TraitItem::Fn(f) => Some(text(&f.sig) + if f.default.is_some() { " { .. }" } else { ";" }),
                other => Some(text(other)),
            });
            let bounds = item.colon_token.map_or(String::new(), |_| format!(": {}", text(&item.supertraits)));
            (format!("trait {name}{}{bounds}", text(&item.generics)), members.collect())
        }
        _ => panic!("{name} is a kind of item that the listing does not know"),
    }
}

/// The traits, constants and methods that any module of the crate gives `owner`.
fn implemented(source: &Source, owner: &Item) -> Vec<String> {
    let mut lines = Vec::new();
    for (module, item) in
        source.modules.iter().flat_map(|(module, items)| items.iter().map(move |item| (module, item)))
    {
        let Item::Impl(block) = item else { continue };
        let Type::Path(subject) = &*block.self_ty else { continue };
        let path: Vec<_> = subject.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        if is_hidden(&block.attrs)
            || !source.resolve(module, &path).is_some_and(|found| std::ptr::eq(found.1, owner))
        {
            continue;
        }
        lines.extend(block.trait_.iter().map(|implemented| format!("impl {}", text(&implemented.1))));
        lines.extend(block.items.iter().filter_map(|member| match member {
            ImplItem::Fn(f) if is_public(&f.vis, &f.attrs) => Some(text(&f.sig)),
            ImplItem::Const(c) if is_public(&c.vis, &c.attrs) => {
                Some(format!("const {}: {}", c.ident, text(&c.ty)))
            }
            _ => None,
        }));
    }
    lines.sort();
    lines
}

pub(super) fn of_module(source: &Source, module: &[String]) -> Vec<String> {
    let mut lines = Vec::new();
    for export in source.exports(module) {
        let Some((home, item)) = source.resolve(module, &export.path) else {
            lines.push(format!("use {}", export.path.join("::")));
            continue;
        };
        let (name, _, attributes) = heading(item).unwrap();
        let (first, mut members) = declaration(&export.name, item);
        members.extend(match item {
            Item::Mod(_) => of_module(source, &joined(&home, name)),
            _ => implemented(source, item),
        });
        lines.extend(promises(attributes).chain([first]));
        lines.extend(members.iter().map(|member| format!("    {member}")));
    }
    lines
}
