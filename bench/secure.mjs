// What `secure` costs beyond encrypting, and how that grows with the sections of one file.
import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { medians, report, run } from "./measure.mjs";
import { writeSites } from "./sites.mjs";
import { BIN, configseal, SITE, STEPS, versus } from "./workbench.mjs";

const [SITES, LOCATIONS] = [120, 600];

function assertEncrypted(file, sections) {
  const text = readFileSync(file, "utf8");
  assert.equal(text.match(/<EncryptedData /g)?.length, sections);
  assert.ok(!text.includes("Password="));
}

/** Every site has its own pool. */
function applicationHost(files) {
  const pools = files.map((_, index) => `<add name="P${index}" />`);
  const sites = files.map(
    (file, index) =>
      `<site name="S${index}"><application path="/" applicationPool="P${index}"><virtualDirectory path="/" physicalPath="${dirname(file)}" /></application></site>`,
  );
  const host = `<applicationPools>${pools.join("")}</applicationPools><sites>${sites.join("")}</sites>`;
  return `<configuration><system.applicationHost>${host}</system.applicationHost></configuration>`;
}

/** Returns the CPU time of a command on a new server, in milliseconds. */
function onServer(...words) {
  const files = writeSites(resolve("server"), SITES, SITE);
  writeFileSync("server/applicationHost.config", applicationHost(files));
  const env = { ...process.env, CONFIGSEAL_APPHOST: "server/applicationHost.config", CONFIGSEAL_PASSPHRASE: "example" };
  const { stderr } = run("/usr/bin/time", ["-f", "%U %S", process.execPath, BIN, ...words, "--iis"], { env });
  for (const file of files) assertEncrypted(file, 1);
  const [user, system] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return (user + system) * 1000;
}

function withNewKey() {
  const ms = onServer("secure", "--container", "Server", "--backup", "Server.pfx");
  configseal("key", "delete", "Server");
  rmSync("Server.pfx");
  return ms;
}

/** The container exists, because the time for a new key would hide some of the growth. */
function onLocations(count) {
  const location = (_, index) =>
    `  <location path="area${index}"><connectionStrings><add name="Db" connectionString="Server=sql;User Id=app;Password=example-${index}" /></connectionStrings></location>\n`;
  const xml = `<configuration>\n${Array.from({ length: count }, location).join("")}</configuration>\n`;
  const [file] = writeSites("locations", 1, xml);
  const { ms } = configseal("secure", file, "--container", "Old");
  assertEncrypted(file, count);
  return ms;
}

export async function secure() {
  // The time to make an RSA key is a matter of luck, so this takes more rounds.
  const { ours, plain } = await medians(9, { ours: withNewKey, plain: () => onServer(...STEPS.encrypt) });
  report(`${SITES} IIS sites, secure: CPU time against encrypt`, versus(ours, plain), ours / plain, { atMost: 2 });
  const { whole, tenth } = await medians(3, {
    whole: () => onLocations(LOCATIONS),
    tenth: () => onLocations(LOCATIONS / 10),
  });
  report(`${LOCATIONS} locations, secure: against a tenth`, versus(whole, tenth), whole / tenth, { atMost: 11 });
}
