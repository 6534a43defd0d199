//! A server on loopback that keeps objects by path, as S3 and a web server do, and can misbehave.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Output;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use crate::scratch::Scratch;

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub(crate) method: String,
    pub(crate) target: String,
    pub(crate) headers: HashMap<String, String>,
    /// How many requests with this method and target came before.
    pub(crate) earlier: usize,
}

#[derive(Default)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HashMap<&'static str, String>,
    pub(crate) body: Vec<u8>,
    /// Between two bytes of the body.
    pub(crate) pause: Option<Duration>,
    /// The connection is closed after so many bytes of a longer body.
    pub(crate) cut_after: Option<usize>,
}

impl Reply {
    pub(crate) fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, body: body.into(), ..Self::default() }
    }
}

type Fault = Box<dyn Fn(&Request, Reply) -> Reply + Send>;

#[derive(Default)]
pub(crate) struct State {
    pub(crate) objects: HashMap<String, Vec<u8>>,
    pub(crate) log: Vec<Request>,
    /// Turns the right reply into the one that is sent.
    pub(crate) fault: Option<Fault>,
    /// After each 64 KiB of a request's body.
    pub(crate) upload_pause: Duration,
}

pub(crate) struct Web {
    pub(crate) url: String,
    state: Arc<Mutex<State>>,
}

impl Web {
    pub(crate) fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (url, state) = (format!("http://{}", listener.local_addr().unwrap()), Arc::default());
        let shared = Arc::clone(&state);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = Arc::clone(&shared);
                thread::spawn(move || converse(&stream, &state));
            }
        });
        Self { url, state }
    }

    pub(crate) fn state(&self) -> std::sync::MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn misbehave(&self, fault: impl Fn(&Request, Reply) -> Reply + Send + 'static) {
        let mut state = self.state();
        state.fault = Some(Box::new(fault));
        state.log.clear();
    }

    /// Runs the command with this server for S3, and with no other variables than these.
    pub(crate) fn run(
        &self,
        dir: &Scratch,
        line: &str,
        variables: &[(&str, &str)],
    ) -> (i32, String, String) {
        let keys = [("AWS_ACCESS_KEY_ID", "test"), ("AWS_SECRET_ACCESS_KEY", "test")];
        let mut command = dir.command(line);
        command
            .env_clear()
            .env("AWS_ENDPOINT_URL", &self.url)
            .envs(keys)
            .envs(variables.iter().copied());
        let Output { status, stdout, stderr } = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        (status.code().unwrap(), text(&stdout), text(&stderr))
    }
}

fn converse(mut stream: &TcpStream, state: &Mutex<State>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut input = BufReader::new(stream);
    loop {
        let lines = (&mut input).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let lines: Vec<_> = lines.collect();
        let Some((method, rest)) = lines.first().and_then(|line| line.split_once(' ')) else {
            return Ok(());
        };
        let fields = lines[1..].iter().filter_map(|line| line.split_once(": "));
        let headers: HashMap<_, _> =
            fields.map(|(name, value)| (name.into(), value.into())).collect();
        let mut body =
            vec![0; headers.get("content-length").map_or(0, |len: &String| len.parse().unwrap())];
        let pause = state.lock().unwrap().upload_pause;
        for piece in body.chunks_mut(64 << 10) {
            input.read_exact(piece).map(|()| thread::sleep(pause))?;
        }
        let target = rest.split(' ').next().unwrap().to_owned();
        let request = Request { method: method.into(), target, headers, earlier: 0 };
        let reply = state.lock().unwrap().answer(request, body);

        let mut head = format!(
            "HTTP/1.1 {} Whatever\r\ncontent-length: {}\r\n",
            reply.status,
            reply.body.len()
        );
        head.extend(reply.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")));
        stream.write_all(format!("{head}\r\n").as_bytes())?;
        match reply.pause {
            _ if method == "HEAD" => {}
            _ if let Some(len) = reply.cut_after.filter(|&len| len < reply.body.len()) => {
                return stream.write_all(&reply.body[..len]);
            }
            Some(pause) => (reply.body.chunks(1))
                .try_for_each(|byte| stream.write_all(byte).map(|()| thread::sleep(pause)))?,
            None => stream.write_all(&reply.body)?,
        }
    }
}

impl State {
    fn answer(&mut self, mut request: Request, body: Vec<u8>) -> Reply {
        let is_same =
            |other: &&Request| (&other.method, &other.target) == (&request.method, &request.target);
        request.earlier = self.log.iter().filter(is_same).count();
        self.log.push(request.clone());
        let mut reply = self.right_reply(&request, body);
        reply.headers.insert("last-modified", "Mon, 01 Jan 2024 00:00:00 GMT".into());
        self.fault.iter().fold(reply, |reply, fault| fault(&request, reply))
    }

    fn right_reply(&mut self, request: &Request, body: Vec<u8>) -> Reply {
        let (path, query) = request.target.split_once('?').unwrap_or((&request.target, ""));
        let header = |name: &str| request.headers.get(name);
        match (request.method.as_str(), self.objects.get(path)) {
            _ if query.contains("list-type") => Reply::new(200, "<ListBucketResult/>"),
            ("POST", _) => {
                Reply::new(200, "<DeleteResult><Deleted><Key>k</Key></Deleted></DeleteResult>")
            }
            ("DELETE", _) => Reply::new(204, ""),
            ("PUT", Some(_)) if header("if-none-match").is_some() => Reply::new(412, ""),
            ("PUT", _) => {
                let headers = [("etag", tag(&body))].into();
                self.objects.insert(path.into(), body);
                Reply { headers, ..Reply::new(200, "") }
            }
            (_, None) => Reply::new(404, ""),
            (_, Some(object)) => read(object, request),
        }
    }
}

fn read(object: &[u8], request: &Request) -> Reply {
    let (header, etag) = (|name: &str| request.headers.get(name), tag(object));
    let bounds = header("range").and_then(|range| range["bytes=".len()..].split_once('-'));
    let mut reply =
        match bounds.map(|(first, last)| (first.parse().unwrap(), last.parse::<usize>())) {
            _ if header("if-match").is_some_and(|held| *held != etag) => Reply::new(412, ""),
            _ if header("if-none-match") == Some(&etag) => Reply::new(304, ""),
            Some((first, _)) if first >= object.len() => Reply::new(416, ""),
            Some((first, last)) => {
                let last = last.unwrap_or(usize::MAX).min(object.len() - 1);
                let headers =
                    [("content-range", format!("bytes {first}-{last}/{}", object.len()))].into();
                Reply { headers, ..Reply::new(206, &object[first..=last]) }
            }
            None => Reply::new(200, object),
        };
    reply.headers.insert("etag", etag);
    reply
}

fn tag(object: &[u8]) -> String {
    let mut hasher = std::hash::DefaultHasher::new();
    std::hash::Hash::hash(object, &mut hasher);
    format!("\"{:x}\"", std::hash::Hasher::finish(&hasher))
}
