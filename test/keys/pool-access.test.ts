import { expect, test } from "vitest";
import { Store } from "../../src/keys/stores/store.js";
import { poolAccessTo } from "../../src/keys/stores/pool-access.js";
import { poolSid, sidOf } from "../../src/windows/accounts.js";
import { allow, detached, formatSid, parseSid, protectedDescriptor, readDacl } from "../../src/windows/descriptor.js";
import { sandbox } from "../support/sandbox.js";

const SIDS = {
  pool: poolSid("Shop"),
  otherPool: poolSid("Blog"),
  everyone: "S-1-1-0",
  owner: "S-1-3-4",
  batch: "S-1-5-3",
  interactive: "S-1-5-4",
  service: "S-1-5-6",
  authenticated: "S-1-5-11",
  system: "S-1-5-18",
  network: "S-1-5-20",
  admins: "S-1-5-32-544",
  users: "S-1-5-32-545",
  iisUsers: "S-1-5-32-568",
  web: "S-1-5-21-1-1-1-1001",
  alice: "S-1-5-21-1-1-1-1002",
  readers: "S-1-5-21-1-1-1-1003",
  unlisted: "S-1-5-21-1-1-1-1004",
  domainAdmins: "S-1-5-21-2-2-2-512",
};
const PRINCIPALS = {
  admins: { kind: "localGroup", members: [SIDS.alice, SIDS.domainAdmins] },
  users: { kind: "localGroup", members: [SIDS.authenticated] },
  iisUsers: { kind: "localGroup", members: [] },
  readers: { kind: "localGroup", members: [SIDS.pool] },
  unlisted: { kind: "localGroup" },
  web: { kind: "user" },
  alice: { kind: "user" },
};
const MASKS = {
  read: 0x80000000,
  all: 0x10000000,
  write: 0x40000000,
  file: 0x120089,
  data: 0x1,
  rest: 0x120088,
  delete: 0x10000,
};
const TYPES = {
  allow: [0, 0],
  deny: [1, 0],
  allowIf: [9, 0],
  denyIf: [10, 0],
  inheritOnly: [0, 8],
  inherited: [0, 0x10],
};

const POOL = {
  pool: "Shop",
  type: "ApplicationPoolIdentity",
  account: "A",
  joinsIisUsers: true,
  logsOnAsService: true,
};
const WORKERS = {
  pool: [POOL, SIDS.pool],
  manual: [{ ...POOL, joinsIisUsers: false }, SIDS.pool],
  network: [{ ...POOL, type: "NetworkService" }, SIDS.network],
  system: [{ ...POOL, type: "LocalSystem" }, SIDS.system],
  web: [{ ...POOL, type: "SpecificUser", logsOnAsService: false }, SIDS.web],
  stranger: [{ ...POOL, type: "SpecificUser", logsOnAsService: false }, undefined],
};

function principalOf(sid) {
  const name = Object.keys(SIDS).find((other) => SIDS[other] === sid);
  return { name, kind: "other", ...PRINCIPALS[name] };
}

/** From entries such as "deny everyone write, allow pool". */
function descriptorOf(entries, owner = "alice") {
  const aces = (entries ? entries.split(", ") : []).map((entry) => {
    const [type, who, rights = "read"] = entry.split(" ");
    const ace = allow(parseSid(SIDS[who]), MASKS[rights]);
    ace.bytes.set(TYPES[type]);
    return ace;
  });
  const dacl = protectedDescriptor(aces);
  dacl.writeUInt32LE(dacl.length, 4);
  return Buffer.concat([dacl, parseSid(SIDS[owner])]);
}

const opening = (worker, descriptor) => poolAccessTo(descriptor, ...WORKERS[worker], principalOf);

test.each([
  ["pool", "", "no"],
  ["pool", "allow system all, allow admins all, allow alice all, allow otherPool, allow interactive", "no"],
  ...["pool", "everyone", "authenticated", "users", "service", "iisUsers", "readers"].map((who) => [
    "pool",
    `allow ${who}`,
    "yes",
  ]),
  ["pool", "allow batch, allow network, allow domainAdmins", "no"],
  ["pool", "allow unlisted", "unknown"],
  ["manual", "allow iisUsers", "no"],
  ["network", "allow network file", "yes"],
  ["network", "allow pool", "yes"],
  ["system", "allow admins all", "yes"],
  ["web", "allow batch", "yes"],
  ["web", "allow service, allow alice", "no"],
  ["web", "allow admins all", "unknown"],
  ["web", "allow domainAdmins, allow web", "yes"],
  ["web", "deny domainAdmins, allow web", "unknown"],
  ["web", "deny domainAdmins", "no"],
  ["stranger", "allow web", "unknown"],
  ["pool", "deny iisUsers data, allow pool", "no"],
  ["pool", "allow pool, deny everyone all", "yes"],
  ["pool", "deny everyone delete, allow pool", "yes"],
  // GENERIC_WRITE includes SYNCHRONIZE, which every open needs.
  ["pool", "deny everyone write, allow pool", "no"],
  ["pool", "allow pool data", "no"],
  ["pool", "allow pool data, deny users data, allow users rest", "yes"],
  ["pool", "inheritOnly pool", "no"],
  ["pool", "allowIf pool", "unknown"],
  ["pool", "denyIf everyone, allow pool", "unknown"],
])("for the worker %s, [%s] is %s", (worker, entries, verdict) => {
  expect(opening(worker, descriptorOf(entries)).verdict).toBe(verdict);
});

test("owning a container does not open it, unless the list says so; having no list does", () => {
  const verdicts = [descriptorOf("", "pool"), descriptorOf("allow owner", "pool"), descriptorOf("allow owner")];
  expect(verdicts.map((descriptor) => opening("pool", descriptor).verdict)).toEqual(["no", "yes", "no"]);
  expect(opening("pool", descriptorOf("").fill(0, 16, 20))).toEqual({
    verdict: "yes",
    reason: "it has no access list",
  });
});

test("the reason names the entry that matters", () => {
  expect(
    ["deny users, allow web", "allow alice", "allow admins"].map((list) => opening("web", descriptorOf(list))),
  ).toEqual([
    { verdict: "no", reason: "it is denied to users", deniedTo: "users" },
    { verdict: "no", reason: "it is not granted to A or its groups" },
    { verdict: "unknown", reason: "it is granted to admins, which may or may not cover A" },
  ]);
});

test("built-in accounts and pools have their SIDs without a look-up, so in any language", () => {
  const names = ["LocalSystem", "NT AUTHORITY\\SYSTEM", "localservice", "NT Authority\\Network Service", "IIS_IUSRS"];
  expect(names.map((name) => formatSid(sidOf(name)))).toEqual(
    ["18", "18", "19", "20", "32-568"].map((rest) => `S-1-5-${rest}`),
  );
  // As whoami shows it on real servers.
  expect(poolSid("DefaultAppPool")).toBe("S-1-5-82-3006700770-424185619-1745488364-794895919-4004696415");
});

test("a copied access list keeps what was inherited, and inherits no more", () => {
  expect(detached(readDacl(descriptorOf("deny users, inherited admins all")))).toEqual(
    protectedDescriptor(readDacl(descriptorOf("deny users, allow admins all")).aces),
  );
});

test("the file store has no answer", () => {
  expect(new Store(sandbox().dir).checkPoolAccess("Farm", POOL)).toBeUndefined();
});
