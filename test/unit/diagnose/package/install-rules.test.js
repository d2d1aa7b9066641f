// What keeps a package from installing, and what only looks as if it did.
import fs from 'node:fs';
import path from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { checkPackage } from '../../../../src/diagnose/package/check-package.js';
import { readBlocklist } from '../../../../src/formats/blocklist/read-blocklist.js';
import { driverInf } from '../../../fixtures/driver-store.js';
import { catalogOf, compressed, found, packageWriter, serviceSections } from '../../support/packages.js';
import { scratchFolder } from '../../support/pe-files.js';
import { CODE_ADDRESS, buildPe, fieldsOf, patched, u32 } from '../../support/pe-image.js';
import { authenticodeOf, digestOf, signed } from '../../support/pe-signature.js';
import { policyXml } from '../../support/policy-builder.js';

const { folder: scratch, save } = scratchFolder();
const layOut = packageWriter(scratch);
const check = (...args) => checkPackage(layOut(...args));
const INF = driverInf() + serviceSections('%12%\\acme.sys');
const X64 = buildPe();
const ARM64 = buildPe({ machine: 0xaa64 });
const DLL = buildPe({ subsystem: 2, timestamp: 2 });
const SOUND = { 'acme.inf': INF, 'acme.sys': X64 };
const copying = (name, inf = INF) => `${inf}[Files]\r\n${name}\r\n`;

function importing(file, name) {
  const { code, certificateEntry } = fieldsOf(file);
  const table = Buffer.concat([
    u32(0, 0, 0, CODE_ADDRESS + 40, CODE_ADDRESS + 20),
    Buffer.alloc(20),
    Buffer.from(`${name}\0`),
  ]);
  return patched(patched(file, code, table), certificateEntry - 3 * 8, u32(CODE_ADDRESS, 40));
}

describe('an architecture without models', () => {
  test.each([
    ['a [DefaultInstall] for any', `${INF}[DefaultInstall]\r\nCopyINF = acme.inf`],
    ['an empty models section', `${INF.replace('NTamd64', 'NTamd64,NTarm64')}[Models.NTarm64]`],
    [
      'models whose install section is for another',
      `${INF.replace('NTamd64', 'NTamd64,NTarm64')}[Models.NTarm64]\r\nd = Other,id\r\n[Other.NTamd64]`,
    ],
  ])('is not served by %s', async (_, inf) => {
    const folder = layOut({ ...SOUND, 'acme.inf': inf });
    expect(await checkPackage(folder)).toMatchObject({ declaredArchitectures: ['x64'], findings: [] });
    expect(found(await checkPackage(folder, { architecture: 'arm64' }))).toEqual([
      'WRONG_ARCHITECTURE acme.inf',
    ]);
  });
});

test('models without any install section are reported in an INF that is not as it was signed', async () => {
  const inf = `${INF.replace('NTamd64', 'NTamd64,NTarm64')}[Models.NTarm64]\r\nd = Mistyped,id`;
  expect(await check(SOUND, { 'acme.inf': inf })).toMatchObject({
    absentSections: ['Mistyped'],
    findings: [{ code: 'NOT_CHECKED' }, { code: 'NOT_IN_CATALOG' }],
  });
});

describe("the catalog's certificate", () => {
  const expired = { lifetime: ['15', '16'] };
  const CODE_SIGNING = '2b06010505070303';
  test.each([
    [expired, /expired on 2016-12-31, and the signature has no timestamp/],
    [{ ...expired, timestamp: '170101000000Z' }, /timestamp is from 2017-01-01, outside/],
    [{ ...expired, timestamp: '20140601120000.5Z' }, /timestamp is from 2014-06-01, outside/],
    [
      { ...expired, timestamp: '150601000000Z', usages: [CODE_SIGNING, '2b0601040182370a030d'] },
      /expire with it/,
    ],
    [{ lifetime: ['48', '49'] }, /not valid before 2048-01-01/],
    [{ usages: ['2b06010505070301'] }, /not for signing code/],
  ])('%j is refused', async (signature, cause) => {
    expect(await check(SOUND, {}, { signature })).toMatchObject({
      findings: [{ code: 'SIGNATURE_INVALID', severity: 'error', message: expect.stringMatching(cause) }],
      signing: { grade: 'none' },
    });
  });

  test.each([
    { ...expired, timestamp: '150601000000Z' },
    { ...expired, timestamp: '20150601120000.123Z' },
    { ...expired, nested: {} },
    { usages: [] },
    { usages: ['2b0601040182370a0305'] },
  ])('%j is sound', async (signature) => {
    expect(found(await check(SOUND, {}, { signature }))).toEqual([]);
  });

  test('one whose lifetime cannot be read is not called expired', async () => {
    expect(
      found(await check(SOUND, {}, { signature: { lifetime: ['20', 'xx'], timestamp: '210101000000Z' } })),
    ).toEqual([]);
  });

  test('a sound signature does not hide a nested one that cannot be checked', async () => {
    const catalog = catalogOf(SOUND, { signature: { nested: {} } });
    const damaged = patched(catalog, catalog.length - 1, [catalog.at(-1) ^ 1]);
    expect(found(await check(SOUND, { 'acme.cat': damaged }))).toEqual(['NOT_CHECKED acme.cat']);
  });

  test('one that has expired is not passed on a timestamp that cannot be read', async () => {
    const signature = { ...expired, timestamp: 'some time' };
    expect(found(await check(SOUND, {}, { signature }))).toEqual(['NOT_CHECKED acme.cat']);
  });
});

describe('ServiceBinary', () => {
  const INCLUDE = '[Install.NT]\r\nInclude = ks.inf\r\n';
  const judge = async (sections) =>
    found(
      await check({
        'acme.inf': copying('tool.exe', driverInf() + sections),
        'acme.sys': X64,
        'tool.exe': DLL,
      }),
    );
  const program = (binary) => serviceSections(binary, { name: 'tool', type: '0x10' });

  test.each([
    ['a typing mistake', serviceSections('%12%\\acmesys'), 'acmesys'],
    ['the same beside an Include', INCLUDE + serviceSections('%12%\\acne.sys'), 'acne.sys'],
    [
      'one from the driver store, which no included INF can supply',
      INCLUDE + serviceSections('%12%\\acme.sys') + serviceSections('%13%\\other.sys', { name: 'other' }),
      'other.sys',
    ],
    ['another folder', serviceSections('%13%\\acme.sys'), 'acme.sys'],
    ['a program that is not copied', program('%12%\\other.exe -k tool.exe'), 'other.exe'],
  ])('%s is missing', async (_, sections, file) => {
    expect(await judge(sections)).toEqual([`PACKAGE_FILE_MISSING ${file}`]);
  });

  test.each([
    serviceSections('%10%\\System32\\Drivers\\ACME.SYS'),
    serviceSections('\\SystemRoot\\system32\\drivers\\acme.sys'),
    serviceSections('%12%\\WUDFRd.sys'),
    serviceSections('%12%\\WinUSB.sys'),
    INCLUDE + serviceSections('%12%\\acme.sys') + serviceSections('%12%\\inbox.sys', { name: 'inbox' }),
    program('"""%12%\\tool.exe"" -run"'),
    program('%12%\\tool -run'),
    program('%11%\\svchost.exe -k Acme'),
    '[Install.NT.Services]\r\nAddService = ,2\r\n',
    '[Install.NT.Services]\r\nAddService = inbox,2,NoBinary\r\n[NoBinary]\r\nStartType = 3\r\n',
  ])('%j is found', async (sections) => {
    expect(await judge(sections)).toEqual([]);
  });
});

test('a binary that runs from the driver store is found in the subfolder of its source', async () => {
  const inf =
    driverInf({ source: 'x64\\acme.sys' }).replace('= 12', '= 13') + serviceSections('%13%\\x64\\acme.sys');
  expect(found(await check({ 'acme.inf': inf, 'x64/acme.sys': X64 }))).toEqual([]);
});

describe('which Windows it was made for', () => {
  const summaries = ({ madeFor }) =>
    Object.fromEntries(madeFor.map(({ source, summary }) => [source, summary]));
  const decorated = (decoration) => INF.replaceAll('NTamd64', decoration);

  test('by its decorations, its catalog and its KMDF', async () => {
    const inf = `${decorated('NTamd64.10.0...14393')}[Install.NT.Wdf]\r\nKmdfService = acme,Wdf\r\n[Wdf]\r\nKmdfLibraryVersion = 1.33`;
    const attributes = { OS: '7X64,_v100_X64_RS5,_v63,_v100_X64_Future' };
    expect(summaries(await check({ ...SOUND, 'acme.inf': inf }, {}, { attributes }))).toEqual({
      inf: 'x64: Windows 10 1607 and later (NTamd64.10.0...14393)',
      catalog: 'x64: Windows 7, Windows 10 1809, _v100_X64_Future; x86: Windows 8.1',
      kmdf: expect.stringMatching(
        /^1\.33, which came with Windows 11 and Server 2022\. The INF also allows older/,
      ),
    });
  });

  test('claims nothing that the package does not say', async () => {
    const inf = `${INF}[Install.NT.Wdf]\r\nKmdfService = acme,Wdf\r\n[Wdf]\r\nKmdfLibraryVersion = 1.99`;
    expect(summaries(await check({ ...SOUND, 'acme.inf': inf }, {}, { attributes: {} }))).toEqual({
      inf: 'x64: any version of Windows (NTamd64)',
      kmdf: '1.99',
    });
  });

  test('an empty models section ends the range', async () => {
    const inf = `${decorated('NTamd64.6.1').replace('Models,', 'Models,NTamd64.6.2,')}[Models.NTamd64.6.2]`;
    expect(summaries(await check({ ...SOUND, 'acme.inf': inf })).inf).toMatch(
      /Windows 7 and later, but before Windows 8 /,
    );
  });

  test('a catalog for another architecture gets no promise', async () => {
    const report = await check(SOUND, {}, { attributes: { OS: '_v100_ARM64' } });
    expect(summaries(report).catalog).toBe('arm64: Windows 10. But the INF is for x64');
    expect(report.signing.summary).toBe('Not known, because its catalog was not made for x64.');
  });

  test.each([
    [{ 'acme.sys': buildPe({ timestamp: 1 }) }, 'Nothing, until the errors are fixed.'],
    [{ 'acme.sys': null, 'acme.sy_': 'KWAJ' }, 'Not known, because something could not be checked.'],
  ])('nor does a package with a finding', async (changes, summary) => {
    expect((await check(SOUND, changes)).signing.summary).toBe(summary);
  });
});

describe('a stale embedded signature', () => {
  const { code } = fieldsOf(X64);
  const stale = patched(signed(patched(X64, code, [0])), code, X64.subarray(code, code + 1));

  test('is no finding in a file that the catalog lists', async () => {
    expect(await check(SOUND, { 'acme.sys': stale })).toMatchObject({
      files: [{}, { inCatalog: true, file: { signatures: [{ digestMatches: false }] } }],
      findings: [],
    });
  });

  test('is a warning in a boot-start driver', async () => {
    const inf = driverInf() + serviceSections('%12%\\acme.sys', { start: 0 });
    expect((await check({ ...SOUND, 'acme.inf': inf }, { 'acme.sys': stale })).findings).toMatchObject([
      { code: 'SIGNATURE_INVALID', severity: 'warning' },
    ]);
  });
});

describe('an embedded signature that cannot be read', () => {
  const damaged = (file) => patched(signed(file), file.length + 8, [0]);
  const bootStart = driverInf() + serviceSections('%12%\\acme.sys', { start: 0 });

  test.each([
    ['a listed driver', SOUND, { 'acme.sys': damaged(X64) }, []],
    [
      'a listed boot-start driver',
      { ...SOUND, 'acme.inf': bootStart },
      { 'acme.sys': damaged(X64) },
      ['NOT_CHECKED acme.sys'],
    ],
    [
      'a driver that is not listed',
      SOUND,
      { 'acme.sys': damaged(buildPe({ timestamp: 1 })) },
      ['NOT_IN_CATALOG acme.sys', 'NOT_CHECKED acme.sys'],
    ],
  ])('in %s', async (_, files, changes, expected) => {
    expect(found(await check(files, changes))).toEqual(expected);
  });
});

test('a package without drivers is judged for the architectures whose files it holds', async () => {
  const inf = `${driverInf({ name: 'acme' }).replaceAll('acme.sys', 'x64.dll').replace('NTamd64', 'NTamd64,NTarm64')}
[Models.NTarm64]\r\nd = Arm,id\r\n[Arm]\r\nCopyFiles = @arm64.dll\r\n`;
  expect(await check({ 'acme.inf': inf, 'x64.dll': DLL })).toMatchObject({
    architectures: ['x64'],
    declaredArchitectures: ['x64', 'arm64'],
    findings: [],
  });
});

test("a copy from a driver store is judged for that store's architecture, and needs no INF of CopyINF", async () => {
  const inf = `${INF.replace('NTamd64', 'NTamd64,NTarm64')}[Models.NTarm64]\r\nd = Arm,id\r
[Arm]\r\nCopyFiles = @arm.sys\r\nCopyINF = other.inf\r\n`;
  const folder = layOut({ ...SOUND, 'acme.inf': inf, 'arm.sys': ARM64 }, { 'acme.sys': null });
  expect(found(await checkPackage(folder))).toEqual([
    'PACKAGE_FILE_MISSING other.inf',
    'PACKAGE_FILE_MISSING acme.sys',
  ]);
  const exported = path.join(scratch, 'acme.inf_arm64_0123456789abcdef');
  fs.renameSync(folder, exported);
  expect(await checkPackage(exported)).toMatchObject({ architectures: ['arm64'], findings: [] });
});

test('a .sys file is a driver only if a service runs it, or a driver imports it', async () => {
  const files = { ...SOUND, 'acme.inf': copying('payload.sys'), 'payload.sys': ARM64 };
  expect(found(await check(files))).toEqual([]);
  expect(found(await check({ ...files, 'acme.sys': importing(X64, 'PAYLOAD.SYS') }))).toEqual([
    'WRONG_ARCHITECTURE payload.sys',
  ]);
});

describe('a compressed source', () => {
  const large = buildPe({ codeBytes: 1025 * 1024 });
  test.each([
    ['that Setup finds by itself', INF, X64],
    ['that the INF names', driverInf({ source: 'acme.sy_' }), X64],
    ['that is large', INF, large],
  ])('%s is checked by its expanded contents', async (_, inf, driver) => {
    const judge = (contents) =>
      check({ 'acme.inf': inf, 'acme.sys': driver }, { 'acme.sys': null, 'acme.sy_': compressed(contents) });
    expect(await judge(driver)).toMatchObject({
      files: [{}, { inCatalog: true, version: '1.2.3.4' }],
      findings: [],
    });
    expect((await judge(ARM64)).findings.map(({ code }) => code)).toEqual([
      'NOT_IN_CATALOG',
      'WRONG_ARCHITECTURE',
    ]);
  });

  test('may be listed as it is stored', async () => {
    const files = {
      ...SOUND,
      'acme.inf': copying('a.tx_\r\nb.tx_'),
      'a.tx_': compressed('a'),
      'b.tx_': 'KWAJ',
    };
    expect(found(await check(files))).toEqual([]);
  });

  test('that cannot be expanded gets advice for this platform', async () => {
    const { findings } = await check(SOUND, { 'acme.sys': null, 'acme.sy_': 'MSCF' });
    expect(findings[0].message).toContain(process.platform === 'win32' ? '"expand -r"' : '"cabextract"');
  });
});

test('a cabinet that is copied as data is listed without its first reserved field', async () => {
  const cabinet = Buffer.concat([Buffer.from('MSCF')], 64);
  const files = {
    ...SOUND,
    'acme.inf': copying('data.cab'),
    'data.cab': Buffer.concat([Buffer.from('MSCF')], 60),
  };
  const judge = async (contents) => found(await check(files, { 'data.cab': contents }));
  expect(await judge(cabinet)).toEqual([]);
  expect(await judge(patched(cabinet, 50, [1]))).toEqual(['NOT_IN_CATALOG data.cab']);
  expect(await judge(patched(cabinet, 30, [4]))).toEqual(['NOT_CHECKED data.cab']);
});

describe('a blocklist', () => {
  const kernelDll = importing(buildPe({ timestamp: 3 }), 'ntoskrnl.exe');
  const files = {
    ...SOUND,
    'acme.inf': copying('user.dll\r\nkernel.dll'),
    'user.dll': DLL,
    'kernel.dll': kernelDll,
  };
  const judge = async (list) =>
    found(await checkPackage(layOut(files), { blocklist: await readBlocklist(save(list)) }));

  test("holds only kernel code against a policy's driver rules", async () => {
    const rules = [X64, DLL, kernelDll].map((file) => ({ Hash: authenticodeOf('sha256', file) }));
    expect(await judge(policyXml({ rules }))).toEqual(['BLOCKLISTED acme.sys', 'BLOCKLISTED kernel.dll']);
  });

  test('does not pass a driver that it could not read, and ignores a user-mode file that is gone', async () => {
    const folder = layOut(files, { 'acme.sys': null, 'user.dll': null });
    const blocklist = await readBlocklist(save('ab'.repeat(32)));
    expect(found(await checkPackage(folder, { blocklist }))).toEqual([
      'PACKAGE_FILE_MISSING acme.sys',
      'PACKAGE_FILE_MISSING user.dll',
      'BLOCKLIST_UNCHECKED acme.sys',
    ]);
  });

  test('of plain hashes names any file', async () => {
    expect(await judge(digestOf('sha256', DLL))).toEqual(['BLOCKLISTED user.dll']);
  });
});

describe('code pages', () => {
  test.each([
    [932, '日本語表'],
    [932, '表'],
    [936, '英特尔网络'],
    [936, '已启用优先级和校验和分载传输接收缓冲区'],
    [950, '瑞昱半導體股份有限公司'],
    [949, '삼성전자 주식회사 네트워크'],
    [1252, 'Trëiber für Geräte ©'],
  ])('%i is told by the text %s', async (codePage, provider) => {
    const inf = iconv.encode(INF.replace('Provider = %Provider%', `Provider = ${provider}`), `cp${codePage}`);
    expect(await check({ ...SOUND, 'acme.inf': inf })).toMatchObject({ provider, codePage, findings: [] });
  });

  test.each([
    [936, '说明.txt'],
    [936, '说.txt'],
    [1251, 'прочти.txt'],
    [1250, 'przeglądarka.txt'],
  ])('%i is told by the file %s', async (codePage, name) => {
    const files = { ...SOUND, 'acme.inf': iconv.encode(copying(name), `cp${codePage}`), [name]: 'text' };
    expect(await check(files)).toMatchObject({ codePage, files: [{}, {}, { name }], findings: [] });
  });

  test('a name that is found in none of them is blamed on the code page', async () => {
    const inf = iconv.encode(copying('прочти.txt'), 'cp1251');
    expect((await check({ ...SOUND, 'acme.inf': inf })).findings).toMatchObject([
      { code: 'PACKAGE_FILE_MISSING', message: expect.stringMatching(/code page .* UTF-16/) },
    ]);
  });
});

test('without details, the report lacks each `file`, and has the same findings', async () => {
  const folder = layOut(SOUND, { 'acme.sys': signed(ARM64), 'acme.cat': catalogOf(SOUND, { version: 1 }) });
  const full = await checkPackage(folder);
  expect(full.findings).not.toEqual([]);
  expect(await checkPackage(folder, { details: false })).toEqual({
    ...full,
    files: full.files.map((each) => ({ ...each, file: null })),
  });
});
