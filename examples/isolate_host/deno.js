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
  const checkWrite = classified(ops.checkWrite);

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

  globalThis.console = { log: (...values) => print(values.join(" ")) };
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
    async open(path, { write = false } = {}) {
      if (write) await checkWrite(path);
      return new FsFile(await classified(ops.open)(path));
    },
    // Every mount is read-only, so the table's answer is all there is to a write.
    writeTextFile: checkWrite,
  };
};
