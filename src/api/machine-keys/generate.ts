import { expectOptions, FUNCTION, TEXT } from "../../arguments.js";
import { newMachineKey } from "../../edit/machine-key/generate.js";
import { DECRYPTIONS, VALIDATIONS, weaknessesOf } from "../../load/rules/machine-key.js";
import type { DecryptionAlgorithm, MachineKey, NoticeHandler, ValidationAlgorithm } from "../../types.js";
import { emptyElement } from "../../xml/text.js";
import { noticeHandlerOf } from "../option-checks.js";

/** Makes the attributes of a new `<machineKey>`: HMACSHA256 and AES by default. `onNotice` hears of weak choices. */
export function generateMachineKey(options?: {
  validation?: ValidationAlgorithm | undefined;
  decryption?: DecryptionAlgorithm | undefined;
  onNotice?: NoticeHandler | undefined;
}): MachineKey {
  const { validation, decryption, onNotice } = expectOptions(options, {
    validation: TEXT,
    decryption: TEXT,
    onNotice: FUNCTION,
  });
  const key = newMachineKey(validation, decryption);
  for (const weakness of weaknessesOf(key)) noticeHandlerOf(onNotice)?.(weakness);
  return key;
}

/** @internal */
export const MACHINE_KEY_ALGORITHMS = { validation: VALIDATIONS, decryption: DECRYPTIONS };

/** @internal */
export function machineKeyElement(key: MachineKey): string {
  return emptyElement("machineKey", { ...key });
}
