//! The guest's preview 1 calls, with Rust's types.

use wasmtime_wasi::p1::types::{Errno, Fdflags, Filetype, Fstflags, Oflags, Rights};

use crate::puppet::{BUFFER, OUT, Puppet};

pub(crate) type Fd = u64;
pub(crate) type Outcome<T = ()> = Result<T, Errno>;

/// The preopen `/`.
pub(crate) const ROOT: Fd = 3;

// The flags of `open(2)`. The lowest four have the values that preview 1 gives them.
pub(crate) const CREATE: u64 = Oflags::CREAT.bits() as u64;
pub(crate) const DIRECTORY: u64 = Oflags::DIRECTORY.bits() as u64;
pub(crate) const EXCLUSIVE: u64 = Oflags::EXCL.bits() as u64;
pub(crate) const TRUNCATE: u64 = Oflags::TRUNC.bits() as u64;
pub(crate) const READ: u64 = 1 << 4;
pub(crate) const WRITE: u64 = 1 << 5;
pub(crate) const APPEND: u64 = 1 << 6;
pub(crate) const NOFOLLOW: u64 = 1 << 7;

const SET_BOTH_TIMES: u64 = Fstflags::ATIM.union(Fstflags::MTIM).bits() as u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stat {
    pub(crate) inode: u64,
    pub(crate) kind: Filetype,
    pub(crate) links: u64,
    pub(crate) size: u64,
    pub(crate) accessed: u64,
    pub(crate) modified: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Dirent {
    pub(crate) next: u64,
    pub(crate) inode: u64,
    pub(crate) kind: Filetype,
    pub(crate) name: Vec<u8>,
}

impl Puppet {
    pub(crate) fn syscall(&mut self, function: &str, arguments: &[u64]) -> Outcome {
        match Errno::try_from(self.call(function, arguments) as u16).unwrap() {
            Errno::Success => Ok(()),
            errno => Err(errno),
        }
    }

    /// Makes a call whose last argument is the address of a 32-bit result.
    pub(crate) fn count(&mut self, function: &str, arguments: &[u64]) -> Outcome<u64> {
        self.syscall(function, &[arguments, &[OUT]].concat())?;
        Ok(self.u32_at(OUT))
    }

    /// Lays out an array of `iovec`, and gives its address.
    pub(crate) fn vectors(&mut self, buffers: &[[u64; 2]]) -> u64 {
        let fields = buffers.as_flattened().iter().flat_map(|&field| (field as u32).to_le_bytes());
        self.put(fields.collect::<Vec<_>>())[0]
    }

    pub(crate) fn preopens(&mut self) -> Vec<String> {
        let name = |fd| {
            self.syscall("fd_prestat_get", &[fd, OUT]).ok()?;
            let len = self.u32_at(OUT + 4);
            self.syscall("fd_prestat_dir_name", &[fd, BUFFER, len]).unwrap();
            Some(String::from_utf8(self.get(BUFFER, len)).unwrap())
        };
        (ROOT..).map_while(name).collect()
    }

    pub(crate) fn open_at(&mut self, dir: Fd, path: impl AsRef<[u8]>, flags: u64) -> Outcome<Fd> {
        let given = |flag, value: u64| if flags & flag == 0 { 0 } else { value };
        let rights = given(READ, Rights::FD_READ.bits()) | given(WRITE, Rights::FD_WRITE.bits());
        let (follow, append) =
            (1 - given(NOFOLLOW, 1), given(APPEND, Fdflags::APPEND.bits().into()));
        let [path, len] = self.put(path);
        self.count("path_open", &[dir, follow, path, len, flags % READ, rights, 0, append])
    }

    pub(crate) fn open(&mut self, path: impl AsRef<[u8]>, flags: u64) -> Outcome<Fd> {
        self.open_at(ROOT, path, flags)
    }

    pub(crate) fn close(&mut self, fd: Fd) -> Outcome {
        self.syscall("fd_close", &[fd])
    }

    pub(crate) fn read(&mut self, fd: Fd, len: u64) -> Outcome<String> {
        let vectors = self.vectors(&[[BUFFER, len]]);
        let len = self.count("fd_read", &[fd, vectors, 1])?;
        Ok(String::from_utf8(self.get(BUFFER, len)).unwrap())
    }

    pub(crate) fn read_at(&mut self, fd: Fd, offset: u64, len: u64) -> Outcome<String> {
        let vectors = self.vectors(&[[BUFFER, len]]);
        let len = self.count("fd_pread", &[fd, vectors, 1, offset])?;
        Ok(String::from_utf8(self.get(BUFFER, len)).unwrap())
    }

    pub(crate) fn contents_at(&mut self, dir: Fd, path: impl AsRef<[u8]>) -> Outcome<String> {
        let fd = self.open_at(dir, path, READ)?;
        let text = self.read(fd, 4096);
        self.close(fd).and(text)
    }

    pub(crate) fn contents(&mut self, path: impl AsRef<[u8]>) -> Outcome<String> {
        self.contents_at(ROOT, path)
    }

    pub(crate) fn write(&mut self, fd: Fd, text: &str) -> Outcome<u64> {
        let text = self.put(text);
        let vectors = self.vectors(&[text]);
        self.count("fd_write", &[fd, vectors, 1])
    }

    pub(crate) fn write_at(&mut self, fd: Fd, offset: u64, text: &str) -> Outcome<u64> {
        let text = self.put(text);
        let vectors = self.vectors(&[text]);
        self.count("fd_pwrite", &[fd, vectors, 1, offset])
    }

    pub(crate) fn seek(&mut self, fd: Fd, offset: i64) -> Outcome<u64> {
        self.syscall("fd_seek", &[fd, offset.cast_unsigned(), 0, OUT])?;
        Ok(self.u64_at(OUT))
    }

    pub(crate) fn stat(&mut self, path: impl AsRef<[u8]>) -> Outcome<Stat> {
        self.stat_at(ROOT, path, true)
    }

    pub(crate) fn lstat(&mut self, path: impl AsRef<[u8]>) -> Outcome<Stat> {
        self.stat_at(ROOT, path, false)
    }

    pub(crate) fn stat_at(
        &mut self,
        dir: Fd,
        path: impl AsRef<[u8]>,
        follow: bool,
    ) -> Outcome<Stat> {
        let [path, len] = self.put(path);
        self.filestat("path_filestat_get", &[dir, follow.into(), path, len, OUT])
    }

    pub(crate) fn fstat(&mut self, fd: Fd) -> Outcome<Stat> {
        self.filestat("fd_filestat_get", &[fd, OUT])
    }

    fn filestat(&mut self, function: &str, arguments: &[u64]) -> Outcome<Stat> {
        self.syscall(function, arguments)?;
        let kind = self.u8_at(OUT + 16).try_into().unwrap();
        let [inode, links, size, accessed, modified] =
            [8, 24, 32, 40, 48].map(|field| self.u64_at(OUT + field));
        Ok(Stat { inode, kind, links, size, accessed, modified })
    }

    /// One `fd_readdir`: the entries that arrived whole, and how much of the buffer was used.
    pub(crate) fn readdir(&mut self, fd: Fd, len: u64, cookie: u64) -> Outcome<(Vec<Dirent>, u64)> {
        let used = self.count("fd_readdir", &[fd, BUFFER, len, cookie])?;
        let (mut entries, mut at) = (Vec::new(), BUFFER);
        loop {
            let name_len = self.u32_at(at + 16);
            if at + 24 + name_len > BUFFER + used {
                return Ok((entries, used));
            }
            let (next, inode, kind) = (self.u64_at(at), self.u64_at(at + 8), self.u8_at(at + 20));
            entries.push(Dirent {
                next,
                inode,
                kind: kind.try_into().unwrap(),
                name: self.get(at + 24, name_len),
            });
            at += 24 + name_len;
        }
    }

    /// A small directory, without `.` and `..`.
    pub(crate) fn entries(&mut self, path: &str) -> Outcome<Vec<Dirent>> {
        let fd = self.open(path, READ | DIRECTORY)?;
        let (mut entries, _) = self.readdir(fd, 1 << 16, 0)?;
        self.close(fd)?;
        Ok(entries.split_off(2))
    }

    pub(crate) fn names(&mut self, path: &str) -> Vec<String> {
        self.entries(path)
            .unwrap()
            .into_iter()
            .map(|entry| String::from_utf8(entry.name).unwrap())
            .collect()
    }

    pub(crate) fn read_link_at(&mut self, dir: Fd, path: &str) -> Outcome<String> {
        let [path, len] = self.put(path);
        let len = self.count("path_readlink", &[dir, path, len, BUFFER, 4096])?;
        Ok(String::from_utf8(self.get(BUFFER, len)).unwrap())
    }

    pub(crate) fn change(&mut self, dir: Fd, change: Change<'_>) -> Outcome {
        let mut put = |path: &str| self.put(path);
        let (function, arguments) = match change {
            Change::Open(path, flags) => {
                return self.open_at(dir, path, flags).and_then(|fd| self.close(fd));
            }
            Change::Mkdir(path) => ("path_create_directory", [&[dir][..], &put(path)].concat()),
            Change::Rmdir(path) => ("path_remove_directory", [&[dir][..], &put(path)].concat()),
            Change::Unlink(path) => ("path_unlink_file", [&[dir][..], &put(path)].concat()),
            Change::Symlink(target, path) => {
                ("path_symlink", [&put(target)[..], &[dir], &put(path)].concat())
            }
            Change::Link(from, to) => {
                ("path_link", [&[dir, 0][..], &put(from), &[dir], &put(to)].concat())
            }
            Change::Rename(from, to) => {
                ("path_rename", [&[dir][..], &put(from), &[dir], &put(to)].concat())
            }
            Change::Touch(path, time) => (
                "path_filestat_set_times",
                [&[dir, 1][..], &put(path), &[time, time, SET_BOTH_TIMES]].concat(),
            ),
        };
        self.syscall(function, &arguments)
    }

    pub(crate) fn touch(&mut self, fd: Fd, time: u64) -> Outcome {
        self.syscall("fd_filestat_set_times", &[fd, time, time, SET_BOTH_TIMES])
    }

    /// Makes each change in turn, and asserts its outcome.
    #[track_caller]
    pub(crate) fn expect(&mut self, dir: Fd, cases: &[(Change<'_>, Outcome)]) {
        for &(change, outcome) in cases {
            assert_eq!(self.change(dir, change), outcome, "{change:?}");
        }
    }
}

/// A call by path that may change the tree.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Change<'a> {
    Open(&'a str, u64),
    Mkdir(&'a str),
    Rmdir(&'a str),
    Unlink(&'a str),
    Symlink(&'a str, &'a str),
    Link(&'a str, &'a str),
    Rename(&'a str, &'a str),
    Touch(&'a str, u64),
}
