// The deployment's own layer. What it imports is in the platform's.
import { ascii, report } from "./platform/report.js";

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
file.close();

for (const host of ["api.example.com", "example.com"]) {
  report("net", [host, (await Deno.permissions.query({ name: "net", host })).state]);
}

try {
  await Deno.writeTextFile("motto", "kleiner denken");
} catch (error) {
  if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
  report("write", String(error));
}
