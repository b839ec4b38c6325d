//! A scratch folder in which segcam and ffmpeg are run, and ways to read what they leave.

#[cfg(target_os = "linux")]
pub mod desktop;
#[cfg(target_os = "linux")]
pub mod discs;
pub mod footage;
pub mod hub;

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// A bright 64×48 box that starts at (30, 24) and crosses a dark 320×180 picture at 2 pixels a frame.
pub const BOX_CLIP: &str = "-f lavfi -i color=0x283c50:s=320x180:r=30:d=1 -f lavfi -i color=0xf0e0c0:s=64x48:r=30:d=1 \
    -filter_complex overlay=x=30+60*t:y=24,noise=alls=6:allf=t -pix_fmt yuv420p -movflags +faststart -bf 0";

/// The working folder, and one for what segcam remembers between runs.
pub struct Scratch(TempDir, TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

/// Words split at spaces. `~` stands for a space within one.
fn words(line: &str) -> impl Iterator<Item = String> {
    line.split_whitespace().map(|word| word.replace('~', " "))
}

/// Waits for something that must happen. The limit only turns a hang into a failure.
pub fn wait_for<T>(what: &str, mut happened: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = happened() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Where the models are. It would otherwise move with segcam's own cache.
fn models_home() -> PathBuf {
    let cache =
        std::env::var_os("XDG_CACHE_HOME").map_or_else(|| std::env::home_dir().unwrap().join(".cache"), PathBuf::from);
    std::env::var_os("HF_HOME").map_or_else(|| cache.join("huggingface"), PathBuf::from)
}

/// The cached weights of "dinov2", "sam2" or "detr".
pub fn weights(model: &str) -> PathBuf {
    let mut command = Command::new(env!("CARGO_BIN_EXE_segcam"));
    let output = command.args(["model", model]).env("HF_HUB_OFFLINE", "1").output().unwrap();
    assert!(output.status.success(), "this test needs {model}; `segcam model` fetches it");
    String::from_utf8(output.stdout).unwrap().trim_end().into()
}

/// A process that is killed if its test fails.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    /// Every signal is Ctrl-C. A console would send it to all its processes, by starting this same routine in each.
    #[cfg(windows)]
    #[expect(unsafe_code, reason = "the standard library can only kill")]
    pub fn signal(&self, _: &str) {
        use std::os::windows::io::AsRawHandle;
        use std::ptr::{null, null_mut};

        use windows_sys::Win32::System::Threading::{CreateRemoteThread, LPTHREAD_START_ROUTINE};
        unsafe extern "system" {
            fn GetModuleHandleA(name: *const std::ffi::c_char) -> isize;
            fn GetProcAddress(module: isize, name: *const std::ffi::c_char) -> LPTHREAD_START_ROUTINE;
        }
        // SAFETY: the routine is at one address in every process, and takes the event's number, which is 0.
        let thread = unsafe {
            let routine = GetProcAddress(GetModuleHandleA(c"kernel32".as_ptr()), c"CtrlRoutine".as_ptr());
            CreateRemoteThread(self.0.as_raw_handle(), null(), 0, Some(routine.unwrap()), null(), 0, null_mut())
        };
        assert!(!thread.is_null());
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        nix::sys::signal::kill(
            nix::unistd::Pid::from_raw(self.0.id() as i32),
            name.parse::<nix::sys::signal::Signal>().unwrap(),
        )
        .unwrap();
    }

    pub fn finish(mut self) -> Ran {
        fn drain(pipe: Option<impl std::io::Read + Send + 'static>) -> std::thread::JoinHandle<Vec<u8>> {
            std::thread::spawn(move || {
                let mut bytes = Vec::new();
                pipe.map(|mut pipe| pipe.read_to_end(&mut bytes).unwrap());
                bytes
            })
        }
        let (stdout, stderr) = (drain(self.0.stdout.take()), drain(self.0.stderr.take()));
        let code = wait_for("a process to end", || self.0.try_wait().unwrap()).code();
        Ran { code, stdout: stdout.join().unwrap(), stderr: String::from_utf8(stderr.join().unwrap()).unwrap() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// Checks for one error message, which has all of `parts`.
    #[track_caller]
    pub fn fails(self, code: i32, parts: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        let errors: Vec<&str> = self.stderr.lines().filter(|line| line.starts_with("error: ")).collect();
        assert!(errors.len() == 1 && parts.iter().all(|part| errors[0].contains(part)), "{parts:?}: {}", self.stderr);
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

#[derive(Clone, PartialEq)]
pub struct Mask {
    pub size: (usize, usize),
    pub has_palette: bool,
    pub values: Vec<u8>,
}

impl Mask {
    pub fn at(&self, x: usize, y: usize) -> u8 {
        self.values[y * self.size.0 + x]
    }

    pub fn area(&self) -> usize {
        self.values.iter().filter(|&&value| value > 0).count()
    }

    /// The IoU of the pixels that have `value` with those where `truth` holds.
    pub fn iou(&self, value: u8, truth: impl Fn(usize, usize) -> bool) -> f64 {
        let (mut both, mut either) = (0, 0);
        for (index, &pixel) in self.values.iter().enumerate() {
            let real = truth(index % self.size.0, index / self.size.0);
            both += usize::from(pixel == value && real);
            either += usize::from(pixel == value || real);
        }
        if either == 0 { 1.0 } else { both as f64 / either as f64 }
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap(), TempDir::new().unwrap())
    }

    /// A scratch folder that has [`BOX_CLIP`] as `clip.mp4`.
    pub fn with_clip() -> Self {
        let scratch = Self::new();
        scratch.ffmpeg(&format!("{BOX_CLIP} clip.mp4"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[cfg(target_os = "linux")]
    pub fn recovery_folder(&self) -> PathBuf {
        self.1.path().join("state/segcam/recovery")
    }

    pub fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command.args(words(line)).current_dir(self.0.path()).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn segcam_command(&self, line: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_segcam"), line);
        // This is what says "no display" on macOS and on Windows.
        command.env("SSH_CONNECTION", "test");
        command.env("XDG_CONFIG_HOME", self.1.path().join("config")).env("XDG_STATE_HOME", self.1.path().join("state"));
        command.env("XDG_CACHE_HOME", self.1.path().join("cache")).env("HF_HOME", models_home());
        // scripts/test runs some tests again with the model, and with another ffmpeg in this folder.
        command.env("SEGCAM_MODEL", std::env::var("SEGCAM_TEST_MODEL").unwrap_or("none".into()));
        if let Ok(folder) = std::env::var("SEGCAM_TEST_FFMPEG") {
            command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        }
        command
    }

    pub fn segcam(&self, line: &str) -> Ran {
        Running::start(&mut self.segcam_command(line)).finish()
    }

    /// Runs a job on the bytes of a `file`, which come through standard input.
    pub fn piped(&self, file: &str, line: &str) -> Ran {
        let mut running = Running::start(self.segcam_command(&format!("--video - {line}")).stdin(Stdio::piped()));
        let (mut pipe, bytes) = (running.0.stdin.take().unwrap(), self.read(file));
        std::thread::spawn(move || std::io::Write::write_all(&mut pipe, &bytes));
        running.finish()
    }

    /// Runs a headless job that must succeed, and returns its masks.
    #[track_caller]
    pub fn segment(&self, line: &str) -> Vec<Mask> {
        self.segcam(&format!("{line} --headless --masks masks")).ok();
        self.masks("masks")
    }

    #[track_caller]
    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        Running::start(&mut self.command("ffmpeg", &format!("-v error -y {line}"))).finish().ok().stdout
    }

    /// One line for each entry that ffprobe shows.
    pub fn probe(&self, line: &str) -> Vec<String> {
        let text =
            Running::start(&mut self.command("ffprobe", &format!("-v error -of csv=p=0 {line}"))).finish().ok().text();
        text.split_whitespace().map(|line| line.trim_end_matches(',').to_owned()).collect()
    }

    /// Every frame as ffmpeg decodes it, end to end.
    pub fn pixels(&self, input: &str, format: &str) -> Vec<u8> {
        self.ffmpeg(&format!(
            "{input} -fps_mode passthrough -sws_flags accurate_rnd+full_chroma_int -f rawvideo -pix_fmt {format} -"
        ))
    }

    /// Saves a picture, in the format that its name says.
    pub fn draw(&self, name: &str, (width, height): (usize, usize), colour: impl Fn(usize, usize) -> [u8; 3]) {
        image::RgbImage::from_fn(width as u32, height as u32, |x, y| colour(x as usize, y as usize).into())
            .save(self.path(name))
            .unwrap();
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn masks(&self, folder: &str) -> Vec<Mask> {
        let read = |(index, name): (usize, &String)| {
            assert_eq!(name, &format!("{index:05}.png"));
            let bytes = std::io::Cursor::new(self.read(&format!("{folder}/{name}")));
            let mut reader = png::Decoder::new(bytes).read_info().unwrap();
            let mut values = vec![0; reader.output_buffer_size().unwrap()];
            let info = reader.next_frame(&mut values).unwrap();
            let has_palette = info.color_type == png::ColorType::Indexed;
            Mask { size: (info.width as usize, info.height as usize), has_palette, values }
        };
        self.names(folder).iter().enumerate().map(read).collect()
    }
}

pub fn mean_difference(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64
}
