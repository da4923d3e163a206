//! Accepts connections, within limits, until the server drains.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::json;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;

use super::app::App;
use super::socket::Socket;
use crate::limits;

/// A connection that sends no whole request for this long is closed.
const IDLE: Duration = Duration::from_secs(60);
/// How long a connection that finds no room is given to say what it wants.
const PATIENCE: Duration = Duration::from_millis(100);
/// Descriptors that connections leave to files, workers and compilers.
const RESERVE: u64 = 96;
/// So many descriptors serve connections that find no room: to refuse them, or for a health check.
const OVERFLOW: usize = 32;

pub async fn serve(app: Arc<App>, listener: TcpListener, routes: Router) {
    let room = room_for_connections();
    if room < app.service.context.config().limits.connections as usize {
        tracing::warn!(
            "the limit on open files leaves room for only {room} connections; `ulimit -n` raises it"
        );
    }
    let [descriptors, overflow] = [room, OVERFLOW].map(|count| Arc::new(Semaphore::new(count)));
    let mut connections = JoinSet::new();
    loop {
        let accept = async {
            (
                overflow.clone().acquire_owned().await,
                listener.accept().await,
            )
        };
        let accepted = tokio::select! {
        accepted = accept => accepted,
        Some(_) = connections.join_next() => continue,
        () = app.drained() => break,
        };
        let (Ok(spare), Ok((stream, peer))) = accepted else {
            // The whole system is out of descriptors, most likely: some will come free.
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        if connections.len() >= app.service.context.config().limits.connections as usize {
            tokio::spawn(refuse(stream, spare, "`limits.connections`"));
        } else if let Ok(descriptor) = descriptors.clone().try_acquire_owned() {
            let socket = Socket::new(stream, peer, descriptor);
            connections.spawn(converse(app.clone(), socket, peer, routes.clone(), true));
        } else {
            tokio::spawn(answer_health_check(
                app.clone(),
                stream,
                peer,
                routes.clone(),
                spare,
            ));
        }
    }
    drop(listener);
    let patience = limits::duration(app.service.context.config().limits.request_seconds);
    drop(
        tokio::time::timeout(patience, async {
            while connections.join_next().await.is_some() {}
        })
        .await,
    );
}

fn room_for_connections() -> usize {
    let limit = crate::process::descriptor_limit()
        .unwrap_or(u64::MAX)
        .min(1 << 24);
    limit
        .saturating_sub(RESERVE + OVERFLOW as u64)
        .max(limit / 8) as usize
}

async fn converse(
    app: Arc<App>,
    socket: Socket,
    peer: SocketAddr,
    routes: Router,
    keeps_alive: bool,
) {
    let (routes, backlog) = (TowerToHyperService::new(routes), socket.backlog());
    let service = service_fn(move |mut request| {
        request.extensions_mut().insert(ConnectInfo(peer));
        request.extensions_mut().insert(backlog.clone());
        routes.call(request)
    });
    let mut builder = hyper::server::conn::http1::Builder::new();
    let connection = builder
        .timer(TokioTimer::new())
        .header_read_timeout(IDLE)
        .keep_alive(keeps_alive)
        .serve_connection(TokioIo::new(socket), service)
        .with_upgrades();
    let mut connection = std::pin::pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => return,
        () = app.drained() => connection.as_mut().graceful_shutdown(),
    }
    // A viewer who has stopped reading would never let its stream end.
    let has_work = || app.service.context.metrics.queue_length.get() > 0;
    while tokio::time::timeout(Duration::from_secs(2), connection.as_mut())
        .await
        .is_err()
        && has_work()
    {}
}

/// A supervisor would restart a server that is only full. All other requests are refused.
async fn answer_health_check(
    app: Arc<App>,
    stream: TcpStream,
    peer: SocketAddr,
    routes: Router,
    descriptor: OwnedSemaphorePermit,
) {
    let mut start = [0; 12];
    let _ = tokio::time::timeout(PATIENCE, stream.peek(&mut start)).await;
    if ["GET /healthz", "GET /readyz ", "GET /metrics"]
        .iter()
        .any(|line| line.as_bytes() == start)
    {
        let answer = converse(
            app,
            Socket::new(stream, peer, descriptor),
            peer,
            routes,
            false,
        );
        let _ = tokio::time::timeout(Duration::from_secs(5), answer).await;
    } else {
        refuse(stream, descriptor, "the limit on open files").await;
    }
}

async fn refuse(stream: TcpStream, _descriptor: OwnedSemaphorePermit, limit: &str) {
    let detail = format!("too many connections are open ({limit})");
    let body = json!({"type": "about:blank", "title": "Service Unavailable", "status": 503, "detail": detail, "diagnostics": []}).to_string();
    let head = "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\nContent-Type: application/problem+json";
    // Closing with the request unread would reset the connection, and lose the answer.
    if tokio::time::timeout(PATIENCE, stream.readable())
        .await
        .is_ok()
    {
        let _ = stream.try_read(&mut [0; 8192]);
    }
    if stream.writable().await.is_ok() {
        let answer = format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        let _ = stream.try_write(answer.as_bytes());
    }
}
