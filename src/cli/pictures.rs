//! `--html` and `--svg`.

use std::path::PathBuf;

use super::flags;
use super::outputs::{Kind, Output};
use crate::front::compile::Rejection;
use crate::report::picture::Page;

#[derive(clap::Args)]
#[command(next_help_heading = "Pictures")]
pub struct Pictures {
    /// Also write the results, with figures, as one page that needs no network
    #[arg(long, value_name = "FILE", value_parser = flags::output)]
    html: Option<PathBuf>,
    /// Also write the figure alone
    #[arg(long, value_name = "FILE", value_parser = flags::output)]
    svg: Option<PathBuf>,
}

impl Pictures {
    pub fn files(&self) -> impl Iterator<Item = Output<'_>> {
        let pages = self.html.iter().map(|path| Output { path, kind: Kind::Page });
        pages.chain(self.svg.iter().map(|path| Output { path, kind: Kind::Figure }))
    }

    pub fn save(&self, page: &Page) -> Result<(), Rejection> {
        for file in self.files() {
            file.save(&if file.kind == Kind::Page { page.html() } else { page.svg() })?;
        }
        Ok(())
    }
}
