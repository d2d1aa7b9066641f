// The columns of `list`: what each shows, how much must be read to fill it, and how rows are sorted by it.
import { InvalidArgumentError } from 'commander';
import type { DriverFile, DriverFileHeaders, DriverRecord, ListedDriver } from '../../index.js';
import { type KnownBuild, formatPdbIdentity } from '../../model/build.js';
import { runningBuildOf } from '../../model/compare-builds.js';
import { type LoadContext, linkTimeOfDriver } from '../../model/link-time.js';
import { describeDate } from '../describe.js';
import type { CsvCell } from '../output/formats.js';

/** A symbol, so that JSON.stringify leaves it out of a row. */
export const LOAD_CONTEXT = Symbol('loadContext');

export interface Row
  extends Omit<ListedDriver, 'status'>, Partial<Pick<DriverRecord, 'service' | 'fileVerdict' | 'package'>> {
  /** Only an HTML report has rows for drivers that are not loaded. */
  status: ListedDriver['status'] | 'not loaded';
  file?: (DriverFileHeaders & Partial<DriverFile>) | null;
  /** For a row from a crash dump. It helps to tell whether a timestamp is a date or a hash, and is never printed. */
  [LOAD_CONTEXT]?: LoadContext;
}

const NOT_LOADED = { status: 'not loaded', ntPath: null, path: null, pathWarning: null } as const;

export function rowOf(record: DriverRecord<NonNullable<Row['file']>>): Row {
  const { name, source, service, file, fileVerdict, package: own } = record;
  const loaded = record.loaded ?? NOT_LOADED;
  const pathWarning = loaded.pathWarning ?? undefined;
  return { name, ...loaded, pathWarning, source, service, file, fileVerdict, package: own };
}

const FILE_MARKS = {
  different: 'on disk; another build is running',
  unknown: 'on disk; may not be what runs',
};

/** The warning beside a value from the file, when the file is not known to be the running build. */
export function cautionFor({ status, fileVerdict }: Row): string | null {
  if (status === 'not loaded') return 'on disk; not loaded';
  return fileVerdict && fileVerdict !== 'match' ? FILE_MARKS[fileVerdict] : null;
}

/** What must be read to fill a column. Each includes those before it. */
export const COSTS = ['path', 'build', 'headers', 'trust', 'whole'] as const;

interface ListColumn {
  cost: (typeof COSTS)[number];
  value: (row: Row) => CsvCell | undefined;
  /** How a table shows it. */
  style?: 'path' | 'hex';
  /** It describes the file on disk, which may be another build than the one that runs. */
  isOfFile?: true;
  /** Where the source does not record it, the driver's matching file supplies it. */
  mayNeedFile?: true;
}

const fileColumn = (
  cost: ListColumn['cost'],
  value: (file: NonNullable<Row['file']>) => CsvCell | undefined,
): ListColumn => ({
  cost,
  value: ({ file }) => (file ? value(file) : null),
  isOfFile: true,
});

const buildOf = (row: Row): KnownBuild => runningBuildOf({ loaded: row, file: row.file });

function dateOf(row: Row): string | null {
  const time = linkTimeOfDriver(row, buildOf(row).timestamp ?? 0, row[LOAD_CONTEXT]);
  return time && describeDate(time);
}

/** The default columns for a crash dump, which records builds and little else. */
export const DUMP_COLUMNS: ColumnName[] = ['date', 'timestamp', 'checksum', 'sizeOfImage'];

const DEFINITIONS = {
  name: { cost: 'path', value: (row) => row.name },
  status: { cost: 'path', value: (row) => row.status },
  path: { cost: 'path', value: (row) => row.path, style: 'path' },
  ntPath: { cost: 'path', value: (row) => row.ntPath, style: 'path' },
  source: { cost: 'path', value: (row) => row.source },
  pathWarning: { cost: 'path', value: (row) => row.pathWarning },
  date: { cost: 'build', value: dateOf },
  timestamp: { cost: 'build', value: (row) => buildOf(row).timestamp, style: 'hex', mayNeedFile: true },
  checksum: { cost: 'build', value: (row) => buildOf(row).checksum, style: 'hex' },
  sizeOfImage: { cost: 'build', value: ({ build }) => build?.sizeOfImage ?? build?.mappedSize, style: 'hex' },
  pdb: { cost: 'build', value: (row) => formatPdbIdentity(buildOf(row).codeView), mayNeedFile: true },
  service: { cost: 'headers', value: (row) => row.service?.name },
  startType: { cost: 'headers', value: (row) => row.service?.startType },
  package: { cost: 'headers', value: (row) => row.package?.publishedName ?? row.package?.inf },
  // A file that was patched after signing is no match, and only its signature shows that.
  fileVerdict: { cost: 'trust', value: (row) => row.fileVerdict },
  version: fileColumn('headers', (file) => file.version?.fileVersion),
  versionText: fileColumn('headers', (file) => file.version?.fileVersionText),
  company: fileColumn('headers', (file) => file.version?.company),
  description: fileColumn('headers', (file) => file.version?.description),
  sha256: fileColumn('whole', (file) => file.hashes?.sha256),
  signer: fileColumn('trust', (file) => file.trust?.signer),
  trust: fileColumn('trust', (file) => file.trust?.status),
} satisfies Record<string, ListColumn>;

export type ColumnName = keyof typeof DEFINITIONS;
export const COLUMNS: Record<ColumnName, ListColumn> = DEFINITIONS;
export const COLUMN_NAMES = Object.keys(COLUMNS) as ColumnName[];

export interface SortKey {
  column: ColumnName;
  descending: boolean;
}

function parseColumn(text: string): ColumnName {
  const found = COLUMN_NAMES.find((name) => name.toLowerCase() === text.toLowerCase());
  if (found === undefined)
    throw new InvalidArgumentError(`"${text}" is not a column. Choose from ${COLUMN_NAMES.join(', ')}.`);
  return found;
}

/** PowerShell passes an unquoted `a,b` to a script as `a b`. */
const splitList = (text: string): string[] => text.trim().split(/[\s,]+/);

export function parseColumns(text: string): ColumnName[] {
  return splitList(text).map(parseColumn);
}

export function parseSortKeys(text: string): SortKey[] {
  return splitList(text).map((key) => ({
    column: parseColumn(key.replace(/^-/, '')),
    descending: key.startsWith('-'),
  }));
}

/** Numbers inside text sort as numbers, so that version 10 follows 9. Empty cells come last. */
export function sortRows<Each extends Row>(rows: readonly Each[], keys: readonly SortKey[]): Each[] {
  const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'accent' });
  return rows.toSorted((rowA, rowB) => {
    for (const { column, descending } of keys) {
      const [a = null, b = null] = [rowA, rowB].map(COLUMNS[column].value);
      const order =
        a === null || b === null
          ? Number(a === null) - Number(b === null)
          : collator.compare(String(a), String(b)) * (descending ? -1 : 1);
      if (order !== 0) return order;
    }
    return 0;
  });
}
