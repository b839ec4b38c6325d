//! A stand-in for the models' hub, on this machine.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::{Arc, Mutex};

use super::Scratch;

/// It gives these answers in turn, and then the last again.
pub struct Hub {
    pub address: String,
    /// In lower case.
    requests: Arc<Mutex<Vec<String>>>,
}

impl Hub {
    pub fn new(answers: Vec<Vec<u8>>, falls_silent: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let hub = Self { address: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let requests = hub.requests.clone();
        std::thread::spawn(move || {
            for (index, mut connection) in listener.incoming().flatten().enumerate() {
                let lines =
                    BufReader::new(&connection).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                requests.lock().unwrap().push(lines.collect::<Vec<_>>().join("\n").to_lowercase());
                let _ = connection.write_all(&answers[index.min(answers.len() - 1)]);
                std::thread::spawn(move || falls_silent.then(|| connection.read_to_end(&mut Vec::new())));
            }
        });
        hub
    }

    /// Makes this the hub of a `command`, with its cache in the scratch folder.
    pub fn serve(&self, command: &mut Command, scratch: &Scratch) {
        let is_set_outside = |name: &str| name.starts_with("HF_") || name.to_lowercase().ends_with("_proxy");
        std::env::vars().filter(|(name, _)| is_set_outside(name)).for_each(|(name, _)| _ = command.env_remove(name));
        command.env_remove("SEGCAM_MODEL").env("HF_HOME", scratch.path("home")).env("HF_ENDPOINT", &self.address);
    }

    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

pub fn answer(head: &str, length: usize, body: &[u8]) -> Vec<u8> {
    [format!("HTTP/1.1 {head}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n").as_bytes(), body].concat()
}
