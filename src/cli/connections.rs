//! The service accepts connections itself, since `axum::serve` sets no limit on a silent one.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;

/// Serves connections until `stop` comes, and then waits for the requests in flight.
pub(super) async fn serve(
    mut listener: TcpListener,
    router: Router,
    idle_timeout: Duration,
    stop: impl Future<Output = ()>,
) {
    let closing = CancellationToken::new();
    let connections = TaskTracker::new();
    let mut stop = pin!(stop);
    loop {
        // This `accept` logs a failure, such as a lack of descriptors, and tries again.
        let (stream, _) = tokio::select! {
            accepted = Listener::accept(&mut listener) => accepted,
            () = &mut stop => break,
        };
        connections.spawn(converse(stream, router.clone(), idle_timeout, closing.clone()));
    }
    drop(listener);
    closing.cancel();
    connections.close();
    connections.wait().await;
}

/// Serves one connection until its client leaves or falls silent, or the service is `closing`.
async fn converse(
    stream: TcpStream,
    router: Router,
    idle_timeout: Duration,
    closing: CancellationToken,
) {
    // Headers and body leave in separate writes, which Nagle's algorithm would hold up.
    let _ = stream.set_nodelay(true);
    let has_asked = Arc::new(AtomicBool::new(false));
    let witness = has_asked.clone();
    let service = router.map_request(move |request| {
        witness.store(true, Ordering::Relaxed);
        request
    });
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(idle_timeout);
    let service = TowerToHyperService::new(service);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    // hyper starts its timer only once the first bytes have told it the version of HTTP.
    let never_asks = async {
        tokio::time::sleep(idle_timeout).await;
        if has_asked.load(Ordering::Relaxed) {
            std::future::pending::<()>().await;
        }
    };
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        () = never_asks => return,
        () = closing.cancelled() => {}
    }
    // hyper would wait for the rest of a first request whose headers have only begun.
    if has_asked.load(Ordering::Relaxed) {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}
