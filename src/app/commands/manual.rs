//! `segcam completions` and `segcam man`

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::app::cli::Cli;
use crate::app::console;

pub fn completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "segcam", &mut script);
    Ok(console::print(script)?)
}

pub fn man_page() -> Result<()> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Cli::command()).render(&mut page)?;
    Ok(console::print(page)?)
}
