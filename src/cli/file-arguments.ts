// Handles the arguments of commands that take several files. Windows' shells leave `*` and `?` for the program to
// expand. A file that cannot be read is reported, and does not stop the others.
import fs from 'node:fs';
import path from 'node:path';
import { isAbsent } from '../base/errors.js';
import { DriverPathError } from '../index.js';
import { formatJson } from './output/formats.js';
import { EXIT, orNoteError, print, write } from './output/terminal.js';

export const hasWildcard = (text: string): boolean => /[*?]/.test(text);

/** Matches a whole text, in any letter case. */
export function wildcardPattern(text: string): RegExp {
  const pattern = text
    .replaceAll(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll(/\*+/g, '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${pattern}$`, 'is');
}

function expand(place: string): string[] {
  // The question mark in a root such as `\\?\C:\` is no wildcard.
  if (!hasWildcard(place.slice(path.parse(place).root.length))) return [place];
  const name = path.basename(place);
  const pattern = wildcardPattern(name);
  return expand(path.dirname(place)).flatMap((folder) => {
    if (!hasWildcard(name)) return [path.join(folder, name)].filter((file) => fs.existsSync(file));
    try {
      return fs
        .readdirSync(folder)
        .filter((entry) => pattern.test(entry))
        .sort()
        .map((entry) => path.join(folder, entry));
    } catch (error) {
      // If the folder cannot be listed, the pattern is kept, so that the attempt to read it reports why.
      return isAbsent(error) ? [] : [path.join(folder, name)];
    }
  });
}

/** A pattern that matches nothing stays as it is, and so is reported as a file that is not there. */
export function expandWildcards(places: readonly string[]): string[] {
  return places.flatMap((place) => {
    const found = hasWildcard(place) && !fs.existsSync(place) ? expand(place) : [];
    return found.length > 0 ? found : [place];
  });
}

/** Whether `--json` prints an array. That must not depend on how many files a pattern happens to match. */
export const namesSeveral = (places: readonly string[]): boolean =>
  places.length > 1 || places.some((place) => expandWildcards([place])[0] !== place);

/** The answer about one file. */
export interface FileResult {
  /** For `--json`. */
  value: object;
  status: number;
  print: () => void | Promise<void>;
}

/** If any file could not be read, the exit status is 2 even if others have findings: that file may be worse. */
export function exitStatusOfAll(statuses: ReadonlySet<number>, hasFailed: boolean): number {
  return hasFailed
    ? EXIT.failed
    : ([EXIT.no, EXIT.failed].find((status) => statuses.has(status)) ?? EXIT.yes);
}

/** Shows each file. One that cannot be read does not stop the rest. */
export async function showEach(
  files: readonly string[],
  read: (file: string) => Promise<FileResult>,
  { json, asArray }: { json: boolean | undefined; asArray: boolean },
): Promise<void> {
  const values: object[] = [];
  const statuses = new Set<number>();
  let hasFailed = false;
  for (const file of files) {
    const shown = await orNoteError(read(file), json);
    if (shown instanceof DriverPathError) {
      hasFailed = true;
      continue;
    }
    if (!json && values.length > 0) print('');
    if (!json) await shown.print();
    values.push(shown.value);
    statuses.add(shown.status);
  }
  process.exitCode = exitStatusOfAll(statuses, hasFailed);
  const result = asArray ? values : values[0];
  if (json && result !== undefined) write(formatJson(result));
}
