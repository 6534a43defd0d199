//! The calls that the host offers. `deno.js` dresses them as Deno's API.

use std::io::SeekFrom;
use std::rc::Rc;

use rquickjs::convert::List;
use rquickjs::function::{Async, Func};
use rquickjs::{Ctx, Exception, FromJs, IntoJs, Object, TypedArray, Value};
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use tokio::sync::Mutex;
use vfs_mount::isolate::IsolateConfig;
use vfs_mount::{DirEntry, ErrorKind, File, Metadata, MountTable, ReadOnlyFsExt, Result, View};

pub(crate) struct Guest {
    config: IsolateConfig,
    /// The table as seen from the working directory.
    fs: View<MountTable>,
}

impl Guest {
    pub(crate) async fn new(config: IsolateConfig, table: MountTable, cwd: &str) -> Result<Self> {
        Ok(Self { config, fs: table.at(cwd).await?.cloned() })
    }
}

pub(crate) fn object<'js>(ctx: &Ctx<'js>, guest: Guest) -> rquickjs::Result<Object<'js>> {
    let ops = Ops { object: Object::new(ctx.clone())?, state: Rc::new(guest) };
    ops.sync("cwd", |guest, _| guest.fs.dir().to_string())?;
    ops.sync("env", |guest, name| guest.config.env(name).map(str::to_owned))?;
    ops.sync("mayReach", |guest, host| guest.config.net().allows_host(host))?;
    ops.add("readText", async |guest, path: String| guest.fs.read_to_string(path).await)?;
    ops.add("read", async |guest, path: String| Ok(Js(guest.fs.read(path).await?.to_vec())))?;
    ops.add("stat", async |guest, path: String| guest.fs.metadata(path).await.map(Js))?;
    ops.add("lstat", async |guest, path: String| guest.fs.symlink_metadata(path).await.map(Js))?;
    ops.add("realPath", async |guest, path: String| {
        Ok(guest.fs.canonicalize(path).await?.to_string())
    })?;
    ops.add("readLink", async |guest, path: String| {
        Ok(guest.fs.read_link(path).await?.to_string())
    })?;
    ops.add("readDir", async |guest, path: String| {
        Ok(guest.fs.read_dir(path).await?.into_iter().map(Js).collect::<Vec<_>>())
    })?;
    ops.add("open", async |guest, path: String| guest.fs.open(path).await.map(Js))?;
    Ok(ops.object)
}

/// An object whose functions share some state.
struct Ops<'js, S> {
    object: Object<'js>,
    state: Rc<S>,
}

impl<'js, S: 'js> Ops<'js, S> {
    fn sync<T: IntoJs<'js> + 'js>(
        &self,
        name: &str,
        op: fn(&S, &str) -> T,
    ) -> rquickjs::Result<()> {
        let state = self.state.clone();
        self.object.set(name, Func::from(move |argument: String| op(&state, &argument)))
    }

    /// Adds a function that returns a promise.
    fn add<A: FromJs<'js> + 'js, T: IntoJs<'js> + 'js>(
        &self,
        name: &str,
        op: impl AsyncFn(&S, A) -> Result<T> + Copy + 'js,
    ) -> rquickjs::Result<()> {
        let state = self.state.clone();
        let call = move |argument: A| {
            let state = state.clone();
            async move { Js(op(&state, argument).await) }
        };
        self.object.set(name, Func::from(Async(call)))
    }
}

/// A value on its way to the script.
struct Js<T>(T);

impl<'js, T: IntoJs<'js>> IntoJs<'js> for Js<Result<T>> {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        let error = match self.0 {
            Ok(value) => return value.into_js(ctx),
            Err(error) => error,
        };
        // An error's own text is fit for a guest. Its source is not.
        let exception = Exception::from_message(ctx.clone(), &error.to_string())?;
        exception.set("name", class_of(error.kind()))?;
        exception.set("code", error.kind().errno_name())?;
        Err(exception.throw())
    }
}

/// The member of `Deno.errors` that stands for `kind`.
fn class_of(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::NotFound => "NotFound",
        ErrorKind::NotADirectory => "NotADirectory",
        ErrorKind::IsADirectory => "IsADirectory",
        ErrorKind::LinkLoop => "FilesystemLoop",
        ErrorKind::ReadOnly | ErrorKind::Denied | ErrorKind::Escape => "PermissionDenied",
        _ => "Error",
    }
}

impl<'js> IntoJs<'js> for Js<Vec<u8>> {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        TypedArray::<u8>::new(ctx.clone(), self.0).map(TypedArray::into_value)
    }
}

impl<'js> IntoJs<'js> for Js<Metadata> {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        let info = kind_flags(ctx, &self.0)?;
        info.set("size", self.0.size())?;
        Ok(info.into_value())
    }
}

impl<'js> IntoJs<'js> for Js<DirEntry> {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        let entry = kind_flags(ctx, self.0.metadata())?;
        entry.set("name", self.0.name().to_string())?;
        Ok(entry.into_value())
    }
}

fn kind_flags<'js>(ctx: &Ctx<'js>, metadata: &Metadata) -> rquickjs::Result<Object<'js>> {
    let flags = Object::new(ctx.clone())?;
    flags.set("isFile", metadata.is_file())?;
    flags.set("isDirectory", metadata.is_dir())?;
    flags.set("isSymlink", metadata.is_symlink())?;
    Ok(flags)
}

/// An open file is an object of its own, and is closed when the script lets go of it.
impl<'js> IntoJs<'js> for Js<File> {
    fn into_js(self, ctx: &Ctx<'js>) -> rquickjs::Result<Value<'js>> {
        let ops = Ops { object: Object::new(ctx.clone())?, state: Rc::new(Mutex::new(self.0)) };
        ops.add("read", async |file, len: usize| {
            let mut buffer = vec![0; len.min(1 << 20)];
            let count = file.lock().await.read(&mut buffer).await?;
            buffer.truncate(count);
            Ok(Js(buffer))
        })?;
        ops.add("seek", async |file, List((offset, whence)): List<(i64, u8)>| {
            let position = match (whence, u64::try_from(offset)) {
                (0, Ok(offset)) => SeekFrom::Start(offset),
                (1, _) => SeekFrom::Current(offset),
                (2, _) => SeekFrom::End(offset),
                _ => return Err(ErrorKind::InvalidInput.into()),
            };
            Ok(file.lock().await.seek(position).await?)
        })?;
        Ok(ops.object.into_value())
    }
}
