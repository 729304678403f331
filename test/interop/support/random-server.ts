// Seeded IIS servers for the differential test: sites, pools, the files of four frameworks, and the sites' folders.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { foreignSection } from "../../support/foreign.js";
import { application, applicationHost } from "../../support/iis.js";
import { configuration, RSA_TYPE } from "../../support/samples.js";
import { MACHINE_CONFIG } from "./judge.js";

export const CONTAINERS = ["A", "B", "C"];
export const ENTRY_NAMES = ["x", "y", "z", "FromMachine"];
export const TRAITS = ["shared folders", "32-bit pools", "CLR 2 pools", "sites without ASP.NET"];
const PROVIDER_NAMES = ["AProvider", "BProvider", "Farm"];
/** Both versions of the CLR can load this one. */
const PROVIDER_TYPE = RSA_TYPE.replace("4.0.0.0", "2.0.0.0");
const TOP_FOLDERS = ["one", "two", "three", "four", "five", "six"];
const SUBFOLDERS = ["blog", "blog/admin", "shop"];

const frameworkOf = ({ is32Bit, version }) =>
  `Microsoft.NET/${is32Bit ? "Framework" : "Framework64"}/${version === "v2.0" ? "v2.0.50727" : "v4.0.30319"}/Config`;
const USUAL_POOL = { is32Bit: false, version: "v4.0" };
/** The product finds the other three from this one. */
export const USUAL_MACHINE_CONFIG = `${frameworkOf(USUAL_POOL)}/machine.config`;

const isWithin = (outer, inner) => outer === "" || `${inner}/`.startsWith(`${outer}/`);
const joinPath = (...parts) => parts.filter(Boolean).join("/");
const innermost = (items, path) =>
  items.filter((item) => isWithin(item.path, path)).sort((a, b) => b.path.length - a.path.length)[0];

function randomProviders({ pick, chance, sometimes }, share, removesFirst) {
  const names = PROVIDER_NAMES.filter(() => chance(share));
  const entries = names.map(
    (name) =>
      sometimes(removesFirst, `<remove name="${name}" />`) +
      `<add name="${name}" type="${PROVIDER_TYPE}" keyContainerName="${pick(name === "Farm" ? "C" : name[0], ...CONTAINERS)}" />`,
  );
  return {
    entries: entries.join("\n"),
    attribute: names.length ? sometimes(0.3, ` defaultProvider="${pick(...names)}"`) : "",
  };
}

const providerSection = ({ entries, attribute }) =>
  entries && `<configProtectedData${attribute}><providers>\n${entries}\n</providers></configProtectedData>`;

/** Each framework declares its own providers, so one name can mean another key, or nothing, in the next pool. */
function randomFrameworkFiles(random) {
  const files = {};
  for (const is32Bit of [false, true]) {
    for (const version of ["v4.0", "v2.0"]) {
      const folder = frameworkOf({ is32Bit, version });
      const { entries, attribute } = randomProviders(random, 0.3, 0);
      files[`${folder}/machine.config`] = MACHINE_CONFIG.replace(RSA_TYPE, PROVIDER_TYPE).replace(
        "<configProtectedData><providers>",
        `<configProtectedData${attribute}><providers>${entries}`,
      );
      files[`${folder}/web.config`] = configuration(
        providerSection(randomProviders(random, 0.15, 1)),
        random.sometimes(
          0.3,
          `<connectionStrings><add name="FromMachine" connectionString="${folder}" /></connectionStrings>`,
        ),
      );
    }
  }
  return files;
}

/** Its algorithms suit both versions of the CLR. */
function machineKeyFor(folder) {
  const digits = createHash("sha512").update(folder).digest("hex").toUpperCase();
  return `<system.web><machineKey validationKey="${digits}" decryptionKey="${digits.slice(64)}" validation="SHA1" decryption="AES" /></system.web>`;
}

/** Adds a folder's web.config to `files`, and returns the path of its `<location>`, if it has one. */
function randomWebConfig(random, folder, files) {
  const { pick, chance, sometimes } = random;
  const list = (tag, key, value) => {
    const entries = ENTRY_NAMES.filter((name) => chance(name === "FromMachine" ? 0.05 : 0.4)).map(
      (name) =>
        `${sometimes(0.92, `<remove ${key}="${name}" />`)}<add ${key}="${name}" ${value}="${folder} ${pick(1, 2)}" />\n`,
    );
    const plain = `<${tag}>\n${entries.join("")}</${tag}>`;
    const xml = chance(0.2) ? foreignSection(plain) : plain;
    if (!chance(0.1)) return xml;
    const target = `part${Object.keys(files).length}.config`;
    files[`${folder}/${target}`] = xml;
    return `<${tag} configSource="${target}" />`;
  };
  const connections = () => list("connectionStrings", "name", "connectionString");
  const keptFromChildren = (xml) =>
    xml && chance(0.12) ? `<location path="." inheritInChildApplications="false">${xml}</location>` : xml;
  const location = sometimes(0.15, "blog", "shop", "page.aspx");
  files[`${folder}/web.config`] = configuration(
    keptFromChildren(providerSection(randomProviders(random, 0.12, 0.8))),
    keptFromChildren(chance(0.8) ? connections() : ""),
    chance(0.5) ? list("appSettings", "key", "value") : "",
    chance(TOP_FOLDERS.includes(folder) ? 0.12 : 0.02) ? machineKeyFor(folder) : "",
    location && `<location path="${location}">${connections()}</location>`,
  );
  return location;
}

function randomSites({ pick, chance, some }, pools) {
  const mayShareFolders = chance(0.6);
  const unused = [...TOP_FOLDERS];
  const nextFolder = () => {
    const used = TOP_FOLDERS.filter((folder) => !unused.includes(folder));
    const isShared = mayShareFolders && used.length > 0 && chance(0.5);
    return isShared ? joinPath(pick(...used), pick("", "", ...SUBFOLDERS)) : unused.shift();
  };
  const roots = [nextFolder(), nextFolder(), ...some(1, nextFolder)];
  return roots.map((folder, index) => {
    const directories = [{ path: "", folder, pool: pick(...pools) }];
    // In this order, a virtual directory comes after the application that it belongs to.
    for (const path of ["api", "blog", "api/v2", "blog/admin", "files"].filter(() => chance(0.2))) {
      const pool = chance(0.65) ? pick(...pools) : undefined;
      const parent = innermost(directories, path);
      const inPlace = joinPath(parent.folder, path.slice(parent.path.length).replace(/^\//, ""));
      const target = pool && SUBFOLDERS.includes(path) && chance(0.7) ? inPlace : nextFolder();
      if (target) directories.push({ path, folder: target, pool });
    }
    const protocols = chance(0.12) ? ["ftp"] : pick(["http"], ["http"], ["https"], ["ftp", "http"]);
    return { name: `Site${index + 1}`, directories, protocols };
  });
}

function hostFile(root, sites, pools) {
  const siteXml = ({ name, directories, protocols }, index) => {
    const applications = directories.filter(({ pool }) => pool);
    const children = applications.map((app) => {
      const own = directories.filter(({ path }) => innermost(applications, path) === app);
      const paths = own.map(({ path, folder }) => [
        `/${path.slice(app.path.length).replace(/^\//, "")}`,
        join(root, folder),
      ]);
      return application(`/${app.path}`, Object.fromEntries(paths), `applicationPool="${app.pool.name}"`);
    });
    const bindings = protocols.map(
      (protocol, number) => `<binding protocol="${protocol}" bindingInformation="*:${8000 + index * 10 + number}:" />`,
    );
    return `\n<site name="${name}" id="${index + 1}">\n${children.join("\n")}\n<bindings>${bindings.join("")}</bindings></site>`;
  };
  const poolXml = ({ name, is32Bit, version }) =>
    `\n<add name="${name}" managedRuntimeVersion="${version}"${is32Bit ? ' enable32BitAppOnWin64="true"' : ""} />`;
  return applicationHost(sites.map(siteXml), pools.map(poolXml));
}

/** Every path of a site at which ASP.NET loads files, with the folder that IIS maps it to and the pool's machine.config. */
function placesOf({ name, directories, protocols }, folders, locations) {
  if (protocols.every((protocol) => protocol === "ftp")) return [];
  const folderAt = (path) => {
    const directory = innermost(directories, path);
    return joinPath(directory.folder, path.slice(directory.path.length).replace(/^\//, ""));
  };
  const folderPaths = directories.flatMap(({ path, folder }) =>
    folders.filter((one) => isWithin(folder, one)).map((one) => joinPath(path, one.slice(folder.length + 1))),
  );
  const paths = new Set(folderPaths.flatMap((path) => [path, joinPath(path, locations.get(folderAt(path)))]));
  const applications = directories.filter(({ pool }) => pool);
  return [...paths].flatMap((path) => {
    const { pool } = innermost(applications, path);
    // Such a pool runs no .NET Framework.
    if (pool.version === "") return [];
    return [
      {
        site: name,
        path,
        folder: folderAt(path),
        machine: `${frameworkOf(pool)}/machine.config`,
        isClr2: pool.version === "v2.0",
      },
    ];
  });
}

/** `root` is where the files will be written. All other paths are relative to it. */
export function randomServer(random, root) {
  const { pick, chance } = random;
  const hasMixedPools = chance(0.6);
  const pools = ["Pool1", "Pool2", "Pool3"].map((name) =>
    hasMixedPools
      ? { name, is32Bit: chance(0.5), version: pick("v4.0", "v4.0", "v4.0", "v2.0", "v2.0", "") }
      : { name, ...USUAL_POOL },
  );
  const sites = randomSites(random, pools);
  const mapped = sites.flatMap(({ directories }) => directories.map(({ folder }) => folder));
  const below = mapped
    .filter((folder) => TOP_FOLDERS.includes(folder))
    .flatMap((top) => SUBFOLDERS.filter(() => chance(0.35)).map((name) => `${top}/${name}`));
  const folders = [...new Set([...mapped, ...below])];
  const files = { ...randomFrameworkFiles(random), "applicationHost.config": hostFile(root, sites, pools) };
  const configured = folders.filter((_, index) => index === 0 || chance(0.8));
  const locations = new Map(configured.map((folder) => [folder, randomWebConfig(random, folder, files)]));
  const places = sites.flatMap((site) => placesOf(site, folders, locations));

  const asWebSites = sites.flatMap((site) => placesOf({ ...site, protocols: ["http"] }, folders, new Map()));
  const traits = Object.entries({
    "shared folders": new Set(asWebSites.map(({ folder }) => folder)).size < asWebSites.length,
    "32-bit pools": places.some(({ machine }) => machine.includes("/Framework/")),
    "CLR 2 pools": places.some(({ isClr2 }) => isClr2),
    "sites without ASP.NET": sites.some(
      ({ directories, protocols }) =>
        protocols.join() === "ftp" || directories.some(({ pool }) => pool?.version === ""),
    ),
  }).flatMap(([trait, isPresent]) => (isPresent ? [trait] : []));
  const machineFiles = [USUAL_MACHINE_CONFIG, ...places.map(({ machine }) => machine)].flatMap((path) => [
    path,
    path.replace("machine.config", "web.config"),
  ]);
  return { files, folders, configured, machineFiles, sites, places, traits };
}
