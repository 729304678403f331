import { ConfigSealError } from "../errors.js";
import { command } from "../hints.js";
import { isWindows, statusOf } from "../windows/api.js";
import { protectData, unprotectData } from "../windows/dpapi.js";
import { nest } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { cipherDataLines, readCipherValue } from "../xmlenc/encrypted-data.js";
import type { ProviderDeclaration } from "./declaration.js";
import type { PlaintextParser, Decryption, Encryption, Provider } from "./provider.js";

export function dpapiProvider({ attributes }: ProviderDeclaration): Provider {
  const machine = attributes.useMachineProtection !== "false";
  const options = { machine, entropy: Buffer.from(attributes.keyEntropy ?? "", "utf16le") };
  const origin = `the Windows machine that encrypted it${machine ? "" : ", by the same user"}`;
  const hint = `there, move it to RSA with: ${command("rotate", ["PATH"], { "--to": "CONTAINER" })}`;
  return {
    encrypt(plaintext): Encryption {
      if (!isWindows) {
        throw new ConfigSealError(
          "PLATFORM_UNSUPPORTED",
          "DPAPI can encrypt only on the Windows machine that will read the section",
          {
            hint: "run this there, or use RSA with --container NAME",
          },
        );
      }
      const blob = protectData(Buffer.from(plaintext, "utf16le"), options);
      return {
        lines: nest("EncryptedData", cipherDataLines(blob, 0)),
        protection: { keepsWhiteSpace: true },
        verifiable: true,
      };
    },
    decrypt<T>(element: XmlElement, parse: PlaintextParser<T>): Decryption<T> {
      const blob = readCipherValue(element);
      if (!isWindows) {
        throw new ConfigSealError("PLATFORM_UNSUPPORTED", `it is protected by DPAPI, and opens only on ${origin}`, {
          hint,
        });
      }
      try {
        const value = parse(unprotectData(blob, options).toString("utf16le"));
        if (value !== undefined) return { value, protection: { keepsWhiteSpace: true } };
      } catch (error) {
        if (statusOf(error) === undefined) throw error;
      }
      throw new ConfigSealError(
        "DECRYPTION_FAILED",
        `DPAPI opens it only on ${origin}, with the same keyEntropy, and if it is not damaged`,
        { hint },
      );
    },
  };
}
