// The built CLI's commands that need only files: what they print, and how they exit.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { cliFile } from '../../scripts/build/outputs.js';
import { driverInf } from '../fixtures/driver-store.js';
import { fromDump, image, otherImage, otherPdb, pdb } from '../unit/support/builds.js';
import { baseOf, buildDump } from '../unit/support/dump-file.js';
import { writeTree } from '../unit/support/folder-tree.js';
import { catalogOf } from '../unit/support/packages.js';
import { scratchFolder } from '../unit/support/pe-files.js';
import { policyXml } from '../unit/support/policy-builder.js';

const name = '\\SystemRoot\\System32\\drivers\\acme.sys';
const crashWith = (build, crashedAt) =>
  buildDump({
    crashedAt,
    parameters: [0, 2, 0, baseOf(1) + 0x334cn],
    drivers: [{ name: '\\SystemRoot\\system32\\ntoskrnl.exe' }, { name, ...build }],
  });
const sound = { 'acme.inf': driverInf(), 'acme.sys': image };
const root = writeTree(scratchFolder().folder, {
  'dumps/late.dmp': crashWith(fromDump.build, '2026-02-02T00:00:00Z'),
  'dumps/older.dmp': crashWith({ ...fromDump.build, timestamp: 1 }, '2026-02-01T00:00:00Z'),
  'new/acme.inf': sound['acme.inf'],
  'new/acme.sys': image,
  'new/acme.cat': catalogOf(sound),
  'new/acme.pdb': pdb,
  'old/acme.inf': sound['acme.inf'],
  'old/acme.sys': otherImage(1),
  'old/acme.cat': catalogOf(sound),
  'old/acme.pdb': otherPdb(1),
  'zipped/releases.zip': 'PK\x03\x04',
  'listed.txt': createHash('sha256').update(image).digest('hex'),
  'other.xml': policyXml({ rules: [{ Hash: 'ab'.repeat(32) }] }),
  'allows.xml': policyXml({ rules: [{ kind: 'Allow', Hash: 'ab'.repeat(32) }] }),
  'maximum.xml': policyXml({ rules: [{ FileName: 'other.sys', MaximumFileVersion: '1.0.0.0' }] }),
  'damaged.txt': `${'ab'.repeat(32)}\n${'c'.repeat(63)}`,
});
const cli = (line) =>
  spawnSync(process.execPath, [cliFile, ...line.split(' ')], { cwd: root, encoding: 'utf8' });
const FROM = '--from dumps/late.dmp';

test.each([
  ['crash dumps/late.dmp', 0, /DRIVER_IRQL_NOT_LESS_OR_EQUAL.*acme\.sys\+0x334C/s],
  ['crash dumps', 0, /older\.dmp.*late\.dmp.*acme/s],
  [`find acme old new ${FROM}`, 0, /match +new.acme\.sys.*Its PDB: new.acme\.pdb.*near miss +old.acme\.sys/s],
  [`find acme old ${FROM}`, 1, /near miss +old.acme\.sys.*^different: /ms],
  [`find acme zipped ${FROM}`, 2, /releases\.zip.*^unknown: /ms],
  [`verify acme new/acme.sys ${FROM}`, 0, /^match/m],
  [`verify old/acme.sys ${FROM}`, 1, /^different/m],
  ['package new', 0, /No findings\./],
  ['package new --architecture arm', 1, /WRONG_ARCHITECTURE/],
  ['package old', 1, /NOT_IN_CATALOG/],
  ['package new --blocklist other.xml --blocklist listed.txt', 1, /BLOCKLISTED.*listed\.txt/s],
  ['file new/acme.pdb', 0, /a PDB.*Symbol key/s],
  ['file new/acme.cat', 0, /a catalog.*acme\.inf/s],
  ['file new/acme.sys --blocklist other.xml', 0, /not listed/],
  ['file new/acme.sys --blocklist other.xml --blocklist listed.txt', 1, /BLOCKLISTED.*listed\.txt/s],
])('%s exits with %i', (line, status, words) => {
  expect(cli(line)).toMatchObject({ status, stdout: expect.stringMatching(words) });
});

test.each([
  ['crash dumps/late.dmp/below', /\[FILE_(NOT_FOUND|UNREADABLE)\]/],
  ['crash new/acme.sys', /\[INVALID_DUMP\]/],
  ['file new/acme.inf', /package/],
  ['file dumps/late.dmp', /crash/],
  ['file new/acme.pdb --blocklist listed.txt', /is a PDB, and a blocklist judges only drivers/],
  [`verify acme new ${FROM}`, /find/],
])('%s is refused, with what to do', (line, words) => {
  expect(cli(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(words) });
});

describe.each(['package new', 'file new/acme.sys'])('%s', (line) => {
  test('is not called clean by a list that could not be read whole', () => {
    const { status, stdout } = cli(`${line} --blocklist damaged.txt`);
    expect(status).toBe(2);
    expect(stdout).not.toMatch(/No findings\.|not listed/);
  });

  test('is not called clean by a policy that denies no driver', () => {
    const { status, stdout } = cli(`${line} --blocklist allows.xml`);
    expect(status).toBe(2);
    expect(stdout).toMatch(/allows\.xml denies no driver, so nothing was checked/);
  });

  test('is clean by a policy that only earns a warning', () => {
    const stderr = expect.stringContaining('no MinimumFileVersion');
    expect(cli(`${line} --blocklist maximum.xml`)).toMatchObject({ status: 0, stderr });
  });
});

test('wildcards are expanded without a shell, and give an array even for one file', () => {
  expect(JSON.parse(cli('file new/*.sys --json').stdout)).toMatchObject([
    { path: expect.stringContaining(path.join('new', 'acme.sys')) },
  ]);
});

describe('package on several packages', () => {
  const edited = {
    ...sound,
    'acme.inf': sound['acme.inf'].replaceAll('\r', ''),
    'acme.cat': catalogOf(sound),
  };
  const inFolder = (folder, files) =>
    Object.entries(files).map(([file, bytes]) => [`${folder}/${file}`, bytes]);
  const folder = writeTree(scratchFolder().folder, {
    ...Object.fromEntries([...inFolder('a', edited), ...inFolder('b', edited)]),
    'notes.inf': '[Identification]',
    ...Object.fromEntries(inFolder('z', { ...sound, 'acme.cat': catalogOf(sound) })),
  });
  const run = (...flags) =>
    spawnSync(process.execPath, [cliFile, 'package', '.', ...flags], { cwd: folder, encoding: 'utf8' });

  test('prints a row for each, says a repeated finding once, and counts them all', () => {
    const { status, stdout } = run();
    expect(status).toBe(2);
    expect(stdout.match(/^\S+ .*\.inf$/gm)).toHaveLength(4);
    expect(stdout.match(/signed with CRLF/g)).toHaveLength(1);
    expect(stdout).toMatch(
      /Each of these 2 files is not in its catalog.*\n {2}a.acme\.inf\n {2}b.acme\.inf\n/,
    );
    expect(stdout).toMatch(
      /\n4 packages: 1 without findings, 2 with findings, 1 that could not be fully checked\.\n$/,
    );
  });

  test('accounts for every INF in JSON', () => {
    const { stdout, stderr } = run('--json');
    expect(JSON.parse(stdout).map(({ findings }) => findings[0]?.code)).toEqual([
      'NOT_IN_CATALOG',
      'NOT_IN_CATALOG',
      'NOT_CHECKED',
      undefined,
    ]);
    expect(JSON.parse(stderr).error.code).toBe('INVALID_INF');
  });
});
