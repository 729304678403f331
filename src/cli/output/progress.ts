import { isTerminal, mode, write } from "./printer.js";

const SHOW_AFTER_MS = 200;
const REDRAW_MS = 50;
const WIDTH = 24;

/** Gathers status lines and writes them in batches, on a terminal above a progress bar. */
export class ProgressBar {
  private readonly started = Date.now();
  private drawn = this.started;
  private isShowing = false;
  private pending = "";

  step(lines: string, done: number, total: number): void {
    this.pending += lines;
    const now = Date.now();
    if (now - this.drawn < REDRAW_MS) return;
    this.drawn = now;
    const hasBar =
      total > 1 && !mode.isQuiet && process.env.TERM !== "dumb" && now - this.started >= SHOW_AFTER_MS && isTerminal(2);
    const filled = Math.floor((WIDTH * done) / total);
    this.flush(hasBar ? `[${"#".repeat(filled).padEnd(WIDTH, "-")}] ${done}/${total} files` : "");
  }

  flush(bar = ""): void {
    write(2, (this.isShowing ? "\r\x1b[K" : "") + this.pending + bar);
    this.pending = "";
    this.isShowing = bar !== "";
  }
}
