use std::path::PathBuf;

use kyfan_lab::Reproduction;

use crate::{Outcome, progress, root, show};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Each method's budget of trials on each example
    #[arg(long, default_value_t = 40)]
    trials: usize,
    /// Where to save the parameters [default: the file that `cargo xtask bench` is built with]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Only print the best defaults of isec, over a mix of problems
    #[arg(long, conflicts_with = "output")]
    isec_defaults: bool,
}

pub(crate) fn run(options: &Options) -> Outcome {
    if options.isec_defaults {
        show(&format!("isec: {:.3?}", kyfan_lab::tune_isec(options.trials)?));
        return Ok(());
    }
    let tuning =
        Reproduction::default().with_methods(&["all"])?.with_progress(progress).tune(options.trials)?;
    let path =
        options.output.clone().unwrap_or_else(|| root().join("crates/kyfan-lab/src/paper/tuning.json"));
    std::fs::write(&path, tuning.to_json())
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    show(&format!("\nParameters: {}", path.display()));
    Ok(())
}
