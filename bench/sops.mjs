// One file with 20 secrets, beside sops with an age key. sops cannot read a web.config, so it gets them as JSON.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { medians, report, run } from "./measure.mjs";
import { writeSites } from "./sites.mjs";
import { configseal, versus } from "./workbench.mjs";

const SECRETS = Array.from({ length: 20 }, (_, index) => [`ApiKey${index}`, `example-secret-${index}`]);

/** Returns a contender: it runs `command`, which works in place, and checks how many secrets are then readable. */
function timing(file, readable, command) {
  return () => {
    const { ms } = command();
    const text = readFileSync(file, "utf8");
    assert.equal(SECRETS.filter(([, value]) => text.includes(`"${value}"`)).length, readable);
    return ms;
  };
}

export async function sops({ folder }) {
  const entries = SECRETS.map(([name, value]) => `    <add key="${name}" value="${value}" />\n`).join("");
  const [file] = writeSites(
    "secrets",
    1,
    `<configuration>\n  <appSettings>\n${entries}  </appSettings>\n</configuration>\n`,
  );
  writeFileSync("secrets.json", JSON.stringify(Object.fromEntries(SECRETS), undefined, 2));
  run("age-keygen", ["-o", "age.txt"]);
  // sops must make no network request. It gets no version check, and no variable or .sops.yaml that names a key service.
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    SOPS_DISABLE_VERSION_CHECK: "true",
    SOPS_AGE_KEY_FILE: "age.txt",
    SOPS_AGE_RECIPIENTS: run("age-keygen", ["-y", "age.txt"]).stdout.trim(),
  };
  const theirs = (job) => run("sops", ["--config", "/dev/null", job, "--in-place", "secrets.json"], { env });

  const { length } = SECRETS;
  const times = await medians(41, {
    encrypt: timing(file, 0, () =>
      configseal("encrypt", file, "-s", "appSettings", "--container", "Old", "--cipher", "aes256"),
    ),
    "encrypt sops": timing("secrets.json", 0, () => theirs("encrypt")),
    decrypt: timing(file, length, () => configseal("decrypt", file)),
    "decrypt sops": timing("secrets.json", length, () => theirs("decrypt")),
  });
  for (const job of ["encrypt", "decrypt"]) {
    const [time, peer] = [times[job], times[`${job} sops`]];
    report(`${length} secrets, ${job}: speed against sops`, versus(time, peer), peer / time);
  }
}
