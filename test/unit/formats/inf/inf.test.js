// test/integration/inf.test.js holds the syntax against SetupAPI. These are the parts that it cannot judge.
import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkPackage } from '../../../../src/diagnose/package/check-package.js';
import { packageVersionOf, parseInf } from '../../../../src/formats/inf/inf.js';
import { installPlansOf } from '../../../../src/formats/inf/install-plan.js';
import { driverInf } from '../../../fixtures/driver-store.js';
import { scratchFolder } from '../../support/pe-files.js';

const { save } = scratchFolder();
const HEAD = '[Version]\nSignature="$Windows NT$"\n';
const parse = (contents) => parseInf('test.inf', Buffer.from(contents));
const plans = async (text) => installPlansOf(await parse(HEAD + text));
const copied = async (text) =>
  Object.fromEntries(
    (await plans(text)).map(({ architecture, files }) => [architecture, files.map(({ name }) => name)]),
  );

const text = driverInf({ provider: 'Trëiber' });
test.each([
  ['ANSI', Buffer.from(text, 'latin1')],
  ['UTF-8 with a mark', `\ufeff${text}`],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 with no mark', Buffer.from(text, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['UTF-16 with the marks of two conversions', Buffer.from(`\ufeff\u00ef\u00bb\u00bf${text}`, 'utf16le')],
  ['UTF-8 with the marks of two conversions', `\ufeff\u00ef\u00bb\u00bf${text}`],
  ['LF', text.replaceAll('\r', '')],
  ['CR', text.replaceAll('\n', '')],
  ['CR CR LF', text.replaceAll('\r', '\r\r')],
  ['padding', `${text}\0\0\0`],
])('reads %s', async (_, contents) => {
  expect(packageVersionOf(await parse(contents))).toEqual({
    provider: 'Trëiber',
    class: 'System',
    date: '2026-01-31',
    version: '1.2.3.4',
  });
});

test.each([
  ['1-2-2026', '2026-01-02'],
  ['02/30/2026', null],
  ['31/01/2026', null],
  ['', null],
])('the date "%s" is %s', async (given, date) => {
  expect(packageVersionOf(await parse(`${HEAD}DriverVer=${given}`))).toMatchObject({ date, version: null });
});

test.each([
  ['a comma in a string', '%a%\n[Strings]\na = Acme, Inc.', 'Acme, Inc.'],
  ['a semicolon in a token', '%a;b% ; comment\n[Strings]\n"a;b" = Acme', 'Acme'],
  ['English before other languages', '%a%\n[Strings.0407]\na=de\n[Strings.0409]\na=en', 'en'],
  ['the only language', '%a%\n[Strings.0407]\na=de', 'de'],
])('takes %s', async (_, rest, provider) => {
  expect(packageVersionOf(await parse(`${HEAD}Provider=${rest}`)).provider).toBe(provider);
});

test('a bracket on a continued line starts no section', async () => {
  const inf = await parse(`${HEAD}[A]\r\na=b,\\ ; comment\r\n[B]\r\nc="d\\"\r\n[C]\r\n; e\\\r\n[D]`);
  expect(['B', 'C', 'D'].map((name) => inf.has(name))).toEqual([false, true, true]);
  expect(inf.section('A').fields('a')).toEqual(['b', '[B]']);
});

test('reads UTF-16 that lies at an odd address', async () => {
  const bytes = Buffer.concat([Buffer.of(0), Buffer.from(`\ufeff${text}`, 'utf16le')]).subarray(1);
  expect([bytes.byteOffset % 2, packageVersionOf(await parseInf('test.inf', bytes)).provider]).toEqual([
    1,
    'Trëiber',
  ]);
});

test.each([['\n'], ['\r\n'], ['\r'], ['\r\r\n']])('the models of lines that end in %j', async (lineEnd) => {
  const models = [
    '%a% = Plain , PCI\\VEN_1',
    '"a=b, c" = Quoted, PCI\\VEN_2 ; d = Comment, \\',
    'a = Continued, PCI\\VEN_3, \\',
    '  b = NoModel, PCI\\VEN_4',
    'a = \\',
    '  Later, PCI\\VEN_5',
    'NoKey, PCI\\VEN_6',
    'a = "In, quotes", PCI\\VEN_7',
    'a = Plain, PCI\\VEN_8',
  ];
  const inf = await parse(`${HEAD}[M]\n${models.join('\n')}`.replaceAll('\n', lineEnd));
  expect(inf.firstFields('M')).toEqual(['Plain', 'Quoted', 'Continued', 'Later', 'In, quotes']);
});

test("translations in other code pages do not decide the INF's own", async () => {
  const chinese = '[Strings.0804]\r\nProvider = "\xd7\xd4\xb6\xaf\xbc\xec\xb2\xe2"\r\n';
  const inf = await parse(Buffer.from(`${text}${chinese}[Last]\r\na=b`, 'latin1'));
  expect([inf.codePage, packageVersionOf(inf).provider, inf.section('Last').fields('a')]).toEqual([
    1252,
    'Trëiber',
    ['b'],
  ]);
});

test('a translation is read if the INF has no other strings', async () => {
  const inf = await parse(Buffer.from(`${HEAD}Provider=%a%\n[Strings.0407]\na=Trëiber`, 'latin1'));
  expect(packageVersionOf(inf).provider).toBe('Trëiber');
});

const many = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
test.each([
  ['nothing', '', /an empty file/],
  ['an autorun.inf', '[autorun]\nopen=setup.exe', /no \[Version\]/],
  ['text before the first section', `Hello\n${HEAD}`, /before its first section/],
  ['an open bracket', `${HEAD}\n[Files`, /line 4/],
  ['two encodings', Buffer.concat([Buffer.from(HEAD), Buffer.from('[Strings]', 'utf16le')]), /two encodings/],
  ['UTF-32', Buffer.from('fffe00005b000000', 'hex'), /UTF-32/],
  ['a long field', `${HEAD}Class=${'x'.repeat(4096)}`, /4095 characters/],
  ['too many fields', HEAD + ','.repeat(2_000_000), /2000000 fields/],
  [
    'tokens that swell',
    `${HEAD}${'%a%,'.repeat(9000)}\n[Strings]\na=${'x'.repeat(4000)}`,
    /tokens stand for/,
  ],
  [
    'tokens that swell in a repeated section',
    `${HEAD}[DefaultInstall]\n${many(90, (at) => `CopyFiles=L${at}`)}\n` +
      `${many(90, (at) => `[L${at}]\n${many(100, () => '%a%')}`)}\n[Strings]\na=${'x'.repeat(4000)}`,
    /tokens stand for/,
  ],
  ['too many files', `${HEAD}[DefaultInstall]\nCopyFiles=F\n[F]\n${many(10_001, String)}`, /10000 files/],
])('refuses %s', async (_, contents, message) => {
  await expect(parse(contents).then(installPlansOf)).rejects.toMatchObject({
    code: 'INVALID_INF',
    message: expect.stringMatching(message),
  });
});

test('refuses a file over 16 MiB', async () => {
  const file = save(HEAD);
  fs.truncateSync(file, 16 * 1024 * 1024 + 1);
  await expect(checkPackage(file)).rejects.toMatchObject({ code: 'FILE_TOO_LARGE' });
});

test('each architecture takes its most specific section, for every version of Windows', async () => {
  expect(
    await copied(`[Manufacturer]\nm=M,ntAMD64.6.1,NTamd64.10.0...22000,NTarm64,NTarm,NTia64
[M]\nd=I,id\n[M.NTamd64.6.1]\nd=Old,id\n[M.NTamd64.10.0...22000]\nd=I,id\n[M.NTarm64]\nd=I,id\n[M.NTarm]
[Old]\nCopyFiles=@old\n[I]\nCopyFiles=@plain\n[I.NT]\nCopyFiles=@nt\n[I.NTamd64]\nCopyFiles=@amd64`),
  ).toEqual({ x64: ['old', 'amd64'], arm64: ['nt'], x86: ['nt'] });
});

test('models with no architecture are for x86, and such a DefaultInstall is for any', async () => {
  expect(await copied('[Manufacturer]\nm=M,NT.6.0\n[M.NT.6.0]\nd=I,id\n[I]')).toEqual({ x86: [] });
  expect(Object.keys(await copied('[DefaultInstall]'))).toEqual(['x64', 'arm64', 'x86', 'arm', 'ia64']);
});

test('finds the copies of every section that an install runs, and of no other', async () => {
  expect(
    await copied(`[Manufacturer]\nm=M,NTamd64\n[M.NTamd64]\nd=I,id
[I.NT]\nCopyFiles=A,,@single\nCopyFiles=B\nNeeds=Needed\n[A]\nrenamed,source,,0x2\n[B]\nplain,,,2
[Needed]\nNeeds=I.NT\nCopyFiles=@needed\n[I.NT.CoInstallers]\nCopyFiles=@co\n[ClassInstall32]\nCopyFiles=@class
[I.NT.Interfaces]\nAddInterface={0},,Face\n[Face]\nCopyFiles=@face\n[Unused]\nCopyFiles=@unused`),
  ).toEqual({ x64: ['source', 'single', 'plain', 'co', 'class', 'face', 'needed'] });
});

test("an architecture's own source and catalog come before the common ones", async () => {
  expect(
    await plans(`CatalogFile=all.cat\nCatalogFile.NTarm64=arm.cat
[DefaultInstall.NTamd64]\nCopyFiles=@a.sys\n[DefaultInstall.NTarm64]\nCopyFiles=@A.SYS
[SourceDisksNames]\n1=d,files.cab,,\\common\n[SourceDisksNames.arm64]\n1=d,disk.tag,,\\arm
[SourceDisksFiles]\na.sys=1\n[SourceDisksFiles.amd64]\na.sys=1,x64`),
  ).toMatchObject([
    { catalog: 'all.cat', files: [{ folder: ['\\common', 'x64'], cabinet: ['\\common', 'files.cab'] }] },
    { catalog: 'arm.cat', files: [{ folder: ['\\arm', ''], cabinet: null }] },
  ]);
});

test('damage gives INVALID_INF or a result', async () => {
  const piece = fc.constantFrom(
    ...'[]"\\,;=%@. \n\0\x1a',
    '\\\n',
    '%Provider%',
    '[Strings]\n',
    '\nNeeds=Install.NT\n',
    '',
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(text.length)), fc.nat(8), piece), {
    minLength: 1,
    maxLength: 8,
  });
  const property = fc.asyncProperty(edits, async (list) => {
    const mutant = list.reduce(
      (all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut),
      text,
    );
    const outcome = await parse(mutant)
      .then((inf) => [packageVersionOf(inf), installPlansOf(inf)])
      .then(
        () => 'read',
        (error) => error.code ?? error,
      );
    expect(['read', 'INVALID_INF']).toContain(outcome);
  });
  await fc.assert(property, { seed: 20260131, numRuns: 1500 });
});
