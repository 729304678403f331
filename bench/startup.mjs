import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { medians, report, run } from "./measure.mjs";
import { CONNECTIONS, writeSites } from "./sites.mjs";
import { configseal, here, SITE, STEPS, versus } from "./workbench.mjs";

export async function startup() {
  const [file] = writeSites("one", 1, SITE);
  configseal(...STEPS.encrypt, file);
  const sealed = readFileSync(file, "utf8");
  run("mcs", ["-r:System.Configuration.dll", "-out:reader.exe", here("Reader.cs")]);
  run("mono", ["reader.exe", "Old.xml"]);
  writeFileSync("reader.exe.config", sealed.replace('useMachineContainer="true"', 'useMachineContainer="false"'));
  assert.match(run("mono", ["reader.exe"]).stdout, /Password=example-0/);

  const { ours, floor, mono } = await medians(41, {
    ours: () => (writeFileSync(file, sealed), configseal("decrypt", file).ms),
    floor: () => run(process.execPath, [here("bare.cjs"), "Old.pem", "reader.exe.config"]).ms,
    mono: () => run("mono", ["reader.exe"]).ms,
  });
  assert.ok(readFileSync(file, "utf8").includes(CONNECTIONS));
  report("One 20 KB file: time against the floor", versus(ours, floor), ours / floor, { atMost: 2.2 });
  report("  speed against Mono", versus(ours, mono), mono / ours);
}
