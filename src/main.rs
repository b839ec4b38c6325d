//! The `segcam` program.

// The tracker takes and frees many large buffers on each frame, which the system's allocator hands back to the kernel.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    segcam::app::main()
}
