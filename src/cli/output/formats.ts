// `--format` and `--output`: writes a result as a table, JSON, NDJSON or CSV, to stdout or to a file.
import fs from 'node:fs';
import path from 'node:path';
import { type Command, Option } from 'commander';
import { writeAtomically } from '../../base/files/write-file.js';
import { asciiJson } from '../../base/text.js';
import { DriverPathError } from '../../index.js';
import type { JsonFlag } from '../options.js';
import { printable } from './printable.js';
import { type Column, formatTable } from './table.js';
import { printTable, write } from './terminal.js';

export function formatJson(value: unknown): string {
  return `${asciiJson(value, 2)}\n`;
}

export function formatNdjson(values: readonly unknown[]): string {
  return values.map((value) => `${asciiJson(value)}\n`).join('');
}

export type CsvCell = string | number | null;

// Where the list separator is a semicolon, Excel starts a cell at each one, whatever our quotes say.
// csv-stringify's own `escape_formulas` looks only at a field's first character.
const FORMULA_START = /(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;

/** CSV for Excel: a byte-order mark, CRLF, and an apostrophe before anything that could start a formula. */
export async function formatCsv(
  columns: readonly { header: string }[],
  rows: readonly (readonly CsvCell[])[],
): Promise<string> {
  // csv-stringify takes about 8 ms to load, and only this format needs it.
  const { stringify } = await import('csv-stringify/sync');
  return stringify([columns.map(({ header }) => header), ...rows], {
    bom: true,
    record_delimiter: 'windows',
    quoted_match: /;/,
    cast: { string: (text) => printable(text).replace(FORMULA_START, "$1'") },
  });
}

const FORMATS = ['table', 'json', 'ndjson', 'csv', 'html'] as const;
/** For a result that is not a list of rows. `text` is another name for `table`. */
const DOCUMENT_FORMATS = ['text', 'table', 'json', 'html'] as const;
type Format = (typeof FORMATS)[number];

export interface FormatFlags extends JsonFlag {
  format?: Format | 'text';
  output?: string;
}

export function withOutput(command: Command): Command {
  const description = 'write to this file; unlike > in a shell, this keeps the encoding';
  return command.option('-o, --output <file>', description).hook('preAction', () => {
    if (command.getOptionValue('output') === '-') command.setOptionValue('output', undefined);
  });
}

export function withFormat(command: Command, formats: readonly string[] = FORMATS): Command {
  const description = `how to print (default: by the extension of the output file, or ${formats[0] ?? ''})`;
  const option = new Option('--format <format>', description).choices(formats).conflicts('json');
  return withOutput(command.addOption(option)).hook('preAction', () => {
    const format = formatOf(command.opts());
    if (formats.includes(format)) return;
    const message = `${command.name()} does not write ${format.toUpperCase()}. Name a .txt, .json or .html file, or add --format.`;
    throw new DriverPathError('INVALID_ARGUMENT', message);
  });
}

export const withDocumentFormat = (command: Command): Command => withFormat(command, DOCUMENT_FORMATS);

/** Refuses an output file that is also an input, because writing it would destroy that input. */
export function refuseToOverwrite(output: string | undefined, inputs: readonly (string | undefined)[]): void {
  const realPath = (file?: string): string | null =>
    file !== undefined && fs.existsSync(file) ? fs.realpathSync.native(file) : null;
  const target = realPath(output);
  if (target !== null && inputs.map(realPath).includes(target))
    throw new DriverPathError(
      'INVALID_ARGUMENT',
      `${target} is an input of this command. Name another output file.`,
    );
}

export function formatOf({ json, format, output = '' }: FormatFlags): Format {
  if (json) return 'json';
  if (format !== undefined) return format === 'text' ? 'table' : format;
  const extension = path.extname(output).slice(1).toLowerCase();
  return FORMATS.find((each) => each === (extension === 'htm' ? 'html' : extension)) ?? 'table';
}

/** Writes to the output file, or else to stdout. The text must already be escaped for its format. */
export async function deliver(text: string, { output }: FormatFlags): Promise<void> {
  if (output === undefined) write(text);
  else await writeAtomically(output, text);
}

export interface Tabular {
  /** For JSON and NDJSON. */
  values: readonly unknown[];
  columns: readonly Column[];
  rows: readonly (readonly CsvCell[])[];
}

export async function emit({ values, columns, rows }: Tabular, flags: FormatFlags): Promise<void> {
  const format = formatOf(flags);
  let text: string;
  if (format === 'table') {
    const headed = columns.map((column) => ({ ...column, header: column.header.toUpperCase() }));
    const cells = rows.map((row) => row.map((cell) => String(cell ?? '-')));
    if (flags.output === undefined) return rows.length === 0 ? undefined : printTable(headed, cells);
    text = await formatTable(headed, cells);
  } else if (format === 'csv') {
    text = await formatCsv(columns, rows);
  } else {
    text = format === 'json' ? formatJson(values) : formatNdjson(values);
  }
  await deliver(text, flags);
}
