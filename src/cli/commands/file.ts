// The `file` command. It shows what a driver, a PDB or a catalog holds, and can look a driver up in blocklists.
import type { Command } from 'commander';
import { isRefusedContent } from '../../base/files/file-errors.js';
import { readFileKind } from '../../base/files/open-file.js';
import {
  type Catalog,
  DriverPathError,
  type PdbFile,
  checkFile,
  readCatalog,
  readDriverFile,
  readPdb,
} from '../../index.js';
import { formatPdbIdentity } from '../../model/build.js';
import { type Field, describeTime } from '../describe.js';
import { catalogSignatureFields, fileFields } from '../driver-fields.js';
import { type FileResult, expandWildcards, namesSeveral, showEach } from '../file-arguments.js';
import {
  type BlocklistFlag,
  type JsonFlag,
  type NamedLists,
  addCommand,
  readBlocklists,
  withBlocklist,
} from '../options.js';
import { EXIT, exitStatusOf, print, printFields, printFindings, printTable } from '../output/terminal.js';

function printPdb({ path, size, codeView, symbolKey }: PdbFile): void {
  printFields([
    ['File', path],
    ['Size', `${size} bytes, a PDB`],
    ['Identity', formatPdbIdentity(codeView) ?? 'none: its GUID is zero'],
    ['Symbol key', symbolKey],
  ]);
}

async function printCatalog(catalog: Catalog): Promise<void> {
  printFields([
    ['File', catalog.path],
    ['Size', `${catalog.size} bytes, a catalog of version ${catalog.version}`],
    ['Created', catalog.createdAt && describeTime(catalog.createdAt)],
    ['Made for', catalog.operatingSystems.join(', ')],
    ...catalogSignatureFields(catalog.signatures),
  ] satisfies Field[]);
  print('');
  await printTable(
    ['MEMBER', 'ALGORITHM', 'HASH'].map((header) => ({ header })),
    catalog.members.map(({ name, algorithm, hash }) => [name ?? '-', algorithm ?? '-', hash ?? '-']),
  );
}

function showPdb(pdb: PdbFile): FileResult {
  return { value: pdb, status: EXIT.yes, print: () => printPdb(pdb) };
}

function showCatalog(catalog: Catalog): FileResult {
  return { value: catalog, status: EXIT.yes, print: () => printCatalog(catalog) };
}

async function readDriver(path: string, { blocklist, caveat }: NamedLists): Promise<FileResult> {
  const file = await readDriverFile(path);
  const findings = blocklist ? checkFile(file, blocklist) : [];
  const withoutFinding = caveat === null ? 'not listed' : `unknown: ${caveat}`;
  return {
    value: blocklist ? { ...file, findings } : file,
    status: exitStatusOf(findings, caveat === null),
    print() {
      printFields([
        ...fileFields(file),
        ['Blocklist', blocklist && findings.length === 0 ? withoutFinding : null],
      ]);
      printFindings(findings);
    },
  };
}

/** Tries the file as a driver first, since most are. For an unsupported kind, the error says what the file is. */
async function readAnyKind(path: string, lists: NamedLists): Promise<FileResult> {
  try {
    return await readDriver(path, lists);
  } catch (error) {
    if (!isRefusedContent(error)) throw error;
    const kind = await readFileKind(path);
    // A large dump fails with FILE_TOO_LARGE. The real problem is that it is not a driver, so change the code.
    if (kind === 'dump') throw new DriverPathError('INVALID_PE_FILE', error.message);
    if (kind !== 'pdb' && kind !== 'catalog') throw error;
    if (lists.blocklist) {
      throw new DriverPathError(
        'INVALID_PE_FILE',
        `${path} is ${kind === 'pdb' ? 'a PDB' : 'a catalog'}, and a blocklist judges only drivers. Name the driver's file.`,
      );
    }
    return kind === 'pdb' ? showPdb(await readPdb(path)) : showCatalog(await readCatalog(path));
  }
}

async function showFiles(paths: string[], flags: JsonFlag & BlocklistFlag): Promise<void> {
  const lists = await readBlocklists(flags);
  await showEach(expandWildcards(paths), (path) => readAnyKind(path, lists), {
    json: flags.json,
    asArray: namesSeveral(paths),
  });
}

export function addFileCommand(program: Command): void {
  const description = "show a driver's build, version, hashes and signatures; or a PDB, or a catalog";
  withBlocklist(addCommand(program, { usage: 'file <file...>', description, example: '*.sys' })).action(
    showFiles,
  );
}
