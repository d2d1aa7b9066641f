// What the CLI says when only one of the two sources answered. Most machines have no helper and need none,
// so a helper that is not installed is mentioned only if it would have given a better answer. Any other
// fallback is always mentioned.
import { commandLine } from '../base/command-line.js';
import { DriverPathError, type DriverRecord, type ListedDriver } from '../index.js';
import { count, note } from './output/terminal.js';

/** A module-level flag is enough, because a process runs only one command. */
let answeredWithoutHelper = false;

/** Makes the library's `onFallback`. It prints at most one note, and adds that to `notes` for a report. */
export function fallbackListener(notes: string[]): (reason: Error) => void {
  let hasPrinted = false;
  return (reason) => {
    const error = reason instanceof DriverPathError ? reason : undefined;
    if (error?.helperInstalled === false) {
      answeredWithoutHelper = true;
    } else if (!hasPrinted) {
      const source =
        error?.code === 'MODULE_LIST_UNAVAILABLE' ? 'the helper alone' : "the system's module list";
      const text = `Using ${source}. ${reason.message}`;
      note(text);
      notes.push(text);
      hasPrinted = true;
    }
  };
}

/** What an answer says about one loaded driver. */
export interface DriverAnswer extends Pick<ListedDriver, 'name' | 'pathWarning'> {
  /** Set where the command could not tell whether a file is the loaded build. */
  isBuildUnknown?: boolean;
}

export function answerOf({ name, loaded, fileVerdict }: Omit<DriverRecord, 'file'>): DriverAnswer {
  return { name, pathWarning: loaded?.pathWarning ?? undefined, isBuildUnknown: fileVerdict === 'unknown' };
}

function describeDrivers([first, ...others]: readonly DriverAnswer[]): string {
  return `${first?.name ?? ''}${others.length === 0 ? '' : ` and ${count(others.length, 'other driver')}`}`;
}

/** Says what the helper would have added to this answer, if it is not installed. `notes` gets the text too. */
export function mentionHelperIfUseful(drivers: readonly DriverAnswer[], notes: string[] = []): void {
  const damagedPaths = drivers.filter(({ pathWarning }) => pathWarning);
  const unknownBuilds = drivers.filter(({ isBuildUnknown }) => isBuildUnknown);
  const gains = [
    ...(damagedPaths.length > 0 ? [`the exact path of ${describeDrivers(damagedPaths)}`] : []),
    ...(unknownBuilds.length > 0 ? [`more about the loaded build of ${describeDrivers(unknownBuilds)}`] : []),
  ];
  if (!answeredWithoutHelper || gains.length === 0) return;
  const text =
    `This answer comes from the system's module list. On a test machine, the helper can tell ${gains.join(', and ')}. ` +
    `"${commandLine('doctor')}" says what it needs.`;
  note(text);
  notes.push(text);
}
