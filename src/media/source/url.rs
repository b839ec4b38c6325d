//! Addresses of streams, which may hold passwords.

use std::fmt;

use crate::platform::process::hide_in_command_line;

/// A URL. It prints without its user, its password and its query.
#[derive(Clone, PartialEq)]
pub struct Url(String);

const HIDDEN: &str = "***";

impl Url {
    pub fn parse(text: &str) -> Option<Self> {
        let (scheme, _) = text.split_once("://")?;
        // One letter is a drive.
        let is_scheme = scheme.len() > 1
            && scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '+');
        is_scheme.then(|| Self(text.to_owned()))
    }

    /// The whole address. Only ffmpeg may see it.
    pub(super) fn expose(&self) -> &str {
        &self.0
    }

    pub(super) fn scheme(&self) -> String {
        self.parts().0.to_lowercase()
    }

    pub(super) fn extension(&self) -> String {
        crate::media::extension(self.0.split('?').next().unwrap_or_default().as_ref())
    }

    /// Takes its secrets out of the process list, where a `process` has it on its command line.
    pub fn hide_in(&self, process: u32) {
        if let Err(cause) = hide_in_command_line(process, &self.0, &self.to_string()) {
            tracing::debug!("{self} stays whole in the process list: {cause}");
        }
    }

    /// `text` without any secret of this address.
    pub fn censor(&self, text: &str) -> String {
        let (_, login, _, query) = self.parts();
        let password = login.split_once(':').map_or(login, |(_, password)| password);
        // ffmpeg splits a password that holds an unescaped separator, and may print a piece as the host.
        let pieces = password.split(['@', '/', '?', '#', ':']).filter(|piece| piece.len() > 2);
        let text = text.replace(&self.0, &self.to_string());
        let secrets = [query, login].into_iter().chain(pieces).filter(|secret| secret.len() > 2);
        secrets.fold(text, |text, secret| text.replace(secret, HIDDEN))
    }

    /// The scheme, the login, the host with its path, and the query.
    fn parts(&self) -> (&str, &str, &str, &str) {
        let (scheme, rest) = self.0.split_once("://").unwrap_or(("", &self.0));
        let (login, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        // An @ inside a query: all that follows it belongs to the query too.
        let (place, query) = if login.contains('?') && login.contains('=') {
            ("", rest)
        } else {
            rest.split_at(rest.find(['?', '&', ';', '=']).map_or(rest.len(), |at| at + 1))
        };
        (scheme, login, place, query)
    }
}

impl fmt::Display for Url {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scheme, login, place, query) = self.parts();
        let [login, query] =
            [(login, "***@"), (query, HIDDEN)].map(|(part, mask)| if part.is_empty() { "" } else { mask });
        write!(formatter, "{scheme}://{login}{place}{query}")
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_proptest(500))]

        #[test]
        fn no_address_shows_its_password(before in "[a:@/?=é]{0,6}", after in "[a:/?&;=é]{0,8}") {
            let url = Url::parse(&format!("rtsp://me:{before}hunter2@host{after}")).unwrap();
            prop_assert!(!url.to_string().contains("hunter2") && !url.censor(url.expose()).contains("hunter2"));
        }
    }

    #[test]
    fn a_password_is_hidden_wherever_it_stands() {
        for (address, shown) in [
            ("rtsp://me:hunter2@localhost:554/live", "rtsp://***@localhost:554/live"),
            ("http://me:p@/hunter2@localhost/a", "http://***@localhost/a"),
            ("http://localhost/video?user=me&pwd=hunter2", "http://localhost/video?***"),
            ("http://localhost/video?pwd=a@hunter2", "http://***@***"),
            ("rtsp://localhost/user=me_password=hunter2.sdp", "rtsp://localhost/user=***"),
        ] {
            let url = Url::parse(address).unwrap();
            assert_eq!(url.to_string(), shown);
            assert_eq!(url.censor(&format!("{address}: refused")), format!("{shown}: refused"));
        }
    }
}
