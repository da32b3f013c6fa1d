//! The service accepts connections itself, since `axum::serve` sets no limit on a silent one.
//!
//! One rule holds for HTTP/1 and HTTP/2: a connection is closed once, for the idle timeout, none of
//! its requests was being worked on and nothing could be sent to it. That ends a client that asks
//! nothing, one that never finishes its headers, and one that has stopped reading its answer.

use std::io;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use axum::Router;
use axum::http::Request;
use axum::serve::Listener;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::{ServiceExt, service_fn};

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
    let activity = Activity::new();
    let stream = TokioIo::new(WatchedStream { stream, activity: activity.clone() });
    let witness = activity.clone();
    let service = TowerToHyperService::new(service_fn(move |request: Request<_>| {
        witness.begin_work().during(router.clone().oneshot(request))
    }));
    let builder = Builder::new(TokioExecutor::new());
    let mut connection = pin!(builder.serve_connection(stream, service));
    let mut silence = pin!(activity.silence_of(idle_timeout));
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        () = silence.as_mut() => return,
        () = closing.cancelled() => {}
    }
    // hyper would wait for the rest of a first request whose headers have only begun.
    if activity.state().has_asked {
        connection.as_mut().graceful_shutdown();
        tokio::select! {
            _ = connection => {}
            () = silence => {}
        }
    }
}

/// What is going on in one connection.
#[derive(Clone)]
struct Activity(Arc<Mutex<ActivityState>>);

struct ActivityState {
    has_asked: bool,
    /// The number of requests that are being worked on. Their own timeout bounds those.
    requests: usize,
    /// This is when the connection was opened, a request's work ended, or bytes were sent.
    last_progress: Instant,
}

impl Activity {
    fn new() -> Self {
        let state = ActivityState { has_asked: false, requests: 0, last_progress: Instant::now() };
        Self(Arc::new(Mutex::new(state)))
    }

    fn state(&self) -> MutexGuard<'_, ActivityState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn begin_work(&self) -> Work {
        let mut state = self.state();
        state.has_asked = true;
        state.requests += 1;
        Work(self.clone())
    }

    /// Waits until there has been neither work nor progress for so long.
    async fn silence_of(&self, length: Duration) {
        while let Some(rest) = length.checked_sub(self.silence_so_far()) {
            tokio::time::sleep(rest).await;
        }
    }

    fn silence_so_far(&self) -> Duration {
        let state = self.state();
        if state.requests > 0 { Duration::ZERO } else { state.last_progress.elapsed() }
    }
}

/// A request counts as being worked on until this is dropped.
struct Work(Activity);

impl Work {
    async fn during<F: Future>(self, answering: F) -> F::Output {
        let answer = answering.await;
        drop(self);
        answer
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        let mut state = self.0.state();
        state.requests -= 1;
        state.last_progress = Instant::now();
    }
}

/// A stream that notes when bytes are sent.
struct WatchedStream {
    stream: TcpStream,
    activity: Activity,
}

impl WatchedStream {
    fn note(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        if matches!(written, Poll::Ready(Ok(1..))) {
            self.activity.state().last_progress = Instant::now();
        }
        written
    }
}

impl AsyncRead for WatchedStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for WatchedStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.note(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.note(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
