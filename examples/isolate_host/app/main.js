// The deployment's own layer. Its import map leads into the platform's.
import { ascii, report } from "@platform/report.js";
import settings from "./settings.json" with { type: "json" };

report("meta", [import.meta.url, import.meta.main]);
report("env", Deno.env.get("GREETING"));
report("cwd", Deno.cwd());
report("readTextFile", await Deno.readTextFile("motto"));
report("readFile", ascii(await Deno.readFile("data/alphabet.txt")));
report("stat", await Deno.stat("motto"));
report("lstat", await Deno.lstat("motto"));
report("realPath", await Deno.realPath("data/../motto"));
report("readLink", await Deno.readLink("motto"));
for await (const entry of Deno.readDir("/")) {
  report("readDir", entry);
}

const file = await Deno.open("data/alphabet.txt");
const buffer = new Uint8Array(3);
report("read", [await file.read(buffer), ascii(buffer)]);
report("seek", await file.seek(-3, Deno.SeekMode.End));
report("read", [await file.read(buffer), ascii(buffer)]);
report("read", await file.read(buffer));

for (const host of settings.hosts) {
  report("net", [host, (await Deno.permissions.query({ name: "net", host })).state]);
}

const writes = [
  () => Deno.writeTextFile("motto", "kleiner denken"),
  () => Deno.writeFileSync("new", buffer),
  () => Deno.open("motto", { append: true }),
  () => Deno.mkdir("a/b/c", { recursive: true }),
  () => Deno.rename("motto", "slogan"),
  () => Deno.remove("missing"),
  () => file.truncate(0),
];
for (const write of writes) {
  try {
    await write();
  } catch (error) {
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
    report("refused", String(error));
  }
}
file.close();
