import { isTerminal, write } from "./output.js";

const SHOW_AFTER_MS = 200;
const REDRAW_MS = 50;
const WIDTH = 24;

/** Gathers status lines and writes them in batches, on a terminal above a progress bar. */
export class Progress {
  private readonly started = Date.now();
  private readonly hasBar: boolean;
  private drawn = this.started;
  private isShowing = false;
  private pending = "";
  private done = 0;

  constructor(private readonly total: number) {
    this.hasBar = total > 1 && process.env.TERM !== "dumb" && isTerminal(2);
  }

  step(lines: string): void {
    this.done++;
    this.pending += lines;
    const now = Date.now();
    if (now - this.drawn < REDRAW_MS) return;
    this.drawn = now;
    const filled = Math.floor((WIDTH * this.done) / this.total);
    const bar = `[${"#".repeat(filled).padEnd(WIDTH, "-")}] ${this.done}/${this.total} files`;
    this.flush(this.hasBar && now - this.started >= SHOW_AFTER_MS ? bar : "");
  }

  flush(bar = ""): void {
    write(2, (this.isShowing ? "\r\x1b[K" : "") + this.pending + bar);
    this.pending = "";
    this.isShowing = bar !== "";
  }
}
