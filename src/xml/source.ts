import type { Place } from "../errors.js";

/** How far to look for a line end before indexing them all. */
const NEARBY = 400;

/** A text that elements point into: a whole file, or a fragment that replaces a part of another source. */
export class Source {
  private lineStarts: number[] | undefined;

  /**
   * Places name the lines of the user's file. So a fragment reports `origin` for every offset, and an edited text that
   * is not saved yet has `linesOnDisk`, with a number for each of its lines.
   */
  constructor(
    readonly text: string,
    readonly file: string | undefined,
    private readonly origin?: () => Place,
    private readonly linesOnDisk?: readonly number[],
  ) {}

  placeAt(offset: number): Place {
    if (this.origin) return this.origin();
    const index = this.lineIndexAt(offset);
    return { file: this.file, line: this.linesOnDisk?.[index] ?? index + 1 };
  }

  /** The line end in use around `offset`, which matters in files that mix them. */
  lineEndAt(offset: number): string | undefined {
    const nearby = /\r\n?|\n/.exec(this.text.slice(offset, offset + NEARBY + 1));
    if (nearby && nearby.index < NEARBY) return nearby[0];
    const index = this.lineIndexAt(offset);
    const next = this.lines()[index + 1] ?? this.lines()[index];
    if (!next) return undefined;
    return this.text.startsWith("\r\n", next - 2) ? "\r\n" : this.text.charAt(next - 1);
  }

  /** The white space between the start of the line and `offset`, if there is only white space. */
  indentAt(offset: number): string | undefined {
    let start = offset;
    while (start > 0 && (this.text[start - 1] === " " || this.text[start - 1] === "\t")) start--;
    const before = this.text.charAt(start - 1);
    return before === "\n" || before === "\r" ? this.text.slice(start, offset) : undefined;
  }

  private lineIndexAt(offset: number): number {
    const starts = this.lines();
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private lines(): number[] {
    if (!this.lineStarts) {
      this.lineStarts = [0];
      const lineEnd = /\r\n?|\n/g;
      while (lineEnd.test(this.text)) this.lineStarts.push(lineEnd.lastIndex);
    }
    return this.lineStarts;
  }
}
