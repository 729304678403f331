import { table } from "../output/format.js";
import { ACTIONS, type Action, type OptionName } from "./arguments.js";

const ACTION_HELP: Readonly<Record<Action, string>> = {
  pef: "encrypt a section of the web.config in DIR (default: this folder)",
  pdf: "decrypt a section of the web.config in DIR (default: this folder)",
  pe: "encrypt a section of an IIS application",
  pd: "decrypt a section of an IIS application",
  pc: "create a key container",
  pz: "delete a key container",
  pi: "import a key file",
  px: "export a key to an XML file",
  pa: "give an account access to a key container",
  pr: "remove an account's access to a key container",
};

const OPTION_HELP: Readonly<Record<OptionName, readonly [value: string, help: string]>> = {
  prov: ["NAME", "the provider that encrypts (default: the section's, or else defaultProvider)"],
  app: ["/PATH", "the application's virtual path (default: the root web.config)"],
  site: ["NAME|ID", "the IIS site of -app (default: site 1)"],
  location: ["PATH", "the <location> that holds the section (default: none)"],
  pkm: ["", "use machine.config instead of the root web.config"],
  size: ["BITS", "the key size (default: 2048)"],
  exp: ["", "allow the private key to be exported (default: not exportable)"],
  pri: ["", "include the private key (default: only the public key)"],
  full: ["", "give full control (default: read access)"],
  pku: ["", "use the current user's key store (default: the machine's)"],
  csp: ["NAME", "on Windows, the cryptographic service provider (default: Windows chooses)"],
};

export function regiisHelp(): string {
  const actions = Object.entries(ACTIONS).flatMap(([action, { operands, options }]) => [
    [`  -${action} ${operands.join(" ")}`, ACTION_HELP[action as Action]],
    ["", `options: -${options.join(" -")}`],
  ]);
  const options = Object.entries(OPTION_HELP).map(([name, [value, help]]) => [`  -${name} ${value}`, help]);
  return `Usage: configseal FLAG ARGUMENTS [options]

configseal accepts the protected configuration flags of aspnet_regiis.
For its own commands, run: configseal --help

Flags:
${table(actions).join("\n")}

Options:
${table(options).join("\n")}

Example:
  configseal -pef connectionStrings C:\\inetpub\\wwwroot\\shop
`;
}
