// Adds accounts to a generated server, and the readers that are not ASP.NET: ASP.NET Core sites, services and programs.
// It also lists who reads what. That list comes from the choices made here, and from nothing in the product.
import { join } from "node:path";
import { application, site } from "../../support/iis.js";
import { configuration } from "../../support/samples.js";
import { USUAL_MACHINE_CONFIG } from "./random-server.js";

/** Numbers are accounts that every Linux system knows. */
const ACCOUNTS = {
  Pool1: "61001",
  Pool2: "61002",
  Pool3: "61003",
  Core: "61004",
  Worker: "61005",
  Mailer: "61006",
  anonymous: "61007",
  identity: "61008",
};
/** Stands for a visitor who signs in, and for whoever runs a program. Nobody can grant it. */
export const UNKNOWN = "an unknown account";

const SERVICES = "SYSTEM\\CurrentControlSet\\Services";
const secrets = (name) =>
  `<connectionStrings><add name="${name}" connectionString="Server=db;User Id=app;Password=Tr0ub4dor" /></connectionStrings>`;
const processModel = (pool) => `<processModel identityType="SpecificUser" userName="${ACCOUNTS[pool]}" />`;
const isWithin = (outer, inner) => outer === "" || `${inner}/`.startsWith(`${outer}/`);

function insertBefore(files, name, end, xml) {
  files[name] = files[name].replace(end, () => xml + end);
}

/** Returns the accounts of a site's visitors, for each path that has its own settings. The nearest is last. */
function addAuthentication({ pick, chance }, { files }, name) {
  return ["", ...(chance(0.3) ? ["blog"] : [])].map((path) => {
    const [anonymous, windows] = pick([true, false], [true, false], [true, true], [false, true]);
    const userName = pick(ACCOUNTS.anonymous, ACCOUNTS.anonymous, "");
    const settings = `<anonymousAuthentication enabled="${anonymous}" userName="${userName}" /><windowsAuthentication enabled="${windows}" />`;
    insertBefore(
      files,
      "applicationHost.config",
      "</configuration>",
      `<location path="${[name, path].filter(Boolean).join("/")}"><system.webServer><security><authentication>${settings}</authentication></security></system.webServer></location>\n`,
    );
    return { path, accounts: [...(anonymous && userName ? [userName] : []), ...(windows ? [UNKNOWN] : [])] };
  });
}

/** As a site of its own, or as a child application, whose parent's providers the NuGet package does not see. */
function addCoreSite({ pick, chance }, { files }, root) {
  const isChild = chance(0.5);
  const app = application(isChild ? "/core" : "/", { "/": join(root, "core") }, 'applicationPool="Core"');
  insertBefore(files, "applicationHost.config", isChild ? "<bindings>" : "</sites>", isChild ? app : site("Core", app));
  const pool = `<add name="Core" managedRuntimeVersion="">${processModel("Core")}</add>`;
  insertBefore(files, "applicationHost.config", "</applicationPools>", pool);
  const start = pick('processPath="dotnet" arguments=".\\Core.dll"', 'processPath=".\\Core.exe"');
  Object.assign(files, {
    "core/web.config": configuration(`<system.webServer><aspNetCore ${start} /></system.webServer>`, secrets("Site")),
    "core/Core.dll.config": configuration(secrets("Program")),
    "core/Core.runtimeconfig.json": "{}",
    "core/Core.deps.json": '{ "libraries": { "ConfigSeal.Configuration/0.1.0": {} } }',
  });
  return ["core/web.config", "core/Core.dll.config"].map((file) => ({ file, accounts: [ACCOUNTS.Core] }));
}

/** The two may lie in a site's folder, and may share a `configSource` file. */
function addServices({ pick, chance }, { files, sites }, root, registry) {
  const folder = pick("my services", `${sites[0].directories[0].folder}/App_Data/services`);
  const shares = chance(0.4);
  if (shares) files[`${folder}/db.config`] = secrets("Shared");
  return ["Worker", "Mailer"].map((name) => {
    const [file, quote] = [`${folder}/${name}.exe.config`, pick('"', "")];
    files[file] = configuration(shares ? '<connectionStrings configSource="db.config" />' : secrets(name));
    const ImagePath = `${quote}${join(root, folder, name)}.exe${quote} --run`;
    registry[`${SERVICES}\\${name}`] = { ImagePath, ObjectName: ACCOUNTS[name] };
    return { file, service: name, machine: USUAL_MACHINE_CONFIG, accounts: [ACCOUNTS[name]] };
  });
}

function addProgram({ files, sites }) {
  const webSite = sites.find(({ protocols }) => protocols.join() !== "ftp");
  if (!webSite) return [];
  const file = `${webSite.directories[0].folder}/App_Data/jobs/Job.exe.config`;
  files[file] = configuration(secrets("Job"));
  return [{ file, machine: USUAL_MACHINE_CONFIG, accounts: [UNKNOWN] }];
}

/**
 * Changes `server.files`. `programs` are the files that are read outside ASP.NET. `accountsAt` gives the accounts of a
 * place, from what `<identity>` says there.
 */
export function addAccounts(random, server, root) {
  const { pick, chance } = random;
  const { files, sites, configured } = server;
  for (const [name, xml] of Object.entries(files)) {
    // `secure` encrypts only what looks like a secret.
    if (!name.startsWith("Microsoft.NET"))
      files[name] = xml.replaceAll('connectionString="', "$&Password=Tr0ub4dor;Server=");
  }
  files["applicationHost.config"] = files["applicationHost.config"].replace(
    /(<add name="(Pool\d)"[^>]*) \/>/g,
    (_, start, pool) => `${start}>${processModel(pool)}</add>`,
  );
  for (const folder of configured.filter(() => chance(0.2))) {
    const identity = `<identity impersonate="true" ${pick("", "", `userName="${ACCOUNTS.identity}"`)} />`;
    const name = `${folder}/web.config`;
    if (files[name].includes("</system.web>")) insertBefore(files, name, "</system.web>", identity);
    else insertBefore(files, name, "</configuration>", `<system.web>${identity}</system.web>`);
  }
  const visitors = new Map(sites.map(({ name }) => [name, addAuthentication(random, server, name)]));
  const hasFips = chance(0.4);
  const registry = { "SYSTEM\\CurrentControlSet\\Control\\Lsa\\FipsAlgorithmPolicy": { Enabled: hasFips ? "1" : "0" } };
  const programs = [
    ...(chance(0.6) ? addCoreSite(random, server, root) : []),
    ...(chance(0.6) ? addServices(random, server, root, registry) : []),
    ...(chance(0.3) ? addProgram(server) : []),
  ];
  files["registry.json"] = JSON.stringify(registry);

  function accountsAt({ site: siteName, path }, { impersonate, userName }) {
    const { pool } = sites
      .find(({ name }) => name === siteName)
      .directories.filter((directory) => directory.pool && isWithin(directory.path, path))
      .sort((a, b) => b.path.length - a.path.length)[0];
    if (impersonate !== "true") return [ACCOUNTS[pool.name]];
    const { accounts } = visitors.get(siteName).findLast((one) => isWithin(one.path, path));
    return [ACCOUNTS[pool.name], ...(userName ? [userName] : accounts)];
  }
  return { programs, accountsAt, hasFips };
}
