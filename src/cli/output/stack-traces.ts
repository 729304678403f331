// CONFIGSEAL_DEBUG=1 shows where an internal error happened. The error's own message may quote a secret, so only the
// names of functions and their positions in the program are kept.
import { basename } from "node:path";
import type { Failure } from "../../types.js";

const MAX_FRAMES = 50;

function describeFrame(site: NodeJS.CallSite): string {
  const name = [site.isToplevel() ? null : site.getTypeName(), site.getFunctionName() ?? "<anonymous>"];
  const file = site.getFileName() ?? "";
  const position = [
    file.startsWith("node:") ? file : `./${basename(file)}`,
    site.getLineNumber(),
    site.getColumnNumber(),
  ];
  return `    at ${name.filter(Boolean).join(".")}${file ? ` (${position.join(":")})` : ""}\n`;
}

/** A failure keeps only the first position of its stack. This keeps the rest, for this thread. */
export class StackTraces {
  private readonly traces = new Set<string>();

  constructor() {
    Error.stackTraceLimit = MAX_FRAMES;
    Error.prepareStackTrace = (_error, sites): string => {
      const trace = sites.map(describeFrame).join("");
      // Moved to the end, so that the newest is found first.
      this.traces.delete(trace);
      this.traces.add(trace);
      return `Error\n${trace}`;
    };
  }

  format({ origin }: Failure): string {
    const trace = [...this.traces].findLast((one) => origin === undefined || one.includes(`/${origin})`));
    const versions = `configseal ${CONFIGSEAL_VERSION}, Node ${process.version}, ${process.platform}-${process.arch}`;
    return `  ${versions}\n${trace ?? "  no stack was recorded; run the command again for this one file\n"}`;
  }
}
