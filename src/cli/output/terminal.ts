// All that the CLI prints goes through here: results to stdout, everything else to stderr.
import { orError } from '../../base/errors.js';
import { DriverPathError, type Finding, type Progress, type ScanOptions } from '../../index.js';
import { formatJson } from './formats.js';
import { printable } from './printable.js';
import { type Column, formatTable, useColor } from './table.js';

export const EXIT = { yes: 0, no: 1, failed: 2 } as const;
export const EXIT_OF_VERDICT = { match: EXIT.yes, different: EXIT.no, unknown: EXIT.failed } as const;

// A closed pipe is EPIPE, or on Windows sometimes EOF.
const READER_LEFT = ['EPIPE', 'EOF', 'ERR_STREAM_DESTROYED'];
const CLEAR_LINE = '\r\x1b[K';

let progressShown = false;

function clearProgress(): void {
  if (progressShown) process.stderr.write(CLEAR_LINE);
  progressShown = false;
}

function writeTo(stream: NodeJS.WriteStream, text: string): void {
  clearProgress();
  if (stream.listenerCount('error') === 0) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (stream === process.stderr || READER_LEFT.includes(error.code ?? '')) return;
      note(`Could not write the output: ${error.message}`);
      process.exit(EXIT.failed);
    });
  }
  stream.write(text);
}

/** Prints the text as it is, so its control characters must already be escaped. */
export function write(text: string): void {
  writeTo(process.stdout, text);
}

export const asText = (lines: readonly string[]): string =>
  lines.map((line) => `${printable(line)}\n`).join('');

export function print(...lines: string[]): void {
  write(asText(lines));
}

export function note(...lines: string[]): void {
  writeTo(process.stderr, asText(lines));
}

export function noteError(error: DriverPathError, json: boolean | undefined): void {
  if (json) writeTo(process.stderr, formatJson({ error }));
  else note(`driverpath: ${error.message} [${error.code}]`);
}

/** Reports a failure that concerns one of several arguments, so that the others can go on. */
export async function orNoteError<Result>(
  work: Promise<Result>,
  json: boolean | undefined,
): Promise<Result | DriverPathError> {
  const result = await orError(work);
  if (result instanceof DriverPathError) noteError(result, json);
  return result;
}

export async function printTable(
  columns: readonly Column[],
  rows: readonly (readonly string[])[],
): Promise<void> {
  const { stdout } = process;
  const width = stdout.isTTY ? stdout.columns : undefined;
  write(await formatTable(columns, rows, { width, color: useColor(stdout, process.env) }));
}

type Fields = readonly (readonly [string, string | null | undefined])[];

/** `label  value` lines, leaving out those with no value. */
export function fieldLines(fields: Fields): string[] {
  const shown = fields.filter(([, value]) => value);
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `${label.padEnd(width)}  ${value ?? ''}`);
}

export function printFields(fields: Fields): void {
  print(...fieldLines(fields));
}

/** Null if stderr is not a terminal. The line is cleared by whatever is written next. */
export function progressLine(): ((text: string) => void) | null {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return null;
  return (text) => {
    writeTo(process.stderr, text);
    progressShown = true;
  };
}

export function progressOnTerminal(what: string): ScanOptions['onProgress'] {
  const show = progressLine();
  if (show === null) return undefined;
  return ({ done, total }: Progress) => {
    show(`Reading ${what}: ${done} of ${total}`);
    if (done === total) clearProgress();
  };
}

/** An error or a warning gives status 1. Without one, anything that could not be checked gives status 2. */
export function exitStatusOf(findings: readonly Pick<Finding, 'severity'>[], allWasRead = true): number {
  if (findings.some(({ severity }) => severity !== 'unknown')) return EXIT.no;
  return findings.length > 0 || !allWasRead ? EXIT.failed : EXIT.yes;
}

export function printFindings(findings: readonly { code: string; message: string }[]): void {
  for (const { code, message } of findings) print('', `${code}: ${message}`);
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
