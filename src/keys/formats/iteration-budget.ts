import { ConfigSealError } from "../../errors.js";
import { damagedKeyFile } from "./ber.js";

const MAX_PER_PART = 10_000_000;
/** A usual PFX has three parts that derive a key: the MAC, the certificates and the private key. */
const MAX_PER_FILE = 5 * MAX_PER_PART;

function tooManyRounds(limit: string): ConfigSealError {
  return new ConfigSealError("LIMIT_EXCEEDED", `the key file asks for more than ${limit} rounds of key derivation`, {
    hint: "export the key again with fewer iterations",
  });
}

/** Limits the key derivation that one file can ask for. A small file can have thousands of encrypted parts. */
export class IterationBudget {
  constructor(private remaining = MAX_PER_FILE) {}

  /** Call this before the work is done. */
  spend(iterations: number): void {
    if (iterations > MAX_PER_PART) throw tooManyRounds("10 million");
    if (!(iterations >= 1)) throw damagedKeyFile();
    this.remaining -= iterations;
    if (this.remaining < 0) throw tooManyRounds("50 million");
  }
}
