// Reads the renames and deletions that Windows will do at the next boot (PendingFileRenameOperations), and works out
// their result. Installers use them to replace a driver's file while it is in use.
import { type MachinePaths, resolveKernelPath } from '../base/kernel-path.js';
import type { PendingRename } from '../model/driver.js';
import { machinePathsFor } from './machine.js';
import { asTexts, readValues } from './registry.js';
import type { WindowsTask } from './task.js';

const SESSION_MANAGER = 'SYSTEM\\CurrentControlSet\\Control\\Session Manager';
const VALUES = ['PendingFileRenameOperations', 'PendingFileRenameOperations2'];
/** Current Windows puts `*1` or `*2` before a path. A `!` before the target allows an existing file to be replaced. */
const PREFIXES = /^(?:\*\d*|[!@])*/;

/** The strings are pairs of source and target. An empty target means delete, and does not end the list. */
export function decodeRenames(texts: readonly string[], machine: MachinePaths): PendingRename[] {
  const pathOf = (text: string): string | null => {
    const raw = text.replace(PREFIXES, '');
    return raw === '' ? null : (resolveKernelPath(raw, machine) ?? raw);
  };
  const renames: PendingRename[] = [];
  for (let at = 0; at < texts.length; at += 2) {
    const [source, target = ''] = [pathOf(texts[at] ?? ''), texts[at + 1]];
    const replaces = PREFIXES.exec(target)?.[0].includes('!') === true;
    if (source !== null) renames.push({ source, target: pathOf(target), replaces });
  }
  return renames;
}

export function* readPendingRenames(): WindowsTask<PendingRename[]> {
  const lists = (yield* readValues(SESSION_MANAGER, VALUES)).map(asTexts);
  const machine = yield* machinePathsFor(lists.flat());
  return lists.flatMap((texts) => decodeRenames(texts, machine));
}

interface TracedDisk {
  /** The same string for every spelling of a path. */
  canonical(path: string): Promise<string>;
  exists(path: string): Promise<boolean>;
}

interface Step {
  rename: PendingRename;
  source: string;
  target: string | null;
  succeeds?: Promise<boolean>;
}

interface Trace {
  /** The current path of the file that will be at the traced path. Null if no file will be there. */
  origin: string | null;
  /** The renames that affect the traced path, or the file on its way there. */
  renames: PendingRename[];
}

/** The rest of `path` if it is `folder` or lies under it, and otherwise null. Renaming a folder moves all its files. */
function pathBelow(folder: string, path: string): string | null {
  return path.startsWith(folder) && (path[folder.length] ?? '\\') === '\\' ? path.slice(folder.length) : null;
}

/** Works out which file the pending renames will leave at a path, without doing them. */
export class RenameTracer {
  private constructor(
    private readonly steps: readonly Step[],
    private readonly disk: TracedDisk,
  ) {}

  static async of(renames: readonly PendingRename[], disk: TracedDisk): Promise<RenameTracer> {
    const steps: Step[] = [];
    for (const rename of renames) {
      const target = rename.target === null ? null : await disk.canonical(rename.target);
      steps.push({ rename, source: await disk.canonical(rename.source), target });
    }
    return new RenameTracer(steps, disk);
  }

  /** A rename fails if its source is gone by then, or its target is there and may not be replaced. */
  async #willSucceed({ rename }: Step, index: number): Promise<boolean> {
    const isThere = async (path: string): Promise<boolean> => {
      const { origin } = await this.trace(path, index);
      return origin !== null && this.disk.exists(origin);
    };
    const { source, target, replaces } = rename;
    return (await isThere(source)) && (target === null || replaces || !(await isThere(target)));
  }

  /**
   * Follows the first `count` renames backwards from `path`. If none affects it, the origin is `path` itself, whether
   * or not a file is there.
   */
  async trace(path: string, count = this.steps.length): Promise<Trace> {
    const renames: PendingRename[] = [];
    let origin = path;
    let canonicalOrigin = count === 0 ? '' : await this.disk.canonical(path);
    for (let index = count - 1; index >= 0; index--) {
      const step = this.steps[index] as Step;
      const arriving = step.target === null ? null : pathBelow(step.target, canonicalOrigin);
      // Windows deletes a folder only if it is empty, so that never removes a file.
      const isLeaving =
        step.target === null
          ? step.source === canonicalOrigin
          : pathBelow(step.source, canonicalOrigin) !== null;
      if (arriving === null && !isLeaving) continue;
      renames.unshift(step.rename);
      if (!(await (step.succeeds ??= this.#willSucceed(step, index)))) continue;
      if (arriving === null) return { origin: null, renames };
      origin = step.rename.source + origin.slice(origin.length - arriving.length);
      canonicalOrigin = step.source + arriving;
    }
    return { origin, renames };
  }
}
