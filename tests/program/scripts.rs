//! scripts/run, on a machine whose tools are stand-ins that note how they are called.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::Path;

use crate::support::{Ran, Running, Scratch};

const NOBODY: u32 = 65534;
const NEW_RUST: &str = "echo rustc 1.999.0";

/// A Debian with no sudo, on which no package is installed. It has a linker, Rust and an ffmpeg of the user's own.
struct Machine(Scratch);

impl Machine {
    fn new() -> Self {
        let machine = Self(Scratch::new());
        let scratch = &machine.0;
        ["bin", "scripts", "target/release"].iter().for_each(|name| fs::create_dir_all(scratch.path(name)).unwrap());
        for name in ["scripts/run", "scripts/setup", "Cargo.toml"] {
            fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join(name), scratch.path(name)).unwrap();
        }
        for name in ["bash", "cut", "dirname", "head", "sed", "sort"] {
            let real =
                ["/usr/bin", "/bin"].iter().map(|folder| Path::new(folder).join(name)).find(|path| path.exists());
            symlink(real.unwrap(), scratch.path("bin").join(name)).unwrap();
        }
        for name in ["apt-get", "cargo", "cc", "curl", "dpkg-query", "ffmpeg", "ffprobe"] {
            machine.install(&format!("bin/{name}"), "");
        }
        machine.install("bin/rustc", NEW_RUST);
        machine.install("target/release/segcam", "");
        fs::set_permissions(scratch.path(""), Permissions::from_mode(0o777)).unwrap();
        machine
    }

    fn install(&self, path: &str, script: &str) {
        self.0.write(path, format!("#!/bin/sh\necho \"${{0##*/}} $*\" >>calls\n{script}\n"));
        fs::set_permissions(self.0.path(path), Permissions::from_mode(0o755)).unwrap();
    }

    /// Also returns the calls, one on each line.
    fn run(&self, line: &str) -> (Ran, String) {
        let _ = fs::remove_file(self.0.path("calls"));
        let mut command = self.0.command("bin/bash", &format!("scripts/run {line}"));
        command.env_clear().env("PATH", self.0.path("bin")).env("HOME", self.0.path(""));
        if self.0.path("bin").metadata().unwrap().uid() == 0 {
            command.uid(NOBODY);
        }
        (Running::start(&mut command).finish(), self.0.text("calls"))
    }
}

#[test]
fn without_root_the_job_runs_and_the_missing_packages_are_named() {
    let (ran, calls) = Machine::new().run("--video a~b.mp4 --model none");
    let said = ran.ok().stderr;
    assert!(said.contains("need root") && said.contains("libopencv") && !said.contains(" ffmpeg"), "{said}");
    assert!(calls.ends_with("segcam --video a b.mp4 --model none\n") && !calls.contains("apt-get"), "{calls}");
}

#[test]
fn an_installed_toolchain_is_used_when_the_default_is_too_old() {
    let machine = Machine::new();
    machine.install("bin/rustc", "echo rustc 1.9.0");
    let rustup =
        format!("case $1$2 in toolchainlist) printf 'old (default)\\nnew\\n';; runnew) {NEW_RUST};; *) rustc;; esac");
    machine.install("bin/rustup", &rustup);
    machine.install("bin/cargo", "echo built with $RUSTUP_TOOLCHAIN >>calls");
    let (ran, calls) = machine.run("--help");
    ran.ok();
    assert!(calls.contains("built with new\n") && !calls.contains("install") && !calls.contains("curl"), "{calls}");
}

#[test]
fn models_are_fetched_only_for_a_job_that_uses_them_and_again_after_a_failure() {
    let machine = Machine::new();
    machine.install("target/release/segcam", "[ \"$1\" != model ]");
    for (line, fetches) in
        [("--help", false), ("a.mp4 --model none", false), ("synth", false), ("a.mp4", true), ("a.mp4", true)]
    {
        let (ran, calls) = machine.run(line);
        assert_eq!(ran.ok().stderr.contains("without a model"), fetches, "{line}");
        assert!(calls.contains("segcam model\n") == fetches && calls.ends_with(&format!("segcam {line}\n")), "{calls}");
    }
}
