//! The start screen, and fetching the models.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use crate::model::Kind;
use eframe::egui::PointerButton::Primary;

use super::driver::{Driver, film, isolated};
use crate::app::preferences::Preferences;

#[test]
fn a_file_is_chosen_and_the_recent_ones_and_a_calls_background_are_remembered() {
    isolated(
        |_| (),
        || {
            film(1, 80);
            std::fs::copy("clip/000.png", "my photo.png").unwrap();
            let mut window = Driver::open("");
            window.press("Open… (o)");
            window.press("my photo.png");
            window.press("Open (Enter)");
            window.control("The frame");
            window.quit();

            let mut window = Driver::open("");
            window.press("A picture…");
            window.fill("File name", "clip/000.png");
            window.press("Choose (Enter)");
            assert!(Preferences::load().call.background.unwrap().ends_with("clip/000.png"));
            window.press("my photo.png");
            window.until("the photo", |driver| driver.view().is_some_and(|view| view.footage.title == "my photo.png"));
        },
    );
}

/// A hub that has DINOv2 alone.
fn serve_dino(command: &mut std::process::Command) {
    assert!(crate::model::download::is_cached(Kind::Dinov2), "this test needs DINOv2; `segcam model` fetches it");
    let weights = std::fs::read(crate::model::download::fetch(Kind::Dinov2, |_, _| false).unwrap()).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    command.env("HF_ENDPOINT", format!("http://{}", listener.local_addr().unwrap()));
    std::thread::spawn(move || {
        for mut connection in listener.incoming().flatten() {
            let lines = BufReader::new(&connection).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            let (status, body) = if lines.collect::<String>().contains("dinov2") {
                ("200 OK", &weights[..])
            } else {
                ("404 Not Found", &[][..])
            };
            let head = format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
            let _ = connection.write_all(&[head.as_bytes(), body].concat());
        }
    });
}

#[test]
fn a_button_fetches_the_models_and_one_that_comes_is_used_on_the_same_marks() {
    isolated(serve_dino, || {
        film(3, 80);
        let mut window = Driver::open("clip");
        window.click((80, 60), Primary);
        window.await_objects(1);
        assert!(!crate::model::download::is_cached(Kind::Dinov2));
        window.press("Download the models");
        window.until("the model", |driver| driver.view().unwrap().footage.models == [Kind::Dinov2]);
        let saved = window.save();
        assert!(saved.contains("0,80,60,fg") && saved.contains("models=dinov2"), "{saved}");
    });
}
