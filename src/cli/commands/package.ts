// The `package` command. One package is shown in full. Several get a row each, then their findings, then a count.
import path from 'node:path';
import { type Command, Option } from 'commander';
import { CODE_PAGE_NAMES, WESTERN_CODE_PAGE } from '../../base/code-pages.js';
import {
  DriverPathError,
  type InfArchitecture,
  type PackageFile,
  type PackageFinding,
  type PackageReport,
  type PackageTarget,
  checkPackages,
} from '../../index.js';
import { SEVERITIES_WORST_FIRST } from '../../model/finding.js';
import type { Field } from '../describe.js';
import { catalogSignatureFields } from '../driver-fields.js';
import { exitStatusOfAll, expandWildcards, namesSeveral } from '../file-arguments.js';
import { type BlocklistFlag, type JsonFlag, addCommand, readBlocklists, withBlocklist } from '../options.js';
import { formatJson } from '../output/formats.js';
import {
  EXIT,
  asText,
  count,
  exitStatusOf,
  noteError,
  print,
  printFields,
  printTable,
  progressLine,
  write,
} from '../output/terminal.js';

interface PackageFlags extends JsonFlag, BlocklistFlag {
  architecture?: InfArchitecture;
}

/** Groups findings, so that one that several files share is printed once. Only their text is kept. */
class FindingGroups {
  readonly #groups = new Map<
    string,
    { code: string; text: string; isAboutFile: boolean; files: Set<string> }
  >();

  /** `shownFile` is the finding's file as the user should see it. */
  add({ code, message, file }: PackageFinding, shownFile: string): void {
    const isAboutFile = file !== undefined && message.startsWith(`${file} `);
    const text = isAboutFile ? message.slice(file.length + 1) : message;
    const key = `${code} ${text}`;
    const group = this.#groups.get(key) ?? { code, text, isAboutFile, files: new Set() };
    this.#groups.set(key, group);
    group.files.add(shownFile);
  }

  print(): void {
    for (const { code, text, isAboutFile, files } of this.#groups.values()) {
      const [first = ''] = files;
      if (files.size === 1) {
        print('', `${code}: ${isAboutFile ? `${first} ` : ''}${text}`);
        continue;
      }
      print('', `${code}: ${isAboutFile ? `Each of these ${files.size} files ` : ''}${text}`);
      write(asText([...files].map((file) => `  ${file}`)));
    }
  }
}

/** For a result without findings: says what was checked, and what was not. */
function printScope(isTrustConfirmed: boolean): void {
  const trust = isTrustConfirmed ? '' : 'whether Windows trusts the signer, ';
  print(
    'Checked: files, service binaries, architecture, catalog hashes and signature.',
    `Not checked: ${trust}the INF's other directives, whether the driver runs.`,
  );
}

// One package

const STATUSES: Record<PackageFile['status'], string> = {
  present: 'present',
  missing: 'MISSING',
  windows: 'comes with Windows',
  packed: 'packed',
  outside: 'outside the folder',
  unreadable: 'unreadable',
};

const TARGET_LABELS: Record<PackageTarget['source'], string> = {
  inf: 'INF for',
  catalog: 'Catalog for',
  kmdf: 'KMDF',
  umdf: 'UMDF',
};

function describeCodePage(codePage: number | null): string | null {
  if (codePage === null || codePage === WESTERN_CODE_PAGE) return null;
  const language = CODE_PAGE_NAMES.get(codePage);
  return `${codePage} (${language}), guessed. Windows in another locale reads it differently, unless it is UTF-16`;
}

function fieldsOf(report: PackageReport): Field[] {
  const { catalog, otherCatalogs, architectures, declaredArchitectures, absentSections } = report;
  const others = declaredArchitectures.filter((each) => !architectures.includes(each));
  const alsoNamed = others.length > 0 ? ` (the INF also names ${others.join(', ')})` : '';
  return [
    ['INF', report.path],
    ['Code page', describeCodePage(report.codePage)],
    ['Provider', report.provider],
    ['Class', report.class],
    ['Date', report.date],
    ['Version', report.version],
    ['For', architectures.length > 0 ? architectures.join(', ') + alsoNamed : null],
    ...report.madeFor.map(({ source, summary }): Field => [TARGET_LABELS[source], summary]),
    ['INF lacks', absentSections.map((section) => `[${section}]`).join(', ')],
    ...(catalog ? [catalog, ...otherCatalogs] : []).flatMap(({ name, signatures, trust }): Field[] => [
      ['Catalog', name],
      ...catalogSignatureFields(signatures),
      ['Trust', trust.status === 'untrusted' ? trust.reason : null],
    ]),
    ['Good for', report.signing.summary],
  ];
}

async function printPackage(report: PackageReport, caveat: string | null): Promise<void> {
  printFields(fieldsOf(report));
  print('');
  await printTable(
    [{ header: 'FILE', path: true }, { header: 'VERSION' }, { header: 'STATUS' }, { header: 'IN CATALOG' }],
    report.files.map(({ name, version, status, inCatalog }) => [
      name,
      version ?? '-',
      STATUSES[status],
      inCatalog === null ? '-' : inCatalog ? 'yes' : 'NO',
    ]),
  );
  const groups = new FindingGroups();
  for (const finding of report.findings) groups.add(finding, finding.file ?? '');
  groups.print();
  if (report.findings.length > 0) return;
  print('');
  printScope(report.signing.confirmed);
  print(caveat === null ? 'No findings.' : `No findings, but ${caveat}.`);
}

// Several packages

/** The rows are printed as they come, so the columns have fixed widths. The INF's path is last. */
const COLUMN_WIDTHS = [23, 9, 17, 9];

const printRow = (...cells: string[]): void => {
  print(cells.map((cell, index) => cell.padEnd(COLUMN_WIDTHS[index] ?? 0)).join('  '));
};

/** The code of the worst finding, and how many other codes there are. */
function summariseFindings(findings: readonly PackageFinding[]): string {
  const rank = ({ severity }: PackageFinding): number => SEVERITIES_WORST_FIRST.indexOf(severity);
  const [worst = 'none', ...others] = new Set(
    findings.toSorted((a, b) => rank(a) - rank(b)).map(({ code }) => code),
  );
  return others.length > 0 ? `${worst} +${others.length}` : worst;
}

function pathOfFinding({ path: inf }: PackageReport, { file }: PackageFinding): string {
  if (file === undefined || file === path.basename(inf)) return inf;
  // A path that the INF gives from a drive or a server stays as it is.
  return path.win32.isAbsolute(file) ? file : path.join(path.dirname(inf), ...file.split('\\'));
}

class PackageTable {
  readonly #findings = new FindingGroups();
  readonly #counts = { all: 0, clean: 0, withFindings: 0, unchecked: 0 };
  #isTrustConfirmed = true;

  add(report: PackageReport): void {
    const { findings, architectures, version, signing, error } = report;
    if (this.#counts.all++ === 0) printRow('FINDINGS', 'FOR', 'VERSION', 'SIGNED', 'INF');
    const shownArchitectures =
      architectures.length > 2 ? `${architectures[0]} +${architectures.length - 1}` : architectures.join(',');
    printRow(
      summariseFindings(findings),
      shownArchitectures || '-',
      version ?? '-',
      error ? '-' : signing.grade,
      report.path,
    );
    for (const finding of findings) this.#findings.add(finding, pathOfFinding(report, finding));
    const status = exitStatusOf(findings);
    this.#counts[status === EXIT.yes ? 'clean' : status === EXIT.no ? 'withFindings' : 'unchecked']++;
    this.#isTrustConfirmed &&= signing.confirmed;
  }

  finish(caveat: string | null): void {
    const { all, clean, withFindings, unchecked } = this.#counts;
    this.#findings.print();
    print('');
    if (clean > 0) printScope(this.#isTrustConfirmed);
    const parts = [
      `${clean} without findings`,
      `${withFindings} with findings`,
      ...(unchecked > 0 ? [`${unchecked} that could not be fully checked`] : []),
    ];
    print(`${count(all, 'package')}: ${parts.join(', ')}${caveat === null ? '' : `; but ${caveat}`}.`);
  }
}

async function showPackages(places: string[], flags: PackageFlags): Promise<void> {
  const { json = false, architecture } = flags;
  const { blocklist, caveat } = await readBlocklists(flags);
  const showProgress = progressLine();
  let progress = { done: 0, total: 0 };
  const reports = checkPackages(expandWildcards(places), {
    architecture,
    blocklist,
    details: json,
    onProgress: (latest) => (progress = latest),
  });

  const table = new PackageTable();
  const forJson: PackageReport[] = [];
  const statuses = new Set<number>();
  let hasFailed = false;
  for await (const report of reports) {
    const { error, findings } = report;
    const isAlone = progress.total === 1;
    statuses.add(exitStatusOf(findings, caveat === null));
    hasFailed ||= error !== undefined;
    if (error && (json || isAlone)) noteError(new DriverPathError(error.code, error.message), json);
    if (json) forJson.push(report);
    else if (!isAlone) table.add(report);
    else if (!error) await printPackage(report, caveat);
    // Show the progress after the row, because printing a row clears the progress line.
    if (progress.done < progress.total)
      showProgress?.(`Checking packages: ${progress.done} of ${progress.total}`);
  }

  if (!json && progress.total > 1) table.finish(caveat);
  if (json && (progress.total > 1 || namesSeveral(places))) write(formatJson(forJson));
  else if (json && !hasFailed) write(formatJson(forJson[0]));
  process.exitCode = exitStatusOfAll(statuses, hasFailed);
}

export function addPackageCommand(program: Command): void {
  const description = 'check a driver package against its catalog, before it is installed';
  const architecture = new Option(
    '--architecture <name>',
    'check the package for this architecture, whatever its folder holds',
  );
  withBlocklist(
    addCommand(program, { usage: 'package <inf-or-folder...>', description, example: 'Release\\acme.inf' }),
  )
    .addOption(architecture.choices(['x64', 'arm64', 'x86', 'arm', 'ia64']))
    .action(showPackages);
}
