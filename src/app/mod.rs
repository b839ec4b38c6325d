//! The command line, the window and the report.

// Each part uses only those above it.
//
// cli, console, runtime, preferences   the command line; the log; signals and threads; what the window remembers
// method, job                          the two modes; a source with its prompts
// hiding                               the covers of found things and of marked objects
// report, record                       a run's figures; its outputs
// link, run, window                    commands and views; the controller and its threads; the window
// commands, experiment, plot           what each command line does

mod cli;
mod commands;
mod console;
mod experiment;
mod hiding;
mod job;
mod link;
mod method;
mod plot;
mod preferences;
mod record;
mod report;
mod run;
mod runtime;
#[cfg(test)]
mod tests;
mod window;

use std::process::ExitCode;

use cli::{Cli, Command, Usage};
use runtime::CutShort;

/// Runs the process's command line.
pub fn main() -> ExitCode {
    crate::platform::process::share_heap();
    let cli = Cli::read();
    console::start(cli.verbose);
    console::hold();
    runtime::warn_of_unknown_simd_level();
    // These say first which mode they are in, and release the log themselves.
    if !matches!(cli.command, None | Some(Command::Hide(_) | Command::Cutout(_) | Command::Call(_) | Command::Bench(_)))
    {
        console::release();
    }
    let outcome = match cli.command {
        None => commands::segment::run(&cli.segment),
        Some(Command::Hide(args)) => commands::jobs::hide(*args),
        Some(Command::Cutout(args)) => commands::jobs::cutout(*args),
        Some(Command::Call(args)) => commands::jobs::call(*args),
        Some(Command::Synth(args)) => commands::synth::run(&args),
        Some(Command::Eval(args)) => commands::eval::run(&args),
        Some(Command::Bench(args)) => commands::bench::run(&args),
        Some(Command::Accuracy(args)) => commands::accuracy::run(&args),
        Some(Command::Model { only }) => commands::model::run(only),
        Some(Command::Completions { shell }) => commands::manual::completions(shell),
        Some(Command::Man) => commands::manual::man_page(),
        Some(Command::Cameras) => commands::cameras::run(),
        Some(Command::Cluster(args)) => commands::cluster::run(&args),
        Some(Command::Experiment(args)) => experiment::run(&args),
    };
    console::release();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if matches!(error.downcast_ref(), Some(crate::media::Error::ClosedPipe)) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!("{error:#}");
            ExitCode::from(match () {
                () if error.is::<CutShort>() => CutShort::exit_code(),
                () if error.is::<Usage>() => 2,
                () => 1,
            })
        }
    }
}
