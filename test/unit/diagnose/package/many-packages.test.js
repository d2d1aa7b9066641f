import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { checkPackages } from '../../../../src/diagnose/package/check-package.js';
import { driverInf } from '../../../fixtures/driver-store.js';
import { writeTree } from '../../support/folder-tree.js';
import { catalogOf, found } from '../../support/packages.js';
import { scratchFolder } from '../../support/pe-files.js';
import { buildPe } from '../../support/pe-image.js';

const opened = vi.hoisted(() => []);
vi.mock('../../../../src/base/files/open-file.js', async (original) => {
  const module = await original();
  const withOpenFileBlocking = (file, ...rest) => (
    opened.push(file),
    module.withOpenFileBlocking(file, ...rest)
  );
  return { ...module, withOpenFileBlocking };
});

const { folder: scratch } = scratchFolder();
const DRIVER = buildPe();
const names = Array.from({ length: 20 }, (_, index) => `device${index + 10}.inf`);
const signedFiles = {
  ...Object.fromEntries(names.map((name) => [name, `${driverInf()};${name}`])),
  'acme.sys': DRIVER,
};
const SHARING = { ...signedFiles, 'acme.cat': catalogOf(signedFiles) };

async function collect(...args) {
  const reports = [];
  for await (const report of checkPackages(...args)) reports.push(report);
  return reports;
}

test('reports in order, with progress, and reads a shared file and catalog once', async () => {
  const folder = writeTree(scratch, SHARING);
  const progress = [];
  opened.length = 0;
  const reports = await collect(folder, { onProgress: (each) => progress.push(each) });
  expect(reports.map((report) => [path.basename(report.path), report.findings])).toEqual(
    names.map((name) => [name, []]),
  );
  expect(progress).toEqual(names.map((_, index) => ({ done: index + 1, total: 20 })));
  expect(opened.map((file) => path.basename(file)).sort()).toEqual(Object.keys(SHARING).sort());
});

test('a shared file is hashed again for a catalog of another algorithm', async () => {
  const [oldInf, newInf] = ['old', 'new'].map((name) => driverInf().replace('acme.cat', `${name}.cat`));
  const folder = writeTree(scratch, {
    'old.inf': oldInf,
    'old.cat': catalogOf({ oldInf, DRIVER }, { version: 1 }),
    'new.inf': newInf,
    'new.cat': catalogOf({ newInf, DRIVER }),
    'acme.sys': DRIVER,
  });
  expect((await collect(folder, { details: false })).map(found)).toEqual([[], []]);
});

test('what cannot be read gets a report of the same shape, and hides nothing', async () => {
  const folder = writeTree(scratch, { ...SHARING, 'a-notes.inf': '[Identification]' });
  const [notes, sound, ...rest] = await collect([folder, path.join(folder, 'gone')]);
  expect(notes).toMatchObject({
    error: { code: 'INVALID_INF' },
    findings: [
      { code: 'NOT_CHECKED', severity: 'unknown', message: expect.stringMatching(/^a-notes\.inf is not/) },
    ],
  });
  expect(Object.keys(notes)).toEqual([...Object.keys(sound), 'error']);
  expect(rest).toHaveLength(20);
  expect(rest.at(-1).error.code).toBe('FILE_NOT_FOUND');
});

test.skipIf(process.platform === 'win32')(
  'nor does a link that leads nowhere or out of the folder',
  async () => {
    const folder = writeTree(scratch, SHARING);
    fs.symlinkSync('gone', path.join(folder, 'a.inf'));
    fs.symlinkSync(path.join(writeTree(scratch, SHARING), names[0]), path.join(folder, 'b.inf'));
    expect((await collect(folder)).map(({ error }) => error?.code)).toEqual([
      'FILE_UNREADABLE',
      'FILE_UNREADABLE',
      ...names.map(() => undefined),
    ]);
  },
);

test('stops reading when the caller stops asking, or aborts', async () => {
  const folder = writeTree(scratch, SHARING);
  opened.length = 0;
  const reports = checkPackages(folder);
  await reports.next();
  await reports.return();
  expect(opened.length).toBeLessThan(names.length);

  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort('stop') };
  await expect(collect(folder, options)).rejects.toBe('stop');
});

test('packages that are read at one time keep their own bytes, whatever their sizes', async () => {
  const sizes = [0, 3e5, 12e5, 22e5, 0, 3e5];
  const packages = sizes.flatMap((size, index) => {
    const name = `acme${index}`;
    const inf = `\ufeff${driverInf({ name, provider: name })};${'x'.repeat(size / 2)}`;
    const files = {
      [`${name}.inf`]: Buffer.from(inf, 'utf16le'),
      [`${name}.sys`]: buildPe({ overlay: Buffer.alloc(size, name) }),
    };
    return Object.entries({ ...files, [`${name}.cat`]: catalogOf(files) });
  });
  const reports = await collect(writeTree(scratch, Object.fromEntries(packages)));
  expect(reports.map(({ provider, findings }) => [provider, findings])).toEqual(
    sizes.map((_, index) => [`acme${index}`, []]),
  );
});

test("without details, a catalog's systems are read and its other attributes are not", async () => {
  const attributes = { HWID1: 'root\\acme', ID: '7', os: '_v100_X64' };
  const files = { 'acme.inf': driverInf(), 'acme.sys': DRIVER };
  const folder = writeTree(scratch, { ...files, 'acme.cat': catalogOf(files, { attributes }) });
  const read = async (details) => {
    const [{ catalog }] = await collect(folder, { details });
    return [catalog.operatingSystems, catalog.attributes.map(({ name }) => name)];
  };
  expect(await read(true)).toEqual([['_v100_X64'], ['HWID1', 'ID', 'os']]);
  expect(await read(false)).toEqual([['_v100_X64'], ['os']]);
});

test('a long run gives the event loop its turns', async () => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`${index}.txt`, '']));
  const inf = `${driverInf()}[Files]\r\n${Object.keys(files).join('\r\n')}`;
  const folder = writeTree(scratch, { ...files, 'acme.inf': inf, 'acme.sys': DRIVER });
  // On this clock each file takes a millisecond.
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => opened.length);
  onTestFinished(() => clock.mockRestore());
  const openedAtEachTurn = new Set();
  let turn;
  const note = () => (openedAtEachTurn.add(opened.length), (turn = setImmediate(note)));
  opened.length = 0;
  note();
  await collect(folder).finally(() => clearImmediate(turn));
  const counts = [...openedAtEachTurn, opened.length];
  expect(opened.length).toBeGreaterThan(100);
  expect(Math.max(...counts.slice(1).map((count, index) => count - counts[index]))).toBeLessThanOrEqual(20);
});
