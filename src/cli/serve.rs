//! Starting the service, and stopping it without dropping a request.

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::connections;
use super::logging::Logging;
use crate::failure::{Kind, Outcome};
use crate::http::{self, Access, Probes};
use crate::service::{Limits, Service, demo};
use crate::store::StoreLocation;

/// The time that running jobs get to hand themselves back, after the last request.
const HAND_BACK: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub(super) struct Args {
    /// The address to listen on; port 0 takes a free one.
    #[arg(
        long,
        env = "FIELDLENS_LISTEN",
        default_value = "127.0.0.1:8080",
        value_name = "ADDRESS"
    )]
    listen: String,

    /// Stores, trains and monitors the demo field, and prints a request to try.
    #[arg(long, env = "FIELDLENS_DEMO", value_parser = clap::builder::FalseyValueParser::new())]
    demo: bool,

    /// After SIGTERM, how long to keep serving with /readyz failing, so that a proxy can react.
    #[arg(long, env = "FIELDLENS_DRAIN_DELAY", default_value_t = 0, value_name = "SECONDS")]
    drain_delay: u32,

    /// How long a client may neither ask nor read before its connection is closed; keep it above a proxy's.
    #[arg(long, env = "FIELDLENS_IDLE_TIMEOUT", default_value_t = 75, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    idle_timeout: u32,

    #[command(flatten)]
    location: StoreLocation,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    logging: Logging,
    #[command(flatten)]
    preload: super::preload::Args,
}

pub(super) fn run(args: Args) -> Outcome<()> {
    args.logging.start()?;
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    super::heap::trim_regularly()?;
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(serve(args));
    // Computation that nobody waits for any more need not end first.
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

async fn serve(args: Args) -> Outcome<()> {
    let listener = bind(&args.listen, &args.access).await?;
    let draining = CancellationToken::new();
    let probes = Probes::install(draining.clone())?;
    let service = Service::start(&args.location, args.limits).await?;
    let demo = if args.demo { Some(service.prepare_demo().await?) } else { None };
    // Its names may have been given to other data, which the demo's readings do not fit.
    if args.demo
        && let Err(failure) = service.prepare_demo_monitor().await
    {
        tracing::warn!(%failure, "the demo's monitor could not be set up");
    }
    args.preload.carry_out(&service).await?;
    watch_signals(draining.clone())?;
    announce(listener.local_addr()?, demo, args.access.has_keys());

    let drain_delay = Duration::from_secs(args.drain_delay.into());
    let idle_timeout = Duration::from_secs(args.idle_timeout.into());
    let closing = after(&draining, drain_delay);
    let overdue = after(&draining, drain_delay + service.limits.request_timeout());
    let router = http::router(service.clone(), args.access, probes);
    tokio::select! {
        () = connections::serve(listener, router, idle_timeout, closing) => {}
        () = overdue => tracing::warn!("closing connections that outlasted the request timeout"),
    }
    if tokio::time::timeout(HAND_BACK, service.stop()).await.is_err() {
        tracing::warn!("a job did not stop in time; it will run again");
    }
    tracing::info!("stopped");
    Ok(())
}

/// Waits until the service has been draining for so long.
async fn after(draining: &CancellationToken, delay: Duration) {
    draining.cancelled().await;
    tokio::time::sleep(delay).await;
}

async fn bind(address: &str, access: &Access) -> Outcome<TcpListener> {
    let failed = |error| {
        Kind::Unavailable.because(format!(
            "cannot listen on {address}: {error}; choose another with --listen HOST:PORT"
        ))
    };
    let mut resolved: Vec<SocketAddr> =
        tokio::net::lookup_host(address).await.map_err(failed)?.collect();
    resolved.sort_by_key(SocketAddr::is_ipv6);
    resolved.iter().try_for_each(|&address| access.check_address(address))?;
    TcpListener::bind(resolved.as_slice()).await.map_err(failed)
}

/// The first SIGTERM or Ctrl-C drains; the second ends the process at once.
fn watch_signals(draining: CancellationToken) -> Outcome<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
            if draining.is_cancelled() {
                std::process::exit(1);
            }
            tracing::info!("draining");
            draining.cancel();
        }
    });
    Ok(())
}

fn announce(mut address: SocketAddr, demo: Option<serde_json::Value>, has_keys: bool) {
    tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "listening");
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let mut text = format!("fieldlens is listening on http://{address}\n");
    if let Some(request) = demo {
        let key = if has_keys { " -H \"Authorization: Bearer $KEY\"" } else { "" };
        let body = request.to_string().replace('\'', r"'\''");
        text += &format!(
            "\nOpen that address to see the maps, or reconstruct the field from the wells' pressures:\n\n\
             curl -s http://{address}/v1/models/{}/reconstruct{key} -d '{body}'\n\n",
            demo::NAME
        );
    }
    // Nobody may be reading.
    let _ = std::io::stdout().write_all(text.as_bytes());
}
