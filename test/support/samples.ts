import { readFileSync } from "node:fs";
import { expect, inject } from "vitest";
import { ConfigSealError, parseConfig, readKey } from "../../src/index.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "./sandbox.js";

export const SECRET = "hunter2-Xq7";
export const CONNECTION = `Server=db;User Id=app;Password=${SECRET}`;
export const key = readKey(readFileSync(PRIVATE_KEY));
export const publicKey = readKey(readFileSync(PUBLIC_KEY));
export const [otherKey, thirdKey] = inject("spareKeys").map((pem) => readKey(pem));

export const CONNECTIONS = `<connectionStrings>
    <add name="Main" connectionString="${CONNECTION}" />
  </connectionStrings>`;

export function configuration(...children) {
  return `<?xml version="1.0" encoding="utf-8"?>\n<configuration>\n${children.map((child) => `  ${child}\n`).join("")}</configuration>\n`;
}

export function settings(values, attributes = "") {
  const entries = Object.entries(values).map(([name, value]) => `    <add key="${name}" value="${value}" />\n`);
  return `<appSettings${attributes}>\n${entries.join("")}  </appSettings>`;
}

export const SITE = configuration(settings({ Theme: "dark" }), CONNECTIONS);

export const RSA_TYPE =
  "System.Configuration.RsaProtectedConfigurationProvider, System.Configuration, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b03f5f7f11d50a3a";

/** Declares provider "P" and makes it the default. */
export function providers(attributes = 'keyContainerName="Farm"', type = RSA_TYPE) {
  return `<configProtectedData defaultProvider="P"><providers><add name="P" type="${type}" ${attributes} /></providers></configProtectedData>`;
}

export function encrypted(xml, path = "connectionStrings", options = {}, withKey = key) {
  const config = parseConfig(xml, { key: withKey });
  config.section(path).protect(options);
  return config.toString();
}

export function decrypted(xml, withKey = key) {
  const config = parseConfig(xml, { key: withKey });
  for (const section of config.sections()) section.unprotect();
  return config.toString();
}

/** The error that `work` throws, which has to be ours and free of the secret. */
export function failure(work) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(ConfigSealError);
    expect(`${error.stack} ${error.hint}`).not.toContain(SECRET);
    return error;
  }
  return expect.fail("nothing was thrown");
}

/** Changes one byte of the nth CipherValue. */
export function damage(xml, nth, at = 0) {
  let seen = 0;
  return xml.replace(/(?<=CipherValue>)[^<>]{12,}(?=<\/)/g, (text) => {
    const bytes = Buffer.from(text, "base64");
    if (bytes.length === 0 || seen++ !== nth) return text;
    bytes[(at + bytes.length) % bytes.length] ^= 0x80;
    return bytes.toString("base64");
  });
}
