//! A clip of a red disc that moves to the right and a blue one that stays, and a window on it.

use std::path::Path;
use std::process::Command;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::image::Plane;
use clap::Parser;
use eframe::egui::{Event, Key, Modifiers, PointerButton, vec2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, Node};

use crate::app::cli::{Cli, SegmentArgs};
use crate::app::commands::{launch, one_input};
use crate::app::job::ModelChoice;
use crate::app::link::{self, View};
use crate::app::window::App;
use crate::media::{Stop, mask};

const SIZE: (u32, u32) = (320, 180);
pub const ON_BLUE: (usize, usize) = (270, 140);
const IN_OWN_PROCESS: &str = "SEGCAM_TEST_PROCESS";

/// Runs a test again in a process of its own, for segcam reads its folders from the environment.
pub fn isolated(set_up: impl FnOnce(&mut Command), test: impl FnOnce()) {
    if std::env::var_os(IN_OWN_PROCESS).is_some() {
        return test();
    }
    let [folder, home] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--include-ignored", "--exact", std::thread::current().name().unwrap()]).current_dir(&folder);
    let is_set_outside =
        |name: &str| name.starts_with("XDG_") || name.starts_with("HF_") || name.to_lowercase().ends_with("_proxy");
    std::env::vars().filter(|(name, _)| is_set_outside(name)).for_each(|(name, _)| _ = command.env_remove(name));
    command.envs(["HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"].map(|name| (name, home.path())));
    set_up(command.env(IN_OWN_PROCESS, "1").env("SEGCAM_MODEL", "none"));
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

pub fn ffmpeg(line: &str) {
    assert!(Command::new("ffmpeg").args(["-v", "error", "-y"]).args(line.split(' ')).status().unwrap().success());
}

/// Writes the folder `clip`. The red disc starts at (`start`, 60).
pub fn film(frames: u32, start: u32) {
    std::fs::create_dir_all("clip").unwrap();
    for frame in 0..frames {
        let colour = |x: u32, y: u32| {
            let is_within = |right: u32, down: u32, radius: u32| {
                x.abs_diff(right).pow(2) + y.abs_diff(down).pow(2) < radius * radius
            };
            let grain = ((x / 6 * 37 + y / 6 * 101) % 23) as u8;
            image::Rgb(match () {
                () if is_within(start + 4 * frame, 60, 35) => [200, 40 + grain, 40],
                () if is_within(260, 135, 30) => [40, 60 + grain, 210],
                () => [80 + grain, 130 + grain, 70],
            })
        };
        image::RgbImage::from_fn(SIZE.0, SIZE.1, colour).save(format!("clip/{frame:03}.png")).unwrap();
    }
}

fn args_of(line: &str) -> SegmentArgs {
    Cli::parse_from(["segcam"].into_iter().chain(line.split_whitespace())).segment
}

pub fn names(folder: impl AsRef<Path>) -> Vec<String> {
    let mut names: Vec<_> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

pub fn masks(folder: &str) -> Vec<Plane<u8>> {
    names(folder).iter().map(|name| mask::read(&Path::new(folder).join(name)).unwrap().labels).collect()
}

/// The masks of `clip` from its saved marks, with no window.
pub fn headless() -> Vec<Plane<u8>> {
    let args = args_of("clip --masks headless");
    one_input::run_one(&args, &ModelChoice::new(&args.job.solver), &Stop::default(), None, None).unwrap();
    masks("headless")
}

pub struct Driver {
    pub harness: Harness<'static, Option<App>>,
    worker: JoinHandle<anyhow::Result<()>>,
}

impl Driver {
    pub fn open(line: &str) -> Self {
        let (args, (link, window_link)) = (args_of(line), link::link());
        let worker = std::thread::spawn(move || launch::serve(&args, &link, &Stop::default()));
        let mut parts = Some((window_link.screens.recv().unwrap(), window_link));
        let show = move |ui: &mut eframe::egui::Ui, app: &mut Option<App>| {
            let app = app.get_or_insert_with(|| {
                parts.take().map(|(first, link)| App::new(ui.ctx(), link, first, (1920, 1080))).unwrap()
            });
            app.exchange(ui.ctx());
            app.show(ui);
        };
        let harness = Harness::builder().with_size([1100.0, 760.0]).build_ui_state(show, None);
        Self { harness, worker }
    }

    /// Waits for something that must happen. The limit only turns a hang into a failure.
    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(120);
        self.harness.step();
        while !holds(self) {
            assert!(
                Instant::now() < deadline,
                "gave up waiting for {what}: {:?}",
                self.view().map(|view| &view.status.note)
            );
            std::thread::park_timeout(Duration::from_millis(5));
            self.harness.step();
        }
    }

    pub fn view(&self) -> Option<&View> {
        self.harness.state().as_ref()?.view()
    }

    /// The last one, for a dialog lies above the panels.
    #[track_caller]
    pub fn control<'a>(&'a mut self, label: &'a str) -> Node<'a> {
        self.until(label, |driver| driver.harness.query_all_by_label(label).next().is_some());
        // A dialog takes some frames to find its place.
        self.harness.run_steps(3);
        self.harness.get_all_by_label(label).last().unwrap()
    }

    #[track_caller]
    pub fn press(&mut self, label: &str) {
        self.control(label).click();
        self.harness.run_steps(2);
    }

    #[track_caller]
    pub fn fill(&mut self, label: &str, text: &str) {
        self.press(label);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.type_text(text);
    }

    pub fn type_text(&mut self, text: &str) {
        self.harness.event(Event::Text(text.into()));
        self.harness.run_steps(2);
    }

    #[track_caller]
    pub fn read(&mut self, text: &str) {
        self.until(text, |driver| driver.harness.query_all_by_label_contains(text).next().is_some());
    }

    /// Clicks a pixel of the picture.
    pub fn click(&mut self, (x, y): (usize, usize), button: PointerButton) {
        let place = self.control("The frame").rect();
        let pos = place.min + place.size() * vec2((x as f32 + 0.5) / SIZE.0 as f32, (y as f32 + 0.5) / SIZE.1 as f32);
        [true, false].into_iter().for_each(|pressed| {
            self.harness.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE })
        });
        self.harness.run_steps(2);
    }

    /// Waits until the mask effect shows a pixel as object, or as background.
    #[track_caller]
    pub fn await_mask(&mut self, pixel: (usize, usize), is_object: bool) {
        let shown = |driver: &Self| {
            Some(driver.view()?.rendered.rgb().filter(|picture| picture.width() == SIZE.0 as usize)?[pixel])
        };
        self.until("the mask", |driver| shown(driver) == Some([if is_object { 255 } else { 0 }; 3]));
    }

    /// Waits until all is tracked for so many objects.
    #[track_caller]
    pub fn await_objects(&mut self, count: usize) {
        self.until("the tracking", |driver| {
            driver.view().is_some_and(|view| view.status.work.is_none() && view.status.objects.len() == count)
        });
    }

    pub fn go_to(&mut self, frame: u64) {
        self.harness.key_press(Key::Home);
        (0..frame).for_each(|_| self.harness.key_press(Key::ArrowRight));
        self.until("the frame", |driver| {
            driver.view().is_some_and(|view| view.status.frame == frame && view.picture.width() == SIZE.0 as usize)
        });
    }

    pub fn save(&mut self) -> String {
        self.press("Save •");
        self.control("Save");
        std::fs::read_to_string("clip.seeds.csv").unwrap()
    }

    /// Exports the masks alone, into a new folder.
    pub fn export(&mut self, folder: &str) -> Vec<Plane<u8>> {
        self.press("Export…");
        self.fill("Path of Video", " ");
        self.fill("Path of Masks", folder);
        self.press("Export (Enter)");
        self.read(&format!("Exported {folder}"));
        masks(folder)
    }

    pub fn quit(mut self) {
        self.type_text("q");
        self.until("the end", |driver| driver.worker.is_finished());
        self.worker.join().unwrap().unwrap();
    }
}
