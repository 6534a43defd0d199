//! An HTTP/1.1 server that sends exactly what it is told to, also when that is wrong.

use std::collections::HashMap;
use std::future::pending;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use vfs_manifest::OriginOptions;

#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// The path and query, as they were sent.
    pub(crate) target: String,
    pub(crate) query: HashMap<String, String>,
    pub(crate) headers: HashMap<String, String>,
    /// How many requests for the same path came before.
    pub(crate) earlier: usize,
}

impl Request {
    pub(crate) fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub(crate) fn is_for_blob(&self) -> bool {
        self.path().ends_with("/fs/blob")
    }
}

#[derive(Clone, Default)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HashMap<&'static str, String>,
    pub(crate) body: Bytes,
    pub(crate) delivery: Delivery,
}

#[derive(Clone, Default)]
pub(crate) enum Delivery {
    #[default]
    Whole,
    /// Without a `Content-Length`, ended by closing the connection.
    Unannounced,
    CutAfter(usize),
    StalledAfter(usize),
    /// A byte at a time, with this pause.
    Trickle(Duration),
    Hangup,
    /// Once the semaphore is closed.
    HeldBy(Arc<Semaphore>),
}

impl Reply {
    pub(crate) fn status(status: u16) -> Self {
        Self { status, ..Self::default() }
    }

    pub(crate) fn with_body(self, body: impl Into<Bytes>) -> Self {
        Self { body: body.into(), ..self }
    }

    pub(crate) fn with_header(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.insert(name, value.into());
        self
    }

    pub(crate) fn delivered(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }

    /// Says whether the connection can be used again.
    async fn send(self, stream: &mut TcpStream) -> io::Result<bool> {
        let mut head = format!("HTTP/1.1 {} Whatever\r\n", self.status);
        head.extend(self.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")));
        if !matches!(self.delivery, Delivery::Unannounced) {
            head += &format!("content-length: {}\r\n", self.body.len());
        }
        let sent = match &self.delivery {
            Delivery::Hangup => return Ok(false),
            Delivery::HeldBy(gate) => {
                gate.acquire().await.map_or(self.body.len(), |_| unreachable!())
            }
            Delivery::CutAfter(len) | Delivery::StalledAfter(len) => *len,
            Delivery::Trickle(_) => 0,
            Delivery::Whole | Delivery::Unannounced => self.body.len(),
        };
        stream.write_all(format!("{head}\r\n").as_bytes()).await?;
        stream.write_all(&self.body[..sent]).await?;
        match self.delivery {
            Delivery::StalledAfter(_) => pending().await,
            Delivery::Trickle(pause) => {
                for byte in self.body {
                    tokio::time::sleep(pause).await;
                    stream.write_u8(byte).await?;
                }
                Ok(true)
            }
            delivery => Ok(matches!(delivery, Delivery::Whole | Delivery::HeldBy(_))),
        }
    }
}

type Handler = Mutex<Box<dyn FnMut(&Request) -> Reply + Send>>;

/// Stops when it is dropped.
pub(crate) struct Server {
    pub(crate) root: String,
    log: watch::Sender<Vec<Request>>,
    _task: JoinSet<()>,
}

impl Server {
    pub(crate) async fn start(handler: impl FnMut(&Request) -> Reply + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let root = format!("http://{}/v0/", listener.local_addr().unwrap());
        let handler: Arc<Handler> = Arc::new(Mutex::new(Box::new(handler)));
        let (log, mut task) = (watch::Sender::default(), JoinSet::new());
        let shared_log = log.clone();
        task.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(converse(stream, handler.clone(), shared_log.clone()));
            }
        });
        Self { root, log, _task: task }
    }

    /// Options for the deployment `demo`, which retry without much of a wait.
    pub(crate) fn options(&self) -> OriginOptions {
        self.options_for("demo")
    }

    pub(crate) fn options_for(&self, deployment: &str) -> OriginOptions {
        OriginOptions::from(format!("{}?deployment_id={deployment}", self.root))
            .with_retry_delay(Duration::from_micros(100))
    }

    pub(crate) fn requests(&self) -> Vec<Request> {
        self.log.borrow().clone()
    }

    pub(crate) fn blob_requests(&self) -> Vec<Request> {
        self.requests().into_iter().filter(Request::is_for_blob).collect()
    }

    pub(crate) async fn await_blob_requests(&self, count: usize) {
        let mut log = self.log.subscribe();
        let enough =
            log.wait_for(|log| log.iter().filter(|request| request.is_for_blob()).count() >= count);
        tokio::time::timeout(Duration::from_secs(60), enough)
            .await
            .expect("too few requests came")
            .unwrap();
    }
}

async fn converse(
    stream: TcpStream,
    handler: Arc<Handler>,
    log: watch::Sender<Vec<Request>>,
) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut lines = BufReader::new(stream).lines();
    while let Some(first) = lines.next_line().await? {
        let target = first.split(' ').nth(1).unwrap().to_owned();
        let query = target.split_once('?').map_or("", |(_, query)| query);
        let query = url::form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        let mut request = Request { target, query, headers: HashMap::new(), earlier: 0 };
        while let Some((name, value)) =
            lines.next_line().await?.unwrap_or_default().split_once(": ")
        {
            request.headers.insert(name.to_owned(), value.to_owned());
        }
        log.send_modify(|log| {
            request.earlier = log.iter().filter(|other| other.path() == request.path()).count();
            log.push(request.clone());
        });
        let reply = handler.lock().unwrap()(&request);
        if !reply.send(lines.get_mut().get_mut()).await? {
            break;
        }
    }
    Ok(())
}
