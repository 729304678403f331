import { execFileSync, spawn } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, beforeAll } from "vitest";
import { RSA_TYPE } from "../../support/samples.js";
import { scratchFolder } from "../../support/sandbox.js";

const section = (name, type, rules = "") => `<section name="${name}" type="${type}" ${rules} />`;
const any = (names, rules = "") =>
  names
    .split(/\s+/)
    .map((name) => section(name, "AnySection", rules))
    .join("");
const ignored = (names, rules = "") =>
  names
    .split(/\s+/)
    .map((name) => section(name, "System.Configuration.IgnoreSection", rules))
    .join("");
const group = (name, ...members) => `<sectionGroup name="${name}">${members.join("")}</sectionGroup>`;
const APPLICATION = 'allowDefinition="MachineToApplication"';

/** What a stock machine.config declares and holds, as far as the tests' files need it. It is kept apart from the model's table. */
export const MACHINE_CONFIG = `<configuration>
  <configSections>${[
    section("appSettings", "System.Configuration.AppSettingsSection"),
    section("connectionStrings", "System.Configuration.ConnectionStringsSection"),
    ignored("runtime startup assemblyBinding mscorlib system.runtime.remoting", 'allowLocation="false"'),
    ignored("system.webServer"),
    any("system.codedom system.data system.diagnostics system.windows.forms uri"),
    group(
      "system.net",
      any("connectionManagement defaultProxy settings"),
      group("mailSettings", section("smtp", "MailSection")),
    ),
    group(
      "system.serviceModel",
      any("behaviors bindings client diagnostics extensions protocolMapping services standardEndpoints"),
      any("serviceHostingEnvironment", APPLICATION),
    ),
    group("system.transactions", any("defaultSettings")),
    group("system.web.extensions", group("scripting", group("webServices", any("jsonSerialization")))),
    group(
      "system.web",
      any(
        "authorization browserCaps compilation customErrors globalization httpCookies httpHandlers httpModules httpRuntime identity pages trace webServices xhtmlConformance",
      ),
      any(
        "anonymousIdentification authentication healthMonitoring hostingEnvironment machineKey membership profile roleManager sessionState siteMap trust urlMappings",
        APPLICATION,
      ),
      any("deployment", 'allowDefinition="MachineOnly"'),
      any("protocols", 'allowDefinition="MachineToWebRoot"'),
      group("caching", any("cache outputCache outputCacheSettings sqlCacheDependency", APPLICATION)),
    ),
  ].join("\n")}</configSections>
  <configProtectedData><providers>
    <add name="RsaProtectedConfigurationProvider" type="${RSA_TYPE}" keyContainerName="NetFrameworkConfigurationKey" />
    <add name="DataProtectionConfigurationProvider" type="System.Configuration.DpapiProtectedConfigurationProvider" />
  </providers></configProtectedData>
  <connectionStrings><add name="LocalSqlServer" connectionString="stock" /></connectionStrings>
</configuration>`;

/** Builds and starts the judge for the calling test file: Microsoft's System.Configuration and XDT, in one process. */
export function useJudge() {
  const folder = scratchFolder();
  const machine = join(folder, "framework/machine.config");
  let child;
  let answers;
  beforeAll(() => {
    mkdirSync(join(folder, "framework"));
    writeFileSync(machine, MACHINE_CONFIG);
    cpSync(join(__dirname, "judge"), join(folder, "source"), { recursive: true });
    execFileSync("dotnet", ["build", "-c", "Release", "--disable-build-servers", "-o", join(folder, "bin")], {
      cwd: join(folder, "source"),
    });
    child = spawn("dotnet", [join(folder, "bin/Judge.dll")], { stdio: ["pipe", "pipe", "inherit"] });
    answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  });
  afterAll(() => {
    child?.kill();
    rmSync(folder, { recursive: true });
  });

  async function ask(request) {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    return JSON.parse((await answers.next()).value);
  }
  /** For each path and section, `{ values }` or `{ error }`. `root` is a site's folder or a program's file. */
  const load = (root, sections, options = {}) =>
    ask({ machine, root, sections, paths: [""], applications: [], keys: {}, ...options });
  return {
    machine,
    load,
    /** One section at one path. */
    read: async (root, name, { path = "", ...options } = {}) =>
      (await load(root, [name], { paths: [path], ...options }))[path][name],
    transform: (root, transform) => ask({ root, transform }),
  };
}
