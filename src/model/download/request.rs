//! One request for a model's file, through its redirects.

use std::io::Read;
use std::time::Duration;

use ureq::Body;
use ureq::http::{Response, StatusCode, Uri};
use ureq::tls::{RootCerts, TlsConfig};

use super::error::Error;
use super::proxy;
use super::variables::{is_true, text_of};
use crate::model::{Kind, cache};

const REDIRECTS: usize = 20;

/// What the hub says, in its order.
pub enum Event {
    Commit(String),
    /// It asks for this pause before the next try.
    Wait(Duration),
    /// The file follows. A server that ignores ranges sends all of it.
    Body {
        is_whole_file: bool,
    },
    Bytes(Vec<u8>),
}

/// Asks for the file from byte `start` on, and `send`s what comes for as long as that is taken.
pub fn request(kind: Kind, start: u64, send: impl Fn(Event) -> bool) -> Result<(), Error> {
    let endpoint = text_of(&["HF_ENDPOINT"]).unwrap_or("https://huggingface.co".into());
    let at = |revision: &str| {
        let hub =
            parsed(&format!("{}/{}/resolve/{revision}/{}", endpoint.trim_end_matches('/'), kind.name(), cache::FILE))?;
        let token = token();
        match fetch(&hub, start, token.clone(), &send) {
            // The models are public, and a stored token may have expired.
            Err(Error::Status(401 | 403)) if token.is_some() => fetch(&hub, start, None, &send),
            outcome => outcome,
        }
    };
    match at(kind.identity().commit) {
        // A mirror may have only the main branch.
        Err(Error::Status(400..=404)) => at("main"),
        outcome => outcome,
    }
}

fn fetch(hub: &Uri, start: u64, token: Option<String>, send: impl Fn(Event) -> bool) -> Result<(), Error> {
    let mut address = hub.clone();
    for _ in 0..REDIRECTS {
        let answer = get(&address, start, token.clone().filter(|_| origin(&address) == origin(hub)))?;
        let header = |name: &str| answer.headers().get(name).and_then(|value| value.to_str().ok());
        // It becomes the name of a folder.
        let is_commit = |text: &&str| text.len() == 40 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
        if let Some(commit) = header("x-repo-commit").filter(is_commit).filter(|_| !answer.status().is_client_error()) {
            send(Event::Commit(commit.to_owned()));
        }
        match (answer.status(), header("location")) {
            (status, Some(location)) if status.is_redirection() => address = joined(&address, location)?,
            (status, _) if status.is_success() => {
                send(Event::Body { is_whole_file: status != StatusCode::PARTIAL_CONTENT });
                return read_body(answer.into_body(), send);
            }
            (status, _) => {
                // `RateLimit: "resolvers";r=0;t=55` means that no request is left for 55 seconds.
                let limit = header("ratelimit").filter(|limit| limit.split(';').any(|part| part.trim() == "r=0"));
                let reset = limit.and_then(|limit| limit.split(';').find_map(|part| part.trim().strip_prefix("t=")));
                if let Some(seconds) = reset.or(header("retry-after")).and_then(|text| text.trim().parse::<u32>().ok())
                {
                    send(Event::Wait(Duration::from_secs(u64::from(seconds) + 1)));
                }
                return Err(Error::Status(status.as_u16()));
            }
        }
    }
    Err(Error::Connection("the hub redirects in a circle".into()))
}

fn read_body(body: Body, send: impl Fn(Event) -> bool) -> Result<(), Error> {
    let mut body = body.into_reader();
    let mut buffer = vec![0; 1 << 16];
    loop {
        let count = body.read(&mut buffer).map_err(|cause| Error::Connection(cause.to_string()))?;
        if count == 0 || !send(Event::Bytes(buffer[..count].to_vec())) {
            return Ok(());
        }
    }
}

fn get(address: &Uri, start: u64, token: Option<String>) -> Result<Response<Body>, Error> {
    #[allow(deprecated, reason = "ring builds far sooner than its successor, and the file is public and checked")]
    let ciphers = rustls::crypto::ring::default_provider().into();
    let trust =
        TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).unversioned_rustls_crypto_provider(ciphers);
    let (variable, proxy) = proxy::for_address(address)?.unzip();
    let config = ureq::Agent::config_builder().tls_config(trust.build()).proxy(proxy);
    let mut request = config.max_redirects(0).http_status_as_error(false).build().new_agent().get(address);
    if start > 0 {
        request = request.header("Range", format!("bytes={start}-"));
    }
    if let Some(token) = token {
        request = request.header("Authorization", format!("Bearer {token}"));
    }
    let through = variable.map(|variable| format!(" through the proxy in {variable}")).unwrap_or_default();
    let host = address.host().unwrap_or_default();
    request.call().map_err(|cause| Error::Connection(format!("cannot reach {host}{through}: {cause}")))
}

/// The user's token, from the environment or from where `hf auth login` keeps it.
fn token() -> Option<String> {
    if text_of(&["HF_HUB_DISABLE_IMPLICIT_TOKEN"]).is_some_and(|value| is_true(&value)) {
        return None;
    }
    let stored = || {
        let path = cache::variable("HF_TOKEN_PATH").or_else(|| Some(cache::home()?.join("token")));
        std::fs::read_to_string(path.filter(|path| path.is_file())?).ok()
    };
    let token = text_of(&["HF_TOKEN", "HUGGING_FACE_HUB_TOKEN"]).or_else(stored)?;
    Some(token.trim().replace(['\r', '\n'], "")).filter(|token| !token.is_empty())
}

fn parsed(address: &str) -> Result<Uri, Error> {
    let is_web = |address: &Uri| matches!(address.scheme_str(), Some("http" | "https"));
    address.parse().ok().filter(is_web).ok_or_else(|| Error::Connection(format!("{address} is not a web address")))
}

fn origin(address: &Uri) -> (Option<&str>, Option<String>, u16) {
    let usual_port = if address.scheme_str() == Some("https") { 443 } else { 80 };
    (address.scheme_str(), address.host().map(str::to_lowercase), address.port_u16().unwrap_or(usual_port))
}

/// Where a redirect from `base` to `location` leads.
fn joined(base: &Uri, location: &str) -> Result<Uri, Error> {
    let scheme = base.scheme_str().unwrap_or_default();
    let authority = base.authority().map_or("", |authority| authority.as_str());
    let folder = base.path().rsplit_once('/').map_or("", |(folder, _)| folder);
    parsed(&match location {
        _ if location.starts_with("//") => format!("{scheme}:{location}"),
        _ if location.starts_with('/') => format!("{scheme}://{authority}{location}"),
        _ if location.split('/').next().is_some_and(|first| first.ends_with(':')) => location.to_owned(),
        _ => format!("{scheme}://{authority}{folder}/{location}"),
    })
}
