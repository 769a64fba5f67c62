//! What one paper's module writes: figures, tables and claims.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use phy_core::text::csv_field;
use phy_plot::Figure;
use phy_sim::write_atomically;
use serde::{Deserialize, Serialize};

use super::claims::Claim;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Default,
    Full,
}

/// What the gallery shows of a paper. It is kept beside the figures, so that remaking one paper
/// leaves the others in the gallery.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Contents {
    version: u32,
    pub items: Vec<Item>,
    pub claims: Vec<Claim>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Item {
    /// The name of its files, such as `fig5`, `table1` or `extra-exit`.
    pub name: String,
    pub caption: String,
    pub has_csv: bool,
    /// A table's header and rows; empty for a figure.
    pub rows: Vec<Vec<String>>,
}

impl Contents {
    const FILE: &str = "contents.json";
    const VERSION: u32 = 1;

    /// The contents of a paper's folder, if it has been made.
    pub(super) fn read(folder: &Path) -> Option<Self> {
        let contents: Self =
            serde_json::from_slice(&std::fs::read(folder.join(Self::FILE)).ok()?).ok()?;
        (contents.version == Self::VERSION).then_some(contents)
    }
}

/// What is written for one figure.
pub(super) struct Files {
    pub svg: String,
    pub png: Vec<u8>,
    pub csv: Option<String>,
}

impl Files {
    pub(super) fn of(figure: &Figure) -> Result<Self> {
        Ok(Self {
            svg: figure.svg().into(),
            png: figure.png()?,
            csv: figure.csv().map(String::from),
        })
    }
}

pub(super) struct Report {
    pub folder: PathBuf,
    pub effort: Effort,
    pub contents: Contents,
}

impl Report {
    pub(super) fn new(folder: PathBuf, effort: Effort) -> Result<Self> {
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(Self {
            folder,
            effort,
            contents: Contents { version: Contents::VERSION, ..Contents::default() },
        })
    }

    /// The value for this run's effort.
    pub(super) fn pick<T>(&self, quick: T, default: T, full: T) -> T {
        match self.effort {
            Effort::Quick => quick,
            Effort::Default => default,
            Effort::Full => full,
        }
    }

    /// The small print of a plot, which says so if the run was quick.
    pub(super) fn note(&self, settings: &str) -> String {
        format!("{}{settings}", self.pick("QUICK RUN, thinned. ", "", ""))
    }

    /// Writes `name.svg`, `name.png` and, if there is data, `name.csv`.
    pub(super) fn figure(&mut self, name: &str, caption: &str, figure: &Figure) -> Result<()> {
        self.files(name, caption, &Files::of(figure)?)
    }

    /// The same, for a figure that is put together from several.
    pub(super) fn files(&mut self, name: &str, caption: &str, files: &Files) -> Result<()> {
        self.write(name, "svg", files.svg.as_bytes())?;
        self.write(name, "png", &files.png)?;
        files.csv.as_ref().map_or(Ok(()), |csv| self.write(name, "csv", csv.as_bytes()))?;
        self.add(Item {
            name: name.into(),
            caption: caption.into(),
            has_csv: files.csv.is_some(),
            rows: Vec::new(),
        });
        Ok(())
    }

    /// Writes `name.csv`.
    pub(super) fn table(
        &mut self,
        name: &str,
        caption: &str,
        header: &[&str],
        mut rows: Vec<Vec<String>>,
    ) -> Result<()> {
        rows.insert(0, header.iter().map(|name| name.to_string()).collect());
        self.write(name, "csv", csv(&rows).as_bytes())?;
        self.add(Item { name: name.into(), caption: caption.into(), has_csv: true, rows });
        Ok(())
    }

    pub(super) fn save(self) -> Result<()> {
        Ok(write_atomically(
            self.folder.join(Contents::FILE),
            &serde_json::to_vec(&self.contents)?,
        )?)
    }

    fn add(&mut self, item: Item) {
        eprintln!("  {}", self.folder.join(&item.name).display());
        self.contents.items.push(item);
    }

    fn write(&self, name: &str, extension: &str, contents: &[u8]) -> Result<()> {
        Ok(write_atomically(self.folder.join(format!("{name}.{extension}")), contents)?)
    }
}

pub(super) fn csv(rows: &[Vec<String>]) -> String {
    rows.iter()
        .map(|row| row.iter().map(|cell| csv_field(cell)).collect::<Vec<_>>().join(",") + "\n")
        .collect()
}
