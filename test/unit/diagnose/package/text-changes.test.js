// The causes themselves are tested on whole packages. These are the limits on the search for one.
import { expect, test } from 'vitest';
import { findTextChanges } from '../../../../src/diagnose/package/text-changes.js';

function triesFor(text) {
  const tries = [];
  expect(findTextChanges(Buffer.from(text), ({ length }) => void tries.push(length))).toBeNull();
  return tries;
}

test('every mix of line ends is tried for eight empty comments, and none for more', () => {
  expect(triesFor('a\n;\n\n'.repeat(8)).length).toBeGreaterThan(2 ** 8);
  expect(triesFor('a\n;\n\n'.repeat(9)).length).toBeLessThan(20);
});

test('a large file is hashed only so many times', () => {
  const tries = triesFor(`${'a\r\n;\r\n\r\n'.repeat(8)}${'a'.repeat(2 ** 20)}`);
  expect(tries.reduce((sum, length) => sum + length)).toBeLessThanOrEqual(128 * 2 ** 20);
});
