import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { DriverStore } from '../../../src/windows/driver-store/driver-store.js';
import { addDriverToStore, addToStore, driverInf, writeFiles } from '../../fixtures/driver-store.js';
import { scratchFolder } from '../support/pe-files.js';
import { buildPe } from '../support/pe-image.js';

const { folder: scratch } = scratchFolder();
const newRoot = () => fs.mkdtempSync(path.join(scratch, 'Windows'));
const build = (timestamp) => buildPe({ timestamp });
const search = (root, wanted = { path: 'C:\\Windows\\System32\\drivers\\ACME.SYS' }) =>
  new DriverStore(root).copiesOf(wanted);

test('a machine with no store is a plain fact', async () => {
  expect(await search(newRoot())).toEqual({ storeExists: false, copies: [], unread: [] });
});

test('gives every copy, newest first, and nothing of other drivers', async () => {
  const root = newRoot();
  addDriverToStore(root, build(9), { driverVer: '01/31/2026,1.9.0.0', publishedName: 'oem3.inf' });
  const newest = addDriverToStore(root, build(10), {
    driverVer: '01/31/2026,1.10.0.0',
    source: 'x64\\acme.sys',
    publishedName: 'oem2.inf',
  });
  addDriverToStore(root, build(1), { driverVer: '12/01/2025,7.0.0.0' });
  addToStore(root, { 'other.inf': 'not read', 'other.sys': 'not read' });
  writeFiles(root, { 'System32/DriverStore/FileRepository/other.inf_amd64_0123456789abcdef.ini': '' });

  const { copies, unread } = await search(root);
  expect(unread).toEqual([]);
  expect(copies.map((copy) => [copy.build.timestamp, copy.publishedName])).toEqual([
    [10, 'oem2.inf'],
    [9, 'oem3.inf'],
    [1, null],
  ]);
  expect(copies[0]).toEqual({
    folder: newest.folder,
    inf: 'acme.inf',
    publishedName: 'oem2.inf',
    provider: 'Acme',
    date: '2026-01-31',
    version: '1.10.0.0',
    file: newest.file,
    build: expect.objectContaining({ timestamp: 10 }),
    fileVersion: '1.2.3.4',
  });
});

test('a published name that was reused belongs to the package with its bytes', async () => {
  const root = newRoot();
  addDriverToStore(root, build(1), { driverVer: '01/01/2025,1.0.0.0', publishedName: 'oem1.inf' });
  addDriverToStore(root, build(2), { driverVer: '01/01/2026,2.0.0.0', publishedName: 'oem1.inf' });
  expect((await search(root)).copies.map((copy) => copy.publishedName)).toEqual(['oem1.inf', null]);
});

test('packages with one INF are told apart by their catalogs, and never guessed', async () => {
  const root = newRoot();
  for (const n of [1, 2]) {
    addToStore(
      root,
      { 'acme.inf': driverInf(), 'acme.sys': build(n), 'acme.cat': `catalog ${n}` },
      { publishedName: `oem${n}.inf` },
    );
  }
  const names = ({ copies }) =>
    Object.fromEntries(copies.map((copy) => [copy.build.timestamp, copy.publishedName]));
  expect(names(await search(root))).toEqual({ 1: 'oem1.inf', 2: 'oem2.inf' });

  fs.rmSync(path.join(root, 'System32/CatRoot'), { recursive: true });
  const unsure = await search(root);
  expect(names(unsure)).toEqual({ 1: null, 2: null });
  expect(unsure.unread[0].message).toContain('oem1.inf, oem2.inf');
});

test.each(['latin1', 'utf16le'])(
  'follows a rename in a published %s INF, in that package alone',
  async (encoding) => {
    const root = newRoot();
    const text = (encoding === 'utf16le' ? '\ufeff' : '') + driverInf({ source: 'acme64.sys' });
    addToStore(
      root,
      { 'acme.inf': Buffer.from(text, encoding), 'Acme64.sys': build(1) },
      { publishedName: 'oem1.inf' },
    );
    addDriverToStore(root, build(2), { name: 'acme64', publishedName: 'oem2.inf' });
    expect((await search(root)).copies.map((copy) => copy.publishedName)).toEqual(['oem1.inf']);
  },
);

test.each([32_767, 32_768, 100_000])('reads an INF of %i bytes to its end', async (size) => {
  const root = newRoot();
  const inf = `\r\n${driverInf().trimEnd()}`.padStart(size, ';');
  addToStore(root, { 'acme.inf': inf, 'acme.sys': build(1) });
  expect(await search(root)).toMatchObject({ copies: [{ provider: 'Acme' }], unread: [] });
});

test('tries the other names that it is given', async () => {
  const root = newRoot();
  addDriverToStore(root, build(1));
  expect((await search(root, { path: 'C:\\renamed.sys' })).copies).toEqual([]);
  expect(
    (await search(root, { path: 'C:\\renamed.sys', fileNames: [null, 'acme.sys'] })).copies,
  ).toHaveLength(1);
});

test("takes the INF that names the package's folder", async () => {
  const root = newRoot();
  addToStore(root, {
    'Acme.v2.inf': driverInf(),
    'acme.inf': driverInf({ provider: 'Other' }),
    'acme.sys': build(1),
  });
  expect((await search(root)).copies).toMatchObject([{ inf: 'Acme.v2.inf', provider: 'Acme' }]);
});

test('keeps a damaged copy, and says what it could not read', async () => {
  const root = newRoot();
  const { folder } = addToStore(
    root,
    { 'acme.inf': 'damaged', 'acme.sys': 'damaged' },
    { publishedName: 'oem4.inf' },
  );
  const { copies, unread } = await search(root);
  expect(copies).toMatchObject([{ publishedName: 'oem4.inf', provider: null, build: null }]);
  expect(unread.map((problem) => problem.path)).toEqual(
    ['acme.inf', 'acme.sys'].map((name) => path.join(folder, name)),
  );
});

test.skipIf(process.platform === 'win32')('a store that cannot be listed is not an empty one', async () => {
  const root = writeFiles(newRoot(), {
    'System32/DriverStore/FileRepository': 'no folder',
    INF: 'no folder',
  });
  const { storeExists, unread } = await search(root);
  expect(storeExists).toBe(true);
  expect(unread.map((problem) => path.basename(problem.path))).toEqual(['INF', 'FileRepository']);
});

test('lists the store once', async () => {
  const root = newRoot();
  addDriverToStore(root, build(1));
  const store = new DriverStore(root);
  await store.copiesOf({ fileNames: ['acme.sys'] });
  addDriverToStore(root, build(2), { name: 'later' });
  expect((await store.copiesOf({ fileNames: ['later.sys'] })).copies).toEqual([]);
});

test('stops when it is told to', async () => {
  const root = newRoot();
  addDriverToStore(root, build(1));
  await expect(new DriverStore(root, AbortSignal.abort('stop')).copiesOf({ path: 'acme.sys' })).rejects.toBe(
    'stop',
  );
});
