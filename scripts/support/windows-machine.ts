// Lets the npm scripts run Windows programs in the same way on Windows and, through Wine, on Linux.
import type { SpawnOptions } from 'node:child_process';
import { withRig } from '../../test/tools/rig/rig.js';
import { cliFile } from '../build/outputs.js';
import { type Finished, TaskError, execute } from './commands.js';

/** Somewhere to run Windows programs: this machine if it is Windows, and otherwise the rig. */
export interface WindowsMachine {
  /** Takes the program by its path on this host. `options.env` adds to the environment. */
  run(program: string, args: readonly string[], options?: SpawnOptions): Promise<Finished>;
  node(args: readonly string[], options?: SpawnOptions): Promise<Finished>;
  /** Converts a path of this host to the machine's Windows path. */
  path(file: string): string;
}

export const thisMachine: WindowsMachine = {
  run: (program, args, options) =>
    execute(program, args, { ...options, env: { ...process.env, ...options?.env } }),
  node: (args, options) => thisMachine.run(process.execPath, args, options),
  path: (file) => file,
};

/** Returns why the helper did not load, or null if it did. */
export async function loadHelper(machine: WindowsMachine): Promise<string | null> {
  const { status, stderr } = await machine.node([machine.path(cliFile), 'install']);
  return status === 0 ? null : stderr.trim() || `Its installer ended with status ${status}.`;
}

/** Runs `work` on a machine with the helper loaded. On Linux, `kind` picks the shared Wine prefix or a copy. */
export function withHelperLoaded<T>(
  kind: 'shared' | 'throwaway',
  work: (machine: WindowsMachine) => Promise<T>,
): Promise<T> {
  const loadThenWork = async (machine: WindowsMachine): Promise<T> => {
    const refusal = await loadHelper(machine);
    if (refusal !== null) throw new TaskError(`The helper did not load.\n${refusal}`);
    return work(machine);
  };
  return process.platform === 'win32' ? loadThenWork(thisMachine) : withRig(kind, loadThenWork);
}
