//! The `segcam` program. Its modules are compiled here, so they see only the library's public interface.

mod app;
mod file;
mod media;
mod platform;
mod table;
#[cfg(test)]
mod testing;

fn main() -> std::process::ExitCode {
    app::main()
}
