//! `--html` and `--svg`.

use std::path::{Path, PathBuf};

use super::{Outcome, save};
use crate::report::picture::Page;

#[derive(clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct Pictures {
    /// Also write the results, with figures, as one page that needs no network
    #[arg(long, value_name = "FILE", value_parser = super::arguments::output)]
    html: Option<PathBuf>,
    /// Also write the figure alone
    #[arg(long, value_name = "FILE", value_parser = super::arguments::output)]
    svg: Option<PathBuf>,
}

impl Pictures {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.html.iter().chain(&self.svg).map(PathBuf::as_path)
    }

    pub fn save(&self, page: &Page) -> Outcome {
        self.html.iter().try_for_each(|path| save(path, page.html().as_bytes()))?;
        self.svg.iter().try_for_each(|path| save(path, page.svg().as_bytes()))
    }
}
