//! Network cameras, which the tests play on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::{Running, Scratch};

/// Answers each connection on a thread of its own, and returns the address.
fn serve(answer: impl Fn(TcpStream) -> std::io::Result<()> + Clone + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for connection in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || answer(connection));
        }
    });
    address
}

/// The lines of the next request.
fn request(reader: &mut impl BufRead) -> Vec<String> {
    reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect()
}

#[test]
fn an_mjpeg_camera_is_recorded_by_the_clock_and_its_hang_up_is_a_failure() {
    let scratch = Scratch::with_clip();
    let jpeg = scratch.ffmpeg("-i clip.mp4 -frames:v 1 -f mjpeg -");
    let (sender, sent) = std::sync::mpsc::channel();
    let is_first = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(true));
    let address = serve(move |mut connection| {
        request(&mut BufReader::new(&connection));
        if !is_first.swap(false, std::sync::atomic::Ordering::Relaxed) {
            return Ok(());
        }
        connection.write_all(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=b\r\n\r\n")?;
        for _ in 0..40 {
            write!(connection, "--b\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n", jpeg.len())?;
            connection.write_all(&[&jpeg[..], b"\r\n"].concat())?;
            sender.send(Instant::now()).unwrap();
            thread::sleep(Duration::from_millis(125));
        }
        Ok(())
    });
    scratch
        .segcam(&format!("--video http://{address}/video?320x180 --fg 60,48 --output out.mp4"))
        .fails(1, &["hung up", "3 retries"]);
    let sent: Vec<Instant> = sent.try_iter().collect();
    let times = scratch.probe("-show_entries packet=pts_time out.mp4");
    let recorded = times.last().unwrap().parse::<f64>().unwrap() / (times.len() - 1) as f64;
    assert!((recorded / ((sent[39] - sent[0]).as_secs_f64() / 39.0)).ln().abs() < 0.5, "{times:?}");
}

#[test]
fn a_playlists_bursts_are_spread_out_and_its_pauses_are_no_stall() {
    let scratch = Scratch::new();
    scratch.ffmpeg("-f lavfi -i testsrc2=s=160x120:r=5:d=6 -g 5 -bf 0 -qp 1 -hls_time 3 -hls_list_size 0 live.m3u8");
    let folder = scratch.path("");
    let opened = std::sync::Arc::new(std::sync::OnceLock::new());
    let address = serve(move |mut connection| {
        let name = request(&mut BufReader::new(&connection))[0].split([' ', '/']).nth(2).unwrap().to_owned();
        let mut body = std::fs::read(folder.join(&name))?;
        if name.ends_with("m3u8") && opened.get_or_init(Instant::now).elapsed() < Duration::from_secs(5) {
            body.truncate(body.windows(7).rposition(|tag| tag == b"#EXTINF").unwrap());
        }
        write!(connection, "HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n", body.len())?;
        connection.write_all(&body)
    });
    let ran = scratch
        .segcam(&format!("--video http://{address}/live.m3u8 --bg 1,1 --timeout 1 --quality fast --report report.json"))
        .ok();
    let report = scratch.json("report.json");
    assert!(
        !ran.stderr.contains("stall") && report["frames"].as_u64().unwrap() > 20 && report["ended"] == "complete",
        "{report}"
    );
}

#[test]
fn a_udp_stream_is_waited_for_until_its_next_key_frame() {
    let scratch = Scratch::new();
    let stream = scratch.ffmpeg("-f lavfi -i testsrc2=s=160x120:r=25:d=4 -c:v libx264 -g 250 -bf 0 -f mpegts -");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let running = Running::start(
        &mut scratch.segcam_command(&format!("--video udp://{address} --bg 1,1 --timeout 2 --frames 3 --masks masks")),
    );
    // It is joined just after its only key frame, which comes again 4 s later.
    let pause = Duration::from_secs(4) / stream.chunks(1316).count() as u32;
    thread::spawn(move || {
        stream
            .chunks(1316)
            .cycle()
            .skip(6)
            .take(5 * stream.len() / 1316)
            .for_each(|packet| _ = (socket.send_to(packet, address), thread::sleep(pause)))
    });
    running.finish().ok();
    assert_eq!(scratch.masks("masks").len(), 3);
}

#[test]
fn rtsp_comes_over_tcp_and_a_camera_that_hangs_up_has_failed() {
    let scratch = Scratch::with_clip();
    let stream = scratch.ffmpeg("-stream_loop 2 -i clip.mp4 -c:v libx264 -g 10 -bf 0 -f mpegts -");
    let address = serve(move |mut connection| {
        let mut reader = BufReader::new(connection.try_clone()?);
        loop {
            let lines = request(&mut reader);
            let Some(number) = lines.iter().find(|line| line.starts_with("CSeq")) else { return Ok(()) };
            let description =
                "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=door\r\nt=0 0\r\nm=video 0 RTP/AVP 33\r\na=control:video\r\n";
            let answer = match lines[0].split(' ').next() {
                Some("DESCRIBE") => format!("Content-Length: {}\r\n\r\n{description}", description.len()),
                // UDP is agreed to, and never arrives, as behind a firewall.
                Some("SETUP") => format!(
                    "Session: 1\r\n{}\r\n\r\n",
                    lines.iter().find(|line| line.starts_with("Transport")).unwrap()
                ),
                _ => "Session: 1\r\n\r\n".to_owned(),
            };
            write!(connection, "RTSP/1.0 200 OK\r\n{number}\r\n{answer}")?;
            for (count, payload) in (0u16..).zip(stream.chunks(1316)).take_while(|_| lines[0].starts_with("PLAY")) {
                let header = [
                    &b"$\0"[..],
                    &(12 + payload.len() as u16).to_be_bytes(),
                    &[0x80, 33],
                    &count.to_be_bytes(),
                    &[0; 8],
                ];
                connection.write_all(&[&header.concat(), payload].concat())?;
                thread::sleep(Duration::from_millis(5));
            }
            if lines[0].starts_with("PLAY") {
                return Ok(());
            }
        }
    });
    scratch.segcam(&format!("--video rtsp://{address}/door --bg 1,1 --report report.json")).fails(1, &["hung up"]);
    let report = scratch.json("report.json");
    assert!(report["ended"] == "failed" && report["frames"].as_u64().unwrap() > 0, "{report}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_password_is_in_no_message_no_file_name_and_no_running_command_line() {
    let scratch = Scratch::with_clip();
    let stream = scratch.ffmpeg("-i clip.mp4 -f lavfi -i sine=d=1 -c:v copy -f mpegts -");
    let address = serve(move |mut connection| {
        request(&mut BufReader::new(&connection));
        connection.write_all(&[b"HTTP/1.0 200 OK\r\n\r\n", &stream[..]].concat())?;
        std::io::copy(&mut connection, &mut std::io::sink()).map(drop)
    });
    let url = format!("http://me:hunter2@{address}/live");
    for flag in ["--output", "--background", "--seeds", "--masks"] {
        let ran = scratch.segcam(&format!("clip.mp4 --fg 60,48 {flag} {url}.mp4"));
        assert!(ran.code != Some(0) && !ran.stderr.contains("hunter2") && scratch.names("") == ["clip.mp4"], "{flag}");
    }

    let running = Running::start(
        &mut scratch.segcam_command(&format!("--video {url} --fg 60,48 --masks masks --output out.mkv")),
    );
    crate::support::wait_for("a mask", || scratch.path("masks/00000.png").exists().then_some(()));
    let lines = std::fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .filter_map(|entry| std::fs::read(entry.path().join("cmdline")).ok());
    let lines: Vec<String> =
        lines.map(|line| String::from_utf8_lossy(&line).into_owned()).filter(|line| line.contains(&address)).collect();
    assert!(lines.len() == 2 && lines.iter().all(|line| !line.contains("hunter2")), "{lines:?}");
    running.signal("SIGINT");
    running.finish().ok();
    assert_eq!(scratch.probe("-show_entries stream=codec_type out.mkv"), ["video", "audio"]);
}
