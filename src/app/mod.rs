//! The `segcam` program. Its interface is the command line; nothing here is part of the library's.

mod cli;
mod commands;
mod console;
mod engine;
mod experiment;
mod job;
mod pipeline;
mod plot;
mod report;
mod runtime;
mod script;
mod window;

use std::process::ExitCode;

use clap::Parser;

use cli::{Cli, Command, Usage};

/// Runs the process's command line.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    console::start(cli.verbose);
    runtime::keep_frame_buffers();
    let outcome = match cli.command {
        None => commands::segment::run(&cli.segment),
        Some(Command::Synth(args)) => commands::synth::run(&args),
        Some(Command::Eval(args)) => commands::eval::run(&args),
        Some(Command::Bench(args)) => commands::bench::run(&args),
        Some(Command::Accuracy(args)) => commands::accuracy::run(&args),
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
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}
