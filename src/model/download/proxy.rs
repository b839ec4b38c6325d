//! The proxy that the environment names for an address.
//!
//! The HTTP client's own choice ignores the address's scheme, and goes direct past a proxy that it cannot use.

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use super::error::Error;
use super::variables::text_of;

/// The proxy and the variable that names it, if there is one.
pub fn for_address(address: &Uri) -> Result<Option<(String, Proxy)>, Error> {
    if text_of(&["no_proxy", "NO_PROXY"]).is_some_and(|list| is_exempt(address, &list)) {
        return Ok(None);
    }
    let variable = format!("{}_proxy", address.scheme_str().unwrap_or("https"));
    let names = [variable.clone(), variable.to_uppercase(), "all_proxy".into(), "ALL_PROXY".into()];
    let Some((value, name)) = names.into_iter().find_map(|name| Some((text_of(&[&name])?, name))) else {
        return Ok(None);
    };
    let value = if value.contains("://") { value } else { format!("http://{value}") };
    match Proxy::new(&value) {
        Ok(proxy) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => Ok(Some((name, proxy))),
        _ => Err(Error::Proxy(name)),
    }
}

/// An entry of the `list` is `*`, a host with its subdomains, or with a leading dot only the subdomains. It may have a port.
fn is_exempt(address: &Uri, list: &str) -> bool {
    let host = address.host().unwrap_or_default().trim_matches(['[', ']']).to_lowercase();
    let with_port = address.port_u16().map(|port| format!("{host}:{port}"));
    list.to_lowercase().split(',').map(str::trim).filter(|entry| !entry.is_empty()).any(|entry| {
        let domain = format!(".{}", entry.trim_start_matches(['*', '.']));
        entry == "*" || with_port.iter().chain([&host]).any(|name| name == entry || name.ends_with(&domain))
    })
}
