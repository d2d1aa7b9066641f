// Every place where a user names a file, against every kind of file that may be named there by mistake.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cliFile } from '../../scripts/build/outputs.js';
import { fileSystemError } from '../../src/base/files/file-errors.js';
import { readFileKind } from '../../src/base/files/open-file.js';
import * as library from '../../src/index.js';
import { driverInf } from '../fixtures/driver-store.js';
import { image, pdb } from '../unit/support/builds.js';
import { buildDump } from '../unit/support/dump-file.js';
import { writeTree } from '../unit/support/folder-tree.js';
import { catalogOf } from '../unit/support/packages.js';
import { scratchFolder } from '../unit/support/pe-files.js';
import { inPkcs7, policyBinary, policyXml } from '../unit/support/policy-builder.js';
import { sampleSnapshot } from '../unit/support/snapshot-samples.js';

const policy = { rules: [{ Hash: 'ab'.repeat(32) }] };
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const zip = zipSync({ 'readme.txt': Buffer.from('Hello') });

/** The kind, what a message must call it, what it must advise, and the content. The names give nothing away. */
const FILES = {
  driver: ['pe', 'a driver or another PE file', / file \S+$/, image],
  pdb: ['pdb', 'a PDB', / file \S+$/, pdb],
  catalog: ['catalog', 'a catalog', / file \S+$/, catalogOf({ 'acme.sys': image })],
  inf: ['inf', 'an INF', / package \S+$/, utf16(driverInf())],
  dump: ['dump', 'a crash dump', / crash \S+$/, buildDump({ drivers: [{ name: 'acme.sys' }] })],
  snapshot: ['snapshot', 'a snapshot', / list --from \S+$/, JSON.stringify(sampleSnapshot())],
  blocklist: ['blocklist', 'a blocklist', /--blocklist/, policyXml(policy)],
  zip: ['zip', 'a ZIP archive', /run: (?:unzip|tar -xf) /, zip],
  cabinet: ['cabinet', 'a cabinet', /run: (?:cabextract|expand) /, Buffer.from('MSCF'.padEnd(80, '\0'))],
  gzip: ['archive', 'an archive', /Unpack it/, gzipSync(image)],
  empty: ['empty', 'an empty file', /again/, ''],
  text: ['text', 'a text file', /Name /, 'Some notes.\r\n'],
  folder: ['folder', 'a folder', /Name |find acme/],
};
const root = writeTree(scratchFolder().folder, {
  ...Object.fromEntries(
    Object.entries(FILES).map(([name, file]) =>
      file[3] === undefined ? [`${name}/x`, ''] : [name, file[3]],
    ),
  ),
});
const at = (name) => path.join(root, name);

/**
 * The error code is the one that version 0.2.0 gave. `takes` lists the right kinds, and `ownWords` those wrong ones
 * for which the reader has a more exact message, which its own tests cover.
 */
const ARCHIVES_AS_DUMPS = { zip: 'UNSUPPORTED_DUMP', cabinet: 'UNSUPPORTED_DUMP', gzip: 'UNSUPPORTED_DUMP' };
const READERS = {
  readDriverFile: { code: 'INVALID_PE_FILE', takes: ['driver'] },
  readDriverHeaders: { code: 'INVALID_PE_FILE', takes: ['driver'] },
  readPdb: { code: 'INVALID_PDB', takes: ['pdb'] },
  readCatalog: { code: 'INVALID_CATALOG', takes: ['catalog'] },
  readDump: { code: 'INVALID_DUMP', takes: ['dump'], ownWords: ['empty', 'zip'], codes: ARCHIVES_AS_DUMPS },
  readSnapshot: { code: 'INVALID_SNAPSHOT', takes: ['snapshot'], ownWords: ['text', 'empty'] },
  readBlocklist: { code: 'INVALID_BLOCKLIST', takes: ['blocklist'], ownWords: ['text', 'empty'] },
  checkPackage: {
    code: 'INVALID_INF',
    takes: ['inf'],
    ownWords: ['text', 'folder'],
    codes: { folder: 'FILE_NOT_FOUND' },
  },
};
const STORED = {
  ...READERS.readSnapshot,
  takes: ['snapshot', 'dump'],
  ownWords: ['text', 'empty', 'zip'],
  codes: ARCHIVES_AS_DUMPS,
};
const COMMANDS = {
  'file FILE': { ...READERS.readDriverFile, takes: ['driver', 'pdb', 'catalog'] },
  'verify acme FILE --from dump': { ...READERS.readDriverFile, takes: ['driver', 'pdb'] },
  'package FILE': READERS.checkPackage,
  'crash FILE': { ...READERS.readDump, takes: ['dump', 'folder', 'zip'] },
  'list --from FILE': STORED,
  'diff snapshot FILE': STORED,
  'file driver --blocklist FILE': READERS.readBlocklist,
};

const wrongFilesOf = ({ takes }) => Object.keys(FILES).filter((name) => !takes.includes(name));

function expectExplained({ code, message }, reader, name) {
  const [, noun, advice] = FILES[name];
  expect(code).toBe(reader.codes?.[name] ?? (name === 'folder' ? 'FILE_UNREADABLE' : reader.code));
  if (reader.ownWords?.includes(name)) return expect(message).toContain(name);
  expect(message).toContain(`${name} is ${noun}, not a`);
  expect(message).toMatch(advice);
}

describe.each(Object.entries(READERS))('%s', (call, reader) => {
  test.each(wrongFilesOf(reader))('explains the %s', async (name) => {
    expectExplained(await library[call](at(name)).catch((error) => error), reader, name);
  });
});

describe.each(Object.entries(COMMANDS))('%s', (line, reader) => {
  test.concurrent.each(wrongFilesOf(reader))('explains the %s', async (name) => {
    const args = [cliFile, ...line.replace('FILE', name).split(' ')];
    const { status, stderr } = await new Promise((resolve) => {
      execFile(process.execPath, args, { cwd: root }, (error, _, stderr) =>
        resolve({ status: error?.code, stderr }),
      );
    });
    const [, message, code] = /^driverpath: (.*) \[(\w+)\]$/m.exec(stderr);
    expect(status).toBe(2);
    expectExplained({ code, message }, reader, name);
  });
});

test.each([
  ...Object.entries(FILES).flatMap(([name, [kind, , , bytes]]) =>
    bytes === undefined ? [] : [[name, kind, bytes]],
  ),
  ['policy.bin', 'blocklist', policyBinary(policy)],
  ['policy.p7b', 'blocklist', inPkcs7(policyBinary(policy))],
  ['hashes.txt', 'blocklist', utf16(`# Bad drivers\r\n${'ab'.repeat(20)}\r\n`)],
  ['long-comment.inf', 'inf', `${'; A licence\n'.repeat(1000)}[Version]`],
  ['not-a-driver.sys', 'lfsPointer', 'version https://git-lfs.github.com/spec/v1\noid sha256:12\nsize 9\n'],
  ['report.json', 'webPage', '<!doctype html>\n<title>Drivers</title>'],
  ['list.xlsx', 'workbook', zip],
  ['setup.msi', 'otherContainer', Buffer.from('d0cf11e0a1b11ae10000000000000000', 'hex')],
  ['never-written.dmp', 'dump', Buffer.alloc(9000)],
  ['zeros.bin', 'unknown', Buffer.alloc(9000)],
])('%s is of the kind %s', async (name, kind, bytes) => {
  fs.writeFileSync(at(`kind-${name}`), bytes);
  expect(await readFileKind(at(`kind-${name}`))).toBe(kind);
});

test.each([
  ['win32', /run: expand \S+ -F:\* \.$/, /run: tar -xf /, /Run as administrator/],
  ['linux', /run: cabextract /, /run: unzip /, /denied\. Run as a user who may read it/],
])('the advice works on %s', async (platform, forCabinet, forZip, forDenied) => {
  const real = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => Object.defineProperty(process, 'platform', real));
  await expect(library.checkPackage(at('cabinet'))).rejects.toThrow(forCabinet);
  await expect(library.readPdb(at('zip'))).rejects.toThrow(forZip);
  for (const code of ['EPERM', 'EACCES'])
    expect(fileSystemError('a.sys', { code }).message).toMatch(forDenied);
});
