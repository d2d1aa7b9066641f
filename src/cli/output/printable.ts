// Makes untrusted text, such as a driver's name or path, safe to print.

// The joiners U+200C and U+200D stay: emoji and several scripts are spelt with them.
const UNPRINTABLE = /[\p{Control}\p{Surrogate}\p{Bidi_Control}\u2028\u2029\u200b\u2060\ufeff]/gu;

/**
 * Shows each character that could control a terminal, or is invisible in one, as `<U+001B>`. No Windows file name holds
 * `<`, whereas `\n` or `\x1b` would read as part of a path.
 */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (unit) => `<U+${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}>`,
  );
}
