//! A link with latency and one bandwidth each way, in front of a server on loopback.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::measure::{Sample, Traffic};

const ONE_WAY: Duration = Duration::from_millis(10);
const BITS_PER_SECOND: f64 = 100e6;
const PIECE_SIZE: usize = 32 << 10;
/// How many pieces one connection can have on the link, as a TCP window bounds it.
const WINDOW: usize = 32;

/// 20 ms a round trip and 100 Mbit/s. A new connection costs one round trip.
#[derive(Clone)]
pub(crate) struct Link {
    address: SocketAddr,
    wires: Arc<[Wire; 2]>,
}

/// One direction, which all connections share.
struct Wire {
    is_slow: bool,
    free_at: Mutex<Instant>,
    bytes: AtomicU64,
    requests: AtomicU64,
    uploads: AtomicU64,
}

impl Link {
    pub(crate) fn slow(server: SocketAddr) -> Result<Self> {
        Self::start(server, true)
    }

    /// Only counts.
    pub(crate) fn fast(server: SocketAddr) -> Result<Self> {
        Self::start(server, false)
    }

    fn start(server: SocketAddr, is_slow: bool) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let wires = Arc::new([Wire::new(is_slow), Wire::new(is_slow)]);
        let link = Self { address: listener.local_addr()?, wires: wires.clone() };
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let wires = wires.clone();
                thread::spawn(move || connect(&client, server, &wires));
            }
        });
        Ok(link)
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The time that `work` takes, and what crosses the link meanwhile.
    pub(crate) fn measure(&self, work: impl FnOnce() -> Result<()>) -> Result<Sample> {
        // What the last round left on its way must not hold this one up.
        let idle_at = self.wires.iter().map(|wire| *wire.free_at.lock().unwrap()).max();
        sleep_until(idle_at.unwrap_or_else(Instant::now));
        self.take_traffic();
        let start = Instant::now();
        work()?;
        Ok(Sample::since(start, 1).with_traffic(self.take_traffic()))
    }

    fn take_traffic(&self) -> Traffic {
        let [up, down] = &*self.wires;
        Traffic {
            requests: up.requests.swap(0, Relaxed),
            uploads: up.uploads.swap(0, Relaxed),
            bytes: up.bytes.swap(0, Relaxed) + down.bytes.swap(0, Relaxed),
        }
    }
}

fn connect(client: &TcpStream, server: SocketAddr, [up, down]: &[Wire; 2]) -> io::Result<()> {
    if up.is_slow {
        thread::sleep(2 * ONE_WAY);
    }
    let server = &TcpStream::connect(server)?;
    client.set_nodelay(true).and(server.set_nodelay(true))?;
    thread::scope(|scope| {
        scope.spawn(|| up.carry(client, server));
        down.carry(server, client);
    });
    Ok(())
}

impl Wire {
    fn new(is_slow: bool) -> Self {
        let [bytes, requests, uploads] = [0; 3].map(AtomicU64::new);
        Self { is_slow, free_at: Instant::now().into(), bytes, requests, uploads }
    }

    fn carry(&self, mut from: &TcpStream, mut to: &TcpStream) {
        let (sender, pieces) = mpsc::sync_channel::<(Instant, Vec<u8>)>(WINDOW);
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut arrived = pieces.iter().inspect(|(arrival, _)| sleep_until(*arrival));
                arrived.try_for_each(|(_, piece)| to.write_all(&piece)).ok();
                to.shutdown(Shutdown::Write).ok();
            });
            let (sender, mut buffer) = (sender, vec![0; PIECE_SIZE]);
            while let Ok(len @ 1..) = from.read(&mut buffer)
                && sender.send((self.admit(&buffer[..len]), buffer[..len].to_vec())).is_ok()
            {
            }
        });
    }

    /// Counts a piece, and says when it arrives. A client waits for each reply, so a request starts
    /// a piece.
    fn admit(&self, piece: &[u8]) -> Instant {
        let starts = |method: &str| piece.starts_with(format!("{method} /").as_bytes());
        self.bytes.fetch_add(piece.len() as u64, Relaxed);
        self.uploads.fetch_add(starts("PUT").into(), Relaxed);
        self.requests.fetch_add(
            ["GET", "HEAD", "PUT", "POST", "DELETE"].into_iter().any(starts).into(),
            Relaxed,
        );
        if !self.is_slow {
            return Instant::now();
        }
        let mut free_at = self.free_at.lock().unwrap();
        let sending = Duration::from_secs_f64(8.0 * piece.len() as f64 / BITS_PER_SECOND);
        *free_at = Instant::now().max(*free_at) + sending;
        *free_at + ONE_WAY
    }
}

fn sleep_until(time: Instant) {
    thread::sleep(time.saturating_duration_since(Instant::now()));
}
