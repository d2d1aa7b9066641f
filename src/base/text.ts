// Compares and encodes text in ways that give the same result on every machine, whatever its language.

/** Upper-cases one character at a time, as Windows does for file names: in no locale, and `ß` does not equal `SS`. */
export function foldCase(text: string): string {
  if (!/[\u0080-\uffff]/.test(text)) return text.toUpperCase();
  return text.replace(/[a-z]+|[\u0080-\uffff]/g, (letters) => {
    const upper = letters.toUpperCase();
    return upper.length === letters.length ? upper : letters;
  });
}

/** Orders by UTF-16 code unit, which is the same on every machine. */
export function compareOrdinal(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** JSON with every character outside printable ASCII escaped, so that no code page can change it. */
export function asciiJson(value: unknown, indent = 0): string {
  return JSON.stringify(value ?? null, null, indent).replace(
    /[\u007f-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
