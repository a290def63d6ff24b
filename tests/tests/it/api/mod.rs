//! The public API, held in a snapshot for each crate so that a change to it shows in review.
//! To accept one: `INSTA_UPDATE=always cargo test -p kyfan-tests api`.

mod listing;
mod source;

use std::collections::BTreeSet;

use source::Source;

use crate::dependencies::LAYERS;

/// The crates behind the front door.
fn libraries() -> impl Iterator<Item = &'static str> {
    LAYERS.into_iter().take_while(|name| *name != "kyfan")
}

#[test]
fn the_public_items_are_those_of_the_snapshots() {
    for name in libraries().chain(["kyfan"]) {
        let listing = listing::of_module(&Source::read(name), &[]).join("\n");
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, listing);
        });
    }
}

#[test]
fn the_front_door_offers_every_documented_item_and_no_hidden_one() {
    let mut documented = BTreeSet::new();
    for name in libraries() {
        let own = Source::read(name).exports(&[]).into_iter().filter(|export| export.path[0] != "kyfan_core");
        documented.extend(own.map(|export| format!("{}::{}", name.replace('-', "_"), export.name)));
    }
    // Behind the front door, `prox::oracle` does its job.
    assert!(documented.remove("kyfan_core::PlainOracle"));
    let door = Source::read("kyfan");
    let exports = door.modules.keys().flat_map(|module| door.exports(module));
    let offered: BTreeSet<_> = exports
        .filter(|export| export.path[0].starts_with("kyfan"))
        .map(|export| export.path.join("::"))
        .collect();
    assert_eq!(documented.symmetric_difference(&offered).collect::<Vec<_>>(), [""; 0]);
}
