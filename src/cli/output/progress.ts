import { isTerminal, writeStderr } from "./terminal.js";

const SHOW_AFTER_MS = 200;
const REDRAW_MS = 50;
const WIDTH = 24;

/** Collects status lines and writes them in batches. On a terminal, it shows a progress bar below them. */
export class ProgressBar {
  private readonly startedAt = Date.now();
  private drawnAt = this.startedAt;
  private isShowing = false;
  private pending = "";

  constructor(private readonly isQuiet: boolean) {}

  step(lines: string, done: number, total: number): void {
    this.pending += lines;
    const now = Date.now();
    if (now - this.drawnAt < REDRAW_MS) return;
    this.drawnAt = now;
    const isLongRun = total > 1 && now - this.startedAt >= SHOW_AFTER_MS;
    const hasBar = isLongRun && !this.isQuiet && process.env.TERM !== "dumb" && isTerminal(2);
    const filled = Math.floor((WIDTH * done) / total);
    this.flush(hasBar ? `[${"#".repeat(filled).padEnd(WIDTH, "-")}] ${done}/${total} files` : "");
  }

  flush(bar = ""): void {
    writeStderr((this.isShowing ? "\r\x1b[K" : "") + this.pending + bar);
    this.pending = "";
    this.isShowing = bar !== "";
  }
}
