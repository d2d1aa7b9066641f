// The first run of most users: a healthy PC, a standard user, no helper, and a module list without timestamps.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { describedMachine } from '../tools/replay/described-machine.js';
import { layOut, runCli } from '../tools/replay/run-cli.js';
import { buildDump } from '../unit/support/dump-file.js';
import { INFRARED_CLASS, ordinaryPc } from '../unit/support/ordinary-pc.js';
import { scratchFolder } from '../unit/support/pe-files.js';

const scratch = fs.realpathSync.native(scratchFolder().folder);
const DISK = 'C:\\Windows\\System32\\drivers\\disk.sys';
const PARTMGR = 'C:\\Windows\\System32\\drivers\\partmgr.sys';

function cliOn(machine) {
  const folder = layOut(scratch, machine);
  return Object.assign((...args) => runCli(folder, args), { folder });
}

/** The same oddities without the bulk, which makes a run quicker. */
function smallPc(edit = () => undefined) {
  const pc = ordinaryPc();
  const isBulk = (name) => /^(plain\d\d|Program|\.NET)/.test(name);
  pc.services = Object.fromEntries(Object.entries(pc.services).filter(([name]) => !isBulk(name)));
  pc.devices = pc.devices.filter(({ Service = '' }) => !isBulk(Service)).slice(-8);
  pc.PendingFileRenameOperations = [];
  edit(pc);
  return describedMachine(pc);
}

async function findingsOf(cli, ...args) {
  const { status, stdout } = await cli('check', '--json', ...args);
  const codes = JSON.parse(stdout).flatMap(({ name, findings }) =>
    findings.map(({ code }) => `${name} ${code}`),
  );
  return [status, ...codes];
}

test('check confirms every build of a full-sized PC, and has no finding', async () => {
  const { status, stdout, stderr } = await cliOn(describedMachine(ordinaryPc()))('check', '--json');
  const reports = JSON.parse(stdout);
  expect([status, reports.flatMap(({ findings }) => findings)]).toEqual([0, []]);
  const withFile = reports.filter(({ name }) => !name.startsWith('dump_'));
  expect(withFile.length).toBeGreaterThan(150);
  expect(
    new Set(withFile.map(({ loaded, fileVerdict }) => `${loaded.build.timestamp} ${fileVerdict}`)),
  ).toEqual(new Set(['0 match']));
  for (const name of ['OldFilter', 'SpatialFilter', 'Divert']) expect(stderr).toContain(name);
});

describe('on a healthy PC', () => {
  const machine = smallPc();
  let cli;
  beforeAll(() => {
    const drivers = machine.facts.modules.map(({ ntPath, build }) => ({ name: ntPath, ...build }));
    const files = { 'C:\\crash.dmp': buildDump({ drivers }), 'C:\\list.txt': 'ab'.repeat(32) };
    cli = cliOn({ ...machine, files: { ...machine.files, ...files } });
  });

  test.each([
    ['OldFilter', 'FILTER_DANGLING'],
    ['Divert', 'REBOOT_PENDING'],
  ])('inspect %s keeps the finding that check only names', async (name, code) => {
    const { status, stdout } = await cli('inspect', name, '--json');
    expect([status, JSON.parse(stdout).findings]).toMatchObject([1, [{ code }]]);
  });

  test('verify and find know the loaded file, and no other', async () => {
    expect(await cli('verify', 'disk', DISK)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('weaker evidence'),
    });
    expect((await cli('verify', 'disk', PARTMGR)).status).toBe(1);
    const found = JSON.parse((await cli('find', 'disk', 'C:\\Windows', '--json')).stdout);
    expect(found.matches.map(({ path, verdict }) => [path.toLowerCase(), verdict])).toEqual([
      [DISK.toLowerCase(), 'match'],
    ]);
    expect(found.symbolKeys.map(({ kind }) => kind)).toEqual(['image', 'pdb']);
  });

  test('list shows the timestamp of the matching file', async () => {
    const { build } = machine.facts.modules.find(({ ntPath }) => ntPath.endsWith('\\disk.sys'));
    const { stdout } = await cli('list', 'disk.sys', '--columns', 'timestamp', '--json');
    expect(JSON.parse(stdout)).toEqual([{ timestamp: build.timestamp }]);
  });

  test('a blocklist that names none of the drivers is clean', async () => {
    expect(await findingsOf(cli, '--blocklist', 'C:\\list.txt')).toEqual([0]);
  });

  test('diff finds no difference from a snapshot, or from a dump that has timestamps', async () => {
    fs.writeFileSync(path.join(cli.folder, 'C', 'before.json'), (await cli('snapshot')).stdout);
    for (const file of ['C:\\before.json', 'C:\\crash.dmp'])
      expect(await cli('diff', file)).toMatchObject({ status: 0 });
  });

  test("the report can hide Microsoft's drivers", async () => {
    const { stdout } = await cli('check', '--format', 'html');
    expect(stdout).toMatch(/<tbody [^>]*data-microsoft/);
  });
});

describe('what is still a finding', () => {
  test('a dangling filter of a class with a device present', async () => {
    const cli = cliOn(smallPc((pc) => pc.devices.push({ id: 'ACPI\\IR\\0', ClassGUID: INFRARED_CLASS })));
    expect(await findingsOf(cli)).toEqual([1, 'OldFilter FILTER_DANGLING']);
  });

  test('a deleted service that a present device uses', async () => {
    const cli = cliOn(smallPc((pc) => pc.devices.push({ id: 'ROOT\\DIVERT\\0', Service: 'Divert' })));
    expect(await findingsOf(cli)).toEqual([1, 'divert64.sys REBOOT_PENDING']);
  });

  test('a file replaced by another build of the same size', async () => {
    const machine = smallPc();
    machine.files[DISK] = machine.files[PARTMGR];
    expect(await findingsOf(cliOn(machine))).toEqual([1, 'disk.sys FILE_REPLACED']);
  });

  test.each([
    [5, [0]],
    [6, [2, '(machine) NOT_CHECKED']],
  ])('%i builds that cannot be compared', async (count, expected) => {
    const machine = smallPc();
    for (const { build } of machine.facts.modules.slice(0, count)) build.checksum = 0;
    expect(await findingsOf(cliOn(machine))).toEqual(expected);
  });
});
