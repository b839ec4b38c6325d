//! Compiles the camera helper against the installed OpenCV. Only that small program links it, because OpenCV loads over
//! 200 libraries, which would slow every start of `segcam`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_opencv)");
    #[cfg(feature = "app")]
    capture_helper();
}

#[cfg(feature = "app")]
fn capture_helper() {
    use std::path::{Path, PathBuf};
    const SOURCE: &str = "src/media/source/opencv/capture.cpp";
    println!("cargo::rerun-if-changed={SOURCE}");

    // Only Linux's cameras need it, and a package has to run where OpenCV is missing.
    println!("cargo::rerun-if-env-changed=SEGCAM_NO_OPENCV");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os != "linux")
        || std::env::var_os("SEGCAM_NO_OPENCV").is_some()
    {
        return;
    }
    let listed = |name: &&str| pkg_config::Config::new().cargo_metadata(false).probe(name).ok();
    // Debian's packages of single modules have no pkg-config file.
    let bare = |name: &&str| {
        Some(Path::new("/usr/include").join(name)).filter(|headers| headers.join("opencv2/videoio.hpp").exists())
    };
    let versions = ["opencv5", "opencv4"];
    let found = versions.iter().find_map(listed).map(|library| (library.include_paths, library.link_paths));
    let Some((headers, libraries)) =
        found.or_else(|| Some((vec![versions.iter().find_map(bare)?], Vec::<PathBuf>::new())))
    else {
        return println!("cargo::warning=OpenCV 4 or 5 was not found, so cameras will be read through ffmpeg");
    };

    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").file(SOURCE).cargo_metadata(false).warnings(true);
    for folder in &headers {
        build.flag("-isystem").flag(folder);
    }
    let objects = build.compile_intermediates().into_iter().map(|object| object.display().to_string());
    let folders = libraries.iter().map(|folder| format!("-L{}", folder.display()));
    let names = ["-lopencv_videoio", "-lopencv_imgproc", "-lopencv_core", "-lstdc++", "-lc"].map(str::to_owned);
    objects.chain(folders).chain(names).for_each(|flag| println!("cargo::rustc-link-arg-bin=segcam-capture={flag}"));
    println!("cargo::rustc-cfg=has_opencv");
}
