use std::path::{Path, PathBuf};

use crate::error::bail;
use crate::problem::suggest;
use crate::results::destination::write_atomically;
use crate::{Error, Result};

/// A commented starter file, with any data file that it needs.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    name: &'static str,
    files: &'static [(&'static str, &'static str)],
}

macro_rules! example {
    ($name:literal $(, $data:literal)*) => {
        Example {
            name: $name,
            files: &[
                (concat!($name, ".toml"), include_str!(concat!("../starters/", $name, ".toml"))),
                $(($data, include_str!(concat!("../starters/", $data))),)*
            ],
        }
    };
}

impl Example {
    /// One for each kind of problem, and two for common problems stated with matrices.
    pub const ALL: &[Self] = &[
        example!("market", "market-units.csv"),
        example!("game"),
        example!("matrix-game"),
        example!("vi"),
        example!("lcp"),
        example!("minimize"),
        example!("qp"),
        example!("fixed-point"),
        example!("equilibrium"),
    ];

    /// The example with this name.
    pub fn named(name: &str) -> Result<Self> {
        match Self::ALL.iter().find(|example| example.name == name) {
            Some(example) => Ok(*example),
            None => {
                let names: Vec<_> = Self::ALL.iter().map(Self::name).collect();
                bail!("unknown example `{name}`; {}", suggest(name, &names))
            }
        }
    }

    /// The name, which the problem file takes too.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it models, in one line.
    pub fn summary(&self) -> &'static str {
        self.files[0].1.lines().next().unwrap_or_default().trim_start_matches("# ")
    }

    /// Writes its files into `folder` and returns their paths, the problem file first. If one exists
    /// with other content, nothing is written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let folder = folder.as_ref();
        let paths: Vec<_> = self.files.iter().map(|(name, _)| folder.join(name)).collect();
        for (path, (_, text)) in paths.iter().zip(self.files) {
            if path.symlink_metadata().is_ok() && std::fs::read(path).ok().as_deref() != Some(text.as_bytes())
            {
                return Err(
                    Error::new("the file exists, and is left as it is; choose another folder").in_file(path)
                );
            }
        }
        let unmade = |error| Error::new(format_args!("cannot make the folder: {error}")).in_file(folder);
        std::fs::create_dir_all(folder).map_err(unmade)?;
        for (path, (_, text)) in paths.iter().zip(self.files) {
            write_atomically(path, |out| out.write_all(text.as_bytes()))?;
        }
        Ok(paths)
    }
}
