//! Who may call: API keys, and without them the checks that keep other websites out.

use std::net::{IpAddr, SocketAddr};

use axum::extract::{MatchedPath, Request};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, header};
use tower_http::cors::{AllowOrigin, CorsLayer};

use super::fields::FIELD_HEADERS;
use super::monitors::NEXT_PAGE;
use super::observe::REQUEST_ID;
use crate::failure::{Kind, Outcome};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Access")]
pub(crate) struct Access {
    /// Bearer tokens that may do everything, separated by commas.
    #[arg(
        long,
        env = "FIELDLENS_ADMIN_KEY",
        hide_env_values = true,
        value_delimiter = ',',
        value_name = "KEY"
    )]
    admin_key: Vec<Key>,

    /// Bearer tokens that may read, reconstruct, place and study, but not upload, train or delete.
    #[arg(
        long,
        env = "FIELDLENS_READ_KEY",
        hide_env_values = true,
        value_delimiter = ',',
        value_name = "KEY"
    )]
    read_key: Vec<Key>,

    /// Bearer tokens that may send readings and surveys to monitors, and nothing else.
    #[arg(
        long,
        env = "FIELDLENS_FEED_KEY",
        hide_env_values = true,
        value_delimiter = ',',
        value_name = "KEY"
    )]
    feed_key: Vec<Key>,

    /// Listens beyond loopback although no key is set.
    #[arg(long, env = "FIELDLENS_ALLOW_NO_KEY", value_parser = clap::builder::FalseyValueParser::new())]
    allow_no_key: bool,

    /// Host names to answer to when no key is set, besides localhost and IP addresses.
    #[arg(long, env = "FIELDLENS_ALLOWED_HOST", value_delimiter = ',', value_name = "NAME")]
    allowed_host: Vec<String>,

    /// Websites whose scripts may call the API, such as https://grafana.example.com
    #[arg(long, env = "FIELDLENS_CORS_ORIGIN", value_delimiter = ',', value_name = "ORIGIN", value_parser = origin)]
    cors_origin: Vec<HeaderValue>,
}

/// Only a key's hash is kept: it cannot leak into a log, and hashes compare in constant time.
/// An empty key, as an unset variable in a compose file gives, is no key.
#[derive(Clone)]
struct Key(Option<blake3::Hash>);

impl From<&str> for Key {
    fn from(key: &str) -> Self {
        Self((!key.trim().is_empty()).then(|| blake3::hash(key.trim().as_bytes())))
    }
}

fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let origin = url::Url::parse(text).ok().map(|url| url.origin()).filter(url::Origin::is_tuple);
    let value = origin.and_then(|origin| origin.ascii_serialization().try_into().ok());
    value
        .ok_or("an origin is a scheme, a host and perhaps a port, such as https://example.com:3000")
}

#[derive(PartialEq)]
enum Role {
    Anyone,
    Reader,
    Feeder,
    Admin,
}

impl Role {
    /// What a route needs. A route that is new here needs an admin until it is listed.
    fn needed(method: &Method, route: &str) -> Self {
        let reads = method == Method::GET || method == Method::HEAD;
        let only_computes = ["/reconstruct", "/reconstruct/batch", "/placements", "/evaluations"];
        if !route.starts_with("/v1/") && route != "/metrics" {
            Self::Anyone
        } else if reads
            || (method == Method::POST && only_computes.iter().any(|end| route.ends_with(end)))
        {
            Self::Reader
        } else if method == Method::POST
            && matches!(route, "/v1/monitors/{name}/readings" | "/v1/monitors/{name}/surveys")
        {
            Self::Feeder
        } else {
            Self::Admin
        }
    }
}

impl Access {
    pub(crate) fn has_keys(&self) -> bool {
        self.admin_key.iter().chain(&self.read_key).chain(&self.feed_key).any(|key| key.0.is_some())
    }

    pub(crate) fn check_address(&self, address: SocketAddr) -> Outcome<()> {
        ensure!(
            address.ip().to_canonical().is_loopback() || self.has_keys() || self.allow_no_key,
            "{address} is open to other machines, and no API key is set; set FIELDLENS_ADMIN_KEY, or pass --allow-no-key"
        );
        Ok(())
    }

    pub(super) fn cors(&self) -> CorsLayer {
        let exposed = [header::LOCATION, header::RETRY_AFTER, header::ETAG, REQUEST_ID, NEXT_PAGE];
        let allowed = [
            header::AUTHORIZATION,
            header::CONTENT_TYPE,
            header::IF_MATCH,
            header::IF_NONE_MATCH,
            HeaderName::from_static("prefer"),
            REQUEST_ID,
        ];
        CorsLayer::new()
            .allow_origin(AllowOrigin::list(self.cors_origin.clone()))
            .allow_methods([Method::GET, Method::POST, Method::PATCH, Method::DELETE])
            .allow_headers(allowed)
            .expose_headers(exposed.into_iter().chain(FIELD_HEADERS).collect::<Vec<_>>())
            .vary([header::ORIGIN])
            .max_age(std::time::Duration::from_secs(600))
    }

    pub(super) fn admit(&self, request: &Request) -> Outcome<()> {
        let route = request.extensions().get::<MatchedPath>().map_or("", MatchedPath::as_str);
        match Role::needed(request.method(), route) {
            Role::Anyone => Ok(()),
            needed if self.has_keys() => self.check_key(request.headers(), needed),
            _ => self.check_site(request.headers()),
        }
    }

    fn check_key(&self, headers: &HeaderMap, needed: Role) -> Outcome<()> {
        let credentials = headers
            .get(header::AUTHORIZATION)
            .and_then(|value| str::from_utf8(value.as_bytes()).ok()?.split_once(' '));
        let token = credentials
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .and_then(|(_, token)| Key::from(token).0);
        let token = token.ok_or_else(|| {
            Kind::Unauthenticated
                .because("an API key is needed; send the header Authorization: Bearer <key>")
        })?;
        let among =
            |keys: &[Key]| keys.iter().fold(false, |found, key| found | (key.0 == Some(token)));
        match (among(&self.admin_key), among(&self.read_key), among(&self.feed_key)) {
            (true, ..) => Ok(()),
            (_, true, _) if needed == Role::Reader => Ok(()),
            (.., true) if needed == Role::Feeder => Ok(()),
            (_, true, _) => {
                Err(Kind::Forbidden
                    .because("this key may read and reconstruct only; use an admin key"))
            }
            (.., true) => Err(Kind::Forbidden.because(
                "this key may only send readings and surveys to monitors; use a read key or an admin key",
            )),
            _ => Err(Kind::Unauthenticated.because("the API key is not known")),
        }
    }

    /// A website can point a name of its own at this machine, or have the browser send a request
    /// from its page. The first shows in Host, the second in Origin or Sec-Fetch-Site.
    fn check_site(&self, headers: &HeaderMap) -> Outcome<()> {
        let text = |name| {
            headers.get(name).map(|value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()))
        };
        let host = text("host");
        if let Some(host) = host.as_deref().filter(|host| !self.answers_to(host)) {
            return Err(Kind::Forbidden.because(format!(
                "Host: {host:?} is not this service's name; use localhost, pass --allowed-host, or set an API key"
            )));
        }
        let foreign = match text("origin") {
            Some(origin) => {
                let own = origin
                    .split_once("://")
                    .zip(host)
                    .is_some_and(|((_, site), host)| site.eq_ignore_ascii_case(&host));
                (!own && !self.cors_origin.iter().any(|allowed| allowed == &*origin))
                    .then(|| format!("Origin: {origin:?}"))
            }
            None => text("sec-fetch-site")
                .filter(|site| site == "cross-site" || site == "same-site")
                .map(|site| format!("Sec-Fetch-Site: {site}")),
        };
        foreign.map_or(Ok(()), |sign| {
            Err(Kind::Forbidden
                .because(format!("{sign} marks another website; allow it with --cors-origin")))
        })
    }

    fn answers_to(&self, host: &str) -> bool {
        host.parse::<Authority>().is_ok_and(|authority| {
            let name = authority.host();
            name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
                || self
                    .allowed_host
                    .iter()
                    .map(String::as_str)
                    .chain(["localhost"])
                    .any(|known| known.eq_ignore_ascii_case(name))
        })
    }
}
