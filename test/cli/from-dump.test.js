// What the commands say about dumps, as a user sees it.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { cliFile } from '../../scripts/build/outputs.js';
import { inspectDriver, verifyDriver } from '../../src/index.js';
import { acme20 } from '../unit/support/example-drivers.js';
import { baseOf, buildDump } from '../unit/support/dump-file.js';
import { writeTree } from '../unit/support/folder-tree.js';
import { scratchFolder } from '../unit/support/pe-files.js';

const { folder, save } = scratchFolder();
const cli = (...args) => spawnSync(process.execPath, [cliFile, ...args], { encoding: 'utf8' });
const KERNEL = { name: 'ntoskrnl.exe' };
const [JULY, APRIL] = [0x53b75741, 0x53508a3c];

test('forty dumps fit in 100 lines, and the first line has the answer', () => {
  const dumpOf = (index) =>
    buildDump({
      crashedAt: new Date(Date.UTC(2024, 0, 1 + index)).toISOString(),
      code: index < 33 ? 0x116 : index,
      stack: [baseOf(index < 33 ? 1 : 0) + 1n],
      drivers: [
        KERNEL,
        { name: 'acme.sys', timestamp: JULY + index * 86_400 },
        ...['disk', 'ndis', 'pci', 'tcpip'].map((name) => ({ name: `${name}.sys`, timestamp: 1 + index })),
        { name: `random${index}.sys` },
      ],
    });
  const root = writeTree(
    folder,
    Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`${n}.dmp`, dumpOf(n)])),
  );
  const lines = cli('crash', root).stdout.split('\n');
  expect(lines[0]).toMatch(/^40 crashes.* 33 are 0x00000116 VIDEO_TDR_FAILURE, with acme\.sys/);
  expect(lines.filter((line) => line.endsWith('.dmp'))).toHaveLength(40);
  expect(lines.length).toBeLessThan(100);
});

test("a live report is never called a crash, and only Windows' own modules are an answer", () => {
  const { stdout } = cli('crash', save(buildDump({ code: 0x141, stack: [baseOf(0) + 1n] }), 'live.dmp'));
  expect(stdout).toMatch(/^Live kernel report 0x00000141.*Only Windows' own modules appear/s);
  expect(stdout).not.toMatch(/crash|caused by/i);
});

test('diff gives dates, says which build is older, and warns of two machines', () => {
  const dumpOf = (timestamp, model) =>
    save(
      buildDump({
        drivers: [
          { ...KERNEL, timestamp },
          { name: 'acme.sys', timestamp },
        ],
        machine: { model },
      }),
    );
  const [oneMachine, two] = ['A', 'B'].map((model) => cli('diff', dumpOf(JULY, 'A'), dumpOf(APRIL, model)));
  expect(oneMachine.stdout).toMatch(
    /acme\.sys\s+.*2014-07-05 \(0x53B75741\) -> 2014-04-18 \(0x53508A3C\), an older build/,
  );
  expect(oneMachine.stdout).toMatch(/ntoskrnl\.exe\s+.*: 0x53B75741 -> 0x53508A3C\n/);
  expect([oneMachine.stderr, two.stderr]).toEqual(['', expect.stringContaining('two different machines')]);
});

test('list shows the builds in a dump, and no date that lies after the crash', () => {
  const drivers = [
    { name: 'acme.sys', timestamp: APRIL },
    { name: 'hashed.sys', timestamp: JULY },
  ];
  const from = save(buildDump({ drivers, crashedAt: '2014-05-01T00:00:00Z' }));
  expect(cli('list', '--from', from).stdout).toMatch(
    /acme\.sys +2014-04-18 +0x53508A3C.*\nhashed\.sys +- +0x53B75741/,
  );
  expect(cli('list', '--from', from, '--columns', 'timestamp').stdout).toBe(
    'TIMESTAMP\n0x53508A3C (2014-04-18)\n0x53B75741\n',
  );
});

test("snapshot warns of a path that holds a user's name", () => {
  const drivers = [KERNEL, { name: '\\??\\C:\\Users\\Zoe\\AppData\\Local\\Temp\\tool.sys' }];
  expect(cli('snapshot', '--from', save(buildDump({ drivers }))).stderr).toMatch(/user's name.*Users\\Zoe/s);
});

test('a driver can be the kernel under its name in WinDbg, or unloaded', async () => {
  const unloaded = ['gone.sys', 'averylongname.sys'].map((name) => ({ name, base: baseOf(9) }));
  const from = save(buildDump({ unloaded }));
  expect((await inspectDriver('nt', { from })).name).toBe('ntoskrnl.exe');
  for (const name of ['GONE', 'averylongname.sys'])
    await expect(inspectDriver(name, { from })).rejects.toThrow('was unloaded before the crash');
  await expect(inspectDriver('gon', { from })).rejects.toThrow('No loaded driver');
});

test('verify finds a build that is loaded under another name', async () => {
  const file = save(acme20.bytes, 'acme.sys');
  const loadedAs = (name) => ({ from: save(buildDump({ drivers: [KERNEL, { name, ...acme20.build }] })) });
  expect(await verifyDriver('acme.sys', file, loadedAs('other.sys'))).toMatchObject({
    verdict: 'match',
    name: 'other.sys',
    reason: expect.stringContaining('loaded as other.sys'),
  });
  await expect(verifyDriver('contoso', file, loadedAs('other.sys'))).rejects.toMatchObject({
    code: 'DRIVER_NOT_FOUND',
    candidates: ['other.sys'],
  });
  await expect(verifyDriver('acme.sys', file, loadedAs('dump_x.sys'))).rejects.toThrow(/^No loaded driver/);
});
