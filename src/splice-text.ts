/** A part of a text, and what takes its place. */
export type TextSplice = readonly [start: number, end: number, replacement: string];

/** The splices must be in the order of the text. The result leaves out what comes before `from`. */
export function spliceText(text: string, splices: readonly TextSplice[], from = 0): string {
  let [result, copied] = ["", from];
  for (const [start, end, replacement] of splices) {
    result += text.slice(copied, start) + replacement;
    copied = end;
  }
  return result + text.slice(copied);
}
