// Lays out a table for a terminal. To fit the width it wraps cells, or prints each row as a list of fields.

import { printable } from './printable.js';

/** `NO_COLOR` wins over `FORCE_COLOR`. An empty variable counts as unset. */
export function useColor(stream: { isTTY?: boolean }, env: Record<string, string | undefined>): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return !['0', 'false'].includes(env.FORCE_COLOR);
  return stream.isTTY === true && env.TERM !== 'dumb';
}

export function bold(text: string): string {
  return `\x1b[1m${text}\x1b[22m`;
}

/** How many terminal cells a text takes. */
export type Measure = (text: string) => number;

const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);

export async function measureFor(texts: readonly string[]): Promise<Measure> {
  if (texts.every(isAscii)) return (text) => text.length;
  // string-width takes about 80 ms to load.
  const { default: stringWidth } = await import('string-width');
  return stringWidth;
}

/** Splits a text where a line may break: a path after each folder, and other text after each word or part of a GUID. */
export function piecesOf(text: string, isPath: boolean): string[] {
  return text.split(isPath ? /(?<=[\\/])/ : /(?<= )(?! )|(?<=[\dA-F]{4}-)(?=[\dA-F]{4})/);
}

let segmenter: Intl.Segmenter | undefined;

function graphemesOf(text: string): string[] {
  if (isAscii(text)) return text.split('');
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

/** Breaks a text into lines of at most `width` cells, inside a piece only if no line could hold it. */
export function wrap(text: string, isPath: boolean, width: number, measure: Measure): string[] {
  if (measure(text) <= width) return [text];
  const fits = (line: string): boolean => measure(line.trimEnd()) <= width;
  const units = piecesOf(text, isPath).flatMap((piece) => (fits(piece) ? [piece] : graphemesOf(piece)));
  const lines: string[] = [];
  let line = '';
  for (const unit of units) {
    // A space in a path is part of a name, and would be invisible at the end of a line.
    const overflows = isPath ? measure(line + unit) > width : !fits(line + unit);
    if (overflows && line !== '') {
      const kept = line.trimEnd();
      const carried = line.slice(kept.length);
      lines.push(kept);
      line = isPath && measure(carried + unit) <= width ? carried : '';
    }
    line += unit;
  }
  return [...lines, line.trimEnd()];
}

export interface Column {
  header: string;
  /** Wraps between folders and keeps the file name on one line. */
  path?: boolean;
}

export interface TableOptions {
  /** The terminal's width. Without one, as in a pipe, each row is one line. */
  width?: number | undefined;
  color?: boolean;
}

type Row = readonly string[];

interface Table {
  headers: Row;
  rows: readonly Row[];
  isPath: readonly boolean[];
  measure: Measure;
  emphasise: (text: string) => string;
}

const GAP = '  ';
/** A longer word, such as a hash, may be broken to keep the columns. */
const LONGEST_UNBROKEN_WORD = 32;
/** If a column would be narrower than this, each row is printed as a list of fields instead. */
const NARROWEST_WRAPPED_COLUMN = 20;
/** Limits the padding, because otherwise one huge cell would make every row that long. */
const WIDEST_PADDED_COLUMN = 512;

const sum = (numbers: readonly number[]): number => numbers.reduce((total, next) => total + next, 0);

function widest(texts: readonly string[], measure: Measure): number {
  return texts.reduce((most, text) => Math.max(most, measure(text)), 0);
}

function narrowestWidth(cells: readonly string[], isPath: boolean, measure: Measure): number {
  const unbroken = cells.flatMap((cell) => piecesOf(cell, isPath).slice(isPath ? -1 : 0));
  const longest = widest(unbroken, (piece) => measure(piece.trimEnd()));
  return Math.max(NARROWEST_WRAPPED_COLUMN, isPath ? longest : Math.min(longest, LONGEST_UNBROKEN_WORD));
}

/** Narrows the widest columns first. Null if the columns do not fit side by side. */
function fitColumns({ headers, rows, isPath, measure }: Table, width: number): number[] | null {
  const room = width - GAP.length * (headers.length - 1);
  const columns = headers.map((header, index) => [header, ...rows.map((row) => row[index] ?? '')]);
  const natural = columns.map((cells) => widest(cells, measure));
  if (sum(natural) <= room) return natural;

  const narrowest = columns.map((cells, index) => narrowestWidth(cells, isPath[index] === true, measure));
  for (let limit = room; limit > 0; limit--) {
    const widths = natural.map((full, index) => Math.min(full, Math.max(limit, narrowest[index] ?? 0)));
    if (sum(widths) <= room) return widths;
  }
  return null;
}

function sideBySide(
  cells: Row,
  widths: readonly number[],
  isPath: readonly boolean[],
  measure: Measure,
): string[] {
  const blocks = widths.map((width, index) => ({
    width,
    lines: wrap(cells[index] ?? '', isPath[index] === true, width, measure),
  }));
  const height = Math.max(...blocks.map(({ lines }) => lines.length));
  return Array.from({ length: height }, (_, line) =>
    blocks
      .map(({ width, lines }) => {
        const text = lines[line] ?? '';
        return text + ' '.repeat(Math.max(0, Math.min(width, WIDEST_PADDED_COLUMN) - measure(text)));
      })
      .join(GAP)
      .trimEnd(),
  );
}

function asColumns(
  { headers, rows, isPath, measure, emphasise }: Table,
  widths: readonly number[],
): string[] {
  const linesOf = (row: Row): string[] => sideBySide(row, widths, isPath, measure);
  return [...linesOf(headers).map(emphasise), ...rows.flatMap(linesOf)];
}

/** One field to a line, with an empty line between rows. */
function asRecords({ headers, rows, isPath, measure, emphasise }: Table, width: number): string[] {
  const labelWidth = widest(headers, measure);
  const valueWidth = width - labelWidth - GAP.length;
  const field = (label: string, value: string, path: boolean): string[] =>
    valueWidth >= NARROWEST_WRAPPED_COLUMN
      ? sideBySide([label, value], [labelWidth, valueWidth], [false, path], measure).map((line, index) =>
          index === 0 ? emphasise(label) + line.slice(label.length) : line,
        )
      : [...wrap(label, false, width, measure).map(emphasise), ...wrap(value, path, width, measure)];
  return rows
    .flatMap((row) => [
      '',
      ...headers.flatMap((label, at) => field(label, row[at] ?? '', isPath[at] === true)),
    ])
    .slice(1);
}

/** Aligns rows under their headers. To fit `width` it wraps cells, or prints each row as a record; it cuts nothing. */
export async function formatTable(
  columns: readonly Column[],
  rows: readonly Row[],
  { width, color = false }: TableOptions = {},
): Promise<string> {
  const clean = (cell: string): string => printable(cell).trimEnd();
  const headers = columns.map(({ header }) => clean(header));
  const cleanRows = rows.map((row) => row.map(clean));
  const table: Table = {
    headers,
    rows: cleanRows,
    isPath: columns.map(({ path }) => path === true),
    measure: await measureFor([...headers, ...cleanRows.flat()]),
    emphasise: color ? bold : (text) => text,
  };
  // A terminal that does not know its size reports 0.
  const room = width === undefined || width < 1 ? Infinity : width;
  const widths = fitColumns(table, room);
  const lines = widths ? asColumns(table, widths) : asRecords(table, room);
  return lines.map((line) => `${line}\n`).join('');
}
