//! The `segcam` program.

fn main() -> std::process::ExitCode {
    segcam::program()
}
