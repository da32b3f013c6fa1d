//! The web page, embedded from `web/`.

use axum::Router;
use axum::http::header;
use axum::routing::get;

/// The page may load its own files and call its own service, and nothing else. Trusted Types
/// turns any attempt to make markup from a string into an error.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

macro_rules! embed {
    ($($name:literal,)*) => {
        &[$((concat!("/assets/", $name), include_str!(concat!("../../web/assets/", $name)))),*]
    };
}

const INDEX: &str = include_str!("../../web/index.html");

/// Paths and their content.
const ASSETS: &[(&str, &str)] = embed![
    "address.js",
    "api/client.js",
    "api/curl.js",
    "api/key.js",
    "api/section.js",
    "api/slice.js",
    "api/snapshot.js",
    "data/lists.js",
    "data/task.js",
    "data/train.js",
    "data/upload.js",
    "data/watch.js",
    "dom.js",
    "draw/calendar.js",
    "draw/chart.js",
    "draw/colourbar.js",
    "draw/map.js",
    "draw/markers.js",
    "draw/mesh.js",
    "draw/scale.js",
    "draw/table.js",
    "draw/trend.js",
    "field/chance.js",
    "field/exports.js",
    "field/gauges.js",
    "field/maps.js",
    "field/paste.js",
    "field/records.js",
    "field/table.js",
    "field/timeline.js",
    "field/view.js",
    "files.js",
    "format.js",
    "icon.svg",
    "main.js",
    "monitor/clock.js",
    "monitor/curves.js",
    "monitor/description.js",
    "monitor/dialog.js",
    "monitor/exclusions.js",
    "monitor/feed.js",
    "monitor/maps.js",
    "monitor/places.js",
    "monitor/recognise.js",
    "monitor/surveyform.js",
    "monitor/surveys.js",
    "monitor/tables.js",
    "monitor/trends.js",
    "monitor/verdict.js",
    "monitor/view.js",
    "monitor/watched.js",
    "plan/curves.js",
    "plan/panel.js",
    "plan/placement.js",
    "plan/purchases.js",
    "plan/view.js",
    "plan/wells.js",
    "playback.js",
    "style/controls.css",
    "style/figures.css",
    "style/fit.css",
    "style/forms.css",
    "style/layout.css",
    "style/monitor.css",
    "subject.js",
    "units.js",
];

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    [("/", INDEX)].iter().chain(ASSETS).fold(Router::new(), |router, &(path, content)| {
        let headers =
            [(header::CONTENT_TYPE, media_type(path)), (header::CONTENT_SECURITY_POLICY, POLICY)];
        router.route(path, get(move || std::future::ready((headers.clone(), content))))
    })
}

fn media_type(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/html; charset=utf-8",
    }
}
