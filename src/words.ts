// Pieces of text that many messages have.

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** Such as "a, b, and 7 more". */
export function shortList(items: readonly string[], most: number): string {
  return items.slice(0, most).join(", ") + (items.length > most ? `, and ${items.length - most} more` : "");
}
