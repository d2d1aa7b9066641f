// The summary of several dumps, versions from local files, and snapshots in place of dumps.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { conclusionOf } from '../../../src/cli/describe-crash.js';
import {
  changeFields,
  groupTable,
  headlineOfCrashes,
  viewMachines,
} from '../../../src/cli/describe-crashes.js';
import { readCrashes, readDump, takeSnapshot } from '../../../src/index.js';
import { acme20, acme21 } from '../support/example-drivers.js';
import { baseOf, buildDump, manyDrivers } from '../support/dump-file.js';
import { writeTree } from '../support/folder-tree.js';
import { scratchFolder } from '../support/pe-files.js';

const { folder, save } = scratchFolder();
const [JULY, APRIL] = [0x53b75741, 0x53508a3c];
const KERNEL = { name: 'ntoskrnl.exe' };
const acme = (timestamp, more) => ({ name: 'acme.sys', timestamp, ...more });

/** A crash whose bug check was called by the second module, if there is one. */
const dumpOf = (day, { drivers = [acme(JULY)], ...options } = {}) =>
  buildDump({
    crashedAt: `2024-03-0${day}T00:00:00Z`,
    drivers: [KERNEL, ...drivers],
    stack: [baseOf(Math.min(1, drivers.length)) + 0x334cn],
    ...options,
  });
const crashesOf = (...dumps) =>
  readCrashes(
    writeTree(
      folder,
      Object.fromEntries(dumps.map((dump, index) => [`${index + 1}`, dumpOf(index + 1, dump)])),
    ),
  );
const changesOf = async (...dumps) =>
  changeFields(viewMachines(await crashesOf(...dumps))[0]).filter(([, value]) => value);

test('crashes are grouped by bug check and leading driver, and live reports are not called crashes', async () => {
  const machines = viewMachines(
    await crashesOf({ code: 0x141 }, { drivers: [] }, {}, { drivers: [acme(APRIL)] }, {}, { code: 0xa }),
  );
  expect(headlineOfCrashes(machines)).toBe(
    '5 crashes and 1 live kernel report, 2024-03-01 to 2024-03-06. ' +
      '3 are 0x000000D1 DRIVER_IRQL_NOT_LESS_OR_EQUAL, with acme.sys as the leading driver. ' +
      'acme.sys is involved in 5 of the 6.',
  );
  expect(groupTable(machines[0]).rows.map((row) => row.join(' | ').replace(/ [A-Z_]{9,}/, ''))).toEqual([
    '3 | 0x000000D1 | acme.sys (third-party) | called the bug check | 2014-07-05 (2), 2014-04-18 (1) | 2024-03-03 to 2024-03-05',
    '1 | 0x0000000A | acme.sys (third-party) | called the bug check | 2014-07-05 | 2024-03-06',
    '1 | 0x000000D1 | ntoskrnl.exe (Windows) | called the bug check | 0x65E00000 | 2024-03-02',
    '1 | 0x00000141 (live report) | acme.sys (third-party) | found on the stack | 2014-07-05 | 2024-03-01',
  ]);
  expect(machines[0].thirdParty).toMatchObject([{ module: 'acme.sys', count: 5 }]);
});

describe('the changes of a driver', () => {
  const toOlder = ['acme.sys', '2014-07-05 to 2014-04-18, an older build, first seen 2024-03-03'];

  test('are found across a dump that lacks the driver', async () => {
    expect(await changesOf({}, { drivers: [] }, { drivers: [acme(APRIL)] })).toEqual([
      toOlder,
      ['In some of the 3', 'acme.sys (2)'],
    ]);
  });

  test('are found across a dump that lacks its build', async () => {
    const unknown = { drivers: [acme(0, { checksum: 0 })] };
    expect(await changesOf({}, unknown, { drivers: [acme(APRIL)] })).toEqual([
      toOlder,
      ['Not compared', 'acme.sys, for lack of a timestamp'],
    ]);
  });

  test('name two builds of one day differently', async () => {
    const [[, text]] = await changesOf({}, { drivers: [acme(JULY + 1)] });
    expect(text).toMatch('2014-07-05 (0x53B75741) to 2014-07-05 (0x53B75742), a newer build');
  });

  test('count the modules of a Windows update, and name the drivers that came and went', async () => {
    const windows = (timestamp) =>
      ['disk.sys', 'ndis.sys', 'pci.sys', 'tcpip.sys'].map((name) => ({ name, timestamp }));
    const [before, after] = [
      [...windows(JULY), { name: 'old.sys' }],
      [...windows(APRIL), { name: 'new.sys' }],
    ];
    expect(await changesOf({ drivers: before }, { drivers: after }, { drivers: after })).toEqual([
      ["Windows' own", '4 modules changed by 2024-03-02'],
      ['Newly loaded', 'new.sys since 2024-03-02'],
      ['No longer loaded', 'old.sys after 2024-03-01'],
    ]);
  });
});

describe('machines', () => {
  test.each([
    ['another model', { machine: {} }, { machine: { model: 'Book 15' } }, 2],
    ['one model with another UUID', { machine: {} }, { machine: { uuid: '12'.repeat(16) } }, 2],
    ['no model, and another number of processors', { processors: 4 }, { processors: 8 }, 2],
    ['another architecture', {}, { architecture: 'arm64' }, 2],
    [
      'a new BIOS and a new Windows',
      { machine: {} },
      { machine: { bios: '2' }, windowsBuild: 26100, processors: 2 },
      1,
    ],
  ])('%s', async (_, a, b, expected) => {
    const crashes = await crashesOf(a, { ...b, drivers: [acme(APRIL)] }, a);
    expect(crashes.machines).toHaveLength(expected);
    expect(crashes.changes.flatMap(({ changed }) => changed)).toHaveLength(expected === 1 ? 2 : 0);
    expect(headlineOfCrashes(viewMachines(crashes)).includes('2 different machines')).toBe(expected === 2);
    expect(JSON.stringify(crashes)).not.toMatch(/SERIAL|00112233|12121212/i);
  });

  test('count a copy of a dump, or its snapshot, as the same crash', async () => {
    const first = dumpOf(1, { machine: {} });
    const snapshot = JSON.stringify(await takeSnapshot({ from: save(first) }));
    const root = writeTree(folder, {
      'a.json': snapshot,
      'b.dmp': first,
      'c.dmp': first,
      'd.dmp': dumpOf(2, { machine: {} }),
    });
    const { machines, dumps, notes } = await readCrashes(root);
    expect(dumps).toHaveLength(4);
    expect(machines.map((machine) => machine.dumps.map((path) => basename(path)))).toEqual([
      ['b.dmp', 'd.dmp'],
    ]);
    expect(notes).toEqual([expect.stringMatching(/c\.dmp is a copy of .*b\.dmp\. In all, 2 of/)]);
  });
});

test('a file beside the dump gives its version only if it is the same build', async () => {
  const localFileWith = async ({ bytes }) => {
    const root = writeTree(folder, {
      'a.dmp': dumpOf(1, { drivers: [{ name: 'acme.sys', ...acme20.build }] }),
      'ACME.SYS': bytes,
    });
    return (await readDump(join(root, 'a.dmp'))).involved[0].driver.localFile;
  };
  expect(await localFileWith(acme20)).toMatchObject({
    version: '2.0.4.0',
    company: expect.stringContaining('Acme'),
  });
  expect(await localFileWith(acme21)).toBeUndefined();
  expect(await localFileWith({ bytes: 'no driver' })).toBeUndefined();
});

describe('a snapshot of a dump', () => {
  const released = (name) => join(import.meta.dirname, '../../released/0.2.0', name);

  test('holds no address, and gives the answer that the dump gives', async () => {
    const from = save(
      dumpOf(1, {
        code: 0x7e,
        parameters: [0xffffffff_c0000005n, baseOf(1) + 0x334cn, 0xffffc000_12345678n, 0x7ff6_12345678n],
        stack: [baseOf(0) + 1n, baseOf(9) + 2n],
        unloaded: [{ name: 'averylongname.sys', base: baseOf(9) }],
        machine: {},
        uptimeSeconds: 5,
      }),
    );
    const text = JSON.stringify(await takeSnapshot({ from }));
    expect(text).not.toMatch(/FFFF|12345678|SERIAL|00112233|\d{11}/i);
    const [dump, stored] = [
      await readDump(from),
      await readDump(save(Buffer.from(`\ufeff${text}`, 'utf16le'))),
    ];
    const answerOf = ({ involved, hardware, crashedAt, uptimeSeconds, exception, unloaded }) =>
      JSON.stringify([involved, hardware, crashedAt, uptimeSeconds, exception, unloaded], (key, value) =>
        ['base', 'address'].includes(key) ? undefined : value,
      );
    expect(stored.involved.map(({ text: place }) => place)).toEqual(['acme.sys+0x334C', 'averylongnam+0x2']);
    expect(JSON.parse(answerOf(stored))).toEqual(JSON.parse(answerOf(dump)));
    expect(stored.bugCheck.parameters).toEqual(['0xC0000005', 'acme.sys+0x334C', '', '']);
  });

  test('is read whatever the order of its keys', async () => {
    const { formatVersion, ...rest } = await takeSnapshot({
      from: save(dumpOf(1, { drivers: manyDrivers(50) })),
    });
    expect((await readDump(save(JSON.stringify({ ...rest, formatVersion })))).drivers).toHaveLength(51);
  });

  test('from version 0.2 says that it lacks the drivers involved', async () => {
    expect(conclusionOf(await readDump(released('snapshot-dump.json')))).toMatch(
      'does not record the drivers involved',
    );
  });

  test('is not confused with a snapshot of a running machine', async () => {
    const live = released('snapshot-live.json');
    await expect(readDump(live)).rejects.toMatchObject({ code: 'INVALID_DUMP' });
    const root = writeTree(folder, { 'a.dmp': dumpOf(1), 'machine.json': readFileSync(live) });
    expect(await readCrashes(root)).toMatchObject({ dumps: [{}], unreadable: [] });
  });
});
