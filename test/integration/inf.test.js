// Holds the INF parser against SetupAPI: Windows' own, or in the rig Wine's, whose tests run on Windows too.
import fs from 'node:fs';
import path from 'node:path';
import koffi from 'koffi';
import { expect, test } from 'vitest';
import { parseInf } from '../../src/formats/inf/inf.js';
import { installPlansOf } from '../../src/formats/inf/install-plan.js';
import { installSectionsOf } from '../../src/formats/inf/install-sections.js';
import { scratchFolder } from './support/fixtures.js';

const setupapi = koffi.load('setupapi.dll');
const openInf = setupapi.func('intptr SetupOpenInfFileW(str16, str16, uint32, void *)');
const closeInf = setupapi.func('void SetupCloseInfFile(intptr)');
const getLine = setupapi.func('int SetupGetLineByIndexW(intptr, str16, uint32, void *)');
const countFields = setupapi.func('uint32 SetupGetFieldCount(void *)');
const getField = setupapi.func('int SetupGetStringFieldW(void *, uint32, void *, uint32, void *)');
const getActualSection = setupapi.func(
  'int SetupDiGetActualSectionToInstallW(intptr, str16, void *, uint32, void *, void *)',
);
const getSourceLocation = setupapi.func(
  'int SetupGetSourceFileLocationW(intptr, void *, str16, void *, void *, uint32, void *)',
);
const getSourceInfo = setupapi.func(
  'int SetupGetSourceInfoW(intptr, uint32, uint32, void *, uint32, void *)',
);

const INF_STYLE_WIN4 = 2;
const SRCINFO_PATH = 1;
const INVALID_HANDLE = -1;
const CHARACTERS = 4096;
const HEAD = '[Version]\r\nSignature="$Windows NT$"\r\n';
const STRINGS = '\r\n[Strings]\r\na=one\r\nA=second\r\nquoted=" two; ""2"" "\r\nloop=%a%\r\nempty=\r\n';

function textFrom(call) {
  const buffer = Buffer.alloc(CHARACTERS * 2);
  return call(buffer) ? buffer.toString('utf16le').split('\0', 1)[0] : null;
}

/** What `ask` learns from SetupAPI, or null if that refuses the file. */
function bySetupApi(contents, ask) {
  const file = path.join(scratchFolder(), 'test.inf');
  fs.writeFileSync(file, contents);
  const handle = openInf(file, null, INF_STYLE_WIN4, null);
  if (handle === INVALID_HANDLE) return null;
  try {
    return ask(handle);
  } finally {
    closeInf(handle);
  }
}

function linesOf(handle, section) {
  const context = Buffer.alloc(24);
  const field = (_, index) => textFrom((buffer) => getField(context, index, buffer, CHARACTERS, null));
  const lines = [];
  while (getLine(handle, section, lines.length, context))
    lines.push(Array.from({ length: countFields(context) + 1 }, field));
  return lines;
}

const parse = (contents) => parseInf('test.inf', Buffer.from(contents));

async function expectAgreement(contents, section = 'Test') {
  const ours = await parse(contents).then(
    // SetupAPI gives a lone field as the key too.
    (inf) =>
      inf
        .section(section)
        .lines.map(({ key, fields }) => [key ?? (fields.length === 1 ? fields[0] : null), ...fields]),
    (error) => (error.code === 'INVALID_INF' ? null : error),
  );
  expect(ours).toEqual(bySetupApi(contents, (handle) => linesOf(handle, section)));
  return ours;
}

const LINES = [
  'key=value',
  '  key \t=  a b , c\t,, d  ',
  'lone',
  'a,b=c',
  'a=b=c',
  '=value',
  'key=',
  ',,',
  'a=b ; comment, "c',
  'a="b;c", "d,e" ,"=" f',
  '"a=b"=c',
  'a="say ""hi""",""," "',
  'a=b"c d"e "f" g',
  'a="unclosed, b\nc=d',
  'a=b,\\\r\n   c',
  'a=b \\ ; comment\r\n c',
  'a="folder\\"\\\r\n,file',
  'a=folder\\\\\r\n,file',
  'a=\\x\\y\\,z',
  '; comment \\\r\na=b',
  'a=%a%,%A%,"%quoted%",x%a%y%a%,%empty%',
  '%a%=%loop%,%unknown%,%%,100%,%%a%%',
  'a=1\r\n[Other]\r\nb=2\r\n  [TEST] ignored\r\nc=3',
  'a=1\r\n[ Test ]\r\nb=2',
  'a=1\nb=2\n\n \t\nc=[3]',
];

test.each(LINES)('reads %j as SetupAPI does', async (line) => {
  expect(await expectAgreement(`${HEAD}[Test]\r\n${line}${STRINGS}`)).not.toHaveLength(0);
});

const body = `${HEAD}[Test]\r\na=b\r\n`;
test.each([
  ['UTF-16', Buffer.from(`\ufeff${body}c=Trëiber 驱动`, 'utf16le'), true],
  ['an end-of-file mark', `${body}\x1ac=d`, true],
  ['a last backslash', `${body}c=d\\`, true],
  ['the signature of Windows 95', body.replace('"$Windows NT$"', '$chicago$'), true],
  ['text before the first section, with strings', `/*++\r\n${body}${STRINGS}`, true],
  ['text before the first section, without', `/*++\r\n${body}`, false],
  ['another signature', body.replace('NT', 'XP'), false],
  ['an unclosed section name', `${body}[Other\r\n`, false],
])('agrees on a file with %s', async (_, contents, isValid) => {
  expect((await expectAgreement(contents)) !== null).toBe(isValid);
});

const PLATFORM = process.arch === 'x64' ? 'amd64' : process.arch;

test.each([[['', '.NT', `.NT${PLATFORM}`]], [['', '.nt', '.NTx86']], [['', '.NTx86']]])(
  'chooses among %j as SetupAPI does',
  async (endings) => {
    const contents = HEAD + endings.map((ending) => `[DefaultInstall${ending}]\r\na=b\r\n`).join('');
    const chosen = bySetupApi(contents, (handle) =>
      textFrom((buffer) => getActualSection(handle, 'DefaultInstall', buffer, CHARACTERS, null, null)),
    );
    expect(installSectionsOf(await parse(contents), process.arch).installs[0].toUpperCase()).toBe(
      chosen.toUpperCase(),
    );
  },
);

test("finds a file's disk as SetupAPI does", async () => {
  const contents = `${HEAD}[DefaultInstall]\r\nCopyFiles=@own.sys,@common.sys\r
[SourceDisksNames]\r\n1=d,,,one\r\n2=d,,,two\r\n[SourceDisksNames.${PLATFORM}]\r\n2=d,,,special\r
[SourceDisksFiles]\r\nown.sys=1,wrong\r\nCOMMON.SYS=1,sub\r\n[SourceDisksFiles.${PLATFORM}]\r\nown.sys=2,right\r\n`;
  const { files } = installPlansOf(await parse(contents)).find(
    ({ architecture }) => architecture === process.arch,
  );
  const folders = bySetupApi(contents, (handle) =>
    ['own.sys', 'common.sys'].map((name) => {
      const disk = Buffer.alloc(4);
      // Wine's gives the disk's folder in place of the file's subfolder, so only the disk is compared.
      textFrom((buffer) => getSourceLocation(handle, null, name, disk, buffer, CHARACTERS, null));
      return textFrom((buffer) =>
        getSourceInfo(handle, disk.readUInt32LE(), SRCINFO_PATH, buffer, CHARACTERS, null),
      );
    }),
  );
  expect(files.map(({ folder }) => folder[0])).toEqual(folders);
});
