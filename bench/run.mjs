// Measures configseal beside its peers, and prints ratios. Needs mono, mcs, xmlsec1 and GNU time.
// Usage: npm run bench [-- startup|library|fleet|scale ...]
import assert from "node:assert/strict";
import { constants, createPrivateKey, privateDecrypt } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { parseConfig, readKey } from "configseal";
import xmlEncryption from "xml-encryption";
import { medians, perCall, report, run } from "./measure.mjs";
import { CONNECTIONS, site, writeSites } from "./sites.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "configseal-bench-"));
const BIN = here("../bin/configseal.js");
const SITE = site(20 * 1024);
const versus = (ours, theirs, digits = 0) => `${ours.toFixed(digits)} ms against ${theirs.toFixed(digits)} ms`;
const ceiling = (what, floor, theirs, digits) =>
  report(`  Ceiling: ${what}`, versus(floor, theirs, digits), theirs / floor);
const configseal = (...words) => run(process.execPath, [BIN, ...words]);

process.chdir(folder);
// Loading extra certificates would add the same 50 ms to every Node process, and flatter the ratio.
delete process.env.NODE_EXTRA_CA_CERTS;
Object.assign(process.env, { CONFIGSEAL_KEYSTORE: join(folder, "store"), CONFIGSEAL_KEY: "", XDG_CONFIG_HOME: folder });

async function startup() {
  const [file] = writeSites("one", 1, SITE);
  configseal("encrypt", file, "--container", "Old");
  const sealed = readFileSync(file, "utf8");
  run("mcs", ["-r:System.Configuration.dll", "-out:reader.exe", here("Reader.cs")]);
  run("mono", ["reader.exe", "Old.xml"]);
  writeFileSync("reader.exe.config", sealed.replace('useMachineContainer="true"', 'useMachineContainer="false"'));
  assert.match(run("mono", ["reader.exe"]).stdout, /Password=example-0/);

  const { ours, mono, node } = await medians(41, {
    ours: () => (writeFileSync(file, sealed), configseal("decrypt", file).ms),
    mono: () => run("mono", ["reader.exe"]).ms,
    node: () => run(process.execPath, ["-e", "0"]).ms,
  });
  assert.ok(readFileSync(file, "utf8").includes(CONNECTIONS));
  report("Decrypt a 20 KB file: speed against Mono", versus(ours, mono), mono / ours, { atLeast: 2 });
  report("Decrypt a 20 KB file: time against node -e 0", versus(ours, node), ours / node, { atMost: 2 });
}

async function library() {
  const [privatePem, certificate] = ["Old.pem", "Old.cer"].map((name) => readFileSync(name, "utf8"));
  const [privateKey, publicKey] = [privatePem, certificate].map((text) => readKey(text));
  const xml = `<configuration>${CONNECTIONS}</configuration>`;
  const options = {
    rsa_pub: publicKey.export({ format: "pem" }),
    pem: certificate,
    key: privatePem,
    encryptionAlgorithm: "http://www.w3.org/2001/04/xmlenc#aes256-cbc",
    keyEncryptionAlgorithm: "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p",
    disallowEncryptionWithInsecureAlgorithm: false,
    disallowDecryptionWithInsecureAlgorithm: false,
    warnInsecureAlgorithm: false,
  };
  const [theirEncrypt, theirDecrypt] = [xmlEncryption.encrypt, xmlEncryption.decrypt].map(promisify);
  const change = (text, key, work) => {
    const config = parseConfig(text, { key });
    work(config.section("connectionStrings"));
    return config.toString();
  };
  const encrypt = () => change(xml, publicKey, (section) => section.protect({ cipher: "aes256" }));
  const [sealed, theirSealed] = [encrypt(), await theirEncrypt(CONNECTIONS, options)];
  const decrypt = () => change(sealed, privateKey, (section) => section.unprotect());
  assert.equal(decrypt(), xml);
  assert.equal(await theirDecrypt(theirSealed, options), CONNECTIONS);

  const bareKey = createPrivateKey(privatePem);
  const times = await medians(101, {
    encrypt: perCall(200, encrypt),
    theirEncrypt: perCall(50, () => theirEncrypt(CONNECTIONS, options)),
    decrypt: perCall(30, decrypt),
    rsa: perCall(30, () => privateDecrypt({ key: bareKey, padding: constants.RSA_NO_PADDING }, Buffer.alloc(256, 1))),
    theirDecrypt: perCall(12, () => theirDecrypt(theirSealed, options)),
  });
  report(
    "Library, encrypt: against xml-encryption",
    versus(times.encrypt, times.theirEncrypt, 2),
    times.theirEncrypt / times.encrypt,
    { atLeast: 4 },
  );
  report(
    "Library, decrypt: against xml-encryption",
    versus(times.decrypt, times.theirDecrypt, 2),
    times.theirDecrypt / times.decrypt,
    { atLeast: 3 },
  );
  ceiling("the RSA operation alone", times.rsa, times.theirDecrypt, 2);
}

/** Runs a command on a tree in which every file has to change, and returns its time and peak memory. */
function onTree(root, count, ...words) {
  run("sync", []); // Or our first fsync would pay for the files that the benchmark wrote.
  const { ms, stderr } = run("/usr/bin/time", ["-f", "%M", process.execPath, BIN, ...words, "-r", root]);
  assert.ok(stderr.includes(`: ${count} changed, 0 unchanged, 0 failed`));
  return { ms, megabytes: Number(stderr.trim().split("\n").at(-1)) / 1024 };
}

const STEPS = { encrypt: ["encrypt", "--container", "Old"], rotate: ["rotate", "--to", "New"], decrypt: ["decrypt"] };

/** One decryption a file is the least that xmlsec1 could do for any of the operations, and it syncs nothing. */
function xmlsec1(files) {
  const loop =
    'while read -r file; do xmlsec1 --decrypt "--privkey-pem:Rsa Key" Old.pem --output "$file.out" "$file" || exit 1; done';
  const { ms } = run("sh", ["-c", loop], { input: `${files.join("\n")}\n` });
  assert.match(readFileSync(`${files.at(-1)}.out`, "utf8"), /Password=example-0/);
  return ms;
}

async function fleet() {
  const [count, rounds] = [2000, 5];
  const theirFiles = writeSites("theirs", count, SITE);
  onTree("theirs", count, ...STEPS.encrypt);
  const ours = (...words) => onTree("fleet", count, ...words).ms;
  const afresh = (...words) => (writeSites("fleet", count, SITE), ours(...words));
  const floor = (job) => (
    run("sync", []),
    run(process.execPath, [here("floor.mjs"), "Old.pem", job, "fleet", count]).ms
  );
  const work = {
    "encrypt, public key": () => afresh(...STEPS.encrypt, "--key", "Old.cer"),
    encrypt: () => afresh(...STEPS.encrypt),
    rotate: () => ours(...STEPS.rotate),
    decrypt: () => ours(...STEPS.decrypt),
  };
  // xmlsec1 does its files in slices between our runs, so that the machine's slow spells hit both.
  const slice = count / rounds / Object.keys(work).length;
  let theirs = 0;
  const afterSlice = ([name, measure]) => [name, () => ((theirs += xmlsec1(theirFiles.splice(0, slice))), measure())];
  const times = await medians(rounds, {
    ...Object.fromEntries(Object.entries(work).map(afterSlice)),
    decryptFloor: () => floor("decrypt"),
    rotateFloor: () => floor("rotate"),
  });
  assert.equal(theirFiles.length, 0);

  for (const name of Object.keys(work)) {
    report(`2,000 sites, ${name}: against xmlsec1`, versus(times[name], theirs), theirs / times[name], { atLeast: 25 });
  }
  ceiling("decrypt with no XML work", times.decryptFloor, theirs);
  ceiling("rotate with no XML work", times.rotateFloor, theirs);
}

/** Holds this build to another checkout's, which BASELINE names. */
async function baseline() {
  assert.ok(process.env.BASELINE, "set BASELINE to a built checkout");
  const programs = { ours: BIN, theirs: join(process.env.BASELINE, "bin/configseal.js") };
  const compare = async (what, rounds, measure) => {
    const contenders = Object.entries(programs).map(([name, program]) => [
      name,
      () => measure((...words) => run(process.execPath, [program, ...words]).ms),
    ]);
    const { ours, theirs } = await medians(rounds, Object.fromEntries(contenders));
    report(`${what}: against the baseline`, versus(ours, theirs), ours / theirs, { atMost: 1.15 });
  };
  let content = SITE;
  for (const [name, words] of Object.entries(STEPS)) {
    await compare(`One 20 KB file, ${name}`, 41, (timed) => timed(...words, writeSites("one", 1, content)[0]));
    await compare(
      `2,000 sites, ${name}`,
      5,
      (timed) => (writeSites("fleet", 2000, content), run("sync", []), timed(...words, "-r", "fleet")),
    );
    content = readFileSync("one/site0/web.config", "utf8");
  }
}

function scale() {
  const compare = (what, [small, large], steps) => {
    for (const [name, words] of Object.entries(steps)) {
      const [tenth, whole] = [small, large].map(([root, count]) => onTree(root, count, ...words));
      report(`${what}, ${name}: against a tenth`, versus(whole.ms, tenth.ms), whole.ms / tenth.ms, { atMost: 11 });
      report(`${what}, ${name}: peak memory`, "", whole.megabytes, { atMost: 400, unit: " MB" });
    }
  };
  const make = (root, count, content) => (writeSites(root, count, content), [root, count]);
  compare("20,000 sites", [make("some", 2000, SITE), make("many", 20_000, SITE)], STEPS);
  const bigSteps = { ...STEPS, encrypt: [...STEPS.encrypt, "-s", "appSettings"] };
  compare("A 10 MB file", [make("1mb", 1, site(2 ** 20, 1)), make("10mb", 1, site(10 * 2 ** 20, 1))], bigSteps);
}

try {
  for (const name of ["Old", "New"]) configseal("key", "create", name, "--exportable");
  for (const format of ["xml", "pem"])
    configseal("key", "export", "Old", "--private", "--format", format, "-o", `Old.${format}`);
  configseal("key", "cert", "Old", "-o", "Old.cer");
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
  const wanted = process.argv.slice(2);
  for (const part of [startup, library, fleet, scale, baseline])
    if (wanted.length === 0 ? part !== baseline : wanted.includes(part.name)) await part();
} finally {
  process.chdir(tmpdir());
  rmSync(folder, { recursive: true });
}
