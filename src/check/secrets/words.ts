// Guesses whether a text is ordinary words, a password that a person chose, or a random key.

/** Splits a name into words, in lower case and without accents. */
export function wordsOf(name: string): string[] {
  const plain = name.slice(-200).replace(/[À-ỹ]/g, (letter) => letter.normalize("NFD").charAt(0));
  return (plain.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase());
}

/** Several words and nothing else. Random letters give very short pieces, or pieces with too few vowels. */
export function isPlainWords(value: string): boolean {
  if (!/^[\p{L}\s_.,:'!?()/-]+$/u.test(value)) return false;
  const words = wordsOf(value);
  const unpronounceable = words.filter((word) => !/[aeiouy]/.test(word) || /[^aeiouy]{5}/.test(word));
  return words.length > 1 && unpronounceable.length * 3 <= words.length && words.join("").length >= words.length * 2.5;
}

/** Ten or more letters, or digits, that only count upwards or repeat, such as `abcdefghij` or `1111-2222-3333`. */
export function isSequence(value: string): boolean {
  // On a keyboard 0 follows 9, and in ASCII the colon does.
  const text = value.toLowerCase().replaceAll("-", "").replaceAll("890", "89:");
  if (!/^(?:[a-z]{10,}|[\d:]{10,})$/.test(text)) return false;
  let runLength = 1;
  for (let index = 1; index < text.length; index++) {
    const step = text.charCodeAt(index) - text.charCodeAt(index - 1);
    if (step === 0 || step === 1) runLength++;
    else if (runLength < 3) return false;
    else runLength = 1;
  }
  return runLength >= 3;
}

/** Whether it looks random: it changes often between digits, lower case and upper case. */
export function looksGenerated(value: string): boolean {
  if (!/^[\w+/=~.!@#$%^&*:-]{8,}$/.test(value)) return false;
  return (
    /^[A-Z\d-]{24,}$/.test(value) ||
    (value.slice(0, 200).match(/\d[A-Za-z]|[A-Za-z]\d|[a-z][A-Z]{2}/g)?.length ?? 0) >= (value.length < 16 ? 3 : 4)
  );
}

/** A value that a person made hard to guess: it has letters and digits, and it has a symbol or is long. */
export function looksLikePassword(value: string): boolean {
  if (!/^[\w!@#$%^&*-]{6,}$/.test(value) || !/[A-Za-z]/.test(value) || !/\d/.test(value)) return false;
  // A symbol at the start does not count, because #ff0000 is a colour.
  return /.[!@#$%^&*]/.test(value) || (value.length >= 24 && /\d{3}/.test(value));
}
