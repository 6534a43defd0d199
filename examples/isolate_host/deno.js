// Makes the globals `Deno` and `console` of the host's calls, which no module can reach by itself.
(ops, print) => {
  const errors = {};
  for (const name of ["NotFound", "NotADirectory", "IsADirectory", "FilesystemLoop", "PermissionDenied"]) {
    errors[name] = class extends Error {
      name = name;
    };
  }

  const classified = (op) => (argument) =>
    op(argument).catch(({ name, message, code }) => {
      throw Object.assign(new (errors[name] ?? Error)(message), { code });
    });

  // Every mount is read-only. As in Deno, the refusal comes before any look at the path.
  const refuse = (call) => {
    throw Object.assign(new errors.PermissionDenied(`${call}: read-only file system`), { code: "EROFS" });
  };
  const refusals = (calls) =>
    Object.fromEntries(
      calls.flatMap((call) => [
        [call, async () => refuse(call)],
        [`${call}Sync`, () => refuse(`${call}Sync`)],
      ]),
    );
  const isForWriting = (options) => ["write", "append", "truncate", "create", "createNew"].some((flag) => options?.[flag]);

  class FsFile {
    #handle;

    constructor(handle) {
      this.#handle = handle;
    }

    async read(buffer) {
      const bytes = await classified(this.#handle.read)(buffer.length);
      buffer.set(bytes);
      return bytes.length === 0 && buffer.length > 0 ? null : bytes.length;
    }

    seek(offset, whence) {
      return classified(this.#handle.seek)([offset, whence]);
    }

    close() {
      this.#handle = null;
    }
  }
  Object.assign(FsFile.prototype, refusals(["write", "truncate", "utime"]));

  const log = (...values) => print(values.join(" "));
  globalThis.console = { log, info: log, warn: log, error: log };
  globalThis.Deno = {
    errors,
    SeekMode: { Start: 0, Current: 1, End: 2 },
    env: { get: ops.env },
    cwd: () => ops.cwd(""),
    permissions: {
      query: async ({ name, host }) => ({ state: name === "net" && ops.mayReach(host) ? "granted" : "denied" }),
    },
    readTextFile: classified(ops.readText),
    readFile: classified(ops.read),
    stat: classified(ops.stat),
    lstat: classified(ops.lstat),
    realPath: classified(ops.realPath),
    readLink: classified(ops.readLink),
    async *readDir(path) {
      yield* await classified(ops.readDir)(path);
    },
    async open(path, options) {
      if (isForWriting(options)) refuse("open");
      return new FsFile(await classified(ops.open)(path));
    },
    openSync(path, options) {
      if (isForWriting(options)) refuse("openSync");
      throw new Error("files are fetched on demand, so they can only be read asynchronously");
    },
    ...refusals(["create", "writeFile", "writeTextFile", "truncate", "copyFile", "makeTempFile", "makeTempDir"]),
    ...refusals(["mkdir", "remove", "rename", "link", "symlink", "chmod", "chown", "utime"]),
  };
};
