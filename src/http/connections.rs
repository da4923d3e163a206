//! Accepts connections, within limits, until the server drains.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

use super::app::App;
use crate::limits;

/// A connection that sends no whole request for this long is closed.
const IDLE: Duration = Duration::from_secs(60);

pub async fn serve(app: Arc<App>, listener: TcpListener, routes: Router) {
    let mut connections = JoinSet::new();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            Some(_) = connections.join_next() => continue,
            () = app.drained() => break,
        };
        match accepted {
            Ok((stream, _))
                if connections.len()
                    >= app.service.context.config().limits.connections as usize =>
            {
                drop(tokio::spawn(refuse(stream)))
            }
            Ok((stream, peer)) => {
                drop(connections.spawn(converse(app.clone(), stream, peer, routes.clone())))
            }
            // Out of file descriptors, most likely: some will come free.
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
    drop(listener);
    let patience = limits::duration(app.service.context.config().limits.request_seconds);
    drop(
        tokio::time::timeout(patience, async { while connections.join_next().await.is_some() {} })
            .await,
    );
}

async fn converse(app: Arc<App>, stream: TcpStream, peer: SocketAddr, routes: Router) {
    // What fails here is the client's going away.
    let _ = stream.set_nodelay(true);
    let routes = TowerToHyperService::new(routes);
    let service = service_fn(move |mut request| {
        request.extensions_mut().insert(ConnectInfo(peer));
        routes.call(request)
    });
    let mut builder = hyper::server::conn::http1::Builder::new();
    let connection = builder
        .timer(TokioTimer::new())
        .header_read_timeout(IDLE)
        .serve_connection(TokioIo::new(stream), service)
        .with_upgrades();
    let mut connection = std::pin::pin!(connection);
    tokio::select! {
        _ = connection.as_mut() => return,
        () = app.drained() => connection.as_mut().graceful_shutdown(),
    }
    // A viewer who has stopped reading would never let its stream end.
    let has_work = || app.service.context.metrics.queue_length.get() > 0;
    while tokio::time::timeout(Duration::from_secs(2), connection.as_mut()).await.is_err()
        && has_work()
    {}
}

async fn refuse(stream: TcpStream) {
    let body = r#"{"type":"about:blank","title":"Service Unavailable","status":503,"detail":"too many connections are open (`limits.connections`)","diagnostics":[]}"#;
    let head = "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\nContent-Type: application/problem+json";
    // Closing with the request unread would reset the connection, and lose the answer.
    if tokio::time::timeout(Duration::from_millis(200), stream.readable()).await.is_ok() {
        let _ = stream.try_read(&mut [0; 8192]);
    }
    if stream.writable().await.is_ok() {
        let _ = stream.try_write(
            format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
        );
    }
}
