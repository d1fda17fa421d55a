//! A connection to one peer, as timely's threads use it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use timely::communication::allocator::zero_copy::stream::Stream;

/// A machine that has been silent for this long is probed.
const PROBE_AFTER: Duration = Duration::from_secs(1);
/// A machine that answers nothing for this long is lost.
#[cfg(target_os = "linux")]
const LOST_AFTER: Duration = Duration::from_secs(10);

/// A stream to one peer that counts the bytes sent, and reports the loss of the peer in place of any error.
pub struct PeerLink {
    stream: TcpStream,
    /// This is the peer's name in a message to the user.
    peer: Arc<str>,
    lost_peer: Arc<OnceLock<String>>,
    bytes_sent: Arc<AtomicU64>,
}

impl PeerLink {
    /// Wraps a connected stream. If the peer is lost, a sentence that says so is put in `lost_peer`.
    pub fn new(
        stream: TcpStream,
        peer: &str,
        lost_peer: Arc<OnceLock<String>>,
        bytes_sent: Arc<AtomicU64>,
    ) -> io::Result<PeerLink> {
        stream.set_nodelay(true)?;
        let socket = SockRef::from(&stream);
        socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(PROBE_AFTER).with_interval(PROBE_AFTER))?;
        #[cfg(target_os = "linux")]
        socket.set_tcp_user_timeout(Some(LOST_AFTER))?;
        Ok(PeerLink { stream, peer: peer.into(), lost_peer, bytes_sent })
    }

    /// Reports the loss of the peer and sleeps until the process ends, since timely panics at any error of a stream.
    fn give_up(&self) -> ! {
        self.lost_peer.get_or_init(|| format!("{} has died, or can no longer be reached", self.peer));
        loop {
            std::thread::park();
        }
    }

    fn transfer(&mut self, mut attempt: impl FnMut(&mut TcpStream) -> io::Result<usize>) -> usize {
        loop {
            match attempt(&mut self.stream) {
                Ok(bytes @ 1..) => return bytes,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => self.give_up(),
            }
        }
    }
}

impl Read for PeerLink {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.transfer(|stream| stream.read(buffer)))
    }
}

impl Write for PeerLink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = if bytes.is_empty() { 0 } else { self.transfer(|stream| stream.write(bytes)) };
        self.bytes_sent.fetch_add(written as u64, Ordering::Relaxed);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for PeerLink {
    fn try_clone(&self) -> io::Result<PeerLink> {
        let peer = self.peer.clone();
        let lost_peer = self.lost_peer.clone();
        let bytes_sent = self.bytes_sent.clone();
        Ok(PeerLink { stream: self.stream.try_clone()?, peer, lost_peer, bytes_sent })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.stream.shutdown(how).or_else(|_| self.give_up())
    }
}
