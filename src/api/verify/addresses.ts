// Where to ask for the root of an application, without leaving this computer.
import type * as Net from "node:net";
import { networkInterfaces } from "node:os";
import { once } from "../../lazy.js";
import type { ApplicationHost, Site, VirtualDirectory } from "../../site/iis/application-host.js";
import type { Binding } from "../../site/iis/bindings.js";
import type { Address } from "./ask.js";

/** Loading it would slow down every start. */
const net = once(() => require("node:net") as typeof Net);
const LOOPBACK = "127.0.0.1";
/** A site may have hundreds of names. */
const MOST_BINDINGS = 5;

function inUrl(address: string): string {
  return address.includes(":") ? `[${address}]` : address;
}

/** With shared configuration, a binding may have the address of another server. */
function isOfThisComputer(address: string): boolean {
  if (!net().isIP(address) || address.includes("%")) return false;
  const normal = (one: string): string => new URL(`http://${inUrl(one)}`).hostname;
  if (/^127\.|^\[::1\]$/.test(normal(address))) return true;
  return Object.values(networkInterfaces()).some((all) => all?.some((own) => normal(own.address) === normal(address)));
}

/** Whether another site could take the request, so that the answer would say nothing about this one. */
function isTaken({ address, port, host }: Binding, site: Site, { sites }: ApplicationHost): boolean {
  const takes = (other: Binding): boolean =>
    other.port === port && other.host === host && [address, address || LOOPBACK].includes(other.address);
  return sites.some((other) => other !== site && other.bindings.some(takes));
}

export function addressesOf({ site, application }: VirtualDirectory, iis: ApplicationHost): Address[] {
  const path = application.map((part) => `${encodeURIComponent(part)}/`).join("");
  return site.bindings
    .filter((binding) => isOfThisComputer(binding.address || LOOPBACK) && !isTaken(binding, site, iis))
    .sort((a, b) => Number(a.host.startsWith("*")) - Number(b.host.startsWith("*")))
    .slice(0, MOST_BINDINGS)
    .map(({ protocol, address, port, host }) => {
      const local = address || LOOPBACK;
      return {
        url: new URL(`${protocol}://${host.replace("*", "configseal") || inUrl(local)}:${port}/${path}`),
        local,
      };
    });
}
