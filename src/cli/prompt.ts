import { ConfigSealError } from "../errors.js";
import { write } from "./output.js";

/** Reads a line from the terminal without showing it. Ctrl-C ends the program. */
export async function askHidden(question: string): Promise<string> {
  const [{ createInterface }, { Writable }] = await Promise.all([import("node:readline"), import("node:stream")]);
  const nowhere = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const reader = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  write(2, question); // Only now is the echo off.
  try {
    return await new Promise((resolve, reject) => {
      reader.once("line", resolve);
      reader.once("close", () =>
        reject(new ConfigSealError("VALUE_INVALID", "the input ended before anything was entered")),
      );
      reader.once("SIGINT", () => {
        process.stdin.setRawMode(false);
        write(2, "\n");
        process.kill(process.pid, "SIGINT");
      });
    });
  } finally {
    reader.close();
    write(2, "\n");
  }
}
