//! A client's connection. It counts as open until it closes, even as a WebSocket, and it tells a
//! stream whether its viewer has caught up.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use socket2::SockRef;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::sync::OwnedSemaphorePermit;

pub struct Socket {
    stream: TcpStream,
    backlog: Arc<Backlog>,
    _descriptor: OwnedSemaphorePermit,
}

/// What has been sent to a client, and not read yet.
pub struct Backlog {
    /// The system takes no more for now.
    is_blocked: AtomicBool,
    /// Set by a stream, and cleared by the socket as it makes its buffer small.
    wants_small_buffer: AtomicBool,
    /// Ours, then the client's.
    addresses: [SocketAddr; 2],
}

impl Socket {
    pub fn new(stream: TcpStream, peer: SocketAddr, descriptor: OwnedSemaphorePermit) -> Self {
        // What fails here is the client's going away.
        let _ = stream.set_nodelay(true);
        let addresses = [stream.local_addr().unwrap_or(peer), peer];
        let backlog = Backlog {
            is_blocked: false.into(),
            wants_small_buffer: false.into(),
            addresses,
        };
        Self {
            stream,
            backlog: Arc::new(backlog),
            _descriptor: descriptor,
        }
    }

    pub fn backlog(&self) -> Arc<Backlog> {
        self.backlog.clone()
    }

    fn write_with(
        &mut self,
        write: impl FnOnce(Pin<&mut TcpStream>) -> Poll<io::Result<usize>>,
    ) -> Poll<io::Result<usize>> {
        if self
            .backlog
            .wants_small_buffer
            .swap(false, Ordering::Relaxed)
        {
            // Linux can limit what waits, and leave room for what is on its way.
            #[cfg(target_os = "linux")]
            let _ = SockRef::from(&self.stream).set_tcp_notsent_lowat(4 << 10);
            #[cfg(not(target_os = "linux"))]
            let _ = SockRef::from(&self.stream).set_send_buffer_size(64 << 10);
        }
        let written = write(Pin::new(&mut self.stream));
        self.backlog
            .is_blocked
            .store(written.is_pending(), Ordering::Relaxed);
        written
    }
}

impl Backlog {
    const CHECKING_INTERVAL: Duration = Duration::from_millis(5);

    /// The system would else take megabytes, which a slow viewer sees many seconds late.
    pub fn keep_short(&self) {
        self.wants_small_buffer.store(true, Ordering::Relaxed);
    }

    /// Waits until the system has taken all, and a client on this machine has at most `bytes` left
    /// to read. Of a client elsewhere, that cannot be known.
    pub async fn drained_to(&self, bytes: usize) {
        // What the stream gave last is written once it waits.
        tokio::task::yield_now().await;
        let mut interval = Self::CHECKING_INTERVAL;
        while self.is_blocked.load(Ordering::Relaxed)
            || unread_by_local_client(self.addresses).is_some_and(|unread| unread > bytes)
        {
            tokio::time::sleep(interval).await;
            interval = (interval * 2).min(Self::CHECKING_INTERVAL * 10);
        }
    }
}

/// Asks the kernel about the client's end of the connection, as `ss` does; see sock_diag(7).
#[cfg(target_os = "linux")]
fn unread_by_local_client([server, client]: [SocketAddr; 2]) -> Option<usize> {
    use std::io::{Read, Write};
    use std::net::IpAddr;

    use socket2::{Domain, Protocol, Type};

    const AF_NETLINK: i32 = 16;
    const NETLINK_SOCK_DIAG: i32 = 4;
    const SOCK_DIAG_BY_FAMILY: u16 = 20;
    const NLM_F_REQUEST: u16 = 1;
    const REQUEST_BYTES: u32 = 72;
    /// Of `idiag_rqueue` in the reply.
    const UNREAD_AT: usize = 72;

    if !client.ip().to_canonical().is_loopback() && client.ip() != server.ip() {
        return None;
    }
    let family = if client.ip().to_canonical().is_ipv4() {
        Domain::IPV4
    } else {
        Domain::IPV6
    };
    let mut request = REQUEST_BYTES.to_ne_bytes().to_vec();
    request.extend(SOCK_DIAG_BY_FAMILY.to_ne_bytes());
    request.extend(NLM_F_REQUEST.to_ne_bytes());
    request.extend([0; 8]);
    request.extend([
        i32::from(family) as u8,
        i32::from(Protocol::TCP) as u8,
        0,
        0,
    ]);
    // In any state.
    request.extend([0xff; 4]);
    request.extend(
        [client.port(), server.port()]
            .map(u16::to_be_bytes)
            .concat(),
    );
    for address in [client, server] {
        match address.ip().to_canonical() {
            IpAddr::V4(address) => request.extend(address.octets().into_iter().chain([0; 12])),
            IpAddr::V6(address) => request.extend(address.octets()),
        }
    }
    // On any interface, with no cookie.
    request.extend([0; 4].into_iter().chain([0xff; 8]));

    let mut kernel = socket2::Socket::new(
        AF_NETLINK.into(),
        Type::DGRAM.nonblocking(),
        Some(NETLINK_SOCK_DIAG.into()),
    )
    .ok()?;
    kernel.write_all(&request).ok()?;
    let mut reply = [0; 512];
    let length = kernel.read(&mut reply).ok()?;
    let is_found = length >= UNREAD_AT + 4 && reply[4..6] == SOCK_DIAG_BY_FAMILY.to_ne_bytes();
    Some(u32::from_ne_bytes(*reply[UNREAD_AT..].first_chunk()?) as usize).filter(|_| is_found)
}

#[cfg(not(target_os = "linux"))]
fn unread_by_local_client(_: [SocketAddr; 2]) -> Option<usize> {
    None
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.write_with(|stream| stream.poll_write(context, bytes))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.write_with(|stream| stream.poll_write_vectored(context, parts))
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::io::{Read, Write};
    use std::net::{TcpListener, TcpStream};

    #[test]
    fn the_kernel_tells_what_a_local_client_has_not_read() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let (mut server, peer) = listener.accept().unwrap();
        server.write_all(&[0; 1000]).unwrap();
        client.read_exact(&mut [0; 300]).unwrap();
        assert_eq!(
            super::unread_by_local_client([server.local_addr().unwrap(), peer]),
            Some(700)
        );
    }
}
