// The built library and CLI on a platform with no Windows kernel.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { cliFile } from '../../scripts/build/outputs.js';
import * as driverpath from '../../src/index.js';
import { scratchFolder } from '../unit/support/pe-files.js';
import { buildPe } from '../unit/support/pe-image.js';
import { saved } from '../unit/support/snapshot-samples.js';

const snapshot = path.join(import.meta.dirname, '../unit/fixtures/snapshot-format-1.json');
const driverFile = scratchFolder().save(buildPe());
const cli = (...args) => spawnSync(process.execPath, [cliFile, ...args], { encoding: 'utf8' });

describe.runIf(process.platform !== 'win32')('off Windows', () => {
  test.each([
    ['queryDriverPath'],
    ['queryDriverPathSync', 'disk'],
    ['listDrivers', { source: 'auto' }],
    ['listDriversSync', { source: 'modules' }],
    ['openHelper'],
    ['installHelper'],
    ['uninstallHelper'],
    ['diagnoseHelper'],
    ['inspectDriver', 'disk'],
    ['verifyDriver', 'disk', driverFile],
    ['checkDrivers'],
    ['takeSnapshot'],
  ])('%s throws UNSUPPORTED_PLATFORM', async (name, ...args) => {
    const attempt = Promise.resolve().then(() => driverpath[name](...args));
    await expect(attempt).rejects.toBeInstanceOf(driverpath.DriverPathError);
    await expect(attempt).rejects.toMatchObject({ code: 'UNSUPPORTED_PLATFORM' });
  });

  test('the CLI says so with status 2', () => {
    expect(cli('list')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('[UNSUPPORTED_PLATFORM]'),
    });
  });

  test('file reads what it can, and does not call the rest unsigned', () => {
    const { status, stdout, stderr } = cli('file', 'absent.sys', driverFile, '--json');
    expect([status, JSON.parse(stderr).error.code]).toEqual([2, 'FILE_NOT_FOUND']);
    expect(JSON.parse(stdout)).toMatchObject([
      { version: { product: 'Tests' }, trust: { status: 'unknown' } },
    ]);
  });
});

test('diff compares two files', () => {
  expect(cli('diff', snapshot, snapshot)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/No differences\.\n$/),
  });
  expect(cli('diff', snapshot, driverFile)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('[INVALID_SNAPSHOT]'),
  });
});

test('check --snapshot says when the kernel is not in the snapshot', () => {
  expect(cli('check', '--snapshot', snapshot, '--blocklist', saved('a'.repeat(32))).stderr).toContain(
    'The kernel and its libraries are not in this snapshot',
  );
});

test('--help and --version go to stdout', () => {
  expect(cli('--version')).toMatchObject({ status: 0, stdout: `${driverpath.version}\n` });
  expect(cli('verify', '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('[name] <file>'),
  });
});

test.each([
  [[], 'Usage:'],
  [['lsit'], 'Did you mean list?'],
  [['verify', 'disk'], "missing required argument 'file'"],
  [['list', '--source', 'wmi'], 'driver, modules, auto'],
  [['list', '--columns', 'name,colour'], '"colour" is not a column'],
  [['list', '--json', '--format', 'csv'], 'cannot be used with'],
  [['check', '--snapshot', snapshot], 'Add --blocklist'],
  [['check', '--from', 'a', '--from', 'b'], 'Give it once'],
  [['list', '--from', snapshot, '--source', 'modules'], 'Leave the source out'],
  [['snapshot', '--from', snapshot, '-o', snapshot], 'is an input'],
  [['check', '--snapshot', snapshot, '--blocklist', 'a', '-o', snapshot], 'is an input'],
  [['install', '--timeout', 'soon'], 'number of seconds'],
  [['\x1b[2J'], '<U+001B>'],
])('the wrong usage %j fails with status 2', (args, words) => {
  expect(cli(...args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(words) });
});

test.each([
  ['queryDriverPath', 'disk', 'modules'],
  ['listDrivers', { source: 'wmi' }],
  ['listDrivers', { from: 7 }],
  ['listDriversSync', { from: snapshot }],
  ['queryDriverPathSync', 'disk', { from: snapshot }],
  ['checkDrivers', { blocklist: [] }],
  ['checkFile', 'acme.sys'],
  ['checkDrivers', { blocklist: 'list.txt' }],
  ['checkSnapshot', 'a.json'],
  ['diffSnapshots', 'a.json', 'b.json'],
  ['checkDrivers', { signal: new AbortController() }],
  ['takeSnapshot', { onProgress: 1 }],
  ['installHelper', { timeoutMs: -1 }],
  ['setPrebuildsDirectory', ''],
])('%s refuses a misplaced argument', async (name, ...args) => {
  await expect(Promise.resolve().then(() => driverpath[name](...args))).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
  });
});

test('an output file takes its format from its name, and a failure to write it is a plain error', () => {
  const list = saved('a'.repeat(32));
  const check = (...args) => cli('check', '--snapshot', snapshot, '--blocklist', list, ...args);
  check('-o', `${list}.CSV`);
  expect(fs.readFileSync(`${list}.CSV`, 'utf8')).toMatch(/^\ufeffdriver,code,/);
  expect(check('--json', '-o', '-').stdout).toMatch(/^\[/);
  const { status, stderr } = check('--json', '-o', `${list}.absent/out`);
  expect([status, JSON.parse(stderr).error]).toEqual([
    2,
    { code: 'FILE_UNWRITABLE', message: expect.not.stringContaining('.tmp') },
  ]);
});
