//! The `segcam` program.

fn main() -> std::process::ExitCode {
    segcam::app::main()
}
