// What a release stored must still open. test/released/ has each release's snapshots and schema.
import fs from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, test } from 'vitest';
import { fromRoot } from '../../scripts/support/root.mjs';
import { checkDrivers, diffSnapshots, readSnapshot, takeSnapshot } from '../../src/index.js';
import { buildDump } from './support/dump-file.js';
import { saved } from './support/snapshot-samples.js';

const released = (name) => fromRoot('test/released', name);
const jsonOf = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));
const byName = (a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1);
const codesIn = (reports) => reports.flatMap(({ findings }) => findings.map(({ code }) => code));

describe('a stored snapshot opens whole, and can be asked', () => {
  async function openAndCheck(name) {
    const from = released(name);
    const snapshot = await readSnapshot(from);
    expect(snapshot).toStrictEqual(jsonOf(from));
    const diff = diffSnapshots(snapshot, await takeSnapshot({ from }));
    expect(diff).toMatchObject({ added: [], removed: [], changed: [] });
    const reports = await checkDrivers({ from });
    expect(reports.filter(({ loaded }) => loaded)).toMatchObject(snapshot.drivers.toSorted(byName));
    return { reports, verdict: diff.verdict };
  }

  test.each(['snapshot-driver.json', 'snapshot-modules.json'])('0.1.0: %s', async (name) => {
    const { reports, verdict } = await openAndCheck(name);
    expect([codesIn(reports), verdict]).toEqual([['FILE_REPLACED'], 'match']);
  });

  test.each([
    ['snapshot-live.json', ['FILE_REPLACED', 'REBOOT_PENDING']],
    ['snapshot-modules.json', ['FILE_REPLACED', 'REBOOT_PENDING']],
    ['snapshot-invented.json', ['FILE_REPLACED', 'REBOOT_PENDING']],
    ['snapshot-dump.json', ['NOT_CHECKED']],
  ])('0.2.0: %s', async (name, codes) => {
    const { reports } = await openAndCheck(`0.2.0/${name}`);
    expect(codesIn(reports)).toEqual(expect.arrayContaining(codes));
  });
});

/** Where `schema` lets in something that `older` would refuse. */
function loosenings(older, schema, at = '') {
  if (typeof older !== 'object' || older === null) return older === schema ? [] : [at];
  return Object.keys(older).flatMap((key) => {
    if (key === 'description') return [];
    if (key === 'required')
      return older.required.filter((name) => !schema.required.includes(name)).map((name) => `${at}.${name}`);
    if (Array.isArray(older[key]) && older[key].length !== schema?.[key]?.length) return [`${at}.${key}`];
    return loosenings(older[key], schema?.[key], `${at}.${key}`);
  });
}

describe.each(['snapshot.schema.json', '0.2.0/snapshot.schema.json'])('the released %s', (name) => {
  test("accepts all that today's schema does", () => {
    const [older, today] = [released(name), fromRoot('schema/snapshot.schema.json')].map(jsonOf);
    expect(loosenings(older, today)).toEqual([]);
    today.properties.source.enum.push('dump');
    expect(loosenings(older, today)).toEqual(['.properties.source.enum']);
  });

  test('accepts a snapshot that was made from a crash dump', async () => {
    const snapshot = await takeSnapshot({ from: saved(buildDump()) });
    expect(new Ajv().validate(jsonOf(released(name)), snapshot)).toBe(true);
  });
});
