// Tells how a name or a value is made: of words, by a person, or at random.

/** In lower case, and without accents. */
export function wordsOf(name: string): string[] {
  const plain = name.slice(-200).replace(/[À-ỹ]/g, (letter) => letter.normalize("NFD").charAt(0));
  return (plain.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase());
}

/** Several words and nothing else. Random letters split into scraps, or have too few vowels to be spoken. */
export function isPlainWords(value: string): boolean {
  if (!/^[\p{L}\s_.,:'!?()/-]+$/u.test(value)) return false;
  const words = wordsOf(value);
  const scraps = words.filter((word) => !/[aeiouy]/.test(word) || /[^aeiouy]{5}/.test(word));
  return words.length > 1 && scraps.length * 3 <= words.length && words.join("").length >= words.length * 2.5;
}

/** Whether it looks drawn at random rather than made of words. A short value has to be denser to show it. */
export function looksGenerated(value: string): boolean {
  if (!/^[\w+/=~.!@#$%^&*:-]{8,}$/.test(value)) return false;
  return (
    /^[A-Z\d-]{24,}$/.test(value) ||
    (value.slice(0, 200).match(/\d[A-Za-z]|[A-Za-z]\d|[a-z][A-Z]{2}/g)?.length ?? 0) >= (value.length < 16 ? 3 : 4)
  );
}

/** What a person types to make a value hard to guess: letters and digits, with a symbol or at length. */
export function looksInvented(value: string): boolean {
  if (!/^[\w!@#$%^&*-]{6,}$/.test(value) || !/[A-Za-z]/.test(value) || !/\d/.test(value)) return false;
  // A colour starts with its only symbol.
  return /.[!@#$%^&*]/.test(value) || (value.length >= 24 && /\d{3}/.test(value));
}
