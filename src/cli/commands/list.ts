// The command `list`. It reads only as much of each driver as the chosen columns need.
import { win32 } from 'node:path';
import type { Command } from 'commander';
import { KIND_BYTES } from '../../base/files/file-kind.js';
import { readFileKind, withOpenFile } from '../../base/files/open-file.js';
import { hex32 } from '../../base/status-codes.js';
import { type ScanOptions, checkMachine, describeDrivers, listDrivers, takeSnapshot } from '../../index.js';
import { type LoadContext, loadContextOf } from '../../model/link-time.js';
import { isOfMachine } from '../describe-check.js';
import { describePath } from '../describe.js';
import { answerOf, mentionHelperIfUseful } from '../fallback-note.js';
import { hasWildcard, wildcardPattern } from '../file-arguments.js';
import { formatDriversPage } from '../html/drivers-page.js';
import { type ScanFlags, addCommand, scanOptions, withScan } from '../options.js';
import {
  type CsvCell,
  type FormatFlags,
  deliver,
  emit,
  formatOf,
  refuseToOverwrite,
  withFormat,
} from '../output/formats.js';
import { EXIT, count, note } from '../output/terminal.js';
import {
  COLUMNS,
  COLUMN_NAMES,
  COSTS,
  type ColumnName,
  DUMP_COLUMNS,
  type Row,
  LOAD_CONTEXT,
  type SortKey,
  cautionFor,
  parseColumns,
  parseSortKeys,
  rowOf,
  sortRows,
} from './list-columns.js';

interface ListFlags extends ScanFlags, FormatFlags {
  columns?: ColumnName[];
  sort?: SortKey[];
}

const NO_MATCH = 'No loaded driver matches.';
const TABLE_COLUMNS: ColumnName[] = ['name', 'status', 'path'];
const CSV_COLUMNS: ColumnName[] = ['name', 'status', 'path', 'ntPath', 'source', 'pathWarning'];

async function readRows(needed: readonly ColumnName[], options: ScanOptions): Promise<Row[]> {
  const cost = COSTS.findLast((each) => needed.some((column) => COLUMNS[column].cost === each));

  if (cost === 'path' || cost === 'build') {
    const rows = await listDrivers({ ...options, includeBuild: cost === 'build' });
    const needsFile = (row: Row): boolean =>
      Boolean(row.build) &&
      needed.some((column) => COLUMNS[column].mayNeedFile && !COLUMNS[column].value(row));
    if (!rows.some(needsFile)) return rows;
  }
  const drivers = await describeDrivers({
    ...options,
    files: cost === 'trust' || cost === 'whole' ? cost : 'headers',
    packages: needed.includes('package'),
  });
  return drivers.filter(({ loaded }) => loaded).map(rowOf);
}

/**
 * Null unless `from` is a crash dump or a snapshot of one. The command reads `from` again afterwards, so this leaves a
 * pipe unread, and reads only the start of any other snapshot.
 */
async function loadContextOfDump(from: string | undefined): Promise<LoadContext | null> {
  if (from === undefined) return null;
  // A path that cannot be opened may lead into a ZIP.
  const kind = await readFileKind(from).catch(() => null);
  if (kind === 'device') return null;
  if (kind === 'snapshot') {
    const start = await withOpenFile(from, (file) => file.read(0, Math.min(file.size, KIND_BYTES)));
    if (!start.toString('latin1').replaceAll('\0', '').includes('"crash"')) return null;
  }
  const snapshot = await takeSnapshot({ from });
  return snapshot.crash ? loadContextOf(snapshot) : null;
}

function usualColumns(forTable: boolean, isOfDump: boolean): ColumnName[] {
  if (!isOfDump) return forTable ? TABLE_COLUMNS : CSV_COLUMNS;
  return forTable ? ['name', ...DUMP_COLUMNS, 'path'] : [...CSV_COLUMNS, ...DUMP_COLUMNS];
}

/** Plain text matches anywhere in a name or file name. With `*` or `?` it must match the whole of one. */
function matches({ name, path }: Row, filter: string): boolean {
  const texts = [name, win32.basename(name), win32.basename(path ?? '')].map((text) => text.toLowerCase());
  const wanted = filter.toLowerCase();
  if (!hasWildcard(wanted))
    return texts.slice(wanted.includes('\\') ? 0 : 1).some((text) => text.includes(wanted));
  const pattern = wildcardPattern(wanted);
  return texts.some((text) => pattern.test(text));
}

function choose<Each extends Row>(
  all: readonly Each[],
  filters: readonly string[],
  { sort }: ListFlags,
): Each[] {
  const kept = all.filter((row) => filters.length === 0 || filters.some((filter) => matches(row, filter)));
  return sort ? sortRows(kept, sort) : kept;
}

function cellOf(row: Row, column: ColumnName, forTable: boolean): CsvCell {
  const { value, style, isOfFile } = COLUMNS[column];
  const cell = value(row) ?? null;
  if (!forTable || cell === null) return cell;
  const mark = isOfFile && cautionFor(row);
  if (mark) return `${cell} (${mark})`;
  if (style === undefined) return cell;
  return typeof cell === 'number' ? hex32(cell) : describePath(cell, row.pathWarning);
}

/** Writes the HTML report, with all that `check` knows of the chosen drivers. Returns how many were chosen. */
async function writeReport(filters: readonly string[], flags: ListFlags): Promise<number> {
  const notes: string[] = [];
  const result = await checkMachine(scanOptions(flags, notes));
  const all = result.reports.filter(({ loaded }) => loaded).map((report) => ({ ...rowOf(report), report }));
  const chosen = choose(all, filters, flags).map(({ report }) => report);
  mentionHelperIfUseful(chosen.map(answerOf), notes);
  const reports = new Set([...chosen, ...result.reports.filter(isOfMachine)]);
  const others = result.reports.flatMap((report) => (reports.has(report) ? [] : report.findings));
  if (others.length > 0)
    notes.push(
      `Drivers that are not listed here have ${count(others.length, 'finding')}, which "check" shows.`,
    );
  const page = formatDriversPage({
    result: { ...result, reports: [...reports], servicesWithoutFile: [], harmless: [] },
    subject: [
      ['Read from', flags.from],
      ['Only matching', filters.join(', ')],
    ],
    notes,
    headline: chosen.length === 0 ? NO_MATCH : undefined,
    columns: flags.columns,
    sortedBy: flags.sort?.[0],
  });
  await deliver(page, flags);
  return chosen.length;
}

/** Returns how many rows there are. */
async function writeRows(filters: readonly string[], flags: ListFlags): Promise<number> {
  const forTable = formatOf(flags) === 'table';
  const loadContext = await loadContextOfDump(flags.from);
  const shown = flags.columns ?? usualColumns(forTable, loadContext !== null);
  const needed = [...shown, ...(flags.sort ?? []).map(({ column }) => column)];
  const options = scanOptions(flags);

  // A reader could mistake the file's version for that of the running build. A table marks that, and other formats get
  // a column for it.
  const showsFile = shown.some((column) => COLUMNS[column].isOfFile);
  const addsVerdict = (some: readonly Row[]): boolean =>
    showsFile && !forTable && !shown.includes('fileVerdict') && some.some(cautionFor);
  const columnsFor = (some: readonly Row[]): ColumnName[] =>
    addsVerdict(some) ? [...shown, 'fileVerdict'] : shown;

  const chooseRows = async (columns: readonly ColumnName[]): Promise<Row[]> => {
    const all = await readRows(columns, options);
    return choose(
      loadContext ? all.map((row) => ({ ...row, [LOAD_CONTEXT]: loadContext })) : all,
      filters,
      flags,
    );
  };
  let rows = await chooseRows(needed);
  // A CSV then has fileVerdict in every row, and that verdict needs the signatures. So read the drivers again.
  if (formatOf(flags) === 'csv' && addsVerdict(rows)) rows = await chooseRows([...needed, 'fileVerdict']);
  mentionHelperIfUseful(rows);

  const pick = (row: Row): object =>
    Object.fromEntries(columnsFor([row]).map((column) => [column, cellOf(row, column, false)]));
  const columns = columnsFor(rows);
  const cellWithDate = (row: Row, column: ColumnName): CsvCell => {
    const cell = cellOf(row, column, forTable);
    const date = forTable && column === 'timestamp' && !shown.includes('date') && COLUMNS.date.value(row);
    return date ? `${cell ?? ''} (${date})` : cell;
  };
  await emit(
    {
      values: flags.columns ? rows.map(pick) : rows,
      columns: columns.map((column) => ({ header: column, path: COLUMNS[column].style === 'path' })),
      rows: rows.map((row) => columns.map((column) => cellWithDate(row, column))),
    },
    flags,
  );
  return rows.length;
}

async function list(filters: string[], flags: ListFlags): Promise<void> {
  refuseToOverwrite(flags.output, [flags.from]);
  const listed = await (formatOf(flags) === 'html' ? writeReport : writeRows)(filters, flags);
  if (listed === 0) {
    note(NO_MATCH);
    process.exitCode = EXIT.no;
  }
}

export function addListCommand(program: Command): void {
  const description = 'list the loaded drivers, or those whose name or file matches';
  withFormat(
    withScan(
      addCommand(program, {
        usage: 'list [filter...]',
        description,
        example: 'usb* --columns name,version,signer',
      }),
    ),
  )
    .option('--columns <list>', `any of ${COLUMN_NAMES.join(', ')}`, parseColumns)
    .option('--sort <list>', 'columns to sort by; a leading - reverses one', parseSortKeys)
    .action(list);
}
