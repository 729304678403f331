// Under Windows' FIPS policy, .NET before 4.6 decrypts AES with a class that the policy forbids. TripleDES works.
import { dirname } from "node:path";
import { findIgnoringCase } from "../../files/paths.js";
import { hasFipsPolicy } from "../../windows/registry.js";
import type { XmlElement } from "../../xml/element.js";
import type { EncryptedData } from "../../xmlenc/encrypted-data.js";
import { invalid, type Problem } from "../problem.js";
import { poolOf, type View } from "../view.js";

/** A framework's `aspnet.config` can switch the policy off for all its pools. */
function isExempt({ level, snapshot }: View): boolean {
  const { machineConfig } = level.position.framework;
  const path = machineConfig && findIgnoringCase(dirname(dirname(machineConfig)), ["aspnet.config"]);
  const text = path ? snapshot.environment.disk.textOrEmpty(path) : "";
  return /<enforceFIPSPolicy\s+enabled\s*=\s*["']false["']/.test(text.replace(/<!--[^]*?-->/g, ""));
}

export function fipsProblems(view: View, element: XmlElement, ciphertext: EncryptedData | undefined): Problem[] {
  if (!ciphertext || ciphertext.cipher === "tripledes-cbc") return [];
  const pool = poolOf(view);
  if (pool?.runtime !== "v2.0" || !hasFipsPolicy() || isExempt(view)) return [];
  return [
    invalid(
      element,
      `pool "${pool.name}" runs .NET CLR 2.0, which cannot decrypt AES under this computer's FIPS policy`,
      {
        text: "encrypt with --cipher 3des; if the section is encrypted already, run",
        command: { name: "rotate", options: { "--cipher": "3des" } },
      },
      { code: "ALGORITHM_UNSUPPORTED", isOfHost: true },
    ),
  ];
}
